"""A change made to every value of a report, wherever it stands."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from fractions import Fraction
from typing import Any

from fiblang.algebra.exact.radicals import Coefficient
from fiblang.algebra.exact.rational import Field, RationalFunction
from fiblang.errors import Location
from fiblang.family.integrals import Integral, as_stated
from fiblang.output.report import Report
from fiblang.output.rows import Rows

_PLAIN = (str, int, float, Fraction, type(None), Location, Field, Integral, RationalFunction, Coefficient)


class Rewriting:
    """Copies blocks and data. A subclass overrides `part` for the kinds of value that it changes."""

    def report(self, report: Report) -> Report:
        return replace(report, blocks=self.part(report.blocks), data=self.part(report.data))

    def part(self, part: Any) -> Any:
        if isinstance(part, _PLAIN):
            return part
        if isinstance(part, Rows):
            return Rows(self.part, part)
        if is_dataclass(part) and not isinstance(part, type):
            return replace(part, **{one.name: self.part(getattr(part, one.name)) for one in fields(part)})
        if isinstance(part, Mapping):
            return {self.part(key): self.part(value) for key, value in part.items()}
        items = map(self.part, part)
        if isinstance(part, tuple):
            return getattr(part, "_make", tuple)(items)
        return list(items)


class AsStated(Rewriting):
    """Makes the integrals spell their shifts from the dimension that their family declares."""

    def __init__(self, dimension: int) -> None:
        self._dimension = dimension

    def part(self, part: Any) -> Any:
        return as_stated(part, self._dimension) if isinstance(part, Integral) else super().part(part)


class InFamily(Rewriting):
    """Gives the integrals their family's name."""

    def __init__(self, name: str) -> None:
        self._name = name

    def part(self, part: Any) -> Any:
        return part.of(self._name) if isinstance(part, Integral) else super().part(part)
