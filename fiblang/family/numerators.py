"""Scalar products with loop momenta, written as negative indices of a family that has enough lines."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from fiblang.algebra.exact.rational import RationalFunction
from fiblang.errors import InputError
from fiblang.family.completion import CONSTANT, LinearForm, LineSpan, complete
from fiblang.family.integrals import Expression, Integral
from fiblang.family.model import DeclaredMomenta, Family, Line
from fiblang.family.offsets import split_index

Row = tuple[RationalFunction, ...]


class LoopProduct(NamedTuple):
    """A loop momentum times another one, or times the external of this number in `DeclaredMomenta`."""

    loop: str
    other: str | int


class UnknownProductError(InputError):
    integral: Integral
    """One that the product multiplies."""


class Numerators:
    """`family` is the given one, with auxiliary lines in the members that lack a wanted product.

    A member also gains the externals that it lacks. They occur in its auxiliary lines alone.
    """

    def __init__(self, family: Family, wanted: Mapping[Integral, Collection[LoopProduct]]) -> None:
        self._given = self.family = family
        self._forms: dict[tuple[str, LoopProduct], LinearForm] = {}
        self._expanded = cache(self._expansion)
        self._sizes: dict[str, int] = {}
        owners: dict[str, dict[LoopProduct, Integral]] = {}
        for integral, products in wanted.items():
            for product in sorted(products, key=repr):
                owners.setdefault(integral.family, {}).setdefault(product, integral)
        wider = {name: self._widened(name, products) for name, products in owners.items()}
        wider = {name: one for name, one in wider.items() if one is not family.member(name)}
        if wider:
            self._sizes = {name: one.size for name, one in wider.items()}
            whole = _with_members(family, wider) if family.members else wider[""]
            self.family = replace(whole, masters=tuple(padded(master, whole) for master in family.masters))

    def times(
        self, integral: Integral, products: tuple[LoopProduct, ...]
    ) -> list[tuple[Integral, RationalFunction]]:
        integral = _resized(integral, self._sizes.get(integral.family))
        if not products:
            return [(integral, self.family.field.one)]
        terms = []
        for lowered, factor in self._expanded(integral.family, products).items():
            indices = list(integral.indices)
            for line in lowered:
                indices[line] -= 1
            terms.append((integral._replace(indices=tuple(indices)), factor))
        return terms

    def _expansion(
        self, name: str, products: tuple[LoopProduct, ...]
    ) -> dict[tuple[int, ...], RationalFunction]:
        """A polynomial in the lines."""
        terms = {(): self.family.field.one} if len(products) == 1 else self._expanded(name, products[:-1])
        total: dict[tuple[int, ...], RationalFunction] = {}
        for lowered, value in terms.items():
            for line, factor in self._forms[name, products[-1]].items():
                key = lowered if line == CONSTANT else tuple(sorted((*lowered, line)))
                total[key] = value * factor + total.get(key, 0)
        return {key: value for key, value in total.items() if value}

    def _widened(self, name: str, products: Mapping[LoopProduct, Integral]) -> Family:
        member = self._given.member(name)
        momenta = (self._given.file or self._given).momenta
        assert momenta
        field, size = member.field, len(momenta.names)
        units = [tuple(field.constant(int(i == j)) for j in range(size)) for i in range(size)]
        own = [(*row, *[field.zero] * (size - len(row))) for row in member.embedding]
        rows = own or units[: len(member.externals)]
        lines = {}
        for product, integral in products.items():
            if absent := [one for one in product if isinstance(one, str) and one not in member.loops]:
                raise _unknown(
                    self._given, integral, f"{absent[0]} is not a loop momentum of {member.name}", ""
                )
            loop, other = member.loops.index(product.loop), product.other
            if isinstance(other, str):
                first, second = sorted((loop, member.loops.index(other)))
                lines[product] = {(first, second): field.one}
            else:
                if (form := _coordinates(member, rows, units[other])) is None:
                    rows, form = [*rows, units[other]], {len(rows): field.one}
                    member = replace(member, externals=(*member.externals, momenta.names[other]))
                lines[product] = {(loop, len(member.loops) + k): value for k, value in form.items()}
            # Dual coordinates leave the products open too, and their origin must not matter.
            gram = _gram(self._given, momenta, rows, integral)
            if len(gram) > len(member.gram):
                member = replace(member, gram=gram, embedding=tuple(rows), weights=None)
        for candidate in (member, complete(member)):
            span = LineSpan(candidate, range(candidate.size))
            forms = {product: span.express(Line(line, field.zero)) for product, line in lines.items()}
            if None not in forms.values():
                break
        self._forms |= {(name, product): form or {} for product, form in forms.items()}
        return candidate


def padded(expression: Expression, wider: Family) -> Expression:
    terms = {_resized(one, wider.member(one.family).size): c for one, c in expression.terms.items()}
    return replace(expression, terms=terms)


def shortened(expression: Expression, family: Family) -> Expression | None:
    """In the user's family; None if it needs an auxiliary line."""
    sizes = {one: family.member(one.family).size for one in expression.terms}
    if any(any(one.indices[size:]) for one, size in sizes.items()):
        return None
    return replace(expression, terms={_resized(one, sizes[one]): c for one, c in expression.terms.items()})


