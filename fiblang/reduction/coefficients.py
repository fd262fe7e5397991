"""From sparse rows of recorded surds to exact coefficients."""

from collections.abc import Callable, Mapping, Sequence
from typing import Protocol

from fiblang.algebra.exact.radicals import Coefficient, Power, Radical, exact_root
from fiblang.algebra.exact.rational import Field, RationalFunction
from fiblang.algebra.linear.surds import Surd, Surds, rational
from fiblang.algebra.reconstruction import estimate, reconstruct
from fiblang.algebra.reconstruction.estimates import Estimate
from fiblang.algebra.reconstruction.shortcut import Outputs, Shortcut
from fiblang.algebra.tape.recorder import Formula
from fiblang.errors import JobError
from fiblang.settings import Sampling

Entries = Callable[[int, int, Radical], RationalFunction]
"""The factor of a radical in a row and a column, if it is not 0."""


class OtherWay(Protocol):
    """A `Shortcut` to the entries of rows."""

    def is_long(self, direct: Estimate) -> bool: ...

    def entries(self, direct: Estimate) -> Entries | None: ...


def reconstruct_rows(
    ring: Surds,
    rows: Sequence[Mapping[int, Surd]],
    sampling: Sampling,
    gradings: Sequence[Sequence[int]] = (),
    other_way: OtherWay | None = None,
) -> list[dict[int, Coefficient]]:
    """Reconstruct the rational factors, and put the radicals back with the fixed variables filled in.

    A grading may end before the regulators, which then have the weight 0.
    """
    field = ring.recorder.field
    if sampling.at:
        rows = _fix_radicals(ring, rows, sampling)
    formulas, gradings = formulas_of(rows), _padded(gradings, field)
    shortcut = _shortcut(other_way, ring, rows) if other_way else None
    functions = (
        reconstruct(ring.recorder.box(formulas), field, sampling, gradings, shortcut) if formulas else []
    )
    values = dict(zip(formulas, functions, strict=True))

    lone: dict[tuple[int, int], Coefficient] = {}

    def exact(entry: Surd) -> Coefficient:
        if len(entry) != 1:
            parts = {ring.radicals[n]: values[formula] for n, formula in entry.items() if values[formula]}
            return Coefficient(field, parts)
        # A table repeats most of its functions, and each is then one object.
        [(number, formula)] = entry.items()
        if (found := lone.get(key := (number, id(values[formula])))) is None:
            found = lone[key] = Coefficient.of(values[formula], ring.radicals[number])
        return found

    return [{column: value for column in sorted(row) if (value := exact(row[column]))} for row in rows]


def estimate_rows(
    ring: Surds, rows: Sequence[Mapping[int, Surd]], sampling: Sampling, gradings: Sequence[Sequence[int]]
) -> Estimate:
    field = ring.recorder.field
    return estimate(ring.recorder.box(formulas_of(rows)), field, sampling, _padded(gradings, field))


def formulas_of(rows: Sequence[Mapping[int, Surd]]) -> list[Formula]:
    return list(
        dict.fromkeys(formula for row in rows for entry in row.values() for formula in entry.values())
    )


def _padded(gradings: Sequence[Sequence[int]], field: Field) -> list[tuple[int, ...]]:
    return [(*weights, *[0] * (len(field.names) - len(weights))) for weights in gradings]


def _shortcut(other_way: OtherWay, ring: Surds, rows: Sequence[Mapping[int, Surd]]) -> Shortcut:
    def outputs(direct: Estimate) -> Outputs | None:
        if (entries := other_way.entries(direct)) is None:
            return None
        places = {
            formula: (index, column, ring.radicals[number])
            for index, row in enumerate(rows)
            for column, entry in row.items()
            for number, formula in entry.items()
        }
        in_order = list(places.values())
        return lambda output: entries(*in_order[output])

    return Shortcut(other_way.is_long, outputs)


def _fix_radicals(
    ring: Surds, rows: Sequence[Mapping[int, Surd]], sampling: Sampling
) -> list[Mapping[int, Surd]]:
    numbers = sorted({number for row in rows for entry in row.values() for number in entry})
    fixed = {n: ring.of(_radical_at(ring.radicals[n], sampling, ring.recorder.field)) for n in numbers}
    return [
        {
            column: ring.dot((fixed[n], rational(formula)) for n, formula in entry.items())
            for column, entry in row.items()
        }
        for row in rows
    ]


def _radical_at(radical: Radical, sampling: Sampling, field: Field) -> Coefficient:
    at = sampling.at
    singular = JobError(
        "the point is singular: the base of a root or of a power is 0 or infinite there",
        "Choose another point.",
    )
    try:
        powers = [(base.substitute(at, field), power.substitute(at, field)) for base, power in radical.powers]
    except ZeroDivisionError:
        raise singular from None
    if not all(base for base, _ in powers):
        raise singular
    powers = [_without_exact_root(*power) for power in powers]
    try:
        powers = [_as_residue(*power, sampling.modulus) if sampling.modulus else power for power in powers]
    except ValueError:
        raise singular from None
    return Coefficient.product(field.one, powers)


def _as_residue(base: RationalFunction, exponent: RationalFunction, modulus: int) -> Power:
    """A whole power of a number, however high. Raises ValueError if it divides by the modulus."""
    value, power = base.as_fraction(), exponent.as_fraction()
    if value is None or power is None or power.denominator != 1:
        return base, exponent
    residue = pow(value.numerator, int(power), modulus) * pow(value.denominator, -int(power), modulus)
    return base.field.constant(residue % modulus), base.field.one


def _without_exact_root(base: RationalFunction, exponent: RationalFunction) -> Power:
    """(4/9)^(1/2) becomes (2/3)^1."""
    power = exponent.as_fraction()
    if power and power.denominator <= 64 and (root := exact_root(base.as_fraction(), power.denominator)):
        return base.field.constant(root), exponent * power.denominator
    return base, exponent
