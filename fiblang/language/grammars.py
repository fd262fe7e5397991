"""Parsers for the Lark grammars in grammar/."""

from functools import cache
from pathlib import Path
from typing import Any

from lark import Lark

_PACKAGE = Path(__file__).resolve().parent.parent


def grammar_text(name: str) -> str:
    """grammar/NAME.lark, which a wheel holds inside the package and a checkout beside it."""
    packed = _PACKAGE / "grammar"
    folder = packed if packed.is_dir() else _PACKAGE.parent / "grammar"
    return (folder / f"{name}.lark").read_text(encoding="utf-8")


@cache
def parser(
    name: str, start: str | tuple[str, ...] = "start", lexer: str = "contextual", transformer: Any = None
) -> Lark:
    """The LALR parser of a grammar, built once. A transformer is applied while it parses."""
    starts = [start] if isinstance(start, str) else list(start)
    return Lark(grammar_text(name), parser="lalr", lexer=lexer, start=starts, transformer=transformer)
