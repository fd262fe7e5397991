"""The jobs of the benchmark, and what other programs are recorded to have taken on them."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import Any

FAMILIES = Path(__file__).resolve().parent.parent / "families"
PEERS = ("FIRE", "FiniteFlow", "ratracer")
_MODULUS = ("--modulus", str(2**61 - 1))


@dataclass(frozen=True)
class Job:
    name: str
    family: str
    """The text of its .fam file."""
    targets: Sequence[Sequence[int]]
    options: tuple[str, ...] = ()
    recorded: Mapping[str, float] = field(default_factory=dict)
    """Seconds, for each peer."""
    reference: Mapping[str, Any] | None = None
    """A prime, a point, and some of the reductions there."""


def all_jobs(folder: Path) -> list[Job]:
    notes = (folder / "README.md").read_text(encoding="utf-8")
    return [
        *(_stated(path, notes) for path in sorted(folder.glob("*.json"))),
        *_far_boxes(notes),
        _pentabox(),
    ]


def recorded_yardstick(folder: Path) -> float:
    """What the chain of products took on the machine of the recorded times."""
    found = re.search(r"in C\+\+ took ([\d.]+) s", (folder / "README.md").read_text(encoding="utf-8"))
    if not found:
        raise SystemExit(f"{folder}/README.md does not state the time of its yardstick")
    return float(found[1])


def _stated(path: Path, notes: str) -> Job:
    data = json.loads(path.read_text(encoding="utf-8"))
    lines = [
        ("numerator " if place >= data["lines"] else "") + line
        for place, line in enumerate(data["propagators"])
    ]
    text = [
        f"family {path.stem}",
        f"loops {', '.join(data['loops'])}",
        f"externals {', '.join(data['externals'])}",
        f"invariants {', '.join(name for name in data['point'] if name != 'd')}",
        *("kinematics {", *(f"{left} = {right}" for left, right in data["scalar_products"].items()), "}"),
        *("propagators {", *lines, "}\n"),
    ]
    return Job(path.stem, "\n".join(text), data["targets"], (), _table_row(notes, path.stem), data)


def _table_row(notes: str, name: str) -> dict[str, float]:
    """A peer that did not finish, "over 300 s", has no entry."""
    rows = [
        [cell.strip(" `") for cell in line.split("|")] for line in notes.splitlines() if line.startswith("|")
    ]
    cells = next((dict(zip(rows[0], row, strict=False)) for row in rows if row[1] == name), {})
    times = {peer: re.match(r"([\d.]+) s", cells.get(peer, "")) for peer in PEERS}
    return {peer: float(time[1]) for peer, time in times.items() if time}


def _far_boxes(notes: str) -> list[Job]:
    box = (FAMILIES / "box.fam").read_text(encoding="utf-8")
    jobs = []
    for index, options in (
        (10, ()),
        (20, ("--at", "eps=918273645/1013,s=271828183,t=-314159265", *_MODULUS)),
    ):
        took = re.search(rf"I\({index}(?:,{index}){{3}}\) takes ([\d.]+) s", notes)
        jobs.append(
            Job(f"box_far{index}", box, [[index] * 4], options, {"FIRE": float(took[1])} if took else {})
        )
    return jobs


def _pentabox() -> Job:
    targets = [[1] * 8 + [-n for n in powers] for powers in product(range(6), repeat=3) if sum(powers) <= 5]
    point = "eps=918273645/1013,s12=141421357,s23=-173205081,s34=223606798,s45=-264575131,s15=331662479"
    text = (FAMILIES / "advanced" / "pentabox.fam").read_text(encoding="utf-8")
    return Job("pentabox_rank5", text, targets, ("--at", point, *_MODULUS))
