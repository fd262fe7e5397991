"""The Euler rows of the GKZ system at delta = 0, among ordinary integrals of neighbouring dimensions.

With G = U + F = sum z_j x^alpha_j, h = d/2, rising factorials (nu)_alpha and a = (L + 1) h - |nu|:

    I(h, nu)       = sum over U of z_j (nu)_alpha I(h + 1, nu + alpha)
    I(h, nu - e_i) = sum over G of c_j z_j alpha_i (nu)_(alpha - e_i) I(h + 1, nu + alpha - e_i)

where c_j is a + 1 for a monomial of U and 1 for one of F. They are the Euler equations of
arXiv:2204.12983 with the Gamma functions of the Lee-Pomeransky representation put back.
"""

from collections.abc import Collection, Mapping, Sequence
from functools import cache, reduce
from operator import or_

from fiblang.algebra.tape.recorder import Recorder
from fiblang.family.combinations import Combination, used_lines
from fiblang.family.integrals import Integral, Sector, lines_of
from fiblang.family.model import Family
from fiblang.family.symanzik import symanzik
from fiblang.gkz.euler_form import lowerings
from fiblang.sectors.seeds import Cap, Seeds, extent
from fiblang.sectors.system import Seeded
from fiblang.sectors.templates import Factor, Identity, Shift, Templates, Term, index_factor, step


class ParametricIdentities:
    """The `Identities` of the recurrence and intersection routes."""

    def __init__(self, family: Family, recorder: Recorder) -> None:
        self.family, self.recorder = family, recorder
        self._templates = cache(self._templates_on)

    def rewrite(self, combinations: Sequence[Combination]) -> Sequence[Combination]:
        """The rows hold for any indices."""
        return combinations

    def seeded(
        self, wanted: Collection[Integral], sectors: Collection[Sector], slack: Mapping[Sector, int]
    ) -> Seeded:
        """The rows of one level relate the integrals of that level, given a dot more than is wanted.

        Numerators need a second dot, and keep their rank in all subsectors. Slack adds dots and levels in
        turn: some relations, as in the potential region of gravity, follow only from higher levels.
        """
        demand, seeds = Seeds(), Seeds()
        for level, sector, dots, rank in sorted(set(map(extent, wanted))):
            demand.cover(level, sector, dots + 1 + (rank > 0), rank)
        for level, sector, profile in demand.with_subsectors(sectors, fall=0):
            extra = slack.get(sector, 0)
            for up in range(extra // 2 + 1):
                dots = (extra + 1) // 2 + len(self.family.loops) * up
                seeds.include(level + up, sector, profile[:1] * dots + profile)
        patterns = {(one.sector, used_lines(one) & ~one.sector) for one in wanted if one.rank}
        numerators = {
            sector: reduce(or_, (lines for above, lines in patterns if not sector & ~above), 0)
            for sector in sectors
        }
        anywhere = reduce(or_, numerators.values(), 0)
        caps = {sector: Cap(~lines, 0) for sector, lines in numerators.items()}
        yield (
            self._templates(reduce(or_, sectors, 0), anywhere),
            seeds.points(self.family.size, anywhere, caps),
        )

    def _templates_on(self, denominators: Sector, numerators: Sector) -> Templates:
        family, recorder, lines = self.family, self.recorder, denominators | numerators
        lowered = [
            Identity(_lowering(family, recorder, line, lines), None if numerators >> line & 1 else line)
            for line in lines_of(lines)
        ]
        return Templates(recorder, family.size, [dimension_shift(family, recorder, lines), *lowered])


def dimension_shift(family: Family, recorder: Recorder, lines: Sector) -> Identity:
    """Tarasov's relation, for seeds whose other indices than those of `lines` are 0."""
    size = family.size
    terms: dict[Shift, list[Term]] = {step(size): [(recorder.constant(-1), ())]}
    for powers, z in symanzik(family).restricted(lines).u.items():
        terms[(1, *powers)] = [(recorder.rational(z), _rising(powers))]
    return Identity(terms)


def _lowering(family: Family, recorder: Recorder, line: int, lines: Sector) -> dict[Shift, list[Term]]:
    size, weight = family.size, len(family.loops) + 1
    polynomials = symanzik(family).restricted(lines)
    eps, whole_part = family.field.variable("eps"), (weight, *[-1] * size, 2 * weight + 1)
    terms: dict[Shift, list[Term]] = {step(size, down=[line]): [(recorder.constant(-1), ())]}
    for powers, slope, from_u in lowerings(polynomials.g, len(family.loops), line):
        formula, factors = recorder.rational(slope), _rising(powers)
        if from_u:
            eps_part = recorder.rational(-weight * eps * slope)
            terms[(1, *powers)] = [(formula, (*factors, whole_part)), (eps_part, factors)]
        else:
            terms[(1, *powers)] = [(formula, factors)]
    return terms


def _rising(powers: Sequence[int]) -> tuple[Factor, ...]:
    return tuple(
        index_factor(len(powers), line, k) for line, power in enumerate(powers) for k in range(power)
    )
