"""The expansion of an integral by regions, as the auxiliary mass eta of some lines grows.

In a region the momenta of some lines stay small, and k loops are as large as the root of eta. Then the
Feynman parameters of all other lines scale like 1/eta, and U + F = eta^-k (G0 + G1/eta + ...). G0 belongs to
a product: a vacuum diagram of the large lines, and the diagram of the small ones. Expanding the power of
U + F gives that product with dots and in higher dimensions, so no tensor is reduced.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import combinations, combinations_with_replacement

from fiblang.algebra.exact.rational import RationalFunction
from fiblang.family.combinations import shifted
from fiblang.family.integrals import Integral, Sector, lines_of
from fiblang.family.sectors import is_zero_throughout
from fiblang.family.symanzik import symanzik
from fiblang.values.diagrams import Diagram, Embedding, rank_of, rerouted, weighted
from fiblang.values.steps import Request, Term

Polynomial = dict[tuple[int, ...], RationalFunction]
"""In the Feynman parameters."""


class Region:
    """`heavy` are the lines with eta, and `small` those others whose momenta stay small."""

    def __init__(self, diagram: Diagram, heavy: Sector, small: Sector) -> None:
        self._diagram, self._heavy, self._small = diagram, heavy, small
        lines, field, gram = diagram.lines, diagram.field, diagram.gram
        chosen = [lines[line] for line in lines_of(small)]
        rank = rank_of([line.loops for line in chosen])
        self.large_loops = diagram.loops - rank
        momenta = rerouted(lines, chosen)
        self._polynomials = cache(self._by_orders)
        # With no large loop, the heavy lines are expanded as numerators.
        kept = small if self.large_loops else small | heavy
        soft = [
            weighted(momenta[k][:rank], line.externals, line.mass, gram, line.cut) if kept >> k & 1 else None
            for k, line in enumerate(lines)
        ]
        hard = [
            None if small >> k & 1 else weighted(momenta[k][rank:], (), field.constant(heavy >> k & 1), ())
            for k in range(len(lines))
        ]
        self._soft = [Embedding(diagram, rank, soft, gram)] * bool(rank)
        self._hard = [Embedding(diagram, self.large_loops, hard, ())] * bool(self.large_loops)

    def leading_power(self, integral: Integral) -> int | None:
        """The highest n of eta^(k d/2 + n), for an integral with dots only; None if this is scaleless."""
        large = integral if self.large_loops else self._without_heavy(integral)
        for factor in (*self._soft, *self._hard):
            if is_zero_throughout(factor.diagram.family, factor.image(large)[1].sector):
                return None
        return -sum(integral.indices[line] for line in lines_of(integral.sector & ~self._small))

    def coefficient(self, integral: Integral, depth: int, request: Request) -> list[Term]:
        """That of the power so far below the leading one."""
        expansion = self._in_parameters if self.large_loops else self._in_numerators
        terms = []
        for factor, product in expansion(integral, depth):
            keys = []
            for part in (*self._soft, *self._hard):
                weight, image = part.image(product)
                factor *= weight
                keys.append(request(part.diagram, image))
            terms.append(Term(factor, tuple(keys)))
        return terms

    def _without_heavy(self, integral: Integral) -> Integral:
        return Integral(tuple(0 if self._heavy >> k & 1 else n for k, n in enumerate(integral.indices)))

    def _in_numerators(self, integral: Integral, depth: int) -> Iterator[tuple[RationalFunction, Integral]]:
        lines = lines_of(self._heavy & integral.sector)
        for chosen in combinations_with_replacement(lines, depth):
            counts = ((integral.indices[line], chosen.count(line)) for line in lines)
            factor = (-1) ** depth * math.prod(math.comb(index + n - 1, n) for index, n in counts)
            yield self._diagram.field.constant(factor), shifted(self._without_heavy(integral), down=chosen)

    def _in_parameters(self, integral: Integral, depth: int) -> Iterator[tuple[RationalFunction, Integral]]:
        """The m-th term of the binomial series lies in d + 2m. The prefactor is arXiv:1308.6676's."""
        field, loops, indices = self._diagram.field, self._diagram.loops, integral.indices
        orders = self._polynomials(integral.sector)
        start = (loops + 1) * self._diagram.half_d - sum(indices)
        power: dict[int, Polynomial] = {0: {(0,) * len(indices): field.one}}
        for m in range(depth + 1):
            for raised, value in power.get(depth, {}).items():
                dots = math.prod(
                    math.prod(range(n, n + more)) for n, more in zip(indices, raised, strict=True)
                )
                factor = (
                    value
                    * (-1) ** m
                    * dots
                    / math.factorial(m)
                    * _rising(start, (loops + 1) * m - sum(raised))
                )
                if factor:
                    yield factor, Integral(tuple(map(int.__add__, indices, raised)), 4 + 2 * m)
            power = _times(power, orders, depth) if m < depth else {}

    def _by_orders(self, sector: Sector) -> dict[int, Polynomial]:
        """G1, G2, ... The terms of eta times U are one order ahead of those of U."""
        polynomials, large = (
            symanzik(self._diagram.family).restricted(sector),
            lines_of(sector & ~self._small),
        )
        terms = [(0, powers, value) for powers, value in polynomials.g.items()]
        for line in lines_of(self._heavy & sector):
            terms += [(1, shifted(Integral(p), [line]).indices, value) for p, value in polynomials.u.items()]
        orders: dict[int, Polynomial] = defaultdict(dict)
        for ahead, powers, value in terms:
            if order := sum(powers[line] for line in large) - self.large_loops - ahead:
                orders[order][powers] = value + orders[order].get(powers, 0)
        return orders


def regions(diagram: Diagram, heavy: Sector) -> list[Region]:
    """One for each span of momenta of lines without eta. Cut momenta are never large."""
    momenta = [line.loops for line in diagram.lines]
    light = lines_of((1 << len(momenta)) - 1 & ~heavy)
    spans = set()
    for size in range(diagram.loops + 1):
        for chosen in combinations(dict.fromkeys(momenta[line] for line in light), size):
            if rank_of(chosen) == size:
                spans.add(sum(1 << line for line in light if rank_of([*chosen, momenta[line]]) == size))
    return [Region(diagram, heavy, small) for small in sorted(spans) if not diagram.family.cuts & ~small]


def _rising(start: RationalFunction, count: int) -> RationalFunction:
    """Gamma(start + count) / Gamma(start)."""
    product = math.prod((start + k for k in range(min(count, 0), max(count, 0))), start=start.field.one)
    return product if count >= 0 else 1 / product


def _times(left: dict[int, Polynomial], right: dict[int, Polynomial], highest: int) -> dict[int, Polynomial]:
    product: dict[int, Polynomial] = defaultdict(dict)
    for a, first in left.items():
        for b, second in right.items():
            for x, u in first.items() if a + b <= highest else ():
                for y, v in second.items():
                    powers = tuple(map(int.__add__, x, y))
                    product[a + b][powers] = u * v + product[a + b].get(powers, 0)
    return product
