"""Sparse rows that change in place, each a small hash table, so that a long row is no slower to update.

All rows lie in one array of entries. A row's room is a power of two, and room that a row has outgrown goes to
the next row of that size.
"""

from typing import Any

from numba.cpython.unsafe.numbers import trailing_zeros

from fiblang.algebra.machine.kernels import kernel

COLUMN, CONTENT = range(2)
"""The integers of an entry. Its residue is in a second array."""
START, LENGTH, ROOM = range(3)
"""The integers of a row."""
EMPTY = -1
SIZES = 32
"""spare[k] starts a chain of unused rooms of size 2^k, and spare[SIZES] counts the entries in use."""


@kernel
def room_for(length: int) -> int:
    room = 4
    while 3 * room < 4 * length:
        room *= 2
    return room


@kernel
def _first_slot(column: int, room: int) -> int:
    return (column * 0x9E3779B1 >> 15) & (room - 1)


@kernel
def slot_of(entries: Any, start: int, room: int, column: int) -> int:
    """Where the column stands in a row, or the empty entry where it would."""
    slot = _first_slot(column, room)
    while entries[start + slot, COLUMN] != column and entries[start + slot, COLUMN] != EMPTY:
        slot = (slot + 1) & (room - 1)
    return start + slot


@kernel
def remove(entries: Any, values: Any, rows: Any, row: int, at: int) -> None:
    """Later entries move up into the gap, unless that would put them before their first slot."""
    start, mask = rows[row, START], rows[row, ROOM] - 1
    gap, slot = at - start, (at - start + 1) & mask
    while entries[start + slot, COLUMN] != EMPTY:
        if (slot - _first_slot(entries[start + slot, COLUMN], mask + 1)) & mask >= (slot - gap) & mask:
            _copy(entries, values, start + slot, start + gap)
            gap = slot
        slot = (slot + 1) & mask
    entries[start + gap, COLUMN] = EMPTY
    rows[row, LENGTH] -= 1


@kernel
def resize(entries: Any, values: Any, spare: Any, rows: Any, row: int, room: int) -> None:
    """Move a row to new room, which must fit behind the entries in use. Room 0 gives the row up."""
    old, old_room, start = rows[row, START], rows[row, ROOM], 0
    if room:
        start = spare[trailing_zeros(room)]
        if start >= 0:
            spare[trailing_zeros(room)] = values[start]
        else:
            start = spare[SIZES]
            spare[SIZES] += room
        for at in range(start, start + room):
            entries[at, COLUMN] = EMPTY
        for at in range(old, old + old_room):
            if entries[at, COLUMN] != EMPTY:
                _copy(entries, values, at, slot_of(entries, start, room, entries[at, COLUMN]))
    if old_room:
        values[old], spare[trailing_zeros(old_room)] = spare[trailing_zeros(old_room)], old
    rows[row, START], rows[row, ROOM] = start, room


@kernel
def _copy(entries: Any, values: Any, source: int, target: int) -> None:
    entries[target, COLUMN], entries[target, CONTENT] = entries[source, COLUMN], entries[source, CONTENT]
    values[target] = values[source]
