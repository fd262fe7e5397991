"""A job's progress on standard error: notes always, a bar on a terminal only."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

from fiblang.cli.timings import Stage, Timings
from fiblang.progress import Listener

QUIET_SECONDS = 1.0
"""A job that ends sooner shows no bar."""
REDRAW_SECONDS = 0.2
BAR_WIDTH = 20


class Monitor(Listener):
    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._timings = Timings()
        self._stages = [self._timings.whole]
        self._lock = threading.RLock()
        self._finished = threading.Event()
        self._drawn = 0

    def begin(self, stage: str) -> None:
        with self._lock:
            self._stages.append(Stage(stage))

    def end(self, stage: str) -> None:
        with self._lock:
            self._timings.add(self._stages.pop(), self._stages[-1])

    def samples(self, done: int, expected: int | None, seconds: float) -> None:
        with self._lock:
            for stage in self._stages:
                stage.samples += done
                stage.sample_seconds += seconds
            self._stages[-1].remaining = expected

    def sectors(self, done: int, left: int) -> None:
        with self._lock:
            self._stages[-1].sectors_done, self._stages[-1].sectors_left = done, left

    def count(self, name: str, more: int) -> None:
        with self._lock:
            self._timings.counts[name] += more

    def note(self, message: str) -> None:
        self.say(f"fib: {message}")

    def say(self, text: str) -> None:
        with self._lock:
            self._write(f"{self._erasure()}{text}\n")

    def last_words(self, message: str) -> None:
        """Safe in a signal handler: it takes no lock, neither ours nor the stream's."""
        self._finished.set()
        os.write(self._stream.fileno(), f"{self._erasure()}fib: {message}\n".encode())

    @contextmanager
    def showing(self, timings: bool) -> Iterator[None]:
        if self._stream and self._stream.isatty() and os.environ.get("TERM") != "dumb":
            threading.Thread(target=self._animate, daemon=True).start()
        try:
            yield
        finally:
            self.hide_bar()
            if timings:
                self.say(self._timings.table())

    @contextmanager
    def bar_lifted(self) -> Iterator[None]:
        """Leave the terminal to other output for a moment."""
        with self._lock:
            self._write(self._erasure())
            yield

    def hide_bar(self) -> None:
        with self._lock:
            self._finished.set()
            self._write(self._erasure())

    def _animate(self) -> None:
        """Redraw from a thread of its own, so that the clock runs on through a long kernel."""
        self._finished.wait(QUIET_SECONDS)
        while not self._finished.wait(REDRAW_SECONDS):
            with self._lock:
                if not self._finished.is_set():
                    line = status_line(self._stages)[: self._columns() - 1]
                    # Noted first, so that a signal during the write still erases the line.
                    before, self._drawn = self._drawn, len(line)
                    self._write("\r" + line.ljust(min(before, self._columns() - 1)))

    def _columns(self) -> int:
        with suppress(OSError, ValueError):
            return os.get_terminal_size(self._stream.fileno()).columns or 80
        return 80

    def _erasure(self) -> str:
        drawn, self._drawn = self._drawn, 0
        # Two more for the ^C that a terminal echoes.
        return "\r" + " " * min(drawn + 2, self._columns() - 1) + "\r" if drawn else ""

    def _write(self, text: str) -> None:
        # A closed standard error must not cost the result.
        if self._stream and text:
            with suppress(OSError):
                self._stream.write(text)
                self._stream.flush()


def status_line(stages: list[Stage]) -> str:
    whole, current = stages[0], stages[-1]
    parts = [_clock(whole.elapsed), "working" if current is whole else current.name]
    if left := current.sectors_left:
        parts += [_bar(current.sectors_done, left), f"{current.sectors_done:,} sectors done, {left:,} left"]
    elif current.samples and current.remaining is not None:
        parts.append(_bar(current.samples, current.remaining))
    if whole.samples:
        parts.append(f"{whole.samples:,} samples")
    if current.samples and current.remaining:
        parts.append(f"{_clock(current.remaining * current.elapsed / current.samples)} left")
    return "  ".join(parts)


def _bar(done: int, left: int) -> str:
    return f"[{'#' * (BAR_WIDTH * done // (done + left)):.<{BAR_WIDTH}}]"


def _clock(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    hours, minute = divmod(minutes, 60)
    return f"{hours}:{minute:02}:{second:02}" if hours else f"{minute}:{second:02}"
