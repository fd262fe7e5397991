"""Small linear systems over rational functions that remember which equations each row came from."""

from collections.abc import Iterable

from fiblang.language.momenta import Form, plus, scaled


class FormEchelon:
    """Rows `form = 0` in reduced echelon form. The constant, under the key (), is never a pivot."""

    def __init__(self, prefer_last: bool = True) -> None:
        self.rows: dict[tuple[int, ...], Form] = {}
        self._origins: dict[tuple[int, ...], frozenset[int]] = {}
        self._choose = max if prefer_last else min

    def reduce(self, form: Form) -> Form:
        return plus(
            form, *(scaled(self.rows[key], -value) for key, value in form.items() if key in self.rows)
        )

    def origins(self, form: Form) -> frozenset[int]:
        """The equations that reducing the form would use."""
        return frozenset().union(*(self._origins[key] for key in form if key in self.rows))

    def add(self, form: Form, origins: Iterable[int] = ()) -> Form:
        """Add an equation. Returns the constant that is left of one that contradicts the rest, or {}."""
        used = self.origins(form).union(origins)
        row = self.reduce(form)
        if not any(row):
            return row
        pivot = self._choose(key for key in row if key)
        row = scaled(row, row[pivot].inverse())
        for key, other in self.rows.items():
            if pivot in other:
                self.rows[key] = plus(other, scaled(row, -other[pivot]))
                self._origins[key] |= used
        self.rows[pivot], self._origins[pivot] = row, used
        return {}
