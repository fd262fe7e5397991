"""fib compare"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from fiblang.cli import options

if TYPE_CHECKING:
    from fiblang.output.report import Report


def add_arguments(parser: ArgumentParser) -> None:
    options.add_family(parser)
    add = parser.add_argument
    add(
        "result",
        metavar="RESULT",
        help="rules, identities, a LiteRed basis, or a table of Kira, FIRE or FORM",
    )
    add("--flip", metavar="LINES", help="the lines that have the opposite sign there: all, or such as 1,3")
    add("--order", metavar="LINES", help="the number of our line for each of theirs, such as 2,1,3,4")
    add("--rename", metavar="THEIRS=OURS", action="append", help="what their names are: S=-s,myDen=den")
    add("--target", metavar="INTEGRAL", help="what was reduced, if the result is a single expression")
    add("--name", metavar="FAMILY", help="the family to take from a result with several")
    add("--variables", metavar="NAMES", help="the coordinates of Kira's numeric points, such as d,s,t")
    add("--at", metavar="POINT", action="append", help="our variables that they fixed, such as s=1")
    add("--modulus", metavar="P", type=int, help="their coefficients are residues modulo the prime P")
    options.add_settings(parser, "--route", "--check", "--jobs")
    options.add_output(parser)


def run(arguments: Namespace) -> Report:
    family, settings = options.read_job(arguments)

    from fiblang.jobs.compare import compare
    from fiblang.output.reports.compare import describe

    own = {name: getattr(arguments, name) for name in ("flip", "order", "target", "name", "variables")}
    return describe(
        compare(family, settings, arguments.result, rename=",".join(arguments.rename or ()), **own)
    )
