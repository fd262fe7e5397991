"""From text to a tree of grammar/fam.lark, and back to tidy text."""

import gc
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import cast

from lark import Token, Tree, UnexpectedCharacters, UnexpectedToken

from fiblang.errors import InputError, Location
from fiblang.language import limits
from fiblang.language.diagnostics import (
    BLOCKS,
    CLOSERS,
    STATEMENTS,
    misplaced_token,
    stray_character,
    unclosed,
)
from fiblang.language.document import Document, Node, first_token
from fiblang.language.grammars import parser

_STARTS = ("file", "targets", "coefficient")
_NODES = (Token, Tree)
_PREFERRED = {"**": "^", "==": "="}
_CONTINUING = {"SIGN", "TIMES", "POWER", "DOT", "EQUALS", "ARROW", "COLON", "_NEWLINE"}


def parse(document: Document, start: str) -> Tree:
    """The tree of a `file`, a list of `targets` or a `coefficient`."""
    session = parser("fam", _STARTS, "basic").parse_interactive(document.text + "\n", start)
    stream = _Stream(document)
    try:
        for token in stream.significant(session.lexer_thread.lex(session.parser_state)):
            session.parser_state.feed_token(token)
        if bracket := stream.open[-1] if stream.open else stream.member:
            raise unclosed(document, bracket)
        return session.feed_eof(stream.previous)
    except UnexpectedCharacters as error:
        raise stray_character(document, error.line, error.column) from None
    except UnexpectedToken as error:
        raise misplaced_token(document, error.token, stream.statement, stream.open, start) from None


class _Stream:
    """Drops the newlines that end nothing, and remembers the context that an error message needs."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self.open: list[Token] = []
        self.statement: list[Token] = []
        """The tokens that the parser has accepted since the last statement began."""
        self._in_block = False
        self.member: Token | None = None
        """The open brace of a family's own block, in which statements stand as they do outside."""

    @property
    def previous(self) -> Token | None:
        return self.statement[-1] if self.statement else None

    def significant(self, tokens: Iterator[Token]) -> Iterator[Token]:
        statement = self.statement
        for token in tokens:
            value = token.value
            if value == "\n":
                nested = len(self.open) > self._in_block
                if nested or not statement or statement[-1].type in _CONTINUING:
                    continue
            elif "\n" in value and token.type == "NUMBER":
                token = token.update(value=token.replace("\\\n", ""))
            elif value == "}" and self.member and not self.open:
                if statement[-1:] != ["\n"]:
                    yield token.update("_NEWLINE", "\n")
                yield token
                self.member = None
                statement[:] = [token]
                continue
            yield token
            if value == "{" and not self.open and statement[:1] == ["family"] and "=" not in statement:
                if self.member:
                    raise unclosed(self.document, self.member)
                self.member = token
                statement.clear()
            elif value in CLOSERS:
                self._enter(token)
            elif value in (")", "]", "}"):
                self.open.pop()
                self._in_block &= bool(self.open)
            elif value in STATEMENTS or token.type in ("SECTORS", "INDEX_SYMBOLS"):
                statement.clear()
            statement.append(token)

    def _enter(self, bracket: Token) -> None:
        if not self.open:
            self._in_block = bool(self.statement) and self.statement[0] in (*BLOCKS, "family")
        self.open.append(bracket)
        depth = len(self.open) - self._in_block
        if depth > limits.NESTING:
            limits.enforce(depth, limits.NESTING, "the nesting of brackets", self.document.locate(bracket))


def written(node: Node, rewrite: Callable[[Node], str | None] = lambda node: None) -> str:
    """An expression on one text line with regular spacing. `rewrite` may give the text of any part."""
    texts = []
    pending: list[Node | str] = [node]
    while pending:
        part = pending.pop()
        if not isinstance(part, _NODES):
            texts.append(part)
        elif (text := rewrite(part)) is not None:
            texts.append(text)
        elif isinstance(part, Token):
            texts.append(_PREFERRED.get(part.value, part.value))
        else:
            pending.extend(reversed(_layout(part)))
    return "".join(texts)


def _layout(tree: Tree) -> list[Node | str]:
    parts = tree.children
    if tree.data in ("sum", "equation"):
        return [item for part in parts for item in (" ", part)][1:]
    if tree.data == "group":
        return [*parts, ")"]
    if tree.data in ("round", "square", "list"):
        opening, closing = {"round": "()", "square": "()", "list": ("{", "}")}[tree.data]
        return [opening, *[item for part in arguments(tree) for item in (",", part)][1:], closing]
    return list(parts)


def arguments(brackets: Tree) -> list[Node]:
    """What stands between the commas of a `round`, `square` or `list`."""
    return brackets.children if brackets.data == "square" else brackets.children[1:]


def entries(document: Document, nodes: Sequence[Node]) -> Iterator[Tree]:
    """The entries of a block or list. One that starts with + was surely meant to continue the last."""
    for number, node in enumerate(nodes):
        if number and first_token(node).value == "+":
            repair = "To continue an entry, end the line before with the +. To begin a new one, remove the +."
            raise document.error(node, "a new entry begins here, with a +", repair)
        yield cast(Tree, node)


@contextmanager
def reading(document: Document) -> Iterator[None]:
    """The setting in which a document is parsed and evaluated."""
    collecting = gc.isenabled()
    gc.disable()  # a tree has no cycles, and looking for them takes a third of the time on long lists
    try:
        yield
    except RecursionError:
        # Brackets are counted as they are read, but signs and powers nest without them: ---x, x^x^x.
        cause = f"the nesting of an expression is past the limit of {limits.NESTING}"
        raise InputError(cause, location=Location(document.source)) from None
    finally:
        if collecting:
            gc.enable()
