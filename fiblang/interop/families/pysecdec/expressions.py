"""Follows the expressions of a Python script, and notes the loop integrals that they construct."""

import ast
import copy
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from fiblang.interop.families.pysecdec import values
from fiblang.interop.families.pysecdec.values import (
    Function,
    Imported,
    LoopIntegral,
    NotFollowed,
    Part,
    Symbolic,
    Unknown,
    carried_out,
    contents,
    operation,
)

MOST_STEPS = 300_000

_COMMON = (
    "replacement_rules",
    "Feynman_parameters",
    "regulators",
    "regulator",
    "dimensionality",
    "powerlist",
)
PARAMETERS = {
    "LoopIntegralFromPropagators": (
        "propagators", "loop_momenta", "external_momenta", "Lorentz_indices", "numerator", "metric_tensor",
        *_COMMON,
    ),
    "LoopIntegralFromGraph": ("internal_lines", "external_lines", *_COMMON),
}  # fmt: skip
_PACKAGES = ("loop_package", "LoopPackage", "loop_regions")
_BEYOND_FOLLOWING = ("exec", "eval", "globals", "locals", "vars", "setattr", "execfile")
_ONLY_READING = ("print", "repr", "isinstance", "type", "set", "any", "all", "format", "write", "join")


class TooLong(Exception):
    """The script takes more than MOST_STEPS. `args` holds the node that it has come to."""


