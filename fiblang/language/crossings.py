"""A crossing's substitution of external momenta, and the lines that it makes of its parent's."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from lark import Token, Tree

from fiblang.language.arithmetic import known_spelling
from fiblang.language.document import kind, listed, suggestion
from fiblang.language.kinematics import Kinematics, WrittenLine, vector_text
from fiblang.language.linear_system import FormEchelon
from fiblang.language.momenta import Form, MomentumReader, collect, is_vector, plus, scaled, substituted
from fiblang.language.syntax import written

_NAME = r"(?<!\w)[^\W\d]\w*"
_SUM_OR_NAME = re.compile(rf"\(-?{_NAME}(?: [-+] {_NAME})*\)|{_NAME}")


class Substitution:
    """Externals that are not named stay, except for the last that the conservation of momentum needs."""

    def __init__(
        self, reader: MomentumReader, kinematics: Kinematics, name: Token, entries: Sequence[Tree]
    ) -> None:
        self._reader, self._kinematics = reader, kinematics
        self.images: dict[int, Form] = {}
        for entry in entries:
            self._read(entry)
        self._doubtful = self._complete(name)
        self._crossed: dict[str, tuple[Form, str]] = {}

    def _read(self, entry: Tree) -> None:
        reader, (left, _, right) = self._reader, entry.children
        externals = reader.momenta[reader.loops :]
        name = known_spelling(str(left), externals) if kind(left) == "NAME" else None
        if name is None:
            repair = suggestion(written(left), externals) or "Write it like this: p1 -> p2"
            raise reader.document.error(left, f"{written(left)} is not an external momentum", repair)
        if (momentum := reader.momenta.index(name)) in self.images:
            repair = "All substitutions are made at once, so give each momentum one image."
            raise reader.document.error(left, f"{name} is substituted twice", repair)
        image = reader.read(right)
        if image and (not is_vector(image) or min(image)[0] < reader.loops):
            cause = f"{written(right)} is not a sum of external momenta"
            raise reader.document.error(right, cause, "A crossing substitutes external momenta alone.")
        self.images[momentum] = image

    def _complete(self, name: Token) -> list[int]:
        """Add the images that conservation implies. Returns whose they are if that makes no true crossing."""
        reader, kinematics, size = self._reader, self._kinematics, len(self._reader.momenta)
        # Momenta that are not named are numbered last, which makes them the pivots.
        system = FormEchelon()
        for relation in kinematics.relations:
            system.add({(i + size * (i not in self.images),): value for (i,), value in relation.items()})
        implied = []
        for (pivot,), row in system.rows.items():
            relation = {(i % size,): value for (i,), value in row.items()}
            if not (defect := self.image(relation)):
                continue
            if pivot < size:
                cause = f"{name} contradicts {vector_text(relation, reader.momenta)} = 0"
                repair = "Correct the substitutions, or leave out the one that follows from the others."
                raise reader.document.error(name, cause, repair)
            implied.append(pivot - size)
            stays: Form = {(pivot - size,): reader.field.one}
            self.images[pivot - size] = kinematics.independent(plus(stays, scaled(defect, -1)))
        return implied if implied and not self._is_invertible() else []

    def _is_invertible(self) -> bool:
        reader, span = self._reader, FormEchelon()
        externals = range(reader.loops, len(reader.momenta))
        for momentum in externals:
            span.add(self.image({(momentum,): reader.field.one}))
        return len(span.rows) == len(externals) - len(self._kinematics.relations)

    def image(self, vector: Form) -> Form:
        """In the independent momenta."""
        return self._kinematics.independent(substituted(vector, self.images))

    def lines(self, name: Token, parent: Sequence[WrittenLine]) -> list[WrittenLine]:
        reader = self._reader
        held = {i for line in parent for key in line.form for i in key}
        if doubtful := [reader.momenta[i] for i in self._doubtful if i in held]:
            cause = f"{name} contradicts the conservation of momentum unless it also moves {listed(doubtful)}"
            raise reader.document.error(name, cause, "Give the image of every momentum that moves.")
        for line in parent:
            if line.text not in self._crossed:
                text = _SUM_OR_NAME.sub(lambda match: _crossed_text(match[0], reader, self.images), line.text)
                self._crossed[line.text] = substituted(line.form, self.images), text
        crossed = ((line, *self._crossed[line.text]) for line in parent)
        return [replace(line, form=form, text=text, node=name) for line, form, text in crossed]


def _crossed_text(part: str, reader: MomentumReader, images: Mapping[int, Form]) -> str:
    """A name, or a plain sum in parentheses, after the substitution."""
    signed = re.findall(rf"(-?) ?({_NAME})", part)
    terms = [(known_spelling(name, reader.names), -1 if sign else 1) for sign, name in signed]
    if any(name not in reader.momenta for name, _ in terms):
        return part
    vector = collect(((reader.momenta.index(name),), reader.field.constant(sign)) for name, sign in terms)
    if not any(momentum in images for (momentum,) in vector):
        return part
    image = substituted(vector, images)
    text = vector_text(image, reader.momenta) if image else "0"
    return text if text.isidentifier() else f"({text})"
