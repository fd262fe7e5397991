"""Integrals with a light-like line n*l whose parameter drops out of U + F.

Nothing else in such a sector holds n, so an integral is homogeneous in n and vanishes unless its numerators
hold as many powers of n as its denominators. Those cancel once the other loops are integrated: n*k turns into
a multiple of n*l. Identities that move l along n have surface terms here, so only the identities of the other
loops and the rescalings of l are used.
"""

from collections.abc import Iterator, Sequence
from functools import cache, partial
from itertools import product

import numpy as np

from fiblang.algebra.linear.elimination import Elimination
from fiblang.algebra.linear.rows import Rows
from fiblang.algebra.tape.recorder import ONE, ZERO, Formula, Recorder
from fiblang.errors import JobError
from fiblang.family.anchors import is_integer, weighted_offset
from fiblang.family.combinations import Combination, collect, rewritten, shifted
from fiblang.family.completion import CONSTANT, LineSpan
from fiblang.family.cuts import has_phase_space
from fiblang.family.integrals import Integral, Sector, lines_of, subsectors, up_to_dots
from fiblang.family.light_cone import LightCone, light_cone
from fiblang.family.model import Family
from fiblang.family.rapidity import RAPIDITY_REPAIR, rapidity_divergence
from fiblang.family.sectors import dropped_lines, is_zero_throughout
from fiblang.family.symanzik import symanzik
from fiblang.gkz.euler_form import EulerForm, deficit
from fiblang.routes.ibp.identities import CompleteSet, Operator
from fiblang.sectors.points import PointTable, integrals_of, measure, points_of
from fiblang.sectors.seeds import with_rank

_WIDENINGS = 3


def cancel_light_like(
    family: Family, recorder: Recorder, combinations: Sequence[Combination]
) -> list[dict[Integral, Formula]]:
    """Equal combinations in which no line drops out. The denominators must be independent."""
    sectors = cache(partial(_LightLikeSector, family, recorder))

    def rule(integral: Integral) -> list[tuple[Integral, Formula]] | None:
        if not dropped_lines(family, integral.sector):
            return None
        if family.offsets:
            _require_zero(family, integral)
            return []
        return list(sectors(integral.sector).ordinary(integral).items())

    return rewritten(recorder, combinations, rule)


def _require_zero(family: Family, integral: Integral) -> None:
    """The parameters that drop out give a scaleless integral, unless numerators can cancel their lines."""
    dropped = dropped_lines(family, integral.sector)
    if not is_integer(weighted_offset(family, ((line, 1) for line in lines_of(dropped)))):
        return
    if integral.rank or dropped & family.offset_lines or has_phase_space(family):
        raise rapidity_divergence(family, integral.sector, lines_of(dropped))


