"""The code of a notebook as a script, with locations that are the notebook's own text lines."""

import re
from collections.abc import Iterator, Sequence

from fiblang.errors import InputError, Location
from fiblang.interop.mathematica.cells import Box, Damaged, code_cells
from fiblang.interop.mathematica.document import MathematicaFile, Span, is_known_character
from fiblang.interop.mathematica.syntax import Node

Piece = tuple[str, int]
"""Some code, and the offset in the notebook that it comes from."""

_OPENING = re.compile(r"^[ \t]*+Notebook\[\s*\{", re.M)
_ESCAPE = re.compile(r'\\(?:[\n<>"\\nt]|\[\w+\])')
_ESCAPES = {"\n": "", "<": "", ">": "", '"': '"', "\\": "\\", "n": "\n", "t": " "}
_CHARACTERS = {
    "IndentingNewLine": "\n", "NewLine": "\n", "LineSeparator": "\n", "NoBreak": " ", "AlignmentMarker": " ",
    "Continuation": "", "InvisibleComma": ",", "InvisibleApplication": "@", "Divide": "/", "ImaginaryI": "I",
    "ImaginaryJ": "I", "ExponentialE": "E", "Infinity": "Infinity", "Pi": "Pi",
}  # fmt: skip
_LETTERS = re.compile(r"(?:Script|Gothic|DoubleStruck|Formal|Curly)\w+")
_FORMS = {
    "SuperscriptBox": ("((", ")^(", "))"),
    "SubscriptBox": ("Subscript[", ",", "]"),
    "SubsuperscriptBox": ("(Subscript[", ",", "]^(", "))"),
    "FractionBox": ("((", ")/(", "))"),
    "SqrtBox": ("Sqrt[", "]"),
    "RadicalBox": ("((", ")^(1/(", ")))"),
}
_WRAPPERS = ("BoxData", "StyleBox", "FormBox", "AdjustmentBox", "ItemBox", "ErrorBox")
_LONGEST_INTERPRETATION = 20_000
_BROKEN, _FOREIGN = "¿", "¡"
"""Signs that no statement can hold. A script's reader assumes the worst of one that it cannot parse."""


def script_or_notebook(text: str, source: str) -> MathematicaFile:
    opening = _OPENING.search(text)
    return Notebook(text, source, opening.end()) if opening else MathematicaFile(text, source)


class Notebook(MathematicaFile):
    def __init__(self, text: str, source: str, start: int) -> None:
        self._line_numbers: list[int] = []
        code, line_number, counted = [], 1, 0
        try:
            for cell in code_cells(text, start):
                for piece, offset in _whole(list(_Boxes(text).cell(cell))):
                    line_number += text.count("\n", counted, max(offset, counted))
                    counted = max(offset, counted)
                    # Each piece is a continued text line of its own, so it keeps its line number.
                    code.append(" " + piece if piece.endswith("\n") else f" {piece} \\\n")
                    self._line_numbers += [line_number] * code[-1].count("\n")
        except (Damaged, RecursionError) as error:
            at = error.args[0] if isinstance(error, Damaged) else counted
            cause = "the notebook is cut short, damaged or nested too deeply here"
            place = Location(source, text.count("\n", 0, at) + 1)
            raise InputError(cause, "Save it again from Mathematica.", place) from None
        super().__init__("".join(code), source)

    def location(self, offset: int) -> Location:
        if offset < 0 or not self._line_numbers:
            return Location(self.source)
        line_number = self._line_numbers[min(super().location(offset).line, len(self._line_numbers)) - 1]
        start = self.text.rfind("\n", 0, offset) + 1
        code = re.sub(f"[{_BROKEN}{_FOREIGN}]", "", self.text[start : start + 2000].partition("\n")[0])
        return Location(
            self.source,
            line_number,
            0,
            re.sub(r" (?=[\[\]{}(),;^])|(?<=[\[{(^]) ", "", " ".join(code.split())),
        )

    def parse(self, span: Span | None = None, as_list: bool = False) -> Node:
        start, end = span or (0, len(self.text))
        if (at := self.text.find(_BROKEN, start, end)) >= 0:
            cause = "this cell is no complete expression"
            raise InputError(cause, "Complete it, or delete it.", self.location(at))
        if (at := self.text.find(_FOREIGN, start, end)) >= 0:
            cause = "a special character here is not understood"
            raise InputError(cause, "Write the function that it stands for.", self.location(at))
        return super().parse(span, as_list)


def _whole(pieces: list[Piece]) -> list[Piece]:
    """A cell ends its last statement. One that cannot becomes a single statement that does not parse."""
    if not pieces:
        return []
    code = " ".join(piece for piece, _ in pieces)
    try:
        probe = MathematicaFile(code + "\nx", "")
        if probe.text[slice(*[*probe.statements()][-1])].strip() == "x":
            return [*pieces, ("\n", pieces[-1][1])]
    except InputError:
        pass
    words = re.sub(r"[^\w=+<>-]", " ", code)
    return [(f"{_BROKEN} {words} ;\n", pieces[0][1])]


