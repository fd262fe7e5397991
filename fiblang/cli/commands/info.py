"""fib info"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from typing import TYPE_CHECKING

from fiblang.cli import options

if TYPE_CHECKING:
    from fiblang.output.report import Report


def add_arguments(parser: ArgumentParser) -> None:
    options.add_family(parser)
    options.add_output(parser)


def run(arguments: Namespace) -> Iterator[Report]:
    """The ranks may take seconds, and whoever checks a file need not wait for them."""
    family, _ = options.read_job(arguments)

    from fiblang.jobs.info import overview, with_ranks
    from fiblang.output.reports.info import describe

    found = overview(family)
    yield describe(found)
    yield describe(with_ranks(found))
