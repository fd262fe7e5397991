"""Identities applied to seeds at the random point of a job, where planning needs no recorder."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fiblang.algebra.machine import memory
from fiblang.algebra.machine.kernels import addmod, kernel, mulmod
from fiblang.algebra.tape.black_box import Integers
from fiblang.algebra.tape.program import Indices
from fiblang.sectors.points import Points, PointTable, number_last

_ENTRIES_AT_ONCE = 2**16


class Tables(NamedTuple):
    """Identities as flat arrays. An identity is groups, a group is a shift and terms, a term is factors."""

    lines: Integers
    """For each identity, a line that must have a positive index in the seed, or -1."""
    group_starts: Integers
    shifts: Points
    raised: Integers
    """For each group, the lines that it raises, as bits. It vanishes where one of them has the index 0."""
    lowered: Integers
    """For each group, the one line that it lowers, or -1."""
    term_starts: Integers
    factor_starts: Integers
    factors: Integers
    forms: Integers
    """The distinct factors: the weights of a seed's level and indices, and then a constant."""


class Equations(NamedTuple):
    """Equation k is the identity identities[k] at the seed seeds[k]."""

    seeds: Points
    identities: Indices

    @staticmethod
    def joined(parts: "Sequence[Equations]") -> "Equations":
        return Equations(*map(np.concatenate, zip(*parts, strict=True)))

    def take(self, chosen: np.ndarray | slice) -> "Equations":
        return Equations(self.seeds[chosen], self.identities[chosen])


class Residues(NamedTuple):
    """A sparse matrix modulo a prime, in the layout of `Rows`."""

    starts: Integers
    columns: Indices
    values: Integers


class Vector(NamedTuple):
    """A sum of distinct integrals with residues as coefficients."""

    points: Points
    values: Integers


class NumericIdentities(NamedTuple):
    tables: Tables
    values: Integers
    """The coefficient of each term."""
    prime: int

    def at(self, seeds: Points) -> Equations:
        """Every identity that holds at each seed."""
        lines = self.tables.lines
        seed, identity = np.nonzero((lines < 0) | (seeds[:, lines + 1] > 0))
        return Equations(seeds[seed], identity.astype(np.int32))

    def rows(self, equations: Equations, table: PointTable, on_cut: bool) -> Residues:
        """With the table's numbers as columns. On the maximal cut, the terms in subsectors are left out."""
        height, longest = len(equations.identities), int(np.diff(self.tables.group_starts).max())
        starts, done = np.zeros(height + 1, np.int64), 0
        columns, values = np.empty(0, np.int32), np.empty(0, np.int64)
        evaluated = np.empty(len(self.tables.forms), np.int64)
        while done < height:
            room = min((height - done) * longest, max(longest, _ENTRIES_AT_ONCE))
            table.reserve(room + 1)
            columns, values = (memory.grown(array, int(starts[done]) + room) for array in (columns, values))
            done, table.count = _apply(
                *equations, done, *self.tables, self.values, self.prime, on_cut, longest, evaluated,
                starts, columns, values, table.storage, table.slots, table.count,
            )  # fmt: skip
        return Residues(starts, columns[: starts[-1]], values[: starts[-1]])


class VectorSum:
    """Adds up vectors and multiples of equations."""

    def __init__(self, size: int, prime: int) -> None:
        self._table, self._prime = PointTable(size), prime
        self._values = np.zeros(0, np.int64)

    def add(self, vector: Vector) -> None:
        starts = np.array([0, len(vector.values)])
        self.add_rows(Residues(starts, self._table.add(vector.points), vector.values), np.ones(1, np.int64))

    def add_equations(self, identities: NumericIdentities, equations: Equations, weights: Integers) -> None:
        self.add_rows(identities.rows(equations, self._table, on_cut=False), weights)

    def add_rows(self, rows: Residues, weights: Integers) -> None:
        self._values = np.append(self._values, np.zeros(self._table.count - len(self._values), np.int64))
        add_multiples(*rows, weights, self._prime, self._values)

    def total(self) -> Vector:
        present = np.flatnonzero(self._values)
        return Vector(self._table.points[present], self._values[present])


def random_weights(count: int, prime: int, seed: int = 0) -> Integers:
    """A sum with these weights needs all that any of its terms needs. They are the same on every run."""
    return np.random.default_rng(seed).integers(1, prime, count)


@kernel
def add_multiples(starts: Any, columns: Any, values: Any, weights: Any, prime: int, total: Any) -> None:
    for row in range(len(weights)):
        for k in range(starts[row], starts[row + 1]):
            total[columns[k]] = addmod(total[columns[k]], mulmod(weights[row], values[k], prime), prime)


@kernel
def _apply(
    seeds: Any, identities: Any, done: int,
    lines: Any, group_starts: Any, shifts: Any, raised: Any, lowered: Any,
    term_starts: Any, factor_starts: Any, factors: Any, forms: Any, coefficients: Any, prime: int,
    on_cut: bool, longest: int, evaluated: Any,
    starts: Any, columns: Any, values: Any, storage: Any, slots: Any, count: int,
) -> tuple[int, int]:  # fmt: skip
    """Write rows until the arrays are full. Returns the rows done and the table's count."""
    width, absent = seeds.shape[1], 0
    for row in range(done, len(identities)):
        entry = starts[row]
        if entry + longest > len(columns) or count + longest >= len(storage):
            return row, count
        changed = row == done
        for part in range(width):
            changed |= seeds[row, part] != seeds[row - 1, part]
        if changed:
            absent = evaluate_forms(seeds, row, forms, evaluated)
            for form in range(len(forms)):
                evaluated[form] += prime if evaluated[form] < 0 else 0
        for group in range(group_starts[identities[row]], group_starts[identities[row] + 1]):
            if raised[group] & absent or (
                on_cut and lowered[group] >= 0 and seeds[row, 1 + lowered[group]] == 1
            ):
                continue
            total = 0
            for term in range(term_starts[group], term_starts[group + 1]):
                product = coefficients[term]
                for k in range(factor_starts[term], factor_starts[term + 1]):
                    product = mulmod(product, evaluated[factors[k]], prime)
                total = addmod(total, product, prime)
            if total:
                for part in range(width):
                    storage[count, part] = seeds[row, part] + shifts[group, part]
                columns[entry], values[entry] = number_last(storage, slots, count), total
                count += columns[entry] == count
                entry += 1
        starts[row + 1] = entry
    return len(identities), count


@kernel
def evaluate_forms(seeds: Any, row: int, forms: Any, evaluated: Any) -> int:
    """Fill in the factors at a seed. Returns its lines with the index 0, as bits."""
    width, absent = seeds.shape[1], 0
    for form in range(len(forms)):
        evaluated[form] = forms[form, width]
        for part in range(width):
            evaluated[form] += forms[form, part] * seeds[row, part]
    for line in range(width - 1):
        absent |= 1 << line if seeds[row, 1 + line] == 0 else 0
    return absent
