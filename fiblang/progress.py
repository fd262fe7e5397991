"""What a job tells about itself while it runs. Silent until a front end listens."""

from collections.abc import Iterator
from contextlib import contextmanager


class Listener:
    """Receives a job's progress. This one ignores it."""

    def begin(self, stage: str) -> None:
        """A stage starts; stages nest."""

    def end(self, stage: str) -> None:
        """The innermost stage is over."""

    def samples(self, done: int, expected: int | None, seconds: float) -> None:
        """`done` more samples took `seconds`; about `expected` remain in this stage."""

    def note(self, message: str) -> None:
        """Something the user should know, on a terminal or not."""


_listeners = [Listener()]


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.pop()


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


def note(message: str) -> None:
    _listeners[-1].note(message)
