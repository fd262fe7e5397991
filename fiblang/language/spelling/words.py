"""The smallest pieces of the .fam syntax, which are what differs between languages."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from flint import fmpz

from fiblang.algebra.exact.carried import (
    Atom,
    Call,
    Constant,
    Symbol,
)
from fiblang.algebra.exact.rational import Field, Polynomial
from fiblang.algebra.exact.stored import Stored
from fiblang.family.integrals import Integral
from fiblang.language.collecting import collected


@dataclass(frozen=True)
class Term:
    """A signed quotient of products. Each factor is spelt already, and needs no more brackets."""

    negative: bool = False
    above: tuple[str, ...] = ()
    below: tuple[str, ...] = ()


class Words:
    def symbol(self, symbol: Symbol) -> str:
        """A foreign one."""
        return self.name(symbol.name)

    def constant(self, constant: Constant) -> str:
        return constant.name

    def decimal(self, text: str) -> str:
        """A positive number such as 1.25 or 1.25e-7."""
        return text

    def call(self, head: str, arguments: Sequence[str]) -> str:
        return f"{head}({','.join(arguments)})"

    def dot(self, product: Call, factors: Sequence[str]) -> str:
        return ".".join(factor if factor.isidentifier() else self.bracket(factor) for factor in factors)

    def reciprocal(self, atom: Atom, text: str) -> str | None:
        """One over a foreign factor, in a language that does not divide by it."""
        return None

    def name(self, name: str) -> str:
        return name

    def integral(self, integral: Integral) -> str:
        return str(integral)

    def polynomial(self, polynomial: Polynomial, field: Field) -> str:
        return template(polynomial).format(*map(self.name, field.names))

    def long_polynomial(self, value: Stored) -> str:
        """What `polynomial` gives for the rest of a stored function."""
        return value.shelf.text(value.rest, tuple(map(self.name, value.field.names)))

    def bracket(self, text: str) -> str:
        return f"({text})"

    def collected(self, polynomial: Polynomial, field: Field) -> str:
        return collected(polynomial, [self.name(name) for name in field.names])

    def sum_factor(self, text: str) -> str:
        return self.bracket(text)

    def product(self, factors: Sequence[str]) -> str:
        return "*".join(factors)

    def quotient(self, above: Sequence[str], below: Sequence[str]) -> str:
        top = self.product(above) or "1"
        if len(below) > 1:
            return f"{top}/({self.product(below)})"
        return f"{top}/{below[0]}" if below else top

    def power(self, base: str, exponent: str) -> str:
        return f"{base}^{self._enclosed(exponent)}"

    def symbolic_power(self, base: str, exponent: str) -> str:
        return self.power(self._enclosed(base), exponent)

    def root(self, argument: str) -> str:
        return f"sqrt({argument})"

    def _enclosed(self, text: str) -> str:
        return text if text.isidentifier() or text.isdigit() else self.bracket(text)

    def _raised(self, base: str, power: int) -> str:
        return base if power == 1 else self.power(base, str(power))

    def _signed(self, term: Term) -> str:
        return "-" * term.negative + self.quotient(term.above, term.below)


def join_terms(terms: Iterable[str], space: str = " ") -> str:
    """The sum of signed terms, with `space` before each sign but the first."""
    first, *rest = list(terms) or ["0"]
    return space.join([first, *(f"- {term[1:]}" if term.startswith("-") else f"+ {term}" for term in rest)])


def template(polynomial: Polynomial) -> str:
    """FLINT's text with {0}, {1}, ... for the variables: far faster than a loop over the terms."""
    text = str(polynomial)
    for position in reversed(range(polynomial.context().nvars())):
        text = text.replace(f"v{position}", f"{{{position}}}")
    return text


def integer_factors(value: int) -> tuple[str, ...]:
    """The size of an integer as factors. FLINT spells it, as Python refuses past 4,300 digits."""
    return () if abs(value) == 1 else (str(fmpz(abs(value))),)
