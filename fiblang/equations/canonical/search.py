"""The search for a canonical basis at any number of loops: its stages, in order.

Reconstruct the equations of the plain masters, bring them to eps-form by algebra alone, and then look
for the integrals in which the result is shortest. The caller verifies it from scratch.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from fiblang.algebra import dense
from fiblang.algebra.radicals import RATIONAL, Coefficient, Radical
from fiblang.algebra.rational import RationalFunction
from fiblang.algebra.recorder import ZERO, Recorder, Wire
from fiblang.equations.canonical import matrices as mx
from fiblang.equations.canonical.candidates import candidates, choose
from fiblang.equations.canonical.factorise import Wires, reconstruct_matrix
from fiblang.equations.canonical.matrices import Dense
from fiblang.equations.canonical.presentation import Generator, components, shortened, written_out
from fiblang.equations.canonical.radicands import as_products, with_rational_residues
from fiblang.equations.canonical.triangular import Block, Solution, to_eps_form
from fiblang.equations.engines import Ordinary
from fiblang.equations.result import Obstacle
from fiblang.errors import JobError
from fiblang.family.integrals import Expression, Integral, Sector
from fiblang.family.model import Family
from fiblang.progress import stage
from fiblang.settings import Settings


def find_basis(
    family: Family, settings: Settings, tops: Sequence[Sector], declared: Sequence[Expression] = ()
) -> tuple[list[Expression], list[Obstacle]]:
    """Canonical masters for the sectors below `tops` that have them, and what blocks the others.

    Those of the `declared` masters that are right stay as they are; the others keep their names.
    """
    route = settings.route if settings.route in ("ibp", "recurrence") else "ibp"
    recorder = Recorder(family.field)
    engine = Ordinary(family, recorder, replace(settings, route=route))
    masters = sorted(engine.masters(tops), key=lambda master: (master.sector.bit_count(), master.sector))
    if not masters:
        return [], []
    with stage("equations of the plain masters"):
        connections = _connections(family, recorder, engine, masters)
    solution = to_eps_form(connections, _blocks(masters, connections))
    obstacles = [
        Obstacle(masters[block[-1]].sector, failure.reason, failure.repair)
        for block, failure in solution.failures.items()
    ]
    if not solution.blocks:
        return [], obstacles
    with stage("shortening the basis"):
        generators, rows = _in_generators(family, recorder, engine, masters, solution, declared)
        return _basis(solution, generators, rows, declared), obstacles


def _connections(
    family: Family, recorder: Recorder, engine: Ordinary, masters: Sequence[Integral]
) -> dict[str, Dense]:
    reduced = engine.express([engine.derivative(master, x) for x in family.invariants for master in masters])
    if foreign := {master for row in reduced for master in row} - set(masters):
        raise JobError(f"the derivatives of the masters need {min(foreign)}, which is not among them")
    wires = [[row.get(master, ZERO) for master in masters] for row in reduced]
    rows, size = reconstruct_matrix(recorder, wires, family.gradings), len(masters)
    return {name: rows[k * size : (k + 1) * size] for k, name in enumerate(family.invariants)}


def _blocks(masters: Sequence[Integral], connections: Mapping[str, Dense]) -> list[Block]:
    """One block for each sector, merged where an equation reaches to a later one."""
    blocks, start, reach = [], 0, 0
    for a, master in enumerate(masters):
        reach = max(reach, a, *(c for matrix in connections.values() for c, entry in enumerate(matrix[a]) if entry))
        if reach == a and (a + 1 == len(masters) or masters[a + 1].sector != master.sector):
            blocks.append(range(start, a + 1))
            start = a + 1
    return blocks


def _in_generators(
    family: Family,
    recorder: Recorder,
    engine: Ordinary,
    masters: Sequence[Integral],
    solution: Solution,
    declared: Sequence[Expression],
) -> tuple[list[Generator], Dense]:
    """As many good generators as there are solved masters, and the canonical basis in terms of them."""
    solved = [masters[a] for a in solution.positions]
    pool = [Generator(_rational_part(entry)[1], name=entry.name) for entry in declared]
    integrals = [
        integral
        for sector, count in Counter(master.sector for master in solved).items()
        for integral in candidates(family, sector, count)
    ]
    pool += [Generator.of(family, integral) for integral in dict.fromkeys(integrals + solved)]
    reduced = engine.express([_recorded(recorder, generator.terms) for generator in pool])
    usable = [k for k, row in enumerate(reduced) if set(row) <= set(solved)]
    old_in_new = [[recorder.rational(entry) if entry else ZERO for entry in row] for row in solution.old_in_new]
    coordinates: Wires = dense.multiply(
        recorder, [[reduced[k].get(master, ZERO) for master in solved] for k in usable], old_in_new
    )
    chosen = choose(recorder, coordinates, solution.blocks, sum(k < len(declared) for k in usable))
    rows = reconstruct_matrix(recorder, dense.invert(recorder, [coordinates[k] for k in chosen]), family.gradings)
    # A declared master that could not be used passes its name on to an integral that takes its place.
    spare = [pool[k].name for place, k in enumerate(usable) if k < len(declared) and place not in chosen]
    generators = [pool[usable[k]] for k in chosen]
    return [replace(g, name=spare.pop(0)) if spare and not g.name else g for g in generators], rows


def _recorded(recorder: Recorder, terms: Mapping[Integral, RationalFunction]) -> dict[Integral, Wire]:
    return {integral: recorder.rational(value) for integral, value in terms.items()}


def _rational_part(entry: Expression) -> tuple[Radical, Mapping[Integral, RationalFunction]]:
    """The terms of a declared master that share its first radical."""
    return next(iter(entry.by_radical().items()), (RATIONAL, {}))


def _basis(
    solution: Solution, generators: Sequence[Generator], rows: Dense, declared: Sequence[Expression]
) -> list[Expression]:
    groups, radicands = components(solution.connections), list(solution.roots)
    for group in groups:
        within = {name: mx.part(matrix, group, group) for name, matrix in solution.connections.items()}
        for a, radicand in zip(group, with_rational_residues(within, [radicands[a] for a in group]), strict=True):
            radicands[a] = radicand
    masters = shortened(rows, radicands, groups, generators)
    their_roots, their_power = _declared_radicals(declared, radicands[0].field.one)
    roots = as_products([master.root for master in masters], their_roots)
    basis = [
        Expression(written_out(master, root, their_power, generators), name=generators[master.own].name)
        for master, root in zip(masters, roots, strict=True)
    ]
    places = {entry.name: place for place, entry in enumerate(declared)}
    basis.sort(key=lambda entry: places.get(entry.name, len(places)))
    return [next((old for old in declared if (old.name, old.terms) == (new.name, new.terms)), new) for new in basis]


def _declared_radicals(
    declared: Sequence[Expression], one: RationalFunction
) -> tuple[list[RationalFunction], Coefficient]:
    """The radicands that the user wrote, and the power such as (-s)^eps that most of the masters carry."""
    eps = one.field.variable(one.field.names[0])
    radicals = [_rational_part(entry)[0] for entry in declared]
    powers = Counter(
        tuple(
            (base, eps * slope)
            for base, exponent in radical.powers
            if (slope := exponent.derivative(one.field.names[0]).as_fraction())
        )
        for radical in radicals
    )
    roots = [base for radical in radicals for base, exponent in radical.powers if exponent == one / 2]
    return roots, Coefficient.product(one, powers.most_common(1)[0][0] if powers else ())
