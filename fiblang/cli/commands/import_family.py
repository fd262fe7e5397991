"""fib import"""

from argparse import ArgumentParser, Namespace

from fiblang.cli import options
from fiblang.progress import stage


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("source", metavar="SOURCE", help="a script, a saved basis or a config directory of another program")
    add("--name", metavar="FAMILY", help="take only this family from a source with several")
    add(
        "--kinematics",
        metavar="EQUATIONS",
        action="append",
        help="scalar products that the source leaves open, such as 'p^2 = s, p*q = 0'",
    )
    options.add_output(parser, formats=())


def run(arguments: Namespace) -> str:
    with stage("reading"):
        from fiblang.jobs.import_family import import_family

        return import_family(arguments.source, arguments.name, arguments.kinematics or ())
