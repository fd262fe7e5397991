"""The first pass: each sector by itself, on its maximal cut, where reductions cost almost nothing.

It finds the sectors that have no eps-form, and for the others the few integrals that are worth reducing
in full.
"""

import random
from collections.abc import Sequence
from dataclasses import dataclass

from fiblang.algebra.exact.rational import Field
from fiblang.algebra.linear import dense
from fiblang.algebra.tape.recorder import ONE, Formula, Recorder
from fiblang.equations.canonical.candidates import (
    Generator,
    Purity,
    Terms,
    best_spanning,
    candidates,
    combined,
    purities,
)
from fiblang.equations.canonical.diagonal import Ramified, eps_form_on_cut
from fiblang.equations.canonical.failure import Blocked
from fiblang.equations.canonical.matrices import Dense, Row
from fiblang.equations.canonical.recorded import (
    Formulas,
    contracted,
    on_columns,
    reconstruct_matrix,
    record_matrix,
    replayer,
)
from fiblang.equations.canonical.substitutions import diagnosed
from fiblang.equations.canonical.weight import eps_content
from fiblang.equations.corners import corner_of, is_within
from fiblang.equations.engines import Ordinary
from fiblang.family.combinations import collect
from fiblang.family.integrals import Integral
from fiblang.family.model import Family

_ALONG = "along"


@dataclass(frozen=True)
class Cut:
    """On the cut, sqrt(roots[a]) * start[a] is a canonical basis of the sector of `masters`."""

    masters: Sequence[Integral]
    start: Sequence[Terms]
    roots: Row
    promising: Sequence[Generator]
    """Integrals that span the sector, and others that may be pure off the cut too."""


def solve_cut(
    family: Family, engine: Ordinary, masters: Sequence[Integral], declared: Sequence[Generator]
) -> Cut:
    """Raises Blocked. `masters` are all those of one sector."""
    plain = [Generator.of(family, master) for master in masters]
    if len(masters) == 1:
        generators, promising = plain, [*next(candidates(family, corner_of(masters[0]), 1)), *plain]
    else:
        generators, promising = _purest_on_slice(family, engine, masters, declared)
    values, *slopes = _jets(family, engine, masters, generators)
    formulas = dense.solve_left(engine.recorder, values, [row for rows in slopes for row in rows])
    connections = by_variable(family, reconstruct_matrix(engine.recorder, formulas, family.gradings))
    try:
        change, roots = eps_form_on_cut(connections)
    except Ramified as failure:
        raise diagnosed(connections, failure) from None
    start = [combined(row, generators) for row in change]
    return Cut(masters, start, roots, [one for one in _distinct(promising) if not one.declared])


def _purest_on_slice(
    family: Family, engine: Ordinary, masters: Sequence[Integral], declared: Sequence[Generator]
) -> tuple[list[Generator], list[Generator]]:
    """The purest generators that span the sector, and all that are promising.

    In many variables, the algebra on arbitrary masters swells beyond reach. On a slice through kinematic
    space it does not, and a slice is enough to tell which integrals are pure.
    """
    sector, slice_ = corner_of(masters[0]), _Slice(family, engine.recorder)
    plain = [Generator.of(family, master) for master in masters]
    try:
        change, _ = eps_form_on_cut({_ALONG: slice_.equations(_jets(family, engine, masters, plain)[1:])})
    except Blocked as failure:
        if failure.final:
            raise
        # The other verdicts must be given in the family's own variables.
        return plain, plain
    to_canonical = dense.invert(slice_.recorder, record_matrix(slice_.recorder, change))
    own = [entry for entry in declared if all(is_within(integral, sector) for integral in entry.terms)]
    pool: list[Generator] = []
    coordinates: Formulas = []
    for integrals in candidates(family, sector, len(masters)):
        fresh = integrals if pool else _distinct([*own, *integrals, *plain])
        reduced = engine.on_cut([recorded_terms(engine, generator.terms) for generator in fresh], sector)
        pool += fresh
        coordinates += dense.multiply(
            slice_.recorder, slice_.restricted(on_columns(reduced, masters)), to_canonical
        )
        marks = purities(slice_.recorder, coordinates)
        chosen = best_spanning(slice_.recorder, coordinates, {k: [mark] for k, mark in enumerate(marks)})
        purest = [pool[k] for k in chosen]
        if all(marks[k] is not Purity.EPS for k in chosen):
            purest = _balanced(family, slice_.recorder, purest, [coordinates[k] for k in chosen])
            break
    return purest, [pool[k] for k, mark in enumerate(marks) if k in chosen or mark is not Purity.EPS] + plain


def _balanced(
    family: Family, recorder: Recorder, generators: Sequence[Generator], coordinates: Formulas
) -> list[Generator]:
    """Generators whose coordinates hold eps only in an overall factor, rescaled to share that factor."""
    [leading] = reconstruct_matrix(recorder, [[next(filter(None, row)) for row in coordinates]])
    return [
        Generator(combined([eps_content(leading[0] / value).to(family.field)], [generator]))
        for value, generator in zip(leading, generators, strict=True)
    ]


class _Slice:
    """A random straight slice through kinematic space, with a recorder of its own."""

    def __init__(self, family: Family, source: Recorder) -> None:
        field, draw = Field(("eps", _ALONG)), random.Random(0).randrange
        eps, along = map(field.variable, field.names)
        self._source = source
        self.recorder = Recorder(field)
        self._slopes = [draw(10, 100) for _ in family.invariants]
        point = [eps, *(slope * along + draw(100, 1000) for slope in self._slopes)]
        self._point = [self.recorder.rational(value) for value in point]

    def restricted(self, formulas: Formulas) -> Formulas:
        return replayer(self._source, formulas, self.recorder)(self._point)

    def equations(self, matrices: Sequence[Formulas]) -> Dense:
        """The matrix of the derivative along the slice, from those in the invariants."""
        along = contracted(self._source, [self._source.constant(slope) for slope in self._slopes], matrices)
        return reconstruct_matrix(self.recorder, self.restricted(along))


def _jets(
    family: Family, engine: Ordinary, masters: Sequence[Integral], generators: Sequence[Generator]
) -> list[Formulas]:
    """The generators on the cut in terms of the masters, and then their derivative in each invariant."""
    wanted = [row for generator in generators for row in jet(family, engine, generator.terms)]
    rows, step = on_columns(engine.on_cut(wanted, corner_of(masters[0])), masters), 1 + len(family.invariants)
    return [rows[k::step] for k in range(step)]


def jet(family: Family, engine: Ordinary, terms: Terms) -> list[dict[Integral, Formula]]:
    """A combination of integrals, and then its derivative in each invariant."""
    recorder, rows = engine.recorder, [recorded_terms(engine, terms)]
    for name in family.invariants:
        products = [(one, recorder.rational(value.derivative(name)), ONE) for one, value in terms.items()]
        for integral, factor in rows[0].items():
            products += [
                (term, factor, formula) for term, formula in engine.derivative(integral, name).items()
            ]
        rows.append(collect(recorder, products))
    return rows


def recorded_terms(engine: Ordinary, terms: Terms) -> dict[Integral, Formula]:
    return {integral: engine.recorder.rational(value) for integral, value in terms.items()}


def by_variable(family: Family, stacked: Dense) -> dict[str, Dense]:
    """Split the square matrices of all the invariants, which stand one below the other."""
    size = len(stacked[0])
    return {name: stacked[k * size : (k + 1) * size] for k, name in enumerate(family.invariants)}


def _distinct(generators: Sequence[Generator]) -> list[Generator]:
    return [generator for k, generator in enumerate(generators) if generator not in generators[:k]]
