"""Tells which program wrote a file or directory, and hands it to that reader."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from os import PathLike
from pathlib import Path

from fiblang.errors import InputError, Location
from fiblang.family.model import Family
from fiblang.interop.families.definition import Definition, plain_name
from fiblang.interop.families.feyncalc.topologies import has_topologies, read_topologies
from fiblang.interop.families.pysecdec.families import is_for_pysecdec, read_pysecdec
from fiblang.interop.families.scripts import amflow, neatibp
from fiblang.interop.families.scripts.families import read_script
from fiblang.interop.mathematica.document import MathematicaFile
from fiblang.interop.mathematica.notebook import script_or_notebook
from fiblang.interop.mathematica.syntax import Call, Node, walk
from fiblang.interop.mathematica.values import spelling
from fiblang.interop.tables import fire, form, kira, kira_equations, litered, litered_rules, rules
from fiblang.interop.tables.explicit import table
from fiblang.interop.tables.names import choose, chosen_family, spellings
from fiblang.interop.tables.result import UNSTATED, PeerResult, Reading
from fiblang.language.source import read_text, tidy

_TABLES = [
    [f"{pattern}{ending}" for pattern in patterns for ending in ("", ".gz")]
    for patterns in (
        ("*.tables", "results/*/*.m", "*/results/*/*.m"),
        ("results/*/*.kira", "*/results/*/*.kira", "results/*/*.inc", "*/results/*/*.inc"),
    )
]
"""Kira often writes one result in several formats, so the second kind counts only without the first."""


def read_result(path: str | PathLike[str], family: Family, reading: Reading) -> PeerResult:
    """The relations in a result. Our family only helps to choose among several, and to supply names."""
    path = _only_table(Path(path)) or Path(path)
    if path.is_dir():
        return _litered(path, family, reading)
    text = read_text(path)
    if form.is_table(text):
        return _form_table(path, text, family, reading)
    document = MathematicaFile(text, str(path))
    with document.reading(0):
        if litered.is_basis(document):
            return _litered(path, family, reading)
        if fire.is_table(document):
            return _fire_table(path, document, family, reading)
        if kira.is_numeric(document):
            return _kira_numbers(path, document, family, reading)
        if reading.target is None and kira_equations.is_table(document):
            entries, masters = kira_equations.entries(document)
            result = table(
                document, "Kira's list of equations", entries, family, reading, masters, is_strict=True
            )
            return _at_stated_point(result, path, document, family)
        return _rules(path, document, family, reading)


def read_definition(path: Path, wanted: str | None, kinematics: Sequence[str]) -> list[Definition]:
    """All the families of a source, or the one that is wanted."""
    found = next(found for reader in _FAMILY_READERS if (found := reader(path, wanted, kinematics)))
    named = {definition.name: definition for definition in found}
    return found if wanted is None else [named[chosen_family(named, wanted, (), str(path))]]


def _configuration(path: Path, wanted: str | None, kinematics: Sequence[str]) -> list[Definition] | None:
    folder = kira.config_folder(path)
    return kira.read_config(folder, wanted) if folder else None


def _neatibp_run(path: Path, wanted: str | None, kinematics: Sequence[str]) -> list[Definition] | None:
    file = neatibp.kinematics_file(path)
    return neatibp.read_neatibp(MathematicaFile.read(file)) if file else None


def _saved_bases(path: Path, wanted: str | None, kinematics: Sequence[str]) -> list[Definition] | None:
    if not path.is_dir():
        return None
    if wanted is not None:
        return litered.definitions(_document(path, wanted, ()), wanted)
    bases = _bases(path, None)
    names = sorted(bases, key=lambda name: re.sub(r"\d+", lambda number: number[0].zfill(9), name))
    mains = (MathematicaFile.read(bases[name]) for name in names)
    return list({one.name: one for main in mains for one in litered.definitions(main, None)}.values())


def _single_file(path: Path, wanted: str | None, kinematics: Sequence[str]) -> list[Definition]:
    text = read_text(path)
    if is_for_pysecdec(text, path):
        return read_pysecdec(text, str(path), wanted)
    document = script_or_notebook(text, str(path))
    if amflow.is_for_amflow(document):
        return amflow.read_amflow(document, wanted)
    if has_topologies(document) and (topologies := read_topologies(document, wanted, kinematics)):
        return topologies
    if neatibp.is_for_neatibp(document):
        return neatibp.read_neatibp(document)
    if litered.is_basis(document):
        return litered.definitions(document, wanted)
    return read_script(document, wanted, kinematics)


_FAMILY_READERS: list[Callable[[Path, str | None, Sequence[str]], list[Definition] | None]] = [
    _configuration,
    _neatibp_run,
    _saved_bases,
    _single_file,
]
"""Asked in turn. Each returns None for a source of another kind; the last takes whatever is left.

