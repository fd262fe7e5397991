"""The differential equations of a basis: record, test, reconstruct."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

from fiblang.algebra.radical_wires import Surd
from fiblang.algebra.radicals import Coefficient
from fiblang.algebra.recorder import ZERO, Recorder, Wire
from fiblang.equations.conditions import agree, confirm_conditions, is_eps_form
from fiblang.equations.connection import Connection
from fiblang.equations.engines import Ordinary
from fiblang.equations.result import Matrix, System
from fiblang.errors import CheckError, InputError, JobError
from fiblang.family.integrals import Expression, Integral
from fiblang.family.model import Family
from fiblang.progress import stage
from fiblang.reduction.radical_rows import reconstruct_rows
from fiblang.settings import Settings


def differential_equations(
    family: Family, settings: Settings, variables: Sequence[str] = (), basis: Sequence[Expression] | None = None
) -> System:
    """The matrices in the named variables, or in all. The basis is by default the declared or a picked one."""
    names = chosen_variables(family, variables)
    connection, shifts, regulators, settings = record(family, settings, basis)
    with stage("testing"):
        tests = confirm_conditions(connection, shifts)
        checked_by = _check(connection, settings) if settings.check else None
    sampling, size = settings.sampling, len(connection.basis)
    gradings = [(*weights, *[0] * len(regulators)) for weights in family.gradings]
    recorded: list[dict[int, Surd]] = [dict(row) for name in names for row in connection.matrices[name]]
    rows = reconstruct_rows(connection.ring, recorded, sampling, gradings)
    matrices = {name: tuple(rows[k * size : (k + 1) * size]) for k, name in enumerate(names)}
    canonical = is_eps_form(connection, names) if "eps" in sampling.at else all(map(_in_eps_form, matrices.values()))
    return System(
        family, settings.route, tuple(connection.basis), matrices, canonical, sampling,
        regulators=regulators, tests=tests, checked_by=checked_by,
    )  # fmt: skip


def chosen_variables(family: Family, variables: Sequence[str]) -> tuple[str, ...]:
    if not family.invariants:
        raise JobError(
            f"the family {family.name} has no invariant to differentiate in",
            "Declare one under `invariants`, and use it in the kinematics or as a mass.",
        )
    for name in variables:
        if name not in family.invariants:
            raise InputError(
                f"--variable {name}: {name} is not an invariant of {family.name}",
                f"The invariants are {', '.join(family.invariants)}.",
            )
    return tuple(dict.fromkeys(variables)) or family.invariants


def record(
    family: Family, settings: Settings, basis: Sequence[Expression] | None, seed: int = 0
) -> tuple[Connection, list[Wire], tuple[str, ...], Settings]:
    """The connection, the shifts of the indices, the regulators in them, and the settings with the route used."""
    given = basis if basis is not None else family.masters or None
    with stage("derivatives"):
        if settings.keep_delta:
            return _record_regulated(family, settings, given)
        if settings.route == "auto":
            settings = replace(settings, route=_fastest_route(family, given or ()))
        recorder = Recorder(family.field, seed)
        engine = Ordinary(family, recorder, settings)
        entries = named(family, as_expressions(family, engine.masters()) if given is None else given)
        return Connection(family, recorder, engine, entries), [ZERO] * family.size, (), settings


def _record_regulated(
    family: Family, settings: Settings, given: Sequence[Expression] | None
) -> tuple[Connection, list[Wire], tuple[str, ...], Settings]:
    from fiblang.routes.regulated import Regulated, regulate, shifts_of

    field, regulators = regulate(family, family.top_sector)
    recorder = Recorder(field)
    shifts = shifts_of(recorder, family, family.top_sector, regulators)
    engine = Regulated(family, recorder, family.top_sector, shifts)
    entries = named(family, as_expressions(family, engine.basis) if given is None else given)
    return Connection(family, recorder, engine, entries), list(shifts), regulators, replace(settings, route="recurrence")


def _fastest_route(family: Family, basis: Sequence[Expression]) -> str:
    return "recurrence" if len(family.loops) == 1 else "ibp"


def as_expressions(family: Family, integrals: Sequence[Integral]) -> list[Expression]:
    return [Expression({integral: Coefficient.of(family.field.one)}) for integral in integrals]


def named(family: Family, basis: Sequence[Expression]) -> list[Expression]:
    """Call an entry without a name e1, e2, ... by its place, or by another letter if the family uses that."""
    taken = {family.name, *family.field.names, *family.loops, *family.externals, *(entry.name for entry in basis)}
    places = [place for place, entry in enumerate(basis, 1) if not entry.name]
    stems = (letter * length for length in count(1) for letter in "efg")
    stem = next(stem for stem in stems if taken.isdisjoint(f"{stem}{place}" for place in places))
    return [replace(entry, name=entry.name or f"{stem}{place}") for place, entry in enumerate(basis, 1)]


def _check(connection: Connection, settings: Settings) -> str:
    route = "recurrence" if settings.route == "ibp" else "ibp"
    second, *_ = record(connection.family, replace(settings, route=route), connection.basis, seed=1)
    if not agree(connection, second):
        raise CheckError(
            f"the {settings.route} and {route} routes give different differential equations",
            "This is a defect of fib; please report it with the .fam file.",
        )
    return route


def _in_eps_form(matrix: Matrix) -> bool:
    for entry in (entry for row in matrix for entry in row.values()):
        for radical, value in entry.parts.items():
            parts = [value / value.field.variable("eps"), *(part for power in radical.powers for part in power)]
            if any("eps" in part.variables() for part in parts):
                return False
    return True
