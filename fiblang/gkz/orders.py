"""Term orders, and the monomials that they leave standard."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

Exponents = tuple[int, ...]

KINDS = ("grevlex", "grlex", "lex")


@dataclass(frozen=True)
class TermOrder:
    """Compares by `weights` first, and breaks ties by one of KINDS."""

    kind: str
    variables: tuple[int, ...]
    """From the largest to the smallest."""
    weights: tuple[int, ...] = ()

    def key(self, exponents: Sequence[int]) -> tuple[int, ...]:
        weight = sum(w * k for w, k in zip(self.weights, exponents, strict=False))
        degree = 0 if self.kind == "lex" else sum(exponents)
        if self.kind == "grevlex":
            return (weight, degree, *(-exponents[j] for j in reversed(self.variables)))
        return (weight, degree, *(exponents[j] for j in self.variables))


def staircase(order: TermOrder, independent: Callable[[list[Exponents]], Sequence[int]]) -> list[Exponents]:
    """The standard monomials of a zero-dimensional ideal, the smallest first.

    `independent` gives the positions of the monomials that are, modulo the ideal, no combination of earlier
    ones. A standard monomial stays once it is offered, so each round settles one more degree.
    """
    size = len(order.variables)
    kept: list[Exponents] = []
    while True:
        known = set(kept)
        above = {_changed(monomial, j, 1) for monomial in kept for j in range(size)}
        border = {m for m in above if all(_changed(m, j, -1) in known for j in range(size) if m[j])}
        offered = sorted({(0,) * size} | known | border, key=order.key)
        before, kept = kept, [offered[k] for k in independent(offered)]
        if kept == before:
            return kept


def _changed(monomial: Exponents, variable: int, by: int) -> Exponents:
    return (*monomial[:variable], monomial[variable] + by, *monomial[variable + 1 :])
