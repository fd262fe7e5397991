"""A family as another program states it, and the same as the text of a .fam file."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations_with_replacement

from fiblang.algebra.exact.rational import RationalFunction
from fiblang.errors import InputError, Location
from fiblang.family.model import Role
from fiblang.interop.mathematica.syntax import ARITHMETIC, Call, Node, Text, flattened, is_call, shown
from fiblang.interop.mathematica.values import Evaluator
from fiblang.language.diagnostics import KEYWORDS
from fiblang.language.expressions import RESERVED
from fiblang.language.loader import parse_family
from fiblang.language.momenta import Form
from fiblang.language.source import tidy
from fiblang.progress import note


@dataclass(frozen=True)
class Definition:
    """Lines and equations are polynomials in the momenta: p*q is the scalar product."""

    name: str
    origin: str
    loops: tuple[str, ...]
    externals: tuple[str, ...]
    lines: tuple[Node, ...]
    roles: tuple[Role, ...]
    equations: tuple[tuple[Node, Node], ...]
    remarks: tuple[str, ...] = ()
    """What the user should know about the import. Each becomes a note, and a comment in the file."""


def plain_name(name: str) -> str:
    """Another program's symbol as a name that a .fam file allows: m[1] is m_1, and delta is delta_."""
    letters = (sign if f"x{sign}".isidentifier() else " " for sign in tidy(name).removeprefix("Subscript["))
    plain = re.sub(r"\W+", "_", "".join(letters)).strip("_")
    plain = plain if plain.isidentifier() else f"x{plain}"
    return f"{plain}_" if plain in (*RESERVED, *KEYWORDS) else plain


def as_products(node: Node) -> Node:
    """sp[p,q] as p*q, and sp[p] as p^2."""
    if not isinstance(node, Call):
        return node
    args = tuple(map(as_products, node.args))
    if node.head == "sp" and len(args) in (1, 2):
        if args[0] != args[-1]:
            return Call("Times", args)
        is_negated = is_call(args[0], "Times") and args[0].args[:-1] == (-1,)
        return Call("Power", (args[0].args[-1] if isinstance(args[0], Call) and is_negated else args[0], 2))
    return Call(node.head, args, node.offset)


def squared_if_momentum(node: Node, momenta: Sequence[str]) -> Node:
    """LiteRed and Kira both let the momentum k + p stand for its square."""
    [form] = product_forms([node], momenta)
    return node if any(form) else Call("Power", (node, 2))


def product_forms(trees: Sequence[Node], momenta: Sequence[str]) -> list[Form]:
    """For each tree, the coefficients of the products of momenta, and under () the rest."""
    evaluator = Evaluator([*trees, *momenta])

    def form(value: RationalFunction) -> Form:
        parts: Form = {(): value.substitute(dict.fromkeys(momenta, 0))}
        for i, j in combinations_with_replacement(range(len(momenta)), 2):
            parts[i, j] = value.derivative(momenta[i]).derivative(momenta[j]) / (2 if i == j else 1)
        return {key: part for key, part in parts.items() if part}

    return [form(evaluator.rational(tree)) for tree in trees]


