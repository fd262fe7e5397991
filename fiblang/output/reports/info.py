"""The report of `fib info`."""

from collections.abc import Sequence

from fiblang.algebra.exact.rational import Field
from fiblang.family.graph import Graph
from fiblang.family.model import Family, Monomials, Role
from fiblang.family.offsets import index_text
from fiblang.jobs.info import Info
from fiblang.language.legs import leg_label
from fiblang.language.respelling import numbered
from fiblang.language.spelling import Combination, Monomial
from fiblang.output.report import Block, Definition, Listing, Matrix, Note, Report, Text
from fiblang.output.reports.wording import counted

_LEGEND = "each propagator stands with its Feynman parameter"


def describe(found: Info) -> Report:
    family, graph = found.family, found.graph
    parameters = numbered(family, "xyuw", family.size)
    u, f = (_polynomial(part, parameters) for part in (found.u, found.f))
    declared = _declared_indices(family)
    gkz_blocks, gkz_data = _gkz(found, parameters)
    blocks: list[Block] = [Note(_summary(family)), Note(_LEGEND), Text(_table(family, graph, parameters))]
    data = {
        "family": family.name,
        "loops": family.loops,
        "externals": family.externals,
        "invariants": family.invariants,
        "lines": [
            {"propagator": line.text, "role": line.role.value}
            | ({"index": declared[k]} if k in declared else {})
            for k, line in enumerate(family.lines)
        ],
        **({"indices": family.index_symbols} if family.index_symbols else {}),
        "graph": graph and _graph_data(family, graph),
        "parameters": parameters,
        "U": u,
        "F": f,
    }
    return Report([*blocks, Definition("U", u), Definition("F", f), *gkz_blocks], data | gkz_data, family)


def _declared_indices(family: Family) -> dict[int, str]:
    return {k: index_text(family.origin[k], offset) for k, offset in enumerate(family.offsets) if offset}


def _summary(family: Family) -> str:
    sizes = [
        counted(len(family.loops), "loop"),
        counted(family.size, "line"),
        counted(len(family.externals), "independent external momentum", "independent external momenta"),
    ]
    scales = f"invariants {', '.join(family.invariants)}" if family.invariants else "no invariants"
    scales += f"; indices {', '.join(family.index_symbols)}" * bool(family.index_symbols)
    return f"{family.name}: {', '.join(sizes)}; {scales}" + "; Euclidean metric" * family.euclidean


def _table(family: Family, graph: Graph | None, parameters: Sequence[str]) -> str:
    """Each line with its parameter and its place in the graph, and then the legs."""
    ends = {e.line: f"vertex {e.tail + 1} -> {e.head + 1}" for e in graph.edges} if graph else {}
    declared = {k: f" : index = {text}" for k, text in _declared_indices(family).items()}
    labels = numbered(family, "DPQ", family.size)
    rows = [
        (
            labels[k],
            parameters[k],
            f"{line.role.value} " * (line.role is not Role.PROPAGATOR) + line.text + declared.get(k, ""),
            ends.get(k, ""),
        )
        for k, line in enumerate(family.lines)
    ]
    for leg in graph.legs if graph else ():
        momentum, incoming = leg_label(family, leg)
        rows.append(("leg", "", momentum, f"{'into' if incoming else 'out of'} vertex {leg.vertex + 1}"))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["   ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    return "\n".join(lines if graph else [*lines, "these lines form no graph"])


def _graph_data(family: Family, graph: Graph) -> dict[str, object]:
    labels = [(leg.vertex + 1, *leg_label(family, leg)) for leg in graph.legs]
    return {
        "edges": [{"line": e.line + 1, "from": e.tail + 1, "to": e.head + 1} for e in graph.edges],
        "legs": [{"vertex": vertex, "momentum": name, "incoming": way} for vertex, name, way in labels],
    }


def _polynomial(monomials: Monomials, parameters: Sequence[str]) -> Combination:
    return Combination([(z, Monomial.of(parameters, powers)) for powers, z in monomials.items()])


def _gkz(found: Info, parameters: Sequence[str]) -> tuple[list[Block], dict[str, object]]:
    system, ranks = found.system, found.ranks
    eps, delta = map(Field(("eps", "delta")).variable, ("eps", "delta"))
    beta = [eps + eps.field.constant(4 - found.family.dimension) / 2, *[-eps * delta] * len(system.lines)]
    rows = ", ".join(parameters[line] for line in system.lines)
    blocks: list[Block] = [
        Note(f"a column of A is a monomial of U + F: 1, then its powers of {rows}; z is its coefficient"),
        Matrix("A", system.matrix),
        Listing("z", system.z),
        Listing("beta", beta),
    ]
    if found.family.offsets:
        blocks.append(Note("beta and the ranks leave out the declared indices"))
    data: dict[str, object] = {"A": system.matrix, "z": system.z, "beta": beta}
    if ranks:
        blocks += [
            _rank("gkz_rank", ranks.generic, "for independent z"),
            _rank("restricted_rank", ranks.restricted, "at these z"),
        ]
        data |= {"gkz_rank": ranks.generic, "restricted_rank": ranks.restricted}
    return blocks, data


def _rank(name: str, rank: int | None, where: str) -> Block:
    if rank is None:
        return Note(f"the rank {where} is left out: the system is too large to find it in seconds")
    return Definition(name, rank)
