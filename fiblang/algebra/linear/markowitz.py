"""Records a Schur complement, choosing each pivot to cause the least fill (Markowitz's rule).

The targets are rows that are never pivots and the basis is columns that are never pivots, so the rule
also decides how far to substitute forwards and how far backwards.
"""

from typing import Any

import numpy as np

from fiblang.algebra.linear.rows import Rows
from fiblang.algebra.machine import memory
from fiblang.algebra.machine.kernels import addmod, invmod, kernel, mulmod
from fiblang.algebra.tape.program import DOT, NEGATIVE_INVERSE, Program
from fiblang.algebra.tape.recorder import ZERO, Recorder

# An entry is the operand BASE plus a chain of pending products, which become one step when it is used.
_COLUMN, _VALUE, _BASE, _CHAIN = range(4)
_PREVIOUS, _LEFT, _RIGHT = range(3)
_START, _LENGTH, _ROOM = range(3)
_COUNT, _HEAD, _SHORTEST, _KEY, _PLACE = range(5)
_ROW, _NEXT = range(2)
# The filled lengths of the growing arrays, in the order in which they are passed.
_ENTRIES, _TERMS, _LINKS, _HEAP, _STEPS, _OPERANDS = range(6)
_DONE = -1
_COLUMN_BITS = 30


def schur_complement(recorder: Recorder, rows: Rows, equations: int, unknowns: int, width: int) -> Rows:
    """Clear the first `unknowns` columns from the later rows by means of the first `equations` rows."""
    rows = rows.where(rows.formulas != ZERO)
    count, lengths = len(rows.columns), np.diff(rows.starts)
    entries = np.column_stack(
        (rows.columns, recorder.values(rows.formulas), rows.formulas, np.full(count, -1))
    )
    row_table = np.column_stack((rows.starts[:-1], lengths, lengths))
    column_table = np.full((width, 5), -1, np.int64)
    column_table[:, _COUNT], column_table[:, _SHORTEST] = np.bincount(rows.columns, minlength=width), 1
    column_table[:unknowns, _KEY] = 0
    links = np.empty((count, 2), np.int32)
    _link_columns(rows.starts, rows.columns, column_table, links)
    arrays = [entries, np.empty((0, 3), np.int32), links, np.arange(unknowns)]
    arrays += [np.empty((0, 2), np.int64), np.empty(0, np.int32)]
    used = np.array([count, 0, count, unknowns, 0, 0])
    wanted = used.copy()
    while not _eliminate(*arrays, used, wanted, row_table, column_table, equations, recorder.prime):
        arrays = [memory.grown(array, int(size)) for array, size in zip(arrays, wanted, strict=True)]
    steps = arrays[_STEPS][: used[_STEPS]]
    starts = np.append(steps[:, 1], used[_OPERANDS])
    formulas = recorder.append(Program(steps[:, 0].astype(np.int8), starts, arrays[_OPERANDS]))
    return _results(arrays[_ENTRIES], row_table[equations:], formulas)


def _results(entries: Any, row_table: Any, formulas: Any) -> Rows:
    lengths = row_table[:, _LENGTH]
    starts = np.append(0, np.cumsum(lengths))
    found = entries[np.repeat(row_table[:, _START] - starts[:-1], lengths) + np.arange(starts[-1])]
    operands = found[:, _BASE]
    operands[operands < 0] = formulas[~operands[operands < 0]]
    return Rows(starts, found[:, _COLUMN], operands)


@kernel
def _link_columns(starts: Any, row_columns: Any, columns: Any, links: Any) -> None:
    for row in range(len(starts) - 1):
        for k in range(starts[row], starts[row + 1]):
            links[k, _ROW], links[k, _NEXT] = row, columns[row_columns[k], _HEAD]
            columns[row_columns[k], _HEAD] = k


