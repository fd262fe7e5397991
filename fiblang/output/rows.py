"""The rows of a table, which are made as they are written."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

Row = TypeVar("Row")


class Rows(Sequence[Row]):
    """A function of each item of a sequence, computed whenever it is asked for.

    Only tables of integrals are kept so. A writer therefore need not search these for foreign names.
    """

    def __init__(self, make: Callable[[Any], Row], items: Sequence[Any]) -> None:
        self._make, self._items = make, items

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (list(self),)

    def __len__(self) -> int:
        return len(self._items)

    def __getitem__(self, index: Any) -> Any:
        chosen = self._items[index]
        return Rows(self._make, chosen) if isinstance(index, slice) else self._make(chosen)

    def __iter__(self) -> Iterator[Row]:
        return map(self._make, self._items)
