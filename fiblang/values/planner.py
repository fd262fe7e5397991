"""The recursion: each diagram is reduced, and its masters are found from simpler diagrams."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import count

from fiblang.algebra.exact.rational import RationalFunction
from fiblang.family.integrals import Integral, lines_of
from fiblang.family.sectors import is_zero_throughout
from fiblang.settings import Settings
from fiblang.values.diagrams import Diagram, Embedding
from fiblang.values.exact import reduced
from fiblang.values.flow import flow
from fiblang.values.phase_space import volumes
from fiblang.values.steps import Key, Step, Sums, Term
from fiblang.values.vacuum import has_one_mass, vacuum


class Planner:
    """Requests wait until no harder diagram is left, so that a diagram is solved once for all who need it."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.steps: list[tuple[Sequence[Key], Step]] = []
        """A step that needs a value stands before the one that gives it."""
        self._keys = count()
        self._pending: dict[Diagram, dict[Integral, Key]] = defaultdict(dict)

    def request(self, diagram: Diagram, integral: Integral) -> Key:
        own = self._pending[diagram]
        return own[integral] if integral in own else own.setdefault(integral, next(self._keys))

    def new_keys(self, number: int) -> list[Key]:
        """For the values of a step that the caller adds."""
        return [next(self._keys) for _ in range(number)]

    def finish(self) -> None:
        while self._pending:
            diagram = max(self._pending, key=self._hardness)
            self._solve(diagram, self._pending.pop(diagram))

    def _hardness(self, diagram: Diagram) -> tuple[int, bool, int, int]:
        lines = {line for integral in self._pending[diagram] for line in lines_of(integral.sector)}
        return diagram.loops, bool(diagram.gram), len(lines), sum(bool(diagram.lines[k].mass) for k in lines)

    def _solve(self, diagram: Diagram, wanted: Mapping[Integral, Key]) -> None:
        family, one = diagram.family, diagram.field.one
        if has_one_mass(diagram) and not any(integral.rank for integral in wanted):
            # The formula takes any dots and dimensions, and leaves the reduction to a diagram of fewer loops.
            rows: Sequence[Mapping[Integral, RationalFunction]] = [
                {} if is_zero_throughout(family, integral.sector) else {integral: one} for integral in wanted
            ]
        else:
            rows = reduced(family, [{integral: one} for integral in wanted], self.settings)
        masters = list(dict.fromkeys(master for row in rows for master in row))
        keys = dict(zip(masters, self.new_keys(len(masters)), strict=True))
        sums = [[Term(value, (keys[master],)) for master, value in row.items()] for row in rows]
        self.steps.append((list(wanted.values()), Sums(sums)))
        if masters:
            self.add_masters(diagram, keys)

    def add_masters(self, diagram: Diagram, keys: Mapping[Integral, Key]) -> None:
        """Plan the values of integrals with dots only that are not zero."""
        used = {line for master in keys for line in lines_of(master.sector)}
        lines = [(diagram.field.one, line) if k in used else None for k, line in enumerate(diagram.lines)]
        embedding = Embedding(diagram, diagram.loops, lines, diagram.gram)
        diagram, masters = embedding.diagram, [embedding.image(master)[1] for master in keys]
        step: Step
        if has_one_mass(diagram):
            step = vacuum(diagram, masters, self.request)
        elif all(line.cut for line in diagram.lines):
            step = volumes(diagram, masters, self.request)
        else:
            step = flow(diagram, masters, self.request, self.settings)
        self.steps.append((list(keys.values()), step))
