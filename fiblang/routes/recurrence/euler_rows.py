"""The Euler rows of the GKZ system at delta = 0, among ordinary integrals of neighbouring dimensions.

With G = U + F = sum z_j x^alpha_j, h = d/2, rising factorials (nu)_alpha and a = (L + 1) h - |nu|:

    I(h, nu)       = sum over U of z_j (nu)_alpha I(h + 1, nu + alpha)
    I(h, nu - e_i) = sum over G of c_j z_j alpha_i (nu)_(alpha - e_i) I(h + 1, nu + alpha - e_i)

where c_j is a + 1 for a monomial of U and 1 for one of F. They are the Euler equations of
arXiv:2204.12983 with the Gamma functions of the Lee-Pomeransky representation put back.
"""

from collections.abc import Collection, Sequence
from functools import cache

from fiblang.algebra.tape.recorder import Recorder
from fiblang.family.combinations import Combination
from fiblang.family.integrals import Sector, lines_of
from fiblang.family.model import Family
from fiblang.family.symanzik import symanzik
from fiblang.gkz.euler_form import lowerings
from fiblang.sectors.dimensions import dimension_shift
from fiblang.sectors.seeds import Seeding
from fiblang.sectors.templates import Identity, Shift, Templates, Term, at_offsets, rising_factorials, step


class ParametricIdentities:
    """The `Identities` of the recurrence and intersection routes."""

    def __init__(self, family: Family, recorder: Recorder) -> None:
        self.family, self.recorder, self.numerators = family, recorder, 0
        self._templates = cache(self._templates_on)

    def rewrite(self, combinations: Sequence[Combination]) -> Sequence[Combination]:
        """The rows hold for any indices."""
        return combinations

    def seedings(self, sectors: Collection[Sector], numerators: Sector) -> list[tuple[Templates, Seeding]]:
        """The rows of one level relate the integrals of that level.

        Some relations, as in the potential region of gravity, follow only from higher levels.
        """
        templates, everything = self._templates(numerators), (1 << self.family.size) - 1

        return [
            (
                templates,
                Seeding(
                    templates.numeric,
                    everything,
                    numerators,
                    1,
                    len(self.family.loops),
                    self.family.offset_lines,
                ),
            )
        ]

    def _templates_on(self, numerators: Sector) -> Templates:
        family, recorder, lines = self.family, self.recorder, self.family.top_sector | numerators
        lowered = [
            Identity(_lowering(family, recorder, line, lines), None if numerators >> line & 1 else line)
            for line in lines_of(lines)
        ]
        lowered = [at_offsets(identity, family, recorder) for identity in lowered]
        return Templates(recorder, family.size, [dimension_shift(family, recorder, lines), *lowered])


def _lowering(family: Family, recorder: Recorder, line: int, lines: Sector) -> dict[Shift, list[Term]]:
    size, weight = family.size, len(family.loops) + 1
    polynomials = symanzik(family).restricted(lines)
    eps, whole_part = family.deficit, (weight, *[-1] * size, 2 * weight + 1)
    terms: dict[Shift, list[Term]] = {step(size, down=[line]): [(recorder.constant(-1), ())]}
    for powers, slope, from_u in lowerings(polynomials.g, len(family.loops), line):
        formula, factors = recorder.rational(slope), rising_factorials(powers)
        if from_u:
            eps_part = recorder.rational(-weight * eps * slope)
            terms[(1, *powers)] = [(formula, (*factors, whole_part)), (eps_part, factors)]
        else:
            terms[(1, *powers)] = [(formula, factors)]
    return terms
