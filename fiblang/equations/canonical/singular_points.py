"""The singular points in one variable, over the field of all the other variables and eps."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence

from fiblang.algebra.exact.rational import Polynomial, RationalFunction, factored
from fiblang.equations.canonical.matrices import Dense, length
from fiblang.equations.residues import poles_of


class SingularPoint(ABC):
    """Where `parameter` has a simple zero as a function of the variable `name`."""

    def __init__(self, parameter: RationalFunction, name: str) -> None:
        self.parameter = parameter
        self.name = name
        self.field = parameter.field
        self.position = self.field.names.index(name)
        self.euler = parameter / parameter.derivative(name)
        """Turns d/d(name) into parameter * d/d(parameter)."""

    @abstractmethod
    def order(self, value: RationalFunction) -> int:
        """The order to which a non-zero function vanishes here."""

    @abstractmethod
    def reduce(self, value: RationalFunction) -> RationalFunction:
        """The value here of a function without a pole: a polynomial in `name` of the lowest degree."""

    def lowest_order(self, matrix: Dense) -> int:
        """The least order of an entry; 0 if all vanish identically."""
        return min((self.order(entry) for row in matrix for entry in row if entry), default=0)

    def degree(self, polynomial: Polynomial) -> int:
        return int(polynomial.degrees()[self.position])

    def coefficients(self, polynomial: Polynomial) -> list[Polynomial]:
        """From the lowest power of the variable to the highest."""
        variable, found = self.field.context.gen(self.position), []
        while not polynomial.is_zero():
            found.append(polynomial.subs({self.position: 0}))
            polynomial = (polynomial - found[-1]) / variable
        return found

    def _leading(self, value: RationalFunction) -> RationalFunction:
        return self.field.quotient(*(self.coefficients(p)[-1] for p in (value.numerator, value.denominator)))


class Infinity(SingularPoint):
    def __init__(self, variable: RationalFunction, name: str) -> None:
        super().__init__(variable.inverse(), name)

    def order(self, value: RationalFunction) -> int:
        return self.degree(value.denominator) - self.degree(value.numerator)

    def reduce(self, value: RationalFunction) -> RationalFunction:
        return self._leading(value) if value and self.order(value) == 0 else self.field.zero


class Zeros(SingularPoint):
    """All zeros of an irreducible polynomial at once, so that none of them has to be named."""

    def __init__(self, parameter: RationalFunction, name: str) -> None:
        super().__init__(parameter, name)
        *self._lower, self._top = self.coefficients(parameter.numerator)

    def order(self, value: RationalFunction) -> int:
        return -self._multiplicity(value.denominator) or self._multiplicity(value.numerator)

    def reduce(self, value: RationalFunction) -> RationalFunction:
        if self.degree(value.denominator) == 0:
            return self._remainder(value.numerator) / self.field.quotient(value.denominator)
        above = self._remainder(value.numerator)
        return self.reduce(above * self._inverse(self._remainder(value.denominator))) if above else above

    def _multiplicity(self, polynomial: Polynomial) -> int:
        count = 0
        while True:
            polynomial, remainder = divmod(polynomial, self.parameter.numerator)
            if not remainder.is_zero():
                return count
            count += 1

    def _remainder(self, polynomial: Polynomial) -> RationalFunction:
        degree = len(self._lower)
        if self.degree(polynomial) < degree:
            return self.field.quotient(polynomial)
        terms, below = self.coefficients(polynomial), self.field.context.constant(1)
        while len(terms) > degree:
            top = terms.pop()
            if not self._top.is_one():
                terms, below = [term * self._top for term in terms], below * self._top
            for offset, coefficient in enumerate(self._lower, len(terms) - degree):
                terms[offset] = terms[offset] - top * coefficient
        variable = self.field.context.gen(self.position)
        return self.field.quotient(sum(term * variable**power for power, term in enumerate(terms)), below)

    def _inverse(self, value: RationalFunction) -> RationalFunction:
        """Euclid's algorithm: each pair is a remainder and the multiple of `value` that it equals here."""
        variable = self.field.variable(self.name)
        (high, high_factor), (low, low_factor) = (self.parameter, self.field.zero), (value, self.field.one)
        while self.degree(low.numerator) > 0:
            while (gap := self.degree(high.numerator) - self.degree(low.numerator)) >= 0:
                step = self._leading(high) / self._leading(low) * variable**gap
                high, high_factor = high - step * low, high_factor - step * low_factor
            high, high_factor, low, low_factor = low, low_factor, high, high_factor
        return low_factor / low


def factors(value: RationalFunction) -> list[RationalFunction]:
    """The irreducible factors of the numerator."""
    return [value.field.quotient(factor) for factor, _ in factored(value.numerator)[1]]


def poles(matrix: Dense, name: str, settled: Sequence[str] = ()) -> list[Zeros]:
    """The finite poles in `name`, shortest first, but for those that move with a variable in `settled`."""
    found = poles_of({name: entry} for row in matrix for entry in row)
    return [
        Zeros(factor, name)
        for factor in sorted(found, key=lambda factor: (length(factor), repr(factor)))
        if name in factor.variables() and not set(settled) & set(factor.variables())
    ]


def easiest_first(connections: Mapping[str, Dense]) -> dict[str, Dense]:
    """Most of the work falls to the first variable, and is quickest where the poles are linear in it."""

    def difficulty(name: str) -> int:
        return sum(point.degree(point.parameter.numerator) - 1 for point in poles(connections[name], name))

    return {name: connections[name] for name in sorted(connections, key=difficulty)}
