"""What the methods of a family return."""

import os
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

from fiblang.api.notebook import display, table
from fiblang.family.integrals import Expression
from fiblang.output.files import check_writable, write_atomically
from fiblang.output.presentation import presented
from fiblang.output.report import Basis, Report, Rules
from fiblang.output.writers import render, stream
from fiblang.output.writers.json import plain_data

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
        """What `--format` prints: text, json, mathematica, form, latex, or for equations matrix."""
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
        import mpmath

        with mpmath.workdps(self["digits"] + 5):
            return {
                _label(entry): {int(power): mpmath.mpc(*parts) for power, parts in entry["series"].items()}
                for entry in self["values"]
            }

    def _repr_markdown_(self) -> str:
        rows = [
            (f"`{_label(entry)}`" if not position else "", power, *parts)
            for entry in self["values"]
            for position, (power, parts) in enumerate(entry["series"].items() or [("", ["0", "0"])])
        ]
        return table(self._report, ("target", "power of eps", "real part", "imaginary part"), rows)


def _label(entry: Mapping[str, Any]) -> str:
    return entry["target"] + (f": {entry['factor']}" if "factor" in entry else "")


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
