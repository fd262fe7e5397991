"""What a job tells about itself while it runs, and what it keeps open. Silent until a front end listens."""

from collections.abc import Callable, Collection, Hashable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

Item = TypeVar("Item")

COUNTS = ("sectors planned", "sectors resumed", "equations eliminated", "equations kept")


class Listener:
    """Receives a job's progress. This one ignores it."""

    def begin(self, stage: str) -> None:
        """A stage starts; stages nest."""

    def end(self, stage: str) -> None:
        """The innermost stage is over."""

    def samples(self, done: int, expected: int | None, seconds: float) -> None:
        """`done` more samples took `seconds`; about `expected` remain in this stage."""

    def sectors(self, done: int, left: int) -> None:
        """How far this stage is with its present pass over the sectors."""

    def count(self, name: str, more: int) -> None:
        """One of `COUNTS` grows. Any thread may say so."""

    def note(self, message: str) -> None:
        """Something the user should know, on a terminal or not."""


_listeners = [Listener()]
_kept_open: ContextVar[tuple[ExitStack, dict[Hashable, Any]] | None] = ContextVar("kept_open", default=None)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """The block is one job."""
    stack = ExitStack()
    _listeners.append(listener)
    token = _kept_open.set((stack, {}))
    try:
        with stack:
            yield
    finally:
        _kept_open.reset(token)
        _listeners.pop()


@contextmanager
def once_a_job(opener: Callable[..., AbstractContextManager[Item]], *arguments: Hashable) -> Iterator[Item]:
    """What the opener gives stays open until the job ends; outside a job, until the block ends."""
    with ExitStack() as own:
        stack, opened = _kept_open.get() or (own, {})
        if (opener, arguments) not in opened:
            opened[opener, arguments] = stack.enter_context(opener(*arguments))
        yield opened[opener, arguments]


@contextmanager
def stage(name: str) -> Iterator[None]:
    listener = _listeners[-1]
    listener.begin(name)
    try:
        yield
    finally:
        listener.end(name)


def samples(done: int, expected: int | None, seconds: float) -> None:
    _listeners[-1].samples(done, expected, seconds)


def sectors(done: int, left: int) -> None:
    _listeners[-1].sectors(done, left)


def each_sector(listed: Collection[Item]) -> Iterator[Item]:
    """For a loop over sectors that shows how far it is."""
    for done, sector in enumerate(listed):
        sectors(done, len(listed) - done)
        yield sector
    sectors(len(listed), 0)


def count(name: str, more: int = 1) -> None:
    _listeners[-1].count(name, more)


def note(message: str) -> None:
    _listeners[-1].note(message)