class _LightLikeSector:
    def __init__(self, family: Family, recorder: Recorder, sector: Sector) -> None:
        self._family, self._recorder, self._sector = family, recorder, sector
        self._cone: LightCone = light_cone(family, sector)
        self._graded = self._cone.family
        self._span = LineSpan(self._graded, range(self._graded.size))

    def ordinary(self, integral: Integral) -> dict[Integral, Formula]:
        """The integral in terms of those of the family that lack the light-like lines."""
        terms = {
            one: formula for one, formula in self._in_graded_lines(integral).items() if self._counts(one)
        }
        cancelled = self._cancelled(integral, terms)
        graded, recorder = self._graded, self._recorder
        form = EulerForm(
            graded, recorder, symanzik(graded).g, deficit(graded, recorder), [ZERO] * graded.size
        )
        lines, result = lines_of(self._sector), {}
        for one, formula in form.without_numerators(cancelled, range(graded.size)).items():
            if not is_zero_throughout(graded, one.sector):
                indices = dict(zip(lines, one.indices, strict=False))
                spread = tuple(indices.get(line, 0) for line in range(len(integral.indices)))
                result[Integral(spread, one.dimension)] = formula
        return result

    def _in_graded_lines(self, integral: Integral) -> dict[Integral, Formula]:
        recorder, size = self._recorder, self._graded.size
        denominators = [integral.indices[line] for line in lines_of(self._sector)]
        terms = {Integral((*denominators, *[0] * (size - len(denominators))), integral.dimension): ONE}
        for line, index in enumerate(integral.indices):
            form = self._span.express(self._family.lines[line]) if index < 0 else None
            factors = [([] if k == CONSTANT else [k], recorder.rational(c)) for k, c in (form or {}).items()]
            for _ in range(-index):
                products = product(terms.items(), factors)
                terms = collect(recorder, ((shifted(one, down=k), a, b) for (one, a), (k, b) in products))
        return terms

    def _counts(self, integral: Integral) -> bool:
        """Whether a term can differ from zero."""
        cone = self._cone
        if is_zero_throughout(self._graded, integral.sector):
            return False
        if not integral.sector & cone.light_like:
            return True
        degree = -sum(integral.indices[line] for line in lines_of(cone.holding_n))
        foreign = any(integral.indices[line] for line in lines_of(cone.foreign))
        # The phase space of a particle has no cut-off that the rescaling of n would respect.
        if foreign or (degree < 0 and has_phase_space(self._family)):
            raise rapidity_divergence(
                self._family, self._sector, lines_of(dropped_lines(self._family, self._sector))
            )
        return degree == 0

    def _cancelled(self, target: Integral, terms: Combination) -> Combination:
        light_like = self._cone.light_like
        left = [one for one in terms if one.sector & light_like]
        if not left:
            return terms
        for slack in range(_WIDENINGS):
            dots, rank = max(one.dots for one in left) + slack + 1, max(one.rank for one in left) + slack + 1
            table = PointTable(self._graded.size)
            wanted = table.add(points_of(terms, self._graded.size))
            rows = Rows.stacked(list(self._rows(target.dimension, dots, rank, table)))
            order = self._order(table.points)
            columns = np.full(table.count, -1)
            columns[order] = np.arange(len(order))
            rows = rows.renumbered(columns)
            highest = np.maximum.reduceat(np.append(rows.columns, 0), rows.starts[:-1])
            solver = Elimination(self._recorder, rows.take(np.argsort(highest, kind="stable")), len(order))
            [row] = solver.express(
                Rows.of([dict(zip(columns[wanted].tolist(), terms.values(), strict=True))])
            )
            result = dict(zip(integrals_of(table.points[order[list(row)]]), row.values(), strict=True))
            if not any(one.sector & light_like for one in result):
                return result
        raise JobError(
            f"{Integral(target.indices[: self._family.size], target.dimension)} has numerators that "
            "cancel a light-like line, and what remains is no sum of this family's masters",
            "Tilt that line off the light cone, or do the tensor reduction of the inner loop first.",
        )

    def _rows(self, dimension: int, dots: int, rank: int, table: PointTable) -> Iterator[Rows]:
        graded, cone = self._graded, self._cone
        complete_set, everything = CompleteSet(graded, self._recorder, 0), (1 << graded.size) - 1
        for present in filter(None, subsectors(cone.light_like)):
            seeds = [
                seed._replace(dimension=dimension)
                for others in subsectors(graded.top_sector & ~cone.light_like)
                if not is_zero_throughout(graded, sector := others | present)
                for dotted in up_to_dots(sector, graded.size, dots)
                for powers in range(rank + 1)
                for seed in with_rank(dotted, lines_of(everything & ~cone.foreign & ~sector), powers)
            ]
            points = points_of(seeds, graded.size)
            degrees = -points[:, 1:][:, lines_of(cone.holding_n)].sum(axis=1)
            templates = complete_set.templates_of(self._operators(present))
            yield templates.all_rows(templates.numeric.at(points[(degrees == 0) | (degrees == -1)]), table)

    def _operators(self, present: Sector) -> list[Operator]:
        cone, operators = self._cone, list[Operator]()
        if cone.momenta is None:
            raise JobError(
                f"the sector of {Integral.corner(self._sector, self._family.size)} has a light-like line "
                "that numerators can cancel, beside a momentum that is not orthogonal to it",
                RAPIDITY_REPAIR,
            )
        for line, (momentum, direction) in cone.coordinates.items():
            for vector in [momentum, *cone.transverse] if line >= 0 and present >> line & 1 else cone.momenta:
                pairs = product(enumerate(vector), enumerate(direction))
                operators.append([(a * b, k, i) for (k, a), (i, b) in pairs if a and b])
        return operators

    def _order(self, points: np.ndarray) -> np.ndarray:
        """The points that are not zero; those without a light-like line come first."""
        sector, lines, dots, rank = measure(points)
        light_like = sector & self._cone.light_like != 0
        alive = np.isin(sector, [s for s in set(sector.tolist()) if not is_zero_throughout(self._graded, s)])
        degrees = points[:, 1:][:, lines_of(self._cone.holding_n)].sum(axis=1)
        order = np.lexsort((dots, dots + rank, sector, lines, light_like))
        return order[(alive & ~(light_like & (degrees != 0)))[order]]
