"""The strings in which pySecDec takes expressions. They are parsed, and never evaluated."""

import ast
import math
import warnings
from collections.abc import Collection
from fractions import Fraction
from typing import Any

from fiblang.errors import InputError
from fiblang.interop.families.pysecdec.values import Symbolic
from fiblang.interop.mathematica.syntax import Call, Node, flattened


def python_tree(text: str, mode: str) -> Any:
    """Raises SyntaxError for whatever Python's parser does not take."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(text, mode=mode)
    except (ValueError, MemoryError, RecursionError):
        raise SyntaxError("it is too long, or nested too deeply") from None


def formula(value: Any, indices: Collection[str] = ()) -> Node:
    """With Lorentz `indices`, p(mu)*q(mu) is p*q."""
    try:
        if type(value) not in (str, int, float, Symbolic):
            raise SyntaxError
        return _tree(python_tree(" ".join(str(value).replace("^", "**").split()), "eval").body, indices)
    except SyntaxError:
        repair = "An expression may hold only numbers, names, + - * / ** and round brackets."
        raise InputError(f"{str(value)[:60]!r} is not understood as an expression", repair) from None


def _tree(node: ast.expr, indices: Collection[str]) -> Node:
    match node:
        case ast.Constant(number) if type(number) is int:
            return number
        case ast.Constant(number) if type(number) is float and math.isfinite(number):
            # One with all its digits is a rounded quotient, such as 1/3.
            if abs(Fraction(str(number)).numerator) < 10**14:
                return Fraction(str(number))
        case ast.Name(name):
            return name
        case ast.UnaryOp(ast.UAdd(), operand):
            return _tree(operand, indices)
        case ast.UnaryOp(ast.USub(), operand):
            return _negative(_tree(operand, indices))
        case ast.BinOp(
            ast.Call(ast.Name(p), [ast.Name(mu)], []), ast.Mult(), ast.Call(ast.Name(q), [ast.Name(nu)], [])
        ) if mu == nu and mu in indices:
            return Call("Times", (p, q))
        case ast.BinOp(first, sign, second):
            left, right = _tree(first, indices), _tree(second, indices)
            if isinstance(sign, ast.Add | ast.Sub):
                term = right if isinstance(sign, ast.Add) else _negative(right)
                return left if right == 0 else Call("Plus", (*flattened(left, "Plus"), term))
            if isinstance(sign, ast.Mult) and isinstance(left, str) and left == right:
                return Call("Power", (left, 2))
            if isinstance(sign, ast.Mult | ast.Div):
                return Call(
                    "Times", (left, right if isinstance(sign, ast.Mult) else Call("Power", (right, -1)))
                )
            if isinstance(sign, ast.Pow):
                return Call("Power", (left, right))
    raise SyntaxError


def _negative(node: Node) -> Node:
    return -node if isinstance(node, int | Fraction) else Call("Times", (-1, node))
