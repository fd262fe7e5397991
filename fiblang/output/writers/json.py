"""Reports for scripts, with values as strings in the .fam syntax."""

import json
from collections.abc import Callable, Iterator, Mapping
from json.encoder import encode_basestring_ascii
from typing import Any

from fiblang.family.integrals import Expression
from fiblang.language.spelling import Notation, Value
from fiblang.output.report import Matrix, Report, Terms
from fiblang.output.rows import Rows

_SCALARS = (str, int, float)
_REMEMBERED = 2**12
_LONG = 200
_ESCAPED = bytes(range(32)) + b'"\\\x7f'


def write(report: Report) -> Iterator[str]:
    data = _plain_data(report, None, Rows)
    if not any(isinstance(value, Rows) for value in data.values()):
        yield _layout(data, "") + "\n"
        return
    for position, (key, value) in enumerate(data.items()):
        yield f"{',' if position else '{'}\n  {_quoted(key)}: "
        if isinstance(value, Rows):
            for number, row in enumerate(value):
                yield ",\n    " if number else "[\n    "
                yield _layout(row, "    ")
            yield "\n  ]" if value else "[]"
        else:
            yield _layout(value, "  ")
    yield "\n}\n"


def plain_data(report: Report, convert: Callable[[Value], Any] | None = None) -> dict[str, Any]:
    """The report's data in lists and dictionaries. Each value is spelt, or else given to `convert`."""
    return _plain_data(report, convert, lambda make, rows: list(map(make, rows)))


def _plain_data(
    report: Report, convert: Callable[[Value], Any] | None, table: Callable[[Any, Any], Any]
) -> dict[str, Any]:
    notation = Notation()
    entry = convert or notation.spell

    def plain(data: Any) -> Any:
        if isinstance(data, Terms):
            return {key(part): entry(factor) for factor, part in data.combination.terms if factor}
        if data is None or isinstance(data, _SCALARS):
            return data
        if isinstance(data, Value):
            return entry(data)
        if isinstance(data, Matrix):
            return plain(data.rows)
        if isinstance(data, Mapping):
            return {key(name): plain(value) for name, value in data.items()}
        if isinstance(data, Rows):
            return table(plain, data)
        return [plain(item) for item in data]

    # Every row names the same few masters. Each is kept with its spelling, so that its id stays its own.
    keys: dict[int, tuple[Any, str]] = {}

    def key(name: Any) -> str:
        if isinstance(name, str):
            return name
        if id(name) not in keys:
            if len(keys) >= _REMEMBERED:
                keys.clear()
            keys[id(name)] = name, (isinstance(name, Expression) and name.name) or notation.spell(name)
        return keys[id(name)][1]

    return plain(report.data)


def _layout(data: Any, indent: str) -> str:
    """Indented JSON in which a short list or mapping, such as a row of a matrix, stays on one text line."""
    if isinstance(data, str):
        return _quoted(data)
    inner = indent + "  "
    if isinstance(data, dict) and not _fits_a_text_line([*data, *data.values()], 40):
        items = [f"{inner}{_quoted(key)}: {_layout(value, inner)}" for key, value in data.items()]
        return "{{\n{}\n{}}}".format(",\n".join(items), indent)
    if isinstance(data, list) and not _fits_a_text_line(data, 80):
        return "[\n" + ",\n".join(inner + _layout(item, inner) for item in data) + f"\n{indent}]"
    return json.dumps(data)


def _quoted(text: str) -> str:
    """A long formula seldom needs an escape, and searching for one is faster than encoding."""
    if len(text) > _LONG and text.isascii() and len(text.encode().translate(None, _ESCAPED)) == len(text):
        return f'"{text}"'
    return encode_basestring_ascii(text)


def _fits_a_text_line(items: list[Any], letters: int) -> bool:
    for item in items:
        if isinstance(item, str):
            letters -= len(item)
        if letters < 0 or isinstance(item, dict | list):
            return False
    return True
