"""Records a Schur complement, choosing each pivot to cause the least fill (Markowitz's rule).

The targets are rows that are never pivots and the basis is columns that are never pivots, so the rule
also decides how far to substitute forwards and how far backwards.

The content of an entry is a formula, or ~t for a chain of products that are still to be added to one. The
chain becomes a single step of the tape when the entry is used. Each of its links is a row of `terms`, with
room for several products; t is that row's number, followed by three bits that count those in use.
"""

from typing import Any, NamedTuple

import numpy as np

from fiblang.algebra.linear.hashed_rows import (
    COLUMN,
    CONTENT,
    EMPTY,
    LENGTH,
    ROOM,
    SIZES,
    START,
    remove,
    resize,
    room_for,
    slot_of,
)
from fiblang.algebra.linear.rows import Rows
from fiblang.algebra.machine import memory
from fiblang.algebra.machine.kernels import addmod, invmod, kernel, mulmod
from fiblang.algebra.tape.black_box import Flags, Integers
from fiblang.algebra.tape.program import DOT, NEGATIVE_INVERSE, ranges, starts_of
from fiblang.algebra.tape.record import ZERO, close_step, write_operand, write_product
from fiblang.algebra.tape.recorder import Recorder
from fiblang.errors import JobError

NO_BLOCK = -1
"""The block of a row that is never a pivot."""

_PREVIOUS = 0
_COUNT_BITS, _COUNT_MASK = 3, 7
_SHORT_LINK, _LONG_LINK = 3, 16
"""The width of `terms`. Within a block the chains are long, and a link that fills a cache line is faster."""
_COUNT, _HEAD, _SHORTEST, _KEY, _BLOCK = range(5)
_ROW_BLOCK = ROOM + 1
_ROW, _NEXT = range(2)
# The filled lengths of the growing arrays, and then the chains of their items that can be used again.
_ENTRIES, _TERMS, _LINKS, _HEAP, _PIVOT, _STEPS, _OPERANDS, _SPARE_TERM, _SPARE_LINK, _PENDING, _KEPT = range(
    11
)
_DONE = -1
_COLUMN_BITS = 30
_DEAREST = 2**32
_PIVOTS_BETWEEN_SIGNALS = 4096


class Eliminated(NamedTuple):
    rows: Rows
    """All rows, those of the pivots empty; or each kept pivot's column in terms of the later columns."""
    unsolved: Flags
    order: Integers
    """The columns of the pivots that were kept."""


def schur_complement(recorder: Recorder, rows: Rows, equations: int, unknowns: int, width: int) -> Rows:
    """Clear the first `unknowns` columns from the later rows by means of the first `equations` rows."""
    row_blocks = np.where(np.arange(len(rows)) < equations, 0, NO_BLOCK)
    left = eliminate(recorder, rows, row_blocks, np.zeros(unknowns, np.int64), width).rows
    return left.take(np.arange(equations, len(rows)))


