"""Sectors without a value, because dependent lines put a pole on the contour or on a cut."""

from functools import lru_cache
from itertools import combinations

from fiblang.errors import JobError
from fiblang.family.anchors import released
from fiblang.family.completion import (
    CONSTANT,
    LinearForm,
    LineSpan,
    first_relation,
    relations,
    without_null_momenta,
)
from fiblang.family.flows import flow_of
from fiblang.family.gaussian import quadratic_form
from fiblang.family.integrals import Integral, Sector, lines_of
from fiblang.family.model import Family
from fiblang.family.vectors import dot, sign


def is_pinched(family: Family, sector: Sector) -> bool:
    """If so, every sector above it is pinched too."""
    return any(not pinch & ~sector for pinch in _pinches(family))


def refuse_pinch(family: Family, integral: Integral) -> None:
    for pinch in _pinches(family):
        if pinch & ~integral.sector:
            continue
        target = released(family, Integral(integral.indices[: family.size], integral.dimension))
        names = " and ".join(f"{line + 1} ({family.lines[line].text})" for line in lines_of(pinch))
        if pinch & family.cuts:
            cause = f"the lines {names} are singular together on the cut"
        else:
            cause = f"the linear lines {names} lie on opposite sides of the contour"
        raise JobError(
            f"{family.spelt(target)} is pinched: {cause}",
            "Such an integral has no value. Give one of these lines an offset.",
        )


@lru_cache(maxsize=32)
def _pinches(family: Family) -> list[Sector]:
    """The smallest sets of lines that pinch."""
    found = [
        (1 << a) + (1 << b) for a, b in combinations(lines_of(family.top_sector), 2) if _oppose(family, a, b)
    ]
    family = without_null_momenta(family)
    dependent = _dependent_lines(family)
    pool = [line for line in dependent if family.cuts >> line & 1 or not _holds_a_square(family, line)]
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

    Cut lines vanish and drop out of the sum. A line of any kind that is then left alone is 0. Invariants
    count as positive, and a weight that can have either sign may pinch.
    """
    weights = [weight for line, weight in form.items() if not family.cuts >> line & 1]
    return not any(sign(a / b) < 0 for a, b in combinations(weights, 2))


def _holds_a_square(family: Family, line: int) -> bool:
    """Only a square tells on which side its i0 is. All other lines share one."""
    return any(i == j for i, j in family.lines[line].products)


def _oppose(family: Family, a: int, b: int) -> bool:
    """Whether two linear lines pinch although their momenta u and v differ: u + c*v is null against both."""
    if family.cuts & (1 << a | 1 << b) or not (family.is_linear(a) and family.is_linear(b)):
        return False
    first, second = (flow_of(family, line) for line in (a, b))
    if not (first and second) or first.loops != second.loops:
        return False
    u, v = (next(filter(any, quadratic_form(family, family.lines[line])[1])) for line in (a, b))
    uu, uv, vv = dot(family, u, u), dot(family, u, v), dot(family, v, v)
    if not uv or uu * vv != uv * uv or family.lines[a].constant * uv != family.lines[b].constant * uu:
        return False
    return sign(uv / uu) <= 0


def _dependent_lines(family: Family) -> list[int]:
    """The denominators that occur in some relation."""
    found = {line for form in relations(family, lines_of(family.top_sector)) for line in form}
    return sorted(found - {CONSTANT})
