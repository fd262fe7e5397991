"""What a differential system must satisfy, tested at a random point before it is reconstructed."""

import random
from collections.abc import Mapping, Sequence
from itertools import zip_longest

from fiblang.algebra.exact.radicals import Coefficient, Radical
from fiblang.algebra.exact.rational import RationalFunction
from fiblang.algebra.linear.surds import Surd, Surds, rational
from fiblang.algebra.reconstruction import slopes
from fiblang.algebra.tape.recorder import ZERO, Formula, Recorder
from fiblang.equations.connection import Connection, Row
from fiblang.errors import REPORT_FAULT, CheckError
from fiblang.family.integrals import Integral
from fiblang.family.model import Family, Line

Values = dict[tuple[int, int, int], int]
"""Row, column and the number of a radical, to a formula or a residue."""


def confirm_conditions(connection: Connection) -> tuple[str, ...]:
    """Raise CheckError unless the conditions that apply hold, and name those."""
    family, tests = connection.family, []
    if len(family.invariants) > 1:
        tests.append("integrability")
        if not is_integrable(connection):
            raise CheckError("the differential equations are not integrable", REPORT_FAULT)
    if family.gradings:
        tests.append("scaling")
        if not scales(connection):
            raise CheckError("the differential equations contradict the mass dimensions", REPORT_FAULT)
    return tuple(tests)


def is_integrable(connection: Connection) -> bool:
    """Whether d_u A_v + A_v A_u = d_v A_u + A_u A_v for two random directions u and v."""
    ring, recorder, generator = connection.ring, connection.recorder, random.Random("directions")
    u, v = ({name: generator.randrange(2**40) for name in connection.matrices} for _ in range(2))
    along_u, along_v = (
        _contract(connection, {name: recorder.constant(c) for name, c in direction.items()})
        for direction in (u, v)
    )

    def side(matrix: Sequence[Row], other: Sequence[Row], direction: Mapping[str, int]) -> Values:
        total = _slopes(ring, _flat(matrix), direction)
        product = [ring.combine((entry, other[k]) for k, entry in row.items()) for row in matrix]
        for key, formula in _flat(product).items():
            total[key] = total.get(key, 0) + recorder.value(formula)
        return {key: value % recorder.prime for key, value in total.items() if value % recorder.prime}

    return side(along_v, along_u, u) == side(along_u, along_v, v)


def _contract(connection: Connection, direction: Mapping[str, Formula]) -> list[Row]:
    return [
        connection.ring.combine(
            (rational(c), connection.matrices[name][row]) for name, c in direction.items()
        )
        for row in range(len(connection.basis))
    ]


def _flat(matrix: Sequence[Row]) -> Values:
    return {
        (row, column, number): formula
        for row, entries in enumerate(matrix)
        for column, entry in entries.items()
        for number, formula in entry.items()
    }


def _slopes(ring: Surds, formulas: Values, direction: Mapping[str, int]) -> Values:
    """The derivatives along the direction, as residues at the recorder's point."""
    recorder = ring.recorder
    if not formulas:
        return {}
    steps = [direction.get(name, 0) for name in recorder.field.names]
    of_formulas = slopes(recorder.box(list(formulas.values())), recorder.point, steps, recorder.prime)
    of_radicals = [_log_slope(radical, direction, recorder) for radical in ring.radicals]
    return {
        key: slope + recorder.value(formula) * of_radicals[key[2]]
        for (key, formula), slope in zip(formulas.items(), of_formulas, strict=True)
    }


def _log_slope(radical: Radical, direction: Mapping[str, int], recorder: Recorder) -> int:
    def value(function: RationalFunction) -> int:
        return function.modulo(recorder.point, recorder.prime)

    return sum(
        step * value(exponent) * value(base.derivative(name)) * pow(value(base), -1, recorder.prime)
        for base, exponent in radical.powers
        for name, step in direction.items()
    )


def scales(connection: Connection) -> bool:
    """Whether sum of weight * x * d/dx gives every term of the basis its mass dimension."""
    family, ring, recorder = connection.family, connection.ring, connection.recorder
    weights = dict(zip(family.invariants, family.gradings[0][1:], strict=False))
    euler = {name: family.field.variable(name) * weight for name, weight in weights.items()}
    found = _contract(connection, {name: recorder.rational(value) for name, value in euler.items()})
    of_lines = {
        one: [recorder.rational(-_line_weight(one, line, euler)) for line in one.lines]
        for one in family.members or [family]
    }
    eps, shifts = family.deficit, connection.engine.shifts

    def scaled(integral: Integral, value: Coefficient) -> Surd:
        member = family.member(integral.family)
        indices = [
            recorder.add(recorder.constant(k), shift)
            for k, shift in zip_longest(
                integral.indices, shifts or map(recorder.rational, integral.offsets), fillvalue=ZERO
            )
        ]
        weight = recorder.dot(
            indices, of_lines[member], recorder.rational(len(member.loops) * (integral.dimension - 2 * eps))
        )
        own = [(rational(recorder.rational(x)), ring.of(value.derivative(name))) for name, x in euler.items()]
        return ring.dot([*own, (rational(weight), ring.of(value))])

    return all(
        row == connection.coordinates({integral: scaled(integral, c) for integral, c in entry.terms.items()})
        for row, entry in zip(found, connection.basis, strict=True)
    )


def _line_weight(family: Family, line: Line, euler: Mapping[str, RationalFunction]) -> RationalFunction:
    value = next(iter(line.products.values()))
    return 2 + sum((x * value.derivative(name) for name, x in euler.items()), family.field.zero) / value


def agree(first: Connection, second: Connection) -> bool:
    """Whether the first's matrices, replayed at the random point of the second, are the second's."""
    mine, theirs = _entries(first), _entries(second)
    point = [second.recorder.variable(name) for name in first.recorder.field.names]
    replayed = second.recorder.apply(first.recorder.box(list(mine.values())), point) if mine else []
    return dict(zip(mine, replayed, strict=True)) == theirs


def _entries(connection: Connection) -> dict[tuple[str, int, int, Radical], Formula]:
    return {
        (name, row, column, connection.ring.radicals[number]): formula
        for name, matrix in connection.matrices.items()
        for (row, column, number), formula in _flat(matrix).items()
    }


def is_eps_form(connection: Connection, names: Sequence[str]) -> bool:
    """Whether the named matrices, at generic kinematics, scale with eps and hold no power of it."""
    recorder = connection.recorder
    eps = recorder.field.names[0]
    entries = {key: formula for key, formula in _entries(connection).items() if key[0] in names}
    if any(eps in part.variables() for *_, radical in entries for power in radical.powers for part in power):
        return False
    formulas, factor = list(entries.values()), recorder.constant(1_000_003)
    point = list(recorder.variables)
    scaled = (
        recorder.apply(recorder.box(formulas), [recorder.mul(factor, point[0]), *point[1:]])
        if formulas
        else []
    )
    return scaled == [recorder.mul(factor, formula) for formula in formulas]
