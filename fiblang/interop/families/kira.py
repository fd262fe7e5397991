"""The families in the two files of Kira or Reduze. What could change one is understood, or else refused."""

import operator
import re
from dataclasses import replace
from functools import reduce
from pathlib import Path

from yaml import MappingNode

from fiblang.errors import InputError
from fiblang.family.integrals import Sector
from fiblang.family.model import Role
from fiblang.family.sectors import is_zero_throughout
from fiblang.interop.families.definition import Definition, as_products, plain_name, squared_if_momentum
from fiblang.interop.families.kira_yaml import Keys, Settings, Value
from fiblang.interop.families.reduze_crossings import Crossings
from fiblang.interop.families.writing import family_text
from fiblang.interop.mathematica.syntax import Call, Node
from fiblang.interop.tables.names import chosen_family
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


def read_families(families_path: Path, kinematics_path: Path, wanted: str | None) -> list[Definition]:
    """All families and the crossings that the project names, or the one that is wanted."""
    families, kinematics = Settings(families_path), _Kinematics(Settings(kinematics_path))
    entries = _entries(families)
    crossings = Crossings(families_path.parent, list(entries), kinematics.incoming, kinematics.outgoing)
    if wanted is None:
        found = {name: _family(families, entry, kinematics) for name, entry in entries.items()}
        return [*found.values(), *crossings.of_project(found)]
    if plain_name(wanted) not in map(plain_name, entries) and (parent := crossings.parent(wanted)):
        return [crossings.crossed(_family(families, entries[parent], kinematics), wanted)]
    return [_family(families, entries[chosen_family(entries, wanted, (), str(families_path))], kinematics)]


class _Kinematics:
    def __init__(self, settings: Settings) -> None:
        given = settings.keys(settings.keys(settings.root, ["kinematics"])["kinematics"], (), _KINEMATICS)
        self.incoming, self.outgoing = (
            [*map(settings.symbol, settings.entries(given, key))] for key in _LEGS
        )
        # FeynHelpers lists the momentum of a propagator diagram as both incoming and outgoing.
        self.externals = tuple(dict.fromkeys([*self.incoming, *self.outgoing]))
        invariants = [settings.pair(pair)[0] for pair in settings.entries(given, "kinematic_invariants")]
        self.symbols = [*self.externals, *_new_symbols(settings, invariants, list(self.externals))]
        self.equations = _equations(settings, given, self.symbols)
        unit = given.get("symbol_to_replace_by_one")
        self.unit = unit.value.strip() if unit is not None and isinstance(unit.value, str) else ""


def _entries(settings: Settings) -> dict[str, Value]:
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
    return named


def _family(settings: Settings, value: Value, kinematics: _Kinematics) -> Definition:
    entry = settings.keys(value, _NEEDED, (*_OPTIONAL, *_STEERING))
    name, externals = settings.word(entry["name"]), kinematics.externals
    loops = _new_symbols(settings, settings.entries(entry, "loop_momenta"), kinematics.symbols)
    lines = tuple(
        _line(settings, line, loops + externals, [*loops, *kinematics.symbols])
        for line in settings.entries(entry, "propagators")
    )
    roles, tops = _roles(settings, entry, len(lines))
    origin = f"the Kira family {name}"
    definition = Definition(name, origin, loops, externals, lines, roles, kinematics.equations, tops=tops)
    definition = _with_symbolic_powers(settings, entry, definition)
    _check_zero_sectors(settings, entry, definition)
    if kinematics.unit not in definition.symbols:
        return definition
    unit = plain_name(kinematics.unit)
    remark = f"The source sets {unit} to 1, so its sums and tables need --at {unit}=1. Here {unit} is kept."
    return replace(definition, remarks=(*definition.remarks, remark))


def _with_symbolic_powers(settings: Settings, entry: Keys, definition: Definition) -> Definition:
    """Kira adds b0 to the index of line 1, b1 to that of line 2, and so on. No sector lacks such a line."""
    roles, indices = list(definition.roles), {}
    numbers = {str(line + 1): line for line in range(len(roles))}
    for value in settings.entries(entry, "symbolic_ibp"):
        if (line := numbers.get(word := settings.word(value))) is None:
            raise settings.error(
                value, f"{word} is not the number of a line", f"The lines are 1 to {len(roles)}."
            )
        if roles[line] is Role.CUT:
            cause = f"symbolic_ibp gives line {word} a symbolic power, but that line is cut"
            raise settings.error(value, cause, "Remove it from one of the two lists.")
        if f"b{line}" in definition.symbols:
            cause = f"symbolic_ibp gives line {word} the power b{line}, but the family uses that name"
            raise settings.error(value, cause, "Rename the other symbol.")
        roles[line], indices[line] = Role.PROPAGATOR, f"b{line}"
    if not indices:
        return definition
    always = sum(1 << line for line in indices)
    remark = "A bare list such as 1,1,0 counts from the powers of symbolic_ibp. I(...) holds them in full."
    return replace(
        definition,
        roles=tuple(roles),
        tops=tuple(top | always for top in definition.tops),
        indices=tuple(sorted(indices.items())),
        remarks=(*definition.remarks, remark),
    )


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


def _roles(settings: Settings, entry: Keys, size: int) -> tuple[tuple[Role, ...], tuple[Sector, ...]]:
    """The roles, and the top-level sectors that lie in no other. A line in none of them is a numerator."""
    tops = dict.fromkeys(_sector(settings, v, size) for v in settings.entries(entry, "top_level_sectors"))
    top = reduce(operator.or_, tops, 0)
    roles = [Role.PROPAGATOR if top >> line & 1 or not top else Role.NUMERATOR for line in range(size)]
    numbers = {str(line + 1): line for line in range(size)}
    for value in settings.entries(entry, "cut_propagators"):
        if (word := settings.word(value)) not in numbers:
            raise settings.error(value, f"{word} is not the number of a line", f"The lines are 1 to {size}.")
        roles[numbers[word]] = Role.CUT
    cuts = sum(1 << line for line, role in enumerate(roles) if role is Role.CUT)
    highest = (one for one in tops if not any(one | other == other != one for other in tops))
    return tuple(roles), tuple(one for one in highest if one and one & cuts == cuts)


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
