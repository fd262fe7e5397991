"""fib reduce"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from fiblang.cli import options
from fiblang.errors import InputError
from fiblang.progress import stage

if TYPE_CHECKING:
    from fiblang.output.report import Report


def add_arguments(parser: ArgumentParser) -> None:
    options.add_family(parser)
    parser.add_argument(
        "targets",
        metavar="TARGET",
        nargs="*",
        default=[],
        help="2,1,1,1 or 'I(2,1,1,1)', or a linear combination",
    )
    parser.add_argument(
        "--targets",
        metavar="LIST",
        dest="target_lists",
        type=options.input_path,
        action="append",
        default=[],
        help="a file with one target a line, or - for standard input",
    )
    parser.add_argument("--canonical", action="store_true", help="use the basis of `fib deq --canonical`")
    options.add_settings(parser)
    options.add_dimension(parser)
    options.add_output(parser)


def run(arguments: Namespace) -> Report:
    family, settings = options.read_job(arguments)
    with stage("reading"):
        from fiblang.language.targets import parse_target, read_targets

        targets = [parse_target(text, family) for text in arguments.targets]
        for path in arguments.target_lists:
            targets += read_targets(path, family)
    if not targets:
        from fiblang.family.model import top_corners

        corner = top_corners(family)[0]
        example = f"'{corner}'" if family.members else ",".join(map(str, corner.indices))
        raise InputError(
            "there is nothing to reduce", f"Name a target, such as {example}, or --targets LIST."
        )

    from fiblang.jobs.reduce import reduce
    from fiblang.output.reports.reduce import describe

    return describe(reduce(family, targets, settings, arguments.canonical))
