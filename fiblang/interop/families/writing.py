"""Imported families as the text of a .fam file."""

import operator
import re
from collections.abc import Iterable, Sequence
from functools import reduce
from textwrap import indent

from fiblang.errors import InputError, Location
from fiblang.family.model import Role
from fiblang.interop.families.definition import Definition, expression_text, plain_name
from fiblang.interop.families.sharing import with_shared_kinematics
from fiblang.interop.mathematica.syntax import Node
from fiblang.language.loader import parse_family
from fiblang.language.source import tidy
from fiblang.progress import note

_NAME = re.compile(r"[^\W\d]\w*")


def family_text(definition: Definition, source: str, kinematics: Sequence[str] = ()) -> str:
    return file_text([definition], source, kinematics)


def file_text(definitions: Sequence[Definition], source: str, kinematics: Sequence[str] = ()) -> str:
    """The checked .fam text. `kinematics` are the user's equations for what the source leaves open."""
    given = [
        " ".join(tidy(part).split()) for entry in kinematics for part in entry.split(",") if part.strip()
    ]
    for entry in given:
        if re.search(r"[{}#]", entry):
            raise InputError(f"--kinematics {entry} is not an equation", "Write it like this: 'p^2 = s'.")
    _check_distinct(one.name for one in definitions)
    _check_distinct(symbol for one in definitions for symbol in one.symbols)
    if len({one.dimension for one in definitions}) > 1:
        cause = "these families have different dimensions, and those of one file share theirs"
        raise InputError(cause, "Import each by itself, with --family.", Location(source))
    definitions = with_shared_kinematics(definitions)
    _check_own_kinematics(definitions, source, given)
    text = _text(definitions, given)
    try:
        _check(text, source)
    except InputError:
        for one in definitions if len(definitions) > 1 else ():
            _check_alone(one, definitions, source, given)
        raise
    for remark in _remarks(definitions):
        note(remark)
    return text


def _remarks(definitions: Sequence[Definition]) -> list[str]:
    return list(dict.fromkeys(remark for one in definitions for remark in one.remarks))


def _text(definitions: Sequence[Definition], given: Sequence[str]) -> str:
    first, remarks = definitions[0], _remarks(definitions)
    if len(definitions) == 1:
        comments = map(_comment, (f"From {first.origin}.", *remarks))
        head, families = "\n".join([*comments, f"family {plain_name(first.name)}"]), _body(first)
    else:
        head = "\n".join(map(_comment, remarks))
        families = [_member(one, definitions[:place]) for place, one in enumerate(definitions)]
    return "\n\n".join(filter(None, [head, *_shared(definitions, given), *families])) + "\n"


def _shared(definitions: Sequence[Definition], given: Sequence[str]) -> list[str]:
    """The declarations and the kinematics. The file's loops are those of its first family."""
    momenta = {plain_name(name) for one in definitions for name in (*one.loops, *one.externals)}
    names = [plain_name(name) for one in definitions for name in one.symbols]
    names += [name for entry in given for name in _NAME.findall(entry)]
    offsets = (text for one in definitions for _, text in one.indices)
    symbols = [name for text in offsets for name in _NAME.findall(text) if name != "eps"]
    declarations = {
        "loops": [plain_name(name) for name in definitions[0].loops],
        "externals": [plain_name(name) for one in definitions for name in one.externals],
        "invariants": [name for name in names if name not in momenta],
        "indices": symbols,
    }
    equations = dict.fromkeys(_equation(sides) for one in definitions for sides in one.equations)
    rows = (f"{word:<10} {', '.join(dict.fromkeys(names))}" for word, names in declarations.items() if names)
    dimension = [f"dimension  {n} - 2*eps"] if (n := definitions[0].dimension) != 4 else []
    return ["\n".join([*dimension, *rows]), _block("kinematics", [*equations, *given])]


