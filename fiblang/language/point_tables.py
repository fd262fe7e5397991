"""The points of a scan: a CSV table with a column for each invariant."""

import csv
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from fractions import Fraction
from os import PathLike
from typing import NamedTuple

from fiblang.errors import InputError, Location
from fiblang.language import limits
from fiblang.language.arithmetic import known_spelling
from fiblang.language.document import listed, suggestion
from fiblang.language.source import read_text, tidy

Complex = tuple[Fraction, Fraction]
Table = str | PathLike[str] | Sequence[Mapping[str, str]]
"""A file, or rows that give each name a number as text."""

_DECIMAL = r"(?:\d{1,2000}\.?\d{0,2000}|\.\d{1,2000})(?:[eE][-+]?\d{1,4})?"
_TERM = re.compile(
    rf"\s*(?P<sign>[-+]?)\s*(?:(?P<first>[Iij])\s*\*\s*)?(?P<above>{_DECIMAL})?"
    rf"(?:\s*/\s*(?P<below>{_DECIMAL}))?(?:(?:(?<=[\d.])\s*\*?\s*)?(?P<last>[Iij])(?:\s*/\s*(?P<after>{_DECIMAL}))?)?\s*"
)
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")
_THOUSANDS = re.compile(r"(?<![\d.])[1-9]\d{0,2},\d{3}(?!\d)")
_EXAMPLES = "Write numbers like 3, -1/2, 2.5e-3 or 1-I/4."


class _Row(NamedTuple):
    cells: list[str]
    place: Location


def read_table(table: Table, names: Sequence[str], fixed: Collection[str]) -> list[dict[str, Complex]]:
    """One point for each row, with the invariants in the order of the columns. `fixed` have no column."""
    return (
        _from_file(table, names, fixed)
        if isinstance(table, str | PathLike)
        else _from_rows(table, names, fixed)
    )


def _from_file(
    path: str | PathLike[str], names: Sequence[str], fixed: Collection[str]
) -> list[dict[str, Complex]]:
    delimiter, rows = _rows(tidy(read_text(path, limits.FAMILY_BYTES)), str(path))
    if not rows:
        raise InputError(
            "the table is empty", "Write a row of names, then one for each point.", Location(str(path))
        )
    header, *body = _without_empty_columns(rows)
    columns = _columns(header.cells, names, fixed, header.place)
    if not body:
        raise InputError(
            "the table has no point", "Write a row for each point below the names.", header.place
        )
    limits.enforce(len(body), limits.POINTS, "the number of points", Location(str(path)))
    points = []
    for cells, place in body:
        if len(cells) != len(columns):
            raise InputError(
                f"this row has too {'many' if cells[len(columns) :] else 'few'} values for {listed(columns)}",
                "Give one value in each column, with a point before the decimals.",
                place,
            )
        plain = cells if delimiter == "," else [_with_decimal_point(cell, place) for cell in cells]
        points.append({name: _value(cell, name, place) for name, cell in zip(columns, plain, strict=True)})
    return points


def _from_rows(
    rows: Sequence[Mapping[str, str]], names: Sequence[str], fixed: Collection[str]
) -> list[dict[str, Complex]]:
    if not rows:
        raise InputError("there is no point in `points`", 'Write it like this: points={"s": [1, 2, 3]}')
    points = []
    for number, row in enumerate(rows):
        place = Location(f"points[{number}]")
        cells = zip(_columns(list(row), names, fixed, place), row.values(), strict=True)
        points.append({name: _value(cell, name, place) for name, cell in cells})
    return [{name: point[name] for name in points[0]} for point in points]