@kernel
def _eliminate(
    entries: Any, terms: Any, links: Any, heap: Any, steps: Any, operands: Any, used: Any, wanted: Any,
    rows: Any, columns: Any, equations: int, prime: int,
) -> bool:  # fmt: skip
    """Pivot until done, or return False with the sizes that the arrays need in `wanted`."""
    while True:
        column, pivot_row = _choose(entries, links, heap, used, rows, columns, equations)
        first, last = (pivot_row, pivot_row + 1) if column >= 0 else (equations, len(rows))
        length, height, moved = 0, 0, 0
        for row in range(first, last):
            length += rows[row, _LENGTH]
        link = columns[column, _HEAD] if column >= 0 else -1
        while link >= 0:
            height += 1
            moved += 2 * (rows[links[link, _ROW], _LENGTH] + length)
            link = links[link, _NEXT]
        wanted[_ENTRIES], wanted[_HEAP] = used[_ENTRIES] + moved, used[_HEAP] + length
        wanted[_TERMS], wanted[_LINKS] = used[_TERMS] + length * height, used[_LINKS] + length * height
        wanted[_STEPS] = used[_STEPS] + 2 * (length + height)
        wanted[_OPERANDS] = 2 * wanted[_TERMS] + 3 * wanted[_STEPS]
        sizes = (len(entries), len(terms), len(links), len(heap), len(steps), len(operands))
        for array in range(len(sizes)):
            if wanted[array] > sizes[array]:
                return False
        for row in range(first, last):
            for k in range(rows[row, _START], rows[row, _START] + rows[row, _LENGTH]):
                _settle(entries, k, terms, steps, operands, used)
        if column < 0:
            return True
        _pivot(entries, terms, links, heap, steps, operands, used, rows, columns, pivot_row, column, prime)


@kernel
def _choose(
    entries: Any, links: Any, heap: Any, used: Any, rows: Any, columns: Any, equations: int
) -> tuple[int, int]:
    """The column and row of the cheapest pivot. The heap holds estimates, checked as they reach its top."""
    while used[_HEAP]:
        key, column = heap[0] >> _COLUMN_BITS, heap[0] & (1 << _COLUMN_BITS) - 1
        best = -1
        if key == columns[column, _KEY]:
            link, before = columns[column, _HEAD], -1
            while link >= 0:
                row = links[link, _ROW]
                length = rows[row, _LENGTH]
                if length and row < equations and (best < 0 or length <= rows[best, _LENGTH]):
                    if _find(entries, rows, row, column) >= 0:
                        best = row
                    else:
                        length = 0
                if length:
                    before = link
                elif before < 0:
                    columns[column, _HEAD] = links[link, _NEXT]
                else:
                    links[before, _NEXT] = links[link, _NEXT]
                link = links[link, _NEXT]
            if best >= 0:
                columns[column, _SHORTEST] = rows[best, _LENGTH]
                if _cost(columns, column) <= key:
                    return column, best
        _pop(heap, used)
        if best >= 0:
            _push(heap, used, columns, column)
    return -1, -1


@kernel
def _pivot(
    entries: Any, terms: Any, links: Any, heap: Any, steps: Any, operands: Any, used: Any,
    rows: Any, columns: Any, pivot_row: int, column: int, prime: int,
) -> None:  # fmt: skip
    """Clear a column. The division by the pivot goes into the row or the column, whichever is shorter."""
    at = _find(entries, rows, pivot_row, column)
    scale = prime - invmod(entries[at, _VALUE], prime)
    inverse = _begin_step(steps, operands, used, NEGATIVE_INVERSE, entries[at, _BASE])
    _remove(entries, rows, pivot_row, at)
    begin, end = rows[pivot_row, _START], rows[pivot_row, _START] + rows[pivot_row, _LENGTH]
    rows[pivot_row, _LENGTH], columns[column, _KEY] = 0, _DONE
    scale_row = end - begin < columns[column, _COUNT]
    for k in range(begin, end):
        entries[k, _VALUE] = mulmod(entries[k, _VALUE], scale, prime)
        if scale_row:
            entries[k, _BASE] = _product(steps, operands, used, entries[k, _BASE], inverse)
        columns[entries[k, _COLUMN], _PLACE] = k
        columns[entries[k, _COLUMN], _COUNT] -= 1
    link = columns[column, _HEAD]
    while link >= 0:
        row, link = np.int64(links[link, _ROW]), links[link, _NEXT]
        at = _find(entries, rows, row, column)
        if at >= 0:
            _settle(entries, at, terms, steps, operands, used)
            value, factor = entries[at, _VALUE], entries[at, _BASE]
            if not scale_row:
                factor = _product(steps, operands, used, factor, inverse)
            _remove(entries, rows, row, at)
            _add_multiple(entries, terms, links, used, rows, columns, row, begin, end, value, factor, prime)
    for k in range(begin, end):
        other = entries[k, _COLUMN]
        columns[other, _PLACE] = -1
        columns[other, _SHORTEST] = max(1, columns[other, _SHORTEST] - 1)
        if _cost(columns, other) < columns[other, _KEY]:
            _push(heap, used, columns, other)


