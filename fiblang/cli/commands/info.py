"""fib info"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from fiblang.cli import options

if TYPE_CHECKING:
    from fiblang.output.report import Report


def add_arguments(parser: ArgumentParser) -> None:
    options.add_family(parser)
    options.add_output(parser)


def run(arguments: Namespace) -> Report:
    family, _ = options.read_job(arguments)

    from fiblang.jobs.info import info
    from fiblang.output.reports.info import describe

    return describe(info(family))
