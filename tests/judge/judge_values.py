"""The value of an integral, with no code of fiblang.

Numerators are averaged over the directions that the denominators do not see, one loop after the other.
What is left is a sum of scalar integrals, for which a topology has a formula.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from itertools import combinations_with_replacement

import sympy
from flint import acb, fmpq
from sympy import QQ


@dataclass(frozen=True)
class Line:
    """mass − momentum², or else the expression `linear`."""

    momentum: sympy.Expr | None = None
    mass: sympy.Expr | int = 0
    linear: sympy.Expr | None = None
    cut: str = (
        ""  # "directed" (positive energy along `momentum`), "physical" (one of a signed sum) or "linear"
    )

    @property
    def expression(self):
        return self.linear if self.momentum is None else self.mass - self.momentum**2


@dataclass(frozen=True)
class Topology:
    """Denominators with a known scalar integral, `formula(h, point, indices)`."""

    lines: list[Line]
    formula: Callable
    # For each loop, innermost first: the vectors whose products with it the denominators hold.
    axes: dict[sympy.Symbol, tuple]
    # Lines c + n·l, as (l, n, c), with n light-like and orthogonal to the axes of l.
    light_like: list[tuple] = field(default_factory=list)
    # Copies of a quadratic line in l whose momentum is moved by j·n, as (l, n, place of the line, j).
    moved: list[tuple] = field(default_factory=list)

    def __mul__(self, other):
        def formula(h, point, indices):
            split = len(self.lines)
            return self.formula(h, point, indices[:split]) * other.formula(h, point, indices[split:])

        return Topology(self.lines + other.lines, formula, self.axes | other.axes)

    @property
    def denominators(self):
        linear = [Line(linear=offset + loop * n) for loop, n, offset in self.light_like]
        moved = [Line(self.lines[i].momentum + j * n, self.lines[i].mass) for _, n, i, j in self.moved]
        return self.lines + linear + moved


def exact(number):
    return fmpq(int(number.numerator), int(number.denominator))


class Evaluator:
    """The integrals of a topology at one point. Polynomials may hold negative powers of l² and n·l."""

    def __init__(self, topology, externals, gram, point):
        self.topology, self.point, self.vectors = topology, point, [*topology.axes, *externals]
        pairs = combinations_with_replacement(self.vectors, 2)
        self.pairs = [pair for pair in pairs if pair[0] in topology.axes]
        names = [f"{a}{b}" for a, b in self.pairs] + [f"D{i}" for i in range(len(topology.lines))]
        self.ring, *generators = sympy.ring(names, QQ)
        products = {pair: self.ring(self.number(value)) for pair, value in gram.items()}
        products |= zip(self.pairs, generators, strict=False)
        self.dot = products | {pair[::-1]: value for pair, value in products.items()}
        self.symbols = generators[len(self.pairs) :]
        self.in_lines = self._products_in_lines(self.symbols) | {symbol: symbol for symbol in self.symbols}
        numbers = {str(name): exact(value) for name, value in point.items()}
        self.scalar = cache(lambda h, indices: topology.formula(h, numbers, indices))
        self.polynomial = cache(self._polynomial)

    def number(self, expression):
        return QQ.from_sympy(sympy.sympify(expression).xreplace(self.point))

    def _polynomial(self, expression):
        total = self.ring.zero
        for powers, coefficient in sympy.Poly(expression, *self.vectors).terms():
            pair = tuple(
                vector for vector, power in zip(self.vectors, powers, strict=True) for _ in range(power)
            )
            total += self.number(coefficient) * (self.dot[pair] if pair else 1)
        return total

    def _products_in_lines(self, symbols):
        """Solve the earliest independent lines for the scalar products in them."""
        lines = zip(self.topology.lines, symbols, strict=True)
        solved = {}
        for line, symbol in lines:
            equation = (self._polynomial(line.expression) - symbol).compose(list(solved.items()))
            unknown = next((self.dot[pair] for pair in self.pairs if equation.coeff(self.dot[pair])), None)
            if unknown is not None:
                value = unknown - equation / equation.coeff(unknown)
                solved = {key: old.compose(unknown, value) for key, old in solved.items()} | {unknown: value}
        return solved

    def _inverse(self, monomial):
        ((powers, coefficient),) = monomial.terms()
        return self.ring({tuple(-power for power in powers): 1 / coefficient})

    def _expanded(self, numerator, indices):
        """Multiply by the light-like and the moved lines, as series in n·l: high powers average to zero."""
        lines = [(loop, n, self.ring(self.number(c)), 1) for loop, n, c in self.topology.light_like]
        lines += [(loop, n, self.symbols[place], -2 * j) for loop, n, place, j in self.topology.moved]
        order = max(map(sum, numerator), default=0) + sum(indices)
        for (loop, n, offset, slope), index in zip(lines, indices, strict=True):
            if not offset:
                numerator *= self._inverse(self.dot[loop, n] ** index)
            elif index:
                ratio = slope * self.dot[loop, n] * self._inverse(offset)
                series = sum(ratio**j * int(sympy.binomial(-index, j)) for j in range(order + 1))
                numerator *= self._inverse(offset**index) * series
        return numerator

    def _regular(self, numerator, loop):
        """The terms without a negative power of n·loop."""
        places = [self.ring.index(self.dot[loop, n]) for own, n, _ in self.topology.light_like if own == loop]
        return self.ring({key: value for key, value in numerator.items() if all(key[i] >= 0 for i in places)})

    def _averaged(self, numerator, d):
        """A negative power of n·k is scaleless, unless the average over the other loop cancels it."""
        loops = list(self.topology.axes)
        for place, loop in enumerate(loops):
            singular = numerator - self._regular(numerator, loop)
            for later in loops[place + 1 :] if singular else ():
                numerator += self._average(self._regular(singular, later), later, self.vectors, d)
            numerator = self._average(self._regular(numerator, loop), loop, self.vectors[place:], d)
        return numerator

    def _average(self, numerator, loop, vectors, d):
        """Average the products of `loop` with `vectors` across its axis, by Wick's pairings."""
        axes, dot = self.topology.axes[loop], self.dot
        others = [vector for vector in vectors if vector not in (loop, *axes)]
        if not others:
            return numerator

        def along(a, b):
            return sum((dot[a, e] * dot[b, e] * self._inverse(dot[e, e]) for e in axes), self.ring.zero)

        @cache
        def moment(across, waiting):
            """The mean of ∏ l⊥·a over `across`, times ∏ l·b over `waiting`."""
            if waiting:
                first, rest = waiting[0], waiting[1:]
                return along(loop, first) * moment(across, rest) + moment((*across, first), rest)
            if len(across) % 2 or not across:
                return self.ring(0 if across else 1)
            first, rest = across[0], across[1:]
            pairings = sum(
                (dot[first, b] - along(first, b)) * moment(rest[:i] + rest[i + 1 :], ())
                for i, b in enumerate(rest)
            )
            return pairings * (dot[loop, loop] - along(loop, loop)) * (1 / (d - len(axes) + len(across) - 2))

        places = {self.ring.index(dot[loop, vector]): vector for vector in others}
        total = self.ring.zero
        for powers, value in numerator.items():
            vectors = tuple(vector for place, vector in places.items() for _ in range(powers[place]))
            kept = tuple(0 if place in places else power for place, power in enumerate(powers))
            total += moment((), vectors).mul_term((kept, value))
        return total

    def value(self, d, indices, numerators):
        """The integral with indices ≥ 0 on the denominators, and `numerators` as (expression, power)."""
        count = len(self.topology.lines)
        numerator = self.ring.one
        for expression, power in numerators:
            numerator *= self.polynomial(expression) ** power
        numerator = self._averaged(self._expanded(numerator, indices[count:]), QQ.from_sympy(d))
        in_lines = self.ring.zero
        for powers, value in numerator.items():
            term = self.ring(value)
            for generator, power in zip(self.ring.gens, powers, strict=True):
                if power:
                    line = self.in_lines[generator]
                    term *= (line if power > 0 else self._inverse(line)) ** abs(power)
            in_lines += term
        total = acb(0)
        for powers, value in in_lines.items():
            lowered = tuple(index - power for index, power in zip(indices, powers[-count:], strict=False))
            total += exact(value) * self.scalar(exact(d / 2), lowered)
        return total
