"""What the calls of the API share: their arguments, and where their notes go."""

import logging
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from numbers import Integral, Rational
from os import PathLike
from typing import Any, TypedDict

from fiblang.errors import InputError
from fiblang.language.document import suggestion
from fiblang.language.options import OPTIONS, read_settings
from fiblang.progress import Listener
from fiblang.settings import Settings

Target = object
"""Text as on the command line, a sequence of indices, a sympy expression, or a list of any of these."""
Words = object
"""An option's value as on the command line, or as a list or mapping of strings, numbers or sympy symbols."""


class SharedOptions(TypedDict, total=False):
    """The options of the command line. `--no-symmetries` is `symmetries=False`."""

    route: str
    check: bool
    keep_delta: bool
    symmetries: bool
    at: str | Mapping[Any, Any] | None
    modulus: int | None
    expand: int | None
    jobs: int | None
    checkpoint: str | PathLike[str] | None
    scheduler: str | None


class Options(SharedOptions, total=False):
    """With the basis that fib picks. `gkz` means something else by that word."""

    basis: str


def settings(
    variables: Sequence[str], given: SharedOptions, allowed: Collection[str] = OPTIONS, dimension: int = 4
) -> Settings:
    for keyword in given:
        if keyword not in allowed:
            hint = suggestion(keyword, allowed) or f"It takes {', '.join(allowed)}."
            raise TypeError(f"this job has no option {keyword!r}. {hint}")
    return read_settings(variables, dimension, **given)


def target_texts(target: Target) -> Iterator[str]:
    if isinstance(target, str):
        yield target
        return
    if not isinstance(target, Iterable):
        # sympy prints the imaginary unit as a bare I. A bare 0, a sum that cancelled, would be an index.
        yield "0*eps" if target == 0 else re.sub(r"\bI\b(?![(\[])", "sqrt(-1)", str(target))
        return
    items = list(target)
    if items and all(isinstance(item, Integral) for item in items):
        yield ",".join(map(str, items))
    elif isinstance(target, tuple) and items and all(map(_is_index, items)):
        yield f"I({','.join(map(str, items))})"
    else:
        yield from (text for item in items for text in target_texts(item))


def _is_index(item: Any) -> bool:
    """A fraction, or a sympy expression without an integral."""
    if isinstance(item, Rational):
        return True
    return getattr(item, "is_scalar", False) and not re.search(r"[\w\]]\(", str(item))


def words(value: Words) -> list[str]:
    if isinstance(value, Mapping):
        return [f"{left}={right}" for left, right in value.items()]
    if isinstance(value, Iterable) and not isinstance(value, str):
        return list(map(str, value))
    return [str(value)]


def point_text(at: str | Mapping[Any, Any] | None) -> str:
    """A point that may be complex. Python's and mpmath's numbers count as the decimals that they print."""
    if at is None or isinstance(at, str):
        return at or ""
    texts = {name: re.sub(r"(?<=[\d.])j\b", "*I", str(value)) for name, value in at.items()}
    return ",".join(f"{name}={text}" for name, text in texts.items())


def point_table(points: Any) -> Any:
    """A path as it is; else rows of texts, from rows or from columns such as those of a data frame."""
    if points is None or isinstance(points, str | PathLike):
        return points
    example = 'Write it like this: points={"s": [1, 2, 3]}'
    if hasattr(points, "items"):
        columns = dict(points.items())
        if not all(isinstance(one, Iterable) and not isinstance(one, str) for one in columns.values()):
            raise InputError("a column of `points` is no list of values", example)
        lists = [list(column) for column in columns.values()]
        if len(set(map(len, lists))) > 1:
            raise InputError("the columns of `points` differ in length", "Give a fixed invariant in `at`.")
        points = [dict(zip(columns, row, strict=True)) for row in zip(*lists, strict=True)]
    rows = list(points) if isinstance(points, Iterable) else [points]
    if not all(isinstance(row, Mapping) for row in rows):
        raise InputError("`points` does not name its invariants", example)
    return [{str(name): str(value) for name, value in row.items()} for row in rows]


def joined(value: Words, separator: str = ",") -> str | None:
    """The text of an option that may be absent."""
    return None if value is None else separator.join(words(value))


class Log(Listener):
    """Notes go to the logger `fiblang`, and so by default to standard error."""

    def note(self, message: str) -> None:
        logging.getLogger("fiblang").warning(message)
