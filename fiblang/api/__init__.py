"""The Python API. Its names are used as `fiblang.load` and so on."""

from fiblang.api.family import Family, import_family, load, parse
from fiblang.api.gkz import gkz_system
from fiblang.api.result import Picture, Reductions, Result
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
    "gkz_system",
    "import_family",
    "load",
    "parse",
]
