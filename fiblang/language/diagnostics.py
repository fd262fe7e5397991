"""Syntax errors in the user's words: what is wrong at the place where the parser stopped, and the repair."""

import unicodedata
from collections.abc import Sequence

from lark import Token

from fiblang.errors import InputError, Location
from fiblang.language.document import Document, suggestion

BLOCKS = ("kinematics", "propagators", "graph", "masters")
STATEMENTS = ("family", "metric", "loops", "externals", "invariants", *BLOCKS)
KEYWORDS = (*STATEMENTS, "cut", "numerator")
CLOSERS = {"(": ")", "[": "]", "{": "}"}

_EXAMPLES = {
    "family": "family box",
    "a crossing": "p1 -> p2",
    "metric": "metric euclidean",
    "loops": "loops k1, k2",
    "externals": "externals p1, p2",
    "invariants": "invariants s, m2",
    "kinematics": "p1*p2 = s/2",
    "propagators": "m^2 - (l + p)^2",
    "graph": "a -> b : mass = m",
    "masters": "e1 = eps*I(1,1)",
}
_CHARACTER_REPAIRS = {
    "%": "A comment starts with #.",
    "!": "A comment starts with #; a factorial is written as its value.",
    '"': "Leave out the quotes.",
    "'": "A name has only letters, digits and _; nothing is quoted.",
    "\\": "Write names without a backslash, such as mu or μ.",
    "√": "Write sqrt(...).",
    "\ufffd": "It stands for a character that was lost when the file was converted. Type that again.",
}
_OPERATORS = ("SIGN", "TIMES", "POWER", "DOT", "EQUALS", "ARROW", "COLON")
_OPERAND_STARTS = ("NAME", "NUMBER", "INTEGRAL", "OPEN")
_OPERAND_ENDS = ("NAME", "NUMBER", "INTEGRAL", "RPAR", "RSQB")

Wording = tuple[Token, str, str]
"""Where to point, the cause and the repair."""


def stray_character(document: Document, line_number: int, column: int) -> InputError:
    where = document.position(line_number, column)
    character = where.text[column - 1]
    shown = character
    if not (character.isascii() and character.isprintable()):
        described = f"U+{ord(character):04X} {unicodedata.name(character, '')}".strip()
        shown = f"{character} ({described})" if character.isprintable() else described
    repair = _CHARACTER_REPAIRS.get(character, "Remove it, or type the line again.")
    return InputError(f"the character {shown} has no meaning here", repair, where)


def unclosed(document: Document, bracket: Token) -> InputError:
    return document.error(*_unclosed(bracket))


def _unclosed(bracket: Token) -> Wording:
    return bracket, f"this {bracket} is never closed", f"Add the missing {CLOSERS[bracket]}."


def misplaced_token(
    document: Document, token: Token, statement: Sequence[Token], brackets: Sequence[Token], start: str
) -> InputError:
    """The error for a `token` that cannot follow the tokens of `statement`, inside the open `brackets`."""
    if token.type == "$END" and not statement:
        return InputError("the expression is empty", location=Location(document.source))
    if start == "file" and not brackets:
        return document.error(*_between_blocks(token, statement))
    block = statement[0].value if start == "file" else ""
    block = "a crossing" if block == "family" else block
    previous = statement[-1] if statement else None
    wording = (
        _about_keywords(token, previous, brackets, block)
        or _about_operators(token, previous)
        or _about_brackets(token, previous, brackets, block)
        or _about_entries(token, previous, block)
    )
    return document.error(*wording)


def _shown(token: Token) -> str:
    return {"_NEWLINE": "the end of the line", "$END": "the end of the text"}.get(token.type, token.value)


def _between_blocks(token: Token, statement: Sequence[Token]) -> Wording:
    head = statement[0].value if statement else ""
    finished = head not in STATEMENTS or "}" in statement
    finished |= head not in BLOCKS and statement[-1:] in (["\n"], [";"])
    if head == "family" and "=" in statement and "}" not in statement:
        repair = "Write it like this: family Ax12 = A { p1 -> p2, p2 -> p1 }"
        return token, "a crossing needs a parent, and substitutions in braces", repair
    if finished and token == "sectors":
        return token, "sectors needs lists of 0 and 1 in one pair of braces", "Write sectors { 1,1,0 }."
    if token.type == "SECTORS":
        return token, "sectors must begin a new line", "Break the line before it."
    if finished and head in ("loops", "externals", "invariants") and token.type == "NAME":
        repair = suggestion(token, STATEMENTS) or "To continue a list, end the line before with a comma."
        return token, f"{token} is not a keyword", repair
    if finished:
        return _about_statement_start(token)
    if head in BLOCKS:
        return statement[0], f"{head} needs its entries in braces", f"Write {head} {{ {_EXAMPLES[head]} }}."
    example = f"Write it like this: {_EXAMPLES[head]}"
    previous = statement[-1]
    if token in KEYWORDS and previous.type == "NAME":
        return token, f"{token} must begin a new line", "Break the line before it."
    if token in KEYWORDS:
        return token, f"{token} is a keyword, so it cannot be a name", "Choose another name."
    if token.type == "NAME" and previous.type == "NAME" and head not in ("family", "metric"):
        before = statement[-2]
        if before == "\n" and (meant := suggestion(previous, STATEMENTS)):
            return previous, f"{previous} is not a keyword", meant
        return token, f"a comma is missing between {previous} and {token}", example
    if token.type == "_NEWLINE":
        return token, f"a name is missing after {previous}", example
    if head == "invariants" and token.type == "POWER":
        repair = (
            f"Declare {previous} and write its powers where you need them, or name the square {previous}2."
        )
        return token, "an invariant is declared by a name alone", repair
    rule = "a name is a letter followed by letters, digits or _"
    count = "one name" if head in ("family", "metric") else "names with commas between them"
    return token, f"{head} takes {count}, and {rule}", example


