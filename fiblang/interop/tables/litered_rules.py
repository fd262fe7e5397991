"""The rules of LiteRed's saved bases, within each and between them, as relations between sample integrals."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from fiblang.algebra.exact.radicals import Coefficient
from fiblang.errors import InputError, Location
from fiblang.family.integrals import Integral
from fiblang.family.model import Family
from fiblang.family.sectors import is_zero_throughout
from fiblang.interop.mathematica.document import MathematicaFile
from fiblang.interop.mathematica.syntax import Call, is_call, shown, walk
from fiblang.interop.mathematica.values import Evaluator
from fiblang.interop.tables import jrules
from fiblang.interop.tables.explicit import owned
from fiblang.interop.tables.litered import SavedBasis
from fiblang.interop.tables.names import Choice
from fiblang.interop.tables.result import PeerResult, Relation
from fiblang.interop.tables.rule_samples import ZeroTest, samples

UNSAMPLED = "matching no integral near their sector's corner"


class _Sector(NamedTuple):
    basis: str
    document: MathematicaFile
    corner: jrules.Indices
    rules: list[jrules.SymbolicRule]


def result(bases: Sequence[SavedBasis], choice: Choice, family: Family, source: str) -> PeerResult:
    skipped: Counter[str] = Counter()
    sectors = [sector for basis in bases for sector in _sectors(basis, choice, skipped)]
    rules = [rule for sector in sectors for rule in sector.rules]
    evaluator = Evaluator((rule.right for rule in rules), bound={n for rule in rules for n in rule.names})
    one, vanishes = Coefficient.of(evaluator.field.one), _zero_test(bases, choice, family)
    relations: list[Relation] = []
    singular: list[Relation] = []
    for name, document, corner, own in sectors:
        with document.reading(Call("List", tuple(rule.node for rule in own))):
            found = samples(own, corner, evaluator, vanishes)
        for rule, applied in zip(own, found, strict=True):
            skipped[UNSAMPLED] += not applied
            for indices, right in applied.items():
                left = {Integral(indices, family=choice.owners[name]): one}
                relation = Relation(left, owned(right or {}, choice), document.locate(rule.node))
                (singular if right is None else relations).append(relation)
    known = [basis for basis in bases if basis.name in choice.owners]
    dimensions = {basis.dimension() for basis in known} - {None}
    if len(dimensions) > 1:
        repair = "Compare them one by one, with --name."
        raise InputError("these bases have different symbols for the dimension", repair, Location(source))
    return PeerResult(
        source,
        "a LiteRed basis" if len(bases) == 1 else f"a set of {len(bases)} LiteRed bases",
        evaluator.field,
        tuple(relations),
        masters=tuple(master.of(choice.owners[basis.name]) for basis in known for master in basis.masters()),
        rules=len(rules) - skipped[UNSAMPLED],
        singular=tuple(singular),
        dimension=next(iter(dimensions), None),
        skipped=dict(+skipped),
    )


def _sectors(basis: SavedBasis, choice: Choice, skipped: Counter[str]) -> Iterator[_Sector]:
    """The rules that stay among our families. The others are counted."""
    for document, corner, nodes in basis.rules():
        rules = []
        for node in nodes:
            involved = {shown(part.args[0]) for part in walk(node) if is_call(part, "j") and part.args}
            if reason := choice.obstacle(basis.name, involved):
                skipped[reason] += 1
                continue
            with document.reading(node):
                rules.append(jrules.symbolic_rule(node, basis.size))
        yield _Sector(basis.name, document, corner, rules)


def _zero_test(bases: Sequence[SavedBasis], choice: Choice, family: Family) -> ZeroTest:
    """By their own lists. For a basis that rules only map into, our family has to tell."""
    listed = {basis.name: basis.zero_sectors() for basis in bases}

    def vanishes(name: str, indices: jrules.Indices) -> bool:
        if name in listed:
            return tuple(int(index > 0) for index in indices) in listed[name]
        member, sector = family.member(choice.owners[name]), Integral(indices).sector
        return not sector & ~member.top_sector and is_zero_throughout(member, sector)

    return vanishes
