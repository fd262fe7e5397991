"""The paper's generalized Feynman integrals: the indices of a sector's lines are shifted by regulators."""

from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from itertools import count

from fiblang.algebra.exact.rational import Field
from fiblang.algebra.linear import dense
from fiblang.algebra.tape.recorder import ONE, ZERO, Formula, Recorder
from fiblang.errors import InputError, JobError
from fiblang.family.combinations import Combination
from fiblang.family.critical_points import count_masters
from fiblang.family.integrals import Integral, Sector, lines_of, with_dots
from fiblang.family.model import Family
from fiblang.family.sectors import nonzero_sectors
from fiblang.family.symanzik import symanzik
from fiblang.gkz.euler_form import EulerForm, deficit
from fiblang.gkz.lattice import Point, moved
from fiblang.gkz.lift import lift
from fiblang.gkz.macaulay import pfaffians
from fiblang.gkz.matrix_factorial import MatrixFactorial
from fiblang.gkz.paths import Paths
from fiblang.progress import note

SINGULAR = "equal regulators are singular for this family, so each line has its own"

_MAX_DOTS = 6
"""The search for a basis gives up past this many dots."""


class Regulated:
    """The integrals with index nu_i + shifts[i] on the lines of a sector, at the physical point.

    The other lines are ordinary numerators. Negating `eps` and the shifts gives the dual system, which has
    the same basis. Raises ResonanceError where the shifts are singular.
    """

    def __init__(
        self,
        family: Family,
        recorder: Recorder,
        sector: Sector,
        shifts: Sequence[Formula],
        eps: Formula | None = None,
    ) -> None:
        self.family, self.recorder, self.sector = family, recorder, sector
        self._lift = lift(family, sector)
        eps = deficit(family, recorder) if eps is None else eps
        shifts = [shift if sector >> line & 1 else ZERO for line, shift in enumerate(shifts)]
        self._form = EulerForm(family, recorder, symanzik(family).g, eps, shifts)
        self._corner = Integral.corner(sector, family.size)
        self.rank = 0
        if self._lift.scaleless:
            return
        lattice = self._lift.lattice
        self.pfaffians = pfaffians(lattice, self._lift.z)
        self.rank = self.pfaffians.rank * lattice.index
        self.beta = [eps, *(recorder.neg(shifts[i]) for i in self._lift.lines)]
        self._factorial = MatrixFactorial(self.pfaffians, recorder, self.beta)
        self._paths = Paths(lattice, self._base_point())
        self.base_points = self._paths.base_points()
        """For each coset of the lattice, the point at which `coordinates` takes the Pfaffians' basis."""

    def _base_point(self) -> Point:
        """A point from which the Macaulay matrix reaches many of the integrals near the corner."""
        reach = self.pfaffians.reach
        top = reach[reach[:, 0] == reach[-1, 0]]
        central = top[((top - top.mean(axis=0)) ** 2).sum(axis=1).argmin()]
        return moved(self._lift.point(self._corner), central.tolist(), -1)

    def normalisation(self, integral: Integral) -> Formula:
        """N in I = C N f(beta - u), where C is common to all integrals and makes N = 1 at the corner."""
        return self._form.ratio(integral, self._corner)

    def coordinates(self, combinations: Sequence[Combination]) -> list[list[Formula]]:
        """Each combination in a basis of lattice points that depends only on the family and the sector."""
        if not self.rank:
            return [[] for _ in combinations]
        points = [self._on_lattice(combination) for combination in combinations]
        return self._factorial.coordinates(points, self._paths, self.base_points)

    def _on_lattice(self, combination: Combination) -> dict[Point, Formula]:
        for integral in combination:
            if integral.sector & ~self.sector:
                spelt = self.family.spelt(integral)
                raise InputError(f"{spelt} has a positive index on a line that carries no regulator")
        others = lines_of(~self.sector & (1 << self.family.size) - 1)
        return {
            self._lift.point(integral): self.recorder.mul(factor, self.normalisation(integral))
            for integral, factor in self._form.without_numerators(combination, others).items()
        }

    @cached_property
    def basis(self) -> list[Integral]:
        """Simplest first. As far as the rank allows, these are the ordinary masters without symmetries."""
        chosen: list[Integral] = []
        for candidates in self._candidates():
            if len(chosen) == self.rank:
                return sorted(chosen, key=lambda i: (i.sector.bit_count(), i.sector, i.dots, i.dimension))
            chosen = list(dict.fromkeys(chosen + candidates))
            rows = self.coordinates([{integral: ONE} for integral in chosen])
            chosen = [chosen[k] for k in dense.independent_rows(self.recorder, rows)]
        raise JobError(f"found only {len(chosen)} of the {self.rank} regulated master integrals")

    def _candidates(self) -> Iterator[list[Integral]]:
        # Where the rank is below the number of masters, the large sectors must not be the ones left out.
        sectors = sorted(nonzero_sectors(self.family, [self.sector]), key=lambda s: (-s.bit_count(), s))
        counts = {sector: count_masters(self.family, sector) for sector in sectors}
        size = self.family.size
        yield [i for sector in sectors for i in _simplest(sector, size, counts[sector] or 0)]
        yield [Integral.corner(sector, size) for sector in sorted(sectors, key=lambda s: counts[s] == 0)]
        for dots in range(_MAX_DOTS + 1):
            yield with_dots(self.sector, size, dots)
            yield [integral._replace(dimension=6) for integral in with_dots(self.sector, size, dots)]
        yield []

    def express(self, combinations: Sequence[Combination]) -> list[dict[Integral, Formula]]:
        """Each combination in terms of `basis`."""
        rows = self.in_basis(self.basis, combinations)
        return [
            {m: formula for m, formula in zip(self.basis, row, strict=True) if formula != ZERO}
            for row in rows
        ]

    def derivative(self, integral: Integral, name: str) -> dict[Integral, Formula]:
        """The derivative in an invariant. It is not reduced."""
        return self._form.derivative(integral, name)

    def in_basis(self, basis: Sequence[Integral], combinations: Sequence[Combination]) -> list[list[Formula]]:
        rows = self.coordinates([*({integral: ONE} for integral in basis), *combinations])
        return dense.solve_left(self.recorder, rows[: len(basis)], rows[len(basis) :])

    def is_resonant(self) -> bool:
        return bool(self.rank) and self._factorial.is_resonant()


