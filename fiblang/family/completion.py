"""Linear algebra on lines: completing a family, and the relations among dependent lines."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache

from fiblang.algebra.exact.rational import RationalFunction
from fiblang.family.integrals import Sector, lines_of
from fiblang.family.model import Family, Line, Product, Role

CONSTANT = -1
"""In a linear form over lines, the key of the constant term."""

LinearForm = dict[int, RationalFunction]


class LineSpan:
    """The span of some lines and the constants. Lines are taken in order, and dependent ones passed over."""

    def __init__(self, family: Family, lines: Iterable[int] = ()) -> None:
        self.family = family
        self.lines: list[int] = []
        # Each pivot is a product, written as other products plus a form over the lines.
        self._pivots: dict[Product, tuple[dict[Product, RationalFunction], LinearForm]] = {}
        for line in lines:
            self.add(line)

    def add(self, line: int) -> bool:
        """Whether the line was independent of those before."""
        rest, form = self._reduce(self.family.lines[line])
        if not rest:
            return False
        pivot = min(rest)
        scale = -rest.pop(pivot).inverse()
        form[line] = -self.family.field.one
        self._pivots[pivot] = (
            {p: c * scale for p, c in rest.items()},
            {i: c * scale for i, c in form.items()},
        )
        self.lines.append(line)
        return True

    def express(self, line: Line) -> LinearForm | None:
        """Any line as a form over the span's lines; None if it lies outside."""
        rest, form = self._reduce(line)
        return None if rest else form

    def _reduce(self, line: Line) -> tuple[dict[Product, RationalFunction], LinearForm]:
        rest, form = dict(line.products), {CONSTANT: line.constant}
        for pivot, (products, lines) in self._pivots.items():
            factor = rest.pop(pivot, None)
            if factor:
                for product, value in products.items():
                    rest[product] = factor * value + rest.get(product, 0)
                for index, value in lines.items():
                    form[index] = factor * value + form.get(index, 0)
        return {p: c for p, c in rest.items() if c}, {i: c for i, c in form.items() if c}


def relations(family: Family, lines: Iterable[int]) -> Iterator[LinearForm]:
    """For each line that depends on those before it, a form that vanishes, with -1 for that line."""
    span = LineSpan(family)
    for line in lines:
        if not span.add(line):
            yield {**(span.express(family.lines[line]) or {}), line: -family.field.one}


def first_relation(family: Family, sector: Sector) -> LinearForm | None:
    return next(relations(family, lines_of(sector)), None)


def loop_products(family: Family) -> list[Product]:
    momenta = len(family.loops) + len(family.externals)
    return [(i, j) for i in range(len(family.loops)) for j in range(i, momenta)]


@lru_cache(maxsize=32)
def complete(family: Family) -> Family:
    """The family with auxiliary lines appended until every product with a loop momentum is spanned."""
    names = family.loops + family.externals
    extra = tuple(_product_line(family, (i, j), f"{names[i]}*{names[j]}") for i, j in loop_products(family))
    candidates = replace(family, lines=family.lines + extra)
    chosen = [line for line in LineSpan(candidates, range(candidates.size)).lines if line >= family.size]
    if not chosen:
        return family
    return replace(family, lines=family.lines + tuple(candidates.lines[line] for line in chosen))


def express_products(family: Family, lines: Iterable[int] | None = None) -> dict[Product, LinearForm]:
    """Each product with a loop momentum as a form over `lines` (by default all) of a complete family."""
    span = LineSpan(family, range(family.size) if lines is None else lines)
    forms = {product: span.express(_product_line(family, product)) for product in loop_products(family)}
    return {product: form for product, form in forms.items() if form is not None}


def null_momenta(family: Family) -> list[LinearForm]:
    """A basis of the sums of external momenta that are orthogonal to all of them."""
    rows = tuple(
        Line({(0, b): value for b, value in enumerate(row)}, family.field.zero) for row in family.gram
    )
    return list(relations(replace(family, lines=rows), range(len(rows))))


def without_null_momenta(family: Family) -> Family:
    """The family with its null momenta set to 0, which changes neither U nor F."""
    loops, zero, lines = len(family.loops), family.field.zero, []
    replaced = {loops + max(null): null for null in null_momenta(family)}
    for line in family.lines:
        products = {product: value for product, value in line.products.items() if product[1] not in replaced}
        for (loop, external), value in line.products.items():
            for other, weight in replaced.get(external, {}).items():
                if (key := (loop, loops + other)) != (loop, external):
                    products[key] = products.get(key, zero) + weight * value
        lines.append(replace(line, products={product: value for product, value in products.items() if value}))
    return replace(family, lines=tuple(lines))


def _product_line(family: Family, product: Product, text: str = "") -> Line:
    return Line({product: family.field.one}, family.field.zero, Role.AUXILIARY, text)
