"""Infers the mass dimension of each invariant."""

from collections.abc import Iterator, Sequence

from fiblang.algebra.exact.rational import Field, RationalFunction
from fiblang.family.model import Line
from fiblang.language.linear_system import FormEchelon
from fiblang.language.momenta import Form, collect


def infer_weights(
    field: Field, gram: Sequence[Sequence[RationalFunction]], lines: Sequence[Line]
) -> tuple[int, ...] | None:
    """Whole weights for which every momentum has dimension 1 and every line 2; None if there are none.

    What the family leaves open, such as x in p^2 = x*s, gets the weight 0.
    """
    values = [(value, 2) for row in gram for value in row] + [(line.constant, 2) for line in lines]
    values += [(value, 0) for line in lines for value in line.products.values()]
    conditions = [form for value, weight in set(values) if value for form in _conditions(value, weight)]
    for prefer_last in (False, True):
        system = FormEchelon(prefer_last)
        if any(system.add(form) for form in conditions):
            return None
        solution = [system.rows.get((i,), {}).get((), field.zero) for i in range(len(field.names))]
        if all(value.denominator.is_one() for value in solution):
            return tuple(-int(value.as_fraction() or 0) for value in solution)
    return None


def _conditions(value: RationalFunction, weight: int) -> Iterator[Form]:
    """Each term above the fraction bar outweighs each term below it by `weight`."""
    above, below = value.numerator.monoms(), value.denominator.monoms()
    constant = value.field.constant
    for top, bottom in [(top, below[0]) for top in above] + [(above[0], bottom) for bottom in below[1:]]:
        powers = [((i,), constant(int(a) - int(b))) for i, (a, b) in enumerate(zip(top, bottom, strict=True))]
        yield collect([*powers, ((), constant(-weight))])
