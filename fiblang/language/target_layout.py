"""The layout of a list of targets: bare indices, and sums that go on over several text lines."""

import re
from dataclasses import dataclass

from fiblang.errors import InputError
from fiblang.language.document import Document

_CELL = r'"?[-+]?[0-9]+(?:\.0+)?"?'  # as a spreadsheet may save it
_INDICES = rf"{_CELL}(?:(?:[ \t]*[,;][ \t]*|[ \t]+){_CELL})*"
_BARE = re.compile(rf"(?:({_INDICES})|\( *({_INDICES}),? *\)|\[ *({_INDICES}),? *\])[ \t,;]*")
_REDUZE_ROW = re.compile(r"([^\W\d]\w*)((?:[ \t]+[0-9]+){4}(?:[ \t]+-?[0-9]+)+)[ \t,;]*")
_INDEX = re.compile(r"(-?[0-9]+)(?:\.0+)?")
_COMMENT = re.compile(r"#[^\n]*|\(\*.*?\*\)", re.DOTALL)
_SPREADSHEET_ERROR = re.compile(
    r"#[¡¿]?(?:(?:REF|RIF|BEZUG|VERW|NAME|NAAM|NOME?|NOMBRE|VALUE|VALEUR|VALORE?|WERT|WAARDE|DIV/0|NUM|ZAHL"
    r"|NULL?|SPILL|CALC|FIELD|BLOCKED|CONNECT|BUSY|UNKNOWN|ERROR) ?[!?]|(?:N/[ABD]|NV|GETTING_DATA)\b)"
)
_LEADING_PLUS = re.compile(r"(?:\w+\s*=\s*)?\+")


@dataclass
class _Sum:
    """The entry that is being read, and the text line on which it began."""

    line_number: int
    indent: int
    start: str
    doubtful: bool = False
    """Evenly indented terms after "- " are a printed sum if one has a +, and else could be a list."""

    def takes(self, code: str, indent: int) -> bool:
        if code[0] not in "+-":
            return code[0] in "*/^"
        if indent > self.indent or _LEADING_PLUS.match(self.start):
            return True
        if code[1:2].strip():
            return False
        if self.start[:2].strip() == "-" and indent == self.indent > 0:
            self.doubtful = code[0] == "-"
            self.start = self.start if self.doubtful else code
            return True
        # fib aligns its terms, so that the signs hang to the left of a first term without one.
        return indent == self.indent - 2 and not self.start.startswith("-")


def explicit_text(document: Document, braces: bool = False) -> str:
    """The same text lines, with I(...) or braces around bare indices and a backslash where a sum goes on."""
    text_lines = _COMMENT.sub(lambda comment: _blanked(document, comment), document.text).split("\n")
    sums: list[_Sum] = []
    depth, last, ending = 0, 0, ";"
    for number, original in enumerate(document.text_lines):
        if not (code := text_lines[number].strip()):
            continue
        margin = original[: len(original) - len(original.lstrip())]
        indent = len(margin.expandtabs())
        if depth or ending in "+-*/^=\\":
            if ending == "=" and not depth:
                sums[-1].start += code
            elif re.search(r"[0-9]\\$", text_lines[last]) and code[0].isdigit():
                text_lines[number] = text_lines[number].lstrip()  # FORM indents the rest of a long integer
        elif bare := _BARE.fullmatch(code):
            indices = ",".join(_INDEX.findall(bare[bare.lastindex or 0]))
            text_lines[number] = f"{{{indices}}}" if braces else f"I({indices})"
            ending = ";"
            continue
        elif row := _REDUZE_ROW.fullmatch(code):
            text_lines[number] = f"INT({','.join([row[1], *row[2].split()])})"
            ending = ";"
            continue
        elif ending not in ",;" and sums[-1].takes(code, indent):
            text_lines[last:number] = [f"{text_line} \\" for text_line in text_lines[last:number]]
        elif code != ";" or not sums:
            sums.append(_Sum(number + 1, indent, code))
        depth += sum(map(code.count, "([{")) - sum(map(code.count, ")]}"))
        last, ending = number, code[-1]
        if ending == ";":  # as FORM ends a sum
            sums[-1].doubtful = False
    for entry in sums:
        if entry.doubtful:
            raise InputError(
                "the lines that begin with - from here on may be one sum or several targets",
                "For one sum, indent the further lines deeper. For several, end each with a comma.",
                document.position(entry.line_number, 0),
            )
    return "\n".join(text_lines)


def _blanked(document: Document, comment: re.Match[str]) -> str:
    before = comment.string
    if error := _SPREADSHEET_ERROR.match(comment[0]):
        line_number = before.count("\n", 0, comment.start()) + 1
        raise InputError(
            f"{error[0]} is the error value of a spreadsheet",
            "Mend the cell and save the list again. To begin a comment, put a space after the #.",
            document.position(line_number, comment.start() - before.rfind("\n", 0, comment.start())),
        )
    return re.sub(r".", " ", comment[0])
