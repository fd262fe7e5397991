"""Brings far integrals to the corner of their sector by the matrix factorial, at delta = 0.

A walk never crosses a wall nu_i = 0. On a line with a positive index the Euler integral is finite at
delta = 0. On a numerator it has a simple pole, whose residue obeys the same rows and vanishes beyond the
wall. So a step that is finite at delta = 0 relates ordinary integrals.
"""

from collections import Counter
from collections.abc import Sequence

from fiblang.algebra.linear.elimination import Elimination
from fiblang.algebra.linear.rows import Rows
from fiblang.algebra.tape.recorder import ONE, ZERO, Formula, Recorder
from fiblang.family.combinations import Combination, collect
from fiblang.family.integrals import Integral, Sector, lines_of, up_to_dots
from fiblang.family.model import Family
from fiblang.family.sectors import is_void
from fiblang.family.symanzik import symanzik
from fiblang.gkz.euler_form import EulerForm, deficit
from fiblang.gkz.lattice import Point, TooLargeError
from fiblang.gkz.lift import QUICK_COLUMNS, lift
from fiblang.gkz.macaulay import MAX_COLUMNS, Pfaffians, pfaffians
from fiblang.gkz.matrix_factorial import MatrixFactorial
from fiblang.gkz.paths import Paths
from fiblang.sectors.seeds import count_seeds

_NEAR_SEEDS = 400
"""An integral that needs no more seeds than this is left to the Euler rows."""

_DEEP_RANK = 4
"""From this rank on, numerators are walked along, instead of being traded for dots."""

_MOST_MONOMIALS = 30
"""With more in U + F, the Pfaffians that take in the numerators are not even tried."""

_BASE_DIMENSION = 2
"""Most of a basis lies one level above its base, and so in four dimensions."""

_LAPORTA_SEEDS = 3000
"""About as many momentum-space seeds cost as much as the cheapest walk."""

_SEEDS_A_TARGET = 15
"""Seeds serve all targets at once, but each further walk costs about as much as this many."""


def walk_in(family: Family, recorder: Recorder, combinations: Sequence[Combination]) -> list[Combination]:
    """Equal combinations whose integrals are all near the corners of their sectors."""
    groups: dict[tuple[Sector, Sector], dict[int, dict[Integral, Formula]]] = {}
    terms: list[list[tuple[Integral, Formula, Formula]]] = [[] for _ in combinations]
    for number, combination in enumerate(combinations):
        for integral, formula in combination.items():
            if _is_far(family, integral) and _steps(family, integral.sector):
                key = (integral.sector, _walked_numerators(family, integral))
                groups.setdefault(key, {}).setdefault(number, {})[integral] = formula
            else:
                terms[number].append((integral, formula, ONE))
    if not groups:
        return list(combinations)
    for (sector, numerators), parts in groups.items():
        landed = _Orthant(family, recorder, sector, numerators).land(list(parts.values()))
        for number, more in zip(parts, landed, strict=True):
            terms[number] += [(integral, formula, ONE) for integral, formula in more.items()]
    return [collect(recorder, row) for row in terms]


def prefers_walk(family: Family, integrals: Sequence[Integral]) -> bool:
    """Whether momentum-space identities would need many seeds, and walks can take their place."""
    if any(any(integral.indices[family.size :]) for integral in integrals):
        return False
    live = [integral for integral in integrals if not is_void(family, integral.sector)]
    seeds: Counter[Sector] = Counter()
    for integral in live:
        seeds[integral.sector] = max(seeds[integral.sector], _momentum_seeds(family, integral))
    least = _LAPORTA_SEEDS + _SEEDS_A_TARGET * len(live)
    costly = [sector for sector, count in seeds.items() if count > least]
    if not costly or not all(_numerators_are_cheap(family, integral) for integral in live):
        return False
    steps = {sector: found for sector in costly if (found := _steps(family, sector, QUICK_COLUMNS))}
    # Near the corner a walk eliminates its Macaulay matrix some dozens of times.
    return len(steps) == len(costly) and any(seeds[sector] > 2 * steps[sector].shape[1] for sector in costly)


