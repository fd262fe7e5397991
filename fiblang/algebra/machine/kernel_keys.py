"""The key of a compiled kernel: a digest of everything that went into its machine code.

The walk follows the objects in memory, as the compiler does, so it needs no list of files, and an upgrade
under a running process cannot file old code under the new key.
"""

import dis
import hashlib
import sys
from functools import cache
from importlib import import_module
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import llvmlite
import numba
import numpy as np
from numba.core import config
from numba.core.dispatcher import Dispatcher
from numba.core.extending import _Intrinsic

_KNOWN_BY_VERSION = {"numba", "llvmlite", "numpy", *sys.stdlib_module_names}
_PLAIN = {type(None), bool, int, float, str, bytes}
_SETTINGS = ("OPT", "BOUNDSCHECK", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT", "USING_SVML")


def key_of(kernel: Any, signature: Any, processor: tuple[str, ...]) -> str:
    versions = (sys.version, numba.__version__, llvmlite.__version__, np.__version__)
    settings = [getattr(config, name, None) for name in _SETTINGS]
    walk = _Walk()
    described = walk.describe(kernel), [walk.describe(kind) for kind in signature]
    # The files cover what the code uses without naming it, such as the data model of a type.
    files = [_file_digest(path) for path in walk.files]
    return _digest((versions, settings, processor, described, files))


class _Walk:
    """Describes values in plain data, with all the code and the constants that they refer to."""

    def __init__(self) -> None:
        self.files: dict[str, None] = {}
        self._seen: dict[object, int] = {}

    def describe(self, value: Any, names: tuple[str, ...] = ()) -> Any:
        """`names` are those that the code at hand may look up in a module."""
        if type(value) in _PLAIN:
            return value
        if isinstance(value, ModuleType):
            return value.__name__, self._contents(value.__name__, value, names)
        if isinstance(value, FunctionType | type):
            return value.__module__, value.__qualname__, self._contents(value.__module__, value, ())
        if isinstance(value, Dispatcher):
            return self.describe(value.py_func), repr(value.targetoptions), repr(value.locals)
        if isinstance(value, tuple | list):
            return self.describe(type(value)), [self.describe(item, names) for item in value]
        if isinstance(value, dict):
            return "dict", self.describe(list(value.items()), names)
        if isinstance(value, set | frozenset):
            return "set", sorted(repr(self.describe(item, names)) for item in value)
        if isinstance(value, np.ndarray):
            return repr(value.dtype), value.shape, value.strides, value.tobytes()
        if isinstance(value, _Intrinsic):
            return "intrinsic", self.describe(value._defn)
        if isinstance(value, numba.types.Type):
            # An array's name says all; that of a named tuple lacks its fields.
            return value.name, None if type(value) is numba.types.Array else self.describe(value.key)
        if isinstance(value, CodeType):
            return _summary(value).digest
        # An object that does not show its value shows its address, and so is compiled anew.
        return repr(value)

    def _contents(self, module: str, value: Any, names: tuple[str, ...]) -> Any:
        if module.partition(".")[0] in _KNOWN_BY_VERSION:
            return None
        if (value, names) in self._seen:
            return self._seen[value, names]
        self._seen[value, names] = len(self._seen)
        if isinstance(value, FunctionType):
            return self._function(value)
        if isinstance(value, ModuleType):
            return self._named(vars(value), names)
        members = {
            name: member
            for name, member in vars(value).items()
            if isinstance(member, FunctionType) or not name.startswith("_")
        }
        return self.describe((value.__bases__, members))

    def _function(self, function: FunctionType) -> Any:
        self.files[function.__code__.co_filename] = None
        digest, names, imports = _summary(function.__code__)
        bound = [function.__defaults__, function.__kwdefaults__, *map(import_module, imports)]
        bound += [cell.cell_contents for cell in function.__closure__ or ()]
        return (
            digest,
            [self.describe(item, names) for item in bound],
            self._named(function.__globals__, names),
        )

    def _named(self, namespace: dict[str, Any], names: tuple[str, ...]) -> Any:
        return [(name, self.describe(namespace[name], names)) for name in names if name in namespace]


class _Summary(NamedTuple):
    """Of a function's code, with that of the functions inside it."""

    digest: str
    names: tuple[str, ...]
    imports: tuple[str, ...]


@cache
def _summary(code: CodeType) -> _Summary:
    names, imports = code.co_names, tuple[str, ...]()
    if dis.opmap["IMPORT_NAME"] in code.co_code[::2]:
        imports = tuple(step.argval for step in dis.get_instructions(code) if step.opname == "IMPORT_NAME")
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            names, imports = names + _summary(constant).names, imports + _summary(constant).imports
    shape = (code.co_argcount, code.co_varnames, code.co_names, code.co_exceptiontable)
    return _Summary(_digest((code.co_code, shape, _Walk().describe(code.co_consts))), names, imports)


@cache
def _file_digest(path: str) -> str | None:
    try:
        return hashlib.sha256(Path(path).read_bytes()).hexdigest()
    except OSError:
        return None


def _digest(description: Any) -> str:
    return hashlib.sha256(repr(description).encode()).hexdigest()
