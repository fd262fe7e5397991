"""Parsers for the Lark grammars in grammar/."""

import os
import sys
import zlib
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

from lark import Lark, __version__

_PACKAGE = Path(__file__).resolve().parent.parent
_TABLES = _PACKAGE / "language" / "__pycache__"
"""Parse tables take longer to build than a small job to run, so they are kept with the compiled code."""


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
    text = grammar_text(name)
    build = partial(Lark, text, parser="lalr", lexer=lexer, start=starts, transformer=transformer)
    key = zlib.crc32(repr((text, starts, lexer, __version__, sys.version_info[:2])).encode())
    kept = _TABLES / f"{name}.{key:08x}.tables"
    if os.access(kept, os.R_OK):
        return build(cache=str(kept))
    with suppress(OSError):
        _TABLES.mkdir(exist_ok=True)
    if not os.access(_TABLES, os.W_OK):
        return build()
    # Lark writes in place, which two processes must not do at once.
    fresh = kept.with_suffix(f".{os.urandom(6).hex()}")
    built = build(cache=str(fresh))
    with suppress(OSError):
        fresh.replace(kept)
    return built
