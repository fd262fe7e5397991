"""The differential equations of a basis: record, test, reconstruct."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count

from fiblang.algebra.exact.radicals import Coefficient
from fiblang.algebra.linear.surds import Surds
from fiblang.equations.conditions import agree, confirm_conditions, is_eps_form
from fiblang.equations.connection import Connection
from fiblang.equations.corners import corners_of
from fiblang.equations.engines import Engine, Ordinary, engine_for
from fiblang.equations.result import System
from fiblang.errors import REPORT_FAULT, CheckError, InputError, JobError
from fiblang.family.integrals import Expression, distinct_integrals
from fiblang.family.model import Family
from fiblang.progress import stage
from fiblang.reduction.basis import filled_up, reduce_each
from fiblang.reduction.coefficients import reconstruct_rows
from fiblang.routes.choice import BY_IDENTITIES, chosen_check, second_route
from fiblang.settings import Settings


def differential_equations(
    family: Family,
    settings: Settings,
    variables: Sequence[str] = (),
    basis: Sequence[Expression] | None = None,
) -> System:
    """The matrices in the named variables, or in all. By default the basis is declared or else picked."""
    names = chosen_variables(family, variables)
    connection = connect(family, settings, basis)
    engine, sampling, size = connection.engine, settings.sampling, len(connection.basis)
    with stage("testing"):
        tests = confirm_conditions(connection)
        checked_by = _check(connection, settings) if settings.check else None
    recorded = [row for name in names for row in connection.matrices[name]]
    rows = reconstruct_rows(connection.ring, recorded, sampling, family.gradings)
    matrices = {name: tuple(rows[k * size : (k + 1) * size]) for k, name in enumerate(names)}
    canonical = is_eps_form(connection, names) if "eps" in sampling.at else all(map(_in_eps_form, rows))
    return System(
        family, engine.route, tuple(connection.basis), matrices, canonical, sampling,
        regulators=engine.regulators, tests=tests, checked_by=checked_by,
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


def connect(
    family: Family, settings: Settings, basis: Sequence[Expression] | None, seed: int = 0
) -> Connection:
    """The recorded matrices of a basis; with None, of the declared or else a picked one."""
    with stage("derivatives"):
        engine = engine_for(family, settings, seed)
        given = family.masters if basis is None else basis
        if basis is None and (engine.regulators or not given):
            given = _default_basis(family, engine)
        elif basis is not None and not engine.regulators:
            # Identities of a higher sector can relate lower masters, and the basis may rely on that.
            engine.masters(corners_of(family.masters))
        return Connection(family, engine, named(family, given))


def _default_basis(family: Family, engine: Engine) -> list[Expression]:
    """The declared masters, and then those of the engine that they do not span."""
    masters = engine.masters()
    if not family.masters:
        return [Expression.of(master, family.field) for master in masters]
    reduced = reduce_each(engine.express, distinct_integrals(family.masters))
    return filled_up(family, Surds(engine.recorder), masters, reduced)[0]


def named(family: Family, basis: Sequence[Expression]) -> list[Expression]:
    """Call an entry without a name e1, e2, ... by its position, or f1, f2, ... if the family uses those."""
    taken = {
        *family.field.names,
        *(name for one in (family, *family.members) for name in (one.name, *one.loops, *one.externals)),
        *(entry.name for entry in basis),
    }
    positions = [position for position, entry in enumerate(basis, 1) if not entry.name]
    stems = (letter * length for length in count(1) for letter in "efg")
    stem = next(stem for stem in stems if taken.isdisjoint(f"{stem}{position}" for position in positions))
    return [replace(entry, name=entry.name or f"{stem}{position}") for position, entry in enumerate(basis, 1)]


def _check(connection: Connection, settings: Settings) -> str:
    family, first = connection.family, connection.engine.route
    integrals = distinct_integrals(connection.basis)
    # A derivative of U + F adds about one dot for each loop.
    loops = max(len(one.loops) for one in family.members or [family])
    check = (
        second_route(first, keep_delta=True)
        if settings.keep_delta
        else chosen_check(family, integrals, first, extra_dots=loops)
    )
    second = first if check == BY_IDENTITIES else check
    again = connect(family, replace(settings, route=second), connection.basis, seed=1)
    if not agree(connection, again):
        sides = "two random points" if second == first else f"the {first} and {second} routes"
        raise CheckError(f"{sides} give different differential equations", REPORT_FAULT)
    if check == BY_IDENTITIES:
        assert isinstance(again.engine, Ordinary)
        again.engine.reducer.confirm_unused_identities(integrals)
    return check


def _in_eps_form(row: Mapping[int, Coefficient]) -> bool:
    for radical, value in (part for entry in row.values() for part in entry.parts.items()):
        parts = [value / value.field.variable("eps"), *(part for power in radical.powers for part in power)]
        if any("eps" in part.variables() for part in parts):
            return False
    return True
