"""Relations among the bases of different sectors, and the masters that they leave."""

from collections.abc import Mapping, Sequence

from fiblang.algebra.linear.elimination import Elimination
from fiblang.algebra.linear.rows import Rows
from fiblang.algebra.tape.recorder import ONE, Formula, Recorder
from fiblang.errors import REPORT_FAULT, CheckError
from fiblang.family.combinations import Combination, summed
from fiblang.family.integrals import Integral
from fiblang.family.symmetries import SectorMap

Definitions = Mapping[Integral, Combination]
"""Integrals, each in terms of masters."""


def residues(
    recorder: Recorder, values: Mapping[Integral, int], definitions: Definitions
) -> dict[Integral, int]:
    """A sum of defined integrals at the recorder's point, in terms of the masters that remain."""
    total: dict[Integral, int] = {}
    for integral, value in values.items():
        for master, formula in definitions[integral].items():
            total[master] = (total.get(master, 0) + value * recorder.value(formula)) % recorder.prime
    return {master: value for master, value in total.items() if value}


def symmetry_relations(
    recorder: Recorder, maps: Sequence[SectorMap], integrals: Sequence[Integral]
) -> list[dict[Integral, Formula]]:
    """For each map and integral, the integral minus its image."""
    rows = []
    for integral in integrals:
        for factor, image in (sector_map.apply(integral) for sector_map in maps):
            rows.append({integral: [(ONE, ONE)]})
            rows[-1].setdefault(image, []).append((ONE, recorder.constant(-factor)))
    return [row for row in summed(recorder, rows) if row]


class Quotient:
    """The span of some integrals, listed from the simplest up, less the sums of them that vanish.

    Its masters are the first candidates that are independent. Each candidate is given in the integrals.
    """

    def __init__(
        self,
        recorder: Recorder,
        integrals: Sequence[Integral],
        vanishing: Sequence[Combination],
        candidates: Mapping[Integral, Combination],
    ) -> None:
        self._candidates = list(candidates)
        self._columns = {integral: column for column, integral in enumerate(integrals, len(candidates))}
        minus_one = recorder.constant(-1)
        rows = [{column: minus_one, **self._row(terms)} for column, terms in enumerate(candidates.values())]
        rows += map(self._row, vanishing)
        rows.sort(key=lambda row: max(row, default=0))
        self._elimination = Elimination(recorder, Rows.of(rows), len(candidates) + len(integrals))
        free = self._elimination.free
        if free[len(candidates) :].any():
            raise CheckError(
                "the integrals that were chosen as masters do not span their sectors", REPORT_FAULT
            )
        self.masters = [candidate for candidate, is_free in zip(candidates, free, strict=False) if is_free]

    def express(self, sums: Sequence[Combination]) -> list[dict[Integral, Formula]]:
        rows = self._elimination.express(Rows.of(list(map(self._row, sums))))
        return [{self._candidates[column]: row[column] for column in sorted(row)} for row in rows]

    def _row(self, terms: Combination) -> dict[int, Formula]:
        return {self._columns[integral]: formula for integral, formula in terms.items()}
