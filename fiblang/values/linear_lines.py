"""Linear lines, as the limit x -> 0 of the squares x*l^2 + v.l + Delta (arXiv:2201.11636)."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import product

import numpy as np
from flint import acb, arb, ctx

from fiblang.algebra.exact.rational import Field, RationalFunction
from fiblang.errors import JobError
from fiblang.family.flows import flow_of
from fiblang.family.integrals import Integral, Sector, lines_of
from fiblang.family.model import Family, Role
from fiblang.family.rapidity import forms_without_d
from fiblang.family.symanzik import symanzik
from fiblang.values.diagrams import Propagator, as_line, sum_of_lines
from fiblang.values.exact import equations, reduced
from fiblang.values.flow import near_zero
from fiblang.values.ode.local import AtZero
from fiblang.values.ode.path import ball
from fiblang.values.ode.system import LinearSystem, number
from fiblang.values.ode.transport import NumericSystem, transport
from fiblang.values.planner import Planner
from fiblang.values.sides import linear_sides
from fiblang.values.steps import Key, Known, Sum, Term, value_of

Squares = Callable[[Family, Sequence[Integral], Planner], Mapping[Integral, Term]]
"""Plans masters in which every line is a square."""

_X = "x"

_OPEN_I0 = (
    "the value depends on the i0 of the linear lines, which is open: "
    "the family has quadratic lines of both forms, q^2 - m^2 and m^2 - q^2",
    "Write them all in one form: the first gives linear lines +i0, and the second -i0.",
)
_MIXED_REGION = (
    "the linear lines cannot be evaluated as a limit of quadratic ones: "
    "eps does not tell the regions of that limit apart",
    "",
)


@dataclass(frozen=True)
class Limit:
    system: LinearSystem
    start: Fraction
    given: Sequence[Term]
    """The masters at the start. Between there and 0, only spurious poles can lie."""
    zero: AtZero
    targets: Sequence[Mapping[int, RationalFunction]]

    def values(self, eps: Fraction, known: Known) -> list[acb]:
        numeric = NumericSystem(self.system, eps)
        start, near = (self.start, Fraction(0)), (_inside(numeric, self.start), Fraction(0))
        values = [value_of([term], eps, known) for term in self.given]
        if near != start:
            values = transport(numeric, values, start, near)
        return self.zero.limit(numeric, values, ball(near), self.targets)


@dataclass(frozen=True)
class Agreeing:
    """Values that are computed in one or more ways, and must be the same in all."""

    ways: Sequence[Sequence[Sum]]
    failure: tuple[str, str]
    """The cause and the repair."""

    def values(self, eps: Fraction, known: Known) -> list[acb]:
        first, *others = ([value_of(terms, eps, known) for terms in way] for way in self.ways)
        pairs = (pair for other in others for pair in zip(first, other, strict=True))
        if any(abs(a - b) > abs(a) * arb(2) ** -(ctx.prec // 2) for a, b in pairs):
            raise JobError(*self.failure)
        return first


def linear_lines(family: Family) -> Sector:
    return sum(1 << line for line in lines_of(family.top_sector) if family.is_linear(line))


def linear_terms(
    family: Family, masters: Sequence[Integral], planner: Planner, squares: Squares
) -> dict[Integral, Term]:
    """For masters with dots only and a linear line."""
    place, keys = len(planner.steps), planner.new_keys(len(masters))
    sides = [_on_side(family, masters, side, planner, squares) for side in linear_sides(family)]
    planner.steps.insert(place, (keys, Agreeing(sides, _OPEN_I0)))
    return {master: Term(family.field.one, (key,)) for master, key in zip(masters, keys, strict=True)}


def _on_side(
    family: Family, masters: Sequence[Integral], side: int, planner: Planner, squares: Squares
) -> list[list[Term]]:
    sums: list[list[Term]] = [[] for _ in masters]
    for uncut, rows in _without_linear_cuts(family, masters, planner):
        own = list(dict.fromkeys(master for row in rows for master in row))
        linear = [master for master in own if master.sector & linear_lines(uncut)]
        terms = dict(squares(uncut, [master for master in own if master not in linear], planner))
        terms |= _limits(uncut, linear, side, planner, squares) if linear else {}
        for total, row in zip(sums, rows, strict=True):
            total += [Term(value * terms[master].factor, terms[master].keys) for master, value in row.items()]
    return sums


def _without_linear_cuts(
    family: Family, masters: Sequence[Integral], planner: Planner
) -> Iterator[tuple[Family, Sequence[Mapping[Integral, RationalFunction]]]]:
    """A cut linear line is the difference between its own i0 and the other, which is that of its negative."""
    one, cut = family.field.one, lines_of(family.cuts & linear_lines(family))
    if not cut:
        yield family, [{master: one} for master in masters]
        return
    for signs in product((1, -1), repeat=len(cut)):
        lines = list(family.lines)
        for line, sign in zip(cut, signs, strict=True):
            lines[line] = replace(sum_of_lines((sign * one, lines[line])), role=Role.PROPAGATOR)
        uncut = replace(family, lines=tuple(lines))
        factors = (
            math.prod(sign ** (master.indices[line] + 1) for line, sign in zip(cut, signs, strict=True))
            for master in masters
        )
        sums = [{master: factor * one} for master, factor in zip(masters, factors, strict=True)]
        yield uncut, reduced(uncut, sums, planner.settings)


def _limits(
    family: Family, masters: Sequence[Integral], side: int, planner: Planner, squares: Squares
) -> dict[Integral, Term]:
    used = sorted({line for master in masters for line in lines_of(master.sector)})
    part = replace(family, lines=tuple(family.lines[line] for line in used))
    integrals = [
        Integral(tuple(master.indices[line] for line in used), master.dimension) for master in masters
    ]
    x = family.field.extended(_X).variable(_X)
    # Other powers of x give other regions.
    for powers in sorted(product((1, 2, 3), repeat=linear_lines(part).bit_count()), key=sum):
        if not _has_mixed_region(_bent(part, side, [x**power for power in powers]), integrals):
            break
    else:
        raise JobError(*_MIXED_REGION)
    # Cancellations in F can hide such a region from the polytope. It depends on the ratios of the lines' x.
    ratios = (1, 2) if len(powers) > 1 and len(family.loops) > 1 else (1,)
    place, keys, ways = len(planner.steps), planner.new_keys(len(masters)), []
    for ratio in ratios:
        weights = [x**power / ratio**k for k, power in enumerate(powers)]
        own = _limit(part, integrals, side, weights, planner, squares)
        ways.append([[Term(family.field.one, (key,))] for key in own])
    planner.steps.insert(place, (keys, Agreeing(ways, _MIXED_REGION)))
    return {master: Term(family.field.one, (key,)) for master, key in zip(masters, keys, strict=True)}


def _limit(
    family: Family,
    integrals: Sequence[Integral],
    side: int,
    weights: Sequence[RationalFunction],
    planner: Planner,
    squares: Squares,
) -> list[Key]:
    basis, system, targets = equations(_bent(family, side, weights), _X, integrals, planner.settings)
    start, place, keys = _start(system), len(planner.steps), planner.new_keys(len(integrals))
    at_start = [weight.substitute({_X: start}, family.field) for weight in weights]
    given = squares(_bent(family, side, at_start), basis, planner)
    limit = Limit(system, start, [given[master] for master in basis], AtZero(system), targets)
    planner.steps.insert(place, (keys, limit))
    return keys


def _bent(family: Family, side: int, weights: Sequence[RationalFunction]) -> Family:
    """With its weight times the massless line -side * q^2 added to each linear line, in their field."""
    field = weights[0].field
    gram = tuple(tuple(value.to(field) for value in row) for row in family.gram)
    flows = [flow_of(family, line) for line in range(family.size)]
    lines = [sum_of_lines((field.one, line)) for line in family.lines]
    for line, weight in zip(lines_of(linear_lines(family)), weights, strict=True):
        text, flow = family.lines[line].text, flows[line]
        if flow is None:
            raise JobError(
                f"the linear line {text} is not of the form v*q + Delta, with one momentum q",
                "Give each loop momentum in it the same external vector.",
            )
        _refuse_complex(family, line, side)
        # With the momentum of a parallel line, their difference stays linear, and the masters are fewer.
        parallel = (one.externals for one in flows if one and not one.linear and one.loops == flow.loops)
        shift = next(parallel, (field.zero,) * len(gram))
        whole = math.lcm(*(part.denominator for part in flow.loops))
        loops = tuple(int(part * whole) for part in flow.loops)
        square = as_line(
            Propagator(loops, tuple(whole * p for p in shift), field.zero), gram, field, field.zero
        )
        lines[line] = sum_of_lines(
            (field.one, lines[line]), ((-side if family.euclidean else side) * weight, square)
        )
    return Family(
        family.name, field, family.loops, family.externals, gram, tuple(lines), family.euclidean,
        dimension=family.dimension,
    )  # fmt: skip


def _refuse_complex(family: Family, line: int, side: int) -> None:
    """Only the constant of a linear line may be complex, and only on the side of its i0."""
    own = family.lines[line]
    real = [*own.products.values(), *(value for row in family.gram for value in row)]
    if any(value.as_fraction() is None for value in real):
        raise JobError(f"the linear line {own.text} needs real momenta", "Choose a real point.")
    if number(own.constant, Fraction(0)).imag * side > 0:
        raise JobError(
            f"the imaginary part of the linear line {own.text} is opposite to its i0",
            "It must be positive beside q^2 - m^2, and negative beside m^2 - q^2.",
        )


def _has_mixed_region(bent: Family, integrals: Sequence[Integral]) -> bool:
    """The limit drops regions by the eps in their powers of x. One without it must vanish as x -> 0."""
    place = bent.field.names.index(_X)
    for integral in integrals:
        lines = lines_of(integral.sector)
        exponents = [
            [*(powers[line] for line in lines), int(monomial[place])]
            for powers, value in symanzik(bent).restricted(integral.sector).g.items()
            for monomial in value.numerator.monoms()
        ]
        for *form, own in forms_without_d(np.unique(exponents, axis=0)):
            if (
                own > 0
                and sum(weight * integral.indices[k] for weight, k in zip(form, lines, strict=True)) <= 0
            ):
                return True
    return False


def _start(system: LinearSystem) -> Fraction:
    """Below all thresholds in x, which are among the poles that do not depend on eps."""
    field: Field = system.field
    entries = (value for row in system.rows for value in row.values())
    factors = {field.quotient(factor) for value in entries for factor, _ in value.denominator_factors()[1]}
    fixed = [{k: 1 / factor} for k, factor in enumerate(f for f in factors if "eps" not in f.variables())]
    return _inside(NumericSystem(LinearSystem(field, _X, fixed), Fraction(0)), Fraction(1))


def _inside(numeric: NumericSystem, most: Fraction) -> Fraction:
    return min(most, near_zero(numeric) or most)