@kernel
def _add_multiple(
    entries: Any, terms: Any, links: Any, used: Any, rows: Any, columns: Any,
    row: int, begin: int, end: int, value: int, factor: int, prime: int,
) -> None:  # fmt: skip
    """Add `factor` times the pivot's entries [begin, end) to a row. Their CHAIN is free to mark a visit."""
    start, length = rows[row, _START], rows[row, _LENGTH]
    fill = end - begin
    for k in range(start, start + length):
        source = columns[entries[k, _COLUMN], _PLACE]
        if source >= 0:
            entries[source, _CHAIN] = k
            fill -= 1
    if length + fill > rows[row, _ROOM]:
        rows[row, _START], rows[row, _ROOM] = used[_ENTRIES], 2 * (length + fill)
        used[_ENTRIES] += rows[row, _ROOM]
        for k in range(length):
            _copy(entries, start + k, rows[row, _START] + k)
    cancelled = False
    for source in range(begin, end):
        k = entries[source, _CHAIN] + rows[row, _START] - start
        if entries[source, _CHAIN] < 0:
            k, column, link = rows[row, _START] + length, entries[source, _COLUMN], used[_LINKS]
            entries[k, _COLUMN], entries[k, _VALUE], entries[k, _BASE], entries[k, _CHAIN] = (
                column,
                0,
                ZERO,
                -1,
            )
            links[link, _ROW], links[link, _NEXT], columns[column, _HEAD] = row, columns[column, _HEAD], link
            columns[column, _COUNT] += 1
            used[_LINKS] += 1
            length += 1
        entries[source, _CHAIN], term = -1, used[_TERMS]
        terms[term, _PREVIOUS], entries[k, _CHAIN] = entries[k, _CHAIN], term
        terms[term, _LEFT], terms[term, _RIGHT] = factor, entries[source, _BASE]
        used[_TERMS] += 1
        entries[k, _VALUE] = addmod(entries[k, _VALUE], mulmod(value, entries[source, _VALUE], prime), prime)
        cancelled |= entries[k, _VALUE] == 0
    rows[row, _LENGTH] = length
    if cancelled:
        for k in range(rows[row, _START] + length - 1, rows[row, _START] - 1, -1):
            if entries[k, _VALUE] == 0:
                columns[entries[k, _COLUMN], _COUNT] -= 1
                _remove(entries, rows, row, k)


@kernel
def _settle(entries: Any, at: int, terms: Any, steps: Any, operands: Any, used: Any) -> None:
    term = entries[at, _CHAIN]
    if term >= 0:
        entries[at, _BASE], entries[at, _CHAIN] = (
            _begin_step(steps, operands, used, DOT, entries[at, _BASE]),
            -1,
        )
    while term >= 0:
        operands[used[_OPERANDS]], operands[used[_OPERANDS] + 1] = terms[term, _LEFT], terms[term, _RIGHT]
        used[_OPERANDS] += 2
        term = terms[term, _PREVIOUS]


@kernel
def _begin_step(steps: Any, operands: Any, used: Any, kind: int, operand: int) -> int:
    steps[used[_STEPS], 0], steps[used[_STEPS], 1], operands[used[_OPERANDS]] = kind, used[_OPERANDS], operand
    used[_OPERANDS] += 1
    used[_STEPS] += 1
    return -used[_STEPS]


@kernel
def _product(steps: Any, operands: Any, used: Any, a: int, b: int) -> int:
    step = _begin_step(steps, operands, used, DOT, np.int64(ZERO))
    operands[used[_OPERANDS]], operands[used[_OPERANDS] + 1] = a, b
    used[_OPERANDS] += 2
    return step


@kernel
def _find(entries: Any, rows: Any, row: int, column: int) -> int:
    for k in range(rows[row, _START], rows[row, _START] + rows[row, _LENGTH]):
        if entries[k, _COLUMN] == column:
            return k
    return -1


@kernel
def _remove(entries: Any, rows: Any, row: int, at: int) -> None:
    rows[row, _LENGTH] -= 1
    _copy(entries, rows[row, _START] + rows[row, _LENGTH], at)


@kernel
def _copy(entries: Any, source: int, target: int) -> None:
    for part in range(4):
        entries[target, part] = entries[source, part]


@kernel
def _cost(columns: Any, column: int) -> int:
    return min(max(0, (columns[column, _COUNT] - 1) * (columns[column, _SHORTEST] - 1)), 2**32)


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
