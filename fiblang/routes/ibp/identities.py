"""Integration-by-parts identities in momentum space (Chetyrkin and Tkachov, 1981), and their seeds."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import cached_property
from itertools import combinations as pairs

from fiblang.algebra.exact.rational import RationalFunction
from fiblang.algebra.tape.recorder import Formula, Recorder
from fiblang.family.combinations import Combination, rewritten, shifted, used_lines
from fiblang.family.completion import (
    CONSTANT,
    LinearForm,
    LineSpan,
    complete,
    express_products,
    first_relation,
    null_momenta,
)
from fiblang.family.integrals import Integral, Sector, lines_of
from fiblang.family.model import Family, Product
from fiblang.routes.ibp.shortening import sparsest
from fiblang.sectors.seeds import Seeding
from fiblang.sectors.templates import Factor, Identity, Shift, Templates, Term, at_offsets, index_factor, step

Operator = Sequence[tuple[RationalFunction, int, int]]
"""The sum of coefficient * q_k . d/dq_i, as (coefficient, k, i) over the loop and external momenta."""
Terms = dict[tuple[Shift, tuple[Factor, ...]], Formula]


class CompleteSet:
    """A complete set of independent lines. A dependent family needs several."""

    def __init__(self, family: Family, recorder: Recorder, first: Sector) -> None:
        self.family, self.recorder = family, recorder
        free = family.offset_lines
        self._span = LineSpan(family, [*lines_of(first & ~free), *lines_of(free), *range(family.size)])
        self.lines = sum(1 << line for line in self._span.lines) | free
        """With the lines that have an offset, even if they depend on the others."""

    def expand_numerator(self, integral: Integral) -> list[tuple[Integral, Formula]] | None:
        """Write one power of a numerator that is foreign to the complete set in the complete set's lines."""
        for line, index in enumerate(integral.indices):
            if index and not self.lines >> line & 1:
                form = self._span.express(self.family.lines[line]) or {}
                lowered = {other: [] if other == CONSTANT else [other] for other in form}
                return [
                    (shifted(integral, [line], lowered[k]), self.recorder.rational(form[k])) for k in form
                ]
        return None

    @cached_property
    def templates(self) -> Templates:
        family, one = self.family, self.family.field.one
        loops, momenta = len(family.loops), len(family.loops) + len(family.externals)
        operators: list[Operator] = [[(one, k, i)] for i in range(loops) for k in range(momenta)]
        lorentz = [self._lorentz(a, b) for a, b in pairs(range(loops, momenta), 2)]
        # Adding a null momentum to an external one changes no product of externals either.
        lorentz += [
            [(weight, loops + b, a) for b, weight in null.items()]
            for null in null_momenta(family)
            for a in range(loops, momenta)
        ]
        return self.templates_of([*lorentz, *operators])

    def templates_of(self, operators: Sequence[Operator]) -> Templates:
        short = sparsest(self.recorder, [self._terms(operator) for operator in operators])
        identities = [at_offsets(_by_shift(terms), self.family, self.recorder) for terms in short]
        return Templates(self.recorder, self.family.size, [*identities, *self._dependences()])

    def _dependences(self) -> list[Identity]:
        """A line with an offset that is a sum of others, as an identity."""
        size, identities = self.family.size, []
        for line in lines_of(self.family.offset_lines):
            if line not in self._span.lines:
                form = {**(self._span.express(self.family.lines[line]) or {}), line: -self.family.field.one}
                terms: Terms = {
                    (step(size, down=[] if other == CONSTANT else [other]), ()): self.recorder.rational(value)
                    for other, value in form.items()
                }
                identities.append(_by_shift(terms))
        return identities

    def _lorentz(self, a: int, b: int) -> Operator:
        """Invariance under a rotation in the plane of two external momenta: implied, but saves seeds."""
        loops, gram = len(self.family.loops), self.family.gram
        return [
            (sign * gram[first - loops][e], second, loops + e)
            for e in range(len(gram))
            for sign, first, second in ((1, a, b), (-1, b, a))
        ]

    def _terms(self, operator: Operator) -> Terms:
        size, recorder = self.family.size, self.recorder
        terms: Terms = {}
        field = self.family.field
        if trace := sum((factor for factor, k, i in operator if k == i < len(self.family.loops)), field.zero):
            terms[step(size), ()] = recorder.rational(trace * self.family.d)
            terms[step(size), ((*step(size, level=1), 0),)] = recorder.rational(2 * trace)
        for line in lines_of(self.lines):
            for other, value in self._derivative(operator, line).items():
                shift = step(size, up=[line], down=[] if other == CONSTANT else [other])
                terms[shift, (index_factor(size, line),)] = recorder.rational(-value)
        return terms

    def _derivative(self, operator: Operator, line: int) -> LinearForm:
        total: LinearForm = {}
        for factor, k, i in operator:
            for product, coefficient in self.family.lines[line].products.items():
                for varied, partner in (product, product[::-1]):
                    if varied == i and factor:
                        for other, value in self._products[min(k, partner), max(k, partner)].items():
                            total[other] = factor * coefficient * value + total.get(other, 0)
        return {other: value for other, value in total.items() if value}

    @cached_property
    def _products(self) -> dict[Product, LinearForm]:
        loops = len(self.family.loops)
        external = {
            (loops + a, loops + b): {CONSTANT: value}
            for a, row in enumerate(self.family.gram)
            for b, value in enumerate(row)
        }
        return external | express_products(self.family, self._span.lines)


def _by_shift(terms: Terms) -> Identity:
    grouped: dict[Shift, list[Term]] = defaultdict(list)
    for (shift, factors), formula in terms.items():
        grouped[shift].append((formula, factors))
    return Identity(grouped)


class MomentumIdentities:
    """The `Identities` of the ibp route, in the completed family."""

    def __init__(self, family: Family, recorder: Recorder) -> None:
        self.family, self.recorder = complete(family), recorder
        self._complete_sets: list[CompleteSet] = []
        everything = (1 << self.family.size) - 1
        # Only integrals without numerators belong to every complete set.
        self.numerators = everything if first_relation(self.family, everything) is None else 0

    def rewrite(self, combinations: Sequence[Combination]) -> list[dict[Integral, Formula]]:
        def rule(integral: Integral) -> list[tuple[Integral, Formula]] | None:
            used = used_lines(integral)
            if any(not used & ~complete_set.lines for complete_set in self._complete_sets):
                return None
            return self._complete_set(integral.sector).expand_numerator(integral)

        self._make_sets({integral.sector for combination in combinations for integral in combination})
        return rewritten(self.recorder, combinations, rule)

    def seedings(self, sectors: Collection[Sector], numerators: Sector) -> list[tuple[Templates, Seeding]]:
        """An identity adds a dot, so its seeds should need one less than the integrals that they reduce."""
        self._make_sets(sectors)
        return [
            (
                one.templates,
                Seeding(one.templates.numeric, one.lines, one.lines, -1, 0, self.family.offset_lines),
            )
            for one in self._complete_sets
        ]

    def _make_sets(self, sectors: Collection[Sector]) -> None:
        for sector in sorted(sectors, key=lambda sector: (-sector.bit_count(), sector)):
            self._complete_set(sector)

    def _complete_set(self, lines: Sector) -> CompleteSet:
        for complete_set in self._complete_sets:
            if not lines & ~complete_set.lines:
                return complete_set
        self._complete_sets.append(CompleteSet(self.family, self.recorder, lines))
        return self._complete_sets[-1]