def eliminate(
    recorder: Recorder,
    rows: Rows,
    row_blocks: Integers,
    column_blocks: Integers,
    width: int,
    dearest: int = _DEAREST,
    keep_pivots: bool = False,
) -> Eliminated:
    """Pivot on the first columns, each in a row of its own block, while a pivot costs at most `dearest`."""
    unknowns = len(column_blocks)
    rows = rows.where(rows.formulas != ZERO)
    count = len(rows.columns)
    room = 3 * count + 4 * len(rows)
    memory.require(16 * room + 8 * count)
    entries, values, links = (
        np.empty((room, 2), np.int32),
        np.empty(room, np.int64),
        np.empty((count, 2), np.int32),
    )
    spare = np.append(np.full(SIZES, -1), 0)
    row_table, column_table = np.zeros((len(rows), 4), np.int64), np.full((width, 5), -1, np.int64)
    column_table[:, _COUNT], column_table[:, _SHORTEST] = np.bincount(rows.columns, minlength=width), 1
    column_table[:unknowns, _KEY], column_table[:unknowns, _BLOCK] = 0, column_blocks
    row_table[:, _ROW_BLOCK] = row_blocks
    given = (rows.starts, rows.columns, rows.formulas, recorder.values(rows.formulas))
    _load(*given, entries, values, spare, row_table, column_table, links)
    arrays: list[Any] = [
        entries,
        np.empty((0, _LONG_LINK if keep_pivots else _SHORT_LINK), np.int32),
        links,
        np.arange(unknowns),
        np.empty((0, 3), np.int64),
    ]
    del rows, given, entries, links
    used, kept = (
        np.array([0, 0, count, unknowns, 0, 0, 0, -1, -1, 0, 0]),
        np.zeros((unknowns * keep_pivots, 2), np.int64),
    )
    tables = (row_table, column_table, kept, min(dearest, _DEAREST), recorder.prime)
    wanted, finished = used[: _OPERANDS + 1].copy(), False
    while not finished:
        if wanted[_TERMS] >> (31 - _COUNT_BITS):
            raise JobError(
                "the elimination has more pending products than it can number",
                "Reduce fewer or simpler targets at a time.",
            )
        arrays = [memory.grown(array, int(size)) for array, size in zip(arrays, wanted, strict=False)]
        values = memory.grown(values, len(arrays[_ENTRIES]))
        with recorder.writing(int(wanted[_STEPS]), int(wanted[_OPERANDS])) as record:
            finished = _eliminate(*arrays, values, spare, used, wanted, *tables, record)
    if keep_pivots:
        found, lengths = arrays[_PIVOT][: used[_PIVOT]], kept[: used[_KEPT], 1]
    else:
        found, lengths = (
            arrays[_ENTRIES][ranges(row_table[:, START], row_table[:, ROOM])],
            row_table[:, LENGTH],
        )
        found = found[found[:, COLUMN] != EMPTY]
    left = Rows(starts_of(lengths), found[:, COLUMN], found[:, CONTENT])
    return Eliminated(left, column_table[:unknowns, _KEY] != _DONE, kept[: used[_KEPT], 0])


@kernel
def _load(
    starts: Any, row_columns: Any, formulas: Any, residues: Any,
    entries: Any, values: Any, spare: Any, rows: Any, columns: Any, links: Any,
) -> None:  # fmt: skip
    for row in range(len(rows)):
        rows[row, LENGTH] = starts[row + 1] - starts[row]
        resize(entries, values, spare, rows, row, room_for(rows[row, LENGTH]))
        for k in range(starts[row], starts[row + 1]):
            at = slot_of(entries, rows[row, START], rows[row, ROOM], row_columns[k])
            entries[at, COLUMN], entries[at, CONTENT], values[at] = row_columns[k], formulas[k], residues[k]
            links[k, _ROW], links[k, _NEXT] = row, columns[row_columns[k], _HEAD]
            columns[row_columns[k], _HEAD] = k


@kernel
def _eliminate(
    entries: Any, terms: Any, links: Any, heap: Any, pivot: Any, values: Any, spare: Any, used: Any,
    wanted: Any, rows: Any, columns: Any, kept: Any, dearest: int, prime: int, record: Any,
) -> bool:  # fmt: skip
    """Pivot until done, or return False with the sizes that the arrays need in `wanted`."""
    for _ in range(_PIVOTS_BETWEEN_SIGNALS):
        column, pivot_row = _choose(entries, links, heap, used, rows, columns)
        column = column if column >= 0 and _cost(columns, column) <= dearest else -1
        first, last = (pivot_row, pivot_row + 1) if column >= 0 else (0, len(rows))
        length, height, moved = 0, 0, 0
        for row in range(first, last):
            length += rows[row, LENGTH]
        link = columns[column, _HEAD] if column >= 0 else -1
        while link >= 0:
            row, link = links[link, _ROW], links[link, _NEXT]
            height += 1
            if rows[row, ROOM] and 3 * rows[row, ROOM] < 4 * (rows[row, LENGTH] + length):
                moved += room_for(rows[row, LENGTH] + length)
        longest = length if column >= 0 else 0
        wanted[_ENTRIES], wanted[_HEAP] = spare[SIZES] + moved, used[_HEAP] + longest
        wanted[_TERMS], wanted[_LINKS] = used[_TERMS] + length * height, used[_LINKS] + length * height
        wanted[_PIVOT] = used[_PIVOT] + longest
        wanted[_STEPS] = 2 * (length + height) + 1
        wanted[_OPERANDS] = 2 * used[_PENDING] + 3 * wanted[_STEPS]
        count = record.state[0]
        room = (len(record.kinds) - count, len(record.operands) - record.starts[count])
        sizes = (len(entries), len(terms), len(links), len(heap), len(pivot), room[0], room[1])
        for array in range(len(sizes)):
            if wanted[array] > sizes[array]:
                return False
        for row in range(first, last):
            for at in range(rows[row, START], rows[row, START] + rows[row, ROOM]):
                if entries[at, COLUMN] != EMPTY:
                    entries[at, CONTENT] = _settle(entries[at, CONTENT], terms, used, record)
        if column < 0:
            return True
        _pivot(
            entries, terms, links, heap, pivot[used[_PIVOT] :], values, spare, used,
            rows, columns, pivot_row, column, len(kept) > 0, prime, record,
        )  # fmt: skip
        if len(kept):
            kept[used[_KEPT], 0], kept[used[_KEPT], 1] = column, length - 1
            used[_KEPT] += 1
            used[_PIVOT] += length - 1
    return False


