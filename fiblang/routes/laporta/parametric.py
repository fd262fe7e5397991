"""The Euler rows of the GKZ system at delta = 0, among ordinary integrals of neighbouring dimensions.

With G = U + F = sum z_j x^alpha_j, h = d/2, rising factorials (nu)_alpha and a = (L + 1) h - |nu|:

    I(h, nu)       = sum over U of z_j (nu)_alpha I(h + 1, nu + alpha)
    I(h, nu - e_i) = sum over G of c_j z_j alpha_i (nu)_(alpha - e_i) I(h + 1, nu + alpha - e_i)

where c_j is a + 1 for a monomial of U and 1 for one of F. They are the Euler equations of
arXiv:2204.12983 with the Gamma functions of the Lee-Pomeransky representation put back.
"""

from collections.abc import Collection, Mapping, Sequence
from functools import reduce
from operator import or_

from fiblang.algebra.recorder import Recorder, Wire
from fiblang.family.integrals import Integral, Sector, lines_of
from fiblang.family.model import Family
from fiblang.family.symanzik import symanzik
from fiblang.routes.laporta.combinations import rewritten, shifted, used_lines
from fiblang.routes.laporta.seeds import Seeds, extent
from fiblang.routes.laporta.system import Combination, Seeded
from fiblang.routes.laporta.templates import Factor, Identity, Shift, Templates, Term, index_factor, step


class ParametricIdentities:
    def __init__(self, family: Family, recorder: Recorder) -> None:
        self.family, self.recorder = family, recorder
        self._lowerings: dict[tuple[int, Sector], Identity] = {}
        self._templates: dict[Sector, Templates] = {}

    def rewrite(self, combinations: Sequence[Combination]) -> list[dict[Integral, Wire]]:
        """Numerators become dots in higher dimensions."""
        return rewritten(self.recorder, combinations, self._without_one_numerator)

    def seeded(
        self, wanted: Collection[Integral], sectors: Collection[Sector], slack: Mapping[Sector, int]
    ) -> Seeded:
        """The rows of one level, with one dot more than is wanted, relate the integrals of that level."""
        demand, seeds = Seeds(), Seeds()
        for box in sorted(set(map(extent, wanted))):
            demand.cover(*box)
        for level, sector, profile in demand.with_subsectors(sectors):
            seeds.cover(level, sector, len(profile) + slack.get(sector, 0), 0)
        yield self._templates_on(reduce(or_, sectors, 0)), seeds.points(self.family.size, 0)

    def _templates_on(self, lines: Sector) -> Templates:
        if lines not in self._templates:
            identities = [dimension_shift(self.family, self.recorder, lines)]
            identities += [_lowering(self.family, self.recorder, line, lines) for line in lines_of(lines)]
            self._templates[lines] = Templates(self.recorder, self.family.size, identities)
        return self._templates[lines]

    def _without_one_numerator(self, integral: Integral) -> list[tuple[Integral, Wire]] | None:
        line = next((line for line, index in enumerate(integral.indices) if index < 0), None)
        if line is None:
            return None
        key = (line, used_lines(integral))
        if key not in self._lowerings:
            self._lowerings[key] = _lowering(self.family, self.recorder, *key)
        terms = self._lowerings[key].at(self.recorder, shifted(integral, up=[line]))
        return [(image, wire) for image, wire in terms.items() if image != integral]


def dimension_shift(family: Family, recorder: Recorder, lines: Sector) -> Identity:
    """Tarasov's relation, for seeds whose other indices than those of `lines` are 0."""
    size = family.size
    terms: dict[Shift, list[Term]] = {step(size): [(recorder.constant(-1), ())]}
    for powers, z in symanzik(family).restricted(lines).u.items():
        terms[(1, *powers)] = [(recorder.rational(z), _rising(powers))]
    return Identity(terms)


def _lowering(family: Family, recorder: Recorder, line: int, lines: Sector) -> Identity:
    size, weight = family.size, len(family.loops) + 1
    polynomials = symanzik(family).restricted(lines)
    eps, whole_part = family.field.variable("eps"), (weight, *[-1] * size, 2 * weight + 1)
    terms: dict[Shift, list[Term]] = {step(size, down=[line]): [(recorder.constant(-1), ())]}
    for powers, z in polynomials.g.items():
        if powers[line]:
            rest = tuple(power - (other == line) for other, power in enumerate(powers))
            wire, factors = recorder.rational(z * powers[line]), _rising(rest)
            terms[(1, *rest)] = (
                [
                    (wire, (*factors, whole_part)),
                    (recorder.rational(-weight * eps * z * powers[line]), factors),
                ]
                if powers in polynomials.u
                else [(wire, factors)]
            )
    return Identity(terms, line)


def _rising(powers: Sequence[int]) -> tuple[Factor, ...]:
    return tuple(
        index_factor(len(powers), line, k) for line, power in enumerate(powers) for k in range(power)
    )
