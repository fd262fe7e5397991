"""Feynman integrals as points of the GKZ lattice: their Gamma factors, numerators and derivatives.

With h = d/2, and nu the indices with their regulators, I = Gamma(h) / (Gamma(w) prod Gamma(nu_i)) times the
integral of G^-h x^nu dx/x, where w = (L + 1) h - |nu| (arXiv:2204.12983, "generalized Feynman integrals").
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from fiblang.algebra.exact.rational import RationalFunction
from fiblang.algebra.tape.recorder import ONE, Formula, Recorder
from fiblang.family.combinations import Combination, collect, shifted
from fiblang.family.integrals import Integral
from fiblang.family.model import Family, Monomials


class Lowering(NamedTuple):
    """A term of I(h, nu - e_i): slope * (nu)_powers * I(h + 1, nu + powers), times w + 1 if from U."""

    powers: tuple[int, ...]
    slope: RationalFunction
    from_u: bool


def lowerings(g: Monomials, loops: int, line: int) -> list[Lowering]:
    """Partial integration in the parameter of a line: the terms of the derivative of G."""
    return [
        Lowering(tuple(n - (k == line) for k, n in enumerate(powers)), z * powers[line], sum(powers) == loops)
        for powers, z in g.items()
        if powers[line]
    ]


def deficit(family: Family, recorder: Recorder) -> Formula:
    """The first entry of beta: h = integral.dimension/2 - deficit. In four dimensions it is eps itself."""
    return recorder.variable("eps") if family.dimension == 4 else recorder.rational(family.deficit)


class EulerForm:
    """The integrals of the polynomial `g`, with `shifts` added to the indices of the regulated lines."""

    def __init__(
        self, family: Family, recorder: Recorder, g: Monomials, eps: Formula, shifts: Sequence[Formula]
    ) -> None:
        self._recorder = recorder
        self._g = g
        self._loops = len(family.loops)
        self._shifts = shifts
        weights = [recorder.constant(-self._loops - 1)] + [recorder.constant(-1)] * len(shifts)
        self._weight_shift = recorder.dot(weights, [eps, *shifts])
        self._gammas: dict[tuple[Formula, int], dict[int, Formula]] = {}

    def _weight(self, integral: Integral) -> int:
        """The integer part of w."""
        return (self._loops + 1) * (integral.dimension // 2) - sum(integral.indices)

    def _gamma_ratio(self, shift: Formula, above: int, below: int) -> Formula:
        """Gamma(shift + above) / Gamma(shift + below); for no shift, its limit."""
        recorder = self._recorder
        if above < below:
            return recorder.inv(self._gamma_ratio(shift, below, above))
        rising = self._gammas.setdefault((shift, below), {below: ONE})
        for top in range(below + len(rising) - 1, above):
            rising[top + 1] = recorder.mul(rising[top], recorder.add(shift, recorder.constant(top)))
        return rising[above]

    def ratio(self, first: Integral, second: Integral) -> Formula:
        """N(first) / N(second), where I = N f and f is the Euler integral divided by Gamma(1 - h).

        The reflection formula leaves only a sign of Gamma(h) Gamma(1 - h).
        """
        ratio = self._gamma_ratio(self._weight_shift, self._weight(second), self._weight(first))
        for shift, above, below in zip(self._shifts, second.indices, first.indices, strict=True):
            ratio = self._recorder.mul(ratio, self._gamma_ratio(shift, above, below))
        return self._recorder.neg(ratio) if (first.dimension - second.dimension) % 4 else ratio

    def _raised(self, integral: Integral, powers: Sequence[int], from_u: bool) -> tuple[Integral, Formula]:
        """The integral with x^powers / G inserted, and the Gamma factors that this brings."""
        factor = ONE
        for shift, index, power in zip(self._shifts, integral.indices, powers, strict=True):
            if power:
                factor = self._recorder.mul(factor, self._gamma_ratio(shift, index + power, index))
        indices = tuple(index + power for index, power in zip(integral.indices, powers, strict=True))
        raised = Integral(indices, integral.dimension + 2)
        if from_u:
            weight = self._weight(raised)
            factor = self._recorder.mul(factor, self._gamma_ratio(self._weight_shift, weight, weight - 1))
        return raised, factor

    def derivative(self, integral: Integral, name: str) -> dict[Integral, Formula]:
        """The derivative in a variable on which the coefficients of G depend."""
        slopes: dict[tuple[int, ...], RationalFunction] = {
            powers: -z.derivative(name) for powers, z in self._g.items() if name in z.variables()
        }
        terms = (
            (*self._raised(integral, powers, sum(powers) == self._loops), self._recorder.rational(s))
            for powers, s in slopes.items()
        )
        return collect(self._recorder, terms)

    def without_numerators(
        self, combination: Combination, lines: Iterable[int], least: int = 0
    ) -> dict[Integral, Formula]:
        """Trade the indices below `least`, 0 or 1, of these ordinary lines for dots in higher dimensions.

        This is partial integration in the line's parameter, one power at a time.
        """
        recorder, result = self._recorder, dict(combination)
        for line in lines:
            while (lowest := min((integral.indices[line] for integral in result), default=least)) < least:
                slopes = [
                    (term, recorder.rational(term.slope)) for term in lowerings(self._g, self._loops, line)
                ]
                terms = []
                for integral, coefficient in result.items():
                    if integral.indices[line] > lowest:
                        terms.append((integral, ONE, coefficient))
                        continue
                    seed = shifted(integral, up=[line])
                    for term, slope in slopes:
                        terms.append(
                            (*self._raised(seed, term.powers, term.from_u), recorder.mul(slope, coefficient))
                        )
                result = collect(recorder, terms)
        return result
