"""Sums of integrals with recorded coefficients."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import cache
from typing import TypeVar

from fiblang.algebra.machine import memory
from fiblang.algebra.tape.program import starts_of
from fiblang.algebra.tape.recorder import ONE, ZERO, Formula, Recorder
from fiblang.family.integrals import Integral, Sector

Key = TypeVar("Key", bound=Hashable)
"""An integral, or the lattice point that stands for it."""

Combination = Mapping[Integral, Formula]
Products = Mapping[Key, Sequence[tuple[Formula, Formula]]]
Rule = Callable[[Integral], Sequence[tuple[Integral, Formula]] | None]
"""One step of rewriting: the terms that equal an integral, or None if it stays."""


def summed(recorder: Recorder, rows: Sequence[Products[Key]]) -> list[dict[Key, Formula]]:
    """Each integral's products added up, with the zeros left out."""
    groups = [products for row in rows for products in row.values()]
    lefts, rights = ([product[side] for products in groups for product in products] for side in (0, 1))
    sums = iter(recorder.dots(starts_of([len(products) for products in groups]), lefts, rights).tolist())
    return [{integral: formula for integral in row if (formula := next(sums)) != ZERO} for row in rows]


def grouped(terms: Iterable[tuple[Key, Formula, Formula]]) -> Products[Key]:
    """Terms that are each an integral and two factors, by their integrals."""
    products = defaultdict(list)
    for key, left, right in terms:
        products[key].append((left, right))
    return products


def collect(recorder: Recorder, terms: Iterable[tuple[Key, Formula, Formula]]) -> dict[Key, Formula]:
    """The sum of such terms."""
    return summed(recorder, [grouped(terms)])[0]


def rewritten(
    recorder: Recorder, combinations: Sequence[Combination], rule: Rule
) -> list[dict[Integral, Formula]]:
    """Apply a rule until nothing changes. Like terms are collected after every round."""
    step = cache(rule)
    result = [dict(combination) for combination in combinations]
    pending = list(range(len(result)))
    while pending := [row for row in pending if any(step(integral) is not None for integral in result[row])]:
        rows = []
        for row in pending:
            products = defaultdict(list)
            for integral, formula in result[row].items():
                terms = step(integral)
                for image, factor in [(integral, ONE)] if terms is None else terms:
                    products[image].append((formula, factor))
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
    return Integral(tuple(indices), integral.dimension + 2 * levels, offsets=integral.offsets)


def used_lines(integral: Integral) -> Sector:
    return sum(1 << line for line, index in enumerate(integral.indices) if index)
