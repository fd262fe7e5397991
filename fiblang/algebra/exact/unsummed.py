"""A sum of rational functions whose common denominator would be too large to write."""

from collections.abc import Sequence
from typing import Any

from fiblang.algebra.exact.rational import RationalFunction, Scalar


class Unsummed(RationalFunction):
    """A recorder adds the parts on its tape. Whoever asks for the numerator has them added exactly.

    It counts as true even if the parts cancel.
    """

    __slots__ = ("parts",)

    def __init__(self, parts: Sequence[RationalFunction]) -> None:
        self.field, self._hash, self.parts = parts[0].field, None, tuple(parts)

    def __getattr__(self, name: str) -> Any:
        if name not in ("numerator", "denominator"):
            raise AttributeError(name)
        total = sum(self.parts, self.field.zero)
        self.numerator, self.denominator = total.numerator, total.denominator
        return getattr(total, name)

    def __bool__(self) -> bool:
        return True

    def __mul__(self, other: Scalar) -> RationalFunction:
        return Unsummed([part * other for part in self.parts]) if other else self.field.zero

    def __repr__(self) -> str:
        return repr(self.parts)


def lazy_sum(values: Sequence[RationalFunction]) -> RationalFunction:
    """Only parts with the same denominator are added."""
    if len(values) == 1:
        return values[0]
    totals: dict[str, RationalFunction] = {}
    for value in values:
        for part in value.parts if isinstance(value, Unsummed) else [value]:
            key = str(part.denominator.primitive()[1])
            totals[key] = totals[key] + part if key in totals else part
    parts = [part for part in totals.values() if part]
    return Unsummed(parts) if len(parts) > 1 else parts[0] if parts else values[0].field.zero
