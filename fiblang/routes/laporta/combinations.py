"""Sums of integrals with recorded coefficients."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache

from fiblang.algebra import memory
from fiblang.algebra.program import starts_of
from fiblang.algebra.recorder import ONE, ZERO, Recorder, Wire
from fiblang.family.integrals import Integral, Sector

Products = Mapping[Integral, Sequence[tuple[Wire, Wire]]]
Rule = Callable[[Integral], Sequence[tuple[Integral, Wire]] | None]
"""One step of rewriting: the terms that equal an integral, or None if it stays."""


def summed(recorder: Recorder, rows: Sequence[Products]) -> list[dict[Integral, Wire]]:
    """Each integral's products added up, with the zeros left out."""
    groups = [products for row in rows for products in row.values()]
    lefts, rights = ([product[side] for products in groups for product in products] for side in (0, 1))
    sums = iter(recorder.dots(starts_of([len(products) for products in groups]), lefts, rights).tolist())
    return [{integral: wire for integral in row if (wire := next(sums)) != ZERO} for row in rows]


def rewritten(
    recorder: Recorder, combinations: Sequence[Mapping[Integral, Wire]], rule: Rule
) -> list[dict[Integral, Wire]]:
    """Apply a rule until nothing changes. Like terms are collected after every round."""
    step = cache(rule)
    result = [dict(combination) for combination in combinations]
    pending = list(range(len(result)))
    while pending := [row for row in pending if any(step(integral) is not None for integral in result[row])]:
        rows = []
        for row in pending:
            products = defaultdict(list)
            for integral, wire in result[row].items():
                terms = step(integral)
                for image, factor in [(integral, ONE)] if terms is None else terms:
                    products[image].append((wire, factor))
            rows.append(products)
        memory.require(400 * sum(map(len, rows)))
        for row, combination in zip(pending, summed(recorder, rows), strict=True):
            result[row] = combination
    return result


def shifted(
    integral: Integral, up: Iterable[int] = (), down: Iterable[int] = (), levels: int = 0
) -> Integral:
    indices = list(integral.indices)
    for line in up:
        indices[line] += 1
    for line in down:
        indices[line] -= 1
    return Integral(tuple(indices), integral.dimension + 2 * levels)


def used_lines(integral: Integral) -> Sector:
    return sum(1 << line for line, index in enumerate(integral.indices) if index)
