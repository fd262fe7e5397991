"""Spending what freedom is left, constant combinations and factors in eps, on making the basis short."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from fiblang.algebra.exact.radicals import RATIONAL, Coefficient, Radical
from fiblang.algebra.exact.rational import RationalFunction, factored
from fiblang.equations.canonical import matrices as mx
from fiblang.equations.canonical.candidates import Generator, Terms, combined
from fiblang.equations.canonical.constants import with_rational_residues
from fiblang.equations.canonical.diagonal import by_root
from fiblang.equations.canonical.matrices import Dense, Row
from fiblang.equations.canonical.one_loop import powers_of_eps
from fiblang.equations.canonical.radicands import as_products
from fiblang.equations.canonical.triangular import Solution
from fiblang.equations.canonical.weight import eps_content
from fiblang.family.integrals import Expression, Integral
from fiblang.family.model import Family


@dataclass(frozen=True)
class Master:
    """root * sum of row[k] * generators[k]. It takes the place of the generator `own`."""

    root: RationalFunction
    row: Row
    own: int


def as_generator(family: Family, entry: Expression, position: int) -> Generator:
    """A bare integral says nothing about the factor in eps that the user wants."""
    terms = _rational_part(entry)[1]
    if list(terms.values()) == [1]:
        return replace(Generator.of(family, *terms), position=position)
    return Generator(terms, position=position)


def _rational_part(entry: Expression) -> tuple[Radical, Terms]:
    """The terms of a declared master that share its first radical."""
    return next(iter(entry.by_radical().items()), (RATIONAL, {}))


def presented(
    solution: Solution, generators: Sequence[Generator], rows: Dense, declared: Sequence[Expression]
) -> list[Expression]:
    """The basis whose rows over the generators are given, with its roots, as it is shown to the user."""
    if not rows:
        return []
    masters = _shortened(solution, rows, generators)
    their_roots, their_power = _declared_radicals(declared, solution.roots[0].field.one)
    roots = as_products([master.root for master in masters], their_roots)
    basis = {}
    for master, root in zip(masters, roots, strict=True):
        terms, position = _written_out(master, root, their_power, generators), generators[master.own].position
        if position is None:
            basis[len(declared) + master.own] = Expression(terms)
        else:
            old = declared[position]
            basis[position] = old if old.terms == terms else Expression(terms, name=old.name)
    return [basis[position] for position in sorted(basis)]


def _declared_radicals(
    declared: Sequence[Expression], one: RationalFunction
) -> tuple[list[RationalFunction], Coefficient]:
    """The radicands that the user wrote, and the power such as (-s)^eps that most of the masters carry."""
    radicals = [_rational_part(entry)[0] for entry in declared]
    powers = Counter(tuple(powers_of_eps(radical)) for radical in radicals)
    roots = [base for radical in radicals for base, exponent in radical.powers if exponent == one / 2]
    return roots, Coefficient.product(one, powers.most_common(1)[0][0] if powers else ())


def _components(connections: Mapping[str, Dense]) -> list[list[int]]:
    """The groups of masters that no equation links. Each has its own free factor in eps."""
    import networkx

    graph = networkx.Graph()
    for matrix in connections.values():
        graph.add_edges_from(
            (a, c) for a, row in enumerate(matrix) for c, entry in enumerate(row) if entry or a == c
        )
    return sorted(sorted(group) for group in networkx.connected_components(graph))


def _shortened(solution: Solution, rows: Dense, generators: Sequence[Generator]) -> list[Master]:
    """The same canonical basis in its simplest form, in the order of the generators that own the masters.

    The generators are in rising order of sector, and the purest first within a sector.
    """
    groups, rows, roots = _components(solution.connections), list(rows), list(solution.roots)
    levels = [level for level, block in enumerate(solution.blocks) for _ in block]
    for group in groups:
        within = {name: mx.part(matrix, group, group) for name, matrix in solution.connections.items()}
        rotation, radicands = with_rational_residues(
            within, [roots[a] for a in group], [levels[a] for a in group]
        )
        rotated = mx.multiply(rotation, [rows[a] for a in group])
        for root, positions in by_root(radicands).items():
            backwards = mx.simplest_span([rotated[k][::-1] for k in positions], root.field.names)
            for k, row in zip(positions, backwards, strict=True):
                rows[group[k]], roots[group[k]] = row[::-1], root
    masters = list(map(Master, roots, rows, _owners(rows)))
    scaled = []
    for group in groups:
        factor = _customary_factor([masters[a] for a in group], generators)
        scaled += [replace(masters[a], row=[factor * entry for entry in rows[a]]) for a in group]
    return sorted(scaled, key=lambda master: master.own)


def _owners(rows: Dense) -> list[int]:
    """A different generator for each row, among those that it holds; the last one where there is a choice."""
    import networkx

    graph = networkx.DiGraph()
    size = len(rows)
    for a, row in enumerate(rows):
        held = [k for k, entry in enumerate(row) if entry]
        graph.add_weighted_edges_from((a, size + k, size - rank) for rank, k in enumerate(reversed(held)))
    pairs = networkx.max_weight_matching(graph.to_undirected(), maxcardinality=True)
    return [max(pair) - size for pair in sorted(pairs, key=min)]


def _customary_factor(masters: Sequence[Master], generators: Sequence[Generator]) -> RationalFunction:
    """The factor in eps that leaves most declared masters as they were, or else most others as is usual."""
    chosen = [master for master in masters if generators[master.own].eps_factor is None]
    votes: Counter[RationalFunction] = Counter()
    for master in chosen or sorted(masters, key=lambda master: master.own):
        coefficient = master.row[master.own]
        proposal = (generators[master.own].eps_factor or coefficient.field.one) / eps_content(coefficient)
        votes[proposal] += 1 + (sum(map(bool, master.row)) == 1)
    return votes.most_common(1)[0][0]


def _written_out(
    master: Master, root: Coefficient, power: Coefficient, generators: Sequence[Generator]
) -> dict[Integral, Coefficient]:
    """The master's terms, scaled so that its own generator has no numerical factor."""
    [(radical, outside)] = root.parts.items()
    leading = master.row[master.own] * outside
    number = Fraction(int(factored(leading.numerator)[0]), int(factored(leading.denominator)[0]))
    order = sorted(range(len(generators)), key=lambda k: (k != master.own, -k))
    [row] = mx.scaled(outside / number, mx.part([master.row], [0], order))
    terms = combined(row, [generators[k] for k in order])
    return {integral: Coefficient.of(value, radical) * power for integral, value in terms.items()}
