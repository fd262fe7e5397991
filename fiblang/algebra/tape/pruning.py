"""Code for some of a tape's outputs, so that finished coefficients cost no more steps."""

import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fiblang.algebra.tape.black_box import Integers
from fiblang.algebra.tape.program import Indices, Program, starts_of
from fiblang.algebra.tape.record import copy_operands, mark_operands
from fiblang.algebra.tape.schedule import Schedule, schedule

_PAYS_FROM_POINTS = 1024
"""Pruning takes as long as some hundreds of samples, and holds up the other threads."""
_PAYS_FROM_OPERANDS = 2**14
_KEPT_BYTES = 2**28
_KEPT = 16


def pruned(program: Program, leaves: int, results: Indices) -> Schedule:
    """Only the steps that these results need."""
    kinds, starts, operands = program
    live = np.zeros(leaves + len(kinds), np.bool_)
    live[:leaves] = live[results] = True
    mark_operands(live, np.concatenate([np.zeros(leaves, np.int64), starts]), operands)
    steps, names = np.flatnonzero(live[leaves:]), np.cumsum(live, dtype=np.int32) - 1
    kept_starts = starts_of(starts[steps + 1] - starts[steps])
    kept = np.empty(kept_starts[-1], np.int32)
    copy_operands(steps, starts, operands, names, kept)
    return schedule(Program(kinds[steps], kept_starts, kept), leaves, names[results])


@dataclass(eq=False)
class _Pruning:
    """`places` has each output's place among the results, or -1."""

    plan: Schedule
    places: Indices
    wasted_points: int = 0


class Prunings:
    """Keeps the code for the sets of outputs that were asked for lately. Safe to use from several threads.

    A request takes the shortest code that covers it, and gets its own when that has been too long too often.
    """

    def __init__(self, program: Program, leaves: int, results: Indices) -> None:
        self._program, self._leaves, self._results = program, leaves, results
        self._kept: list[_Pruning] = []
        self._whole: _Pruning | None = None
        self._lock = threading.Lock()

    def plan(self, outputs: Integers, points: int, whole: Callable[[], Schedule]) -> Schedule:
        """Code whose results are these outputs, to be run at so many points."""
        with self._lock:
            self._whole = self._whole or _Pruning(whole(), np.arange(len(self._results), dtype=np.int32))
            covering = [one for one in self._kept if one.places[outputs].min(initial=0) >= 0]
            best = min([*covering, self._whole], key=lambda one: len(one.plan.code))
            if 3 * len(outputs) <= 2 * len(best.plan.results) and len(best.plan.code) >= _PAYS_FROM_OPERANDS:
                best.wasted_points += points
                if best.wasted_points >= _PAYS_FROM_POINTS:
                    best.wasted_points, best = 0, self._new(outputs)
            if best is not self._whole:
                self._use(best)
        return best.plan._replace(results=best.plan.results[best.places[outputs]])

    def _new(self, outputs: Integers) -> _Pruning:
        places = np.full(len(self._results), -1, np.int32)
        places[outputs] = np.arange(len(outputs))
        return _Pruning(pruned(self._program, self._leaves, self._results[outputs]), places)

    def _use(self, latest: _Pruning) -> None:
        self._kept = [*(one for one in self._kept if one is not latest), latest][-_KEPT:]
        while len(self._kept) > 1 and sum(one.plan.code.nbytes for one in self._kept) > _KEPT_BYTES:
            del self._kept[0]