A reader may return more than the family that is wanted, or spare itself the others.
"""


def _only_table(folder: Path) -> Path | None:
    """The result in the directory of a run of Kira or FIRE, unless a LiteRed basis is there."""
    kinds = (sorted(path for pattern in kind for path in folder.glob(pattern)) for kind in _TABLES)
    found = next(filter(None, kinds), []) if folder.is_dir() else []
    if not found or litered.main_files(folder):
        return None
    if len(found) > 1:
        names = ", ".join(str(path.relative_to(folder)) for path in found[:5])
        raise InputError("this directory holds several results", f"Name one: {names}.", Location(str(folder)))
    return found[0]


def _document(path: Path, wanted: str | None, ours: Sequence[str]) -> MathematicaFile:
    if not path.is_dir():
        return MathematicaFile.read(path)
    bases = _bases(path, wanted)
    return MathematicaFile.read(bases[chosen_family(bases, wanted, ours, str(path))])


def _bases_in_folders(path: Path, wanted: str | None) -> dict[str, Path]:
    bases: dict[str, Path] = {}
    for folder in (folder for folder in sorted(path.iterdir()) if folder.is_dir()):
        for name, file in litered.main_files(folder).items():
            if bases.setdefault(name, file) != file and wanted in (None, name):
                cause = f"{bases[name].parent.name} and {folder.name} both hold a basis {name}"
                raise InputError(cause, "Name one of these directories.", Location(str(path)))
    return bases


def _bases(path: Path, wanted: str | None) -> dict[str, Path]:
    try:
        bases = litered.main_files(path)
        if not bases or wanted not in (None, *bases):
            bases = _bases_in_folders(path, wanted) | bases
    except OSError as error:
        raise InputError(f"the directory cannot be read: {error.strerror}", "", Location(str(path))) from None
    if not bases:
        raise InputError(
            "this directory holds no basis saved by LiteRed",
            "For another result, name its file. To import from Kira, name the config directory.",
            Location(str(path)),
        )
    return bases


def _litered(path: Path, family: Family, reading: Reading) -> PeerResult:
    if path.is_dir():
        files = _bases(path, reading.family)
    else:
        files = dict.fromkeys(litered.basis_names(MathematicaFile.read(path)), path)
    choice = choose(files, family, reading, str(path))
    bases, owners = [], dict(choice.owners)
    for name in choice.subjects:
        document = MathematicaFile.read(files[name])
        with document.reading(0):
            # A main file may have been renamed together with its directory.
            wanted = name if name in litered.basis_names(document) else None
            bases.append(litered.SavedBasis(document, wanted, [*spellings(family)]))
        if name in owners:
            owners.setdefault(bases[-1].name, owners[name])
    choice = choice._replace(subjects=tuple(basis.name for basis in bases), owners=owners)
    source = path if len(bases) > 1 and path.is_dir() else files[name].parent
    return litered_rules.result(bases, choice, family, str(source))


def _form_table(path: Path, text: str, family: Family, reading: Reading) -> PeerResult:
    found = form.FormTable(
        text, str(path), reading.functions, [*spellings(family), *reading.families], family.dimension
    )
    document = found.document
    if reading.target is not None:
        raise InputError("--target is for a file with a single expression", "", Location(str(path)))
    with document.reading(0):
        parts = [rules.counted_from(document, part, family.dimension) for part in found.rules()]
        entries = rules.entries(document, parts, None)
        result = table(document, "a FORM table", entries, family, reading, is_strict=True)
    skipped = {**result.skipped, UNSTATED: found.expressions} if found.expressions else result.skipped
    return _at_stated_point(replace(result, skipped=skipped), path, document, family)


def _fire_table(path: Path, document: MathematicaFile, family: Family, reading: Reading) -> PeerResult:
    found = fire.configuration(path)
    if found and family.members:
        ours = spellings(family)
        problems = {number: ours[name] for number, name in found.problems.items() if name in ours}
        reading = replace(reading, families={**problems, **reading.families})
    result = table(document, "FIRE's table", list(fire.entries(document)), family, reading)
    if found is None or not (found.fixed or found.prime):
        return result
    note = f"The point is that of {found.path.name}."
    return replace(result, points=(found.fixed,), modulus=found.prime, notes=(note,))


def _kira_numbers(path: Path, document: MathematicaFile, family: Family, reading: Reading) -> PeerResult:
    prime, points, entries = kira.numeric(document)
    result = table(document, "Kira's numeric result", entries, family, reading)
    names = reading.variables or kira.point_names(path)
    guess = ("d", *sorted(family.invariants))
    note = (
        f"The list of points was not found: they are taken as {', '.join(guess)}. --variables says otherwise."
    )
    return replace(
        result,
        points=tuple(kira.as_points(names or guess, points, document.source)),
        modulus=prime,
        notes=() if names else (note,),
    )


def _rules(path: Path, document: MathematicaFile, family: Family, reading: Reading) -> PeerResult:
    rules.stated_sampling(document)  # A series is refused as such, before its terms are.
    parts = [rules.counted_from(document, part, family.dimension) for part in rules.parse_result(document)]
    stated = reading.target if reading.target is not None else rules.commented_target(document, parts)
    target = None if stated is None else _target(stated, family, parts)
    parts, masters = (parts, None) if target else rules.split_masters(document, parts)
    kind, found = "a list of rules", None if target else rules.identities(document, parts)
    if found is None:
        found = rules.entries(document, parts, target)
    else:
        kind, masters = "a list of identities", []
    entries, euclidean = rules.with_plain_shifts(document, found, family.dimension)
    result = table(document, kind, entries, family, reading, masters, is_strict=masters is not None)
    return _at_stated_point(replace(result, euclidean_measure=euclidean), path, document, family)


def _at_stated_point(result: PeerResult, path: Path, document: MathematicaFile, family: Family) -> PeerResult:
    point, modulus = rules.stated_sampling(document)
    unit = kira.symbol_set_to_one(path)
    if unit and unit not in result.field.names and plain_name(unit) in family.invariants:
        return replace(
            result, points=({unit: Fraction(1)},), notes=(f"Kira's configuration sets {unit} to 1.",)
        )
    return replace(result, points=(point,), modulus=modulus)


def _target(text: str, family: Family, parts: Sequence[Node]) -> Node:
    """The one integral that the user names, in the family and the order of lines of the result."""
    numbers = re.fullmatch(r"[^\[({]*[\[({](?:\s*[^\W\d]\w*\s*,)?(.*)[\])}]\s*|(.*)", tidy(text), re.S)
    inside = (numbers[1] or numbers[2] or "") if numbers else ""
    if not re.fullmatch(r"\s*-?\d{1,9}(\s*,\s*-?\d{1,9})*\s*", inside):
        raise InputError(f"--target {text} is not one integral", "Write it as 2,1,1,1 or j[b,2,1,1,1].")
    indices = tuple(map(int, inside.split(",")))
    spelt = (spelling(node) for part in parts for node in walk(part))
    name = next((one.family for one in spelt if one and len(one.indices) == len(indices)), family.name)
    if family.members:
        named = re.match(r"\s*(?:j\[\s*)?([^\W\d]\w*)", tidy(text))
        if not named or named[1] not in spellings(family):
            repair = f"Write it as {family.name}({inside}), or choose the family with --family."
            raise InputError(f"--target {text} names none of our families", repair)
        name = named[1]
    return Call("j", (name, *indices))
