"""A family from Kira's two configuration files. Whatever could change it is understood, or else refused."""

import operator
import re
from dataclasses import replace
from functools import reduce
from pathlib import Path

from yaml import MappingNode

from fiblang.errors import InputError
from fiblang.family.model import Role
from fiblang.family.sectors import is_zero_throughout
from fiblang.interop.families.definition import Definition, as_products, squared_if_momentum
from fiblang.interop.families.kira_yaml import Keys, Settings, Value
from fiblang.interop.families.writing import family_text
from fiblang.interop.mathematica.syntax import Call, Node
from fiblang.interop.tables.explicit import chosen_family
from fiblang.language.document import listed
from fiblang.language.loader import parse_family

_NEEDED = ("name", "loop_momenta", "propagators")
_OPTIONAL = ("top_level_sectors", "cut_propagators", "zero_sectors", "symbolic_ibp")
_STEERING = (
    "magic_relations", "permutation", "permutation_option", "permute_propagators", "permutation_symmetries",
)  # fmt: skip
"""These guide the search for relations and the choice of masters, and change no integral."""
_LEGS = ("incoming_momenta", "outgoing_momenta")
_KINEMATICS = (
    *_LEGS, "momentum_conservation", "kinematic_invariants", "scalarproduct_rules",
    "symbol_to_replace_by_one",
)  # fmt: skip


def read_family(families_path: Path, kinematics_path: Path, wanted: str | None) -> Definition:
    families, kinematics = Settings(families_path), Settings(kinematics_path)
    name, entry = _chosen(families, wanted)
    given = kinematics.keys(kinematics.keys(kinematics.root, ["kinematics"])["kinematics"], (), _KINEMATICS)
    if powers := families.entries(entry, "symbolic_ibp"):
        cause = f"symbolic_ibp gives line {families.word(powers[0])} a symbolic power, and indices are whole"
        raise families.error(powers[0], cause, "Remove symbolic_ibp to import the family with whole powers.")

    legs = [leg for key in _LEGS for leg in kinematics.entries(given, key)]
    # FeynHelpers lists the momentum of a propagator diagram as both incoming and outgoing.
    externals = tuple(dict.fromkeys(map(kinematics.symbol, legs)))
    invariants = [kinematics.pair(pair)[0] for pair in kinematics.entries(given, "kinematic_invariants")]
    outer = [*externals, *_new_symbols(kinematics, invariants, list(externals))]
    loops = _new_symbols(families, families.entries(entry, "loop_momenta"), outer)
    lines = tuple(
        _line(families, line, loops + externals, [*loops, *outer])
        for line in families.entries(entry, "propagators")
    )
    roles, remarks = _roles(families, entry, len(lines))
    equations = _equations(kinematics, given, outer)
    definition = Definition(name, f"the Kira family {name}", loops, externals, lines, roles, equations)
    _check_zero_sectors(families, entry, definition)
    return replace(definition, remarks=remarks)


def _chosen(settings: Settings, wanted: str | None) -> tuple[str, Keys]:
    named: dict[str, Value] = {}
    for entry in settings.entries(settings.keys(settings.root, ["integralfamilies"]), "integralfamilies"):
        value = settings.keys(entry, ["name"], None)["name"]
        name = settings.word(value)
        if not name or not name.isprintable():
            raise settings.error(value, f"{name!r} is not a name", "Name the family with letters and digits.")
        if name in named:
            raise settings.error(value, f"a second family is named {name}", "Rename one of the two.")
        named[name] = entry
    if not named:
        raise settings.error(settings.root, "there is no entry under integralfamilies")
    name = chosen_family(named, wanted, (), str(settings.path))
    return name, settings.keys(named[name], _NEEDED, (*_OPTIONAL, *_STEERING))


def _new_symbols(settings: Settings, values: list[Value], taken: list[str]) -> tuple[str, ...]:
    for value in values:
        if (name := settings.symbol(value)) in taken:
            raise settings.error(value, f"{name} is declared with two meanings", "Rename one of the two.")
    return tuple(map(settings.symbol, values))


