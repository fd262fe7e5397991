"""The reduced Gröbner basis of the toric ideal, by Buchberger's algorithm on lattice vectors.

A relation v between the columns stands for the binomial d^(v+) - d^(v-), and its positive part leads.
"""

from itertools import combinations_with_replacement
from typing import Any

import numpy as np
from flint import fmpz_mat

from fiblang.algebra.machine.kernels import kernel
from fiblang.algebra.tape.black_box import Integers
from fiblang.gkz.lattice import Lattice, Point, TooLargeError
from fiblang.gkz.orders import TermOrder

MAX_BINOMIALS = 6000
_FULL, _OVERFLOW = -1, -2


def toric_basis(lattice: Lattice, order: TermOrder) -> list[Point]:
    """In the order of their leading terms.

    A kernel basis generates the ideal only up to saturation. With a variable last in the reverse
    lexicographic order, a Gröbner basis is saturated in that variable (Sturmfels, "Gröbner bases and convex
    polytopes", lemma 12.1). For a basis in Hermite form, the variables of one simplex are enough.
    """
    if not lattice.kernel:
        return []
    columns = range(len(lattice.columns))
    simplex = lattice.independent(columns)
    vectors = np.array([*_quadrics(lattice), *lattice.kernel, *_hermite_basis(lattice, simplex)], np.int64)
    for last in simplex:
        vectors = _groebner(vectors, TermOrder("grevlex", (*(j for j in columns if j != last), last)))
    relations = [tuple(vector) for vector in _groebner(vectors, order).tolist()]
    return sorted(relations, key=lambda relation: order.key(leading(relation)))


def leading(relation: Point) -> Point:
    return tuple(max(entry, 0) for entry in relation)


def _hermite_basis(lattice: Lattice, simplex: list[int]) -> Integers:
    """A basis of the kernel with no negative entry outside the simplex."""
    columns = [j for j in range(len(lattice.columns)) if j not in simplex] + simplex
    form = fmpz_mat(np.array(lattice.kernel)[:, columns].tolist()).hnf()
    return np.array([list(map(int, row)) for row in form.tolist()])[:, np.argsort(columns)]


def _quadrics(lattice: Lattice) -> list[Integers]:
    """Most of the ideal, as a rule. Starting from them keeps the unsaturated bases small."""
    first: dict[Point, Integers] = {}
    found = []
    for pair in combinations_with_replacement(range(len(lattice.columns)), 2):
        exponents = np.bincount(pair, minlength=len(lattice.columns))
        other = first.setdefault(lattice.point(exponents.tolist()), exponents)
        if other is not exponents:
            found.append(exponents - other)
    return found


def _groebner(generators: Integers, order: TermOrder) -> Integers:
    size = generators.shape[1]
    keys = np.array([order.key(unit) for unit in np.eye(size, dtype=int).tolist()], np.int64).T.copy()
    vectors = np.zeros((MAX_BINOMIALS + 1, size), np.int64)
    supports, successors = np.zeros(len(vectors), np.int64), np.full(len(vectors), -1)
    count = _complete(np.ascontiguousarray(generators), keys, vectors, supports, successors)
    if count == _OVERFLOW:
        raise TooLargeError("the weight of a binomial of the toric ideal exceeds 2^62")
    if count == _FULL:
        raise TooLargeError(f"the toric ideal in {size} variables needs over {MAX_BINOMIALS} binomials")
    return vectors[:count][successors[:count] < 0]


@kernel
def _divisor(vectors: Any, supports: Any, successors: Any, count: int, row: int, sign: int) -> int:
    """An element whose leading term divides the part of vectors[row] with this sign, or -1."""
    support = 0
    for k in range(vectors.shape[1]):
        support |= 1 << k % 63 if sign * vectors[row, k] > 0 else 0
    for i in range(count):
        if supports[i] & ~support == 0 and successors[i] < 0:
            k = 0
            while k < vectors.shape[1] and (vectors[i, k] <= 0 or vectors[i, k] <= sign * vectors[row, k]):
                k += 1
            if k == vectors.shape[1]:
                return i
    return -1


@kernel
def _insert(keys: Any, vectors: Any, supports: Any, successors: Any, count: int) -> int:
    """Reduce vectors[count], and keep it unless nothing remains. Returns the new count, or _OVERFLOW."""
    size = vectors.shape[1]
    while True:
        height, row = 0, 0
        while height == 0 and row < len(keys):
            for k in range(size):
                if abs(height) + abs(float(keys[row, k]) * vectors[count, k]) > 2.0**62:
                    return _OVERFLOW
                height += keys[row, k] * vectors[count, k]
            row += 1
        if height == 0:
            return count
        for k in range(size):
            vectors[count, k] *= 1 if height > 0 else -1
        i = _divisor(vectors, supports, successors, count, count, 1)
        if i < 0:
            break
        for k in range(size):
            vectors[count, k] -= vectors[i, k]
    supports[count] = 0
    for k in range(size):
        supports[count] |= 1 << k % 63 if vectors[count, k] > 0 else 0
    for i in range(count):
        if successors[i] < 0 and supports[count] & ~supports[i] == 0:
            k = 0
            while k < size and vectors[count, k] <= max(vectors[i, k], 0):
                k += 1
            if k == size:
                successors[i] = count
    return count + 1


@kernel
def _complete(generators: Any, keys: Any, vectors: Any, supports: Any, successors: Any) -> int:
    """Fill `vectors` with a Gröbner basis. Returns their number, _FULL or _OVERFLOW.

    An element whose leading term a later one divides has that for its successor, and pairs only with it.
    """
    size, count = vectors.shape[1], 0
    for given in range(len(generators)):
        for k in range(size):
            vectors[count, k] = generators[given, k]
        count = _insert(keys, vectors, supports, successors, count)
        if count == len(vectors) or count == _OVERFLOW:
            return _OVERFLOW if count == _OVERFLOW else _FULL
    new = 0
    while new < count:
        for old in range(new):
            alive = successors[old] < 0 and successors[new] < 0
            if successors[old] == new or (alive and supports[old] & supports[new]):
                for k in range(size):
                    vectors[count, k] = vectors[new, k] - vectors[old, k]
                count = _insert(keys, vectors, supports, successors, count)
                if count == len(vectors) or count == _OVERFLOW:
                    return _OVERFLOW if count == _OVERFLOW else _FULL
        new += 1
    for row in range(count):
        while successors[row] < 0:
            i = _divisor(vectors, supports, successors, count, row, -1)
            if i < 0:
                break
            for k in range(size):
                vectors[row, k] += vectors[i, k]
    return count
