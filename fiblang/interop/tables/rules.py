"""Lists of rules or of identities, and single expressions, in Mathematica's syntax."""

import re
from collections.abc import Iterator
from fractions import Fraction
from itertools import takewhile

from fiblang.errors import InputError, Location
from fiblang.interop.families.dimension import shift
from fiblang.interop.mathematica.document import MathematicaFile, Span
from fiblang.interop.mathematica.syntax import Call, Node, flattened, is_call, offset_of, replaced, shown
from fiblang.interop.mathematica.values import spelling
from fiblang.interop.tables.explicit import Entry

_PROMPT = re.compile(r"^[ \t]*(In|Out)\[\d+\][^=\n]*=", re.M)
_RELATES = re.compile(r"->|:>|=")
_RELATIONS = ("Rule", "Set", "SetDelayed", "==")
_WRAPPERS = ("List", "CompoundExpression", "Dispatch", "InputForm", "Hold", "HoldForm")


def parse_result(document: MathematicaFile) -> list[Node]:
    """The expressions of a result file, with lists taken apart."""
    if bar := re.search(r"^[ \t>]*\S*.*?(-{3,})", document.text, re.M) if "---" in document.text else None:
        raise InputError(
            "fractions are printed here in two dimensions",
            "Print the result with InputForm, or save it with Put.",
            document.location(bar.start(1)),
        )
    if opening := re.search(r"^Notebook\[", document.text, re.M):
        repair = 'Save the result as text first: Put[rules, "rules.m"].'
        raise InputError("this is a notebook", repair, document.location(opening.start()))
    prompts = list(_PROMPT.finditer(document.text))
    if prompts:
        return list(_session(document, prompts))
    return [part for span in _joined(document) for part in _parts(document, span)]


def split_masters(document: MathematicaFile, parts: list[Node]) -> tuple[list[Node], list[Node] | None]:
    """The rules and the remaining masters of FeynCalc's {{mappings}, {masters}}, or else the parts alone."""
    masters = list(takewhile(spelling, reversed(parts)))[::-1]
    rest = parts[: len(parts) - len(masters)]
    if masters and all(is_call(part, "Rule") for part in rest):
        before = document.text[: offset_of(masters[0])]
        if "".join(before[-200:].split()).endswith("},{"):
            return rest, masters
    return parts, None


def identities(document: MathematicaFile, parts: list[Node]) -> list[Entry] | None:
    """The entries of a list of expressions that vanish, and of equations. None for any other file."""
    if any(is_call(part, "Rule", "Set", "SetDelayed") for part in parts) or _PROMPT.search(document.text):
        return None
    is_listed = len(parts) > 1 or document.text.rstrip().rstrip(";").endswith("}")
    if not parts or not (is_listed or is_call(parts[0], "==")):
        return None
    if all(map(spelling, parts)):
        repair = "Name a file of rules, of equations, or of sums that vanish."
        raise document.error(parts[0], "this is a list of integrals, and says nothing about them", repair)
    sides = [part.args if is_call(part, "==") else (part, 0) for part in parts if part != 0]
    found = [Entry(0, a) if b == 0 and not spelling(a) else Entry(a, b) for a, b in sides]
    # Equations that are all solved for something are rules, and their right sides show a basis.
    is_solved = all(is_call(part, "==") for part in parts) and all(entry.left != 0 for entry in found)
    return None if is_solved else found


def entries(document: MathematicaFile, parts: list[Node], target: Node | None) -> list[Entry]:
    """The rules among the parts. Rules for names, such as e1 -> j[b,1,1], define masters for the others."""
    pairs = [part.args for part in parts if is_call(part, *_RELATIONS)]
    bare = [part for part in parts if not is_call(part, *_RELATIONS)]
    if bare and (pairs or len(bare) > 1):
        raise document.error(bare[0], "this is not a rule", "Write it as j[b,...] -> its reduction.")
    if bare and target is None:
        raise InputError(
            "this is a single expression, and does not say what was reduced",
            "Name the integral, as in --target 2,1,1,1.",
            Location(document.source),
        )
    if target is not None and not bare:
        raise InputError("--target is for a file with a single expression", "", Location(document.source))
    if target is not None:
        return [Entry(target, bare[0])]
    names = {left: right for left, right in pairs if isinstance(left, str)}
    rules = [
        (left.args[0] if is_call(left, "HoldPattern") and len(left.args) == 1 else left, right)
        for left, right in pairs
        if not isinstance(left, str)
    ]
    return [Entry(*(replaced(side, names) if names else side for side in pair)) for pair in rules]  # type: ignore[arg-type]


