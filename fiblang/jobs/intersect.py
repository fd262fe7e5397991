"""`fib intersect`: the intersection matrix of a basis of the regulated integrals and its dual."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from fiblang.algebra.exact.radicals import Coefficient
from fiblang.algebra.exact.rational import Field, Polynomial, RationalFunction
from fiblang.algebra.linear.surds import Span, Surd, Surds, rational
from fiblang.algebra.tape.recorder import ONE, Formula, Recorder
from fiblang.equations.system import named
from fiblang.errors import JobError
from fiblang.family.integrals import Expression, Integral, distinct_integrals
from fiblang.family.model import Family
from fiblang.family.whole_indices import require_whole_indices
from fiblang.gkz.lattice import TooLargeError
from fiblang.gkz.matrix_factorial import ResonanceError
from fiblang.language.narrowing import only_family
from fiblang.progress import note, stage
from fiblang.reduction.basis import extend, in_masters, reduce_each
from fiblang.reduction.coefficients import reconstruct_rows
from fiblang.routes.intersection.form import confirm_secondary_equation, intersection_numbers
from fiblang.routes.intersection.logarithmic import kappa0
from fiblang.routes.intersection.pairing import Paired
from fiblang.routes.recurrence.regulated import SINGULAR, Regulated, regulate, shifts_of
from fiblang.settings import Sampling, Settings

Rows = Sequence[Mapping[int, Coefficient]]


@dataclass(frozen=True)
class IntersectionMatrix:
    """rows[i][j] pairs basis[i] with basis[j] at -eps, up to a factor that is free of the kinematics."""

    family: Family
    basis: tuple[Expression, ...]
    rows: Rows
    regulators: tuple[str, ...]
    leading: bool
    """Whether each entry is cut down to its leading term in the regulators."""
    reference: tuple[Integral, Coefficient]
    """The integral of the form dx/x and its self-intersection number, which shows that factor."""
    sampling: Sampling
    kappa0: Coefficient | None
    """That factor, by which the rows become the intersection numbers; None where it has no value."""


def intersect(family: Family, settings: Settings) -> IntersectionMatrix:
    family = only_family(family, "intersect")
    if family.dimension != 4:
        raise JobError(
            f"intersect pairs eps with -eps in d = 4 - 2*eps, but here d = {family.dimension} - 2*eps",
            "Remove the dimension statement. `fib reduce --route intersection` works with it.",
        )
    require_whole_indices("intersect", "With --keep-delta, every line has a regulator.", family)
    top, fixed = family.top_sector, settings.sampling.at
    with stage("equations"):
        field, regulators = regulate(family, top, fixed=fixed)
    try:
        return _matrix(family, settings, field, regulators)
    except ResonanceError:
        # Intersection numbers can have a pole at equal regulators where no reduction has one.
        if regulators != ("delta",):
            raise
    note(SINGULAR)
    return _matrix(family, settings, *regulate(family, top, True, fixed))


def _matrix(
    family: Family, settings: Settings, field: Field, regulators: tuple[str, ...]
) -> IntersectionMatrix:
    sampling, top = settings.sampling, family.top_sector
    with stage("equations"):
        recorder = Recorder(field)
        shifts = shifts_of(recorder, family, top, regulators)
        system, ring = Paired(family, recorder, top, shifts), Surds(recorder)
        if not system.rank:
            raise JobError(f"the regulated integrals of {family.name} all vanish: there is nothing to pair")
        basis = named(family, _basis(Regulated(family, recorder, top, shifts), ring))
        reference = Integral((0,) * family.size, 0)
        [[value]] = intersection_numbers(system, [{reference: ONE}], [{reference: ONE}])
        recorded = [*_recorded(system, ring, basis), {0: rational(value)}]
    with stage("checking"):
        for seed in range(2 if settings.check else 1):
            confirm_secondary_equation(system, system.basis, seed)
    if settings.keep_delta:
        rows = reconstruct_rows(ring, recorded, sampling, family.gradings)
    else:
        rows = reconstruct_rows(ring, recorded, replace(sampling, modulus=None), family.gradings)
        rows = [{column: _leading(entry, len(regulators)) for column, entry in row.items()} for row in rows]
        if sampling.modulus:
            again = [{column: ring.of(entry) for column, entry in row.items()} for row in rows]
            rows = reconstruct_rows(ring, again, Sampling(modulus=sampling.modulus, jobs=sampling.jobs))
    leading, stated = not settings.keep_delta, (reference, rows.pop().get(0, Coefficient(field, {})))
    factor = _kappa0(system, reference, value, settings, len(regulators))
    return IntersectionMatrix(family, tuple(basis), rows, regulators, leading, stated, sampling, factor)


def _kappa0(
    system: Paired, reference: Integral, value: Formula, settings: Settings, regulators: int
) -> Coefficient | None:
    """In the form that the matrix has. The matrix stands without it, so a lack of it is no error."""
    sampling, ring = settings.sampling, Surds(system.recorder)
    try:
        with stage("checking"):
            exact = kappa0(system, reference, value)
    except TooLargeError:
        note("kappa0 is out of reach: the Newton polytope has too many simplices")
        return None
    try:
        factor = Coefficient.of(exact.substitute(sampling.at))
        if factor and not settings.keep_delta:
            factor = _leading(factor, regulators)
        if sampling.modulus and any(
            part.denominator.content() % sampling.modulus == 0 for part in factor.parts.values()
        ):
            raise ZeroDivisionError
    except ZeroDivisionError:
        note("kappa0 has a pole at this point; other values of eps and the regulators avoid it")
        return None
    if sampling.modulus:
        [row] = reconstruct_rows(ring, [{0: ring.of(factor)}], Sampling(modulus=sampling.modulus))
        return row.get(0, Coefficient(factor.field, {}))
    return factor


def _basis(system: Regulated, ring: Surds) -> list[Expression]:
    """The declared masters, filled up to the rank."""
    family = system.family
    entries = [*family.masters, *(Expression.of(integral, family.field) for integral in system.basis)]
    reduced = reduce_each(system.express, distinct_integrals(entries))
    span, basis = Span(ring, system.basis[::-1]), list[Expression]()
    for entry in entries:
        if len(basis) == system.rank:
            break
        row = in_masters(ring, entry, reduced)
        if len(basis) < len(family.masters):
            extend(span, entry, row)
        elif not span.add(row):
            continue
        basis.append(entry)
    return basis


def _recorded(system: Paired, ring: Surds, basis: Sequence[Expression]) -> list[dict[int, Surd]]:
    integrals = distinct_integrals(basis)
    plain = [{integral: ONE} for integral in integrals]
    numbers = {
        integral: dict(zip(integrals, map(rational, row), strict=True))
        for integral, row in zip(integrals, intersection_numbers(system, plain, plain), strict=True)
    }
    duals: dict[Integral, dict[int, Surd]] = {integral: {} for integral in integrals}
    for column, entry in enumerate(basis):
        for integral, factor in entry.terms.items():
            duals[integral][column] = ring.of(_dual(factor))
    rows = (in_masters(ring, entry, numbers) for entry in basis)
    return [ring.combine((value, duals[integral]) for integral, value in row.items()) for row in rows]


def _dual(coefficient: Coefficient) -> Coefficient:
    """The coefficient at -eps."""
    negated, total = {"eps": -coefficient.field.variable("eps")}, Coefficient(coefficient.field, {})
    for radical, value in coefficient.parts.items():
        powers = [(base.substitute(negated), power.substitute(negated)) for base, power in radical.powers]
        total += Coefficient.product(value.substitute(negated), powers)
    return total


def _leading(entry: Coefficient, regulators: int) -> Coefficient:
    """The terms of lowest order as the regulators, which are the last variables, go to 0 together."""

    def lowest(polynomial: Polynomial) -> tuple[int, Polynomial]:
        order = min(sum(powers[-regulators:]) for powers in polynomial.monoms())
        terms = {powers: c for powers, c in polynomial.terms() if sum(powers[-regulators:]) == order}
        return order, entry.field.context.from_dict(terms)

    def term(value: RationalFunction) -> tuple[int, RationalFunction]:
        (rise, above), (fall, below) = lowest(value.numerator), lowest(value.denominator)
        return rise - fall, entry.field.quotient(above, below)

    terms = {radical: term(value) for radical, value in entry.parts.items()}
    first = min(order for order, _ in terms.values())
    return Coefficient(
        entry.field, {radical: value for radical, (order, value) in terms.items() if order == first}
    )
