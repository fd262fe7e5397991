"""One family out of a file of several: `--family`, and the jobs that cannot do without it."""

from dataclasses import replace

from fiblang.errors import InputError
from fiblang.family.integrals import Expression
from fiblang.family.model import Family
from fiblang.language.document import listed, suggestion
from fiblang.progress import note

_LISTED = 12


def narrowed(file: Family, name: str | None) -> Family:
    """The named family as if it had a file to itself, with the declared masters that lie in it."""
    if name is None:
        return file
    names = [member.name for member in file.members or [file]]
    if name not in names:
        there = f"The file has {_some(names)}."
        raise InputError(f"there is no family {name}", f"{suggestion(str(name), names)} {there}".lstrip())
    if not file.members:
        return file
    inside = [all(integral.family == name for integral in master.terms) for master in file.masters]
    masters = tuple(_bare(master) for master, kept in zip(file.masters, inside, strict=True) if kept)
    if masters and not all(inside):
        dropped = [m.name or m.text for m, kept in zip(file.masters, inside, strict=True) if not kept]
        note(f"--family {name} leaves out the declared masters that lie in other families: {_some(dropped)}")
    return replace(file.member(name), masters=masters, crossing=None, file=file)


def only_family(file: Family, job: str) -> Family:
    """For a job that works in one family."""
    if len(file.members) > 1:
        names = [member.name for member in file.members]
        raise InputError(
            f"{job} works in one family, but the file has {_some(names)}",
            f"Choose one, as in --family {names[0]}.",
        )
    return narrowed(file, file.name)


def _bare(master: Expression) -> Expression:
    return replace(master, terms={integral.of(""): value for integral, value in master.terms.items()})


def _some(names: list[str]) -> str:
    return listed(
        names if len(names) <= _LISTED else [*names[: _LISTED - 1], f"{len(names) - _LISTED + 1} more"]
    )
