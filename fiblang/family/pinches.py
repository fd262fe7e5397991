"""Sectors without a value, because dependent lines put a pole on the contour or on a cut."""

from functools import lru_cache
from itertools import combinations

from fiblang.errors import JobError
from fiblang.family.completion import (
    CONSTANT,
    LinearForm,
    LineSpan,
    first_relation,
    relations,
    without_null_momenta,
)
from fiblang.family.integrals import Integral, Sector, lines_of
from fiblang.family.model import Family


def is_pinched(family: Family, sector: Sector) -> bool:
    """If so, every sector above it is pinched too."""
    return any(not pinch & ~sector for pinch in _pinches(family))


def refuse_pinch(family: Family, integral: Integral) -> None:
    for pinch in _pinches(family):
        if pinch & ~integral.sector:
            continue
        target = Integral(integral.indices[: family.size], integral.dimension)
        names = " and ".join(f"{line + 1} ({family.lines[line].text})" for line in lines_of(pinch))
        if pinch & family.cuts:
            cause = f"the lines {names} are singular together on the cut"
        else:
            cause = f"the linear lines {names} lie on opposite sides of the contour"
        raise JobError(
            f"{target} is pinched: {cause}",
            "Such an integral has no value. Give one of these lines an offset.",
        )


@lru_cache(maxsize=32)
def _pinches(family: Family) -> list[Sector]:
    """The smallest sets of lines that pinch."""
    family = without_null_momenta(family)
    found: list[Sector] = []
    dependent = _dependent_lines(family)
    pool = [line for line in dependent if family.cuts >> line & 1 or family.is_linear(line)]
    others = [(line,) for line in dependent if line not in pool]
    for size in range(1, len(LineSpan(family, pool).lines) + 2):
        for chosen in combinations(pool, size):
            on_cut = all(family.cuts >> line & 1 for line in chosen)
            for extra in [(), *(others if on_cut else [])]:
                form = first_relation(family, sum(1 << line for line in chosen + extra))
                if form and len(form) > 1 and set(form) == {*chosen, *extra} and _traps(family, form):
                    found.append(sum(1 << line for line in form))
    return found


def _traps(family: Family, form: LinearForm) -> bool:
    """Linear lines share one i0, so a vanishing sum of them with weights of one sign traps the contour.

    Cut lines vanish and drop out of the sum. A line of any kind that is then left alone is 0.
    """
    weights = [weight for line, weight in form.items() if not family.cuts >> line & 1]
    return all(((weight / weights[0]).as_fraction() or 0) > 0 for weight in weights)


def _dependent_lines(family: Family) -> list[int]:
    """The denominators that occur in some relation."""
    found = {line for form in relations(family, lines_of(family.top_sector)) for line in form}
    return sorted(found - {CONSTANT})
