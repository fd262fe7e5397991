"""A recorded computation that can be sampled at any points modulo any prime."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fiblang.algebra.tape import direct, replay
from fiblang.algebra.tape.black_box import VECTOR_PRIME_BOUND, Flags, Integers
from fiblang.algebra.tape.program import DOT, Indices, Program
from fiblang.algebra.tape.pruning import Prunings
from fiblang.algebra.tape.schedule import Schedule, schedule

_LONG, _FEW_POINTS = 2**22, 2
"""With so many operands, scheduling costs more time and memory than these few points do without it."""


@dataclass(frozen=True, eq=False)
class Tape:
    """A `BlackBox`. Its operands and results count through the inputs, the integers and the steps."""

    inputs: int
    integers: Integers
    program: Program
    results: Indices

    @property
    def outputs(self) -> int:
        return len(self.results)

    @property
    def multiply_adds(self) -> int:
        """The products in one sample. An inversion counts three, as many share one exponentiation."""
        kinds, _, operands = self.program
        return (len(operands) - len(kinds)) // 2 + 3 * int(np.count_nonzero(kinds != DOT))

    def evaluate(self, points: Integers, prime: int) -> tuple[Integers, Flags]:
        if self._runs_directly(points) and prime < VECTOR_PRIME_BOUND:
            return direct.evaluate(self.program, self.integers, self.results, points, prime)
        return replay.evaluate(self.schedule, self.integers, points, prime)

    def evaluate_some(self, points: Integers, prime: int, outputs: Integers) -> tuple[Integers, Flags]:
        """As `evaluate`, for the chosen outputs. A division by zero that they do not need may go unseen."""
        # One point is how callers find out whether the whole tape divides by zero.
        if self._runs_directly(points) or len(points) == 1:
            values, flags = self.evaluate(points, prime)
            return values[:, outputs], flags
        plan = self._prunings.plan(outputs, len(points), lambda: self.schedule)
        return replay.evaluate(plan, self.integers, points, prime)

    def _runs_directly(self, points: Integers) -> bool:
        return (
            len(points) <= _FEW_POINTS
            and len(self.program.operands) >= _LONG
            and "schedule" not in vars(self)
        )

    def __getstate__(self) -> dict[str, object]:
        """A worker prunes for itself."""
        return {name: value for name, value in vars(self).items() if name != "_prunings"}

    @cached_property
    def _prunings(self) -> Prunings:
        return Prunings(self.program, self.inputs + len(self.integers), self.results)

    def fingerprint(self) -> str:
        digest = hashlib.sha256()
        named = {"inputs": np.array([self.inputs]), "integers": self.integers, "results": self.results}
        for name, array in (named | self.program._asdict()).items():
            digest.update(f"{name} {array.size}".encode() + array.tobytes())
        return digest.hexdigest()

    @cached_property
    def schedule(self) -> Schedule:
        return schedule(self.program, self.inputs + len(self.integers), self.results)
