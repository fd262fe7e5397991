"""fib deq"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from typing import TYPE_CHECKING

from fiblang.cli import options
from fiblang.output.writers import EQUATION_FORMATS

if TYPE_CHECKING:
    from fiblang.output.report import Report


def add_arguments(parser: ArgumentParser) -> None:
    options.add_family(parser)
    parser.add_argument("--canonical", action="store_true", help="find a basis in eps-form, and its letters")
    parser.add_argument(
        "--variable",
        metavar="X",
        action="append",
        default=[],
        help="an invariant to differentiate in (default: all)",
    )
    options.add_settings(parser, without=["--expand"])
    options.add_dimension(parser)
    options.add_apart(parser)
    options.add_output(parser, EQUATION_FORMATS)


def run(arguments: Namespace) -> Report:
    family, settings = options.read_job(arguments)

    from fiblang.jobs.deq import deq
    from fiblang.output.reports.deq import describe

    system = deq(family, settings, arguments.variable, arguments.canonical)
    return replace(describe(system), apart=arguments.apart)
