"""The report of `fib masters`."""

from collections.abc import Callable, Iterable, Sequence

from fiblang.family.integrals import Expression, Integral, Sector, lines_of
from fiblang.family.matching import Match
from fiblang.family.model import Family
from fiblang.family.offsets import index_text
from fiblang.family.sectors import is_zero_throughout
from fiblang.jobs.masters import MasterList, Sectors
from fiblang.language.respelling import numbered
from fiblang.language.spelling import spell
from fiblang.output.report import Basis, Block, Listing, Note, Report, Text
from fiblang.output.reports.wording import confirmed_by, counted, subject


def describe(found: MasterList) -> Report:
    file = found.family
    indices = numbered(file, "nab", max(one.family.size for one in found.sectors))

    def corners(chosen: Callable[[Sectors], Iterable[Sector]]) -> list[Integral]:
        return [
            _corner(file, one.family, sector)
            for one in found.sectors
            for sector in sorted(chosen(one), key=_by_size)
        ]

    identities = [
        _identity(file, Match(one.family, one.family, symmetry), indices)
        for one in found.sectors
        for symmetry in sorted(one.symmetries, key=lambda symmetry: _by_size(symmetry.source))
    ]
    copies = [
        {
            "sector": _corner(file, match.source, match.renaming.source),
            "original": _corner(file, match.target, match.renaming.target),
            "identity": _identity(file, match, indices),
            "momenta": change and str(change),
        }
        for match, change in found.copies
    ]
    rows = [f"{copy['identity']}  {_by(copy['momenta'])}" for copy in copies]
    blocks: list[Block] = [
        Note(_summary(found)),
        *([Note(confirmed_by(found.checked_by))] if found.checked_by else []),
        Note("these sectors vanish, and so do all below them"),
        Listing("zero_sectors", corners(_largest)),
        *([_equal_sectors(file, rows)] if file.members else []),
        _section("symmetries", identities),
        Basis([Expression.of(master, file.field) for master in found.masters]),
    ]
    data = {
        "family": file.name,
        **({"checked_by": found.checked_by} if found.checked_by else {}),
        "masters": found.masters,
        "nonzero_sectors": corners(lambda one: one.nonzero),
        "zero_sectors": corners(lambda one: one.zero),
        "symmetries": identities,
        **({"equal_sectors": copies} if file.members else {}),
    }
    return Report(blocks, data, file)


def _section(title: str, rows: Sequence[str]) -> Text:
    return Text("\n    ".join([f"{title}:", *rows]) if rows else f"{title}: none")


def _equal_sectors(file: Family, rows: Sequence[str]) -> Block:
    if file.declares_offsets:
        return Note("beside declared indices, equal sectors of different families are not listed")
    return _section("equal sectors", rows)


def _by(momenta: object) -> str:
    return f"by {momenta}" if momenta else "by U + F alone"


def _corner(file: Family, family: Family, sector: Sector) -> Integral:
    corner = Integral.corner(sector, family.size)
    return corner._replace(family=family.name if file.members else "", offsets=family.offsets)


def _summary(found: MasterList) -> str:
    zero, nonzero = (sum(len(getattr(one, kind)) for one in found.sectors) for kind in ("zero", "nonzero"))
    copies = len(found.copies) + sum(
        len({s.source for s in one.symmetries if s.source != s.target}) for one in found.sectors
    )
    return (
        f"{subject(found.family)}: {counted(len(found.masters), 'master')}; "
        f"of {counted(zero + nonzero, 'sector')}, {zero} zero and {copies} equal to another"
    )


def _by_size(sector: Sector) -> tuple[int, list[int]]:
    return sector.bit_count(), lines_of(sector)


def _largest(sectors: Sectors) -> list[Sector]:
    """The largest sectors that vanish with all below them."""
    top = sectors.family.top_sector
    zero = {sector for sector in sectors.zero if is_zero_throughout(sectors.family, sector)}
    return [s for s in zero if not any(s | 1 << line in zero for line in lines_of(top & ~s))]


def _identity(file: Family, match: Match, indices: Sequence[str]) -> str:
    symmetry, indices = match.renaming, list(indices)
    for line, offset in enumerate(match.source.offsets):
        if offset:
            indices[line] = f"{index_text(0, offset)}+{indices[line]}"
    origins = {image: line for line, image in symmetry.lines.items()}
    left = (indices[line] if line in symmetry.lines else "0" for line in range(match.source.size))
    right = (indices[origins[line]] if line in origins else "0" for line in range(match.target.size))
    powers = [index if index.isidentifier() else f"({index})" for index in indices]
    factors = (f"({spell(1 / factor)})^{powers[line]}*" for line, factor in symmetry.factors.items())
    source, target = (match.source.name, match.target.name) if file.members or file.file else ("I", "I")
    return f"{source}({','.join(left)}) = {''.join(factors)}{target}({','.join(right)})"
