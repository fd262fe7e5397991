"""The refusal of the jobs that know whole indices only."""

from collections.abc import Iterable

from fiblang.errors import JobError
from fiblang.family.integrals import Expression
from fiblang.family.model import Family
from fiblang.family.offsets import index_text


def require_whole_indices(job: str, repair: str, family: Family, targets: Iterable[Expression] = ()) -> None:
    for expression in (*targets, *family.masters):
        for integral in expression.terms:
            if integral.offsets:
                cause = f"{job} needs whole indices, and {family.spelt(integral)} has others"
                raise JobError(cause, repair, expression.location)
    for one in family.members or [family]:
        for line, offset in enumerate(one.offsets):
            if offset:
                index = index_text(one.origin[line], offset)
                cause = f"{job} needs whole indices, but line {line + 1} of {one.name} has the index {index}"
                raise JobError(
                    cause, f"Remove `: index = {index}` from {one.lines[line].text}. {repair}".strip()
                )
