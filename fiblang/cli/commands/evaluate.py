"""fib evaluate"""

from __future__ import annotations

import os
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from fiblang.cli import options
from fiblang.errors import InputError
from fiblang.output.files import check_writable, write_atomically
from fiblang.output.writers import VALUE_FORMATS
from fiblang.progress import stage

if TYPE_CHECKING:
    from fiblang.output.report import Report


def add_arguments(parser: ArgumentParser) -> None:
    options.add_family(parser)
    options.add_targets(parser)
    parser.add_argument(
        "--at", metavar="POINT", action="append", help="every invariant, as in s=30,m2=1-I/4; eps or d too"
    )
    parser.add_argument(
        "--points",
        metavar="FILE",
        type=options.input_path,
        help="a CSV table with a column for each invariant that --at leaves",
    )
    parser.add_argument("--plot", metavar="FILE", help="draw a scan in one variable, as SVG")
    parser.add_argument("--digits", metavar="N", type=int, default=20, help="the accuracy (default: 20)")
    parser.add_argument("--order", metavar="N", type=int, help="give series up to eps^N (default: 0)")
    parser.add_argument("--jobs", metavar="N", type=int, help="the number of processes (default: one a core)")
    options.add_settings(parser, "--basis", "--no-symmetries", "--checkpoint", "--scheduler")
    options.add_output(parser, VALUE_FORMATS)


def run(arguments: Namespace) -> Report:
    with stage("reading"):
        family, settings = options.read_family(arguments), options.settings(arguments, own=["at"])

        from fiblang.jobs import evaluate as job
        from fiblang.jobs.amplitude import check_request
        from fiblang.output.presentation import presented
        from fiblang.output.reports import plot
        from fiblang.output.reports.evaluate import describe

        wanted = job.read_wanted(
            family, ",".join(arguments.at or ()), arguments.digits, arguments.order, arguments.points
        )
        if arguments.plot is not None:
            _check_plot(arguments)
            plot.abscissa(wanted)
    if arguments.amplitude or arguments.rename:
        check_request(len(arguments.amplitude or ()), bool(arguments.targets or arguments.target_lists))
        found = job.evaluate_amplitude(family, options.read_amplitude(arguments, family), wanted, settings)
    else:
        found = job.evaluate(family, options.read_targets(arguments, family), wanted, settings)
    report = describe(found)
    if arguments.plot is not None:
        write_atomically(arguments.plot, plot.describe(presented(report), wanted))
    return report


def _check_plot(arguments: Namespace) -> None:
    path = arguments.plot
    if not path.lower().endswith(".svg"):
        raise InputError(f"--plot writes SVG, but {path} is not named so", "Let the name end in .svg.")
    check_writable(path)
    others = (arguments.output, arguments.points, arguments.file)
    if os.path.realpath(path) in (os.path.realpath(other) for other in others if other):
        raise InputError(
            f"{path} is named for the plot and for another file", "Choose another name for the plot."
        )