def family_text(definition: Definition, source: str, kinematics: Sequence[str] = ()) -> str:
    """The checked .fam text. `kinematics` are the user's equations for what the source leaves open."""
    given = [
        " ".join(tidy(part).split()) for entry in kinematics for part in entry.split(",") if part.strip()
    ]
    for entry in given:
        if re.search(r"[{}#]", entry):
            raise InputError(f"--kinematics {entry} is not an equation", "Write it like this: 'p^2 = s'.")
    momenta = [plain_name(name) for name in (*definition.loops, *definition.externals)]
    trees = [*definition.lines, *(side for equation in definition.equations for side in equation)]
    symbols = Evaluator(trees).field.names
    _check_distinct([*definition.loops, *definition.externals, *symbols])
    names = [plain_name(name) for name in symbols]
    names += [name for entry in given for name in re.findall(r"[^\W\d]\w*", entry)]
    declarations = {
        "loops": momenta[: len(definition.loops)],
        "externals": momenta[len(definition.loops) :],
        "invariants": [name for name in dict.fromkeys(names) if name not in momenta],
    }
    words = {Role.CUT: "cut ", Role.NUMERATOR: "numerator "}
    lines = zip(definition.roles, definition.lines, strict=True)
    comments = map(_comment, (f"From {definition.origin}.", *definition.remarks))
    paragraphs = [
        "\n".join([*comments, f"family {plain_name(definition.name)}"]),
        "\n".join(f"{word:<10} {', '.join(names)}" for word, names in declarations.items() if names),
        _block("kinematics", [*(f"{_text(a)} = {_text(b)}" for a, b in definition.equations), *given]),
        _block("propagators", (words.get(role, "") + _text(line) for role, line in lines)),
    ]
    text = "\n\n".join(filter(None, paragraphs)) + "\n"
    _check(text, source)
    for remark in definition.remarks:
        note(remark)
    return text


def _comment(text: str) -> str:
    """One text line, whatever the names in it hold."""
    return "# " + "".join(sign if sign.isprintable() else " " for sign in text)


def _check_distinct(symbols: Iterable[str]) -> None:
    owners: dict[str, str] = {}
    for symbol in symbols:
        plain = plain_name(symbol)
        if owners.setdefault(plain, symbol) != symbol:
            cause = f"{owners[plain]} and {symbol} would both be spelt {plain} in a .fam file"
            raise InputError(cause, "Rename one of them.")


def _check(text: str, source: str) -> None:
    try:
        parse_family(text)
    except InputError as error:
        text_line = error.location.text.strip() if error.location else ""
        repair = f"In the family that it gives, this is the line: {text_line}" if text_line else error.repair
        if example := re.search(r"such as (.*) = \.\.\.", error.repair):
            repair = f"Give each a value, as in --kinematics '{example[1]} = s'."
        raise InputError(error.cause, repair, Location(source)) from None


def _block(name: str, entries: Iterable[str]) -> str:
    body = "".join(f"    {entry}\n" for entry in entries)
    return f"{name} {{\n{body}}}" if body else ""


def _text(node: Node) -> str:
    if is_call(node, "Plus"):
        first, *rest = map(_text, list(flattened(node, "Plus")) or [0])
        return first + "".join(f" - {term[1:]}" if term[0] == "-" else f" + {term}" for term in rest)
    if is_call(node, "Times"):
        return _product(list(flattened(node, "Times")))
    if is_call(node, "Power") and len(node.args) == 2:
        return "^".join(_text(part) if _is_atom(part) else f"({_text(part)})" for part in node.args)
    if isinstance(node, int | Fraction):
        return str(node)
    if isinstance(node, Call) and not _is_atom(node):
        raise InputError(f"{node.head}[...] cannot stand in a family", "Write out its value.")
    if isinstance(node, Text):
        raise InputError(f"the string {node.value!r} cannot stand in a family", "Write a symbol.")
    return plain_name(shown(node))


def _product(factors: list[Node]) -> str:
    numbers = [factor for factor in factors if isinstance(factor, int | Fraction)]
    sign = "-" * (sum(number < 0 for number in numbers) % 2)
    above = [str(abs(number)) for number in numbers if abs(number) != 1]
    below = []
    for factor in (factor for factor in factors if not isinstance(factor, int | Fraction)):
        if is_call(factor, "Power") and factor.args[1:] == (-1,):
            base = factor.args[0]
            below.append(_text(base) if _is_atom(base) or is_call(base, "Power") else f"({_text(base)})")
        else:
            above.append(f"({_text(factor)})" if is_call(factor, "Plus") else _text(factor))
    return sign + "/".join(["*".join(above) or "1", *below])


def _is_atom(node: Node) -> bool:
    if isinstance(node, Call):
        is_label = node.head not in (*ARITHMETIC, "Sqrt", "List", "Rational")
        return is_label and all(type(part) in (int, str) for part in node.args)
    return isinstance(node, str) or type(node) is int and node >= 0
