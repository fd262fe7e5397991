"""Masters in other dimensions, in terms of those in d = 4 - 2*eps."""

from collections.abc import Mapping, Sequence

from fiblang.algebra.tape.recorder import ONE, Formula, Recorder
from fiblang.family.combinations import Combination, grouped, shifted, summed, used_lines
from fiblang.family.integrals import Integral, Sector
from fiblang.family.model import Family
from fiblang.family.symanzik import symanzik
from fiblang.sectors.identities import Identities
from fiblang.sectors.relations import Definitions, Quotient
from fiblang.sectors.solver import Solver
from fiblang.sectors.templates import Identity, Shift, Term, at_offsets, rising_factorials, step
from fiblang.settings import Sampling


def dimension_shift(family: Family, recorder: Recorder, lines: Sector) -> Identity:
    """Tarasov's relation, for seeds whose other indices than those of `lines` are 0."""
    size = family.size
    terms: dict[Shift, list[Term]] = {step(size): [(recorder.constant(-1), ())]}
    for powers, z in symanzik(family).restricted(lines).u.items():
        terms[(1, *powers)] = [(recorder.rational(z), rising_factorials(powers))]
    return at_offsets(Identity(terms), family, recorder)


def in_all_levels(
    identities: Identities,
    natural: Mapping[Sector, Sequence[Integral]],
    on_masters: Definitions,
    levels: range,
    sampling: Sampling,
) -> Definitions:
    """The natural integrals of each level in terms of the masters, from those of level 0.

    Tarasov's relation is reduced once. At any other level it is the same with eps shifted, and so is every
    relation among the masters. The sectors must hold all the masters that they need.
    """
    recorder = identities.recorder
    masters = list(dict.fromkeys(master for terms in on_masters.values() for master in terms))
    if any("eps" in offset.variables() for offset in identities.family.offsets):
        return _level_by_level(identities, natural, on_masters, masters, levels, sampling)
    above = {sector: [shifted(one, levels=1) for one in basis] for sector, basis in natural.items()}
    lowered = [_tarasov(identities, master) for master in masters]
    sums = [{one: formula for one, formula in terms.items() if one.dimension != 4} for terms in lowered]
    steps = Solver(identities, above, sampling).express(
        identities.rewrite(sums), _at_level(identities, on_masters, 1)
    )
    down = dict(zip(masters, steps, strict=True))
    higher = [shifted(master, levels=1) for master in masters]
    inverse = (
        Quotient(recorder, higher, [], down).express([{one: ONE} for one in higher]) if levels[-1] > 0 else []
    )
    up = dict(zip(higher, inverse, strict=False))

    on_level_0: dict[Integral, Combination] = {master: {master: ONE} for master in masters}
    for level in sorted(levels, key=abs)[1:]:
        link = _at_level(identities, up, level - 1) if level > 0 else _at_level(identities, down, level)
        on_level_0 |= _substituted(identities, link, on_level_0)
    shifted_bases = {
        one: terms for level in levels for one, terms in _at_level(identities, on_masters, level).items()
    }
    return _substituted(identities, shifted_bases, on_level_0)


def _tarasov(identities: Identities, integral: Integral) -> dict[Integral, Formula]:
    recorder = identities.recorder
    return dimension_shift(identities.family, recorder, used_lines(integral)).at(recorder, integral)


def _level_by_level(
    identities: Identities,
    natural: Mapping[Sector, Sequence[Integral]],
    on_masters: Definitions,
    masters: Sequence[Integral],
    levels: range,
    sampling: Sampling,
) -> Definitions:
    """A shift of eps would move the offsets that hold it, so Tarasov's relation is reduced at each level."""
    recorder, minus_one = identities.recorder, identities.recorder.constant(-1)
    vanishing: list[Combination] = [
        {**terms, one: minus_one} for one, terms in on_masters.items() if one not in masters
    ]
    for level in levels[1:]:
        lower = [shifted(one, levels=level - 1) for one in on_masters]
        above = {sector: [shifted(one, levels=level) for one in basis] for sector, basis in natural.items()}
        sums = [{k: c for k, c in _tarasov(identities, one).items() if k != one} for one in lower]
        steps = Solver(identities, above, sampling).express(identities.rewrite(sums))
        vanishing += [{**terms, one: minus_one} for one, terms in zip(lower, steps, strict=True)]
    wanted = [shifted(one, levels=level) for level in sorted(levels, key=abs) for one in on_masters]
    candidates = {master: {master: ONE} for master in masters}
    quotient = Quotient(recorder, list(dict.fromkeys([*masters, *wanted])), vanishing, candidates)
    return dict(zip(wanted, quotient.express([{one: ONE} for one in wanted]), strict=True))


def _at_level(identities: Identities, definitions: Definitions, level: int) -> Definitions:
    """The same identities in 2*level more dimensions."""
    if not level:
        return definitions
    recorder = identities.recorder
    eps = recorder.variable("eps")
    point = [recorder.add(x, recorder.constant(-level)) if x == eps else x for x in recorder.variables]
    tape = recorder.finish([formula for terms in definitions.values() for formula in terms.values()])
    formulas = iter(recorder.call(tape, point))
    return {
        shifted(one, levels=level): {shifted(master, levels=level): next(formulas) for master in terms}
        for one, terms in definitions.items()
    }


def _substituted(
    identities: Identities, definitions: Definitions, values: Definitions
) -> dict[Integral, dict[Integral, Formula]]:
    rows = [
        grouped((master, a, b) for other, a in terms.items() for master, b in values[other].items())
        for terms in definitions.values()
    ]
    return dict(zip(definitions, summed(identities.recorder, rows), strict=True))
