"""Reports for reading, with values in the .fam syntax."""

from collections.abc import Iterable, Iterator, Sequence

from fiblang.language.spelling import Notation, Number, Value, join_terms
from fiblang.output.pieces import ended
from fiblang.output.report import Basis, Block, Definition, Listing, Matrix, Note, Report, Rules, Scan, Text

WIDTH = 100
INDENT = "    "


def write(report: Report) -> Iterator[str]:
    notation = Notation()
    previous: Block | None = None
    for block in report.blocks:
        if previous is not None and not _belong_together(previous, block):
            yield "\n"
        yield from ended(_text_lines(block, notation))
        previous = block


def _belong_together(first: Block, second: Block) -> bool:
    return isinstance(first, Note) or (isinstance(first, Definition | Text) and type(first) is type(second))


def _text_lines(block: Block, notation: Notation) -> Iterable[str]:
    match block:
        case Note(text):
            return [f"# {text_line}".rstrip() for text_line in text.splitlines()]
        case Text(text):
            return text.splitlines()
        case Definition(name, value):
            return [f"{name} = {notation.spell(value)}"]
        case Listing(name, items):
            return _listing(name, items, notation)
        case Matrix(name, rows):
            return _matrix(name, [[notation.spell(entry) for entry in row] for row in rows])
        case Basis(entries):
            spelt = [(f"{entry.name} = " if entry.name else "") + notation.spell(entry) for entry in entries]
            return ["masters {", *(INDENT + text_line for text_line in spelt), "}"]
        case Rules(pairs):
            return (_equation(notation.spell(left), notation.terms(right)) for left, right in pairs)
        case Scan(points):
            return [text_line for rules in points for text_line in ("", *_text_lines(rules, notation))][1:]


def _listing(name: str, items: Sequence[Value], notation: Notation) -> list[str]:
    """Numbers and functions share a text line if they fit; other items have one each."""
    spelt = [notation.spell(item) for item in items]
    text_line = f"{name}: {', '.join(spelt) or 'none'}"
    if len(text_line) <= WIDTH and all(isinstance(item, Number) for item in items):
        return [text_line]
    return [f"{name}:", *(INDENT + text for text in spelt)]


def _equation(left: str, terms: Sequence[str]) -> str:
    if len(terms) < 2 or sum(map(len, terms)) <= WIDTH:
        text_line = f"{left} = {join_terms(terms)}"
        if len(text_line) <= WIDTH or len(terms) < 2:
            return text_line
    first = f"- {terms[0][1:]}" if terms[0].startswith("-") else f"  {terms[0]}"
    return f"{left} =\n{INDENT}" + join_terms([first, *terms[1:]], f"\n{INDENT}")


def _matrix(name: str, rows: Sequence[Sequence[str]]) -> list[str]:
    """A table if it fits the page, and otherwise the entries that are not 0."""
    if not rows or not rows[0]:
        return [f"{name} = []"]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    numeric = all(entry.lstrip("-").replace("/", "").isdigit() for row in rows for entry in row)
    if numeric or sum(widths) + 2 * len(widths) + len(INDENT) <= WIDTH:
        table = [", ".join(map(str.rjust, row, widths)) for row in rows]
        return [f"{name} =", *(f"{INDENT}[{row}]" for row in table)]
    text_lines = [f"# {name} is {len(rows)} x {len(widths)}; entries that are not shown are 0"]
    for i, row in enumerate(rows, 1):
        text_lines += [f"{name}[{i},{j}] = {entry}" for j, entry in enumerate(row, 1) if entry != "0"]
    return text_lines
