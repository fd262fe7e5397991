"""`fib deq`: choose the basis, compute the system, find its letters."""

from collections.abc import Sequence
from dataclasses import replace

from fiblang.equations.canonical.basis import canonical_basis, unverified, with_canonical_basis
from fiblang.equations.letters import dlog_form
from fiblang.equations.result import Obstacle, System
from fiblang.equations.system import chosen_variables, differential_equations
from fiblang.family.integrals import Expression
from fiblang.family.model import Family
from fiblang.family.unmarked_numerators import note_unmarked_numerators
from fiblang.progress import note, stage
from fiblang.routes.choice import require_fitting_route
from fiblang.settings import Settings


def deq(family: Family, settings: Settings, variables: Sequence[str] = (), canonical: bool = False) -> System:
    """The differential equations, with their dlog form if they have one.

    With `canonical` the basis is searched for. A system with obstacles is the part that succeeded.
    """
    chosen_variables(family, variables)
    require_fitting_route(family, (), settings)
    for one in family.members or [family]:
        note_unmarked_numerators(one)
    if not canonical:
        return _with_letters(differential_equations(family, settings, variables))

    def equations(within: Family, basis: list[Expression], obstacles: list[Obstacle]) -> System:
        system = differential_equations(within, settings, variables, basis)
        if not system.canonical:
            raise unverified()
        return replace(_with_letters(system), obstacles=tuple(obstacles))

    if settings.check or settings.sampling.checkpoint or settings.sampling.scheduler:
        # The user expects a long job, so only the search is bounded.
        return equations(family, *canonical_basis(family, settings))
    return replace(with_canonical_basis(family, settings, equations), family=family)


def _with_letters(system: System) -> System:
    """Letters need exact functions of some variable."""
    sampling, field = system.sampling, system.family.field
    free = {name: matrix for name, matrix in system.matrices.items() if name not in sampling.at}
    eps = field.variable("eps").substitute(sampling.at)
    if not (system.canonical and free and eps) or sampling.modulus or system.regulators:
        return system
    with stage("letters"):
        dlog = dlog_form(free, eps)
    if dlog is None:
        note("the equations are in eps-form, but no dlog form was found")
    return replace(system, dlog=dlog)
