"""A function of eps at many values: from the checkpoint, this process, other processes, or a cluster."""

import threading
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np
from flint import acb, arb, ctx

from fiblang import progress
from fiblang.algebra.machine.processes import Processes
from fiblang.algebra.machine.threads import usable_cores
from fiblang.algebra.sampling.checkpoint import Checkpoint, digest
from fiblang.algebra.sampling.connection import open_cluster
from fiblang.settings import Sampling

Function = Callable[[Fraction], Sequence[acb]]
"""It works at the current precision, can be pickled, and raises ZeroDivisionError at a singular eps."""

_SINGULAR = b"singular"
_PRECISION = threading.Lock()
"""FLINT has one precision for a whole process, and a worker of a cluster has several threads."""


class Request(NamedTuple):
    eps: Fraction
    digits: int
    """The working precision."""


Run = Callable[[Sequence[Request]], Iterator[tuple[int, bytes]]]
"""Gives each answer with the position of its request, in any order."""


class Samples:
    """Every sample passes through the same exact text, so it does not matter who computes it."""

    def __init__(self, run: Run, checkpoint: Checkpoint | None) -> None:
        self._run, self._checkpoint = run, checkpoint
        self._known: dict[Request, bytes] = {}

    def __call__(self, requests: Sequence[Request], later: int = 0) -> list[list[acb]]:
        """About `later` more requests will follow. Raises ZeroDivisionError if one of these is singular."""
        for request in requests if self._checkpoint else ():
            if self._checkpoint and (saved := self._checkpoint.load(digest(*request))) is not None:
                self._known[request] = saved.astype("<i8").tobytes().rstrip()
        new = [request for request in dict.fromkeys(requests) if request not in self._known]
        progress.samples(0, len(new) + later, 0.0)
        last = time.perf_counter()
        for done, (position, text) in enumerate(self._run(new) if new else (), 1):
            self._known[new[position]] = text
            if self._checkpoint:
                padded = text + b" " * (8 - len(text) % 8)
                self._checkpoint.save(digest(*new[position]), np.frombuffer(padded, "<i8"))
            before, last = last, time.perf_counter()
            progress.samples(1, len(new) - done + later, last - before)
        return [_read(self._known[request]) for request in requests]


@contextmanager
def open_samples(function: Function, sampling: Sampling, job: bytes) -> Iterator[Samples]:
    """`job` is a `digest` of all that the function depends on. It names the checkpoint."""
    with ExitStack() as stack:
        checkpoint = None
        if sampling.checkpoint is not None:
            checkpoint = stack.enter_context(closing(Checkpoint(sampling.checkpoint, job)))
        if sampling.scheduler is None:
            jobs = min(sampling.jobs or usable_cores(), 4 * usable_cores())
            processes = stack.enter_context(closing(Processes(partial(_sample, function), jobs)))
            yield Samples(processes.map, checkpoint)
            return
        cluster, name = stack.enter_context(open_cluster(sampling.scheduler)), uuid.uuid4().hex
        cluster.hand_over(name, function)
        yield Samples(lambda new: enumerate(cluster.map("compute a value", _sample, name, new)), checkpoint)
        cluster.withdraw(name)


def _sample(function: Function, request: Request) -> bytes:
    """The mantissas and exponents of the midpoints, in hexadecimal."""
    with _PRECISION, ctx.workdps(request.digits):
        try:
            values = function(request.eps)
        except ZeroDivisionError:
            return _SINGULAR
        parts = [part.mid() for value in values for part in (value.real, value.imag)]
    if not all(part.is_finite() for part in parts):
        return _SINGULAR
    return " ".join(f"{int(number):x}" for part in parts for number in part.man_exp()).encode()


def _read(text: bytes) -> list[acb]:
    if text == _SINGULAR:
        raise ZeroDivisionError("a step is singular at this value of eps")
    numbers = [int(word, 16) for word in text.split()]
    with ctx.workprec(max([64, *(number.bit_length() for number in numbers)])):
        parts = [arb(pair) for pair in zip(numbers[::2], numbers[1::2], strict=True)]
        return [acb(*pair) for pair in zip(parts[::2], parts[1::2], strict=True)]