class Expressions(ABC):
    def __init__(self) -> None:
        self.scopes: list[dict[str, Any]] = [{"__name__": "__main__"}]
        self.integrals: list[LoopIntegral] = []
        self.doubt: Unknown | None = None
        """Set by code that may have changed anything."""
        self.undecided = 0
        """The number of open branches of which it is not known whether they run."""
        self._spoilt: dict[int, tuple[Any, Unknown]] = {}
        self._steps = 0

    @abstractmethod
    def call_function(
        self, function: Function, arguments: list[Any], named: dict[str, Any], at: ast.AST
    ) -> Any:
        """The value of a function that the script defines."""

    @abstractmethod
    def may_call(self, function: Function, at: ast.AST) -> None:
        """Account for a function that may be called any number of times, with anything."""

    @abstractmethod
    def bind(self, target: ast.expr, value: Any) -> None: ...

    def step(self, node: ast.AST) -> None:
        self._steps += 1
        if self._steps > MOST_STEPS:
            raise TooLong(node)

    def obstacle(self, value: Any) -> Unknown | None:
        """The first thing in the value that is not known."""
        for part in contents(value):
            if isinstance(part, Imported):
                return Unknown(part.at)
            if isinstance(part, Unknown) or id(part) in self._spoilt:
                return part if isinstance(part, Unknown) else self._spoilt[id(part)][1]
        return None

    def spoil(self, value: Any, at: ast.AST) -> Unknown:
        """The value has come into code that is not followed, which may change all that it holds."""
        for part in list(contents(value)):
            if isinstance(part, list | dict):
                self._spoilt.setdefault(id(part), (part, Unknown(at)))
            elif isinstance(part, Function):
                self.may_call(part, at)
            elif isinstance(part, Imported) and part.name in PARAMETERS:
                self.integrals.append(LoopIntegral(at, part.name, {}, doubt=Unknown(at)))
        return Unknown(at)

    def change(self, value: Any, at: ast.AST) -> None:
        """The value is changed in place. If it belongs to a loop integral, that is no longer as built."""
        if isinstance(value, Part):
            value.whole.doubt = value.whole.doubt or Unknown(at)

    def is_plain(self, value: Any) -> bool:
        """Whether the value's own truth and entries are known. The entries may be unknown values."""
        return not isinstance(value, Unknown | Imported | Symbolic) and id(value) not in self._spoilt

    def entries(self, value: Any) -> list[Any] | None:
        return list(value) if isinstance(value, list | tuple | dict | str) and self.is_plain(value) else None

    def function(self, node: ast.FunctionDef | ast.Lambda) -> Function:
        names = [parameter.arg for parameter in (*node.args.posonlyargs, *node.args.args)]
        pairs = zip(names[::-1], node.args.defaults[::-1], strict=False)
        return Function(node, self.scopes, {name: self.value(default) for name, default in pairs})

    def value(self, node: ast.expr) -> Any:
        self.step(node)
        try:
            return self._value(node)
        except NotFollowed:
            return Unknown(node)

    def _value(self, node: ast.expr) -> Any:
        match node:
            case ast.Constant(value):
                return value
            case ast.Name(name):
                return next(
                    (scope[name] for scope in self.scopes[::-1] if name in scope), Imported(name, node)
                )
            case ast.List(entries) | ast.Tuple(entries):
                row = self._listed(entries)
                return row if isinstance(node, ast.List) or isinstance(row, Unknown) else tuple(row)
            case ast.Dict(keys, entries) if all(keys):
                pairs = [(self.value(k), self.value(e)) for k, e in zip(keys, entries, strict=True) if k]
                if all(isinstance(key, str | int) for key, _ in pairs):
                    return dict(pairs)
                return self.spoil(pairs, node)
            case ast.Attribute(owner, name):
                found = self.value(owner)
                if isinstance(found, Imported):
                    return Imported(f"{found.path}.{name}", node)
                if isinstance(found, LoopIntegral) and name in PARAMETERS[found.kind]:
                    return Part(node, found)
                return found if isinstance(found, Unknown) else self.spoil(found, node)
            case ast.BinOp(left, sign, right):
                return self.operate(type(sign), node, self.value(left), self.value(right))
            case ast.UnaryOp(sign, operand):
                return self.operate(type(sign), node, self.value(operand))
            case ast.Compare(left, [sign], [right]):
                sides = self.value(left), self.value(right)
                return self.obstacle(sides) or operation(type(sign), *sides)
            case ast.Subscript(owner, index):
                return self.operate(ast.Subscript, node, self.value(owner), self.value(index))
            case ast.Slice():
                bounds = [part and self.value(part) for part in (node.lower, node.upper, node.step)]
                return self.obstacle(bounds) or slice(*bounds)
            case ast.BoolOp(sign, [first, *rest]):
                further = ast.copy_location(ast.BoolOp(sign, rest), node) if rest[1:] else rest[0]
                if self.is_plain(found := self.value(first)):
                    return self.value(further) if bool(found) == isinstance(sign, ast.And) else found
                return self.spoil([found, self._maybe(further)], node)
            case ast.IfExp(test, then, other):
                if self.is_plain(truth := self.value(test)):
                    return self.value(then if truth else other)
                return self.spoil([self._maybe(then), self._maybe(other)], node)
            case ast.JoinedStr(parts):
                texts = [self.value(part) for part in parts]
                return self.obstacle(texts) or carried_out("".join, texts)
            case ast.FormattedValue(inner, -1 | 115, form):
                found, shape = self.value(inner), self.value(form) if form else ""
                found = str(found) if isinstance(found, Symbolic) else found
                if not isinstance(found, str | int | float) or not isinstance(shape, str):
                    return self.obstacle(found) or Unknown(node)
                return values.method(f"{{:{shape}}}", "format", [found], {})
            case ast.ListComp(entry, loops) | ast.GeneratorExp(entry, loops):
                return self._comprehension(entry, loops, node)
            case ast.DictComp(key, entry, loops):
                pairs = self._comprehension(ast.copy_location(ast.Tuple([key, entry]), node), loops, node)
                return self.spoil(pairs, node) if self.obstacle(pairs) else carried_out(dict, pairs)
            case ast.Lambda():
                return self.function(node)
            case ast.Call():
                return self._call(node)
            case ast.NamedExpr() | ast.Yield() | ast.YieldFrom():
                self.doubt = self.doubt or Unknown(node)
        return self.spoil([self._maybe(part) for part in _outermost_expressions(node)], node)

    def operate(self, kind: type, at: ast.AST, *operands: Any) -> Any:
        """Lists are joined and indexed whatever they hold. All else needs fully known values."""
        is_shallow = kind in (ast.Add, ast.Mult, ast.Subscript) and all(map(self.is_plain, operands))
        obstacle = None if is_shallow else self.obstacle(operands)
        if not obstacle:
            with suppress(NotFollowed):
                return operation(kind, *operands)
        # The result may share entries with an operand, and be changed through them.
        for operand in operands:
            self.spoil(list(operand.values()) if isinstance(operand, dict) else self.entries(operand), at)
        return obstacle or Unknown(at)

    def _maybe(self, node: ast.expr) -> Any:
        self.undecided += 1
        try:
            return self.value(node)
        finally:
            self.undecided -= 1

    def _listed(self, nodes: list[ast.expr]) -> list[Any] | Unknown:
        found, is_known = list[Any](), True
        for node in nodes:
            value = self.value(node.value if isinstance(node, ast.Starred) else node)
            entries = self.entries(value) if isinstance(node, ast.Starred) else [value]
            is_known &= entries is not None and len(found) <= values.LARGEST
            found += entries if entries and is_known else [value]
        return found if is_known else self.spoil(found, nodes[0])

    def _comprehension(self, entry: ast.expr, loops: list[ast.comprehension], at: ast.AST) -> Any:
        found: list[Any] = []
        doubts: list[Any] = []

        def run(loop: ast.comprehension, *inner: ast.comprehension) -> None:
            entries = self.entries(source := self.value(loop.iter))
            if entries is None:
                doubts.append(source)
                self.undecided += 1
            for value in [Unknown(at)] * 2 if entries is None else entries:
                self.bind(loop.target, value)
                tests = [self.value(test) for test in loop.ifs]
                if all(test for test in tests if self.is_plain(test)):
                    if not all(map(self.is_plain, tests)):
                        doubts.append(tests)
                        self.undecided += 1
                    run(*inner) if inner else found.append(self.value(entry))

        outer, self.scopes = self.scopes, [*self.scopes, {}]
        try:
            run(*loops)
        finally:
            self.scopes, self.undecided = outer, self.undecided - len(doubts)
        return self.spoil(found, at) if doubts else found

    def _call(self, node: ast.Call) -> Any:
        is_method = isinstance(node.func, ast.Attribute)
        function = self.value(node.func.value if isinstance(node.func, ast.Attribute) else node.func)
        name = node.func.attr if isinstance(node.func, ast.Attribute) else ""
        if is_method and isinstance(function, Imported):
            function, is_method = Imported(f"{function.path}.{name}", node), False
        arguments, named = self._listed(node.args), dict[str, Any]()
        for keyword in node.keywords:
            value = self.value(keyword.value)
            if keyword.arg or isinstance(value, dict) and self.is_plain(value):
                named |= {keyword.arg: value} if keyword.arg else {str(key): value[key] for key in value}
            else:
                arguments = self.spoil(arguments, node)
        if name in (*values.CHANGING, "sort"):
            self.change(function, node)
        if isinstance(arguments, Unknown):
            return self.spoil([function, named], node)
        if isinstance(function, Function) and not is_method:
            return self.call_function(function, arguments, named, node)
        if isinstance(function, Imported):
            return self._imported(function, arguments, named, node)
        if name in values.CHANGING and self.undecided:
            return self.spoil([function, arguments, named], node)
        is_shallow = name in ("append", "items", "keys", "values", "copy") or (
            name == "extend" and all(map(self.is_plain, arguments))
        )
        if self.is_plain(function) and (is_shallow or not self.obstacle([function, arguments, named])):
            with suppress(NotFollowed):
                return values.method(function, name, arguments, named)
        obstacle = self.obstacle([function, arguments, named])
        if name not in _ONLY_READING:
            self.spoil([function, arguments, named], node)
        return obstacle or Unknown(node)

    def _imported(self, function: Imported, arguments: list[Any], named: dict[str, Any], at: ast.Call) -> Any:
        name, path = function.name, function.path
        if name in PARAMETERS:
            given = dict(zip(PARAMETERS[name], arguments, strict=False)) | named
            doubt = self.doubt or (Unknown(at) if len(given) < len(arguments) + len(named) else None)
            frozen = {key: self.obstacle(value) or _copied(value) for key, value in given.items()}
            self.integrals.append(LoopIntegral(at, name, frozen, doubt=doubt))
            return self.integrals[-1]
        if name in _PACKAGES:
            given = dict(zip(("name", "loop_integral"), arguments, strict=False)) | named
            if isinstance(given.get("loop_integral"), LoopIntegral) and isinstance(given.get("name"), str):
                given["loop_integral"].names.append(given["name"])
            return Unknown(at)
        if path in _BEYOND_FOLLOWING:
            self.doubt = self.doubt or Unknown(at)
        elif path == "map" and len(arguments) == 2 and (entries := self.entries(arguments[1])) is not None:
            if isinstance(arguments[0], Function):
                return [self.call_function(arguments[0], [entry], {}, at) for entry in entries]
            if isinstance(arguments[0], Imported):
                return [self._imported(arguments[0], [entry], {}, at) for entry in entries]
        elif path in values.PURE:
            is_shallow = path in ("len", "list", "tuple", "zip", "enumerate", "reversed")
            is_data = not any(isinstance(part, Imported | Function) for part in contents([arguments, named]))
            if is_data and (
                all(map(self.is_plain, arguments)) if is_shallow else not self.obstacle([arguments, named])
            ):
                return carried_out(values.PURE[path], *arguments, **named)
            if path in ("str", "int", "float", "len", "range"):
                return self.obstacle(arguments) or Unknown(at)
        elif path in ("copy.copy", "copy.deepcopy") and len(arguments) == 1 and not self.obstacle(arguments):
            return carried_out(_copied if name == "deepcopy" else copy.copy, arguments[0])
        elif path.startswith(("sympy.", "pySecDec.")) or name in _ONLY_READING:
            is_simple = len(arguments) == 1 and not self.obstacle(arguments)
            return values.from_sympy(name, arguments[0]) if is_simple else Unknown(at)
        if path not in values.PURE and not path.startswith("copy."):
            for part in contents([arguments, named]):
                self.change(part, at)
        return self.spoil([arguments, named], at)


def _copied(value: Any) -> Any:
    if values.size(value) > values.LARGEST:
        raise TooLong(None)
    if isinstance(value, dict):
        return {key: _copied(entry) for key, entry in value.items()}
    return type(value)(map(_copied, value)) if isinstance(value, list | tuple) else value


def _outermost_expressions(node: ast.AST) -> Iterator[ast.expr]:
    for child in ast.iter_child_nodes(node):
        yield from [child] if isinstance(child, ast.expr) else _outermost_expressions(child)
