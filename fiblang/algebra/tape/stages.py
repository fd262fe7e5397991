"""A computation in which black boxes that are no tapes feed the tapes after them."""

import hashlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fiblang.algebra.tape.black_box import BlackBox, Flags, Integers, fills_vectors
from fiblang.algebra.tape.tape import Tape


class Stage(NamedTuple):
    """A box, the tape that computes its inputs, and which of its outputs become inputs of later tapes."""

    arguments: Tape
    box: BlackBox
    kept: Integers


class Staged:
    """A `BlackBox`. Each tape takes the inputs, and then what the stages before it keep."""

    def __init__(self, stages: Sequence[Stage], last: Tape) -> None:
        self._stages, self._last = tuple(stages), last
        self.inputs, self.outputs = stages[0].arguments.inputs, last.outputs
        self._needed = _needed(stages, last)

    @property
    def fills_vectors(self) -> bool:
        return any(fills_vectors(stage.box) for stage in self._stages)

    def evaluate(self, points: Integers, prime: int) -> tuple[Integers, Flags]:
        flags = np.ones(len(points), np.bool_)
        for (arguments, box, kept), needed in zip(self._stages, self._needed, strict=True):
            if not needed:
                points = np.pad(points, ((0, 0), (0, len(kept))))
                continue
            inputs, reached = arguments.evaluate(points[:, : arguments.inputs], prime)
            values, regular = box.evaluate(inputs, prime)
            points, flags = np.hstack((points, values[:, kept])), flags & reached & regular
        values, regular = self._last.evaluate(points, prime)
        return values, flags & regular

    def fingerprint(self) -> str:
        parts = [(tape.fingerprint(), box.fingerprint(), kept.tolist()) for tape, box, kept in self._stages]
        return hashlib.sha256(repr((parts, self._last.fingerprint())).encode()).hexdigest()


def _needed(stages: Sequence[Stage], last: Tape) -> list[bool]:
    """For each stage, whether the outputs depend on it."""
    read, end, needed = _read(last), last.inputs, list[bool]()
    for arguments, _, kept in reversed(stages):
        needed.insert(0, not read.isdisjoint(range(end - len(kept), end)))
        if needed[0]:
            read |= _read(arguments)
        end -= len(kept)
    return needed


def _read(tape: Tape) -> set[int]:
    """The inputs that a tape uses."""
    names = np.concatenate((tape.program.operands, tape.results))
    return set(np.unique(names[names < tape.inputs]).tolist())
