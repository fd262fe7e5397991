"""From the words of a command line to the command and its arguments."""

import re
from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn

from fiblang.cli.commands import COMMANDS
from fiblang.errors import InputError

_NEGATIVE_VALUE = re.compile(r"-(?!-)(\d|.*[,(\[]|.*[*/])", re.DOTALL)
_SHIELD = "\0"
"""Hides a leading minus sign from argparse. No word of a command line can hold this character."""


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(message.replace(_SHIELD, "").replace("\\x00", ""), f"See `{self.prog} --help`.")

    def _get_value(self, action: Any, arg_string: str) -> Any:
        return super()._get_value(action, arg_string.removeprefix(_SHIELD))


def parse(argv: Sequence[str]) -> Namespace:
    """The arguments, with the command's function as `run`. Raises SystemExit after --help and --version."""
    if not argv or argv[0] not in COMMANDS:
        _without_command(argv)
    name, *words = argv
    module, summary = COMMANDS[name]
    command = import_module(f"fiblang.cli.commands.{module}")
    description = f"{summary[0].upper()}{summary[1:]}."
    parser = _Parser(prog=f"fib {name}", description=description, allow_abbrev=False)
    parser.set_defaults(run=command.run, output=None, letter=None)
    command.add_arguments(parser)
    parser.add_argument("--timings", action="store_true", help="print time by stage, samples and peak memory")
    arguments, unknown = parser.parse_known_intermixed_args([_shielded(word) for word in words])
    if unknown:
        options = re.findall(r"--[a-z][a-z-]*", parser.format_help())
        word = unknown[0].removeprefix(_SHIELD)
        kind = "has no option" if unknown[0].startswith("-") else "did not expect"
        raise InputError(f"`fib {name}` {kind} {word}", _hint(word.split("=")[0], options, parser.prog))
    return arguments


def _shielded(word: str) -> str:
    """`-1,2,2` and `-s*I(1,1)` are values, though they start like options."""
    attached_file = word.startswith("-o") and not word.endswith((")", "]"))
    return _SHIELD + word if _NEGATIVE_VALUE.match(word) and not attached_file else word


def _without_command(argv: Sequence[str]) -> NoReturn:
    if argv and not argv[0].startswith("-") and argv[0] != "help":
        raise InputError(f"there is no command {argv[0]!r}", _hint(argv[0], list(COMMANDS), "fib"))
    if len(argv) == 2 and argv[0] == "help":
        parse([argv[1], "--help"])
    commands = "\n".join(f"  {name:<11}{summary}" for name, (_, summary) in COMMANDS.items())
    parser = _Parser(
        prog="fib",
        usage="fib COMMAND [ARGUMENTS]",
        description="Exact reduction of Feynman integrals, their differential equations and their values."
        f"\n\ncommands:\n{commands}",
        epilog="example:\n  fib reduce box.fam 2,1,1,1\n\n`fib COMMAND --help` lists a command's arguments.",
        formatter_class=RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="store_true", help="show the version and exit")
    if parser.parse_known_args(["--help"] if "help" in argv else argv)[0].version:
        from importlib.metadata import version

        print(f"fib {version('fiblang')}")
        raise SystemExit(0)
    raise InputError(
        "the first argument must be a command", parser.format_help().rstrip().replace("\n", "\n  ")
    )


def _hint(word: str, choices: Sequence[str], program: str) -> str:
    from difflib import get_close_matches

    close = get_close_matches(word, choices, n=1, cutoff=0.7)
    return f"Did you mean {close[0]}?" if close else f"See `{program} --help`."
