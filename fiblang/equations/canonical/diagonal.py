"""The masters of one sector that are pure on its maximal cut, up to factors that hold only eps.

A pure function behaves as x^(k*eps) times logarithms at every singular point, infinity included: it has
neither a pole nor a zero as eps goes to 0. So the canonical masters are the combinations that are
normal at all places at once, which is a linear problem for each choice of the square root in front.
A combination without poles that has a zero proves that there is no eps-form (compare the criterion
of Lee and Pomeransky, arXiv:1707.07856). Several variables are treated one after the other.
"""

import itertools
import operator
from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction

from fiblang.algebra.rational import RationalFunction
from fiblang.equations.canonical import matrices as mx
from fiblang.equations.canonical.factorise import factorising
from fiblang.equations.canonical.failure import Blocked, elliptic, needs_variable, not_found
from fiblang.equations.canonical.local import Frame, Residue, normalise
from fiblang.equations.canonical.matrices import Dense, Row
from fiblang.equations.canonical.places import Infinity, Place, easiest_first, poles
from fiblang.language.spelling import spell

_MOST_TWISTS = 512
_GENERIC = (1009, 2503, 4001, 5507, 7001, 8501)
"""Values for the variables that are done with, far from the special points of any physical letter."""

Twist = dict[Place, Fraction]
"""The factor prod parameter^power in front of a master."""


def eps_form_on_cut(connections: Mapping[str, Dense]) -> tuple[Dense, Row]:
    """(change, roots): the masters sqrt(roots[a]) * change[a] * (old masters) obey an eps-form."""
    change, roots = _normal_everywhere(easiest_first(connections))
    if len(change) == 1:
        return change, roots
    inverse, classes = mx.invert(change), by_root(roots).values()
    similarity = factorising(
        {x: twisted(mx.gauged(old, x, change, inverse), roots, x) for x, old in connections.items()},
        [(a, b) for members in classes for a in members for b in members],
    )
    if similarity is None:
        raise not_found("eps does not factor out on the maximal cut")
    change = mx.multiply(mx.invert(similarity), change)
    for members in classes:
        tidy = mx.simplest_span([change[a] for a in members], roots[0].field.names)
        mx.put(change, members, range(len(change)), tidy)
    return change, roots


def _normal_everywhere(connections: Mapping[str, Dense]) -> tuple[Dense, Row]:
    """The change and the roots of `eps_form_on_cut`, but for a change that holds only eps."""
    first = next(iter(connections.values()))
    field, size = first[0][0].field, len(first)
    change, roots = mx.identity(field, size), [field.one] * size
    settled: list[str] = []
    for name, original in connections.items():
        connection = twisted(mx.gauged(original, name, change, mx.invert(change)), roots, name)
        point = {other: _GENERIC[i % len(_GENERIC)] + i * i for i, other in enumerate(settled)}
        rows, new_roots = [], []
        # What is left to do is free of the settled variables, so it cannot mix different roots of them.
        for root, members in by_root(roots).items():
            block = mx.part(connection, members, members)
            places = poles(block, name, settled)
            for extra, sections in _all_sections(mx.evaluated(block, point), places, name):
                rows += mx.multiply(sections, [change[a] for a in members])
                new_roots += [root * extra] * len(sections)
        change, roots = rows, new_roots
        settled.append(name)
    return change, roots


def twisted(connection: Dense, roots: Row, name: str) -> Dense:
    """Include the derivative of sqrt(roots[a]); the entry (a, b) then lacks sqrt(roots[a]/roots[b])."""
    return mx.add(connection, mx.diagonal([root.derivative(name) / root / 2 for root in roots]))


def by_root(roots: Row) -> dict[RationalFunction, list[int]]:
    members: dict[RationalFunction, list[int]] = {}
    for index, root in enumerate(roots):
        members.setdefault(root, []).append(index)
    return members


def _all_sections(
    connection: Dense, places: Sequence[Place], name: str
) -> list[tuple[RationalFunction, Dense]]:
    """A full set of normal combinations in one variable, as (radicand, rows)."""
    field, size = connection[0][0].field, len(connection)
    frame, exponents = Frame.start(connection), {}
    for place in places:
        frame, residue = normalise(frame, place)
        if any(residue.factors):
            exponents[place] = sorted(residue.factors)
    _, far = normalise(Frame.start(frame.connection), Infinity(field.variable(name), name))
    found: list[tuple[Twist, Dense]] = []
    for twist in _twists(connection, exponents, far.factors):
        if sections := _sections(frame, twist, list(exponents), name):
            found.append((twist, mx.simplest_span(sections, [name])))
        if sum(len(rows) for _, rows in found) >= size:
            break
    else:
        raise _missing_sections(exponents)
    if len(mx.echelon([row for _, rows in found for row in rows])) < size:
        raise not_found("the combinations without poles are dependent")
    radicands = []
    for twist, rows in found:
        radicand = field.one
        for place, power in twist.items():
            if power.denominator > 2:
                raise _higher_root(place, power)
            radicand *= place.parameter
        radicands.append((radicand, rows))
    return radicands


