"""`fib info`: the graph, the polynomials and the GKZ system of a family, and then its ranks."""

from dataclasses import dataclass, replace

from fiblang.family.graph import Graph, graph_of
from fiblang.family.model import Family, Monomials
from fiblang.family.symanzik import symanzik
from fiblang.gkz.lift import Lift, generic_rank, lift, restricted_rank
from fiblang.language.narrowing import only_family
from fiblang.progress import stage


@dataclass(frozen=True)
class Ranks:
    """For independent z, and at the physical point. None where the system is too large."""

    generic: int | None
    restricted: int | None


@dataclass(frozen=True)
class Info:
    family: Family
    graph: Graph | None
    u: Monomials
    f: Monomials
    system: Lift
    ranks: Ranks | None = None
    """None until `with_ranks` has found them."""


def info(family: Family) -> Info:
    return with_ranks(overview(family))


def overview(family: Family) -> Info:
    """All that takes no time."""
    family = only_family(family, "info")
    polynomials = symanzik(family)
    return Info(family, graph_of(family), polynomials.u, polynomials.f, lift(family))


def with_ranks(found: Info) -> Info:
    with stage("ranks"):
        return replace(found, ranks=Ranks(generic_rank(found.system), restricted_rank(found.system)))
