"""Integrals as rows of an array: the level (d0 - 4)/2, then the indices."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fiblang.algebra.machine import memory
from fiblang.algebra.machine.kernels import kernel, wrapping_multiply_add
from fiblang.algebra.tape.black_box import Integers
from fiblang.algebra.tape.program import Indices
from fiblang.family.anchors import ANCHOR
from fiblang.family.integrals import Integral, Sector, lines_of

Points = NDArray[np.int16]

_SCATTER = 0x2545F4914F6CDD1D


def level_of(integral: Integral) -> int:
    return integral.dimension // 2 - 2


def points_of(integrals: Iterable[Integral], size: int) -> Points:
    rows = [(level_of(integral), *integral.indices) for integral in integrals]
    return np.array(rows, np.int16).reshape(-1, size + 1)


def integrals_of(points: Points) -> list[Integral]:
    return [Integral(tuple(indices), 4 + 2 * level) for level, *indices in points.tolist()]


def measure(points: Points) -> tuple[Integers, Integers, Integers, Integers]:
    """The sector, the number of lines, the dots and the rank of each point."""
    measures = np.zeros((4, len(points)), np.int64)
    _measure(points, measures)
    return measures[0], measures[1], measures[2], measures[3]


def unfolded(points: Points, offset_lines: Sector) -> Points:
    """Each line with an offset as two: its steps up as dots, and its steps down as a numerator at the end."""
    if not offset_lines:
        return points
    columns = [1 + line for line in lines_of(offset_lines)]
    steps = points[:, columns] - ANCHOR
    wide = np.ascontiguousarray(np.concatenate((points, np.minimum(steps, 0)), axis=1))
    wide[:, columns] = 1 + np.maximum(steps, 0)
    return wide


def folded(wide: Points, offset_lines: Sector) -> Points:
    """The reverse. Several points may become one."""
    if not offset_lines:
        return wide
    columns = [1 + line for line in lines_of(offset_lines)]
    points = wide[:, : -len(columns)].copy()
    points[:, columns] += wide[:, -len(columns) :] + (ANCHOR - 1)
    return points


class PointTable:
    """Numbers distinct points in the order in which they come."""

    def __init__(self, size: int) -> None:
        self.count = 0
        self.storage = np.empty((0, size + 1), np.int16)
        self.slots = np.empty(0, np.int32)

    @property
    def points(self) -> Points:
        return self.storage[: self.count]

    def add(self, points: Points) -> Indices:
        self.reserve(len(points))
        numbers = np.empty(len(points), np.int32)
        self.count = _add_all(self.storage, self.slots, self.count, points, numbers)
        return numbers

    def find(self, points: Points) -> Indices:
        """The numbers of the points, or -1 for those that were never added."""
        self.reserve(1)
        numbers = np.empty(len(points), np.int32)
        _find_all(self.storage, self.slots, self.count, points, numbers)
        return numbers

    def reserve(self, more: int) -> None:
        if self.count + more > len(self.storage):
            old = self.points
            self.storage = memory.grown(self.storage, 1 << (self.count + more).bit_length())
            self.slots = np.full(2 * len(self.storage), -1, np.int32)
            _add_all(self.storage, self.slots, 0, old, np.empty(len(old), np.int32))


@kernel
def slot_of_last(storage: Any, slots: Any, count: int) -> int:
    """Where the point in storage[count] stands in the hash table, or the empty slot where it would."""
    key = 0
    for part in range(storage.shape[1]):
        key = wrapping_multiply_add(key, _SCATTER, wrapping_multiply_add(storage[count, part], _SCATTER, 0))
    slot = (key >> 32) & (len(slots) - 1)
    while slots[slot] >= 0:
        differences = 0
        for part in range(storage.shape[1]):
            differences |= storage[slots[slot], part] ^ storage[count, part]
        if differences == 0:
            break
        slot = (slot + 1) & (len(slots) - 1)
    return slot


@kernel
def number_last(storage: Any, slots: Any, count: int) -> int:
    """The number of the point in storage[count]; that is `count` if it is new."""
    slot = slot_of_last(storage, slots, count)
    if slots[slot] < 0:
        slots[slot] = count
    return slots[slot]


@kernel
def _find_all(storage: Any, slots: Any, count: int, points: Any, numbers: Any) -> None:
    for row in range(len(points)):
        for part in range(points.shape[1]):
            storage[count, part] = points[row, part]
        numbers[row] = slots[slot_of_last(storage, slots, count)]


@kernel
def _add_all(storage: Any, slots: Any, count: int, points: Any, numbers: Any) -> int:
    for row in range(len(points)):
        for part in range(points.shape[1]):
            storage[count, part] = points[row, part]
        numbers[row] = number_last(storage, slots, count)
        count += numbers[row] == count
    return count


@kernel
def _measure(points: Any, measures: Any) -> None:
    for row in range(len(points)):
        for line in range(points.shape[1] - 1):
            index = points[row, line + 1]
            if index > 0:
                measures[0, row] |= 1 << line
                measures[1, row] += 1
                measures[2, row] += index - 1
            else:
                measures[3, row] -= index