def _twists(
    connection: Dense, exponents: Mapping[Place, list[Fraction]], at_infinity: Collection[Fraction]
) -> list[Twist]:
    """The factors that make at least one exponent whole at every finite place.

    Those that would normalise each master by itself come first: for pure masters they are the right ones.
    Those that fail to do so at infinity come last: they can only show that there is no eps-form.
    """
    own = [tuple(_own_exponent(row[a], place) for place in exponents) for a, row in enumerate(connection)]
    likely = [
        choice for choice in dict.fromkeys(own) if all(map(operator.contains, exponents.values(), choice))
    ]
    others = (choice for choice in itertools.product(*exponents.values()) if choice not in likely)
    twists = [
        {place: 1 - exponent for place, exponent in zip(exponents, choice, strict=True) if exponent}
        for choice in itertools.islice(itertools.chain(likely, others), _MOST_TWISTS)
    ]

    def growth(twist: Twist) -> Fraction:
        return Fraction(
            sum(place.degree(place.parameter.numerator) * power for place, power in twist.items())
        )

    return sorted(twists, key=lambda twist: growth(twist) % 1 not in at_infinity)


def _own_exponent(entry: RationalFunction, place: Place) -> Fraction:
    """The fractional part, at eps = 0, of the residue of a diagonal entry; 0 if it has no such number."""
    local = entry * place.euler
    if not local or place.order(local) < 0:
        return Fraction(0)
    try:
        [[limit]] = mx.evaluated([[place.reduce(local)]], {entry.field.names[0]: 0})
    except ZeroDivisionError:
        return Fraction(0)
    return (limit.as_fraction() or Fraction(0)) % 1


def _sections(frame: Frame, twist: Twist, branches: Sequence[Place], name: str) -> Dense:
    """The rows that, times the twist, have no pole anywhere. The frame is normal at the finite places."""
    field, size = frame.change[0][0].field, len(frame.change)
    shift = sum((place.euler.inverse() * power for place, power in twist.items()), field.zero)
    frame = Frame(mx.add(frame.connection, mx.diagonal([shift] * size)), frame.change)
    for place in twist:
        frame, _ = normalise(frame, place)
    infinity = Infinity(field.variable(name), name)
    far, far_residue = normalise(Frame.start(frame.connection), infinity)
    sections = []
    for row, far_row in _reduced_rows(mx.invert(far.change), infinity):
        if infinity.lowest_order([far_row]) < 0:
            continue
        if _vanishes(far_row, far_residue) or any(
            _vanishes(row, Residue(frame.connection, place)) for place in branches
        ):
            raise elliptic(size)
        sections.append(row)
    return mx.multiply(sections, frame.change)


def _reduced_rows(matrix: Dense, infinity: Infinity) -> list[tuple[Row, Row]]:
    """Pairs (u, u * matrix) for a unimodular polynomial u that makes the degrees of the rows least."""
    size = len(matrix)
    rows, change = list(matrix), mx.identity(infinity.field, size)
    while True:
        orders = [infinity.lowest_order([row]) for row in rows]
        leading = [
            [infinity.reduce(entry / infinity.parameter**order) for entry in row]
            for row, order in zip(rows, orders, strict=True)
        ]
        relations = mx.left_kernel(leading)
        if not relations:
            return list(zip(change, rows, strict=True))
        relation = relations[0]
        worst = min((i for i in range(size) if relation[i]), key=orders.__getitem__)
        step = [
            [
                relation[i] / relation[worst] * infinity.parameter ** (orders[worst] - orders[i])
                for i in range(size)
            ]
        ]
        [rows[worst]], [change[worst]] = mx.multiply(step, rows), mx.multiply(step, change)


def _vanishes(row: Row, residue: Residue) -> bool:
    """Whether a combination of a normal basis has no part with the exponent 0."""
    reduce = residue.place.reduce
    annihilator = residue.annihilator([exponent for exponent in residue.factors if exponent])
    return not any(mx.mapped(reduce, mx.multiply(mx.mapped(reduce, [row]), annihilator))[0])


def _higher_root(place: Place, power: Fraction) -> Blocked:
    return needs_variable(
        f"{spell(place.parameter)} = y^{power.denominator}",
        f"an exponent there has the denominator {power.denominator}",
    )


def _missing_sections(exponents: Mapping[Place, list[Fraction]]) -> Blocked:
    """Masters that no single root normalises may hold a root inside a root."""
    for place, powers in exponents.items():
        for power in powers:
            if power.denominator > 2:
                return _higher_root(place, power)
    mixed = [place for place, powers in exponents.items() if len(powers) > 1]
    if not mixed:
        return not_found("too few combinations of the masters are free of poles")
    return needs_variable(
        " or ".join(f"{spell(place.parameter)} = y^2" for place in mixed),
        "no plain square root normalises its masters, so they would hold a root inside a root",
    )
