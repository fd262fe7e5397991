"""The differential equations of a scan, and the singularities that they reveal."""

from collections.abc import Sequence
from fractions import Fraction

from fiblang.algebra.exact.rational import RationalFunction, factored
from fiblang.family.model import Family
from fiblang.progress import stage
from fiblang.settings import Settings
from fiblang.values.exact import Row, connection
from fiblang.values.ode.system import LinearSystem
from fiblang.values.phase_space import refuse_opposite_lines
from fiblang.values.scan.hull import NUMBERS, Hull, Point, constant, put_in
from fiblang.values.scan.segment import ALONG, Segment
from fiblang.values.scan.sides import phase_space_bounds, prescription


class Equations:
    """The masters of some sums on a hull, with their derivatives in its free invariants."""

    def __init__(self, family: Family, sums: Sequence[Row], hull: Hull, settings: Settings) -> None:
        self.free = hull.free
        integrals = list(dict.fromkeys(one.of("") for terms in sums for one in terms))
        refuse_opposite_lines(family, integrals)
        with stage("equations of the scan"):
            self.masters, self._matrices, rows = connection(family, hull.free, integrals, settings)
        reduced = dict(zip(integrals, rows, strict=True))
        self._sums: list[dict[int, RationalFunction]] = [{} for _ in sums]
        for total, terms in zip(self._sums, sums, strict=True):
            for integral, value in terms.items():
                factor = value.substitute(hull.images, hull.field)
                for k, entry in reduced[integral.of("")].items():
                    total[k] = factor * entry + total.get(k, 0)
        self.rule = prescription(family, (one.sector for one in self.masters))
        entries = [entry for matrix in self._matrices.values() for row in matrix for entry in row.values()]
        bounds = [one.inverse() for one in phase_space_bounds(family)]
        denominators = {
            hull.field.quotient(one.denominator) for one in (*entries, *bounds, *self.rule.coefficients)
        }
        self._poles = {
            hull.field.quotient(base) for one in denominators for base, _ in factored(one.numerator)[1]
        }
        # A pole that moves with eps is no singularity of the integrals.
        self.letters = [pole for pole in self._poles if "eps" not in pole.variables()]

    def sums_at(self, point: Point, eps: Fraction | None) -> list[dict[int, RationalFunction]]:
        """Raises ZeroDivisionError if they or the equations are singular there."""
        values = {name: constant(point[name], NUMBERS) for name in self.free}
        values |= {} if eps is None else {"eps": NUMBERS.constant(eps)}
        if not all(put_in(pole, values, NUMBERS) for pole in self._poles):
            raise ZeroDivisionError
        return [{k: put_in(value, values, NUMBERS) for k, value in row.items()} for row in self._sums]

    def along(self, segment: Segment) -> LinearSystem:
        rows = []
        for r in range(len(self.masters)):
            entries: dict[int, dict[str, RationalFunction]] = {}
            for name, matrix in self._matrices.items():
                for c, entry in matrix[r].items():
                    entries.setdefault(c, {})[name] = entry
            rows.append({c: slope for c, one in entries.items() if (slope := segment.slope(one))})
        return LinearSystem(ALONG, "x", rows)
