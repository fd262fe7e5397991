"""The reducer's front. No identity changes an offset, so each class of offsets has a reducer of its own."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Generic, Protocol, TypeVar

from fiblang.algebra.tape.recorder import Formula, Recorder
from fiblang.errors import JobError
from fiblang.family.anchors import anchored, released, with_offsets
from fiblang.family.combinations import Combination
from fiblang.family.integrals import Integral
from fiblang.family.model import Family
from fiblang.family.offsets import Offsets
from fiblang.routes.reducer import Reducer
from fiblang.settings import Settings

Class = tuple[str, Offsets]
"""A family's name and the offsets. All ordinary integrals are one class, whatever their families."""

_ORDINARY: Class = ("", ())


class Reduces(Protocol):
    def masters_below(self, integrals: Iterable[Integral]) -> list[Integral]: ...

    def express(self, combinations: Sequence[Combination]) -> list[dict[Integral, Formula]]: ...

    def remainder(self, combinations: Sequence[Combination]) -> list[Integral]: ...

    def confirm_unused_identities(self, integrals: Iterable[Integral]) -> int: ...


Plain = TypeVar("Plain", bound=Reduces)


class ClassReducer(Generic[Plain]):
    """Classes are kept apart, even where a symmetry or another family's sector would relate two of them."""

    def __init__(self, family: Family, recorder: Recorder, settings: Settings, ordinary: Plain) -> None:
        self.family, self.recorder, self.settings, self.route = family, recorder, settings, settings.route
        self.ordinary = ordinary
        """The reducer of the integrals without offsets."""
        self._reducer: Callable[[Class], Reduces] = cache(self._new_reducer)

    def masters_below(self, integrals: Iterable[Integral]) -> list[Integral]:
        """A basis of the sectors of these integrals and of all below, class by class."""
        return [
            self._outward(key, master)
            for key, own in _by_class(integrals).items()
            for master in self._reducer(key).masters_below(own)
        ]

    def express(self, combinations: Sequence[Combination]) -> list[dict[Integral, Formula]]:
        """Each combination in terms of the masters."""
        if _are_ordinary(combinations):
            return self.ordinary.express(combinations)
        rows: list[dict[Integral, Formula]] = [{} for _ in combinations]
        for key, parts in _split(combinations).items():
            for row, terms in zip(rows, self._reducer(key).express(parts), strict=True):
                row.update({self._outward(key, master): formula for master, formula in terms.items()})
        return rows

    def remainder(self, combinations: Sequence[Combination]) -> list[Integral]:
        """The masters that `express` would give, without recording anything."""
        if _are_ordinary(combinations):
            return self.ordinary.remainder(combinations)
        return [
            self._outward(key, master)
            for key, parts in _split(combinations).items()
            for master in self._reducer(key).remainder(parts)
        ]

    def confirm_unused_identities(self, integrals: Iterable[Integral]) -> int:
        groups = _by_class(integrals)
        return sum(self._reducer(key).confirm_unused_identities(own) for key, own in groups.items())

    def _new_reducer(self, key: Class) -> Reduces:
        if key == _ORDINARY:
            return self.ordinary
        if self.route == "intersection":
            raise JobError(
                "the intersection route takes only integers as indices",
                "Use --route ibp or --route recurrence.",
            )
        return Reducer(self._family(key), self.recorder, self.settings)

    def _family(self, key: Class) -> Family:
        return with_offsets(self.family.member(key[0]), key[1])

    def _outward(self, key: Class, master: Integral) -> Integral:
        return master if key == _ORDINARY else released(self._family(key), master).of(key[0])


def _inward(integral: Integral) -> tuple[Class, Integral]:
    if not integral.offsets:
        return _ORDINARY, integral
    return (integral.family, integral.offsets), anchored(integral)


def _are_ordinary(combinations: Sequence[Combination]) -> bool:
    return not any(integral.offsets for terms in combinations for integral in terms)


def _by_class(integrals: Iterable[Integral]) -> dict[Class, list[Integral]]:
    groups: dict[Class, list[Integral]] = defaultdict(list)
    for key, inner in map(_inward, integrals):
        groups[key].append(inner)
    return groups


def _split(combinations: Sequence[Combination]) -> dict[Class, list[dict[Integral, Formula]]]:
    """For each class, its part of every combination."""
    parts: dict[Class, list[dict[Integral, Formula]]] = defaultdict(lambda: [{} for _ in combinations])
    for row, terms in enumerate(combinations):
        for integral, formula in terms.items():
            key, inner = _inward(integral)
            parts[key][row][inner] = formula
    return parts
