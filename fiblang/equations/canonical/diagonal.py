"""The masters of one sector that are pure on its maximal cut, up to factors that hold only eps.

A pure function behaves as x^(k*eps) times logarithms at every singular point, infinity included: it has
neither a pole nor a zero as eps goes to 0. So the canonical masters are the combinations that are
normal at all points at once, which is a linear problem for each choice of the square root in front.
A combination without poles that has a zero proves that there is no eps-form (compare the criterion
of Lee and Pomeransky, arXiv:1707.07856). Several variables are treated one after the other.
"""

import itertools
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction

from fiblang.algebra.exact.rational import RationalFunction
from fiblang.equations.canonical import matrices as mx
from fiblang.equations.canonical.factorise import factorising
from fiblang.equations.canonical.failure import Blocked, elliptic, not_found
from fiblang.equations.canonical.matrices import Dense, Row
from fiblang.equations.canonical.pole_free import NormalBasis
from fiblang.equations.canonical.singular_points import Infinity, SingularPoint, easiest_first, poles
from fiblang.language.spelling import spell

_MOST_TWISTS = 4096
_GENERIC = (1009, 2503, 4001, 5507, 7001, 8501)
"""Values for the variables that are done with, far from the special points of any physical letter."""


class Ramified(Blocked):
    """No square root of a rational function normalises the masters, which branch at `points`."""

    def __init__(self, exponents: Mapping[SingularPoint, Sequence[Fraction]]) -> None:
        self.points = list(exponents)
        self.order = math.lcm(*(value.denominator for values in exponents.values() for value in values))
        kind = "a root inside a root" if self.order == 2 else f"roots of order {self.order}"
        self.cause = f"its masters would hold {kind}"
        zeros = ", ".join(spell(point.parameter) for point in self.points)
        failure = not_found(f"{self.cause}, which branches at the zeros of {zeros}")
        super().__init__(failure.reason, failure.repair)


def eps_form_on_cut(connections: Mapping[str, Dense]) -> tuple[Dense, Row]:
    """(change, roots): the masters sqrt(roots[a]) * change[a] * (old masters) obey an eps-form."""
    entries = [entry for matrix in connections.values() for row in matrix for entry in row]
    eps = entries[0].field.names[0]
    if len(entries) > len(connections) and all(_is_linear(entry, eps) for entry in entries):
        # Masters that mix pure ones without eps are unmixed by the far smaller equations at eps = 0.
        with suppress(Blocked):
            limits = {name: mx.evaluated(matrix, {eps: 0}) for name, matrix in connections.items()}
            change, roots = _normal_everywhere(easiest_first(limits))
            inverse = mx.invert(change)
            if all(
                _has_simple_poles(mx.gauged(old, x, change, inverse), roots, x)
                for x, old in connections.items()
            ):
                return _factorised(connections, change, roots)
    return _factorised(connections, *_normal_everywhere(easiest_first(connections)))


def _is_linear(value: RationalFunction, name: str) -> bool:
    position = value.field.names.index(name)
    return bool(value.numerator.degrees()[position] <= 1 and value.denominator.degrees()[position] == 0)


def _has_simple_poles(connection: Dense, roots: Row, name: str) -> bool:
    branch_points = [[root.inverse() for root in roots]]
    points = [*poles(connection + branch_points, name), Infinity(roots[0].field.variable(name), name)]
    return all(
        2 * point.order(entry * point.euler) + point.order(roots[a]) >= point.order(roots[b])
        for point in points
        for a, row in enumerate(connection)
        for b, entry in enumerate(row)
        if entry
    )


def _factorised(connections: Mapping[str, Dense], change: Dense, roots: Row) -> tuple[Dense, Row]:
    if len(change) == 1:
        return change, roots
    inverse, classes = mx.invert(change), by_root(roots).values()
    factor = factorising(
        {x: twisted(mx.gauged(old, x, change, inverse), roots, x) for x, old in connections.items()},
        [(a, b) for members in classes for a in members for b in members],
    )
    if factor is None:
        raise not_found("eps does not factor out on the maximal cut")
    change = mx.multiply(mx.invert(factor), change)
    for members in classes:
        tidy = mx.simplest_span([change[a] for a in members], roots[0].field.names)
        mx.put(change, members, range(len(change)), tidy)
    return change, roots


def _normal_everywhere(connections: Mapping[str, Dense]) -> tuple[Dense, Row]:
    """The change and the roots of `eps_form_on_cut`, but for a change that holds only eps."""
    first = next(iter(connections.values()))
    field, size = first[0][0].field, len(first)
    change, roots = mx.identity(field, size), [field.one] * size
    settled: list[str] = []
    for name, original in connections.items():
        connection = twisted(mx.gauged(original, name, change, mx.invert(change)), roots, name)
        generic = {other: _GENERIC[i % len(_GENERIC)] + i * i for i, other in enumerate(settled)}
        rows, new_roots = [], []
        # What is left to do is free of the settled variables, so it cannot mix different roots of them.
        for root, members in by_root(roots).items():
            block = mx.part(connection, members, members)
            normal = NormalBasis(mx.evaluated(block, generic), poles(block, name, settled), name)
            for extra, combinations in _all_pole_free(normal, len(members), name):
                rows += mx.multiply(combinations, [change[a] for a in members])
                new_roots += [root * extra] * len(combinations)
        change, roots = rows, new_roots
        settled.append(name)
    return change, roots


def twisted(connection: Dense, roots: Row, name: str) -> Dense:
    """Include the derivative of sqrt(roots[a]); the entry (a, b) then lacks sqrt(roots[a]/roots[b])."""
    return mx.add(connection, mx.diagonal([root.derivative(name) / root / 2 for root in roots]))


def by_root(roots: Row) -> dict[RationalFunction, list[int]]:
    members: dict[RationalFunction, list[int]] = {}
    for index, root in enumerate(roots):
        members.setdefault(root, []).append(index)
    return members


def _all_pole_free(normal: NormalBasis, size: int, name: str) -> list[tuple[RationalFunction, Dense]]:
    """A full set of normal combinations in one variable, as (radicand, rows)."""
    found: list[tuple[RationalFunction, Dense]] = []
    for twist in itertools.islice(normal.twists(), _MOST_TWISTS):
        if normal.has_zero(twist):
            raise elliptic(size)
        if all(exponent.denominator == 2 for exponent in twist.values()) and (
            rows := normal.combinations(twist)
        ):
            radicand = math.prod((point.parameter for point in twist), start=rows[0][0].field.one)
            found.append((radicand, mx.simplest_span(mx.scaled(radicand.inverse(), rows), [name])))
            together = [row for _, rows in found for row in rows]
            if len(together) == size == len(mx.echelon(together)):
                return found
    if not normal.exponents:
        raise not_found("too few combinations of the masters are free of poles")
    raise Ramified(normal.exponents)
