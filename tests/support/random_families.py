"""Hypothesis strategies for small random families, and for other ways of writing the same family."""

from dataclasses import dataclass, replace

from hypothesis import strategies as st

from fiblang.family.integrals import Integral
from fiblang.language.loader import parse_family

KINEMATICS = {
    0: [""],
    2: ["p1^2 = s", "p1^2 = s", "p1^2 = m2", "p1^2 = 0"],
    3: ["p1^2 = p2^2 = 0, p3^2 = s", "p1^2 = 0, p2^2 = t, p3^2 = s", "p1^2 = p2^2 = m2, p3^2 = s"],
    4: ["p1^2 = p2^2 = p3^2 = p4^2 = 0, 2*p1*p2 = s, 2*p2*p3 = t"],
}


@dataclass(frozen=True)
class Sample:
    """A family as text, with targets. The lines hold {0}, {1}, ... in place of the loop momenta."""

    head: str
    lines: tuple[str, ...]
    routing: tuple[str, ...]
    targets: tuple[Integral, ...]

    @property
    def text(self):
        return self.head + "propagators {\n" + "\n".join(self.lines).format(*self.routing) + "\n}\n"

    @property
    def family(self):
        return parse_family(self.text)


@st.composite
def graph_texts(draw, max_loops=2, max_lines=5, max_legs=4):
    """The .fam text of a graph without bridges: a ring, to which paths are added."""
    loops = draw(st.sampled_from(range(max_loops, 0, -1)))
    edges, vertices = [], 1
    for loop in range(loops):
        room = max_lines - len(edges) - (loops - loop - 1)
        length = draw(st.sampled_from([n for n in (2, 3, 1, 4) if n <= room]))
        start = draw(st.integers(0, vertices - 1))
        end = (start + draw(st.integers(1, vertices))) % vertices
        path = [start, *range(vertices, vertices + length - 1), end]
        edges += zip(path, path[1:], strict=False)
        vertices += length - 1
    count = draw(st.sampled_from([n for n in (2, 3, 4, 0) if n <= min(max_legs, vertices)]))
    names = [f"p{k + 1}" for k in range(count)]
    arrows = [f"{p} -> v{v}" for p, v in zip(names, draw(st.permutations(range(vertices))), strict=False)]
    masses = st.sampled_from([" : mass^2 = m2", "", "", " : mass^2 = M2"])
    arrows += [f"v{tail} -> v{head}{draw(masses)}" for tail, head in edges]
    body = f"kinematics {{ {draw(st.sampled_from(KINEMATICS[count]))} }}\n"
    graph = "graph {\n" + "\n".join(arrows) + "\n}\n"
    conservation = f"{' + '.join(names)} = 0," if names else ""
    return (
        f"family random\nloops {', '.join(f'k{k + 1}' for k in range(loops))}\nexternals {', '.join(names)}\n"
        f"invariants {', '.join(name for name in ('s', 't', 'm2', 'M2') if f'= {name}' in body + graph)}\n"
        + body.replace("{", "{ " + conservation)
        + graph
    )


@st.composite
def samples(draw, max_loops=2, max_lines=5, max_legs=4, max_targets=3, indices=(1, 1, 1, 2, 0, -1)):
    """A random graph with masses, written as propagators, with targets whose indices come from `indices`."""
    text = draw(graph_texts(max_loops, max_lines, max_legs))
    family = parse_family(text)
    lines = [line.text for line in family.lines]
    for number, loop in enumerate(family.loops):
        lines = [line.replace(loop, f"{{{number}}}") for line in lines]
    integrals = st.tuples(*[st.sampled_from(indices)] * family.size).map(Integral)
    targets = draw(st.lists(integrals, min_size=1, max_size=max_targets, unique=True))
    return Sample(text.partition("graph")[0], tuple(lines), family.loops, tuple(targets))


@dataclass(frozen=True)
class Rewriting:
    """`sample` is the original with other loop momenta; its line k is the original's line order[k]."""

    sample: Sample
    order: tuple[int, ...]

    def forward(self, integral):
        """An integral of the original family, as the same integral of the new one."""
        return integral._replace(indices=tuple(integral.indices[line] for line in self.order))


@st.composite
def rewritings(draw, sample):
    """The same integrals after a change of loop momenta with Jacobian 1, and with the lines reordered."""
    family = sample.family
    loops = draw(st.permutations(family.loops))
    routing = []
    for number, loop in enumerate(loops):
        shifts = [f"{draw(st.integers(-1, 1))}*{other}" for other in (*loops[:number], *family.externals)]
        routing.append(f"({' + '.join([draw(st.sampled_from(['-', ''])) + loop, *shifts])})")
    order = tuple(draw(st.permutations(range(family.size))))
    moved = replace(sample, lines=tuple(sample.lines[line] for line in order), routing=tuple(routing))
    targets = tuple(map(Rewriting(moved, order).forward, sample.targets))
    return Rewriting(replace(moved, targets=targets), order)