@kernel
def _choose(entries: Any, links: Any, heap: Any, used: Any, rows: Any, columns: Any) -> tuple[int, int]:
    """The column and row of the cheapest pivot. The heap holds estimates, checked as they reach its top."""
    while used[_HEAP]:
        key, column = heap[0] >> _COLUMN_BITS, heap[0] & (1 << _COLUMN_BITS) - 1
        best = -1
        if key == columns[column, _KEY]:
            link, before = columns[column, _HEAD], -1
            while link >= 0:
                row, following = links[link, _ROW], links[link, _NEXT]
                length = rows[row, LENGTH]
                is_own = rows[row, _ROW_BLOCK] == columns[column, _BLOCK]
                if length and is_own and (best < 0 or length <= rows[best, LENGTH]):
                    if entries[slot_of(entries, rows[row, START], rows[row, ROOM], column), COLUMN] == column:
                        best = row
                    else:
                        length = 0
                if length:
                    before = link
                else:
                    if before < 0:
                        columns[column, _HEAD] = following
                    else:
                        links[before, _NEXT] = following
                    links[link, _NEXT], used[_SPARE_LINK] = used[_SPARE_LINK], link
                link = following
            if best >= 0:
                columns[column, _SHORTEST] = rows[best, LENGTH]
                if _cost(columns, column) <= key:
                    return column, best
        _pop(heap, used)
        if best >= 0:
            _push(heap, used, columns, column)
    return -1, -1


@kernel
def _pivot(
    entries: Any, terms: Any, links: Any, heap: Any, pivot: Any, values: Any, spare: Any, used: Any,
    rows: Any, columns: Any, pivot_row: int, column: int, is_kept: bool, prime: int, record: Any,
) -> None:  # fmt: skip
    """Clear a column. The division by the pivot goes into the row or the column, whichever is shorter."""
    start, room = rows[pivot_row, START], rows[pivot_row, ROOM]
    at = slot_of(entries, start, room, column)
    scale = prime - invmod(values[at], prime)
    inverse = close_step(record, NEGATIVE_INVERSE, write_operand(record, entries[at, CONTENT]))
    scale_row, length = is_kept or rows[pivot_row, LENGTH] <= columns[column, _COUNT], 0
    for at in range(start, start + room):
        other, formula = entries[at, COLUMN], entries[at, CONTENT]
        if other not in (EMPTY, column):
            pivot[length, 0], pivot[length, 2] = other, mulmod(values[at], scale, prime)
            pivot[length, 1] = _product(record, formula, inverse) if scale_row else formula
            columns[other, _COUNT] -= 1
            length += 1
    rows[pivot_row, LENGTH], columns[column, _KEY] = 0, _DONE
    resize(entries, values, spare, rows, pivot_row, 0)
    link = columns[column, _HEAD]
    while link >= 0:
        row, following = np.int64(links[link, _ROW]), links[link, _NEXT]
        links[link, _NEXT], used[_SPARE_LINK], link = used[_SPARE_LINK], link, following
        at = slot_of(entries, rows[row, START], rows[row, ROOM], column) if rows[row, LENGTH] else -1
        if at >= 0 and entries[at, COLUMN] == column:
            value, factor = values[at], _settle(entries[at, CONTENT], terms, used, record)
            factor = factor if scale_row else _product(record, factor, inverse)
            remove(entries, values, rows, row, at)
            if 3 * rows[row, ROOM] < 4 * (rows[row, LENGTH] + length):
                resize(entries, values, spare, rows, row, room_for(rows[row, LENGTH] + length))
            _add_multiple(
                entries, terms, links, pivot, values, used, rows, columns, row, length, value, factor, prime
            )
    for k in range(length):
        other = pivot[k, 0]
        columns[other, _SHORTEST] = max(1, columns[other, _SHORTEST] - 1)
        if _cost(columns, other) < columns[other, _KEY]:
            _push(heap, used, columns, other)


