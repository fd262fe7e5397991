"""Partial fractions for lines that are linearly dependent."""

from collections.abc import Collection, Sequence
from functools import cache

from fiblang.algebra.tape.recorder import Formula, Recorder
from fiblang.family.combinations import Combination, rewritten, shifted
from fiblang.family.completion import CONSTANT, first_relation
from fiblang.family.integrals import Integral, Sector, lines_of
from fiblang.family.model import Family
from fiblang.family.sectors import is_zero_throughout


class PartialFractions:
    def __init__(self, family: Family, recorder: Recorder) -> None:
        self._family, self._recorder = family, recorder
        # No power of a line with an offset ever cancels, so its relations are left to the identities.
        self._relation = cache(lambda sector: first_relation(family, sector & ~family.offset_lines))
        self.are_needed = self._relation(family.top_sector) is not None

    def is_independent(self, sector: Sector) -> bool:
        return not self.are_needed or self._relation(sector) is None

    def split(self, combinations: Sequence[Combination]) -> list[dict[Integral, Formula]]:
        """The combinations in integrals whose denominators are independent."""
        if not self.are_needed:
            return [dict(combination) for combination in combinations]
        return rewritten(self._recorder, combinations, self._step)

    def relations(self, integral: Integral, sectors: Collection[Sector]) -> list[dict[Integral, Formula]]:
        """Combinations that vanish because a further line is a homogeneous sum of the integral's lines.

        D3 = D1 + D2 gives 1/(D1 D2) = 1/(D1 D3) + 1/(D2 D3), though each of the three is independent.
        """
        found = []
        for line in lines_of(self._family.top_sector & ~integral.sector) if self.are_needed else []:
            wider = integral.sector | 1 << line
            form = self._relation(wider) if wider in sectors else None
            if form and CONSTANT not in form:
                found.append(
                    {shifted(integral, [line], [i]): self._recorder.rational(c) for i, c in form.items()}
                )
        return self.split(found)

    def _step(self, integral: Integral) -> list[tuple[Integral, Formula]] | None:
        """Multiply by 1, written as a sum of lines over the constant, or else over the last line."""
        if is_zero_throughout(self._family, integral.sector):
            return []
        form = self._relation(integral.sector)
        if form is None:
            return None
        below = CONSTANT if CONSTANT in form else max(form)
        raised = [] if below == CONSTANT else [below]
        return [
            (shifted(integral, raised, [line]), self._recorder.rational(-value / form[below]))
            for line, value in form.items()
            if line != below
        ]
