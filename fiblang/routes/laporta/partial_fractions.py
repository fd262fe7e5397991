"""Partial fractions for lines that are linearly dependent."""

from collections.abc import Collection, Sequence
from functools import cache
from itertools import combinations as subsets

from fiblang.algebra.recorder import Recorder, Wire
from fiblang.errors import JobError
from fiblang.family.completion import CONSTANT, LinearForm, LineSpan
from fiblang.family.integrals import Integral, Sector, lines_of
from fiblang.family.model import Family
from fiblang.family.sectors import is_zero
from fiblang.routes.laporta.combinations import rewritten, shifted
from fiblang.routes.laporta.system import Combination


class PartialFractions:
    def __init__(self, family: Family, recorder: Recorder) -> None:
        self._family, self._recorder = family, recorder
        self._relation = cache(self._first_relation)
        self._needed = self._relation(family.top_sector) is not None

    def is_independent(self, sector: Sector) -> bool:
        return not self._needed or self._relation(sector) is None

    def split(self, combinations: Sequence[Combination]) -> list[dict[Integral, Wire]]:
        """The combinations in integrals whose denominators are independent."""
        if not self._needed:
            return [dict(combination) for combination in combinations]
        return rewritten(self._recorder, combinations, self._step)

    def relations(self, integral: Integral, sectors: Collection[Sector]) -> list[dict[Integral, Wire]]:
        """Combinations that vanish because a further line is a homogeneous sum of the integral's lines.

        D3 = D1 + D2 gives 1/(D1 D2) = 1/(D1 D3) + 1/(D2 D3), though each of the three is independent.
        """
        found = []
        for line in lines_of(self._family.top_sector & ~integral.sector) if self._needed else []:
            wider = integral.sector | 1 << line
            form = self._relation(wider) if wider in sectors else None
            if form and CONSTANT not in form:
                found.append(
                    {shifted(integral, [line], [i]): self._recorder.rational(c) for i, c in form.items()}
                )
        return self.split(found)

    def refuse_pinch(self, integral: Integral) -> None:
        """Linear lines share one i0, so a vanishing sum of them with positive weights traps the contour."""
        if self.is_independent(integral.sector):
            return
        loops, lines = len(self._family.loops), self._family.lines
        linear = [i for i in lines_of(integral.sector) if all(j >= loops for _, j in lines[i].products)]
        for chosen in (chosen for size in range(2, len(linear) + 1) for chosen in subsets(linear, size)):
            form = self._relation(sum(1 << line for line in chosen))
            if form and CONSTANT not in form and all((c.as_fraction() or 0) < 0 for c in form.values()):
                names = " and ".join(f"{line + 1} ({lines[line].text})" for line in sorted(form))
                target = Integral(integral.indices[: len(lines)], integral.dimension)
                raise JobError(
                    f"{target} is pinched: the linear lines {names} lie on opposite sides of the contour",
                    "Such an integral has no value. Give one of these lines an offset, or mark it `cut`.",
                )

    def _first_relation(self, sector: Sector) -> LinearForm | None:
        """A form in the sector's lines that vanishes, with -1 for its last line."""
        span = LineSpan(self._family)
        for line in lines_of(sector):
            if not span.add(line):
                return {**(span.express(self._family.lines[line]) or {}), line: -self._family.field.one}
        return None

    def _step(self, integral: Integral) -> list[tuple[Integral, Wire]] | None:
        """Multiply by 1, written as a sum of lines over the constant, or else over the last line."""
        if is_zero(self._family, integral.sector):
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
