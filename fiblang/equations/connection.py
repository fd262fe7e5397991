"""The matrices of a differential system as recorded functions, before anything is reconstructed."""

from collections.abc import Mapping, Sequence

from fiblang.algebra.linear.surds import Span, Surd, Surds, rational_rows
from fiblang.algebra.tape.recorder import ONE
from fiblang.equations.corners import corner_of
from fiblang.equations.engines import Engine
from fiblang.errors import InputError
from fiblang.family.integrals import Expression, Integral, complexity, distinct_integrals
from fiblang.family.model import Family
from fiblang.reduction.basis import extend, in_masters, reduce_each

Row = Mapping[int, Surd]


class Connection:
    """d(basis)/dx = matrices[x] * basis, for every invariant x."""

    def __init__(self, family: Family, engine: Engine, basis: Sequence[Expression]) -> None:
        self.family = family
        self.engine = engine
        self.recorder = engine.recorder
        self.basis = basis
        self.ring = Surds(engine.recorder)
        integrals = distinct_integrals(basis)
        slopes = [(integral, name) for integral in integrals for name in family.invariants]
        wanted = [
            *({integral: ONE} for integral in integrals),
            *(engine.derivative(*pair) for pair in slopes),
        ]
        reduced = rational_rows(engine.express(wanted))
        self._reduced: dict[Integral, Mapping[Integral, Surd]] = dict(zip(integrals, reduced, strict=False))
        self._slopes = dict(zip(slopes, reduced[len(integrals) :], strict=True))
        masters = {master for row in reduced for master in row}
        self._span = Span(self.ring, sorted(masters, key=complexity, reverse=True))
        for entry in basis:
            extend(self._span, entry, in_masters(self.ring, entry, self._reduced))
        self.matrices = {
            name: [self._derivative(entry, name) for entry in basis] for name in family.invariants
        }

    def rewrite(self, expressions: Sequence[Expression]) -> list[Row | None]:
        """Any combinations in terms of the basis; None for one that lies outside its span."""
        self._reduced |= reduce_each(self.engine.express, distinct_integrals(expressions))
        return [
            self.coordinates({i: self.ring.of(c) for i, c in entry.terms.items()}) for entry in expressions
        ]

    def coordinates(self, terms: Mapping[Integral, Surd]) -> Row | None:
        """A combination of the basis's own integrals in terms of the basis; None if it lies outside."""
        row, rest = self._span.coordinates(self.ring.combine((c, self._reduced[i]) for i, c in terms.items()))
        return None if rest else row

    def _derivative(self, entry: Expression, name: str) -> Row:
        terms = [(self.ring.of(c.derivative(name)), self._reduced[i]) for i, c in entry.terms.items()]
        terms += [(self.ring.of(c), self._slopes[i, name]) for i, c in entry.terms.items()]
        row, rest = self._span.coordinates(self.ring.combine(terms))
        if rest:
            missing = max(rest, key=complexity)
            raise InputError(
                f"the masters are incomplete: the derivative of {entry.name} in {name} needs "
                f"another master in the sector of {corner_of(missing)}",
                f"Add one, such as {missing}.",
                entry.location,
            )
        return row
