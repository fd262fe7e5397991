"""`--apart`: a report with its coefficients as partial fractions."""

from dataclasses import replace
from typing import Any

from fiblang.algebra.apart.fractions import Decomposer
from fiblang.algebra.exact.carried import Carried
from fiblang.algebra.exact.radicals import Coefficient
from fiblang.algebra.exact.rational import RationalFunction
from fiblang.errors import InputError
from fiblang.family.integrals import Expression
from fiblang.language.spelling import Combination, Quotient
from fiblang.output.report import Matrix, Report
from fiblang.output.rewriting import Rewriting

_REMEMBERED = 2**20
"""Terms of numerators, and some for each function. A table repeats many, but must not be kept whole."""


def check_apart(apart: object, modulus: object) -> None:
    """Refuse before the work what could not be written after it."""
    if not isinstance(apart, bool):
        raise InputError(f"apart must be True or False, not {apart!r}")
    if apart and modulus is not None:
        raise InputError(
            "--apart needs exact coefficients, but --modulus gives residues", "Leave out one of the two."
        )


def in_partial_fractions(report: Report) -> Report:
    return _Apart(report.dimension or "eps").report(report)


class _Apart(Rewriting):
    """Targets, masters, letters, and all that stands inside a root or a function stay as they are."""

    def __init__(self, regulator: str) -> None:
        self._decomposer = Decomposer(regulator)
        # By identity, as a hash would read the whole function. Each is kept, so that its id stays its own.
        self._known: dict[int, tuple[RationalFunction, RationalFunction]] = {}
        self._weight = 0

    def part(self, part: Any) -> Any:
        match part:
            case Combination(terms):
                return Combination([(self._number(factor), element) for factor, element in terms])
            case Matrix(_, rows):
                return replace(part, rows=[[self._number(entry) for entry in row] for row in rows])
            case Expression() | Quotient():
                return part
        return super().part(part)

    def _number(self, value: Any) -> Any:
        match value:
            case Coefficient(field, parts):
                return Coefficient(field, {radical: self._number(part) for radical, part in parts.items()})
            case Carried(terms):
                return Carried(tuple((structure, self._number(factor)) for structure, factor in terms))
            case RationalFunction():
                return self._function(value)
        return value

    def _function(self, value: RationalFunction) -> RationalFunction:
        if id(value) not in self._known:
            if self._weight > _REMEMBERED:
                self._known, self._weight = {}, 0
            result = self._decomposer.decomposed(value)
            self._known[id(value)] = value, result
            self._weight += 50 + len(result.numerator)
        return self._known[id(value)][1]
