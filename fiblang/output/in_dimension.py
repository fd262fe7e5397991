"""`--in d`: a report with eps replaced by (4 - d)/2."""

from dataclasses import replace
from fractions import Fraction
from functools import cache
from math import gcd
from typing import Any, cast

from fiblang.algebra.exact.radicals import Coefficient, Radical
from fiblang.algebra.exact.rational import Field, Polynomial, RationalFunction, Series
from fiblang.errors import InputError
from fiblang.family.integrals import Expression
from fiblang.family.model import Family
from fiblang.output.report import Note, Report
from fiblang.output.reports.sampling import sampling_notes
from fiblang.output.rewriting import Rewriting
from fiblang.settings import DIMENSION_LETTERS, Sampling


def check_letter(letter: str | None, owner: Family | Field, sampling: Sampling) -> None:
    """Refuse before the work what could not be written after it."""
    if letter in (None, "eps"):
        return
    if letter not in DIMENSION_LETTERS:
        raise InputError(f"coefficients cannot be written in {letter!r}", "Choose d, D or eps.")
    field, masters = (owner.field, owner.masters) if isinstance(owner, Family) else (owner, ())
    if letter in field.names or any(master.name == letter for master in masters):
        meaning = "a variable" if letter in field.names else "a master"
        raise InputError(
            f"{letter} cannot stand for the dimension, as it is the name of {meaning}",
            f"Use --in {letter.swapcase()}.",
        )
    if sampling.modulus == 2:
        raise InputError(f"eps = (4 - {letter})/2 has no residue modulo 2", "Choose another prime.")


def in_dimension(report: Report, letter: str) -> Report:
    changed = _InDimension(letter, cast(int | None, report.data.get("modulus"))).report(report)
    blocks, data = list(changed.blocks), {**changed.data, "in": letter}
    before = cast(dict[str, Fraction], data.get("at", {}))
    if "eps" in before:
        after = dict((letter, 4 - 2 * v) if name == "eps" else (name, v) for name, v in before.items())
        [old], [new] = (sampling_notes(Sampling(point)) for point in (before, after))
        blocks, data["at"] = [new if block == old else block for block in blocks], after
    blocks.insert(1, Note(f"in {letter} = 4 - 2*eps"))
    return replace(changed, blocks=blocks, data=data, dimension=letter)


class _InDimension(Rewriting):
    def __init__(self, letter: str, modulus: int | None) -> None:
        self._letter, self._modulus = letter, modulus
        # Each value stands in the blocks and in the data, and a table repeats many.
        self._function = cache(self._substituted)
        self._field = cache(self._renamed)

    def part(self, part: Any) -> Any:
        if isinstance(part, Expression):
            # Targets and masters are exact, even where the results are residues.
            terms = {integral: self._coefficient(value, None) for integral, value in part.terms.items()}
            return replace(part, terms=terms, text="")
        if isinstance(part, Coefficient):
            return self._coefficient(part, self._modulus)
        if isinstance(part, RationalFunction):
            return self._rational(part, self._modulus)
        return super().part(part)

    def _coefficient(self, value: Coefficient, modulus: int | None) -> Coefficient:
        parts = {self._radical(root): self._rational(part, modulus) for root, part in value.parts.items()}
        return Coefficient(self._field(value.field), parts)

    def _radical(self, radical: Radical) -> Radical:
        """(-s)^eps stays one power: the 2 of its new exponent does not join the rational factor."""
        return Radical(tuple((self._function(b, None), self._function(e, None)) for b, e in radical.powers))

    def _rational(self, value: RationalFunction, modulus: int | None) -> RationalFunction:
        if isinstance(value, Series):
            orders = [self._function(order, modulus) for order in value.summands()]
            return Series(self._function(value, modulus), orders)
        return self._function(value, modulus)

    def _renamed(self, field: Field) -> Field:
        return Field(tuple(self._letter if name == "eps" else name for name in field.names))

    def _substituted(self, value: RationalFunction, modulus: int | None) -> RationalFunction:
        """The change of variable can be undone, so nothing but a number can cancel."""
        field, above, below = self._field(value.field), value.numerator, value.denominator
        if "eps" not in value.variables():
            return RationalFunction(field, above, below)
        position = value.field.names.index("eps")
        (above, m), (below, n) = _shifted(above, position), _shifted(below, position)
        above, below = above * 2 ** max(n - m, 0), below * 2 ** max(m - n, 0)
        if modulus:
            scale = pow(int(below.leading_coefficient()), -1, modulus)
            return RationalFunction(field, *(_residues(part * scale, modulus) for part in (above, below)))
        common = gcd(int(above.content()), int(below.content()))
        common = common if below.leading_coefficient() > 0 else -common
        return RationalFunction(field, above / common, below / common)


def _shifted(polynomial: Polynomial, position: int) -> tuple[Polynomial, int]:
    """2^n * p((4 - x)/2) and the degree n. Horner's rule stays in the integers, which `compose` does not."""
    x, coefficients = polynomial.context().gen(position), []
    while not polynomial.is_zero():
        polynomial, lowest = divmod(polynomial, x)
        coefficients.append(lowest)
    for power, coefficient in enumerate(reversed(coefficients)):
        polynomial = polynomial * (4 - x) + coefficient * 2**power
    return polynomial, len(coefficients) - 1


def _residues(polynomial: Polynomial, modulus: int) -> Polynomial:
    return polynomial.context().from_dict({powers: c % modulus for powers, c in polynomial.terms()})
