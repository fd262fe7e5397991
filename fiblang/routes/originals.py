"""Moves targets to the earliest family that has their sector, so that only that one solves it."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from math import comb, prod

from fiblang.algebra.exact.rational import RationalFunction
from fiblang.algebra.tape.recorder import ONE, Recorder
from fiblang.family.combinations import Combination, grouped, shifted, summed
from fiblang.family.completion import CONSTANT, LinearForm
from fiblang.family.integrals import Integral, Sector
from fiblang.family.matching import Match, SectorMatcher
from fiblang.family.model import Family
from fiblang.sectors.copies import MOST_TERMS

Image = dict[Integral, RationalFunction]


def in_originals(
    file: Family,
    matcher: SectorMatcher,
    recorder: Recorder,
    sums: Sequence[Combination],
    kept: Collection[str],
) -> Sequence[Combination]:
    """The integrals of the `kept` families stay, and so do those of a sector whose images would be long."""
    sectors: dict[tuple[str, Sector], list[Integral]] = defaultdict(list)
    for integral in dict.fromkeys(integral for terms in sums for integral in terms):
        if integral.family not in kept:
            sectors[integral.family, integral.sector].append(integral)
    images: dict[Integral, Image] = {}
    for (name, sector), integrals in sectors.items():
        if found := foreign_original(file.member(name), matcher, sector):
            images |= _images(matcher, found, integrals)
    if not images:
        return sums
    moved = {one: [(k, recorder.rational(c)) for k, c in image.items()] for one, image in images.items()}
    return summed(
        recorder,
        [
            grouped(
                (k, formula, c) for one, formula in terms.items() for k, c in moved.get(one, [(one, ONE)])
            )
            for terms in sums
        ],
    )


def foreign_original(family: Family, matcher: SectorMatcher, sector: Sector) -> Match | None:
    found = matcher.plain_original(family, sector)
    return found if found and found.target is not family else None


def _images(matcher: SectorMatcher, found: Match, integrals: Sequence[Integral]) -> dict[Integral, Image]:
    forms: Sequence[LinearForm] = []
    if any(integral.rank for integral in integrals):
        numerators = {line for one in integrals for line, index in enumerate(one.indices) if index < 0}
        change = matcher.momentum_map(found) if max(numerators) < found.source.size else None
        if change is None:
            return {}
        forms = change.images()
        if any(max(forms[line]) >= found.target.size for line in numerators):
            return {}
        terms = (
            prod(comb(len(forms[line]) - n - 1, -n) for line, n in enumerate(one.indices) if n < 0)
            for one in integrals
        )
        if sum(terms) > MOST_TERMS * len(integrals):
            return {}
    return {integral: _image(found, forms, integral) for integral in integrals}


def _image(found: Match, forms: Sequence[LinearForm], integral: Integral) -> Image:
    factor, denominators = found.image(integral)
    terms = {denominators: factor}
    for line, index in enumerate(integral.indices):
        for _ in range(-index):
            product: Image = defaultdict(lambda: factor.field.zero)
            for one, value in terms.items():
                for other, weight in forms[line].items():
                    product[shifted(one, down=[] if other == CONSTANT else [other])] += value * weight
            terms = product
    return {one.of(found.target.name): value for one, value in terms.items() if value}
