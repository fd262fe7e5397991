"""The key of a compiled kernel: a digest of everything that went into its machine code.

The walk follows the objects in memory, as the compiler does, so it needs no list of files, and an upgrade
under a running process cannot file old code under the new key.
"""

import dis
import hashlib
import sys
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import config
from numba.core.dispatcher import Dispatcher
from numba.core.extending import _Intrinsic

_KNOWN_BY_VERSION = {"numba", "llvmlite", "numpy", *sys.stdlib_module_names}
_SETTINGS = ("OPT", "BOUNDSCHECK", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT", "USING_SVML")


def key_of(kernel: Any, signature: Any, processor: tuple[str, ...]) -> str:
    versions = (sys.version, numba.__version__, llvmlite.__version__, np.__version__)
    settings = [getattr(config, name, None) for name in _SETTINGS]
    walk = _Walk()
    described = walk.describe((versions, settings, processor, kernel, signature))
    digest = hashlib.sha256(repr(described).encode())
    # The files cover what the code uses without naming it, such as the data model of a type.
    for path in walk.files:
        with suppress(OSError):
            digest.update(hashlib.sha256(Path(path).read_bytes()).digest())
    return digest.hexdigest()


class _Walk:
    """Describes values in plain data, with all the code and the constants that they refer to."""

    def __init__(self) -> None:
        self.files: dict[str, None] = {}
        self._seen: dict[object, int] = {}

    def describe(self, value: Any, names: tuple[str, ...] = ()) -> Any:
        """`names` are those that the code at hand may look up in a module."""
        if value is None or isinstance(value, str | bytes | int | float):
            return value
        if isinstance(value, tuple | list):
            return self.describe(type(value)), [self.describe(item, names) for item in value]
        if isinstance(value, dict):
            return "dict", self.describe(list(value.items()), names)
        if isinstance(value, set | frozenset):
            return "set", sorted(repr(self.describe(item, names)) for item in value)
        if isinstance(value, np.ndarray):
            return repr(value.dtype), value.shape, value.strides, value.tobytes()
        if isinstance(value, Dispatcher):
            return self.describe((value.py_func, value.targetoptions, value.locals))
        if isinstance(value, _Intrinsic):
            return "intrinsic", self.describe(value._defn)
        if isinstance(value, numba.types.Type):
            return value.name, self.describe(value.key)
        if isinstance(value, CodeType):
            shape = (value.co_argcount, value.co_varnames, value.co_names, value.co_exceptiontable)
            return value.co_code, shape, self.describe(value.co_consts)
        if isinstance(value, ModuleType):
            return value.__name__, self._contents(value.__name__, value, names)
        if isinstance(value, FunctionType | type):
            return value.__module__, value.__qualname__, self._contents(value.__module__, value, ())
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
        codes = list(_nested(function.__code__))
        names = tuple(dict.fromkeys(name for code in codes for name in code.co_names))
        cells = [cell.cell_contents for cell in function.__closure__ or ()]
        imported = [import_module(name) for code in codes for name in _imports(code)]
        own = (function.__code__, function.__defaults__, function.__kwdefaults__, cells, imported)
        return self.describe(own, names), self._named(function.__globals__, names)

    def _named(self, namespace: dict[str, Any], names: tuple[str, ...]) -> Any:
        return [(name, self.describe(namespace[name], names)) for name in names if name in namespace]


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _imports(code: CodeType) -> list[str]:
    if dis.opmap["IMPORT_NAME"] not in code.co_code[::2]:
        return []
    return [step.argval for step in dis.get_instructions(code) if step.opname == "IMPORT_NAME"]
