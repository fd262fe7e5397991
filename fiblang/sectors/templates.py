"""Identities that hold for any indices, and the compiled step that applies them to seeds."""

from collections.abc import Mapping, Sequence
from functools import cache, reduce
from itertools import product
from math import prod
from operator import add, mul
from typing import Any, NamedTuple

import numpy as np

from fiblang.algebra.linear.rows import Rows
from fiblang.algebra.machine.kernels import kernel
from fiblang.algebra.tape.program import starts_of
from fiblang.algebra.tape.recorder import ONE, ZERO, Formula, Recorder
from fiblang.errors import JobError
from fiblang.family.anchors import lift_of, weighted_offset
from fiblang.family.combinations import collect, summed
from fiblang.family.integrals import Integral
from fiblang.family.model import Family
from fiblang.sectors.equations import Equations, NumericIdentities, Tables, evaluate_forms
from fiblang.sectors.points import PointTable, level_of, slot_of_last

Shift = tuple[int, ...]
"""A step in the level and the indices."""
Factor = tuple[int, ...]
"""An integer that depends on the seed: the weights of its level and indices, then a constant."""
Term = tuple[Formula, tuple[Factor, ...]]

_TERMS_AT_ONCE = 2**20


class Identity(NamedTuple):
    """0 = sum over the shifts of I(seed + shift) times the sum of its terms, each a formula times factors."""

    terms: Mapping[Shift, Sequence[Term]]
    line: int | None = None
    """If given, the identity is applied only to seeds in which this line has a positive index."""

    def at(self, recorder: Recorder, seed: Integral) -> dict[Integral, Formula]:
        """The combination that vanishes, for a single seed."""
        point, products = (level_of(seed), *seed.indices, 1), {}
        for (level, *shift), terms in self.terms.items():
            image = Integral(tuple(map(add, seed.indices, shift)), seed.dimension + 2 * level)
            multiples = [
                (formula, prod(sum(map(mul, form, point)) for form in forms)) for formula, forms in terms
            ]
            products[image] = [(formula, recorder.constant(multiple)) for formula, multiple in multiples]
        return summed(recorder, [products])[0]


def at_offsets(identity: Identity, family: Family, recorder: Recorder) -> Identity:
    """The identity for anchored seeds. Its factors, each an integer plus an offset, are multiplied out."""
    if not family.offsets:
        return identity

    @cache
    def parts(factor: Factor) -> list[Term]:
        weights = list(enumerate(factor[1 : 1 + len(family.offsets)]))
        whole = factor[-1] - sum(weight * lift_of(family.offsets[line]) for line, weight in weights)
        offset = recorder.rational(weighted_offset(family, weights))
        return [(ONE, ((*factor[:-1], whole),)), *([(offset, ())] if offset != ZERO else [])]

    def expanded(terms: Sequence[Term]) -> list[Term]:
        products = [
            (tuple(form for _, forms in chosen for form in forms), formula, [value for value, _ in chosen])
            for formula, factors in terms
            for chosen in product(*map(parts, factors))
        ]
        total = collect(recorder, ((forms, a, reduce(recorder.mul, b, ONE)) for forms, a, b in products))
        return [(formula, forms) for forms, formula in total.items()]

    return identity._replace(terms={shift: expanded(terms) for shift, terms in identity.terms.items()})


