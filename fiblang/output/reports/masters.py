"""The report of `fib masters`."""

from collections.abc import Iterable, Sequence

from fiblang.family.integrals import Expression, Integral, Sector, lines_of
from fiblang.family.sectors import is_zero_throughout
from fiblang.family.symmetries import SectorMap
from fiblang.jobs.masters import MasterList
from fiblang.language.respelling import numbered
from fiblang.language.spelling import spell
from fiblang.output.report import Basis, Block, Listing, Note, Report, Text
from fiblang.output.reports.wording import confirmed_by, counted


def describe(found: MasterList) -> Report:
    family = found.family

    def corners(sectors: Iterable[Sector]) -> list[Integral]:
        return [Integral.corner(sector, family.size) for sector in sorted(sectors, key=_by_size)]

    indices = numbered(family, "nab", family.size)
    maps = sorted(found.symmetries, key=lambda symmetry: _by_size(symmetry.source))
    identities = [_identity(symmetry, indices) for symmetry in maps]
    blocks: list[Block] = [
        Note(_summary(found)),
        *([Note(confirmed_by(found.checked_by))] if found.checked_by else []),
        Note("these sectors vanish, and so do all below them"),
        Listing("zero_sectors", corners(_largest(found))),
        Text("\n    ".join(["symmetries:", *identities]) if identities else "symmetries: none"),
        Basis([Expression.of(master, family.field) for master in found.masters]),
    ]
    data = {
        "family": family.name,
        **({"checked_by": found.checked_by} if found.checked_by else {}),
        "masters": found.masters,
        "nonzero_sectors": corners(found.nonzero_sectors),
        "zero_sectors": corners(found.zero_sectors),
        "symmetries": identities,
    }
    return Report(blocks, data, family)


def _summary(found: MasterList) -> str:
    sectors = len(found.zero_sectors) + len(found.nonzero_sectors)
    copies = len({symmetry.source for symmetry in found.symmetries if symmetry.source != symmetry.target})
    return (
        f"{found.family.name}: {counted(len(found.masters), 'master')}; "
        f"of {counted(sectors, 'sector')}, {len(found.zero_sectors)} zero and {copies} equal to another"
    )


def _by_size(sector: Sector) -> tuple[int, list[int]]:
    return sector.bit_count(), lines_of(sector)


def _largest(found: MasterList) -> list[Sector]:
    """The largest sectors that vanish with all below them."""
    top = found.family.top_sector
    zero = {sector for sector in found.zero_sectors if is_zero_throughout(found.family, sector)}
    return [s for s in zero if not any(s | 1 << line in zero for line in lines_of(top & ~s))]


def _identity(symmetry: SectorMap, indices: Sequence[str]) -> str:
    origins = {image: line for line, image in symmetry.lines.items()}
    left = (index if line in symmetry.lines else "0" for line, index in enumerate(indices))
    right = (indices[origins[line]] if line in origins else "0" for line in range(len(indices)))
    factors = (f"({spell(1 / factor)})^{indices[line]}*" for line, factor in symmetry.factors.items())
    return f"I({','.join(left)}) = {''.join(factors)}I({','.join(right)})"
