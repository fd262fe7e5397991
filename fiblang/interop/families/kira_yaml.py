"""One of Kira's YAML files, read strictly: every scalar is text, and every value knows its place."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path

import yaml

from fiblang.errors import InputError, Location
from fiblang.interop.mathematica.document import parse_text
from fiblang.interop.mathematica.syntax import Node, replaced
from fiblang.language.document import listed, suggestion
from fiblang.language.source import read_text, tidy

Value = yaml.Node
Keys = dict[str, Value]

_NAME = re.compile(r"[^\W\d]\w*")
_STRAY = re.compile(r"[^\w\s+\-*/^().]|\(\*")


class Settings:
    def __init__(self, path: Path) -> None:
        self.path = path
        text = tidy(read_text(path)).expandtabs(2)
        self._text_lines = text.split("\n")
        try:
            self.root = yaml.compose(text, yaml.BaseLoader)
        except (yaml.YAMLError, RecursionError) as error:
            mark = getattr(error, "problem_mark", None)
            where = Location(str(path), mark.line + 1 if mark else 0)
            if "single document" in str(error):
                raise InputError("a second YAML document begins here", "Join the two.", where) from None
            cause = f"this is not valid YAML: {getattr(error, 'problem', 'it cannot be read')}"
            raise InputError(cause, "", where) from None

    def error(self, value: Value | None, cause: str, repair: str = "") -> InputError:
        if value is None:
            return InputError(cause, repair, Location(str(self.path)))
        line_number, column = min(value.start_mark.line, len(self._text_lines) - 1), value.start_mark.column
        return InputError(
            cause,
            repair,
            Location(str(self.path), line_number + 1, column + 1, self._text_lines[line_number]),
        )

    def keys(self, value: Value | None, needed: Sequence[str], optional: Sequence[str] | None = ()) -> Keys:
        """A mapping with the needed keys and none twice. Any other must be optional, unless that is None."""
        found: Keys = {}
        known = [*needed, *(optional or ())]
        for key, entry in value.value if isinstance(value, yaml.MappingNode) else ():
            word = self.word(key)
            if word in found:
                repair = "Keep one. Each family begins with a dash, under the one key integralfamilies."
                raise self.error(key, f"the key {word} is given twice", repair)
            if optional is not None and word not in known:
                repair = suggestion(word, known) or f"Check its indentation. Here stand {listed(known)}."
                raise self.error(key, f"{word!r} is no key of Kira's at this level", repair)
            found[word] = entry
        for word in needed:
            if word not in found:
                raise self.error(value, f"the key {word} is missing", f"Add it, as in {word}: ...")
        return found

    def entries(self, keys: Keys, key: str) -> list[Value]:
        value = keys.get(key)
        if value is None or value.value in ("", "~", "null"):
            return []
        if not isinstance(value, yaml.SequenceNode):
            raise self.error(value, f"{key} must be a list", "Put its entries in square brackets.")
        return value.value

    def pair(self, value: Value) -> tuple[Value, Value]:
        if not isinstance(value, yaml.SequenceNode) or len(value.value) != 2:
            raise self.error(value, "a list of two entries is expected", "Write it as [first, second].")
        return value.value[0], value.value[1]

    def word(self, value: Value) -> str:
        if not isinstance(value, yaml.ScalarNode):
            raise self.error(value, "a list stands where a name or an expression is expected")
        return value.value.strip()

    def symbol(self, value: Value) -> str:
        word = tidy(self.word(value))
        if not _NAME.fullmatch(word):
            repair = "Use letters, digits and underscores, and put commas between names."
            raise self.error(value, f"{word!r} is not a name", repair)
        return word

    def tree(self, value: Value, declared: Collection[str]) -> Node:
        """An arithmetic expression in the declared symbols."""
        text = " ".join(tidy(self.word(value)).split()).replace("**", "^")
        if stray := _STRAY.search(text):
            repair = "Use numbers, declared names, + - * / ^ and round brackets."
            raise self.error(value, f"{stray[0]!r} cannot stand in an expression", repair)
        # Mathematica's parser would take m_t for a pattern, so it sees a stand-in for each name.
        stand_ins = {name: f"x{number}" for number, name in enumerate(dict.fromkeys(_NAME.findall(text)))}
        for name in stand_ins:
            if name not in declared:
                repair = f"{suggestion(name, declared)} Otherwise declare it in kinematics.yaml.".lstrip()
                cause = f"{name} is neither a momentum nor among the kinematic_invariants"
                raise self.error(value, cause, repair)
        try:
            tree = parse_text(_NAME.sub(lambda name: stand_ins[name[0]], text), str(self.path))
        except InputError:
            repair = "Check its brackets and operators."
            raise self.error(value, f"{text!r} is not an expression", repair) from None
        return replaced(tree, {stand_in: name for name, stand_in in stand_ins.items()})
