"""Kira's configuration, and its numeric results. What kira2math writes is a plain list of rules."""

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import Path

from fiblang.errors import InputError, Location
from fiblang.interop.families.definition import Definition
from fiblang.interop.mathematica.document import MathematicaFile
from fiblang.interop.mathematica.syntax import Call, Node, integers, is_call, items
from fiblang.interop.tables.explicit import Entry
from fiblang.language.source import read_text

FAMILIES, KINEMATICS = "integralfamilies.yaml", "kinematics.yaml"
_NUMERIC = re.compile(r"\s*\{\s*\d+\s*,\s*\{\s*\{")


def config_folder(path: Path) -> Path | None:
    """The directory of the two YAML files, given one of them, a job file, or a directory close above."""
    if not path.is_dir() and path.suffix.lower() not in (".yaml", ".yml"):
        return None
    folder = path if path.is_dir() else path.parent
    if not path.is_dir():
        text = read_text(path)
        if path.name in (FAMILIES, KINEMATICS):
            return folder
        if not re.search(r"^\W*jobs\W*:", text, re.M):
            repair = f"Kira reads only {FAMILIES} and {KINEMATICS}: rename it, or name their directory."
            raise InputError("this is no job file of Kira's", repair, Location(str(path)))
    found = [*folder.glob(FAMILIES), *folder.glob(f"config/{FAMILIES}")]
    found = found or sorted([*folder.glob(f"config*/{FAMILIES}"), *folder.glob(f"*/config/{FAMILIES}")])
    if len(found) > 1:
        repair = f"Name one, such as {found[-1]}."
        raise InputError(
            "there are several configurations of Kira or Reduze here", repair, Location(str(path))
        )
    return found[0].parent if found else None


def read_config(folder: Path, wanted: str | None) -> list[Definition]:
    from fiblang.interop.families.kira import read_families  # only an import pays for loading YAML

    return read_families(folder / FAMILIES, folder / KINEMATICS, wanted)


def symbol_set_to_one(result: Path) -> str | None:
    """What the configuration of the run that wrote this result says in symbol_to_replace_by_one."""
    paths = [folder / "config" / KINEMATICS for folder in result.resolve().parents[:3]]
    texts = (read_text(path) for path in paths if path.is_file())
    match = re.search(r"^\s*symbol_to_replace_by_one\s*:\s*[\"']?(\w+)", next(texts, ""), re.M)
    return match[1] if match else None


def is_numeric(document: MathematicaFile) -> bool:
    return bool(_NUMERIC.match(document.text))


def numeric(document: MathematicaFile) -> tuple[int, list[tuple[int, ...]], list[Entry]]:
    """{prime, {point, {{target, {master, value}, ...}, ...}}, ...}"""
    prime, *runs = items(document.parse())
    points = []
    entries: list[Entry] = []
    for number, run in enumerate(runs):
        point = integers(items(items(run)[0])) if len(items(run)) == 2 else None
        if point is None or not isinstance(prime, int):
            raise document.error(run, "Kira's numeric result has {point, {reductions}} here")
        points.append(point)
        entries += _numeric_entries(document, items(run)[1], number)
    return prime if isinstance(prime, int) else 0, points, entries


def point_names(result: Path) -> Sequence[str] | None:
    """The header of the list of points. Kira names the result after that list: LIST_prime_0.m."""
    stem = re.sub(r"(_\d+_\d+)?\.m(\.gz)?$", "", result.name)
    for path in (folder / name for folder in result.resolve().parents[:3] for name in (stem, "numerics")):
        if path.is_file() and path != result.resolve():
            header = re.search(r"^\s*prime\s+\d+\s*\n(.*)", read_text(path), re.M)
            if header:
                return header[1].split()
    return None


def as_points(
    names: Sequence[str], points: Sequence[tuple[int, ...]], source: str
) -> list[dict[str, Fraction]]:
    if any(len(point) != len(names) for point in points):
        raise InputError(
            f"the points have {len(points[0])} coordinates, which cannot be {', '.join(names)}",
            "Name them in their order, as in --variables d,s,t.",
            Location(source),
        )
    return [dict(zip(names, map(Fraction, point), strict=True)) for point in points]


def _numeric_entries(document: MathematicaFile, rows: Node, point: int) -> Iterator[Entry]:
    for row in items(rows):
        terms = [term for term in items(row)[1:] if items(term)]
        if not is_call(row, "List") or not row.args or any(len(items(term)) != 2 for term in terms):
            raise document.error(row, "Kira's numeric result has {target, {master, value}, ...} here")
        yield Entry(row.args[0], Call("Plus", (0, *(Call("Times", items(term)) for term in terms))), point)
