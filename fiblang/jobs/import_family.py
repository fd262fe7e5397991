"""`fib import`: read another program's family, and write it in the .fam language."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from fiblang.errors import InputError, Location
from fiblang.interop.families.writing import file_text
from fiblang.interop.reading import read_definition


def import_family(
    source: str | PathLike[str], name: str | None = None, kinematics: Sequence[str] = ()
) -> str:
    """The .fam text of all families of a source, or of the one with this name."""
    try:
        return file_text(read_definition(Path(source), name, kinematics), str(source), kinematics)
    except InputError as error:
        raise InputError(error.cause, error.repair, error.location or Location(str(source))) from None
    except (ZeroDivisionError, RecursionError):
        cause = "the family divides by zero, or is nested too deeply"
        raise InputError(cause, "", Location(str(source))) from None
