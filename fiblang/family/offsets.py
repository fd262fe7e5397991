"""The part of an index that is no integer: a fraction, plus multiples of eps and of the index symbols."""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any

from fiblang.algebra.exact.rational import RationalFunction


class Offset(RationalFunction):
    """Linear, with a constant term in [0, 1). It is 0 on an ordinary line. `split_index` makes one."""

    __slots__ = ()

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (RationalFunction(self.field, self.numerator, self.denominator),)

    def __lt__(self, other: "Offset") -> bool:
        """Any fixed order, so that integrals can be sorted."""
        return self.terms() < other.terms()

    def terms(self) -> list[tuple[str, Fraction]]:
        """Each variable with its factor: the index symbols, then eps, then "" for the constant."""
        below, names = int(self.denominator.coeffs()[0]), self.field.names
        factors = {
            "".join(name for name, power in zip(names, powers, strict=True) if power): Fraction(int(c), below)
            for powers, c in self.numerator.terms()
        }
        return [(name, factors[name]) for name in (*names[1:], names[0], "") if name in factors]


Offsets = tuple[Offset, ...]
"""One for each line, or () if all are 0."""


def _restored(value: RationalFunction) -> Offset:
    return split_index(value)[1]


def split_index(index: RationalFunction) -> tuple[int, Offset]:
    """A linear index as an integer and an offset."""
    whole = math.floor(index.substitute(dict.fromkeys(index.variables(), 0)).as_fraction() or 0)
    rest = index - whole
    return whole, Offset(rest.field, rest.numerator, rest.denominator)


def split_indices(indices: Iterable[RationalFunction]) -> tuple[tuple[int, ...], Offsets]:
    wholes, offsets = zip(*map(split_index, indices), strict=True)
    return wholes, offsets if any(offsets) else ()


def index_text(whole: int, offset: Offset, spelt: Callable[[str], str] = str, times: str = "*") -> str:
    """Such as a+1, 1+eps, -1/2 or 2*a-eps/3-1."""
    terms = dict(offset.terms())
    terms[""] = terms.get("", Fraction(0)) + whole
    order = sorted(terms) if set(terms) == {"", offset.field.names[0]} else list(terms)
    text = ""
    for name in order:
        if factor := terms[name]:
            above, below = abs(factor.numerator), factor.denominator
            product = str(above) if not name else f"{above}{times}" * (above != 1) + spelt(name)
            text += ("-" if factor < 0 else "+") + product + (f"/{below}" if below > 1 else "")
    return text.removeprefix("+") or "0"
