"""The ways in which LiteRed and FIRE say which lines are numerators and which are cut."""

from fiblang.errors import InputError
from fiblang.family.model import Family, Role
from fiblang.family.sectors import is_zero_throughout
from fiblang.interop.mathematica.syntax import Node, integers, is_call, items, shown


def roles(size: int, pattern: Node | None, cuts: Node | None) -> tuple[Role, ...]:
    """From a SectorsPattern such as {___, 0}, in which 1 cuts a line, and from CutDs."""
    if pattern not in (None, "Automatic", "_", "All") and not is_call(pattern, "List"):
        raise InputError("the pattern of sectors is not written out as a list", "Write 0 or _ for each line.")
    if cuts not in (None, "Automatic", "None") and not is_call(cuts, "List"):
        raise InputError("CutDs is not written out as a list", "Write 1 or 0 for each line.")
    marks = _spread(pattern.args, size) if is_call(pattern, "List") else ["_"] * size
    flags = integers(cuts.args) if is_call(cuts, "List") else ()
    allowed = range(1, size + 1) if flags and max(flags) > 1 else (0, 1)
    if flags is None or len(marks) != size or len(flags) > size or any(f not in allowed for f in flags):
        raise InputError(f"the pattern of sectors, or CutDs, does not fit {size} denominators")
    # CutDs has a flag for each line, or the number of the one line that is cut.
    cut = {flag - 1 for flag in flags} if max(flags, default=0) > 1 else {i for i, f in enumerate(flags) if f}
    return tuple(
        Role.CUT if line in cut or mark == 1 else Role.NUMERATOR if mark == 0 else Role.PROPAGATOR
        for line, mark in enumerate(marks)
    )


def restricted(kinds: tuple[Role, ...], regions: tuple[Node, ...]) -> tuple[Role, ...]:
    """With FIRE's RESTRICTIONS, the regions that vanish. One that names a single line gives it its role."""
    changed = list(kinds)
    for region in regions:
        signs = integers(region.args) if is_call(region, "List") else None
        if signs is None or len(signs) != len(kinds):
            raise InputError(f"an entry of RESTRICTIONS is not a list of {len(kinds)} numbers")
        named = [line for line, sign in enumerate(signs) if sign]
        if len(named) == 1:
            changed[named[0]] = Role.CUT if signs[named[0]] < 0 else Role.NUMERATOR
    return tuple(changed)


def require_vanishing(family: Family, region: Node) -> None:
    """A .fam file cannot state a region over several lines, so it must vanish without being told to."""
    present = sum(1 << line for line, sign in enumerate(items(region)) if sign == 1)
    largest = family.top_sector & sum(1 << line for line, sign in enumerate(items(region)) if sign != -1)
    if not present & ~largest and not is_zero_throughout(family, largest):
        raise InputError(
            f"RESTRICTIONS sets the region {shown(region)} to zero, but it is not scaleless",
            "A family cannot state that. Remove the entry, or name one line in it.",
        )


def _spread(marks: tuple[Node, ...], size: int) -> list[Node]:
    runs = [position for position, mark in enumerate(marks) if mark in ("__", "___")]
    if len(runs) > 1 or any(mark not in (0, 1, "_", "__", "___") for mark in marks):
        pattern = ", ".join(map(shown, marks))
        raise InputError(f"the pattern {{{pattern}}} is not understood", "Write 0 or _ for each line.")
    if not runs:
        return list(marks)
    return [*marks[: runs[0]], *["_"] * (size - len(marks) + 1), *marks[runs[0] + 1 :]]
