"""fib reduce"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from typing import TYPE_CHECKING

from fiblang.cli import options
from fiblang.errors import InputError

if TYPE_CHECKING:
    from fiblang.output.report import Report


def add_arguments(parser: ArgumentParser) -> None:
    options.add_family(parser)
    options.add_targets(parser)
    parser.add_argument("--canonical", action="store_true", help="use the basis of `fib deq --canonical`")
    options.add_settings(parser)
    options.add_dimension(parser)
    options.add_apart(parser)
    options.add_output(parser)


def run(arguments: Namespace) -> Report:
    if arguments.amplitude or arguments.rename:
        return _run_on_amplitude(arguments)
    family, settings = options.read_job(arguments)
    targets = options.read_targets(arguments, family)
    if not targets:
        from fiblang.family.model import top_corners

        corner = top_corners(family)[0]
        example = f"'{corner}'" if family.members or corner.offsets else ",".join(map(str, corner.indices))
        raise InputError(
            "there is nothing to reduce", f"Name a target, such as {example}, or --targets LIST."
        )

    from fiblang.jobs.reduce import reduce
    from fiblang.output.reports.reduce import describe

    return replace(describe(reduce(family, targets, settings, arguments.canonical)), apart=arguments.apart)


def _run_on_amplitude(arguments: Namespace) -> Report:
    from fiblang.jobs.amplitude import check_request, reduce_amplitude
    from fiblang.output.reports.reduce import describe_sums

    check_request(len(arguments.amplitude or ()), bool(arguments.targets or arguments.target_lists))
    family, settings = options.read_job(arguments)
    amplitude = options.read_amplitude(arguments, family)
    reduced = reduce_amplitude(family, amplitude, settings, arguments.canonical)
    return replace(describe_sums(reduced.reduction, reduced.sums), apart=arguments.apart)
