"""`--in d`: a report with eps replaced by (n - d)/2, where d = n - 2*eps."""

from dataclasses import is_dataclass, replace
from fractions import Fraction
from functools import cache, lru_cache
from math import gcd
from typing import Any, cast

from fiblang.algebra.exact.carried import Call, changed
from fiblang.algebra.exact.radicals import Coefficient
from fiblang.algebra.exact.rational import Field, Polynomial, RationalFunction, Series
from fiblang.errors import InputError
from fiblang.family.integrals import Expression, Integral
from fiblang.family.model import Family
from fiblang.family.offsets import split_indices
from fiblang.language.spelling import Combination
from fiblang.output.report import Definition, Matrix, Note, Report, Rules, Terms
from fiblang.output.reports.sampling import sampling_notes
from fiblang.output.rewriting import Rewriting
from fiblang.settings import DIMENSION_LETTERS, Sampling

_REMEMBERED = 2**12
_HOLD_RESIDUES = (Rules, Terms, Combination, Matrix, Definition)
"""With --modulus all else is exact: targets, masters, and the arguments of powers and functions."""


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
    n = report.family.dimension if report.family else 4
    rewritten = _InDimension(letter, n, cast(int | None, report.data.get("modulus"))).report(report)
    blocks, data = list(rewritten.blocks), {**rewritten.data, "in": letter}
    before = cast(dict[str, Fraction], data.get("at", {}))
    if "eps" in before:
        after = dict((letter, n - 2 * v) if name == "eps" else (name, v) for name, v in before.items())
        [old], [new] = (sampling_notes(Sampling(point)) for point in (before, after))
        blocks, data["at"] = [new if block == old else block for block in blocks], after
    blocks.insert(1, Note(f"in {letter} = {n} - 2*eps"))
    return replace(rewritten, blocks=blocks, data=data, dimension=letter)


class _InDimension(Rewriting):
    def __init__(self, letter: str, dimension: int, modulus: int | None) -> None:
        self._letter, self._dimension, self._modulus = letter, dimension, modulus
        # A table repeats many values, but must not be held as a whole.
        self._function = lru_cache(_REMEMBERED)(self._substituted)
        self._field = cache(self._renamed)
        self._exact = _InDimension(letter, dimension, None) if modulus else self

    def part(self, part: Any) -> Any:
        if isinstance(part, Series):
            return Series(self._function(part), [self._function(order) for order in part.summands()])
        if isinstance(part, RationalFunction):
            return self._function(part)
        if isinstance(part, Integral) and part.offsets:
            indices, offsets = split_indices(map(self._exact.part, part.full_indices(part.offsets[0].field)))
            return part._replace(indices=indices, offsets=offsets)
        if isinstance(part, Call):
            # What is inside a foreign factor is exact too.
            return changed(((part, 1),), lambda value: self._function(value))[0][0]
        if isinstance(part, Coefficient):
            # (-s)^eps stays one power: the 2 of its new exponent does not join the rational factor.
            return Coefficient(self._field(part.field), self.part(part.parts))
        if self._modulus and is_dataclass(part) and not isinstance(part, _HOLD_RESIDUES):
            return self._exact.part(part)
        return super().part(replace(part, text="") if isinstance(part, Expression) else part)

    def _renamed(self, field: Field) -> Field:
        return Field(tuple(self._letter if name == "eps" else name for name in field.names))

    def _substituted(self, value: RationalFunction) -> RationalFunction:
        """The change of variable can be undone, so nothing but a number can cancel."""
        field, above, below = self._field(value.field), value.numerator, value.denominator
        if "eps" not in value.variables():
            return RationalFunction(field, above, below)
        position = value.field.names.index("eps")
        (above, m), (below, n) = (_shifted(part, position, self._dimension) for part in (above, below))
        above, below = above * 2 ** max(n - m, 0), below * 2 ** max(m - n, 0)
        if modulus := self._modulus:
            scale = pow(int(below.leading_coefficient()), -1, modulus)
            return RationalFunction(field, *(_residues(part * scale, modulus) for part in (above, below)))
        common = gcd(int(above.content()), int(below.content()))
        common = common if below.leading_coefficient() > 0 else -common
        return RationalFunction(field, above / common, below / common)


def _shifted(polynomial: Polynomial, position: int, dimension: int) -> tuple[Polynomial, int]:
    """2^n * p((dimension - x)/2) and the degree n. Horner's rule stays in the integers, unlike `compose`."""
    x, coefficients = polynomial.context().gen(position), []
    while not polynomial.is_zero():
        polynomial, lowest = divmod(polynomial, x)
        coefficients.append(lowest)
    for power, coefficient in enumerate(reversed(coefficients)):
        polynomial = polynomial * (dimension - x) + coefficient * 2**power
    return polynomial, len(coefficients) - 1


def _residues(polynomial: Polynomial, modulus: int) -> Polynomial:
    return polynomial.context().from_dict({powers: c % modulus for powers, c in polynomial.terms()})
