"""Records the solution of a large block-triangular system, block by block where that is cheaper.

Markowitz's rule over the whole system shortens it as long as the pivots are cheap. Dearer ones only spread
fill across the blocks. So the rest is solved one block after the other: from the masters up or, transposed,
from the targets down.
"""

from typing import Any

import numpy as np

from fiblang.algebra.linear.markowitz import NO_BLOCK, eliminate
from fiblang.algebra.linear.rows import Rows
from fiblang.algebra.machine import memory
from fiblang.algebra.machine.kernels import kernel
from fiblang.algebra.tape.black_box import Integers
from fiblang.algebra.tape.program import DOT, starts_of
from fiblang.algebra.tape.record import ONE, ZERO, close_step, write_operand, write_product
from fiblang.algebra.tape.recorder import Recorder

_CHEAP, _DEAR = 8, 150
"""The bounds on the cost of the last pivot that is taken across the whole system."""

_START, _LENGTH = range(2)
_COLUMN, _FORMULA = range(2)
_PREVIOUS, _LEFT, _RIGHT = range(3)


def solve_blocks(recorder: Recorder, equations: Rows, targets: Rows, blocks: Integers, masters: int) -> Rows:
    """The targets over the masters, which are the columns after the unknowns, numbered from 0.

    `blocks` numbers the block of each unknown. Every block has as many equations as unknowns, and those hold
    no unknown of a higher block.
    """
    size, outer = len(blocks), int(blocks.max(initial=0)) + 1
    # Each master counts as a block of its own.
    of_column = np.append(blocks, outer + np.arange(masters))
    highest = np.append(blocks, np.zeros(masters, np.int64))[equations.columns]
    row_blocks = np.maximum.reduceat(highest, equations.starts[:-1]) if size else blocks
    from_below = _is_cheaper_from_below(equations, targets, row_blocks, of_column, outer)
    dearest = min(_CHEAP + 2 * masters if from_below else _CHEAP + 8 * len(targets), _DEAR)
    stacked_blocks = np.append(row_blocks, np.full(len(targets), NO_BLOCK))
    del highest
    rest = eliminate(
        recorder, Rows.stacked([equations, targets]), stacked_blocks, blocks, size + masters, dearest
    )
    rows, columns = np.flatnonzero(np.diff(rest.rows.starts[: size + 1])), np.flatnonzero(rest.unsolved)
    names = np.full(size + masters, -1)
    names[columns], names[size:] = np.arange(len(columns)), len(columns) + np.arange(masters)
    system = rest.rows.take(np.append(rows, size + np.arange(len(targets)))).renumbered(names)
    if not len(rows):
        return system
    row_blocks, blocks = row_blocks[rows], blocks[columns]
    del rest
    if from_below:
        return _from_below(recorder, system, row_blocks, blocks, masters)
    system = system.transposed(len(rows) + masters)
    return _from_below(recorder, system, -blocks, -row_blocks, len(targets)).transposed(len(targets))


def _is_cheaper_from_below(
    equations: Rows, targets: Rows, row_blocks: Integers, of_column: Integers, blocks: int
) -> bool:
    """An entry costs a product for each master below its block or, from above, for each target above it."""
    width = int(of_column.max(initial=0)) + 1
    lengths = np.diff(equations.starts)
    links = np.zeros((blocks, width), np.bool_)
    links[np.repeat(row_blocks.astype(np.int32), lengths), of_column.astype(np.int32)[equations.columns]] = (
        True
    )
    for block in range(blocks):
        links[block] |= links[np.flatnonzero(links[block, :block])].any(axis=0)
    touched = np.zeros((len(targets), width), np.bool_)
    touched[np.repeat(np.arange(len(targets)), np.diff(targets.starts)), of_column[targets.columns]] = True
    # Rows sort a column at a time, so eight are packed into one.
    packed, counts = np.unique(np.packbits(touched[:, :blocks], axis=1), axis=0, return_counts=True)
    starts = np.unpackbits(packed, axis=1, count=blocks).view(np.bool_)
    above = sum(
        count * links[start, :blocks].any(axis=0) for start, count in zip(starts, counts, strict=True)
    )
    entries = np.bincount(row_blocks, lengths, blocks)
    return bool(entries @ links[:, blocks:].sum(axis=1) <= (entries * above).sum())


