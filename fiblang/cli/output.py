"""Where a result goes: standard output, or a file that is replaced whole."""

from __future__ import annotations

import os
import sys
from argparse import Namespace
from collections.abc import Iterator
from typing import TYPE_CHECKING

from fiblang.errors import InputError
from fiblang.output.files import COMPRESSED, check_writable, write_atomically
from fiblang.output.pieces import held_back
from fiblang.output.writers import stream
from fiblang.progress import note, stage

if TYPE_CHECKING:
    from fiblang.cli.monitor import Monitor
    from fiblang.output.report import Report

_INPUTS = ("file", "result", "source", "points")
_FORMAT_OF_SUFFIX = {
    ".csv": "csv",
    ".json": "json",
    ".m": "mathematica",
    ".wl": "mathematica",
    ".frm": "form",
    ".tex": "latex",
}


def check_destination(arguments: Namespace) -> None:
    """Refuse now what would otherwise fail, or destroy the input, after hours of work."""
    path = arguments.output
    if path in (None, "-"):
        if sys.stdout is None:
            raise InputError("standard output is closed", "Name a file for the result with -o.")
        return
    check_writable(path)
    likely = _FORMAT_OF_SUFFIX.get(os.path.splitext(path.removesuffix(COMPRESSED))[1])
    if likely and getattr(arguments, "format", "") is None:
        note(f"{path} will hold plain text; for {likely}, add --format {likely}")
    inputs = [getattr(arguments, name, None) for name in _INPUTS] + getattr(arguments, "target_lists", [])
    for source in inputs:
        if source and os.path.isfile(source) and os.path.isfile(path) and os.path.samefile(source, path):
            raise InputError(f"-o would overwrite the input {source}", "Choose another name for the result.")


def deliver(result: Report | str | Iterator[Report], arguments: Namespace, monitor: Monitor) -> None:
    """Of several reports, each continues the one before, and the last is the result."""
    format = getattr(arguments, "format", None) or "text"
    if isinstance(result, Iterator):
        if format == "text" and arguments.output in (None, "-"):
            _show_as_found(result, monitor)
            return
        result = list(result)[-1]
    with stage("writing"):
        pieces = [result] if isinstance(result, str) else _written(result, format, arguments.letter)
        if arguments.output in (None, "-"):
            pieces = held_back(pieces)
        else:
            monitor.hide_bar()
            write_atomically(arguments.output, pieces)
    if arguments.output in (None, "-"):
        monitor.hide_bar()
        for piece in pieces:
            sys.stdout.write(piece)
        sys.stdout.flush()
    if not isinstance(result, str) and result.failure:
        raise result.failure


def _written(report: Report, format: str, letter: str | None = None) -> Iterator[str]:
    from fiblang.output.presentation import presented

    return stream(presented(report, letter), format)


def _show_as_found(reports: Iterator[Report], monitor: Monitor) -> None:
    shown = ""
    for report in reports:
        with stage("writing"):
            text = "".join(_written(report, "text"))
        with monitor.bar_lifted():
            sys.stdout.write(text.removeprefix(shown))
            sys.stdout.flush()
        shown = text
