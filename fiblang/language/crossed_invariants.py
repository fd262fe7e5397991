"""The values of the invariants at which a parent's integrals are those of its crossing."""

from collections.abc import Iterable, Sequence

from fiblang.algebra.exact.rational import Field, RationalFunction
from fiblang.family.vectors import independent
from fiblang.language.linear_system import FormEchelon
from fiblang.language.momenta import collect

Pair = tuple[RationalFunction, RationalFunction]
"""A quantity of the parent, and what it is in the crossing."""


def crossed_invariants(field: Field, pairs: Sequence[Pair]) -> dict[str, RationalFunction] | None:
    """Values that turn the first of each pair into the second; None if none are found.

    Special values do not count: a reduction of the parent may be singular where a leg goes on shell.
    """
    names = field.names[1:]
    images = _renamed(field, pairs)
    unknown: list[str] = []
    for name in names:
        slopes = [before.derivative(name).variables() for before, _ in pairs]
        if name not in images and not any({name, *unknown}.intersection(slope) for slope in slopes):
            unknown.append(name)
    images = {name: images.get(name, field.variable(name)) for name in names}
    try:
        # The equations are linear in the changes of the unknowns. What they leave open does not change.
        system = FormEchelon(prefer_last=False)
        for before, after in pairs:
            terms = [((k,), before.derivative(name).substitute(images)) for k, name in enumerate(unknown)]
            system.add(collect([*terms, ((), before.substitute(images) - after)]))
        for (k,), row in system.rows.items():
            images[unknown[k]] -= row.get((), field.zero)
        if any(before.substitute(images) != after for before, after in pairs):
            return None
    except ZeroDivisionError:
        return None
    generic = _rank(names, (before for before, _ in pairs)) == _rank(names, (after for _, after in pairs))
    return images if generic else None


def _renamed(field: Field, pairs: Sequence[Pair]) -> dict[str, RationalFunction]:
    """Invariants that only take another's place, as m1 and m2 do when p1^2 = m1^2 becomes m2^2."""
    images = {}
    for before, after in pairs:
        old, new = before.variables(), after.variables()
        if len(old) == len(new) == 1 and before.substitute({old[0]: field.variable(new[0])}) == after:
            images[old[0]] = field.variable(new[0])
    return images


def _rank(names: Sequence[str], values: Iterable[RationalFunction]) -> int:
    """How many of the values are algebraically independent."""
    return len(independent(tuple(value.derivative(name) for name in names) for value in values))
