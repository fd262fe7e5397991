"""`fib gkz`, for a family or for a matrix."""

from collections.abc import Iterable
from typing import Unpack

from fiblang.api.calls import Log, SharedOptions, Target, Words, joined, settings, target_texts, words
from fiblang.api.result import Result
from fiblang.family.model import Family
from fiblang.output.in_dimension import check_letter
from fiblang.progress import listening


class GkzOptions(SharedOptions, total=False):
    """The options of `fib gkz`. `contiguity=True` stands for all columns."""

    beta: Words
    order: Words
    fix: Words
    pfaffians: bool
    variables: Words
    basis: Words
    operators: Target
    contiguity: Words
    in_: str | None


def gkz_system(matrix: str | Iterable[Iterable[int]], **options: Unpack[GkzOptions]) -> Result:
    """The GKZ system of a matrix A, given by its rows."""
    if not isinstance(matrix, str):
        rows = matrix.tolist() if hasattr(matrix, "tolist") else matrix
        matrix = "[" + ",".join(f"[{joined(row)}]" for row in rows) + "]"
    return analysed(None, matrix, **options)


@listening(Log())
def analysed(
    family: Family | None,
    matrix: str | None,
    /,
    *,
    beta: Words = None,
    order: Words = "grevlex",
    fix: Words = None,
    pfaffians: bool = True,
    variables: Words = (),
    basis: Words = None,
    operators: Target = (),
    contiguity: Words = None,
    in_: str | None = None,
    **options: Unpack[SharedOptions],
) -> Result:
    from fiblang.gkz.systems.system import read_system
    from fiblang.jobs.gkz import analyse
    from fiblang.output.reports.gkz import describe

    fixed = "none" if joined(fix) == "" else joined(fix)
    system = read_system(family, matrix, joined(beta), ",".join(words(order)), fixed)
    chosen = settings(
        system.field.names,
        options,
        ("at", "modulus", "jobs", "checkpoint", "scheduler"),
        family.dimension if family else 4,
    )
    check_letter(in_, system.field, chosen.sampling)
    columns = "all" if contiguity is True else joined(contiguity or None)
    wanted = (words(variables), joined(basis, ";"), list(target_texts(operators)), columns)
    return Result(describe(analyse(system, chosen.sampling, pfaffians, *wanted)), letter=in_)
