"""fib intersect"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from fiblang.cli import options
from fiblang.output.writers import EQUATION_FORMATS

if TYPE_CHECKING:
    from fiblang.output.report import Report


def add_arguments(parser: ArgumentParser) -> None:
    options.add_family(parser)
    options.add_settings(parser, without=["--route", "--basis", "--no-symmetries", "--expand"])
    options.add_dimension(parser)
    options.add_output(parser, EQUATION_FORMATS)


def run(arguments: Namespace) -> Report:
    family, settings = options.read_job(arguments)

    from fiblang.jobs.intersect import intersect
    from fiblang.output.reports.intersect import describe

    return describe(intersect(family, settings))
