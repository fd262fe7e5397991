"""fib gkz"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from fiblang.cli import options
from fiblang.errors import InputError
from fiblang.progress import stage

if TYPE_CHECKING:
    from fiblang.output.report import Report


def add_arguments(parser: ArgumentParser) -> None:
    options.add_family(parser, optional=True)
    add = parser.add_argument
    add("--matrix", metavar="ROWS", help="the matrix A instead of a family, as in '[[1,1,1,1],[0,1,3,4]]'")
    add("--beta", metavar="LIST", help="the parameters, as in a,-b,1/3 (default: symbols)")
    add(
        "--order",
        default="grevlex",
        help="the term order: grevlex (default), grlex, lex, or a list of weights",
    )
    add("--fix", metavar="COLUMNS", help="the variables that homogeneity sets to 1, as in 1,2,4; or none")
    add("--no-pfaffians", dest="pfaffians", action="store_false", help="stop before the Pfaffians")
    add("--variable", metavar="Z", action="append", default=[], help="a variable to differentiate in")
    add(
        "--basis",
        metavar="LIST",
        help="operators, as in '1; z4*d4', or integrals (default: standard monomials)",
    )
    add(
        "--operator", metavar="INTEGRAL", action="append", default=[], help="give the operator of an integral"
    )
    add("--contiguity", metavar="COLUMNS", nargs="?", const="all", help="give the matrices that shift beta")
    options.add_settings(parser, "--at", "--modulus", "--jobs", "--checkpoint", "--scheduler")
    options.add_dimension(parser)
    options.add_output(parser)


def run(arguments: Namespace) -> Report:
    with stage("reading"):
        from fiblang.gkz.systems.system import read_system
        from fiblang.language.narrowing import only_family
        from fiblang.output.in_dimension import check_letter

        if arguments.file is None and arguments.family is not None:
            raise InputError("--family chooses among the families of a file, but there is no file")
        family = None if arguments.file is None else only_family(options.read_family(arguments), "gkz")
        system = read_system(family, arguments.matrix, arguments.beta, arguments.order, arguments.fix)
        settings = options.settings(
            arguments, system.field.names, ["basis"], family.dimension if family else 4
        )
        check_letter(arguments.letter, system.field, settings.sampling)

    from fiblang.jobs.gkz import analyse
    from fiblang.output.reports.gkz import describe

    wanted = (arguments.variable, arguments.basis, arguments.operator, arguments.contiguity)
    return describe(analyse(system, settings.sampling, arguments.pfaffians, *wanted))
