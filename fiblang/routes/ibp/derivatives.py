"""The derivative of an integral in an invariant, taken in momentum space.

Its terms stay in the same dimension and have one more dot at most, which suits momentum-space identities.
"""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache

from fiblang.algebra.exact.rational import RationalFunction
from fiblang.algebra.linear import dense
from fiblang.algebra.tape.recorder import ONE, ZERO, Formula, Recorder
from fiblang.family.combinations import collect, shifted
from fiblang.family.completion import CONSTANT, LinearForm, LineSpan, complete, express_products
from fiblang.family.integrals import Integral, Sector, lines_of
from fiblang.family.model import Family, Product


class MomentumDerivative:
    """Its results are integrals of `complete(family)`."""

    def __init__(self, family: Family, recorder: Recorder) -> None:
        self._family, self._recorder = complete(family), recorder
        self._motions = cache(self._motion)
        self._complete_sets = cache(self._complete_set)
        self._products = cache(self._products_in)
        self._slopes = cache(self._slope)

    def derivative(self, integral: Integral, name: str) -> dict[Integral, Formula]:
        padding = (0,) * (self._family.size - len(integral.indices))
        integral = integral._replace(indices=integral.indices + padding)
        complete_set, field = self._complete_sets(integral.sector), self._family.field
        indices = [field.constant(index) for index in integral.indices]
        for line, offset in enumerate(integral.offsets):
            indices[line] += offset
        terms = (
            (
                shifted(integral, [line], [] if other == CONSTANT else [other]),
                self._recorder.rational(-index),
                factor,
            )
            for line, index in enumerate(indices)
            if index
            for other, factor in self._slopes(line, name, complete_set).items()
        )
        return collect(self._recorder, terms)

    def _complete_set(self, sector: Sector) -> Sector:
        """A complete set of independent lines, with as many as possible from the sector."""
        span = LineSpan(self._family, [*lines_of(sector), *range(self._family.size)])
        return sum(1 << line for line in span.lines)

    def _products_in(self, complete_set: Sector) -> Mapping[Product, LinearForm]:
        return express_products(self._family, lines_of(complete_set))

    def _slope(self, line: int, name: str, complete_set: Sector) -> dict[int, Formula]:
        """The derivative of a line, as a linear form over the complete set's lines."""
        recorder, products = self._recorder, self._products(complete_set)
        slope = {CONSTANT: recorder.rational(self._family.lines[line].constant.derivative(name))}
        for product, factor in self._varied_products(line, name):
            for other, value in products[product].items():
                slope[other] = recorder.dot([factor], [recorder.rational(value)], slope.get(other, ZERO))
        return slope

    def _varied_products(self, line: int, name: str) -> Iterator[tuple[Product, Formula]]:
        recorder, loops = self._recorder, len(self._family.loops)
        for (i, j), coefficient in self._family.lines[line].products.items():
            yield (i, j), recorder.rational(coefficient.derivative(name))
            if j >= loops:
                for b, factor in enumerate(self._motions(name)[j - loops], loops):
                    yield (i, b), recorder.mul(factor, recorder.rational(coefficient))

    def _motion(self, name: str) -> dense.Matrix:
        """M such that moving the external momenta by dp = M p changes their Gram matrix G by dG.

        M = (1 - G H/2) dG H, for a generalised inverse H of G. This holds for a singular G too, because dG
        vanishes between the null vectors of G.
        """
        recorder = self._recorder
        gram = self._recorded(self._family.gram)
        change = self._recorded([[value.derivative(name) for value in row] for row in self._family.gram])
        inverse = _generalised_inverse(recorder, gram)
        minus_half = recorder.constant(Fraction(-1, 2))
        damping = [
            [recorder.dot([minus_half], [formula], ONE if a == b else ZERO) for b, formula in enumerate(row)]
            for a, row in enumerate(dense.multiply(recorder, gram, inverse))
        ]
        return dense.multiply(recorder, damping, dense.multiply(recorder, change, inverse))

    def _recorded(self, matrix: Sequence[Sequence[RationalFunction]]) -> dense.Matrix:
        return [[self._recorder.rational(value) for value in row] for row in matrix]


def _generalised_inverse(recorder: Recorder, symmetric: dense.Matrix) -> dense.Matrix:
    """The inverse of a largest regular principal block, padded with zeros."""
    kept = dense.independent_rows(recorder, symmetric)
    block = dense.invert(recorder, [[symmetric[a][b] for b in kept] for a in kept])
    inverse = [[ZERO] * len(symmetric) for _ in symmetric]
    for a, row in zip(kept, block, strict=True):
        for b, formula in zip(kept, row, strict=True):
            inverse[a][b] = formula
    return inverse
