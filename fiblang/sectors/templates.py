"""Identities that hold for any indices, and the compiled step that applies them to seeds."""

from collections.abc import Mapping, Sequence
from math import prod
from operator import add, mul
from typing import Any, NamedTuple

import numpy as np

from fiblang.algebra.linear.rows import Rows
from fiblang.algebra.machine import memory
from fiblang.algebra.machine.kernels import kernel
from fiblang.algebra.tape.program import starts_of
from fiblang.algebra.tape.recorder import ZERO, Formula, Recorder
from fiblang.errors import JobError
from fiblang.family.combinations import summed
from fiblang.family.integrals import Integral
from fiblang.sectors.points import Points, PointTable, level_of, number_last

Shift = tuple[int, ...]
"""A step in the level and the indices."""
Factor = tuple[int, ...]
"""An integer that depends on the seed: the weights of its level and indices, then a constant."""
Term = tuple[Formula, tuple[Factor, ...]]

_ENTRIES_AT_ONCE = 2**20
_OVERFLOW = -1


class Identity(NamedTuple):
    """0 = sum over the shifts of I(seed + shift) times the sum of its terms, each a formula times factors."""

    terms: Mapping[Shift, Sequence[Term]]
    line: int | None = None
    """If given, the identity is applied only to seeds in which this line has a positive index."""

    def at(self, recorder: Recorder, seed: Integral) -> dict[Integral, Formula]:
        """The combination that vanishes, for a single seed."""
        point, products = (level_of(seed), *seed.indices, 1), {}
        for (level, *shift), terms in self.terms.items():
            image = Integral(tuple(map(add, seed.indices, shift)), seed.dimension + 2 * level)
            multiples = [
                (formula, prod(sum(map(mul, form, point)) for form in forms)) for formula, forms in terms
            ]
            products[image] = [(formula, recorder.constant(multiple)) for formula, multiple in multiples]
        return summed(recorder, [products])[0]


class Templates:
    """Identities as flat tables, for the kernel that applies them."""

    def __init__(self, recorder: Recorder, size: int, identities: Sequence[Identity]) -> None:
        self.recorder = recorder
        groups = [group for identity in identities for group in identity.terms.items()]
        terms = [term for _, listed in groups for term in listed]
        forms: dict[Factor, int] = {}
        factors = [forms.setdefault(factor, len(forms)) for _, listed in terms for factor in listed]
        self._forms = np.array(list(forms), np.int64).reshape(-1, size + 2)
        self._tables = (
            np.array([-1 if identity.line is None else identity.line for identity in identities], np.int64),
            starts_of([len(identity.terms) for identity in identities]),
            np.array([shift for shift, _ in groups], np.int16).reshape(-1, size + 1),
            starts_of([len(listed) for _, listed in groups]),
            np.array([formula for formula, _ in terms], np.int32),
            starts_of([len(listed) for _, listed in terms]),
            np.array(factors, np.int64),
        )
        self._sizes = (len(identities), len(groups), len(terms))

    def rows(self, seeds: Points, table: PointTable) -> list[Rows]:
        """The identities at the seeds, with the table's numbers as columns."""
        memory.require(24 * len(seeds) * self._sizes[1])
        batch = max(1, _ENTRIES_AT_ONCE // self._sizes[2])
        return [self._rows(seeds[first : first + batch], table) for first in range(0, len(seeds), batch)]

    def _rows(self, seeds: Points, table: PointTable) -> Rows:
        rows, entries, terms = (len(seeds) * size for size in self._sizes)
        table.reserve(entries + 1)
        starts, columns = np.zeros(rows + 1, np.int64), np.empty(entries, np.int32)
        sums, formulas, multiples = (
            np.zeros(entries + 1, np.int64),
            np.empty(terms, np.int32),
            np.empty(terms, int),
        )
        factors = seeds @ self._forms[:, :-1].T + self._forms[:, -1]
        written = (starts, columns, sums, formulas, multiples)
        rows, table.count = _apply(
            seeds, factors, *self._tables, *written, table.storage, table.slots, table.count
        )
        if rows == _OVERFLOW:
            raise JobError(
                "the indices are too large: a product of them in an identity exceeds 2^62",
                "Ask for integrals with smaller indices.",
            )
        entries = starts[rows]
        terms = sums[entries]
        values = self.recorder.dots(
            sums[: entries + 1], formulas[:terms], self.recorder.constants(multiples[:terms])
        )
        return Rows(starts[: rows + 1], columns[:entries], values).where(values != ZERO)


def step(size: int, level: int = 0, up: Sequence[int] = (), down: Sequence[int] = ()) -> Shift:
    """The shift that raises the lines in `up` and lowers those in `down`, as often as they are listed."""
    return (level, *(up.count(line) - down.count(line) for line in range(size)))


def index_factor(size: int, line: int, offset: int = 0) -> Factor:
    return (*step(size, up=[line]), offset)


@kernel
def _apply(
    seeds: Any, factors: Any, lines: Any, group_starts: Any, shifts: Any,
    term_starts: Any, term_formulas: Any, factor_starts: Any, forms: Any,
    starts: Any, columns: Any, sums: Any, formulas: Any, multiples: Any, storage: Any, slots: Any, count: int,
) -> tuple[int, int]:  # fmt: skip
    """Write rows whose entries are sums of formulas times integers. Returns rows and the table's count."""
    row = entry = written = 0
    for seed in range(len(seeds)):
        for identity in range(len(lines)):
            if lines[identity] >= 0 and seeds[seed, 1 + lines[identity]] <= 0:
                continue
            for group in range(group_starts[identity], group_starts[identity + 1]):
                for term in range(term_starts[group], term_starts[group + 1]):
                    multiple = 1
                    for k in range(factor_starts[term], factor_starts[term + 1]):
                        if abs(float(multiple) * factors[seed, forms[k]]) > 2.0**62:
                            return _OVERFLOW, count
                        multiple *= factors[seed, forms[k]]
                    formulas[written], multiples[written] = term_formulas[term], multiple
                    written += multiple != 0
                if written > sums[entry]:
                    for part in range(seeds.shape[1]):
                        storage[count, part] = seeds[seed, part] + shifts[group, part]
                    columns[entry] = number_last(storage, slots, count)
                    count += columns[entry] == count
                    entry += 1
                    sums[entry] = written
            row += 1
            starts[row] = entry
    return row, count
