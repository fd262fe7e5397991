"""LiteRed's symbolic rules, and sample integrals that put every term of a rule to work."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations_with_replacement

from fiblang.algebra.radicals import Coefficient
from fiblang.errors import InputError
from fiblang.formats.peers.syntax import Call, Node, flattened, is_call, walk
from fiblang.formats.peers.values import Evaluator, Key, spelling, whole

Indices = tuple[int, ...]
Samples = dict[Indices, dict[Key, Coefficient]]
"""Integrals, and what a rule makes of each."""

EXTRA_STEPS = 2
"""How many more dots and numerators than a rule's simplest integral its other samples may have."""
MOST_STEPS = 12
MOST_CANDIDATES = 20_000


@dataclass(frozen=True)
class SymbolicRule:
    """j[b, patterns] /; condition :> right. A pattern is a name, or the one number that it matches."""

    patterns: tuple[str | int, ...]
    condition: Node
    right: Node
    node: Node

    @property
    def names(self) -> list[str]:
        return [pattern for pattern in self.patterns if isinstance(pattern, str)]

    def match(self, indices: Indices) -> dict[str, int] | None:
        values: dict[str, int] = {}
        for pattern, index in zip(self.patterns, indices, strict=True):
            if index != (values.setdefault(pattern, index) if isinstance(pattern, str) else pattern):
                return None
        return values if whole(self.condition, values) else None


def rule_nodes(tree: Node) -> list[Node]:
    """One rule, a list of them, or Last[{order, {rules}}]."""
    if is_call(tree, "Last") and tree.args and is_call(tree.args[0], "List") and tree.args[0].args:
        tree = tree.args[0].args[-1]
    return list(flattened(tree, "List", "Dispatch"))


def symbolic_rule(node: Node, size: int) -> SymbolicRule:
    if not is_call(node, "Rule") or len(node.args) != 2:
        raise InputError("a rule j[b,...] /; condition :> reduction is expected here")
    tests: list[Node] = []
    sides = []
    for side in node.args:
        while is_call(side, "Condition") and len(side.args) == 2:
            tests.append(side.args[1])
            side = side.args[0]
        sides.append(side)
    spelt = spelling(sides[0])
    if spelt is None or len(spelt[2]) != size:
        raise InputError(f"the left side of this rule is not an integral with {size} indices")
    patterns: list[str | int] = []
    for pattern in spelt[2]:
        pattern, test = pattern.args if is_call(pattern, "PatternTest") else (pattern, None)
        if isinstance(pattern, str) and "_" in pattern:
            pattern = pattern.partition("_")[0] or f"_{len(patterns)}"
        elif not isinstance(pattern, int):
            raise InputError("an index on the left of a rule is a number, or a pattern such as n1_?Positive")
        patterns.append(pattern)
        tests += [Call(str(test), (pattern,))] if test else []
    return SymbolicRule(tuple(patterns), Call("And", tuple(tests)), sides[1], node)


@dataclass
class _Term:
    """One integral on a rule's right side, and the indices that no sample has yet shown at work in it."""

    integrals: tuple[Call, ...]
    factors: tuple[Node, ...]
    unseen: set[str] = field(default_factory=set)


class _Coverage:
    """Accepts the samples of one rule that test something new.

    A wrong coefficient shows only where its integral is not zero, and its part 2*n3 only where n3 is not.
    """

    def __init__(self, rule: SymbolicRule, evaluator: Evaluator, is_zero: Callable[[Indices], bool]) -> None:
        self.rule, self.evaluator, self.is_zero = rule, evaluator, is_zero
        self.samples: Samples = {}
        self.last_step = MOST_STEPS
        self.terms = list(_terms(rule.right))
        for term in self.terms:
            names = {node for factor in term.factors for node in walk(factor) if isinstance(node, str)}
            term.unseen = {"", *names.intersection(rule.names)}

    def offer(self, indices: Indices, values: dict[str, int], steps: int) -> None:
        self.evaluator.indices = values
        nonzero = {"", *(name for name, value in values.items() if value)}
        try:
            shown = [term for term in self.terms if term.unseen & nonzero and self._is_at_work(term, values)]
            if not shown and self.samples and not self._varies(indices, steps):
                return
            self.samples[indices] = self.evaluator.combination(self.rule.right)
        except ZeroDivisionError:
            return
        for term in shown:
            term.unseen -= nonzero
        self.last_step = min(self.last_step, steps + EXTRA_STEPS)

    def _varies(self, indices: Indices, steps: int) -> bool:
        """Whether a sample next to the simplest moves an index that has had one value so far."""
        columns = zip(indices, *self.samples, strict=True)
        near = steps <= self.last_step - EXTRA_STEPS + 1
        return near and any(len(set(seen)) == 1 and new != seen[0] for new, *seen in columns)

    def _is_at_work(self, term: _Term, values: dict[str, int]) -> bool:
        columns = zip(*(integral.args[1:] for integral in term.integrals), strict=False)
        if self.is_zero(tuple(sum(whole(index, values) for index in column) for column in columns)):
            return False
        return all(self.evaluator.rational(factor) for factor in term.factors)


def samples(
    rules: Sequence[SymbolicRule], corner: Indices, evaluator: Evaluator, is_zero: Callable[[Indices], bool]
) -> list[Samples]:
    """For each rule of a sector, simple integrals for which it is the first to match.

    A rule that earlier ones always hide gets integrals that meet its own condition.
    """
    first, hidden = ([_Coverage(rule, evaluator, is_zero) for rule in rules] for _ in range(2))
    for count, (steps, indices) in enumerate(_outwards(corner)):
        active = [
            own if own.samples or not other.samples else other
            for own, other in zip(first, hidden, strict=True)
        ]
        if count > MOST_CANDIDATES or all(steps > coverage.last_step for coverage in active):
            break
        taken = False
        for own, other in zip(first, hidden, strict=True):
            if (taken and own.samples) or (values := own.rule.match(indices)) is None:
                continue
            coverage = other if taken else own
            if steps <= coverage.last_step:
                coverage.offer(indices, values, steps)
            taken = True
    return [own.samples or other.samples for own, other in zip(first, hidden, strict=True)]


def _outwards(corner: Indices) -> Iterator[tuple[int, Indices]]:
    """The integrals of a sector, by their number of dots and numerators."""
    for steps in range(MOST_STEPS + 1):
        for lines in combinations_with_replacement(range(len(corner)), steps):
            indices = list(corner)
            for line in lines:
                indices[line] += 1 if corner[line] else -1
            yield steps, tuple(indices)


def _terms(node: Node) -> Iterator[_Term]:
    """In a mapped sector's rule, each integral under a power counts as a term with the leading one."""
    if is_call(node, "j"):
        yield _Term((node,), ())
    elif is_call(node, "Plus", "Expand"):
        for part in node.args:
            yield from _terms(part)
    elif is_call(node, "Power") and len(node.args) == 2:
        for term in _terms(node.args[0]):
            yield _Term(term.integrals, (*term.factors, node.args[1]))
    elif is_call(node, "Times"):
        parts = [(factor, list(_terms(factor))) for factor in flattened(node, "Times")]
        scalars = tuple(factor for factor, terms in parts if not terms)
        leading = tuple(factor for factor, _ in parts if is_call(factor, "j"))
        inner = [term for factor, terms in parts if not is_call(factor, "j") for term in terms]
        if leading:
            yield _Term(leading, scalars)
        for term in inner:
            yield _Term(leading + term.integrals, scalars + term.factors)
