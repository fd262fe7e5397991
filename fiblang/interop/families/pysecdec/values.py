"""The values of a Python script, and the operations on plain data that are carried out."""

import ast
import operator
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

LARGEST = 20_000
"""The most characters and entries in one value. A larger one is unknown, so it cannot fill the memory."""


@dataclass(frozen=True, eq=False)
class Unknown:
    """A value that is not followed. It does harm only if a family uses it."""

    at: ast.AST


@dataclass(frozen=True)
class Imported:
    """A module, something in it, or a name that the script does not set."""

    path: str
    at: ast.AST

    @property
    def name(self) -> str:
        return self.path.rpartition(".")[2]


@dataclass(frozen=True)
class Symbolic:
    """An expression of SymPy, as its text."""

    text: str

    def __str__(self) -> str:
        return self.text


@dataclass(eq=False)
class Function:
    node: ast.FunctionDef | ast.Lambda
    scopes: list[dict[str, Any]]
    defaults: dict[str, Any]


@dataclass(eq=False)
class LoopIntegral:
    at: ast.AST
    kind: str
    arguments: dict[str, Any]
    names: list[str] = field(default_factory=list)
    """Those of the packages that are made of it."""
    doubt: Unknown | None = None


@dataclass(frozen=True, eq=False)
class Part(Unknown):
    """Something that a loop integral holds, such as `li.propagators`. To change it changes the integral."""

    whole: LoopIntegral


class NotFollowed(Exception):
    """The operation is not among those that are carried out, or Python would fail in it."""


PURE: dict[str, Callable[..., Any]] = {
    "str": str, "int": int, "float": float, "len": len, "abs": abs, "min": min, "max": max, "bool": bool,
    "list": list, "tuple": tuple, "dict": dict, "sorted": sorted, "sum": sum,
    "range": lambda *bounds: list(range(*bounds)[: LARGEST + 1]),
    "zip": lambda *rows: list(zip(*rows, strict=False)),
    "enumerate": lambda *arguments, **named: list(enumerate(*arguments, **named)),
    "reversed": lambda entries: list(reversed(entries)),
}  # fmt: skip
CHANGING = ("append", "extend", "insert", "pop", "remove", "reverse", "update", "clear", "setdefault")
_METHODS = (
    "join", "split", "strip", "lstrip", "rstrip", "replace", "format", "lower", "upper", "startswith",
    "endswith", "splitlines", "index", "count", "copy", "get", "keys", "values", "items", *CHANGING,
)  # fmt: skip
_SIGNS: dict[type, str] = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**"}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv,
    ast.Pow: operator.pow, ast.Mod: operator.mod, ast.FloorDiv: operator.floordiv, ast.USub: operator.neg,
    ast.UAdd: operator.pos, ast.Not: operator.not_, ast.Eq: operator.eq, ast.NotEq: operator.ne,
    ast.Lt: operator.lt, ast.LtE: operator.le, ast.Gt: operator.gt, ast.GtE: operator.ge,
    ast.In: lambda a, b: a in b, ast.NotIn: lambda a, b: a not in b,
    ast.Is: operator.is_, ast.IsNot: operator.is_not, ast.Subscript: operator.getitem,
}  # fmt: skip
_PLAIN_FORMAT = re.compile(r"(?:[^{}]|\{\{|\}\}|\{\w*(?:![sr])?(?::0?\d?[ds]?)?\})*+")


def contents(value: Any) -> Iterator[Any]:
    """The value and all that it holds, each container once."""
    pending, seen = [value], set()
    while pending:
        yield (value := pending.pop())
        if isinstance(value, list | tuple | dict) and id(value) not in seen:
            seen.add(id(value))
            pending += [*value, *value.values()] if isinstance(value, dict) else value


def size(value: Any) -> int:
    """As it would be written out. The count stops past LARGEST."""
    pending, total = [value], 0
    while pending and total <= LARGEST:
        value = pending.pop()
        total += 1 + (len(str(value)) if isinstance(value, str | Symbolic) else 0)
        total += value.bit_length() ** 2 // 100 if isinstance(value, int) else 0
        if isinstance(value, list | tuple | dict):
            pending += value.items() if isinstance(value, dict) else value
    return total


def carried_out(function: Callable[..., Any], *arguments: Any, **named: Any) -> Any:
    if size((arguments, named)) > LARGEST:
        raise NotFollowed
    try:
        result = function(*arguments, **named)
    except (TypeError, ValueError, LookupError, ArithmeticError, AttributeError):
        raise NotFollowed from None
    if size(result) > LARGEST:
        raise NotFollowed
    return result


def operation(kind: type, *operands: Any) -> Any:
    if kind not in _OPERATORS or any(isinstance(operand, Imported | Function) for operand in operands):
        raise NotFollowed
    left, right = operands[0], operands[-1]
    if any(isinstance(operand, Symbolic) for operand in operands) and not isinstance(left, str):
        if not all(isinstance(operand, Symbolic | int | float) for operand in operands):
            raise NotFollowed
        if kind is not ast.USub and kind not in _SIGNS:
            raise NotFollowed
        return carried_out(Symbolic, f"-({left})" if kind is ast.USub else f"({left}){_SIGNS[kind]}({right})")
    counts = [operand for operand in operands if isinstance(operand, int)]
    if kind is ast.Mult and len(counts) == 1 and counts[0] * size(operands) > 10 * LARGEST:
        raise NotFollowed
    if kind is ast.Pow and len(counts) == 2 and abs(right) > 64:
        raise NotFollowed
    if kind is ast.Mod and isinstance(left, str) and re.search(r"%(?:\(\w*\))?[-+ #.\d]*(?:\*|\d{3})", left):
        raise NotFollowed
    return carried_out(_OPERATORS[kind], *operands)


def method(owner: Any, name: str, arguments: list[Any], named: dict[str, Any]) -> Any:
    if type(owner) not in (str, list, tuple, dict) or name not in _METHODS or not hasattr(owner, name):
        raise NotFollowed
    if name == "format" and not _PLAIN_FORMAT.fullmatch(owner):
        raise NotFollowed
    if isinstance(owner, str) and size(owner) * size(arguments) > 1000 * LARGEST:
        raise NotFollowed
    result = carried_out(getattr(owner, name), *arguments, **named)
    return list(result) if name in ("keys", "values", "items") else result


def from_sympy(name: str, argument: Any) -> Any:
    """The texts are only kept. They are parsed if a family uses them."""
    if name == "symbols" and isinstance(argument, str) and re.fullmatch(r"[\w\s,]+", argument):
        symbols = tuple(map(Symbolic, re.findall(r"\w+", argument)))
        return symbols[0] if len(symbols) == 1 and "," not in argument else symbols
    if name in ("sympify", "S", "Symbol", "sympify_expression", "Integer"):
        if isinstance(argument, list | tuple):
            return type(argument)(from_sympy(name, entry) for entry in argument)
        if isinstance(argument, str | int | Symbolic):
            return Symbolic(str(argument))
    raise NotFollowed
