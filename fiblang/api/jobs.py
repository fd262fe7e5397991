"""What the calls of the API share: their keywords, and where their notes go."""

import logging
from collections.abc import Collection, Mapping, Sequence
from os import PathLike
from typing import Any, TypedDict

from fiblang.language.document import suggestion
from fiblang.language.options import OPTIONS, read_settings
from fiblang.progress import Listener
from fiblang.settings import Settings


class Options(TypedDict, total=False):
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


def settings(variables: Sequence[str], given: Options, allowed: Collection[str] = OPTIONS) -> Settings:
    for keyword in given:
        if keyword not in allowed:
            hint = suggestion(keyword, allowed) or f"It takes {', '.join(allowed)}."
            raise TypeError(f"this job has no option {keyword!r}. {hint}")
    return read_settings(variables, **given)


class Log(Listener):
    """Notes go to the logger `fiblang`, and so by default to standard error."""

    def note(self, message: str) -> None:
        logging.getLogger("fiblang").warning(message)
