"""fib masters"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from fiblang.cli import options

if TYPE_CHECKING:
    from fiblang.formats.report import Report


def add_arguments(parser: ArgumentParser) -> None:
    options.add_family(parser)
    options.add_settings(parser, "--route", "--check", "--no-symmetries", "--jobs")
    options.add_output(parser)


def run(arguments: Namespace) -> Report:
    family, settings = options.read_job(arguments)

    from fiblang.formats.reports.masters import describe
    from fiblang.reduction.masters import list_masters

    return describe(list_masters(family, settings))