class Templates:
    """Identities as flat tables, for the kernels that apply them."""

    def __init__(self, recorder: Recorder, size: int, identities: Sequence[Identity]) -> None:
        self.recorder = recorder
        groups = [group for identity in identities for group in identity.terms.items()]
        terms = [term for _, listed in groups for term in listed]
        forms: dict[Factor, int] = {}
        factors = [forms.setdefault(factor, len(forms)) for _, listed in terms for factor in listed]
        shifts = np.array([shift for shift, _ in groups], np.int16).reshape(-1, size + 1)
        self._formulas = np.array([formula for formula, _ in terms], np.int32)
        tables = Tables(
            lines=np.array([-1 if one.line is None else one.line for one in identities], np.int64),
            group_starts=starts_of([len(identity.terms) for identity in identities]),
            shifts=shifts,
            raised=(shifts[:, 1:] > 0) @ (1 << np.arange(size)),
            lowered=(shifts[:, 1:] < 0) @ np.arange(1, size + 1) - 1,
            term_starts=starts_of([len(listed) for _, listed in groups]),
            factor_starts=starts_of([len(listed) for _, listed in terms]),
            factors=np.array(factors, np.int64),
            forms=np.array(list(forms), np.int64).reshape(-1, size + 2),
        )
        self.numeric = NumericIdentities(tables, recorder.values(self._formulas), recorder.prime)

    def all_rows(self, equations: Equations, table: PointTable) -> Rows:
        """The equations, with the table's numbers as columns. Their integrals are added to it."""
        self.numeric.rows(equations, table, on_cut=False)
        return self.rows(equations, table)

    def rows(self, equations: Equations, table: PointTable) -> Rows:
        """The same, but with only the integrals that the table holds."""
        tables = self.numeric.tables
        longest = int(np.diff(tables.term_starts[tables.group_starts]).max())
        batch = max(1, _TERMS_AT_ONCE // longest)
        firsts = range(0, max(len(equations.identities), 1), batch)
        return Rows.stacked([self._rows(equations.take(slice(k, k + batch)), table, longest) for k in firsts])

    def _rows(self, equations: Equations, table: PointTable, longest: int) -> Rows:
        height = len(equations.identities)
        room = height * longest + 1
        starts, columns, sums = (
            np.zeros(height + 1, np.int64),
            np.empty(room, np.int32),
            np.zeros(room, np.int64),
        )
        formulas, multiples = np.empty(room, np.int32), np.empty(room, np.int64)
        table.reserve(1)
        written = (
            np.empty(len(self.numeric.tables.forms), np.int64),
            starts,
            columns,
            sums,
            formulas,
            multiples,
        )
        if not _apply(
            *equations,
            *self.numeric.tables[1:],
            self._formulas,
            *written,
            table.storage,
            table.slots,
            table.count,
        ):
            raise JobError(
                "the indices are too large: a product of them in an identity exceeds 2^62",
                "Ask for integrals with smaller indices.",
            )
        entries, terms = starts[-1], sums[starts[-1]]
        values = self.recorder.dots(
            sums[: entries + 1], formulas[:terms], self.recorder.constants(multiples[:terms])
        )
        return Rows(starts, columns[:entries], values).where(values != ZERO)


def step(size: int, level: int = 0, up: Sequence[int] = (), down: Sequence[int] = ()) -> Shift:
    """The shift that raises the lines in `up` and lowers those in `down`, as often as they are listed."""
    return (level, *(up.count(line) - down.count(line) for line in range(size)))


def index_factor(size: int, line: int, offset: int = 0) -> Factor:
    return (*step(size, up=[line]), offset)


def rising_factorials(powers: Sequence[int]) -> tuple[Factor, ...]:
    return tuple(
        index_factor(len(powers), line, k) for line, power in enumerate(powers) for k in range(power)
    )


@kernel
def _apply(
    seeds: Any, identities: Any, group_starts: Any, shifts: Any, raised: Any, lowered: Any,
    term_starts: Any, factor_starts: Any, factors: Any, forms: Any, coefficients: Any, evaluated: Any,
    starts: Any, columns: Any, sums: Any, formulas: Any, multiples: Any, storage: Any, slots: Any, count: int,
) -> bool:  # fmt: skip
    """Write rows whose entries are sums of formulas times integers. False if an integer overflows."""
    entry = written = 0
    for row in range(len(identities)):
        absent = evaluate_forms(seeds, row, forms, evaluated)
        for group in range(group_starts[identities[row]], group_starts[identities[row] + 1]):
            if raised[group] & absent:
                continue
            for part in range(seeds.shape[1]):
                storage[count, part] = seeds[row, part] + shifts[group, part]
            columns[entry] = slots[slot_of_last(storage, slots, count)]
            if columns[entry] < 0:
                continue
            for term in range(term_starts[group], term_starts[group + 1]):
                multiple = 1
                for k in range(factor_starts[term], factor_starts[term + 1]):
                    if abs(float(multiple) * evaluated[factors[k]]) > 2.0**62:
                        return False
                    multiple *= evaluated[factors[k]]
                formulas[written], multiples[written] = coefficients[term], multiple
                written += multiple != 0
            if written > sums[entry]:
                entry += 1
                sums[entry] = written
        starts[row + 1] = entry
    return True