def with_plain_shifts(
    document: MathematicaFile, entries: list[Entry], dimension: int
) -> tuple[list[Entry], bool]:
    """j[{b, d + 2}, ...], as LowerDim and RaiseDim write it, becomes j[b[6], ...]. Also, whether any did."""
    if not re.search(r"\bj\[\s*\{", document.text):
        return entries, False

    def plain(node: Node) -> Node:
        if not isinstance(node, Call):
            return node
        if node.head != "j" or not node.args or not isinstance(label := node.args[0], Call):
            return node._replace(args=tuple(map(plain, node.args)))
        if label.head != "List" or len(label.args) != 2:
            cause = "j[b[6],...] has the measure of fib, and j[{b,d+2},...] that of LiteRed"
            raise document.error(node, cause, "Keep the two in separate files.")
        with document.reading(node):
            return node._replace(
                args=(Call(shown(label.args[0]), (4 + shift(label.args[1], dimension),)), *node.args[1:])
            )

    return [Entry(plain(left), plain(right), point) for left, right, point in entries], True


def counted_from(document: MathematicaFile, node: Node, dimension: int) -> Node:
    """With the n of each j[b[n], ...] as `Integral` counts it in a family of this dimension."""
    if dimension == 4 or not isinstance(node, Call):
        return node
    label = node.args[0] if node.head == "j" and node.args else None
    if isinstance(label, Call) and len(label.args) == 1 and type(stated := label.args[0]) is int:
        if (stated - dimension) % 2:
            cause = f"the dimension {stated} does not differ from the family's {dimension} by an even number"
            raise document.error(node, cause, "Check the family's dimension statement.")
        return node._replace(args=(label._replace(args=(stated + 4 - dimension,)), *node.args[1:]))
    return node._replace(args=tuple(counted_from(document, part, dimension) for part in node.args))


def commented_target(document: MathematicaFile, parts: list[Node]) -> str | None:
    """For a single expression, the one integral that the comments mention."""
    if len(parts) != 1 or is_call(parts[0], *_RELATIONS):
        return None
    mentioned = set(re.findall(r"\bj\[\w+(?:,\s*-?\d+)+\]", " ".join(document.comments)))
    return mentioned.pop() if len(mentioned) == 1 else None


def stated_sampling(document: MathematicaFile) -> tuple[dict[str, Fraction], int | None]:
    """The point and the prime in the comments that fib writes above a numeric result."""
    point: dict[str, Fraction] = {}
    modulus = None
    value = r"(\w+) = (-?\d{1,999}(?:/[1-9]\d{0,999})?)"
    for comment in document.comments:
        if re.fullmatch(rf"at {value}(?:, {value})*", comment):
            point = {name: Fraction(number) for name, number in re.findall(value, comment)}
        elif match := re.fullmatch(r"modulo (\d{1,20})", comment):
            modulus = int(match[1])
        elif "coefficients are series in eps" in comment or "shifted by eps*" in comment:
            raise InputError(
                "a series in eps, or a result with regulators, cannot be compared",
                "Write it without --expand and --keep-delta.",
                Location(document.source),
            )
    return point, modulus


def _joined(document: MathematicaFile) -> Iterator[Span]:
    """Statements, but a text line that starts no new rule continues the one before, as in printed output."""
    current: Span | None = None
    for start, end in document.statements():
        text = document.text[start:end]
        before = document.text[slice(*current)].rstrip() if current else ";"
        opens = _RELATES.search(text) and not text.startswith(("->", ":>", "=", ","))
        if current and not before.endswith(";") and not opens:
            current = (current[0], end)
        else:
            yield from [current] if current else []
            current = (start, end)
    yield from [current] if current else []


def _parts(document: MathematicaFile, span: Span) -> Iterator[Node]:
    for part in flattened(document.parse(span, as_list=True), *_WRAPPERS):
        if is_call(part, "Set", "SetDelayed") and isinstance(part.args[0], str):
            yield from flattened(part.args[1], *_WRAPPERS)
        else:
            yield part


def _session(document: MathematicaFile, prompts: list[re.Match[str]]) -> Iterator[Node]:
    """Outputs of a pasted session. One that answers IBPReduce[x] is the reduction of x."""
    asked: list[Node] = []
    for prompt, end in zip(prompts, [*(p.start() for p in prompts[1:]), len(document.text)], strict=True):
        span = (prompt.end(), end)
        if prompt[1] == "In":
            asked = list(_parts(document, span)) if "IBPReduce" in document.text[slice(*span)] else []
            continue
        answers = list(_parts(document, span))
        if len(asked) == 1 and is_call(asked[0], "IBPReduce"):
            targets = [target for part in asked[0].args[:1] for target in flattened(part, "List")]
            if len(targets) == len(answers):
                answers = [Call("Rule", pair) for pair in zip(targets, answers, strict=True)]
        yield from answers
