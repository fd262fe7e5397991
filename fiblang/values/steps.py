"""A plan is a list of steps. Each computes some numbers from those of the steps after it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, Protocol

from flint import acb

from fiblang.algebra.exact.rational import RationalFunction
from fiblang.family.integrals import Integral
from fiblang.values.diagrams import Diagram
from fiblang.values.ode.system import number

Key = int
"""The number under which a value is known."""

Known = Mapping[Key, acb]
Request = Callable[[Diagram, Integral], Key]
"""Asks for the value of an integral, which must be simpler than those at hand."""


class Term(NamedTuple):
    """A function of eps times a product of values."""

    factor: RationalFunction
    keys: tuple[Key, ...]


Sum = Sequence[Term]


def value_of(terms: Sum, eps: Fraction, known: Known) -> acb:
    total = acb(0)
    for factor, keys in terms:
        product = number(factor, eps)
        for key in keys:
            product *= known[key]
        total += product
    return total.mid()


class Step(Protocol):
    def values(self, eps: Fraction, known: Known) -> Sequence[acb]: ...


@dataclass(frozen=True)
class Sums:
    """A step that only adds up."""

    sums: Sequence[Sum]

    def values(self, eps: Fraction, known: Known) -> list[acb]:
        return [value_of(terms, eps, known) for terms in self.sums]


@dataclass(frozen=True)
class Plan:
    """All exact work for some values. It can be pickled."""

    steps: Sequence[tuple[Sequence[Key], Step]]
    results: Sequence[Sum]
    loops: int

    def is_zero(self, position: int) -> bool:
        return not self.results[position]

    def values(self, eps: Fraction) -> list[acb]:
        """At the current precision. Raises ZeroDivisionError if a step is singular at this eps."""
        known: dict[Key, acb] = {}
        for keys, step in reversed(self.steps):
            known.update(zip(keys, step.values(eps, known), strict=True))
        found = [value_of(terms, eps, known) for terms in self.results]
        if not all(value.is_finite() for value in found):
            raise ZeroDivisionError("a Gamma function is evaluated at a pole")
        return found
