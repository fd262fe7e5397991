"""The usual differences of convention, each kind with the likeliest first."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations, islice, permutations, product

from fiblang.family.integrals import Sector
from fiblang.family.model import Family
from fiblang.family.sectors import nonzero_sectors
from fiblang.interop.comparison.conventions import Conventions, Meaning
from fiblang.interop.comparison.translation import symbols, unknown_symbols
from fiblang.interop.tables.result import PeerResult

Order = tuple[int, ...]

_MOST_RENAMINGS = 300
_MOST_ORDERS = 200
_MOST_STEPS = 200_000


def flips(family: Family) -> list[Sector]:
    """No line, all of them, the denominators, the quadratic ones; then each line alone."""
    quadratic = sum(1 << line for line in range(family.size) if not family.is_linear(line))
    singles = [1 << line for line in range(family.size)]
    return list(dict.fromkeys([0, sum(singles), family.top_sector, quadratic, *singles]))


def symbol_changes(result: PeerResult, family: Family, declared: Conventions) -> Iterator[Conventions]:
    """Renamed symbols, and values for the invariants that the result then lacks."""
    for renamed in islice(_renamings(result, family, declared), _MOST_RENAMINGS):
        absent = _absent(result, family, declared.then(Conventions(renamed=renamed)))
        yield Conventions(renamed=renamed)
        for value in (Fraction(1), Fraction(-1)) if absent else ():
            yield Conventions(renamed=renamed, at=dict.fromkeys(absent, value))
        for name in absent if len(absent) > 1 else ():
            yield Conventions(renamed=renamed, at={name: Fraction(1)})


def orders(family: Family, result: PeerResult) -> list[tuple[int, ...]]:
    """Other orders of the lines in which nothing vanishes that they keep, those that move few lines first."""
    kept = [*result.basis, *(i for relation in result.relations if relation.right for i in relation.left)]
    alive = nonzero_sectors(family, [family.top_sector])
    start = {
        sector: [image for image in alive if image.bit_count() == sector.bit_count()]
        for sector in {integral.sector for integral in kept}
    }
    budget = iter(range(_MOST_STEPS))

    def extended(order: Order, images: dict[Sector, list[Sector]], moves: int) -> Iterator[Order]:
        """`images` are our sectors that each of theirs can still be; `moves` lines are yet to move."""
        theirs = len(order)
        if theirs == family.size:
            yield order
        for ours in sorted(set(range(family.size)) - set(order)):
            left = moves - (ours != theirs)
            if 0 <= left < family.size - theirs and next(budget, None) is not None:
                fitting = {
                    s: [i for i in was if i >> ours & 1 == s >> theirs & 1] for s, was in images.items()
                }
                if all(fitting.values()):
                    yield from extended((*order, ours), fitting, left)

    found = (order for moves in range(2, family.size + 1) for order in extended((), start, moves))
    return list(islice(found, _MOST_ORDERS))


def _absent(result: PeerResult, family: Family, conventions: Conventions) -> list[str]:
    meanings = conventions.meanings(symbols(result), family).values()
    present = {*conventions.at, *(name for meaning in meanings for name in meaning.value.variables())}
    return [name for name in family.invariants if name not in present]


def _renamings(result: PeerResult, family: Family, declared: Conventions) -> Iterator[dict[str, Meaning]]:
    known = declared.meanings(symbols(result), family)
    unknown = [name for name in symbols(result) if name not in known]
    if not unknown_symbols(result, family, declared):
        yield {}
    if unknown:
        yield from _new_names(unknown, _absent(result, family, declared), family, known)
        return
    shared = {name: value for name, (value, _) in known.items() if "eps" not in value.variables()}
    if len(shared) > 1:
        yield {name: Meaning(-value) for name, value in shared.items()}
    for a, b in combinations(shared, 2):
        yield {a: Meaning(shared[b]), b: Meaning(shared[a])}
    for name, value in shared.items():
        yield from ({name: meaning} for meaning in (Meaning(-value), Meaning(value**2), Meaning(value, 2)))


def _new_names(
    unknown: Sequence[str], absent: Sequence[str], family: Family, known: dict[str, Meaning]
) -> Iterator[dict[str, Meaning]]:
    """Each unknown symbol as one of the absent variables, its square, its root or its negative."""
    values = [family.field.variable(name) for name in absent]
    forms = [[Meaning(value), Meaning(value**2), Meaning(value, 2), Meaning(-value)] for value in values]
    if not any("eps" in meaning.value.variables() for meaning in known.values()):
        eps = family.field.variable("eps")
        forms.append([Meaning(eps), Meaning(family.d)])
    if len(unknown) > min(len(forms), 6):
        return
    for choice in sorted(product(range(4), repeat=len(unknown)), key=lambda choice: sum(map(bool, choice))):
        for chosen in permutations(forms, len(unknown)):
            if all(form < len(options) for form, options in zip(choice, chosen, strict=True)):
                yield {
                    name: options[form] for name, form, options in zip(unknown, choice, chosen, strict=True)
                }
