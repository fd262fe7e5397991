"""Naming the change of variable that a sector needs, when square roots alone do not normalise it."""

import itertools
from collections.abc import Iterator, Mapping
from contextlib import suppress

from fiblang.algebra.exact.rational import RationalFunction
from fiblang.equations.canonical import matrices as mx
from fiblang.equations.canonical.diagonal import Ramified, eps_form_on_cut
from fiblang.equations.canonical.failure import Blocked, needs_variable
from fiblang.equations.canonical.matrices import Dense
from fiblang.language.spelling import spell


def diagnosed(connections: Mapping[str, Dense], failure: Ramified) -> Blocked:
    """The first substitution after which the sector does have an eps-form; else the failure itself."""
    name = failure.points[0].name
    for value in _substitutions(failure):
        with suppress(Blocked):
            eps_form_on_cut(_substituted(connections, name, value))
            new = next(letter for k in itertools.count(1) if (letter := "y" * k) not in value.field.names)
            wider = value.field.extended(new)
            return needs_variable(
                name, spell(value.substitute({name: wider.variable(new)}, wider)), new, failure.cause
            )
    return failure


def _substitutions(failure: Ramified) -> Iterator[RationalFunction]:
    """Values for the variable, in a new one of the same name, that undo a root between two of the points."""
    linear = [point for point in failure.points if point.degree(point.parameter.numerator) == 1]
    field, name = failure.points[0].field, failure.points[0].name
    power = field.variable(name) ** failure.order
    factors = [[field.quotient(c) for c in point.coefficients(point.parameter.numerator)] for point in linear]
    infinity = [field.one, field.zero]
    for (a, b), (c, d) in [*((factor, infinity) for factor in factors), *itertools.combinations(factors, 2)]:
        yield (c * power - a) / (b - d * power)


def _substituted(connections: Mapping[str, Dense], name: str, value: RationalFunction) -> dict[str, Dense]:
    moved = {
        x: mx.mapped(lambda entry: entry.substitute({name: value}), old) for x, old in connections.items()
    }
    chained = {x: mx.scaled(value.derivative(x), moved[name]) for x in moved}
    return {x: chained[x] if x == name else mx.add(moved[x], chained[x]) for x in moved}
