"""A topology disguised as a `.fam` file: other loop momenta, signs, normalisations, spellings and order."""

from dataclasses import dataclass
from functools import cache

import sympy
from judge_values import Evaluator, Line, exact
from sympy import Rational

WEIGHTS = [1, 1, 1, 1, 2, Rational(1, 3)]


@dataclass(frozen=True)
class Entry:
    """weight × line. `slot` is its place among the denominators, or None for a numerator."""

    line: Line
    weight: Rational
    slot: int | None


class RandomFamily:
    def __init__(self, rng, topology, gram, point, numerators=(), most_lines=7):
        self.rng, self.topology, self.gram = rng, topology, gram
        self.loops = list(topology.axes)
        self.externals = list(dict.fromkeys(vector for pair in gram for vector in pair))
        self.point = point
        self.eps = Rational(rng.choice([-5, -2, 1, 3, 6]), 17)
        self.entries = self._entries(numerators, most_lines)
        self.text = self._text()
        self._evaluator = cache(lambda values: Evaluator(topology, self.externals, gram, dict(values)))

    def _entries(self, numerators, most_lines):
        rng, lines = self.rng, self.topology.denominators
        slots = list(range(len(lines)))
        if rng.random() < 0.2:
            slots += rng.sample([slot for slot in slots if not lines[slot].cut], 1)
        # Linear lines have the i0 of the quadratic ones, so they change sign with most of those.
        common = rng.choice([1, -1])
        flips = 0.15 if any(line.momentum is None for line in lines) else 0.5
        entries = []
        for slot in slots:
            flipped = slot > 0 and lines[slot].momentum is not None and rng.random() < flips
            entries.append(Entry(lines[slot], (-common if flipped else common) * rng.choice(WEIGHTS), slot))
        spare = [self._numerator() for _ in range(rng.randint(0 if numerators else 1, 2))]
        for line in [*numerators, *spare][: max(most_lines - len(entries), 1)]:
            entries.append(Entry(line, rng.choice([1, -1]) * rng.choice(WEIGHTS), None))
        rng.shuffle(entries)
        return entries

    def _numerator(self):
        rng = self.rng
        loop = rng.choice(self.loops)
        other = rng.choice([vector for vector in self.loops + self.externals if vector != loop] or [loop / 2])
        if rng.random() < 0.5:
            return Line(linear=loop * other + rng.choice([0, 0, 1]))
        return Line(loop + rng.choice([1, -1]) * other, rng.choice([0, 0, 1]))

    def _routing(self):
        """A change of the loop momenta with determinant ±1."""
        rng = self.rng
        images = [rng.choice([1, -1]) * loop for loop in rng.sample(self.loops, len(self.loops))]
        if len(images) > 1 and rng.random() < 0.4:
            images[0] += rng.choice([1, -1]) * images[1]
        shifts = [0] * (2 * len(self.externals) + 1) + self.externals + [-vector for vector in self.externals]
        return {loop: image + rng.choice(shifts) for loop, image in zip(self.loops, images, strict=True)}

    def _spelling(self, entry, routing):
        line, rng = entry.line, self.rng
        word = "numerator " if entry.slot is None else "cut " if line.cut else ""
        expanded = word + str(sympy.expand(entry.weight * line.expression.xreplace(routing)))
        if line.momentum is None:
            return expanded
        momentum = sympy.expand(line.momentum.xreplace(routing))
        if line.cut != "directed":
            momentum *= rng.choice([1, -1])
        forward = next(momentum.coeff(loop) for loop in self.loops if momentum.has(loop)) > 0
        if rng.random() < 0.3 and (forward or line.cut != "directed"):
            return expanded
        square = f"{momentum}^2" if momentum.is_Symbol else f"({momentum})^2"
        body = f"{line.mass} - {square}" if entry.weight > 0 else f"{square} - ({line.mass})"
        return word + (body if abs(entry.weight) == 1 else f"{abs(entry.weight)}*({body})")

    def _text(self):
        routing = self._routing()
        lines = [self._spelling(entry, routing) for entry in self.entries]
        products = [f"{a}*{b} = {value}" for (a, b), value in self.gram.items()]
        statements = ["family judged", "loops " + ", ".join(map(str, self.loops))]
        statements.append("invariants " + ", ".join(map(str, self.point)))
        if products:
            statements.append("externals " + ", ".join(map(str, self.externals)))
            statements.append("kinematics { " + ", ".join(products) + " }")
        return "\n".join([*statements, "propagators {", *(f"    {line}" for line in lines), "}", ""])

    @property
    def at(self):
        return ",".join(f"{name}={value}" for name, value in (self.point | {"eps": self.eps}).items())

    def may_be_refused(self, indices):
        """Whether a bare n·l stands below a second external momentum, an offset or a second such line.

        Boosts along n then fail to regulate some of the terms, and the judge's zero for them is a convention.
        """
        first = len(self.topology.lines)
        slots = {entry.slot for entry, index in zip(self.entries, indices, strict=True) if index > 0}
        offsets = [line[2] for slot, line in enumerate(self.topology.light_like, first) if slot in slots]
        return 0 in offsets and (len(self.externals) > 1 or len(offsets) > 1)

    def random_indices(self, dots=2, rank=3):
        """Indices with at most so many dots and powers of numerators. Cut lines are mostly present."""
        rng = self.rng
        chances = [0 if entry.slot is None else 0.97 if entry.line.cut else 0.75 for entry in self.entries]
        indices = [int(rng.random() < chance) for chance in chances]
        present = [place for place, index in enumerate(indices) if index]
        absent = [place for place, index in enumerate(indices) if not index]
        for places, most, step in ((present, dots, 1), (absent, rank, -1)):
            for place in rng.choices(places, k=rng.randint(0, most)) if places else ():
                indices[place] += step
        return tuple(indices)

    def value(self, indices, dimension=4, moved=None):
        """I[dimension](indices), at the family's point with the invariants in `moved` changed."""
        powers, numerators, weight = [0] * len(self.topology.denominators), [], Rational(1)
        for entry, index in zip(self.entries, indices, strict=True):
            weight *= Rational(entry.weight) ** -index
            if index > 0:
                powers[entry.slot] += index
            elif index < 0:
                numerators.append((entry.line.expression, -index))
        evaluator = self._evaluator(tuple((self.point | (moved or {})).items()))
        return exact(weight) * evaluator.value(dimension - 2 * self.eps, powers, numerators)
