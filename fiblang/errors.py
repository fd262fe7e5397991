"""The failures that users see, each with its exit status."""

from dataclasses import dataclass
from typing import Any

REPORT_FAULT = "This is a fault in fib. Please report it with the command and its input files."
"""The repair for a failure that is not the user's doing."""


@dataclass(frozen=True)
class Location:
    """A place in the user's text. Lines and columns count from 1; 0 means unknown."""

    source: str
    line: int = 0
    column: int = 0
    text: str = ""

    def __str__(self) -> str:
        return ":".join([self.source, *(str(number) for number in (self.line, self.column) if number)])


class FibError(Exception):
    """A failure with a cause, and where known the place and the repair."""

    status = 3
    result: Any = None
    """In the Python API: what the command prints in spite of the failure, if anything."""

    def __init__(self, cause: str, repair: str = "", location: Location | None = None) -> None:
        super().__init__(cause, repair, location)
        self.cause = cause
        self.repair = repair
        self.location = location

    def __str__(self) -> str:
        where = self.location
        lines = [f"{where}: {self.cause}" if where else self.cause]
        if where and where.text:
            lines += _excerpt(where)
        if self.repair:
            lines.append(f"  {self.repair}")
        return "\n".join(lines)


class CheckError(FibError):
    """Two computations that must agree do not."""

    status = 1


class InputError(FibError):
    """The input is wrong, or past a stated limit."""

    status = 2


class JobError(FibError):
    """The input is fine, but the job cannot be done."""

    status = 3


def _excerpt(where: Location, width: int = 100) -> list[str]:
    start = max(0, where.column - width // 2) if len(where.text) > width else 0
    lines = ["    " + where.text[start : start + width].replace("\t", " ")]
    if where.column:
        lines.append("    " + " " * (where.column - 1 - start) + "^")
    return lines
