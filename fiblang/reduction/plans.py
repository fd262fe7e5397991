"""Keeps a solved system in the checkpoint, so that a resumed job goes straight to its samples."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from itertools import islice
from pathlib import Path

import numpy as np

from fiblang.algebra.blackbox import Integers
from fiblang.algebra.program import Program
from fiblang.algebra.recorder import Recorder, Wire
from fiblang.algebra.sampling.checkpoint import Checkpoint, digest
from fiblang.algebra.tape import Tape
from fiblang.family.cuts import cuts_of
from fiblang.family.integrals import Integral, lines_of
from fiblang.family.model import Family
from fiblang.family.sectors import dropped_lines, live_sectors

Solved = list[dict[Integral, Wire]]

_KEY = digest("plan")


def kept(
    directory: Path, family: Family, job: object, solve: Callable[[Recorder], Solved], recorder: Recorder
) -> Solved:
    """What `solve` gives, on `recorder`. The text of `job` tells it from other jobs in the family.

    A new plan is read back too, so that every run samples the same tape.
    """
    lines = [(sorted(line.products.items()), line.constant, line.role.value) for line in family.lines]
    revision = _revision(family)
    name = digest(revision, family.field.names, len(family.loops), family.gram, lines, family.euclidean, job)
    with closing(Checkpoint(directory, name)) as checkpoint:
        plan = checkpoint.load(_KEY)
        if plan is None:
            scratch = Recorder(family.field)
            plan = _packed(scratch, solve(scratch))
            checkpoint.save(_KEY, plan)
    return _unpacked(plan, recorder, family.size)


def _revision(family: Family) -> object:
    """A correction of the physics changes this for the families that it touches, so that no tape repeats it.

    Tapes of revision 1 ignore the direction of cut lines, and set sectors with a dropped line to zero.
    """
    directions = [family.lines[line].direction for line in lines_of(cuts_of(family).directed)]
    light_like = any(map(family.is_linear, lines_of(family.top_sector))) and any(
        dropped_lines(family, sector) for sector in live_sectors(family, [family.top_sector])
    )
    return (2, directions) if directions or light_like else 1


def _packed(recorder: Recorder, rows: Sequence[Mapping[Integral, Wire]]) -> Integers:
    """Seven arrays, after their lengths."""
    tape = recorder.finish([wire for row in rows for wire in row.values()])
    masters = [index for row in rows for master in row for index in master.indices]
    listed = (list(map(len, rows)), masters, tape.integers, *tape.program, tape.results)
    arrays = [np.array(part, np.int64) for part in listed]
    return np.concatenate([np.array([len(array) for array in arrays]), *arrays])


def _unpacked(plan: Integers, recorder: Recorder, size: int) -> Solved:
    lengths, indices, integers, kinds, starts, operands, results = np.split(plan[7:], np.cumsum(plan[:6]))
    program = Program(kinds.astype(np.int8), starts, operands.astype(np.int32))
    tape = Tape(len(recorder.variables), integers, program, results.astype(np.int32))
    wires = recorder.call(tape, recorder.variables)
    masters = (Integral(tuple(row)) for row in indices.reshape(-1, size).tolist())
    terms = zip(masters, wires, strict=True)
    return [dict(islice(terms, length)) for length in lengths.tolist()]