def _about_statement_start(token: Token) -> Wording:
    starts = f"A statement begins with one of: {', '.join(STATEMENTS)}."
    if token == "}":
        return token, "this } closes nothing", "Remove it."
    if token == "/":
        return token, "a statement cannot begin with /", "A comment starts with #."
    if token.type == "NAME":
        return token, f"{token} is not a keyword", suggestion(token, (*STATEMENTS, "sectors")) or starts
    return token, f"{_shown(token)} stands outside any block", starts


def _about_keywords(
    token: Token, previous: Token | None, brackets: Sequence[Token], block: str
) -> Wording | None:
    if token not in KEYWORDS:
        return None
    begins_text_line = previous is not None and previous.line != token.line
    if token in STATEMENTS and brackets and begins_text_line:
        return _unclosed(brackets[-1])
    if token in STATEMENTS:
        return token, f"{token} is a keyword, so it cannot stand in an expression", "Remove it."
    if block == "graph" and token == "numerator":
        return (
            token,
            "an edge cannot be a numerator",
            "List numerators in a propagators block after the graph.",
        )
    if block == "propagators" and len(brackets) > 1 and begins_text_line:
        return _unclosed(brackets[-1])
    cause = f"{token} may stand only at the start of a propagator, and only once"
    return token, cause, f"Write it like this: {token} (l + p)^2"


def _about_operators(token: Token, previous: Token | None) -> Wording | None:
    if previous is not None and previous.type in _OPERATORS:
        if previous == token == "/":
            return previous, "// has no meaning here", "A comment starts with #."
        return (
            previous,
            f"something is missing after {previous}",
            f"Complete the expression, or remove the {previous}.",
        )
    if token.type in _OPERATORS and (previous is None or previous in ("\n", "{", "(", "[", ",", ";")):
        if token == "/":
            return token, "something is missing before /", "A comment starts with #."
        repair = "To continue an entry, end the line before with the operator." if previous == "\n" else ""
        return token, f"something is missing before {token}", repair
    return None


def _about_brackets(
    token: Token, previous: Token | None, brackets: Sequence[Token], block: str
) -> Wording | None:
    inner = brackets[-1] if len(brackets) > bool(block) else None
    if token in (")", "]", "}"):
        if inner is not None and inner + token in ("()", "[]", "{}"):
            return token, f"something is missing before {token}", ""
        if inner is not None and token != "}":
            return token, f"this {token} does not match the {inner} on line {inner.line}", ""
        if inner is not None:
            return _unclosed(inner)
        return None if block and token == "}" else (token, f"this {token} closes nothing", "Remove it.")
    if inner is None or previous is None:
        return None
    if inner != "{" and (token.type in ("EQUALS", "ARROW") or token.line != previous.end_line):
        return _unclosed(inner)
    if token == ",":
        return token, "this comma is out of place", "A decimal is written with a point, such as 0.5."
    return None


def _about_entries(token: Token, previous: Token | None, block: str) -> Wording:
    if previous is not None and previous.type in _OPERAND_ENDS and token.type in _OPERAND_STARTS:
        if block == "graph" and token == "mass":
            return token, "a colon is missing before mass", f"Write an edge like this: {_EXAMPLES[block]}"
        if previous.type == "NAME" and (meant := suggestion(previous, ("cut", "numerator"))):
            return previous, f"{previous} is not a keyword", meant
        repair = "Write a product with *, and put a comma or a new line between entries."
        return token, f"an operator is missing before {token}", repair
    if block == "kinematics" and token in ("\n", ",", ";", "}", "->"):
        return token, "an equation needs an = sign", f"Write it like this: {_EXAMPLES[block]}"
    if token == "[":
        return token, "square brackets cannot group", "Use parentheses."
    if previous in ("cut", "numerator"):
        return token, f"a propagator must follow {previous}", f"Write it like this: {previous} (l + p)^2"
    if block == "propagators" and token.type in ("EQUALS", "COLON"):
        return token, "a propagator has no name", f"Write the expression alone, such as {_EXAMPLES[block]}."
    example = f"An entry of {block} looks like this: {_EXAMPLES[block]}" if block else ""
    return token, f"{_shown(token)} cannot stand here", example
