"""Keeps the plan of each finished sector in the checkpoint, under a digest of its task."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np

from fiblang import progress
from fiblang.algebra.sampling.checkpoint import SECTORS, Checkpoint, digest
from fiblang.algebra.tape.black_box import Integers
from fiblang.sectors.equations import Equations, Vector
from fiblang.sectors.plans import SectorPlan

_NAME = digest("sectors", 1)
"""A change in the meaning or the layout of a plan raises the number, so that no older plan is read."""
_SEAL = 2


def nested_digest(part: object) -> bytes:
    """Of numbers and arrays in tuples and lists."""
    if isinstance(part, tuple | list):
        return digest([nested_digest(inner) for inner in part])
    return digest(int(part) if isinstance(part, np.integer) else part)


class StoredPlans:
    """A task holds all that its plan depends on, so the jobs in one directory share their plans."""

    def __init__(self, checkpoint: Checkpoint) -> None:
        self._checkpoint = checkpoint

    def load(self, key: bytes) -> SectorPlan | None:
        if (sealed := self._checkpoint.load(key)) is None:
            return None
        if not np.array_equal(sealed[:_SEAL], _seal(key, sealed[_SEAL:])):
            progress.note("a sector in the checkpoint is damaged or another's; it is planned again")
            return None
        self._checkpoint.say_resumed()
        return _unpacked(sealed[_SEAL:])

    def save(self, key: bytes, plan: SectorPlan) -> None:
        packed = _packed(plan)
        self._checkpoint.save(key, np.concatenate((_seal(key, packed), packed)))


@contextmanager
def open_plans(directory: Path) -> Iterator[StoredPlans]:
    with closing(Checkpoint(directory, _NAME, SECTORS)) as checkpoint:
        yield StoredPlans(checkpoint)


def _seal(key: bytes, packed: Integers) -> Integers:
    """Ties a plan to its task, which the checksums of a record do not."""
    return np.frombuffer(digest(key, packed), "<i8")


def _packed(plan: SectorPlan) -> Integers:
    """The equations eliminated; then each array's rows, columns, bytes an entry, and padded entries."""
    parts = [np.array([plan.eliminated], np.int64)]
    for array in (plan.unknowns, *plan.tail, *(array for part in plan.equations for array in part)):
        data = array.astype(f"<i{array.itemsize}").tobytes()
        shape = [len(array), array.shape[1] if array.ndim > 1 else 0, array.itemsize]
        parts += [np.array(shape, np.int64), np.frombuffer(data + bytes(-len(data) % 8), "<i8")]
    return np.concatenate(parts)


def _unpacked(packed: Integers) -> SectorPlan:
    arrays, rest = [], packed[1:]
    while len(rest):
        rows, columns, size = rest[:3].tolist()
        entries = rows * (columns or 1)
        end = 3 + (entries * size + 7) // 8
        flat = np.frombuffer(rest[3:end].astype("<i8").tobytes(), f"<i{size}", entries).astype(f"i{size}")
        arrays.append(flat.reshape(rows, columns) if columns else flat)
        rest = rest[end:]
    unknowns, points, values, *others = arrays
    equations = [Equations(*pair) for pair in zip(others[::2], others[1::2], strict=True)]
    return SectorPlan(equations, unknowns, Vector(points, values), int(packed[0]))
