"""Exact reduction of Feynman integrals, and their differential equations.

`fiblang.load("box.fam")` gives a family, whose methods are the commands of `fib`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fiblang.api import (
        CheckError,
        Family,
        FibError,
        InputError,
        JobError,
        Picture,
        Reductions,
        Result,
        gkz_system,
        import_family,
        load,
        parse,
    )

__all__ = [
    "CheckError",
    "Family",
    "FibError",
    "InputError",
    "JobError",
    "Picture",
    "Reductions",
    "Result",
    "gkz_system",
    "import_family",
    "load",
    "parse",
]


def __getattr__(name: str) -> Any:
    """Load the API on first use, so that `fib --help` does not wait for it."""
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module("fiblang.api"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