def _numerators_are_cheap(family: Family, integral: Integral) -> bool:
    """Those that are not walked along are traded for dots, which multiplies the starting points."""
    return integral.rank <= max(2, integral.dots // 4) or bool(_walked_numerators(family, integral))


def _momentum_seeds(family: Family, integral: Integral) -> int:
    loops, lines = len(family.loops), integral.sector.bit_count()
    others = max(loops * (loops + 1) // 2 + loops * len(family.externals) - lines, 0)
    dots = integral.dots + loops * abs(integral.dimension - 4) // 2
    return count_seeds(lines, dots, others, integral.rank)


def _is_far(family: Family, integral: Integral) -> bool:
    dots, levels = integral.dots, 1 + abs(integral.dimension // 2 - 2)
    lines = integral.sector.bit_count()
    beyond_landing = dots > 2 * len(family.loops) + 2 or levels > 4
    if beyond_landing and count_seeds(lines, dots + 1) * levels > _NEAR_SEEDS:
        return True
    numerators = sum(index < 0 for index in integral.indices)
    seeds = count_seeds(lines, dots + 2, numerators, integral.rank)
    return seeds > _LAPORTA_SEEDS and bool(_walked_numerators(family, integral))


def _steps(family: Family, lines: Sector, limit: int = MAX_COLUMNS) -> Pfaffians | None:
    """The Pfaffians on these lines, unless there are none or they are too large."""
    system = lift(family, lines)
    try:
        found = None if system.scaleless else pfaffians(system.lattice, system.z, limit)
    except TooLargeError:
        return None
    return found if found and found.rank else None


def _walked_numerators(family: Family, integral: Integral) -> Sector:
    numerators = sum(1 << line for line, index in enumerate(integral.indices) if index < 0)
    if (
        integral.rank < _DEEP_RANK
        or len(lift(family, integral.sector | numerators).columns) > _MOST_MONOMIALS
    ):
        return 0
    steps = _steps(family, integral.sector | numerators, QUICK_COLUMNS)
    return numerators if steps and steps.lattice.index == 1 else 0


class _Orthant:
    """The lattice points with positive indices on a sector, and none on some more lines."""

    def __init__(self, family: Family, recorder: Recorder, sector: Sector, numerators: Sector) -> None:
        self._family, self._recorder, self._sector = family, recorder, sector
        self._lift = lift(family, sector | numerators)
        self._traded = lines_of(~(sector | numerators) & (1 << family.size) - 1)
        self._pfaffians = pfaffians(self._lift.lattice, self._lift.z)
        self._corner = Integral.corner(sector, family.size)
        eps = deficit(family, recorder)
        self._form = EulerForm(family, recorder, symanzik(family).g, eps, [ZERO] * family.size)
        self._walk = MatrixFactorial(self._pfaffians, recorder, [eps, *[ZERO] * len(self._lift.lines)])
        base = self._lift.point(self._corner._replace(dimension=_BASE_DIMENSION))
        sides = [0, *(1 if sector >> line & 1 else -1 for line in self._lift.lines)]
        self._paths = Paths(self._lift.lattice, base, sides)

    def land(self, combinations: Sequence[Combination]) -> list[dict[Integral, Formula]]:
        """Equal combinations near the corner."""
        landed = self._walked(combinations)
        dots = max((integral.dots for terms in landed for integral in terms), default=0)
        costly = (
            dots > len(self._family.loops) + 1
            and count_seeds(self._sector.bit_count(), dots + 1) > _NEAR_SEEDS
        )
        return self._with_fewer_dots(landed) if costly else landed

    def _walked(self, combinations: Sequence[Combination]) -> list[dict[Integral, Formula]]:
        terms: list[list[tuple[Integral, Formula, Formula]]] = [[] for _ in combinations]
        loads = self._walk.gather([self._on_lattice(one) for one in combinations], self._paths)
        for load in loads.values():
            for number, points in load.items():
                for point, formula in points.items():
                    integral = self._lift.integral(point)
                    if integral.sector == self._sector:
                        terms[number].append((integral, formula, self._form.ratio(self._corner, integral)))
        return [collect(self._recorder, row) for row in terms]

    def _on_lattice(self, combination: Combination) -> dict[Point, Formula]:
        return {
            self._lift.point(integral): self._recorder.mul(formula, self._form.ratio(integral, self._corner))
            for integral, formula in self._form.without_numerators(combination, self._traded).items()
        }

    def _with_fewer_dots(self, landed: list[dict[Integral, Formula]]) -> list[dict[Integral, Formula]]:
        """Trade the higher levels of the basis, with L + 1 more dots each, for simpler integrals."""
        recorder, most = self._recorder, len(self._family.loops) + 1
        relations: list[Combination] = []
        for simple in up_to_dots(self._sector, self._family.size, most)[1 : 4 * self._pfaffians.rank]:
            integral = simple._replace(dimension=_BASE_DIMENSION)
            [terms] = self._walked([{integral: ONE}])
            relations.append({**terms, integral: recorder.sub(terms.get(integral, ZERO), ONE)})
            integrals = sorted(
                {one for terms in [*relations, *landed] for one in terms}, key=lambda i: (i.dots, i)
            )
            columns = {one: column for column, one in enumerate(integrals)}
            rows, wanted = (
                Rows.of([{columns[one]: formula for one, formula in terms.items()} for terms in part])
                for part in (relations, landed)
            )
            elimination = Elimination(recorder, rows, len(integrals))
            if all(integrals[k].dots <= most for k in elimination.support(wanted)):
                return [
                    {integrals[k]: formula for k, formula in row.items()}
                    for row in elimination.express(wanted)
                ]
        return landed
