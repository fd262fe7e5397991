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
    parser.add_argument(
        "--boundary",
        metavar="POINT",
        action="append",
        help="add the values of the basis there, as in s=-1,m2=1",
    )
    parser.add_argument("--digits", metavar="N", type=int, help="their accuracy (default: 20)")
    parser.add_argument("--order", metavar="N", type=int, help="give them up to eps^N (default: 0)")
    options.add_settings(parser, without=["--expand"])
    options.add_dimension(parser)
    options.add_apart(parser)
    options.add_output(parser, EQUATION_FORMATS)


def run(arguments: Namespace) -> Report:
    family, settings = options.read_job(arguments)

    from fiblang.jobs.boundary import boundary, read_boundary
    from fiblang.jobs.deq import deq
    from fiblang.output.reports.deq import describe

    point = arguments.boundary and ",".join(arguments.boundary)
    wanted = read_boundary(family, point, arguments.digits, arguments.order, settings, arguments.letter)
    system = deq(family, settings, arguments.variable, arguments.canonical)
    return replace(describe(system, boundary(system, wanted, settings)), apart=arguments.apart)
