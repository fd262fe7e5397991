"""From the masters that a reducer picks to the ones that the user declared."""

from collections.abc import Callable, Iterable, Mapping, Sequence

from fiblang.algebra.linear.surds import Span, Surd, Surds, rational, rational_rows
from fiblang.algebra.tape.recorder import ONE, Formula
from fiblang.errors import InputError, JobError
from fiblang.family.integrals import Expression, Integral, complexity, distinct_integrals
from fiblang.family.model import Family
from fiblang.progress import note
from fiblang.routes.joint import AnyReducer

Row = Mapping[Integral, Surd]
Express = Callable[[list[dict[Integral, Formula]]], list[dict[Integral, Formula]]]
"""Writes combinations of integrals in terms of masters."""


class Basis:
    """With nothing declared, the picked masters stay."""

    def __init__(self, reducer: AnyReducer, declared: Sequence[Expression]) -> None:
        self.ring = Surds(reducer.recorder)
        self._reducer = reducer
        self._declared = tuple(declared)

    def rewrite(
        self, rows: Sequence[Row], tops: Sequence[Integral]
    ) -> tuple[tuple[Expression, ...], list[dict[int, Surd]]]:
        """The masters, and the rows over their numbers.

        Declared masters outside the sectors of the `tops` are looked at only if those inside are not enough.
        """
        picked = sorted({master for row in rows for master in row}, key=complexity)
        if not self._declared:
            numbers = {master: number for number, master in enumerate(picked)}
            masters = tuple(Expression.of(master, self._reducer.family.field) for master in picked)
            return masters, [{numbers[master]: value for master, value in row.items()} for row in rows]
        everything = list(range(len(self._declared)))
        inside = [
            k for k in everything if all(_is_below(integral, tops) for integral in self._declared[k].terms)
        ]
        rewritten, missing = self._on_entries(rows, picked, inside)
        if missing and inside != everything:
            rewritten, missing = self._on_entries(rows, picked, everything)
        if missing:
            master = max(missing, key=complexity)
            spelt = self._reducer.family.spelt
            sector = spelt(Integral.corner(master.sector, len(master.indices)).of(master.family))
            raise InputError(
                f"the masters are incomplete: the job needs another master in the sector of {sector}",
                f"Add one, such as {spelt(master)}; `fib masters` lists a full set.",
                self._declared[-1].location,
            )
        return self._declared, rewritten

    def _on_entries(
        self, rows: Sequence[Row], picked: Sequence[Integral], numbers: Sequence[int]
    ) -> tuple[list[dict[int, Surd]], set[Integral]]:
        """The rows over the chosen entries, and the picked masters that remain beside those."""
        ring, entries = self.ring, [self._declared[number] for number in numbers]
        reduced = reduce_each(self._reducer.express, [*picked, *distinct_integrals(entries)])
        span = Span(ring, sorted({m for row in reduced.values() for m in row}, key=complexity, reverse=True))
        for entry in entries:
            extend(span, entry, in_masters(ring, entry, reduced))
        parts = {master: span.coordinates(reduced[master]) for master in picked}
        missing = {
            m for row in rows for m in ring.combine((c, parts[master][1]) for master, c in row.items())
        }
        combined = (ring.combine((c, parts[master][0]) for master, c in row.items()) for row in rows)
        return [{numbers[k]: value for k, value in row.items()} for row in combined], missing


def reduce_each(express: Express, integrals: Iterable[Integral]) -> dict[Integral, Row]:
    distinct = list(dict.fromkeys(integrals))
    rows = rational_rows(express([{integral: ONE} for integral in distinct]))
    return dict(zip(distinct, rows, strict=True))


def in_masters(ring: Surds, expression: Expression, reduced: Mapping[Integral, Row]) -> Row:
    """An expression, from the reductions of its integrals."""
    return ring.combine((ring.of(factor), reduced[integral]) for integral, factor in expression.terms.items())


def filled_up(
    family: Family, ring: Surds, masters: Sequence[Integral], reduced: Mapping[Integral, Row]
) -> tuple[list[Expression], Span[Integral]]:
    """The declared masters, then those of the regulated `masters` that they lack; and the span of all."""
    span = Span(ring, masters[::-1])
    for entry in family.masters:
        extend(span, entry, in_masters(ring, entry, reduced))
    added = [Expression.of(master, family.field) for master in masters if span.add({master: rational(ONE)})]
    if family.masters and added:
        note(f"with regulators there are {len(masters)} masters; the declared ones are filled up to that")
    return [*family.masters, *added], span


def extend(span: Span[Integral], entry: Expression, reduced: Row) -> None:
    """Add a declared master to the span of those before it, or say why it cannot be one."""
    label = entry.name or entry.text
    try:
        independent = span.add(reduced)
    except ValueError:
        raise JobError(
            f"the master {label} cannot be solved for: it adds different powers of one integral",
            "Give all its terms the same symbolic power.",
            entry.location,
        ) from None
    if not independent:
        why = "it is a combination of the entries before it" if reduced else "it is zero"
        repair = (
            "Remove it; or, if only a symmetry relates them, use --no-symmetries."
            if reduced
            else "Remove it."
        )
        raise InputError(f"the master {label} is spare: {why}", repair, entry.location)


def _is_below(integral: Integral, tops: Sequence[Integral]) -> bool:
    return any(
        (integral.family, integral.offsets) == (top.family, top.offsets) and not integral.sector & ~top.sector
        for top in tops
    )