def _simplest(sector: Sector, size: int, number: int) -> list[Integral]:
    integrals: list[Integral] = []
    for dots in count():
        if len(integrals) >= number:
            break
        integrals += with_dots(sector, size, dots)
    return integrals[:number]


def regulate(
    family: Family, sector: Sector, distinct: bool = False, fixed: Collection[str] = ()
) -> tuple[Field, tuple[str, ...]]:
    """The family's field with the regulators' names: one `delta` if that is regular, else one for each line.

    `fixed` are the variables that the user gave values. Naming a line's own regulator asks for those.
    """
    names = tuple(f"delta{line + 1}" for line in lines_of(sector))
    if family.cuts & sector and not distinct:
        note("with regulators no index is 0, so `cut` has no effect")
    asked = sorted(set(fixed) - set(family.field.names))
    if not distinct and set(asked) <= {"delta"}:
        recorder = Recorder(family.field.extended("delta"))
        shifts = shifts_of(recorder, family, sector, ["delta"])
        if not Regulated(family, recorder, sector, shifts).is_resonant():
            return recorder.field, ("delta",)
        note(SINGULAR)
    if taken := sorted(set(names) & set(family.field.names)):
        raise InputError(f"{taken[0]} is needed as the name of a regulator", "Rename that invariant.")
    if unknown := [name for name in asked if name not in names]:
        raise InputError(f"--at fixes {unknown[0]}, which is no regulator here", f"Use {', '.join(names)}.")
    return family.field.extended(*names), names


def shifts_of(recorder: Recorder, family: Family, sector: Sector, names: Sequence[str]) -> list[Formula]:
    """eps * delta_i for each line of the family, from the names that `regulate` gave."""
    lines = lines_of(sector)
    regulators = dict(zip(lines, names if len(names) == len(lines) else [names[0]] * len(lines), strict=True))
    eps = recorder.variable("eps")
    return [
        recorder.mul(eps, recorder.variable(regulators[line])) if line in regulators else ZERO
        for line in range(family.size)
    ]
