"""Sample integrals that put every term of a symbolic rule to work.

A wrong coefficient shows only where its integral is not zero, and its part 2*n3 only where n3 is not.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import reduce
from itertools import combinations_with_replacement, islice

from fiblang.algebra.exact.radicals import Coefficient
from fiblang.interop.mathematica.syntax import Call, Node, flattened, is_call, walk
from fiblang.interop.mathematica.values import Evaluator, Key, whole
from fiblang.interop.tables.jrules import Indices, SymbolicRule

Samples = dict[Indices, dict[Key, Coefficient] | None]
"""Integrals, and what a rule makes of each; None where it divides by zero."""

ZeroTest = Callable[[str, Indices], bool]
"""Whether an integral of the basis with this name vanishes."""

EXTRA_STEPS = 3
"""How many more dots and numerators than a rule's simplest integral its other samples may have."""
MOST_STEPS = 12
MOST_CANDIDATES = 20_000


def samples(
    rules: Sequence[SymbolicRule], corner: Indices, evaluator: Evaluator, is_zero: ZeroTest
) -> list[Samples]:
    """For each rule of a sector, simple integrals; none if it matches nothing near the corner."""
    coverages = [_Coverage(rule, rules[:position], evaluator, is_zero) for position, rule in enumerate(rules)]
    pending = coverages
    for steps, indices in islice(_outwards(corner), MOST_CANDIDATES):
        pending = [coverage for coverage in pending if not coverage.starts_at(indices, steps)]
        if not pending:
            break
    return [coverage.completed(corner) for coverage in coverages]


@dataclass
class _Term:
    """One integral on a rule's right side, and the indices that no sample has yet shown at work in it."""

    integrals: tuple[Call, ...]
    factors: tuple[Node, ...]
    unseen: set[str] = field(default_factory=set)


class _Coverage:
    """Collects the samples of one rule.

    LiteRed applies the first rule that matches, so samples are integrals that no earlier rule takes. Others
    that meet the rule's own condition serve only for terms that nothing else puts to work.
    """

    def __init__(
        self,
        rule: SymbolicRule,
        earlier: Sequence[SymbolicRule],
        evaluator: Evaluator,
        is_zero: ZeroTest,
    ) -> None:
        self._rule, self._earlier, self._evaluator, self._is_zero = rule, earlier, evaluator, is_zero
        self._samples: Samples = {}
        self._hidden: tuple[int, Indices] | None = None
        self._terms = list(_terms(rule.right))
        for term in self._terms:
            names = {node for factor in term.factors for node in walk(factor) if isinstance(node, str)}
            term.unseen = {"", *names.intersection(rule.names)}

    def starts_at(self, indices: Indices, steps: int) -> bool:
        """Whether the first sample is settled, after this integral was offered for it."""
        if self._hidden and steps > self._hidden[0] + EXTRA_STEPS and self._take(self._hidden[1]):
            return True
        if self._rule.match(indices) is None:
            return False
        if self._is_hidden(indices):
            self._hidden = self._hidden or (steps, indices)
            return False
        return self._take(indices)

    def completed(self, corner: Indices) -> Samples:
        """The first sample, its neighbours, and what else around it shows something new."""
        if not self._samples and not (self._hidden and self._take(self._hidden[1])):
            return {}
        layer, hidden = list(self._samples), []
        for step in range(EXTRA_STEPS):
            moved = {_moved(indices, line, corner) for indices in layer for line in range(len(corner))}
            layer = [indices for indices in sorted(moved) if self._rule.match(indices) is not None]
            for indices in (indices for indices in layer if not step or self._shown(indices)):
                if self._is_hidden(indices):
                    hidden.append(indices)
                else:
                    self._take(indices)
            if not any(term.unseen for term in self._terms):
                break
        for indices in filter(self._shown, hidden):
            self._take(indices)
        return self._samples

    def _is_hidden(self, indices: Indices) -> bool:
        return any(rule.match(indices) is not None for rule in self._earlier)

    def _take(self, indices: Indices) -> bool:
        shown = self._shown(indices)
        try:
            self._samples[indices] = self._evaluator.combination(self._rule.right)
        except ZeroDivisionError:
            if self._is_hidden(indices):
                return False
            self._samples[indices] = None
        for term in shown:
            term.unseen -= self._nonzero()
        return True

    def _shown(self, indices: Indices) -> list[_Term]:
        """The terms of which this integral would test something new. Binds the evaluator to it."""
        self._evaluator.indices = self._rule.match(indices) or {}
        nonzero = self._nonzero()
        try:
            return [term for term in self._terms if term.unseen & nonzero and self._is_at_work(term)]
        except ZeroDivisionError:
            return []

    def _nonzero(self) -> set[str]:
        return {"", *(name for name, value in self._evaluator.indices.items() if value)}

    def _is_at_work(self, term: _Term) -> bool:
        values = self._evaluator.indices
        columns = zip(*(integral.args[1:] for integral in term.integrals), strict=False)
        indices = tuple(sum(whole(index, values) for index in column) for column in columns)
        if self._is_zero(str(term.integrals[0].args[0]), indices):
            return False
        return all(self._evaluator.rational(factor) for factor in term.factors)


def _moved(indices: Indices, line: int, corner: Indices) -> Indices:
    """With one more dot, or one more power of a numerator."""
    return (*indices[:line], indices[line] + (1 if corner[line] else -1), *indices[line + 1 :])


def _outwards(corner: Indices) -> Iterator[tuple[int, Indices]]:
    """The integrals of a sector, by their number of dots and numerators."""
    for steps in range(MOST_STEPS + 1):
        for lines in combinations_with_replacement(range(len(corner)), steps):
            yield steps, reduce(lambda indices, line: _moved(indices, line, corner), lines, corner)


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
