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


def render(report: Report, format: str = "text") -> str:
    return "".join(stream(report, format))


def stream(report: Report, format: str = "text") -> Iterator[str]:
    if format not in EQUATION_FORMATS:
        raise InputError(f"there is no format {format!r}", f"Choose one of {', '.join(EQUATION_FORMATS)}.")
    return import_module(f"{__name__}.{format}").write(report)