@kernel
def _add_multiple(
    entries: Any, terms: Any, links: Any, pivot: Any, values: Any, used: Any, rows: Any, columns: Any,
    row: int, length: int, value: int, factor: int, prime: int,
) -> None:  # fmt: skip
    """Add `factor` times the pivot's row to another."""
    start, room = rows[row, START], rows[row, ROOM]
    for k in range(length):
        column = pivot[k, 0]
        at = slot_of(entries, start, room, column)
        if entries[at, COLUMN] == EMPTY:
            entries[at, COLUMN], entries[at, CONTENT], values[at] = column, ZERO, 0
            link = _take(links, _NEXT, used, _LINKS, _SPARE_LINK)
            links[link, _ROW], links[link, _NEXT], columns[column, _HEAD] = row, columns[column, _HEAD], link
            columns[column, _COUNT] += 1
            rows[row, LENGTH] += 1
        values[at] = addmod(values[at], mulmod(value, pivot[k, 2], prime), prime)
        if values[at]:
            content = entries[at, CONTENT]
            term, count = ~content >> _COUNT_BITS, ~content & _COUNT_MASK
            if content >= 0 or 2 * count + 3 > terms.shape[1]:
                term, count = _take(terms, _PREVIOUS, used, _TERMS, _SPARE_TERM), 0
                terms[term, _PREVIOUS] = content
            terms[term, 2 * count + 1], terms[term, 2 * count + 2] = factor, pivot[k, 1]
            entries[at, CONTENT] = ~(term << _COUNT_BITS | count + 1)
            used[_PENDING] += 1
        else:
            _give_up(entries[at, CONTENT], terms, used)
            columns[column, _COUNT] -= 1
            remove(entries, values, rows, row, at)


@kernel
def _take(items: Any, chain: int, used: Any, filled: int, spare: int) -> int:
    """An item that was given up, or else a new one."""
    item = used[spare]
    if item >= 0:
        used[spare] = items[item, chain]
        return item
    used[filled] += 1
    return used[filled] - 1


@kernel
def _give_up(content: int, terms: Any, used: Any) -> int:
    """Frees the terms of a chain, and returns the formula at its end."""
    while content < 0:
        term = ~content >> _COUNT_BITS
        used[_PENDING] -= ~content & _COUNT_MASK
        content, terms[term, _PREVIOUS], used[_SPARE_TERM] = terms[term, _PREVIOUS], used[_SPARE_TERM], term
    return content


@kernel
def _settle(content: int, terms: Any, used: Any, record: Any) -> int:
    if content >= 0:
        return content
    end, link = write_operand(record, ZERO), content
    while link < 0:
        term = ~link >> _COUNT_BITS
        for k in range(2 * (~link & _COUNT_MASK), 0, -2):
            end = write_product(record, end, terms[term, k - 1], terms[term, k])
        link = terms[term, _PREVIOUS]
    write_operand(record, _give_up(content, terms, used))
    return close_step(record, DOT, end)


@kernel
def _product(record: Any, a: int, b: int) -> int:
    return close_step(record, DOT, write_product(record, write_operand(record, ZERO), a, b))


@kernel
def _cost(columns: Any, column: int) -> int:
    return min(max(0, (columns[column, _COUNT] - 1) * (columns[column, _SHORTEST] - 1)), _DEAREST)


@kernel
def _push(heap: Any, used: Any, columns: Any, column: int) -> None:
    columns[column, _KEY] = _cost(columns, column)
    item, at = columns[column, _KEY] << _COLUMN_BITS | column, used[_HEAP]
    used[_HEAP] += 1
    while at and heap[(at - 1) >> 1] > item:
        heap[at] = heap[(at - 1) >> 1]
        at = (at - 1) >> 1
    heap[at] = item


@kernel
def _pop(heap: Any, used: Any) -> None:
    used[_HEAP] -= 1
    item, at = heap[used[_HEAP]], 0
    while 2 * at + 1 < used[_HEAP]:
        child = 2 * at + 1 + (2 * at + 2 < used[_HEAP] and heap[2 * at + 2] < heap[2 * at + 1])
        if heap[child] >= item:
            break
        heap[at] = heap[child]
        at = child
    heap[at] = item
