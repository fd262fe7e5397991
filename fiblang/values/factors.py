"""The numbers that multiply integrals and are not rational: roots, powers such as (-s)^eps, and constants."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations_with_replacement

from flint import acb, arb

from fiblang.algebra.exact.carried import (
    BRACKET,
    POWER,
    Atom,
    Call,
    Carried,
    Constant,
    Structure,
    variables_in,
)
from fiblang.algebra.exact.radicals import Radical
from fiblang.algebra.exact.rational import Field, RationalFunction
from fiblang.errors import JobError
from fiblang.family.flows import flow_of
from fiblang.family.model import Family
from fiblang.language.spelling import spell
from fiblang.values.ode.system import IMAGINARY_UNIT, Complex, number

_FIELD = Field(("eps", IMAGINARY_UNIT))
_GENERIC_EPS = Fraction(1, 10007)
_CONSTANTS = {"I": lambda: acb(0, 1), "Pi": arb.pi, "E": arb.const_e, "EulerGamma": arb.const_euler}


def as_structure(radical: Radical) -> Structure:
    pairs = (tuple(Carried.of([((), part)]) for part in power) for power in radical.powers)
    return tuple((Call(POWER, pair), 1) for pair in pairs)


def is_number(atom: Atom) -> bool:
    """Whether it has a value at a point. A Gamma without eps may be a Dirac matrix."""
    if not isinstance(atom, Call):
        return atom.name in _CONSTANTS and (isinstance(atom, Constant) or atom.name in ("Pi", "EulerGamma"))
    known = ("Log", "Exp", "Gamma") if "eps" in variables_in(((atom, 1),)) else ("Log", "Exp")
    inner = (one for argument in atom.arguments for structure, _ in argument.terms for one, _ in structure)
    is_known = atom.head in (BRACKET, POWER) or (atom.head in known and len(atom.arguments) == 1)
    return is_known and all(map(is_number, inner))


@dataclass(frozen=True)
class Factors:
    """Evaluates at a point. A power takes its principal value, at s + i0 and m2 - i0."""

    point: Mapping[str, RationalFunction]
    sides: Mapping[str, int]
    """The sign of each invariant's i0."""
    masses: tuple[str, ...]

    @staticmethod
    def at(family: Family, point: Mapping[str, Complex]) -> "Factors":
        unit = _FIELD.variable(IMAGINARY_UNIT)
        values = {name: real + imaginary * unit for name, (real, imaginary) in point.items()}
        members = family.members or (family,)
        flows = (flow_of(one, line) for one in members for line in range(one.size))
        masses = [flow.squared_mass for flow in flows if flow and not flow.linear]
        squares = [
            one.gram[i][i] + one.gram[j][j] + 2 * one.gram[i][j]
            for one in members
            for i, j in combinations_with_replacement(range(len(one.gram)), 2)
        ]
        plain, sides, of_masses = Factors(values, {}, ()), {}, []
        for name in point:
            is_mass = any(name in mass.variables() for mass in masses)
            slopes = {plain._slope(one, name, _GENERIC_EPS) for one in (masses if is_mass else squares)}
            # An invariant such as the Q2 of p^2 = -Q2 runs against the square that it stands for.
            sides[name] = (-1 if is_mass or members[0].euclidean else 1) * (-1 if slopes - {0} == {-1} else 1)
            of_masses += [name] * is_mass
        return Factors(values, sides, tuple(of_masses))

    def value(self, structure: Structure, eps: Fraction) -> acb:
        product = acb(1)
        for atom, power in structure:
            product *= self._atom(atom, eps) ** power
        return product

    def check(self, structure: Structure) -> None:
        """Refuse before the work a factor that has no value."""
        try:
            is_finite = self.value(structure, _GENERIC_EPS).is_finite()
        except ZeroDivisionError:
            is_finite = False
        if not is_finite:
            text = spell(Carried(((structure, _FIELD.one),)))
            raise JobError(f"the point is singular for the factor {text}", "Choose another point.")

    def _atom(self, atom: Atom, eps: Fraction) -> acb:
        if not isinstance(atom, Call):
            return acb(_CONSTANTS[atom.name]())
        if atom.head == "Log":
            return self._logarithm(atom.arguments[0], eps)
        first, *rest = (self._sum(argument, eps) for argument in atom.arguments)
        if atom.head != POWER:
            return first.gamma() if atom.head == "Gamma" else first.exp() if atom.head == "Exp" else first
        if not first.is_zero():
            return (rest[0] * self._logarithm(atom.arguments[0], eps)).exp()
        if not ((atom.arguments[1].as_rational() or _FIELD.zero).as_fraction() or 0) > 0:
            raise ZeroDivisionError("0 is raised to a power that is not a positive number")
        return first

    def _logarithm(self, argument: Carried, eps: Fraction) -> acb:
        value = self._sum(argument, eps)
        if value.imag.contains(0) and value.real < 0:
            return acb((-value.real).log(), self._side(argument, eps) * arb.pi())
        return value.log()

    def _sum(self, terms: Carried, eps: Fraction) -> acb:
        products = (self._rational(c, eps) * self.value(one, eps) for one, c in terms.rational_terms())
        return sum(products, acb(0))

    def _rational(self, function: RationalFunction, eps: Fraction) -> acb:
        return number(function.substitute(self.point, _FIELD), eps)

    def _slope(self, function: RationalFunction, name: str, eps: Fraction) -> int:
        if name not in function.variables():
            return 0
        try:
            slope = self._rational(function.derivative(name), eps).real
        except ZeroDivisionError:
            return 0
        return (slope > 0) - (slope < 0)

    def _side(self, base: Carried, eps: Fraction) -> int:
        """The sign of the imaginary part of a negative base. The momenta decide, and else the masses."""
        if not variables_in(((Call(BRACKET, (base,)), 1),)) - {"eps"}:
            return 1
        if rational := base.as_rational():
            signs = {name: side * self._slope(rational, name, eps) for name, side in self.sides.items()}
            by_momenta = {sign for name, sign in signs.items() if sign and name not in self.masses}
            if len(found := by_momenta or set(signs.values()) - {0}) == 1:
                return found.pop()
        raise JobError(
            f"{spell(base)} is negative and on a cut, but the invariants' i0 do not fix its side",
            "Write the power as a product of simpler ones, or give an invariant a small imaginary part.",
        )