def _equations(settings: Settings, given: Keys, declared: list[str]) -> tuple[tuple[Node, Node], ...]:
    equations = []
    if settings.entries(given, "momentum_conservation"):
        equations.append(_trees(settings, given["momentum_conservation"], declared))
    for rule in settings.entries(given, "scalarproduct_rules"):
        momenta, value = settings.pair(rule)
        product = as_products(Call("sp", _trees(settings, momenta, declared)))
        equations.append((product, settings.tree(value, declared)))
    return tuple(equations)


def _trees(settings: Settings, pair: Value, declared: list[str]) -> tuple[Node, Node]:
    first, second = settings.pair(pair)
    return settings.tree(first, declared), settings.tree(second, declared)


def _line(settings: Settings, entry: Value, momenta: tuple[str, ...], declared: list[str]) -> Node:
    """[k, m2] is k^2 - m2, as is [k^2, m2]; {bilinear: [[p, q], m2]} is p*q - m2."""
    if isinstance(entry, MappingNode):
        vectors, square = settings.pair(settings.keys(entry, ["bilinear"])["bilinear"])
        product = as_products(Call("sp", _trees(settings, vectors, declared)))
    else:
        vector, square = settings.pair(entry)
        product = squared_if_momentum(settings.tree(vector, declared), momenta)
    mass = settings.tree(square, declared)
    return product if mass == 0 else Call("Plus", (product, Call("Times", (-1, mass))))


def _sector(settings: Settings, value: Value, size: int) -> int:
    """A sector is a number, or b and a bit for each line."""
    word = settings.word(value)
    if not re.fullmatch(r"b[01]+|[0-9]{1,30}", word):
        cause = f"{word} is neither a sector nor the number of one"
        raise settings.error(value, cause, "Write it as 3, or as b110 with a bit for each line.")
    sector = int(word[:0:-1], 2) if word[0] == "b" else int(word)
    if sector >> size:
        cause = f"the sector {word} holds line {sector.bit_length()}, but there are {size} lines"
        raise settings.error(value, cause, "Add the missing lines, or correct the sector.")
    return sector


def _roles(settings: Settings, entry: Keys, size: int) -> tuple[tuple[Role, ...], tuple[str, ...]]:
    """A line in no top-level sector is a numerator. A remark says if that makes the family larger."""
    tops = {
        _sector(settings, v, size): settings.word(v) for v in settings.entries(entry, "top_level_sectors")
    }
    top = reduce(operator.or_, tops, 0)
    roles = [Role.PROPAGATOR if top >> line & 1 or not top else Role.NUMERATOR for line in range(size)]
    numbers = {str(line + 1): line for line in range(size)}
    for value in settings.entries(entry, "cut_propagators"):
        if (word := settings.word(value)) not in numbers:
            raise settings.error(value, f"{word} is not the number of a line", f"The lines are 1 to {size}.")
        roles[numbers[word]] = Role.CUT
    if not tops or top in tops:
        return tuple(roles), ()
    union = "b" + f"{top:0{size}b}"[::-1]
    remark = (
        f"Kira's top_level_sectors {listed(tops.values())} are merged into the one top sector {union}, "
        "so fib masters and fib deq take in more sectors than Kira does."
    )
    return tuple(roles), (remark,)


def _check_zero_sectors(settings: Settings, entry: Keys, definition: Definition) -> None:
    """A .fam file cannot declare a sector to be zero, so each must vanish by itself."""
    for value in settings.entries(entry, "zero_sectors"):
        if not _vanishes(definition, _sector(settings, value, len(definition.lines))):
            cause = f"zero_sectors drops the sector {settings.word(value)}, which is not known to vanish"
            repair = "Remove it from zero_sectors to keep its integrals, or use cut_propagators."
            raise settings.error(value, cause, repair)


def _vanishes(definition: Definition, sector: int) -> bool:
    try:
        family = parse_family(family_text(definition, ""))
    except InputError:
        return False
    return is_zero_throughout(family, sector)