def _resized(integral: Integral, size: int | None) -> Integral:
    if size is None:
        return integral
    offsets = integral.offsets
    if offsets:
        offsets = (offsets + (split_index(offsets[0].field.zero)[1],) * size)[:size]
    return integral._replace(indices=(integral.indices + (0,) * size)[:size], offsets=offsets)


def _coordinates(family: Family, rows: Sequence[Row], vector: Row) -> LinearForm | None:
    lines = [Line({(0, k): c for k, c in enumerate(row) if c}, family.field.zero) for row in (*rows, vector)]
    return LineSpan(replace(family, lines=tuple(lines)), range(len(rows))).express(lines[-1])


def _gram(
    family: Family, momenta: DeclaredMomenta, rows: Sequence[Row], integral: Integral
) -> tuple[Row, ...]:
    def product(a: Row, b: Row) -> RationalFunction:
        total = a[0].field.zero
        for i, j in ((i, j) for i, x in enumerate(a) if x for j, y in enumerate(b) if y):
            if (value := momenta.gram[i][j]) is None:
                name = f"{momenta.names[i]}*{momenta.names[j]}"
                repair = f"Add an equation to the kinematics block, such as {name} = ..."
                raise _unknown(family, integral, f"the kinematics leave {name} open", repair)
            total += a[i] * b[j] * value
        return total

    return tuple(tuple(product(a, b) for b in rows) for a in rows)


def _unknown(family: Family, integral: Integral, cause: str, repair: str) -> UnknownProductError:
    spelt = family.spelt(integral)
    error = UnknownProductError(f"a scalar product beside {spelt} cannot be a numerator: {cause}", repair)
    error.integral = integral
    return error


def _with_members(file: Family, wider: Mapping[str, Family]) -> Family:
    """A crossing no longer follows from its parent once one of the two has other lines."""
    assert file.momenta
    zero = file.field.zero
    members = [wider.get(member.name, member) for member in file.members]
    size = max(len(file.externals), *(len(row) for one in members for row in one.embedding or [()]))
    for number, one in enumerate(members):
        is_crossing = one.crossing and one.name not in wider and one.crossing.parent not in wider
        embedding = tuple((*row, *[zero] * (size - len(row))) for row in one.embedding)
        members[number] = replace(one, embedding=embedding, crossing=one.crossing if is_crossing else None)
    # No member needs a product that is still open.
    known = len(file.externals)
    gram = tuple(
        tuple(file.gram[i][j] if max(i, j) < known else file.momenta.gram[i][j] or zero for j in range(size))
        for i in range(size)
    )
    return replace(file, externals=file.momenta.names[:size], gram=gram, members=tuple(members))
