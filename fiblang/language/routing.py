"""The graph block: routes momenta through the user's vertices and edges."""

from collections.abc import Sequence
from dataclasses import dataclass

from lark import Token, Tree

from fiblang.family.model import Role
from fiblang.language import limits
from fiblang.language.document import Node, kind, suggestion
from fiblang.language.kinematics import Equation, WrittenLine, vector_text
from fiblang.language.linear_system import FormEchelon
from fiblang.language.momenta import Form, MomentumReader, is_vector, plus, scaled, substituted, times
from fiblang.language.syntax import written


@dataclass(frozen=True)
class _Edge:
    tail: str
    head: str
    squared_mass: Form
    mass_text: str
    entry: Tree


def route_graph(
    reader: MomentumReader, keyword: Token, arrows: Sequence[Tree], euclidean: bool
) -> tuple[list[WrittenLine], list[Equation]]:
    """The lines of the edges, m^2 - q^2 or the Euclidean q^2 + m^2, and the conservation of the legs."""
    edges: list[_Edge] = []
    legs: list[tuple[Node, Form]] = []
    for arrow in arrows:
        _, tail, _, head, *_ = arrow.children
        if _is_vertex(reader, tail) and _is_vertex(reader, head):
            edges.append(_Edge(str(tail), str(head), *_squared_mass(reader, arrow), arrow))
        else:
            legs.append(_leg(reader, arrow))
    limits.enforce(len(edges), limits.LINES, "the number of lines", reader.document.locate(keyword))
    momenta = _edge_momenta(reader, keyword, edges, legs)
    vertices = list(dict.fromkeys([*(str(vertex) for vertex, _ in legs), *_vertices(edges)]))
    lines = [_line(reader, *pair, vertices, euclidean) for pair in zip(edges, momenta, strict=True)]
    total = plus(*(momentum for _, momentum in legs))
    return lines, [Equation(total, f"{vector_text(total, reader.momenta)} = 0", keyword)] if total else []


def _vertices(edges: Sequence[_Edge]) -> list[str]:
    return [vertex for edge in edges for vertex in (edge.tail, edge.head)]


def _is_vertex(reader: MomentumReader, node: Node) -> bool:
    return kind(node) in ("NAME", "NUMBER") and node not in reader.momenta


def _leg(reader: MomentumReader, arrow: Tree) -> tuple[Node, Form]:
    """The vertex, and the momentum that flows into it."""
    cut, tail, _, head, colon, *_ = *arrow.children, None
    incoming = _is_vertex(reader, head)
    vertex, node = (head, tail) if incoming else (tail, head)
    momentum = reader.read(node) if _is_vertex(reader, vertex) else {}
    if not is_vector(momentum) or min(momentum)[0] < reader.loops:
        repair = "An edge is a -> b, and a leg is p -> a or a -> p. No vertex has the name of a momentum."
        raise reader.document.error(
            arrow, "this joins neither two vertices nor a vertex and an external", repair
        )
    if cut or colon:
        repair = "Give the mass of a leg in kinematics, as in p^2 = m^2."
        raise reader.document.error(cut or colon, "a leg has neither a cut nor a mass of its own", repair)
    return vertex, scaled(momentum, 1 if incoming else -1)


def _attributes(reader: MomentumReader, arrow: Tree) -> dict[str, tuple[Node, Node]]:
    """The label and the value of an edge's mass and of its index."""
    found: dict[str, tuple[Node, Node]] = {}
    for label, node in zip(arrow.children[5::4], arrow.children[7::4], strict=True):
        if written(label) not in ("mass", "mass^2", "index"):
            repair = "Write mass = m, mass^2 = m2 or index = a."
            raise reader.document.error(label, "an edge has only a mass and an index", repair)
        if (name := written(label).removesuffix("^2")) in found:
            raise reader.document.error(label, f"this edge already has its {name}", "Remove one of the two.")
        found[name] = label, node
    return found


def _squared_mass(reader: MomentumReader, arrow: Tree) -> tuple[Form, str]:
    if "mass" not in (attributes := _attributes(reader, arrow)):
        return {}, ""
    label, node = attributes["mass"]
    value, text = reader.read(node), written(node)
    if any(value):
        raise reader.document.error(node, "a mass cannot hold a momentum")
    if label == "mass":
        return times(value, value), f"{text}^2" if isinstance(node, Token) else f"({text})^2"
    return value, f"({text})" if kind(node) in ("sum", "signed") else text


