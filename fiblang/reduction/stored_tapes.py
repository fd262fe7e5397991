"""Keeps a solved system in the checkpoint, so that a resumed job goes straight to its samples."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import Self

import numpy as np

from fiblang.algebra.sampling.checkpoint import Checkpoint, digest
from fiblang.algebra.tape.black_box import Integers
from fiblang.algebra.tape.program import Program
from fiblang.algebra.tape.recorder import Formula, Recorder
from fiblang.algebra.tape.tape import Tape
from fiblang.family.cuts import cuts_of
from fiblang.family.integrals import Integral, lines_of
from fiblang.family.model import Family
from fiblang.family.sectors import dropped_lines, live_sectors
from fiblang.settings import Settings

Solved = list[dict[Integral, Formula]]

_KEY = digest("plan")


class StoredTape:
    """The tape of a job in its checkpoint. It is a context manager."""

    def __init__(self, family: Family, targets: object, settings: Settings) -> None:
        name = digest(
            *_definition(family),
            (
                targets,
                settings.route,
                settings.symmetries,
                settings.check,
                *([] if settings.basis == "dots" else [settings.basis]),
            ),
        )
        self._family = family
        self._checkpoint = Checkpoint(settings.sampling.checkpoint or Path(), name)
        stored = self._checkpoint.load(_KEY)
        self.is_present = stored is not None
        self._packed = np.empty(0, np.int64) if stored is None else stored

    def save(self, recorder: Recorder, solved: Solved) -> None:
        self._packed = _packed(recorder, solved, self._family)
        self._checkpoint.save(_KEY, self._packed)

    def on(self, recorder: Recorder) -> Solved:
        return _unpacked(self._packed, recorder, self._family)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._checkpoint.close()


def _definition(family: Family) -> list[object]:
    if family.members:
        return [
            (member.name, member.tops, member.embedding, _definition(member)) for member in family.members
        ]
    lines = [(sorted(line.products.items()), line.constant, line.role.value) for line in family.lines]
    shape = (family.field.names, len(family.loops), family.gram, lines, family.euclidean)
    dimension = [] if family.dimension == 4 else [("dimension", family.dimension)]
    return [_revision(family), *shape, *family.declared_tops, *dimension]


def _revision(family: Family) -> object:
    """A correction of the physics changes this for the families that it touches, so that no tape repeats it.

    Tapes of revision 1 ignore the direction of cut lines, and set sectors with a dropped line to zero.
    """
    directions = [family.lines[line].direction for line in lines_of(cuts_of(family).directed)]
    light_like = any(map(family.is_linear, lines_of(family.top_sector))) and any(
        dropped_lines(family, sector) for sector in live_sectors(family, [family.top_sector])
    )
    return (2, directions) if directions or light_like else 1


def _packed(recorder: Recorder, rows: Sequence[Mapping[Integral, Formula]], family: Family) -> Integers:
    """Seven arrays, after their lengths. With several families, a master begins with its family's number."""
    numbers = {"": (), **{member.name: (number,) for number, member in enumerate(family.members)}}
    tape = recorder.finish([formula for row in rows for formula in row.values()])
    masters = [index for row in rows for master in row for index in numbers[master.family] + master.indices]
    listed = (list(map(len, rows)), masters, tape.integers, *tape.program, tape.results)
    arrays = [np.array(part, np.int64) for part in listed]
    return np.concatenate([np.array([len(array) for array in arrays]), *arrays])


def _unpacked(plan: Integers, recorder: Recorder, family: Family) -> Solved:
    lengths, indices, integers, kinds, starts, operands, results = np.split(plan[7:], np.cumsum(plan[:6]))
    program = Program(kinds.astype(np.int8), starts, operands.astype(np.int32))
    tape = Tape(len(recorder.variables), integers, program, results.astype(np.int32))
    formulas = recorder.call(tape, recorder.variables)
    terms = zip(_masters(iter(indices.tolist()), family), formulas, strict=True)
    return [dict(islice(terms, length)) for length in lengths.tolist()]


def _masters(words: Iterator[int], family: Family) -> Iterator[Integral]:
    for first in words:
        if family.members:
            member = family.members[first]
            yield Integral(tuple(islice(words, member.size)), family=member.name)
        else:
            yield Integral((first, *islice(words, family.size - 1)))
