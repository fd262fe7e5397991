"""Whether a result still says what the release said.

Records may gain keys. Names are compared as text, and formulas by their value at a random point, with
arithmetic that owes nothing to fiblang.
"""

import ast
import hashlib
import operator

import mpmath

_NAMES = {"target", "masters", "zero_sectors", "nonzero_sectors", "family"}
"""A string under these keys, or in a list there, is a name that scripts match."""
_TABLES = {"terms", "masters", "basis", "matrices", "pfaffians", "operators", "contiguity", "at", "rules"}
"""Here a new key would be a new term or a new master."""
_FREE = {"macaulay", "checked_by"}
"""These tell how the result was found, and must only keep their type."""
_OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
}


def differences(old, new, free=(), path=()):
    """A line for each. `free` names more keys whose values may change."""
    where, key = "/".join(map(str, path)), path[-1] if path else None
    if type(old) is not type(new):
        return [f"{where}: {old!r} became {new!r}"]
    if key in _FREE or key in free:
        return []
    if isinstance(old, dict):
        if old.keys() - new.keys() or (key in _TABLES and new.keys() - old.keys()):
            return [f"{where}: the keys {list(old)} became {list(new)}"]
        return [line for name in old for line in differences(old[name], new[name], free, (*path, name))]
    if isinstance(old, list) and len(old) == len(new):
        pairs = enumerate(zip(old, new, strict=True))
        return [line for place, pair in pairs for line in differences(*pair, free, (*path, place))]
    owner = next((part for part in reversed(path) if isinstance(part, str)), None)
    if old == new or (isinstance(old, str) and owner not in _NAMES and equal_formulas(old, new)):
        return []
    return [f"{where}: {old!r} became {new!r}"]


def chosen_freely(command):
    """`auto` may learn to take another route."""
    return () if "--route" in command else ("route",)


def equal_formulas(left, right):
    with mpmath.workdps(100 + max(len(left), len(right)) // 10):
        try:
            first, second = (
                _value(ast.parse(text.replace("^", "**")).body[0].value) for text in (left, right)
            )
        except (SyntaxError, AttributeError, IndexError, KeyError):
            return False
        return abs(first - second) <= mpmath.mpf(10) ** -70 * max(abs(first), abs(second), 1e-20)


def _value(node):
    match node:
        case ast.Constant(value=int(number)):
            return mpmath.mpf(number)
        case ast.UnaryOp(op=ast.USub()):
            return -_value(node.operand)
        case ast.BinOp():
            return _OPERATORS[type(node.op)](_value(node.left), _value(node.right))
        case ast.Call(func=ast.Name(id="sqrt"), args=[radicand]):
            return mpmath.sqrt(_value(radicand))
        case ast.Name() | ast.Call():
            bits = hashlib.sha256(ast.unparse(node).encode()).digest()[:8]
            return 1 + mpmath.mpf(int.from_bytes(bits)) / 2**64
    raise SyntaxError("not a formula")
