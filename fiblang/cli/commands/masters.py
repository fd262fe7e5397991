"""fib masters"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from fiblang.cli import options

if TYPE_CHECKING:
    from fiblang.output.report import Report


def add_arguments(parser: ArgumentParser) -> None:
    options.add_family(parser)
    options.add_settings(parser, "--route", "--basis", "--check", "--no-symmetries", "--jobs")
    options.add_output(parser)


def run(arguments: Namespace) -> Report:
    family, settings = options.read_job(arguments)

    from fiblang.jobs.masters import list_masters
    from fiblang.output.reports.masters import describe

    return describe(list_masters(family, settings))