def _from_below(
    recorder: Recorder, system: Rows, row_blocks: Integers, column_blocks: Integers, width: int
) -> Rows:
    size = len(row_blocks)
    known = _Solutions(recorder, size, width)
    row_order, column_order = (np.argsort(part, kind="stable") for part in (row_blocks, column_blocks))
    firsts = np.unique(row_blocks[row_order], return_index=True)[1][1:]
    names = np.full(size + width, -1, np.int32)
    for chosen, unknowns in zip(np.split(row_order, firsts), np.split(column_order, firsts), strict=True):
        rows, count = system.take(chosen), len(unknowns)
        names[unknowns] = np.arange(count)
        inside, tails = rows.renumbered(names), known.substituted(rows.where(names[rows.columns] < 0))
        names[unknowns] = -1
        block = inside.beside(Rows(tails.starts, tails.columns + count, tails.formulas))
        one_block = np.zeros(count, np.int64)
        pivots = eliminate(recorder, block, one_block, one_block, count + width, keep_pivots=True)
        columns = np.append(unknowns, size + np.arange(width))
        known.define(
            unknowns[pivots.order[::-1]],
            pivots.rows.take(np.arange(len(pivots.order))[::-1]).renumbered(columns),
        )
    return known.substituted(system.take(np.arange(size, len(system))))


class _Solutions:
    """Columns as sparse vectors over the last `width` of them."""

    def __init__(self, recorder: Recorder, size: int, width: int) -> None:
        self._recorder, self._width = recorder, width
        self._spans = np.zeros((size + width, 2), np.int64)
        self._spans[size:, _START], self._spans[size:, _LENGTH] = np.arange(width), 1
        self._entries = np.column_stack((np.arange(width), np.full(width, ONE))).astype(np.int32)
        self._used = width

    def define(self, columns: Integers, rows: Rows) -> None:
        """Each column equals its row, which holds only columns that are known by then."""
        self._used = self._run(rows, self._spans, columns)

    def substituted(self, rows: Rows) -> Rows:
        spans = np.empty((len(rows), 2), np.int64)
        end = self._run(rows, spans, np.arange(len(rows)))
        entries = self._entries[self._used : end]
        return Rows(starts_of(spans[:, _LENGTH]), entries[:, _COLUMN].copy(), entries[:, _FORMULA].copy())

    def _run(self, rows: Rows, spans: Integers, names: Integers) -> int:
        """Writes the vectors behind those in use, and returns where they end."""
        done, end = 0, self._used
        most = int(np.diff(rows.starts).max(initial=0)) * self._width
        terms, heads = np.empty((most, 3), np.int32), np.full((2, self._width), -1, np.int32)
        while done < len(rows):
            self._entries = memory.grown(self._entries, end + self._width)
            with self._recorder.writing(self._width, 2 * most + self._width) as record:
                done, end = _substitute(
                    rows.starts,
                    rows.columns,
                    rows.formulas,
                    done,
                    end,
                    self._spans,
                    self._entries,
                    spans,
                    names,
                    terms,
                    heads,
                    record,
                )
        return end


@kernel
def _substitute(
    starts: Any, columns: Any, formulas: Any, done: int, end: int, known: Any, entries: Any,
    spans: Any, names: Any, terms: Any, heads: Any, record: Any,
) -> tuple[int, int]:  # fmt: skip
    """Go on until an array is full. heads[0] chains the products of each column; heads[1] lists those."""
    width = heads.shape[1]
    for row in range(done, len(names)):
        steps = record.state[0]
        operands = record.starts[steps] + 2 * len(terms) + width
        if end + width > len(entries) or steps + width > len(record.kinds) or operands > len(record.operands):
            return row, end
        products = touched = 0
        for k in range(starts[row], starts[row + 1]):
            first = known[columns[k], _START]
            for at in range(first, first + known[columns[k], _LENGTH]):
                column = entries[at, _COLUMN]
                if heads[0, column] < 0:
                    heads[1, touched] = column
                    touched += 1
                terms[products, _PREVIOUS], heads[0, column] = heads[0, column], products
                terms[products, _LEFT], terms[products, _RIGHT] = formulas[k], entries[at, _FORMULA]
                products += 1
        spans[names[row], _START] = end
        for k in range(touched):
            column, written = heads[1, k], write_operand(record, ZERO)
            term, heads[0, column] = heads[0, column], -1
            while term >= 0:
                written = write_product(record, written, terms[term, _LEFT], terms[term, _RIGHT])
                term = terms[term, _PREVIOUS]
            entries[end, _COLUMN], entries[end, _FORMULA] = column, close_step(record, DOT, written)
            end += entries[end, _FORMULA] != ZERO
        spans[names[row], _LENGTH] = end - spans[names[row], _START]
    return len(names), end
