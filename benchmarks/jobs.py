"""The jobs of the benchmarks, and what other programs are recorded to have taken on them.

The peers are FIRE 6.5.2 on FLINT (github.com/HepLib/FIRE), FiniteFlow (github.com/peraro/finiteflow, branch
exp) and ratracer with FireFly (github.com/magv/ratracer). They ran without symmetries, on two cores of an AMD
EPYC. ratracer did not finish `dbox_massive_rank4` in 300 s.
"""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations_with_replacement
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).resolve().parent
RECORDED_YARDSTICK = 0.35
"""The seconds that the chain of products of yardstick.py took, in C++, on the peers' machine."""

Indices = tuple[int, ...]

_MODULUS = ("--modulus", str(2**61 - 1))
_LARGE_MODULUS = ("--modulus", str(2**50 - 27))
_LARGE_VALUES = (1009, 113657, 242143, 386467, 546629, 722663, 914521, 1122179)


class Residues(NamedTuple):
    """Another program's reduction of one target, at a point modulo a prime, in its own masters."""

    modulus: int
    point: Mapping[str, int]
    target: Indices
    terms: Mapping[Indices, int]


@dataclass(frozen=True)
class Job:
    name: str
    family: str
    """The text of its .fam file."""
    targets: Sequence[Indices]
    options: tuple[str, ...] = ()
    recorded: Mapping[str, float] = field(default_factory=dict)
    """Seconds, for each peer."""
    reference: Residues | None = None


def small_jobs() -> list[Job]:
    box, pentabox = family_text("box", HERE.parent), family_text("advanced/pentabox", HERE.parent)
    box_point = "eps=918273645/1013,s=271828183,t=-314159265"
    point = "eps=918273645/1013,s12=141421357,s23=-173205081,s34=223606798,s45=-264575131,s15=331662479"
    return [
        _two_loop_box("dbox", 4, FIRE=7.8, FiniteFlow=0.31, ratracer=0.29),
        _two_loop_box("dbox_offshell", 4, FIRE=9.1, FiniteFlow=2.0, ratracer=0.59),
        _two_loop_box("xbox", 6, FIRE=31, FiniteFlow=7.1, ratracer=2.1),
        _two_loop_box("dbox", 8, FIRE=61, FiniteFlow=18, ratracer=4.1),
        _two_loop_box("dbox_massive", 4, FIRE=185, FiniteFlow=71),
        Job("box_far10", box, [(10,) * 4], (), {"FIRE": 42}),
        Job("box_far20", box, [(20,) * 4], ("--at", box_point, *_MODULUS), {"FIRE": 80}),
        Job("pentabox_rank5", pentabox, _targets((1,) * 8, up_to_rank(5, 3)), ("--at", point, *_MODULUS)),
    ]


def large_jobs() -> list[Job]:
    """The targets are those of the source that each family's file names, or a few of them."""
    pentagon, tennis = ("s23 s34 s45 s51", (1,) * 8), ("s t", (1,) * 10)
    hexagon, self_energy = ("s13 s14 s15 s23 s24 s34 s35", (1,) * 9), ("msq msw", (*[1] * 9, 2, 1))
    self_energy_powers = [(0, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 0), (1, 0, 1), (1, 1, 1)]
    return [
        _at_a_point("double_pentagon", "_rank5", *pentagon, up_to_rank(5, 3)),
        _at_a_point("tennis_court", "_rank3", *tennis, _of_rank(3, 5)[::-1]),
        _at_a_point("tennis_court", "_rank5", *tennis, _of_rank(5, 5)[::-1]),
        _at_a_point("double_pentagon", "_rank10", *pentagon, [(0, 0, 10), (0, 5, 5), (4, 3, 3)]),
        _at_a_point("double_pentagon_cut", "_rank20", *pentagon, [(0, 0, 20), (8, 6, 6)]),
        _at_a_point("pentagon_hexagon", "_rank5", *hexagon, [(*p, 0) for p in _of_rank(5, 3)[::-1]]),
        _at_a_point("propagator4_massive", "", *self_energy, self_energy_powers),
    ]


def chosen(jobs: Sequence[Job], names: Sequence[str]) -> list[Job]:
    by_name = {job.name: job for job in jobs}
    if unknown := set(names) - set(by_name):
        raise SystemExit(f"there is no job {min(unknown)}; there are {', '.join(by_name)}")
    return [by_name[name] for name in names]


def _two_loop_box(family: str, rank: int, **recorded: float) -> Job:
    name = f"{family}_rank{rank}"
    return Job(
        name, family_text(family), _targets((1,) * 7, up_to_rank(rank, 2)), (), recorded, _residues(name)
    )


def _at_a_point(family: str, suffix: str, invariants: str, top: Indices, powers: Iterable[Indices]) -> Job:
    values = zip([*invariants.split(), "eps"], _LARGE_VALUES, strict=False)
    point = ",".join(f"{name}={value}" for name, value in values)
    return Job(family + suffix, family_text(family), _targets(top, powers), ("--at", point, *_LARGE_MODULUS))


def family_text(name: str, parent: Path = HERE) -> str:
    return (parent / "families" / f"{name}.fam").read_text(encoding="utf-8")


def _of_rank(rank: int, numerators: int) -> list[Indices]:
    choices = combinations_with_replacement(range(numerators), rank)
    return sorted(tuple(map(chosen.count, range(numerators))) for chosen in choices)


def up_to_rank(highest: int, numerators: int) -> list[Indices]:
    return [powers for rank in range(highest + 1) for powers in _of_rank(rank, numerators)]


def _targets(top: Indices, numerator_powers: Iterable[Indices]) -> list[Indices]:
    return [(*top, *(-power for power in powers)) for powers in numerator_powers]


def _residues(name: str) -> Residues:
    def indices(text: str) -> Indices:
        return tuple(map(int, text.split(",")))

    stored = json.loads((HERE / "residues.json").read_text(encoding="utf-8"))
    job = stored["jobs"][name]
    terms = {indices(master): value for master, value in job["terms"].items()}
    return Residues(stored["modulus"], job["point"], indices(job["target"]), terms)
