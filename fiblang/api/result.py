"""What the methods of a family return."""

import csv
import os
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from functools import cached_property
from typing import TYPE_CHECKING, Any

from fiblang.api.notebook import display, image, table
from fiblang.errors import InputError
from fiblang.family.integrals import Expression
from fiblang.output.files import check_writable, write_atomically
from fiblang.output.presentation import presented
from fiblang.output.report import Basis, Report, Rules
from fiblang.output.series import label_of
from fiblang.output.writers import render, stream
from fiblang.output.writers.json import plain_data

if TYPE_CHECKING:
    from fiblang.jobs.evaluate import Wanted

FilePath = str | os.PathLike[str]


class Result(Mapping[str, Any]):
    """The result of a command: a mapping with the keys of its JSON, which prints as its text."""

    def __init__(
        self, report: Report, pictured: Sequence[Expression] | None = None, letter: str | None = None
    ) -> None:
        report = presented(report, letter)
        bases = (block.entries for block in report.blocks if isinstance(block, Basis) and block.entries)
        self._report = report
        self._pictured = next(bases, None) if pictured is None else pictured
        if report.failure:
            report.failure.result = self
            raise report.failure

    def sympy(self) -> dict[str, Any]:
        """The same mapping, with sympy expressions in place of formulas. Keys stay strings."""
        from fiblang.api.symbolic import to_sympy

        return plain_data(self._report, to_sympy)

    def format(self, format: str = "text") -> str:
        """What `--format` prints: text, json, mathematica, form, latex, and where they fit matrix or csv."""
        return render(self._report, format)

    def write(self, path: FilePath, format: str = "text") -> None:
        """Write the file whole, or leave it as it was. A name that ends in .gz compresses."""
        _write(path, stream(self._report, format))

    @cached_property
    def _data(self) -> dict[str, Any]:
        return plain_data(self._report)

    def __getitem__(self, key: str) -> Any:
        return self._data[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._report.data)

    def __len__(self) -> int:
        return len(self._report.data)

    def __repr__(self) -> str:
        return self.format().rstrip("\n")

    def _repr_markdown_(self) -> str:
        return display(self._report, self._pictured)


class Reductions(Result):
    """The result of `Family.reduce`."""

    def rules(self) -> dict[Any, Any]:
        """Each target to its reduction, in sympy, for `subs` or `xreplace`. A named master is a symbol."""
        from fiblang.api.symbolic import to_sympy

        blocks = (block for block in self._report.blocks if isinstance(block, Rules))
        return {to_sympy(target): to_sympy(terms) for block in blocks for target, terms in block.pairs}


class Values(Reductions):
    """The result of `Family.evaluate`. A notebook shows it as a table."""

    def mpmath(self) -> dict[str, dict[int, Any]]:
        """Each target's coefficients by their power of eps, as `mpc` with all their digits.

        The parts of an amplitude with carried factors stand under keys such as "amp: Nc".
        """
        return _numbers(self["values"], self["digits"])

    def _repr_markdown_(self) -> str:
        rows = [
            (f"`{label_of(entry)}`" if not position else "", power, *parts)
            for entry in self["values"]
            for position, (power, parts) in enumerate(entry["series"].items() or [("", ["0", "0"])])
        ]
        return table(self._report, ("target", "power of eps", "real part", "imaginary part"), rows)


class ScanValues(Result):
    """The result of `Family.evaluate` with `points`. A notebook shows a plot, or else a table."""

    def __init__(self, report: Report, wanted: "Wanted") -> None:
        super().__init__(report)
        self._wanted = wanted

    def mpmath(self) -> list[dict[str, dict[int, Any]]]:
        """For each point, what `Values.mpmath` gives."""
        return [_numbers(point["values"], self["digits"]) for point in self["points"]]

    def plot(self) -> "Picture":
        """The real and imaginary part of each order, if the points lie on one line."""
        from fiblang.output.reports.plot import describe

        return Picture(describe(self._report, self._wanted))

    def _repr_markdown_(self) -> str:
        try:
            return image(str(self.plot()))
        except InputError:
            heads, *rows = csv.reader(self.format("csv").splitlines())
            return table(self._report, [f"`{head}`" for head in heads], rows)


def _numbers(entries: Sequence[Mapping[str, Any]], digits: int) -> dict[str, dict[int, Any]]:
    import mpmath

    def number(text: str) -> Any:
        # mpmath's own reader stops at Python's limit of 4,300 digits.
        return mpmath.fdiv(*Decimal(text).as_integer_ratio())

    with mpmath.workdps(digits + 5):
        return {
            label_of(entry): {int(k): mpmath.mpc(*map(number, parts)) for k, parts in entry["series"].items()}
            for entry in entries
        }


class Picture:
    """A drawing. `str` gives its SVG, and a notebook shows it."""

    def __init__(self, svg: str) -> None:
        self._svg = svg

    def write(self, path: FilePath) -> None:
        _write(path, self._svg)

    def __str__(self) -> str:
        return self._svg

    def _repr_svg_(self) -> str:
        return self._svg


def _write(path: FilePath, text: str | Iterator[str]) -> None:
    check_writable(os.fspath(path))
    write_atomically(os.fspath(path), text)
