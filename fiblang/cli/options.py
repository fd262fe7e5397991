"""The arguments that commands share, and the settings that they stand for."""

from __future__ import annotations

import os
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from typing import TYPE_CHECKING

from fiblang.errors import InputError
from fiblang.output.writers import FORMATS
from fiblang.progress import stage
from fiblang.settings import BASES, DIMENSION_LETTERS, ROUTES, Settings

if TYPE_CHECKING:
    from fiblang.family.integrals import Expression
    from fiblang.family.model import Family
    from fiblang.language.amplitudes.reading import Amplitude

_METHOD: dict[str, dict] = {
    "--route": {"choices": ROUTES, "default": "auto", "help": "the method; auto takes the fastest"},
    "--basis": {"choices": BASES, "help": "the masters that fib picks (default: dots)"},
    "--check": {
        "action": "store_true",
        "help": "confirm the result by a second route, or by unused identities",
    },
    "--keep-delta": {"action": "store_true", "help": "shift every index by eps*delta, and keep delta"},
    "--no-symmetries": {
        "action": "store_false",
        "dest": "symmetries",
        "help": "keep masters apart that are equal by a symmetry",
    },
}
_SAMPLING: dict[str, dict] = {
    "--at": {"metavar": "POINT", "action": "append", "help": "fix variables, as in s=1,t=-3/7,eps=1/5"},
    "--modulus": {"metavar": "P", "type": int, "help": "give residues modulo the prime P"},
    "--expand": {"metavar": "N", "type": int, "help": "give coefficients as series, up to eps^N"},
    "--jobs": {"metavar": "N", "type": int, "help": "the number of threads (default: one a core)"},
    "--checkpoint": {"metavar": "DIR", "help": "save samples in DIR, and resume from them"},
    "--scheduler": {"metavar": "ADDRESS", "help": "spread the samples over a Dask cluster"},
}


def add_family(parser: ArgumentParser, optional: bool = False) -> None:
    parser.add_argument(
        "file", metavar="FILE", nargs="?" if optional else None, type=input_path, help="a .fam file"
    )
    parser.add_argument("--family", metavar="NAME", help="take one family out of a file of several")


def add_targets(parser: ArgumentParser) -> None:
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
        type=input_path,
        action="append",
        default=[],
        help="a file with one target a line, or - for standard input",
    )
    parser.add_argument(
        "--amplitude",
        metavar="AMP",
        type=input_path,
        action="append",
        help="a file with one sum of integrals or several, from Mathematica, FORM or Reduze",
    )
    parser.add_argument(
        "--rename", metavar="THEIRS=OURS", action="append", help="what the amplitude's names are: x=s12,S=-s"
    )


def add_dimension(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--in",
        dest="letter",
        choices=(*DIMENSION_LETTERS, "eps"),
        help="write coefficients in the dimension, in place of eps",
    )


def add_apart(parser: ArgumentParser) -> None:
    parser.add_argument("--apart", action="store_true", help="write coefficients as partial fractions")


def input_path(word: str) -> str:
    if word != "-":
        return word
    if not os.path.exists("/dev/stdin"):
        raise InputError("- stands for standard input, which cannot be opened here", "Name a file instead.")
    return "/dev/stdin"


def add_settings(parser: ArgumentParser, *flags: str, without: Sequence[str] = ()) -> None:
    """Add the named shared options, or all of them."""
    for flag, keywords in (_METHOD | _SAMPLING).items():
        if (not flags or flag in flags) and flag not in without:
            parser.add_argument(flag, **keywords)


def add_output(parser: ArgumentParser, formats: Sequence[str] = FORMATS) -> None:
    """Add -o, and --format unless `formats` is empty."""
    if formats:
        parser.add_argument("--format", choices=formats, help="default: text")
    parser.add_argument("-o", "--output", metavar="FILE", help="write the result to FILE")


def settings(
    arguments: Namespace, variables: Sequence[str] = (), own: Sequence[str] = (), dimension: int = 4
) -> Settings:
    """The checked settings. `variables` are the names that --at may fix, besides the regulators.

    `own` are options to which this command gives another meaning.
    """
    from fiblang.language.options import OPTIONS, read_settings

    given = {
        name: value
        for name, value in vars(arguments).items()
        if name in set(OPTIONS) - set(own) and value is not None
    }
    if "at" in given:
        given["at"] = ",".join(given["at"])
    return read_settings(variables, dimension, **given)


def read_job(arguments: Namespace) -> tuple[Family, Settings]:
    with stage("reading"):
        from fiblang.language.narrowing import only_family
        from fiblang.output.apart import check_apart
        from fiblang.output.in_dimension import check_letter

        family = read_family(arguments)
        chosen = settings(arguments, family.field.names, dimension=family.dimension)
        check_letter(arguments.letter, family, chosen.sampling)
        check_apart(getattr(arguments, "apart", False), chosen.sampling.modulus)
        return only_family(family, "--keep-delta") if chosen.keep_delta else family, chosen


def read_family(arguments: Namespace) -> Family:
    from fiblang.language.loader import load
    from fiblang.language.narrowing import narrowed

    return narrowed(load(arguments.file), arguments.family)


def read_targets(arguments: Namespace, family: Family) -> list[Expression]:
    with stage("reading"):
        from fiblang.language import targets

        typed = [targets.parse_target(text, family) for text in arguments.targets]
        return typed + [one for path in arguments.target_lists for one in targets.read_targets(path, family)]


def read_amplitude(arguments: Namespace, family: Family) -> Amplitude:
    with stage("reading"):
        from fiblang.language.amplitudes import reading

        return reading.read_amplitude(arguments.amplitude[0], family, ",".join(arguments.rename or ()))
