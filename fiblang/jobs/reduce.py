"""`fib reduce`: choose the basis and the route, record the reduction, reconstruct its coefficients."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from fiblang.algebra.exact.radicals import Coefficient
from fiblang.family.integrals import Expression, distinct_integrals
from fiblang.family.model import Family
from fiblang.reduction.coefficients import reconstruct_rows
from fiblang.reduction.detour import Detour
from fiblang.reduction.ordinary import record
from fiblang.routes.choice import chosen_route, require_fitting_route
from fiblang.settings import Sampling, Settings


@dataclass(frozen=True)
class Reduction:
    """targets[i] = sum over k of rows[i][k] * masters[k]."""

    family: Family
    route: str
    targets: tuple[Expression, ...]
    masters: tuple[Expression, ...]
    rows: tuple[Mapping[int, Coefficient], ...]
    sampling: Sampling
    regulators: tuple[str, ...] = ()
    """With delta kept: `delta`, or one name for each line."""
    checked_by: str | None = None
    """The second route that confirmed the result, or `BY_IDENTITIES`."""
    pairings: str | None = None
    """On the intersection route: "direct", or "auxiliary basis" if any sector needed that."""


def reduce(
    family: Family, targets: Sequence[Expression], settings: Settings, canonical: bool = False
) -> Reduction:
    """The targets in terms of a canonical basis, of the declared masters, or else of picked ones."""
    require_fitting_route(family, targets, settings)
    if canonical:
        from fiblang.equations.canonical.basis import canonical_basis_for

        family = replace(family, masters=tuple(canonical_basis_for(family, targets, settings)))
    settings = replace(settings, route=chosen_route(family, distinct_integrals(targets), settings))
    pairings = "auxiliary basis" if settings.route == "intersection" else None
    if settings.keep_delta:
        from fiblang.reduction.keep_delta import record_keeping_delta

        recorded = record_keeping_delta(family, targets, settings)
    elif pairings:
        from fiblang.routes.intersection.projection import auxiliary_sectors

        with auxiliary_sectors() as sectors:
            recorded = record(family, targets, settings)
        pairings = pairings if sectors else "direct"
    else:
        recorded = record(family, targets, settings)
    is_default = settings.basis == "dots" and not family.masters and not settings.keep_delta
    detour = Detour(family, targets, settings, recorded) if is_default else None
    rows = reconstruct_rows(recorded.ring, recorded.rows, settings.sampling, family.gradings, detour)
    return Reduction(
        family,
        settings.route,
        tuple(targets),
        tuple(recorded.masters),
        tuple(rows),
        settings.sampling,
        recorded.regulators,
        recorded.checked_by,
        pairings,
    )
