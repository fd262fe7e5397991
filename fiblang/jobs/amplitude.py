"""`fib reduce --amplitude`: reduce the sum beside each foreign structure, and put the structures back."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from fiblang.algebra.exact.carried import (
    POWER,
    Call,
    Carried,
    Constant,
    Structure,
    Symbol,
    atoms_in,
    changed,
    order,
    variables_in,
)
from fiblang.algebra.exact.radicals import Coefficient, Radical
from fiblang.algebra.exact.rational import Field, RationalFunction
from fiblang.errors import REPORT_FAULT, InputError, JobError
from fiblang.family.integrals import Expression, Integral, distinct_integrals
from fiblang.family.model import Family
from fiblang.family.numerators import padded, shortened
from fiblang.jobs.reduce import Reduction, reduce
from fiblang.language.amplitudes.meanings import DIMENSIONS, REGULATORS
from fiblang.language.amplitudes.reading import Amplitude
from fiblang.language.spelling import spell
from fiblang.progress import note
from fiblang.settings import Sampling, Settings

_MOST_LISTED = 40


@dataclass(frozen=True)
class ReducedAmplitude:
    """Each sum is that of sums[name][k] * reduction.masters[k] over k."""

    reduction: Reduction
    """The masters and how they were found. It has no targets."""
    sums: Mapping[str, Mapping[int, Carried]]


def check_request(amplitudes: int, has_targets: bool) -> None:
    if not amplitudes:
        raise InputError(
            "--rename applies to the names of an amplitude", "Add --amplitude AMP, or leave it out."
        )
    if amplitudes > 1 or has_targets:
        raise InputError(
            "--amplitude takes one file, and no targets beside it",
            "Put all the sums in that file, with ; between.",
        )


def reduce_amplitude(
    family: Family, amplitude: Amplitude, settings: Settings, canonical: bool = False
) -> ReducedAmplitude:
    sampling, wider = settings.sampling, amplitude.family
    structures = dict.fromkeys(
        one for parts in amplitude.sums.values() for one, part in parts.items() if part
    )
    note_carried(structures)
    if sampling.expand is not None:
        refuse_regulator(structures, "--expand", "leave out --expand")
    if settings.keep_delta and wider is not family:
        raise JobError(
            "--keep-delta needs a line for each scalar product", "Complete the family with numerators."
        )
    split = {one: _without_roots(one, family.field) for one in structures}
    fixed = {one: _at_point(rest, sampling) for one, (rest, _) in split.items()}
    owners, targets = [], []
    for name, parts in amplitude.sums.items():
        for structure, part in parts.items():
            if part:
                [(radical, factor)] = split[structure][1].parts.items()
                terms = {
                    one: Coefficient.of(c if factor == 1 else c * factor, radical) for one, c in part.items()
                }
                owners.append((name, fixed[structure]))
                targets.append(Expression(terms))
    if canonical:
        wider = replace(
            wider, masters=tuple(padded(one, wider) for one in _canonical(family, targets, settings))
        )
    reduction = reduce(wider, targets, settings)
    masters = tuple(_in_family(master, family) for master in reduction.masters)
    _refuse_clash(structures, [*reduction.regulators, *(master.name or "" for master in masters)])

    # Only now may structures that are equal at the point be joined: their factors could have had poles.
    sums: dict[str, dict[int, dict[Structure, Coefficient]]] = {name: {} for name in amplitude.sums}
    for (name, structure), row in zip(owners, reduction.rows, strict=True):
        for master, value in row.items():
            entry = sums[name].setdefault(master, {})
            entry[structure] = _joined(entry[structure], value, sampling) if structure in entry else value
    return ReducedAmplitude(
        replace(reduction, family=family, targets=(), masters=masters, rows=()),
        {
            name: {master: carried for master in sorted(row) if (carried := _carried(row[master]))}
            for name, row in sums.items()
        },
    )


def _foreign_names(structures: Iterable[Structure]) -> list[str]:
    names = set()
    for atom in (atom for structure in structures for atom in atoms_in(structure)):
        if isinstance(atom, Constant) or (isinstance(atom, Symbol) and not atom.is_vector):
            names.add(atom.name)
        elif isinstance(atom, Call) and not atom.is_operator:
            names.add(f"{atom.head}(...)")
        elif isinstance(atom, Symbol):
            names.add(f"the momentum {atom.name}")
    return sorted(names)


def note_carried(structures: Iterable[Structure]) -> None:
    if names := _foreign_names(structures):
        more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
        note(f"these are not the family's, and are carried along: {', '.join(names[:_MOST_LISTED])}{more}")


def refuse_regulator(structures: Iterable[Structure], job: str, otherwise: str) -> None:
    for factor in (factor for structure in structures for factor in structure):
        # One of FORM's names in brackets, such as [d-4], is likely to mean what it shows.
        shown = (one.name for one in atoms_in((factor,)) if isinstance(one, Symbol) and one.name[0] == "[")
        words = {word for name in shown for word in re.findall(r"[^\W\d]\w*", name)}
        if "eps" in variables_in((factor,)) or words & {*REGULATORS, *DIMENSIONS}:
            text = spell(Carried(((((factor[0], 1),), Field(()).one),)))
            raise JobError(
                f"{job} cannot expand {text}, which depends on eps and is only carried along",
                f"Take that factor out of the amplitude, or {otherwise}.",
            )


def _refuse_clash(structures: Iterable[Structure], taken: list[str]) -> None:
    if clashes := set(_foreign_names(structures)).intersection(taken):
        name = min(clashes)
        raise InputError(
            f"{name} is a symbol of the amplitude, but the result needs that name",
            f"Give it another, as in --rename {name}={name}x.",
        )


def _without_roots(structure: Structure, field: Field) -> tuple[Structure, Coefficient]:
    """Powers such as (-s)^eps are taken out, so that they can cancel against those of declared masters."""
    rest, powers = [], []
    for atom, power in structure:
        is_power = isinstance(atom, Call) and atom.head == POWER
        base, exponent = (one.as_rational() for one in atom.arguments) if is_power else (None, None)  # type: ignore[union-attr]
        if base and exponent and exponent.denominator.is_constant() and {"eps"} >= set(exponent.variables()):
            powers.append((base, exponent * power))
        else:
            rest.append((atom, power))
    return tuple(rest), Coefficient.product(field.one, powers)


def _at_point(structure: Structure, sampling: Sampling) -> Structure:
    if not sampling.at:
        return structure
    try:
        return changed(structure, lambda value: value.substitute(sampling.at))
    except ZeroDivisionError:
        text = spell(Carried(((structure, Field(()).one),)))
        raise JobError(f"the point is singular for the factor {text}", "Choose another point.") from None


def _canonical(family: Family, targets: list[Expression], settings: Settings) -> list[Expression]:
    from fiblang.equations.canonical.basis import canonical_basis_for

    def own(integral: Integral) -> Integral:
        return integral._replace(indices=integral.indices[: family.member(integral.family).size])

    short = [shortened(target, family) for target in targets]
    rest = distinct_integrals(target for target, one in zip(targets, short, strict=True) if one is None)
    needed = [*filter(None, short), *(Expression.of(own(one), family.field) for one in rest)]
    return canonical_basis_for(family, needed, settings)


def _in_family(master: Expression, family: Family) -> Expression:
    if (short := shortened(master, family)) is None:
        raise JobError(f"the master {spell(master)} holds an auxiliary line", REPORT_FAULT)
    return short


def _joined(a: Coefficient, b: Coefficient, sampling: Sampling) -> Coefficient:
    """The sum, again as residues or as a series."""
    from fiblang.algebra.reconstruction.rings import reduced_modulo
    from fiblang.algebra.reconstruction.series import by_orders

    parts: dict[Radical, RationalFunction] = {}
    for radical, value in (a + b).parts.items():
        value = reduced_modulo(value, sampling.modulus) if sampling.modulus else value
        if value:
            parts[radical] = value if sampling.expand is None else by_orders(value, "eps", sampling.modulus)
    return Coefficient(a.field, parts)


def _carried(entry: Mapping[Structure, Coefficient]) -> Carried:
    return Carried(tuple(sorted((term for term in entry.items() if term[1]), key=order)))
