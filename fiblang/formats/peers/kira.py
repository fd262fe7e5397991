"""Kira's configuration, and its numeric results. What kira2math writes is a plain list of rules."""

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

from fiblang.errors import InputError, Location
from fiblang.family.model import Role
from fiblang.formats.peers.definition import Definition, as_products, squared_if_momentum
from fiblang.formats.peers.document import MathematicaFile, parse_text
from fiblang.formats.peers.syntax import Call, Node, integers, is_call, items
from fiblang.formats.peers.tables import Entry, chosen_family
from fiblang.language.source import read_text, tidy

FAMILIES, KINEMATICS = "integralfamilies.yaml", "kinematics.yaml"
_NUMERIC = re.compile(r"\s*\{\s*\d+\s*,\s*\{\s*\{")


def config_folder(path: Path) -> Path | None:
    """The directory of the two YAML files, given one of them, a job file, or a directory close above."""
    if not path.is_dir() and path.suffix.lower() not in (".yaml", ".yml"):
        return None
    for pattern in (FAMILIES, f"config/{FAMILIES}", f"*/config/{FAMILIES}"):
        found = sorted((path if path.is_dir() else path.parent).glob(pattern))
        if len(found) > 1:
            repair = f"Name one, such as {found[0].parent}."
            raise InputError("there are several configurations of Kira here", repair, Location(str(path)))
        if found:
            return found[0].parent
    return None


def read_config(folder: Path, wanted: str | None) -> Definition:
    families, kinematics = _Yaml(folder / FAMILIES), _Yaml(folder / KINEMATICS)
    named = {families.word(e, "name"): e for e in families.entries(families.data, "integralfamilies")}
    if not named:
        raise families.error("there is no entry under integralfamilies")
    name = chosen_family(named, wanted, (), str(families.path))
    entry, given = named[name], kinematics.get(kinematics.data, "kinematics")
    loops = tuple(families.words(entry, "loop_momenta"))
    legs = [*kinematics.words(given, "incoming_momenta"), *kinematics.words(given, "outgoing_momenta")]
    externals = tuple(dict.fromkeys(legs))
    lines = tuple(_line(families, line, loops + externals) for line in families.entries(entry, "propagators"))
    equations = []
    if conservation := kinematics.entries(given, "momentum_conservation"):
        equations.append(kinematics.expressions(conservation))
    for rule in kinematics.entries(given, "scalarproduct_rules"):
        momenta, value = kinematics.pair(rule)
        equations.append((as_products(Call("sp", kinematics.expressions(momenta))), kinematics.tree(value)))
    kinds = _roles(families, entry, len(lines))
    return Definition(name, f"the Kira family {name}", loops, externals, lines, kinds, tuple(equations))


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


class _Yaml:
    """A YAML file in which every scalar is text."""

    def __init__(self, path: Path) -> None:
        import yaml

        self.path = path
        self._text = tidy(read_text(path)).expandtabs(2)
        try:
            self.data = yaml.load(self._text, yaml.BaseLoader)
        except (yaml.YAMLError, RecursionError) as error:
            mark = getattr(error, "problem_mark", None)
            cause = f"this is not valid YAML: {getattr(error, 'problem', 'it cannot be read')}"
            raise InputError(cause, "", Location(str(path), mark.line + 1 if mark else 0)) from None

    def error(self, cause: str, near: str = "") -> InputError:
        line = self._text.count("\n", 0, self._text.find(near)) + 1 if near and near in self._text else 0
        return InputError(cause, "", Location(str(self.path), line))

    def get(self, mapping: Any, key: str) -> Any:
        if not isinstance(mapping, dict) or key not in mapping:
            raise self.error(f"the key {key} is missing")
        return mapping[key]

    def word(self, mapping: Any, key: str) -> str:
        return self._scalar(self.get(mapping, key))

    def entries(self, mapping: Any, key: str) -> list[Any]:
        value = (mapping.get(key) if isinstance(mapping, dict) else None) or []
        if not isinstance(value, list):
            raise self.error(f"{key} must be a list", key)
        return value

    def words(self, mapping: Any, key: str) -> list[str]:
        return [self._scalar(entry) for entry in self.entries(mapping, key)]

    def pair(self, value: Any) -> tuple[Any, Any]:
        if not isinstance(value, list) or len(value) != 2:
            first = value[0] if isinstance(value, list) and value else value
            raise self.error("a list of two entries is expected", first if isinstance(first, str) else "")
        return value[0], value[1]

    def expressions(self, value: Any) -> tuple[Node, Node]:
        first, second = self.pair(value)
        return self.tree(first), self.tree(second)

    def tree(self, value: Any) -> Node:
        text = self._scalar(value)
        try:
            return parse_text(text.replace("**", "^"), str(self.path))
        except InputError as error:
            raise self.error(f"in {text}, {error.cause}", text) from None

    def _scalar(self, value: Any) -> str:
        if not isinstance(value, str):
            raise self.error("a list stands where a name or an expression is expected")
        return value.strip()


def _line(settings: _Yaml, entry: Any, momenta: tuple[str, ...]) -> Node:
    """[k, m2] is k^2 - m2, as is [k^2, m2]; {bilinear: [[p, q], m2]} is p*q - m2."""
    if isinstance(entry, dict):
        vectors, mass = settings.pair(settings.get(entry, "bilinear"))
        product = as_products(Call("sp", settings.expressions(vectors)))
    else:
        vector, mass = settings.pair(entry)
        product = squared_if_momentum(settings.tree(vector), momenta)
    mass = settings.tree(mass)
    return product if mass == 0 else Call("Plus", (product, Call("Times", (-1, mass))))


def _roles(settings: _Yaml, entry: Any, size: int) -> tuple[Role, ...]:
    """A line in no top-level sector is a numerator. A sector is a number, or b and a bit for each line."""
    sectors, cuts = settings.words(entry, "top_level_sectors"), settings.words(entry, "cut_propagators")
    numbers = [str(line + 1) for line in range(size)]
    wrong = [word for word in sectors if not re.fullmatch(r"b[01]+|[0-9]{1,30}", word)]
    if wrong := wrong + [word for word in cuts if word not in numbers]:
        raise settings.error(f"{wrong[0]} is neither a sector nor the number of a line", wrong[0])
    top = 0
    for sector in sectors:
        top |= int(sector[:0:-1], 2) if sector[0] == "b" else int(sector)
    uncut = [Role.PROPAGATOR if top >> line & 1 or not top else Role.NUMERATOR for line in range(size)]
    return tuple(Role.CUT if number in cuts else role for number, role in zip(numbers, uncut, strict=True))
