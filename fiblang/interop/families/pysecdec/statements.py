"""Follows the statements of a Python script. What an undecided branch would change becomes unknown."""

import ast
import operator
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from fiblang.interop.families.pysecdec.expressions import Expressions
from fiblang.interop.families.pysecdec.values import (
    LARGEST,
    Function,
    Imported,
    LoopIntegral,
    NotFollowed,
    Unknown,
    carried_out,
    size,
)

_LIBRARIES = ("pySecDec", "sympy", "numpy", "math", "itertools", "fractions", "__future__")
_OF_SYMPY = ("symbols", "sympify", "Symbol")
_RESULT = "(result)"


class Script(Expressions):
    def __init__(self, module: ast.Module) -> None:
        super().__init__()
        self._jump: ast.stmt | None = None
        """The return, break or continue that is under way."""
        self._vague_jumps: list[ast.stmt] = []
        """Those that may have been taken."""
        self._escaped: list[Function] = []
        self._run(module.body)

    def _run(self, body: Sequence[ast.stmt]) -> None:
        count = len(self._vague_jumps)
        for number, statement in enumerate(body):
            if self._jump:
                return
            if len(self._vague_jumps) > count:
                self._branches([body[number:]], self._vague_jumps[-1])
                return
            self.step(statement)
            self._statement(statement)

    def _perhaps(self, action: Callable[[], Any], at: ast.AST) -> None:
        before = [dict(scope) for scope in self.scopes]
        self.undecided += 1
        action()
        self.undecided -= 1
        if self._jump and not isinstance(self._jump, ast.Raise):
            self._vague_jumps.append(self._jump)
        self._jump = None
        for scope, old in zip(self.scopes, before, strict=True):
            for name, value in list(scope.items()):
                # A name that only this branch sets is of use only if the branch has run.
                if old.get(name, value) is not value and not isinstance(old[name], Unknown):
                    scope[name] = self.spoil([value, old[name]], at)
                elif name in old and old[name] is not value:
                    self.spoil(value, at)
                    scope[name] = old[name]

    def _branches(self, bodies: Sequence[Sequence[ast.stmt]], at: ast.AST) -> None:
        for body in bodies:
            self._perhaps(partial(self._run, body), at)

    def _statement(self, node: ast.stmt) -> None:
        scope = self.scopes[-1]
        match node:
            case ast.Expr(value):
                self.value(value)
            case ast.Assign(targets, value):
                found = self.value(value)
                for target in targets:
                    self.bind(target, found)
            case ast.AnnAssign(target, _, value) if value:
                self.bind(target, self.value(value))
            case ast.AugAssign(target, sign, value):
                self._update(target, sign, value, node)
            case ast.Import(aliases):
                for alias in aliases:
                    path = alias.name if alias.asname else alias.name.partition(".")[0]
                    scope[alias.asname or path] = Imported(path, node)
            case ast.ImportFrom(module, [ast.alias("*")]):
                if module == "sympy":
                    scope |= {name: Imported(f"sympy.{name}", node) for name in _OF_SYMPY}
                elif (module or "").partition(".")[0] not in _LIBRARIES:
                    scope |= {
                        n: Unknown(node) for n in scope if n[0] != "_" and type(scope[n]) is not Imported
                    }
            case ast.ImportFrom(module, aliases):
                scope |= {
                    alias.asname or alias.name: Imported(f"{module}.{alias.name}", node) for alias in aliases
                }
            case ast.FunctionDef(name):
                function = self.function(node)
                scope[name] = self.spoil(function, node) if node.decorator_list else function
            case ast.If(test, body, other):
                if self.is_plain(truth := self.value(test)):
                    self._run(body if truth else other)
                else:
                    self._branches([body, other], test)
            case ast.For() | ast.While():
                self._loop(node)
            case ast.With(entries, body):
                for entry in entries:
                    unknown = self.spoil(self.value(entry.context_expr), entry.context_expr)
                    if entry.optional_vars:
                        self.bind(entry.optional_vars, unknown)
                self._run(body)
            case ast.Try(body, handlers, other, last):
                self._run(body)
                jump, self._jump = self._jump, None
                self._branches([other, *(handler.body for handler in handlers)], node)
                self._run(last)
                self._jump = self._jump or (None if isinstance(jump, ast.Raise) else jump)
            case ast.Return(value):
                found = value and self.value(value)
                is_only = _RESULT not in scope
                scope[_RESULT] = found if is_only else self.spoil([found, scope[_RESULT]], node)
                self._jump = node
            case ast.Break() | ast.Continue() | ast.Raise():
                self._jump = node
            case ast.Delete(targets):
                for target in targets:
                    self.bind(target, Unknown(node))
            case ast.Pass() | ast.Assert() | ast.AnnAssign():
                pass
            case _:
                self._not_followed(node)

    def _not_followed(self, node: ast.stmt) -> None:
        """A class or the like may change whatever it names."""
        for part in ast.walk(node):
            if isinstance(part, ast.Global | ast.Nonlocal):
                self.doubt = self.doubt or Unknown(part)
            elif isinstance(part, ast.Name) and isinstance(part.ctx, ast.Store):
                self.bind(part, Unknown(node))
            elif isinstance(part, ast.Name | ast.Attribute):
                self.spoil(self.value(part), node)

    def _update(self, target: ast.expr, sign: ast.operator, value: ast.expr, at: ast.stmt) -> None:
        old, operand = self.value(target), self.value(value)
        self.change(old, at)
        if isinstance(old, list) and self.is_plain(old):
            entries = self.entries(operand)
            if (
                isinstance(sign, ast.Add)
                and entries is not None
                and not self.undecided
                and size(old) < LARGEST
            ):
                old += entries
            else:
                self.spoil([old, operand], at)
        elif isinstance(old, dict):
            self.spoil([old, operand], at)
        else:
            self.bind(target, self.operate(type(sign), at, old, operand))

    def _loop(self, node: ast.For | ast.While) -> None:
        source = self.value(node.iter if isinstance(node, ast.For) else node.test)
        entries = self.entries(source) if isinstance(node, ast.For) else None
        count = len(self._vague_jumps)

        def once(value: Any) -> None:
            if isinstance(node, ast.For):
                self.bind(node.target, value)
            else:
                self.value(node.test)
            self._run(node.body)
            self._jump = None if isinstance(self._jump, ast.Continue) else self._jump

        for entry in entries or ():
            if self._jump:
                break
            if all(isinstance(jump, ast.Continue) for jump in self._vague_jumps[count:]):
                once(entry)
            else:
                self._perhaps(partial(once, entry), node)
        if entries is None or self.entries(source) != entries:
            self._repeatedly(lambda: once(self.obstacle(source) or Unknown(node)), node)
        self._vague_jumps[count:] = [j for j in self._vague_jumps[count:] if isinstance(j, ast.Return)]
        if isinstance(self._jump, ast.Break):
            self._jump = None
        elif not self._jump:
            self._branches([node.orelse], node)

    def _repeatedly(self, action: Callable[[], Any], at: ast.AST) -> None:
        """Each round makes more unknown, until nothing changes. Later rounds see what earlier ones did."""
        before = None
        while before != (now := [[n for n in scope if type(scope[n]) is Unknown] for scope in self.scopes]):
            before = now
            self._perhaps(action, at)
            self._perhaps(action, at)

    def bind(self, target: ast.expr, value: Any) -> None:
        match target:
            case ast.Name(name):
                self.scopes[-1][name] = value
            case ast.Tuple(parts) | ast.List(parts):
                entries = self.entries(value)
                if entries is None or len(entries) != len(parts) or ast.Starred in map(type, parts):
                    entries = [self.obstacle(value) or Unknown(target)] * len(parts)
                    self.spoil(value, target)
                for part, entry in zip(parts, entries, strict=True):
                    self.bind(part, entry)
            case ast.Starred(inner):
                self.bind(inner, value)
            case ast.Subscript(whole, index):
                owner, key = self.value(whole), self.value(index)
                self.change(owner, target)
                try:
                    if self.undecided or not self.is_plain(key) or isinstance(target.ctx, ast.Del):
                        raise NotFollowed
                    carried_out(operator.setitem, owner, key, value)
                except NotFollowed:
                    self.spoil([owner, value], target)
            case ast.Attribute(whole):
                if isinstance(owner := self.value(whole), LoopIntegral):
                    owner.doubt = Unknown(target)
                self.spoil(value, target)

    def call_function(
        self, function: Function, arguments: list[Any], named: dict[str, Any], at: ast.AST
    ) -> Any:
        parameters = function.node.args
        names = [parameter.arg for parameter in (*parameters.posonlyargs, *parameters.args)]
        local = function.defaults | dict(zip(names, arguments, strict=False)) | named
        if set(local) != set(names) or len(arguments) > len(names) or parameters.vararg or parameters.kwarg:
            return self.spoil([function, arguments, named], at)
        return self._entered(function, local)

    def may_call(self, function: Function, at: ast.AST) -> None:
        if function not in self._escaped:
            self._escaped.append(function)
            names = [part.arg for part in ast.walk(function.node.args) if isinstance(part, ast.arg)]
            self.undecided += 1
            for _ in range(2):
                self.spoil(self._entered(function, dict.fromkeys(names, Unknown(at))), at)
            self.undecided -= 1
            self._escaped.pop()

    def _entered(self, function: Function, local: dict[str, Any]) -> Any:
        outer, self.scopes = self.scopes, [*function.scopes, local]
        count = len(self._vague_jumps)
        if isinstance(function.node, ast.Lambda):
            local[_RESULT] = self.value(function.node.body)
        else:
            self._run(function.node.body)
        result = local.get(_RESULT)
        if self._vague_jumps[count:] or isinstance(self._jump, ast.Raise):
            result = self.spoil(result, function.node)
        self.scopes, self._jump, self._vague_jumps[count:] = outer, None, []
        return result
