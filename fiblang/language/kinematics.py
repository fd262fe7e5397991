"""Solves the kinematics block, and writes the lines in the external momenta on which they depend."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from lark import Tree

from fiblang.algebra.exact.rational import RationalFunction
from fiblang.errors import InputError
from fiblang.family.model import DeclaredMomenta, Line, Role
from fiblang.language.document import Node, first_token, listed
from fiblang.language.linear_system import FormEchelon
from fiblang.language.momenta import (
    Form,
    MomentumReader,
    collect,
    is_vector,
    plus,
    scaled,
    substituted,
    times,
)
from fiblang.language.spelling import spell
from fiblang.language.syntax import written

Row = tuple[RationalFunction, ...]


@dataclass(frozen=True)
class Equation:
    """form = 0."""

    form: Form
    text: str
    node: Node


@dataclass(frozen=True)
class WrittenLine:
    """A line in the momenta as they were declared."""

    form: Form
    role: Role
    text: str
    node: Node
    ends: tuple[int, int] | None = None
    direction: int = 1
    index: Node | None = None
    """What follows `: index =`."""


@dataclass(frozen=True)
class Resolved:
    """The fields of a `Family` that the kinematics decide."""

    externals: tuple[str, ...]
    gram: tuple[Row, ...]
    lines: tuple[Line, ...]
    declared_externals: tuple[tuple[str, Row], ...]
    basis: tuple[Form, ...]
    """The externals in the declared momenta that the equations leave independent."""


def read_equations(reader: MomentumReader, chain: Tree) -> list[Equation]:
    """a = b = c as a = c and b = c."""
    *sides, last = chain.children[0::2]
    forms = [reader.read(side) for side in (*sides, last)]
    if len({is_vector(form) for form in forms if form}) > 1:
        raise reader.document.error(chain, "this sets a momentum equal to a scalar", "Is a square missing?")
    for side, form in zip((*sides, last), forms, strict=True):
        if loops := [reader.momenta[i] for key in form for i in key if i < reader.loops]:
            cause = f"kinematics cannot fix the loop momentum {loops[0]}"
            raise reader.document.error(
                side, cause, "To put a line on shell, write cut before its propagator."
            )
    return [
        Equation(plus(form, scaled(forms[-1], -1)), f"{written(side)} = {written(last)}", side)
        for side, form in zip(sides, forms, strict=False)
    ]


def solve_kinematics(
    reader: MomentumReader, equations: Sequence[Equation], lines: Sequence[WrittenLine]
) -> Resolved:
    """Where only differences of momenta occur, as in dual coordinates, the origin may stay open."""
    kinematics = Kinematics(reader, equations)
    try:
        return kinematics.resolve(lines)
    except InputError:
        forms = [item.form for items in (equations, lines) for item in items]
        origins = [Equation({(i,): reader.field.one}, "", lines[0].node) for i in movable(reader, forms)]
        with suppress(InputError):
            return Kinematics(reader, [*equations, *origins]).resolve(lines)
        raise


def movable(reader: MomentumReader, forms: Sequence[Form]) -> list[int]:
    """Externals that can all be moved to 0 by shifts q_i -> q_i + b_i w which change none of the forms."""
    conditions = FormEchelon(prefer_last=False)
    for form in forms:
        if is_vector(form):
            conditions.add(form)
            continue
        halves = [(pair, value) for key, value in form.items() if key for pair in (key, key[::-1])]
        for momentum in range(len(reader.momenta)):
            conditions.add(collect(((j,), value) for (i, j), value in halves if i == momentum))
    return [i for i in range(reader.loops, len(reader.momenta)) if (i,) not in conditions.rows]


class Kinematics:
    """What the equations say about the external momenta and their products."""

    def __init__(self, reader: MomentumReader, equations: Sequence[Equation]) -> None:
        self._reader = reader
        self._equations = equations
        self._forms: dict[str, Form] = {}
        self._known: dict[tuple[str, ...], tuple[Row, ...]] = {}
        self._momenta, self._products = FormEchelon(), FormEchelon()
        for number, equation in enumerate(equations):
            if is_vector(equation.form):
                self._momenta.add(equation.form, [number])
        self._eliminated = {i: self._momenta.reduce({(i,): reader.field.one}) for (i,) in self._momenta.rows}
        for number, equation in enumerate(equations):
            if not is_vector(equation.form):
                self._add_scalar_equation(number, equation)

    def _add_scalar_equation(self, number: int, equation: Equation) -> None:
        form = substituted(equation.form, self._eliminated)
        origins = self._momenta.origins({(i,): value for key, value in equation.form.items() for i in key})
        left = self._products.add(form, origins | {number})
        if not left:
            return
        others = [self._equations[k] for k in sorted(origins | self._products.origins(form))]
        named = [f"{other.text} (line {first_token(other.node).line})" for other in others]
        cause = f"{equation.text} disagrees with {listed(named)}" if named else f"{equation.text} cannot hold"
        repair = "Correct or remove one of the equations."
        if len(left[()].variables()) > 1:
            relation = spell(left[()].field.quotient(left[()].numerator.primitive()[1]))
            repair += (
                f" Invariants are independent: to impose {relation} = 0, write one in terms of the others."
            )
        raise self._reader.document.error(equation.node, cause, repair)

    def resolve(self, lines: Sequence[WrittenLine]) -> Resolved:
        """The independent externals, their Gram matrix, and the lines in terms of them.

        Lines that hold only p1 + p2 get that sum as their one external, so p1^2 may stay open.
        """
        loops = self._reader.loops
        for line in lines:
            if line.text not in self._forms:
                self._forms[line.text] = self.independent(line.form)
        forms = [self._forms[line.text] for line in lines]
        span = FormEchelon(prefer_last=False)
        for form in forms:
            for loop in range(loops):
                span.add(
                    {key[1:]: value for key, value in form.items() if key[:1] == (loop,) and key[1] >= loops}
                )
        pivots = sorted(span.rows)
        basis = [span.rows[pivot] for pivot in pivots]
        names = tuple(map(self.name, basis))
        if names not in self._known:
            self._require_products(basis, names, lines, forms)
            self._known[names] = self.gram(basis)
        position = {i: i for i in range(loops)} | {i: loops + k for k, (i,) in enumerate(pivots)}
        resolved = tuple(self._line(line, form, position) for line, form in zip(lines, forms, strict=True))
        return Resolved(names, self._known[names], resolved, tuple(self.declared_within(span)), tuple(basis))

    @property
    def relations(self) -> list[Form]:
        """The sums of external momenta that vanish."""
        return list(self._momenta.rows.values())

    def independent(self, form: Form) -> Form:
        """The form without the momenta that the equations eliminate."""
        held = any(momentum in self._eliminated for key in form for momentum in key)
        return substituted(form, self._eliminated) if held else form

    def gram(self, vectors: Sequence[Form]) -> tuple[Row, ...]:
        """Products that the equations leave open get one of their possible values."""
        return tuple(tuple(self._value(times(a, b)) for b in vectors) for a in vectors)

    def declared(self, basis: Sequence[Form]) -> DeclaredMomenta:
        """`basis` is in reduced echelon form, with its pivots first."""
        reader, field = self._reader, self._reader.field
        externals = range(reader.loops, len(reader.momenta))
        pivots = [min(vector) for vector in basis]
        others: list[tuple[int, ...]] = [
            (i,) for i in externals if i not in self._eliminated and (i,) not in pivots
        ]
        whole: list[Form] = [*basis, *({key: field.one} for key in others)]
        rows = {}
        for i in externals:
            vector = self._momenta.reduce({(i,): field.one})
            inside = [vector.get(pivot, field.zero) for pivot in pivots]
            rest = plus(vector, *(scaled(one, -value) for one, value in zip(basis, inside, strict=True)))
            rows[reader.momenta[i]] = (*inside, *(rest.get(key, field.zero) for key in others))
        products = [[self._products.reduce(times(a, b)) for b in whole] for a in whole]
        gram = tuple(tuple(None if any(one) else one.get((), field.zero) for one in row) for row in products)
        return DeclaredMomenta(tuple(map(self.name, whole)), rows, gram)

    def declared_within(self, span: FormEchelon) -> Iterator[tuple[str, Row]]:
        field = self._reader.field
        for momentum, name in list(enumerate(self._reader.momenta))[self._reader.loops :]:
            vector = self._momenta.reduce({(momentum,): field.one})
            if vector and not span.reduce(vector):
                yield name, tuple(vector.get(pivot, field.zero) for pivot in sorted(span.rows))

    def _line(self, line: WrittenLine, form: Form, position: dict[int, int]) -> Line:
        inner = {key: value for key, value in form.items() if key and key[0] < self._reader.loops}
        if not inner:
            repair = "To continue a propagator on the next line, end the line before with the operator."
            raise self._reader.document.error(line.node, "this propagator holds no loop momentum", repair)
        outer = self._products.reduce({key: value for key, value in form.items() if key not in inner})
        if any(outer):
            names = self._reader.momenta
            self._refuse_open(
                [_product_name(names[key[0]], names[key[1]]) for key in outer if key], line.node
            )
        products = {(position[i], position[j]): inner[i, j] for i, j in sorted(inner) if j in position}
        constant = outer.get((), self._reader.field.zero)
        return Line(products, constant, line.role, line.text, line.ends, line.direction)

    def _value(self, form: Form) -> RationalFunction:
        return self._products.reduce(form).get((), self._reader.field.zero)

    def _require_products(
        self, basis: Sequence[Form], names: Sequence[str], lines: Sequence[WrittenLine], forms: Sequence[Form]
    ) -> None:
        pairs = [(a, b) for b in range(len(basis)) for a in range(b + 1)]
        missing = [(a, b) for a, b in pairs if any(self._products.reduce(times(basis[a], basis[b])))]
        if missing:
            (momentum,) = min(basis[missing[0][1]])
            users = (
                line for line, form in zip(lines, forms, strict=True) if any(momentum in key for key in form)
            )
            self._refuse_open([_product_name(names[a], names[b]) for a, b in missing], next(users).node)

    def _refuse_open(self, products: Sequence[str], node: Node) -> None:
        cause = f"the kinematics leave {listed(products)} open, and the propagators need "
        repair = f"Add an equation to the kinematics block, such as {products[0]} = ..."
        if not self._eliminated and len(self._reader.momenta) > self._reader.loops + 2:
            repair += " Is the conservation of momentum missing?"
        raise self._reader.document.error(node, cause + ("it" if len(products) == 1 else "them"), repair)

    def name(self, vector: Form) -> str:
        text = vector_text(vector, self._reader.momenta)
        return text if len(vector) == 1 else f"({text})"


def _product_name(left: str, right: str) -> str:
    return f"{left}^2" if left == right else f"{left}*{right}"


def vector_text(vector: Form, names: Sequence[str]) -> str:
    text = ""
    for (momentum,), value in sorted(vector.items()):
        negative = value.numerator.leading_coefficient() < 0
        size = -value if negative else value
        spelt = spell(size)
        factor = "" if size == 1 else f"({spelt})*" if " " in spelt else f"{spelt}*"
        text += f" {'-' if negative else '+'} {factor}{names[momentum]}"
    return text[3:] if text.startswith(" +") else "-" + text[3:]