def _member(definition: Definition, earlier: Sequence[Definition]) -> str:
    head = f"family {plain_name(definition.name)}"
    parent = next((one for one in earlier if one.name == definition.parent), None)
    if parent and definition.crossing and _shape(parent) == _shape(definition):
        images = (f"{plain_name(leg)} -> {expression_text(image)}" for leg, image in definition.crossing)
        return f"{head} = {plain_name(parent.name)} {{ {', '.join(images)} }}"
    has_own_loops = earlier and definition.loops != earlier[0].loops
    loops = f"loops {', '.join(map(plain_name, definition.loops))}" if has_own_loops else ""
    body = indent("\n".join(filter(None, [loops, *_body(definition)])), "    ")
    return f"{_comment(f'From {definition.origin}.')}\n{head} {{\n{body}\n}}"


def _shape(definition: Definition) -> tuple[object, ...]:
    """What a crossing inherits."""
    return definition.roles, definition.tops, definition.indices


def _body(definition: Definition) -> list[str]:
    """The lines, and the top-level sectors unless the roles of the lines say as much."""
    words = {Role.CUT: "cut ", Role.NUMERATOR: "numerator "}
    indices = {line: f" : index = {text}" for line, text in definition.indices}
    lines = [
        words.get(role, "") + expression_text(line) + indices.get(number, "")
        for number, (role, line) in enumerate(zip(definition.roles, definition.lines, strict=True))
    ]
    size, tops = len(definition.lines), dict.fromkeys(definition.tops)
    whole = reduce(
        operator.or_, (1 << i for i in range(size) if definition.roles[i] is not Role.NUMERATOR), 0
    )
    sectors = [] if whole in tops else [",".join(f"{top:0{size}b}"[::-1]) for top in tops]
    return [
        _block("propagators", lines),
        _block("sectors", sectors),
    ]


def _comment(text: str) -> str:
    """One text line, whatever the names in it hold."""
    return "# " + "".join(sign if sign.isprintable() else " " for sign in text)


def _check_distinct(symbols: Iterable[str]) -> None:
    owners: dict[str, str] = {}
    for symbol in symbols:
        plain = plain_name(symbol)
        if owners.setdefault(plain, symbol) != symbol:
            cause = f"{owners[plain]} and {symbol} would both be spelt {plain} in a .fam file"
            raise InputError(cause, "Rename one of them.")


def _check_own_kinematics(definitions: Sequence[Definition], source: str, given: Sequence[str]) -> None:
    """A scalar product that one family leaves open must not take its value from another."""
    equations = {one.name: {*map(_equation, one.equations)} for one in definitions}
    union = set().union(*equations.values())
    for one in definitions:
        if equations[one.name] != union:
            _check_alone(one, definitions, source, given)


def _check_alone(family: Definition, among: Sequence[Definition], source: str, given: Sequence[str]) -> None:
    foreign = {plain_name(name) for one in among for name in one.externals if name not in family.externals}
    own = [entry for entry in given if foreign.isdisjoint(_NAME.findall(entry))]
    try:
        _check(_text([family], own), source)
    except InputError as error:
        raise InputError(
            f"in the family {family.name}, {error.cause}", error.repair, error.location
        ) from None


def _equation(sides: tuple[Node, Node]) -> str:
    return " = ".join(map(expression_text, sides))


def _check(text: str, source: str) -> None:
    try:
        parse_family(text)
    except InputError as error:
        text_line = error.location.text.strip() if error.location else ""
        repair = f"In the family that it gives, this is the line: {text_line}" if text_line else error.repair
        if example := re.search(r"such as (.*) = \.\.\.", error.repair):
            repair = f"Give each a value, as in --kinematics '{example[1]} = s'."
        raise InputError(error.cause, repair, Location(source)) from None


def _block(name: str, entries: Iterable[str]) -> str:
    body = "".join(f"    {entry}\n" for entry in entries)
    return f"{name} {{\n{body}}}" if body else ""
