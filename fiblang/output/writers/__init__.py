"""One module for each output format, with a function `write(report)` that yields the text in pieces."""

from __future__ import annotations

from collections.abc import Iterator
from importlib import import_module
from typing import TYPE_CHECKING

from fiblang.errors import InputError

if TYPE_CHECKING:
    from fiblang.output.report import Report

FORMATS = ("text", "json", "mathematica", "form", "latex")
EQUATION_FORMATS = (*FORMATS, "matrix")
VALUE_FORMATS = (*FORMATS, "csv")


def render(report: Report, format: str = "text") -> str:
    return "".join(stream(report, format))


def stream(report: Report, format: str = "text") -> Iterator[str]:
    known = VALUE_FORMATS if "digits" in report.data else EQUATION_FORMATS
    if format not in known:
        raise InputError(f"there is no format {format!r}", f"Choose one of {', '.join(known)}.")
    return import_module(f"{__name__}.{format}").write(report)
