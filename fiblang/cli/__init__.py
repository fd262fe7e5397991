"""The command `fib`: the only code that prints or exits."""

import sys
from collections.abc import Sequence

from fiblang.cli.arguments import parse
from fiblang.cli.failures import explain
from fiblang.cli.monitor import Monitor
from fiblang.cli.output import check_destination, deliver
from fiblang.cli.process import take_over_process
from fiblang.progress import listening


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status. Without `argv`, it also owns the signals and streams."""
    monitor = Monitor(sys.stderr)
    if argv is None:
        take_over_process(monitor)
        argv = sys.argv[1:]
    try:
        arguments = parse(argv)
        with listening(monitor), monitor.showing(timings=arguments.timings):
            check_destination(arguments)
            deliver(arguments.run(arguments), arguments, monitor)
    except SystemExit as stop:
        return int(stop.code or 0)
    except Exception as error:
        return explain(error, monitor)
    return 0