def _columns(
    headings: Sequence[str], names: Sequence[str], fixed: Collection[str], place: Location
) -> list[str]:
    columns: list[str] = []
    wanted = [name for name in names if name not in fixed]
    for heading in headings:
        name = known_spelling(heading, names)
        if name is None and heading in ("eps", "ε", "d"):
            raise InputError(f"a scan cannot vary {heading}", "Give it one value with --at.", place)
        if name is None:
            cause = f"the column {heading!r} is no invariant" if heading else "a column has no name"
            only = listed(wanted or ["invariants"])
            repair = f"The first row must name only {only}; a remark begins with #."
            hint = suggestion(heading, names) if heading.isidentifier() else ""
            raise InputError(cause, hint or repair, place)
        if name in columns:
            raise InputError(f"there are two columns for {name}", "Remove one.", place)
        if name in fixed:
            raise InputError(f"{name} has a column, and a value in --at", "Remove one of the two.", place)
        columns.append(name)
    if missing := [name for name in wanted if name not in columns]:
        raise InputError(
            f"there is no value for {listed(missing)}", "Add a column, or give it with --at.", place
        )
    return columns


def _value(cell: str, name: str, place: Location) -> Complex:
    """A real part, an imaginary one, or both, as fib, Python or a spreadsheet writes them."""
    # Python brackets its complex numbers. Around a real one, brackets may stand for a minus sign.
    text = cell[1:-1] if re.fullmatch(r"\(.*[Iij].*\)", cell) else cell
    if not text.strip():
        raise InputError(f"there is no value for {name}", "Fill it in, or remove the row.", place)
    found: dict[bool, Fraction] = {}
    position = 0
    while position < len(text):
        term = _TERM.match(text, position)
        assert term
        is_imaginary = bool(term["first"] or term["last"])
        above, below, after = (Fraction(term[key] or 1) for key in ("above", "below", "after"))
        is_whole = term["above"] or (term["last"] and not term["below"])
        is_joined = term["sign"] or not found
        if (
            not (is_whole and is_joined and below and after)
            or is_imaginary in found
            or (term["first"] and term["last"])
        ):
            raise InputError(f"the value of {name}, {cell}, is not a number", _EXAMPLES, place)
        found[is_imaginary] = (-1 if term["sign"] == "-" else 1) * above / below / after
        position = term.end()
    return found.get(False, Fraction(0)), found.get(True, Fraction(0))


def _with_decimal_point(cell: str, place: Location) -> str:
    if _THOUSANDS.search(cell):
        raise InputError(
            f"the comma in {cell} may mark decimals or thousands", "Write a decimal point, or no mark.", place
        )
    return _DECIMAL_COMMA.sub(".", cell)


def _rows(text: str, source: str) -> tuple[str, list[_Row]]:
    """The delimiter is that of the header, or else the one that a spreadsheet declares as sep=;."""
    lines = [
        Location(source, number, text=line)
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip(' \t,;|"') and not line.lstrip().startswith("#")
    ]
    if lines and (declared := re.fullmatch(r'"?sep=([,;|\t])"? *', lines[0].text)):
        delimiter, lines = declared[1], lines[1:]
    else:
        header = lines[0].text if lines else ""
        delimiter = next((mark for mark in ",;\t|" if mark in header), " " if " " in header.strip() else ",")
    return delimiter, [_Row(list(_cells(line, delimiter)), line) for line in lines]


def _cells(line: Location, delimiter: str) -> Iterator[str]:
    text = line.text.strip() if delimiter == " " else re.sub(r'" +(?=[,;|\t]|$)', '"', line.text)
    try:
        [cells] = csv.reader([text], delimiter=delimiter, skipinitialspace=True, strict=True)
    except csv.Error:
        raise InputError("the quotes of this row do not match", "Keep each row on one line.", line) from None
    return (cell.strip() for cell in cells)


def _without_empty_columns(rows: list[_Row]) -> list[_Row]:
    """Spreadsheets pad their tables."""
    used = sorted({column for row in rows for column, cell in enumerate(row.cells) if cell})
    kept = [_Row([cells[k] for k in used if k < len(cells)], place) for cells, place in rows]
    for cells, _ in kept:
        while len(cells) > 1 and not cells[-1]:
            cells.pop()
    return kept
