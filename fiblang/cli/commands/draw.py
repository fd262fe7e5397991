"""fib draw"""

from argparse import ArgumentParser, Namespace

from fiblang.cli import options
from fiblang.errors import InputError


def add_arguments(parser: ArgumentParser) -> None:
    options.add_family(parser)
    parser.add_argument(
        "targets", metavar="TARGET", nargs="*", help="integrals to draw in place of the masters"
    )
    parser.add_argument("--no-masters", action="store_false", dest="masters", help="draw the graph alone")
    options.add_settings(parser, "--no-symmetries")
    options.add_output(parser, formats=())


def run(arguments: Namespace) -> str:
    if str(arguments.output).lower().endswith((".png", ".pdf", ".jpg", ".jpeg", ".eps")):
        repair = "Write a .svg file, and convert it with a tool such as rsvg-convert."
        raise InputError(f"pictures are written as SVG, which {arguments.output} is not", repair)
    from fiblang.jobs.draw import gallery
    from fiblang.language.targets import parse_target
    from fiblang.output.reports.draw import describe

    family, settings = options.read_job(arguments)
    targets = [parse_target(text, family) for text in arguments.targets]
    return describe(gallery(family, settings, targets, arguments.masters))
