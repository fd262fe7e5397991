"""Exact reduction of Feynman integrals, their differential equations and their values.

`fiblang.load("box.fam")` gives a family, whose methods are the commands of `fib`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fiblang.api.family import Family, import_family, load, parse
    from fiblang.api.gkz import gkz_system
    from fiblang.api.result import Picture, Reductions, Result, ScanValues, Values
    from fiblang.errors import CheckError, FibError, InputError, JobError

__all__ = [
    "CheckError",
    "Family",
    "FibError",
    "InputError",
    "JobError",
    "Picture",
    "Reductions",
    "Result",
    "ScanValues",
    "Values",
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
    modules = (import_module(f"fiblang.{path}") for path in ("errors", "api.family", "api.gkz", "api.result"))
    return next(getattr(module, name) for module in modules if hasattr(module, name))


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
