"""fib evaluate"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from fiblang.cli import options
from fiblang.progress import stage

if TYPE_CHECKING:
    from fiblang.output.report import Report


def add_arguments(parser: ArgumentParser) -> None:
    options.add_family(parser)
    options.add_targets(parser)
    parser.add_argument(
        "--at", metavar="POINT", action="append", help="every invariant, as in s=30,m2=1-I/4; eps or d too"
    )
    parser.add_argument("--digits", metavar="N", type=int, default=20, help="the accuracy (default: 20)")
    parser.add_argument("--order", metavar="N", type=int, help="give series up to eps^N (default: 0)")
    parser.add_argument("--jobs", metavar="N", type=int, help="the number of processes (default: one a core)")
    options.add_settings(parser, "--basis", "--no-symmetries", "--checkpoint", "--scheduler")
    options.add_output(parser)


def run(arguments: Namespace) -> Report:
    with stage("reading"):
        family, settings = options.read_family(arguments), options.settings(arguments, own=["at"])

        from fiblang.jobs import evaluate as job
        from fiblang.jobs.amplitude import check_request
        from fiblang.output.reports.evaluate import describe

        wanted = job.read_wanted(family, ",".join(arguments.at or ()), arguments.digits, arguments.order)
    if arguments.amplitude or arguments.rename:
        check_request(len(arguments.amplitude or ()), bool(arguments.targets or arguments.target_lists))
        return describe(
            job.evaluate_amplitude(family, options.read_amplitude(arguments, family), wanted, settings)
        )
    return describe(job.evaluate(family, options.read_targets(arguments, family), wanted, settings))
