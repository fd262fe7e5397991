"""From a block-triangular system to eps-form, one sector after the other, from the bottom up."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from fiblang import progress
from fiblang.equations.canonical import matrices as mx
from fiblang.equations.canonical.couplings import Pair, logarithmic_shift
from fiblang.equations.canonical.diagonal import twisted
from fiblang.equations.canonical.factorise import MU, Position, factorising
from fiblang.equations.canonical.failure import Blocked, not_found
from fiblang.equations.canonical.matrices import Dense, Row
from fiblang.equations.canonical.singular_points import easiest_first

Block = range
"""The positions of the masters of one sector."""


@dataclass(frozen=True)
class Solution:
    """The old masters at `positions` equal `old_in_new` * K, and sqrt(roots[a]) * K[a] is canonical.

    `blocks` and the matrices count these masters only; `failures` counts all.
    """

    positions: list[int]
    blocks: list[Block]
    old_in_new: Dense
    roots: Row
    connections: Mapping[str, Dense]
    """Those of K, at one value of eps."""
    failures: Mapping[Block, Blocked]


def to_eps_form(
    connections: Mapping[str, Dense],
    blocks: Sequence[Block],
    roots: Row,
    begin: Callable[[Block | None], None] = lambda block: None,
) -> Solution:
    """Solve every block that neither fails nor needs one that does.

    With the factors sqrt(roots[a]), the diagonal blocks must be in eps-form already.
    `begin` is told of each block in turn, and gets None before the last step, which they share.
    """
    state = _State(easiest_first(connections), blocks, roots)
    for number, block in enumerate(blocks, 1):
        if set(state.below[block]) <= set(state.solved):
            begin(block)
            try:
                with progress.stage(f"normalising sector {number} of {len(blocks)}"):
                    state.solve(block)
            except Blocked as failure:
                state.failures[block] = failure
    begin(None)
    with progress.stage("factoring eps out"):
        return state.finish()


class _State:
    def __init__(self, old: Mapping[str, Dense], blocks: Sequence[Block], roots: Row) -> None:
        first = next(iter(old.values()))
        self.field, size = first[0][0].field, len(first)
        self.old = old
        self.new = {name: mx.diagonal([self.field.zero] * size) for name in old}
        self.old_in_new = mx.identity(self.field, size)
        self.roots = roots
        self.solved: list[Block] = []
        self.failures: dict[Block, Blocked] = {}
        self.below: dict[Block, list[Block]] = {}
        for index, block in enumerate(blocks):
            direct = [lower for lower in blocks[:index] if self._couples(block, lower)]
            reached = {*direct, *(far for lower in direct for far in self.below[lower])}
            self.below[block] = [lower for lower in blocks if lower in reached]

    def solve(self, block: Block) -> None:
        width = range(len(self.roots))
        lower = [a for other in self.below[block] for a in other]
        for name, old in self.old.items():
            if lower:
                coupling = mx.multiply(mx.part(old, block, lower), mx.part(self.old_in_new, lower, width))
                mx.put(self.new[name], block, width, coupling)
            mx.put(self.new[name], block, block, mx.part(old, block, block))
        for other in reversed(self.below[block]):
            shift = self._simplify_coupling(block, other)
            mx.put(self.old_in_new, block, other, mx.scaled(-self.field.one, shift))
        self.solved.append(block)

    def finish(self) -> Solution:
        blocks, similarity = self.solved, self._factorising(self.solved)
        if similarity is None:
            blocks, similarity = self._factorise_most()
        kept = [a for block in blocks for a in block]
        return Solution(
            kept,
            [range(kept.index(block[0]), kept.index(block[-1]) + 1) for block in blocks],
            mx.multiply(mx.part(self.old_in_new, kept, kept), similarity),
            [self.roots[a] for a in kept],
            {
                x: mx.part(mx.evaluated(new, {self.field.names[0]: MU}), kept, kept)
                for x, new in self.new.items()
            },
            self.failures,
        )

    def _couples(self, block: Block, lower: Block) -> bool:
        return any(old[a][c] for old in self.old.values() for a in block for c in lower)

    def _simplify_coupling(self, block: Block, other: Block) -> Dense:
        """Add multiples of the other block's masters to this one's, and return the multiples."""
        roots = self.roots[block.start : block.stop], self.roots[other.start : other.stop]
        pairs = {
            name: Pair(name, mx.part(new, block, block), mx.part(new, other, other), *roots)
            for name, new in self.new.items()
        }
        couplings = {name: mx.part(new, block, other) for name, new in self.new.items()}
        total = mx.scaled(self.field.zero, mx.part(self.old_in_new, block, other))
        names = list(pairs)
        for index, name in enumerate(names):
            shift, simple = logarithmic_shift(pairs[name], couplings.pop(name), names[:index])
            couplings = {x: mx.add(rest, pairs[x].effect(shift)) for x, rest in couplings.items()} | {
                name: simple
            }
            total = mx.add(total, shift)
        lowest = range(other.start)
        for name, new in self.new.items():
            mx.put(new, block, other, couplings[name])
            if lowest:
                carried = mx.multiply(total, mx.part(new, other, lowest))
                mx.put(new, block, lowest, mx.add(mx.part(new, block, lowest), carried))
        return total

    def _factorising(self, blocks: Sequence[Block]) -> Dense | None:
        kept = [a for block in blocks for a in block]
        if not kept:
            return []
        number, roots = {a: index for index, a in enumerate(kept)}, [self.roots[a] for a in kept]
        connections = {x: twisted(mx.part(new, kept, kept), roots, x) for x, new in self.new.items()}

        def allowed(lower: Callable[[Block], Sequence[Block]]) -> list[Position]:
            pairs = (
                (a, c) for block in blocks for other in [*lower(block), block] for a in block for c in other
            )
            return [(number[a], number[c]) for a, c in pairs if self.roots[a] == self.roots[c]]

        # Masters of a single scale obey the same equation, and may have to mix though no equation links them.
        earlier = allowed(lambda block: blocks[: blocks.index(block)])
        return factorising(connections, allowed(self.below.__getitem__), earlier)

    def _factorise_most(self) -> tuple[list[Block], Dense]:
        """Find the blocks that are to blame by adding one at a time."""
        blocks: list[Block] = []
        best: Dense = []
        for block in self.solved:
            if not set(self.below[block]) <= set(blocks):
                continue
            if similarity := self._factorising([*blocks, block]):
                blocks, best = [*blocks, block], similarity
            else:
                self.failures[block] = not_found("eps does not factor out of its coupling to lower sectors")
        return blocks, best
