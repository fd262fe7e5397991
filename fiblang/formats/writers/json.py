"""Reports for scripts, with values as strings in the .fam syntax."""

import json
from collections.abc import Mapping
from typing import Any

from fiblang.family.integrals import Expression
from fiblang.formats.report import Matrix, Report, Terms, Value
from fiblang.language.spelling import Notation


def write(report: Report) -> str:
    return _layout(plain_data(report), "") + "\n"


def plain_data(report: Report) -> dict[str, Any]:
    return _plain(report.data, Notation())


def _plain(data: Any, notation: Notation) -> Any:
    if data is None or isinstance(data, str | int | float):
        return data
    if isinstance(data, Value):
        return notation.spell(data)
    if isinstance(data, Matrix):
        return _plain(data.rows, notation)
    if isinstance(data, Terms):
        return {
            _key(part, notation): notation.spell(factor) for factor, part in data.combination.terms if factor
        }
    if isinstance(data, Mapping):
        return {_key(key, notation): _plain(value, notation) for key, value in data.items()}
    return [_plain(item, notation) for item in data]


def _key(key: Any, notation: Notation) -> str:
    if isinstance(key, Expression) and key.name:
        return key.name
    return str(_plain(key, notation))


def _layout(data: Any, indent: str) -> str:
    """Indented JSON in which a short list, such as a row of a matrix, stays on one line."""
    inner = indent + "  "
    if isinstance(data, dict) and data:
        items = [f"{inner}{json.dumps(key)}: {_layout(value, inner)}" for key, value in data.items()]
        return "{\n" + ",\n".join(items) + f"\n{indent}}}"
    if isinstance(data, list) and not _fits_a_line(data):
        return "[\n" + ",\n".join(inner + _layout(item, inner) for item in data) + f"\n{indent}]"
    return json.dumps(data)


def _fits_a_line(items: list[Any]) -> bool:
    if any(isinstance(item, dict | list) for item in items):
        return False
    return sum(len(item) for item in items if isinstance(item, str)) <= 80
