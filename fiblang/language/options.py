"""The options of a job, as a user gives them on the command line or in Python, checked."""

import inspect
import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from os import PathLike
from pathlib import Path

from flint import fmpz

from fiblang.errors import InputError
from fiblang.language.targets import parse_point
from fiblang.settings import BASES, ROUTES, Sampling, Settings

MAX_JOBS = 1024
MAX_ORDER = 1000


def read_settings(
    variables: Sequence[str],
    dimension: int = 4,
    *,
    route: str = "auto",
    check: bool = False,
    keep_delta: bool = False,
    symmetries: bool = True,
    at: str | Mapping[object, object] | None = None,
    modulus: int | None = None,
    expand: int | None = None,
    jobs: int | None = None,
    checkpoint: str | PathLike[str] | None = None,
    scheduler: str | None = None,
    basis: str = "dots",
) -> Settings:
    """`variables` are the names that `at` may fix; with `keep_delta` it may fix the regulators too."""
    if route not in ROUTES:
        raise InputError(f"there is no route {route!r}", f"Choose one of {', '.join(ROUTES)}.")
    if basis not in BASES:
        raise InputError(f"there is no basis {basis!r}", f"Choose one of {', '.join(BASES)}.")
    if basis != "dots" and keep_delta:
        raise InputError(
            f"--basis {basis} picks masters sector by sector, but with --keep-delta there are no sectors",
            "Leave out --basis; to choose the masters, declare them in a `masters` block.",
        )
    point = _point(at, variables, keep_delta, dimension)
    check_range("--jobs", jobs, 1, MAX_JOBS)
    check_range("--expand", expand, -MAX_ORDER, MAX_ORDER)
    if modulus is not None:
        _check_modulus(modulus, point)
    if expand is not None and "eps" in point:
        raise InputError("--expand needs eps as a variable, but --at fixes it", "Leave out one of the two.")
    folder = None if checkpoint is None else Path(checkpoint)
    if folder and folder.exists() and not folder.is_dir():
        raise InputError(f"--checkpoint needs a directory, but {folder} is a file")
    return Settings(
        route, check, keep_delta, symmetries, Sampling(point, modulus, expand, jobs, folder, scheduler), basis
    )


OPTIONS = tuple(inspect.signature(read_settings).parameters)[2:]


def _point(
    at: str | Mapping[object, object] | None, names: Sequence[str], keep_delta: bool, dimension: int
) -> dict[str, Fraction]:
    if at is None or at == {}:
        return {}
    text = at if isinstance(at, str) else ",".join(f"{name}={value}" for name, value in at.items())
    regulators = re.findall(r"\bdelta\d*\b", text) if keep_delta else []
    return parse_point(text, tuple(dict.fromkeys([*names, *regulators])), dimension)


def check_range(option: str, value: int | None, lowest: int, highest: int) -> None:
    if value is not None and not (isinstance(value, int) and lowest <= value <= highest):
        raise InputError(f"{option} must be a whole number from {lowest} to {highest}, not {value!r}")


def _check_modulus(modulus: int, point: Mapping[str, Fraction]) -> None:
    if not (isinstance(modulus, int) and 1 < modulus < 2**1024 and fmpz(modulus).is_probable_prime()):
        raise InputError(
            f"--modulus must be a prime below 2^1024, and {modulus!r} is not",
            "2147483647 and 9223372036854775783 are such primes.",
        )
    for name, value in point.items():
        if value.denominator % modulus == 0:
            raise InputError(f"{name} = {value} has no residue modulo {modulus}", "Choose another prime.")
