"""Routes momenta through the graph of a LoopIntegralFromGraph."""

from collections.abc import Sequence
from itertools import product

from fiblang.errors import InputError
from fiblang.interop.families.definition import substituted
from fiblang.interop.families.replacements import Rule, symbols_of
from fiblang.interop.mathematica.syntax import Call, Node, flattened, shown
from fiblang.interop.mathematica.values import Evaluator

Edge = tuple[Node, str, str]
"""A mass and two vertices."""

Leg = tuple[Node, str]


def conserved(legs: Sequence[Leg], rules: Sequence[Rule]) -> tuple[list[Leg], list[Rule]]:
    """The legs, all incoming, and the rules with the conservation of momentum that pySecDec assumes."""
    names = symbols_of(*(momentum for momentum, _ in legs))
    linear = {left: right for left, right in rules if isinstance(left, str) and left in names}
    # With up to three legs only the square of each matters, so scripts are careless of their directions.
    signs = product((1, -1), repeat=len(legs)) if len(legs) <= 3 else [(1,) * len(legs)]
    for choice in signs:
        turned = [(_scaled(sign, momentum), at) for sign, (momentum, at) in zip(choice, legs, strict=True)]
        total: Node = Call("Plus", (0, *(momentum for momentum, _ in turned)))
        for _ in linear:
            total = substituted(total, linear)
        if not Evaluator([total]).rational(total):
            return turned, list(rules)
    if len(legs) == 3 and len(names) < 3 and all(momentum in names for momentum, _ in legs):
        legs, rules = _told_apart(legs, rules)
        names = symbols_of(*(momentum for momentum, _ in legs))
    if linear or sorted(shown(momentum) for momentum, _ in legs) != sorted(names):
        raise InputError(
            "the momenta of external_lines do not sum to zero",
            "Let all flow inwards, or give each its own name.",
        )
    squares = [rule for rule in rules if len(symbols_of(rule[0])) == 1]
    if len(legs) <= 3 and {symbols_of(left)[0] for left, _ in squares} >= set(names):
        rules = [rule for rule in rules if rule in squares or not set(symbols_of(rule[0])) <= set(names)]
    *others, last = (momentum for momentum, _ in legs)
    return list(legs), [(last, _sum([_scaled(-1, momentum) for momentum in others])), *rules]


def _told_apart(legs: Sequence[Leg], rules: Sequence[Rule]) -> tuple[list[Leg], list[Rule]]:
    """Two of three legs may share a name, and with it nothing but their square."""
    momenta = [momentum for momentum, _ in legs]
    taken = symbols_of(*momenta, *(side for rule in rules for side in rule))
    distinct, added = list(legs), []
    for number, (momentum, at) in enumerate(legs):
        if momentum in momenta[:number] and (name := f"{momentum}_{number + 1}") not in taken:
            distinct[number] = name, at
            squares = [rule for rule in rules if symbols_of(rule[0]) == (momentum,)]
            added += [(substituted(left, {shown(momentum): name}), right) for left, right in squares]
    return distinct, [*rules, *added]


def routed(edges: Sequence[Edge], legs: Sequence[Leg], taken: Sequence[str]) -> tuple[list[str], list[Node]]:
    """The loop momenta, which the earliest possible edges carry, and the lines q^2 - m^2."""
    import networkx

    graph = networkx.MultiGraph()
    graph.add_edges_from((start, end, n, {"weight": -n}) for n, (_, start, end) in enumerate(edges))
    if not edges or not networkx.is_connected(graph) or any(at not in graph for _, at in legs):
        raise InputError("the graph is not connected", "Check the vertices of its lines.")
    tree = networkx.minimum_spanning_tree(graph)
    chords = [n for n, (_, start, end) in enumerate(edges) if not tree.has_edge(start, end, n)]
    if not chords:
        raise InputError("the graph has no loop")
    stem = "k"
    while any(f"{stem}{number}" in taken for number in range(1, len(chords) + 1)):
        stem += "k"
    loops = {edge: f"{stem}{number}" for number, edge in enumerate(chords, 1)}
    lines: list[Node] = []
    for number, (mass, start, end) in enumerate(edges):
        momentum: Node = loops.get(number, 0)
        if number not in loops:
            rest = networkx.restricted_view(tree, [], [(start, end, number)])
            side = networkx.node_connected_component(rest, start)
            side = set(graph) - side if legs and legs[-1][1] in side else side
            flows = {k: (edges[n][2] in side) - (edges[n][1] in side) for n, k in loops.items()}
            sign = next((flow for flow in flows.values() if flow), 0)
            if not sign:
                raise InputError(
                    f"internal line {number + 1} is in no loop", "Take it out: it is only a factor."
                )
            terms = [_scaled(sign * flow, loop) for loop, flow in flows.items() if flow]
            momentum = _sum([*terms, *(_scaled(sign, inflow) for inflow, at in legs if at in side)])
        square = Call("Power", (momentum, 2))
        lines.append(square if mass == 0 else Call("Plus", (square, _scaled(-1, Call("Power", (mass, 2))))))
    return list(loops.values()), lines


def _scaled(sign: int, node: Node) -> Node:
    return node if sign == 1 else Call("Times", (-1, node))


def _sum(terms: Sequence[Node]) -> Node:
    terms = [part for term in terms for part in flattened(term, "Plus") if part != 0] or [0]
    return terms[0] if len(terms) == 1 else Call("Plus", tuple(terms))
