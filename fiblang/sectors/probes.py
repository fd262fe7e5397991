"""All identities at the seeds next to some integrals. They must reduce to zero, or they are new relations."""

from collections.abc import Sequence

from fiblang.algebra.tape.recorder import Formula
from fiblang.family.combinations import shifted, used_lines
from fiblang.family.integrals import Integral, lines_of
from fiblang.sectors.equations import Equations, Vector, VectorSum, random_weights
from fiblang.sectors.identities import Identities
from fiblang.sectors.points import PointTable, integrals_of, points_of
from fiblang.sectors.solver import Plan
from fiblang.sectors.templates import Templates


class Probe:
    """The seeds are the integrals, and those with one more numerator or, for Euler rows, one more dot."""

    def __init__(self, identities: Identities, integrals: Sequence[Integral]) -> None:
        self._size, self._prime = identities.family.size, identities.recorder.prime
        sectors = {integral.sector for integral in integrals}
        numerators = sum(
            1 << line for line in range(self._size) if any(one.indices[line] < 0 for one in integrals)
        )
        self._parts: list[tuple[Templates, Equations]] = []
        for templates, seeding in identities.seedings(sectors, numerators):
            held = [one for one in integrals if not used_lines(one) & ~seeding.lines]
            integrals = [one for one in integrals if used_lines(one) & ~seeding.lines]
            if seeding.dots_a_level:
                more = [shifted(one, up=[line]) for one in held for line in lines_of(one.sector)]
            else:
                more = [
                    shifted(one, down=[line])
                    for one in held
                    for line in lines_of(seeding.numerators & ~one.sector)
                ]
            seeds = points_of(dict.fromkeys(held + more), self._size)
            self._parts.append((templates, templates.numeric.at(seeds)))

    def vector(self) -> Vector:
        """One random sum of them."""
        total = VectorSum(self._size, self._prime)
        for number, (templates, equations) in enumerate(self._parts):
            weights = random_weights(len(equations.identities), self._prime, number + 1)
            total.add_equations(templates.numeric, equations, weights)
        return total.total()

    def count_unused(self, plan: Plan) -> int:
        """How many of them are not among the equations of a plan."""
        unused = {templates: _keys(equations) for templates, equations in self._parts}
        for part in plan.sectors.values():
            for templates, kept in zip(plan.templates, part.equations, strict=True):
                if templates in unused:
                    unused[templates] -= _keys(kept)
        return sum(map(len, unused.values()))

    def sums(self) -> list[dict[Integral, Formula]]:
        """Each of them, on the recorder."""
        table = PointTable(self._size)
        rows = [
            row
            for templates, equations in self._parts
            for row in templates.all_rows(equations, table).as_dicts()
        ]
        integrals = integrals_of(table.points)
        return [{integrals[column]: formula for column, formula in row.items()} for row in rows]


def _keys(equations: Equations) -> set[tuple[int, ...]]:
    return set(zip(equations.identities.tolist(), *equations.seeds.T.tolist(), strict=True))