def _edge_momenta(
    reader: MomentumReader, keyword: Token, edges: Sequence[_Edge], legs: Sequence[tuple[Node, Form]]
) -> list[Form]:
    """Solve the conservation at each vertex but one. The earliest edges that can, carry the loop momenta."""
    one, first = reader.field.one, len(reader.momenta)
    inflow: dict[str, Form] = {vertex: {} for vertex in _vertices(edges)}
    for number, edge in enumerate(edges, first):
        inflow[edge.head] = plus(inflow[edge.head], {(number,): one})
        inflow[edge.tail] = plus(inflow[edge.tail], {(number,): -one})
    _check_shape(reader, keyword, edges, inflow, {str(vertex) for vertex, _ in legs})
    for vertex, momentum in legs:
        if vertex not in inflow:
            raise reader.document.error(vertex, f"no edge ends at {vertex}", suggestion(str(vertex), inflow))
        inflow[str(vertex)] = plus(inflow[str(vertex)], momentum)
    system = FormEchelon()
    for name, form in inflow.items():
        if not legs or name != legs[-1][0]:
            system.add(form)
    unknowns = range(first, first + len(edges))
    free = [number for number in unknowns if (number,) not in system.rows]
    loops: dict[int, Form] = {number: {(loop,): one} for loop, number in enumerate(free)}
    return [substituted(system.reduce({(number,): one}), loops) for number in unknowns]


def _check_shape(
    reader: MomentumReader,
    keyword: Token,
    edges: Sequence[_Edge],
    inflow: dict[str, Form],
    with_legs: set[str],
) -> None:
    for vertex, form in inflow.items():
        touching = [edge for edge in edges if vertex in (edge.tail, edge.head)]
        if len(form) == 1 and len(touching) == 1 and vertex not in with_legs:
            others = [*reader.momenta[reader.loops :], *(name for name in inflow if name != vertex)]
            repair = suggestion(vertex, others) or "If it is the momentum of a leg, declare it in externals."
            raise reader.document.error(touching[0].entry, f"only one edge ends at {vertex}", repair)
    reached = {edge.tail for edge in edges[:1]}
    for _ in edges:
        reached |= {
            end for edge in edges if {edge.tail, edge.head} & reached for end in (edge.tail, edge.head)
        }
    for edge in edges:
        if edge.tail not in reached:
            raise reader.document.error(
                edge.entry, f"this edge is not connected to the vertex {edges[0].tail}"
            )
    loops = len(edges) - len(inflow) + 1 if edges else 0
    if loops != reader.loops:
        cause = f"the graph has {loops} loop{'s' * (loops != 1)}, but loops names {reader.loops}"
        raise reader.document.error(
            keyword, cause, "Declare one momentum for each loop, and check the vertices."
        )


def _line(
    reader: MomentumReader, edge: _Edge, momentum: Form, vertices: Sequence[str], euclidean: bool
) -> WrittenLine:
    if not momentum or min(momentum)[0] >= reader.loops:
        repair = "Leave it out and join its ends: it is only a factor in front of the integral."
        raise reader.document.error(edge.entry, "this edge lies on no loop", repair)
    ends = vertices.index(edge.tail), vertices.index(edge.head)
    role, direction = Role.CUT if edge.entry.children[0] else Role.PROPAGATOR, 1
    if momentum[min(momentum)] == -1:
        ends = ends[::-1]
        # Energy flows along the arrow of a cut edge, so its momentum keeps its sign.
        momentum, direction = (momentum, -1) if role is Role.CUT else (scaled(momentum, -1), 1)
    text = vector_text(momentum, reader.momenta)
    square = f"{text}^2" if len(momentum) == 1 and direction == 1 else f"({text})^2"
    if edge.squared_mass:
        text = f"{square} + {edge.mass_text}" if euclidean else f"{edge.mass_text} - {square}"
    else:
        text = square if euclidean else f"-{square}"
    form = plus(scaled(times(momentum, momentum), 1 if euclidean else -1), edge.squared_mass)
    _, index = _attributes(reader, edge.entry).get("index", (None, None))
    return WrittenLine(form, role, text, edge.entry, ends, direction, index)
