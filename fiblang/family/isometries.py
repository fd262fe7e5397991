"""Linear maps of the external momenta that keep all their scalar products."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

from fiblang.family.model import Family
from fiblang.family.vectors import Vector, combined, dot, independent, inverse

Pair = tuple[Vector, Vector]
"""A sum of external momenta, and its image."""


def unit_vectors(family: Family) -> list[Vector]:
    size = len(family.externals)
    return [tuple(family.field.constant(int(i == j)) for j in range(size)) for i in range(size)]


@lru_cache(maxsize=4096)
def isometry(family: Family, wanted: tuple[Pair, ...], only_legs: bool = False) -> tuple[Vector, ...] | None:
    """The image of each external under a map that has the wanted images. It permutes legs if it can."""
    size, units = len(family.externals), unit_vectors(family)
    pairs = [(both[:size], both[size:]) for both in independent(a + b for a, b in wanted)]
    if len(independent(a for a, _ in pairs)) < len(pairs) or not _keeps_products(family, pairs, pairs):
        return None
    basis = independent([*(a for a, _ in pairs), *units])
    images = next(_onto_legs(family, pairs, basis[len(pairs) :]), None)
    if images is None and not only_legs:
        images = _by_reflections(family, pairs, basis)
    return None if images is None else tuple(combined(row, images) for row in inverse(basis))


def _keeps_products(family: Family, some: Sequence[Pair], others: Sequence[Pair]) -> bool:
    return all(dot(family, a, c) == dot(family, b, d) for a, b in some for c, d in others)


def _onto_legs(family: Family, pairs: list[Pair], rest: Sequence[Vector]) -> Iterator[list[Vector]]:
    """The images of the pairs and of the rest, which go to legs or their negatives."""
    if not rest:
        yield [image for _, image in pairs]
        return
    legs = dict.fromkeys([rest[0], *unit_vectors(family), *(leg for _, leg in family.declared_externals)])
    for image in [*legs, *(tuple(-part for part in leg) for leg in legs)]:
        if _keeps_products(family, [(rest[0], image)], more := [*pairs, (rest[0], image)]):
            yield from _onto_legs(family, more, rest[1:])


def _by_reflections(family: Family, pairs: Sequence[Pair], basis: list[Vector]) -> list[Vector] | None:
    """Witt's extension: each step brings one vector to its image, and leaves those before it in place."""
    one, images = family.field.one, basis
    for done, (_, image) in enumerate(pairs):
        gap = combined([one, -one], [images[done], image])
        if not any(dot(family, gap, unit) for unit in unit_vectors(family)):
            images = [*images[:done], image, *images[done + 1 :]]
            continue
        if not dot(family, gap, gap):
            # A light-like difference is no mirror, but it becomes one after almost any other reflection.
            images = _reflected(family, images, _orthogonal(family, images[:done]))
            gap = combined([one, -one], [images[done], image])
        images = _reflected(family, images, gap)
    return images if all(ours == theirs for ours, (_, theirs) in zip(images, pairs, strict=False)) else None


def _reflected(family: Family, vectors: list[Vector], mirror: Vector) -> list[Vector]:
    if not (square := dot(family, mirror, mirror)):
        return vectors
    one = family.field.one
    return [combined([one, -2 * dot(family, v, mirror) / square], [v, mirror]) for v in vectors]


def _orthogonal(family: Family, vectors: Sequence[Vector]) -> Vector:
    """A vector that is orthogonal to these, and otherwise in no special position."""
    space, field = unit_vectors(family), family.field
    for vector in vectors:
        if pivot := next((one for one in space if dot(family, one, vector)), None):
            scale = dot(family, pivot, vector)
            space = [combined([field.one, -dot(family, v, vector) / scale], [v, pivot]) for v in space]
    return combined([field.constant(7**k) for k in range(len(space))], space)