class _Boxes:
    def __init__(self, text: str) -> None:
        self._text = text

    def cell(self, box: Box) -> Iterator[Piece]:
        if box.head not in ('"', "TextData"):
            yield from self._code(box)
            return
        line_start = box.start
        for text_line in self._typed(box).split("\n"):
            yield text_line + "\n", line_start
            line_start = self._text.find("\n", line_start, box.end) + 1 or line_start

    def _typed(self, box: Box) -> str:
        """The text of a string, or of strings in several styles."""
        if box.head == '"':
            return self._string(box)
        if box.head not in ("TextData", "List", "StyleBox"):
            return _FOREIGN
        return "".join(map(self._typed, box.parts if box.head == "List" else box.parts[:1]))

    def _string(self, box: Box) -> str:
        raw = re.sub(r"\\(.)", lambda m: "" if m[1] == "\n" else m[0], self._raw(box)[1:-1], flags=re.S)
        return _ESCAPE.sub(_unescaped, raw)

    def _raw(self, box: Box) -> str:
        return self._text[box.start : box.end]

    def _code(self, box: Box) -> Iterator[Piece]:
        head, parts = box.head, box.parts
        if head == '"':
            word = self._string(box)
            yield re.sub(f"[\n{_FOREIGN}]", " ", word) if word.startswith('"') else word, box.start
        elif head == "List":
            for part in parts:
                yield from self._code(part)
                yield "\n", part.end
        elif head == "RowBox" and parts and parts[0].head == "List":
            yield from self._row(parts[0].parts)
        elif head in _WRAPPERS and parts or head == "TagBox" and self._is_plain_tag(parts):
            yield from self._code(parts[0])
        elif (
            head == "SubscriptBox" and len(parts) > 1 and "\\[LeftDoubleBracket]" in self._raw(parts[1])[:40]
        ):
            yield from self._joined(("(", ")", ""), box)
        elif head in _FORMS and len(parts) >= len(_FORMS[head]) - 1:
            yield from self._joined(_FORMS[head], box)
        elif head == "InterpretationBox" and len(parts) > 1:
            meaning = " ".join(self._raw(parts[1]).replace("\\\n", "").split())
            yield f"({meaning})" if len(meaning) < _LONGEST_INTERPRETATION else f"{head}[]", box.start
        elif head == "GridBox" and parts and parts[0].head == "List":
            yield from self._arguments(parts[0])
        else:
            # A function that is not followed: its value is unknown, and so is what its arguments assign.
            yield head if head.endswith("Box") else "UnknownBox", box.start
            yield from self._arguments(box, "[", "]")

    def _is_plain_tag(self, parts: Sequence[Box]) -> bool:
        return len(parts) > 1 and self._raw(parts[1]).strip() in ("InputForm", "FullForm", "Null")

    def _joined(self, signs: Sequence[str], box: Box) -> Iterator[Piece]:
        for sign, part in zip(signs[:-1], box.parts, strict=False):
            yield sign, part.start
            yield from self._code(part)
        yield signs[-1], box.end

    def _arguments(self, box: Box, opening: str = "{", closing: str = "}") -> Iterator[Piece]:
        yield opening, box.start
        for number, part in enumerate(part for part in box.parts if part.head):
            yield "," * bool(number), part.start
            yield from self._arguments(part) if part.head == "List" else self._code(part)
        yield closing, box.end

    def _row(self, parts: Sequence[Box]) -> Iterator[Piece]:
        comments, joins = 0, False
        pieces: list[Piece] = []
        for part in parts:
            word = self._raw(part)[1:-1] if part.head == '"' else ""
            comments += word == "(*"
            if comments:
                comments -= word == "*)"
            elif pieces and (joins or word == "::"):
                # The name of a file or of a message is several boxes, but one word.
                name = "".join(piece for piece, _ in self._code(part))
                pieces[-1], joins = (pieces[-1][0] + name, pieces[-1][1]), True
            else:
                pieces += self._code(part)
                joins = word in ("<<", ">>", ">>>")
        yield from pieces
        if comments:
            yield "(*", parts[-1].start


def _unescaped(match: re.Match[str]) -> str:
    if match[0][1] != "[":
        return _ESCAPES[match[0][1]]
    name = match[0][2:-1]
    if name in _CHARACTERS:
        return _CHARACTERS[name]
    if is_known_character(name) or _LETTERS.fullmatch(name):
        return match[0]
    return " " if name.endswith("Space") else _FOREIGN
