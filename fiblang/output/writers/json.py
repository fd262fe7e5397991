"""Reports for scripts, with values as strings in the .fam syntax."""

import json
from collections.abc import Callable, Mapping
from typing import Any

from fiblang.family.integrals import Expression
from fiblang.language.spelling import Notation, Value
from fiblang.output.report import Matrix, Report, Terms


def write(report: Report) -> str:
    return _layout(plain_data(report), "") + "\n"


def plain_data(report: Report, convert: Callable[[Value], Any] | None = None) -> dict[str, Any]:
    """The report's data in lists and dictionaries. Each value is spelt, or else given to `convert`."""
    notation = Notation()
    entry = convert or notation.spell

    def plain(data: Any) -> Any:
        if data is None or isinstance(data, str | int | float):
            return data
        if isinstance(data, Value):
            return entry(data)
        if isinstance(data, Matrix):
            return plain(data.rows)
        if isinstance(data, Terms):
            return {key(part): entry(factor) for factor, part in data.combination.terms if factor}
        if isinstance(data, Mapping):
            return {key(name): plain(value) for name, value in data.items()}
        return [plain(item) for item in data]

    def key(name: Any) -> str:
        if isinstance(name, Expression) and name.name:
            return name.name
        return name if isinstance(name, str) else notation.spell(name)

    return plain(report.data)


def _layout(data: Any, indent: str) -> str:
    """Indented JSON in which a short list or mapping, such as a row of a matrix, stays on one text line."""
    inner = indent + "  "
    if isinstance(data, dict) and not _fits_a_text_line([*data, *data.values()], 40):
        items = [f"{inner}{json.dumps(key)}: {_layout(value, inner)}" for key, value in data.items()]
        return "{\n" + ",\n".join(items) + f"\n{indent}}}"
    if isinstance(data, list) and not _fits_a_text_line(data, 80):
        return "[\n" + ",\n".join(inner + _layout(item, inner) for item in data) + f"\n{indent}]"
    return json.dumps(data)


def _fits_a_text_line(items: list[Any], letters: int) -> bool:
    if any(isinstance(item, dict | list) for item in items):
        return False
    return sum(len(item) for item in items if isinstance(item, str)) <= letters
