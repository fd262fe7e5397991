"""Reduces the integrals of several families to one set of masters."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from fiblang.algebra.tape.recorder import ONE, Formula, Recorder
from fiblang.family.combinations import Combination, grouped, summed
from fiblang.family.integrals import Integral, Sector, by_family, complexity
from fiblang.family.matching import Match, SectorMatcher
from fiblang.family.model import Family
from fiblang.routes.crossings import substituted, substitution
from fiblang.routes.offset_classes import ClassReducer
from fiblang.routes.originals import foreign_original, in_originals
from fiblang.routes.reducer import Reducer
from fiblang.sectors.relations import Quotient, residues
from fiblang.sectors.shared_bases import SharedBases
from fiblang.settings import Settings


class _Spanned(NamedTuple):
    """A sector's match with its original, and integrals that span it."""

    match: Match
    spanning: list[Integral]


class JointReducer:
    """Each family reduces to masters of its own. Those of equal sectors are then related."""

    def __init__(self, family: Family, recorder: Recorder, settings: Settings) -> None:
        self.family, self.recorder, self.settings, self.route = family, recorder, settings, settings.route
        self.matcher = SectorMatcher(family, settings.symmetries)
        self._members = {member.name: member for member in family.members}
        self._numbers = {name: number for number, name in enumerate(self._members)}
        shared = SharedBases(self.matcher)
        self.member = cache(lambda name: Reducer(self._members[name], recorder, settings, shared))
        """The reducer of one family alone."""
        self._substitution = cache(lambda name: substitution(family, self._members[name], recorder))
        self._tops: dict[str, set[Sector]] = defaultdict(set)
        self._masters: list[Integral] = []
        self._on_masters: dict[Integral, dict[Integral, Formula]] = {}
        """Each family's own masters in terms of the joint ones."""

    def masters_below(self, integrals: Iterable[Integral]) -> list[Integral]:
        """A basis of the sectors of these integrals and of all below, family by family."""
        originals = sorted(map(self._original_corner, {(one.family, one.sector) for one in integrals}))
        self._include(originals)
        used = {
            master
            for name, own in by_family(originals).items()
            for one in self._solver(name).masters_below(own)
            for master in self._on_masters[one.of(name)]
        }
        return sorted(used, key=lambda master: (self._numbers[master.family], complexity(master)))

    def express(self, combinations: Sequence[Combination]) -> list[dict[Integral, Formula]]:
        """Each combination in terms of the masters."""
        targets = self._in_originals(combinations)
        self._include(integral for target in targets for integral in target)
        return summed(
            self.recorder,
            [
                grouped(
                    (master, formula, factor)
                    for one, formula in row
                    for master, factor in self._on_masters[one].items()
                )
                for row in self._in_own_masters(targets)
            ],
        )

    def remainder(self, combinations: Sequence[Combination]) -> list[Integral]:
        """The masters that `express` would give. As a check of that, each family uses its own lines here."""
        left = {
            master.of(name): value
            for name, parts in _split(combinations).items()
            for master, value in self.member(name)
            .residues([parts.get(row, {}) for row in range(len(combinations))])
            .items()
        }
        definitions = dict(zip(left, self.express([{master: ONE} for master in left]), strict=True))
        return sorted(residues(self.recorder, left, definitions))

    def confirm_unused_identities(self, integrals: Iterable[Integral]) -> int:
        return sum(
            self.member(name).confirm_unused_identities(own)
            for name, own in by_family(sorted(integrals)).items()
        )

    def _in_originals(self, combinations: Sequence[Combination]) -> Sequence[Combination]:
        names = dict.fromkeys(integral.family for terms in combinations for integral in terms)
        crossings = {name for name in names if self._substitution(name).root.name != name}
        return in_originals(self.family, self.matcher, self.recorder, combinations, crossings)

    def _original_corner(self, place: tuple[str, Sector]) -> Integral:
        member, sector = self._members[place[0]], place[1]
        if found := foreign_original(member, self.matcher, sector):
            member, sector = found.target, found.renaming.target
        return Integral.corner(sector, member.size).of(member.name)

    def _solver(self, name: str) -> Reducer:
        return self.member(self._substitution(name).root.name)

    def _in_own_masters(self, combinations: Sequence[Combination]) -> list[list[tuple[Integral, Formula]]]:
        """A family and its crossings are solved together, and a sum that several of them need only once."""
        by_solver: dict[Reducer, dict[str, dict[int, dict[Integral, Formula]]]] = defaultdict(dict)
        for name, parts in _split(combinations).items():
            by_solver[self._solver(name)][name] = parts
        rows: list[list[tuple[Integral, Formula]]] = [[] for _ in combinations]
        for solver, members in by_solver.items():
            numbers: dict[tuple[tuple[Integral, Formula], ...], int] = {}
            wanted = {
                name: [
                    numbers.setdefault(tuple(part.items()), len(numbers))
                    for part in substituted(
                        self.recorder, list(parts.values()), self._substitution(name).back
                    )
                ]
                for name, parts in members.items()
            }
            solved = solver.express(list(map(dict, numbers)))
            for name, parts in members.items():
                own = substituted(
                    self.recorder, [solved[k] for k in wanted[name]], self._substitution(name).forth
                )
                for row, terms in zip(parts, own, strict=True):
                    rows[row] += [(master.of(name), formula) for master, formula in terms.items()]
        return rows

    def _include(self, integrals: Iterable[Integral]) -> None:
        pending: dict[str, set[Sector]] = defaultdict(set)
        for integral in integrals:
            if not self._holds(integral.family, integral.sector):
                pending[integral.family].add(integral.sector)
        if pending:
            self._relate(self._matches(pending))

    def _holds(self, name: str, sector: Sector) -> bool:
        return any(not sector & ~top for top in self._tops.get(name, ()))

    def _matches(self, pending: dict[str, set[Sector]]) -> list[_Spanned]:
        """Take in these sectors and their originals. Late families go first, as they need the others."""
        found: dict[str, list[_Spanned]] = {}
        for name in self._tops:
            pending.setdefault(name, set())
        while pending:
            solver = max(map(self._solver, pending), key=lambda one: self._numbers[one.family.name])
            names = [name for name in dict.fromkeys([*self._tops, *pending]) if self._solver(name) is solver]
            for name in names:
                self._tops[name] |= pending.pop(name, set())
            solver.masters(top for name in names for top in self._tops[name])
            for name in names:
                needed = [(name, master.sector) for master in solver.masters(self._tops[name])]
                found[name] = []
                for sector, spanning in solver.spanning(self._tops[name]).items():
                    match = self.matcher.original(self._members[name], sector)
                    found[name].append(_Spanned(match, spanning))
                    needed += [(name, sector), (match.target.name, match.renaming.target)]
                for other, sector in needed:
                    if not self._holds(other, sector):
                        pending.setdefault(other, set()).add(sector)
        return [entry for name in self._members for entry in found.get(name, [])]

    def _relate(self, matches: Sequence[_Spanned]) -> None:
        recorder, relations, originals = self.recorder, [], set()
        for match, spanning in matches:
            originals.add((match.target.name, match.renaming.target))
            for integral in spanning if match.is_copy else []:
                factor, image = match.image(integral)
                relations.append({integral.of(match.source.name): ONE, image: recorder.rational(-factor)})
        order = sorted(originals, key=lambda one: (one[1].bit_count(), self._numbers[one[0]], one[1]))
        picked = [one.of(name) for name, sector in order for one in self._solver(name).picked(sector)]
        # Masters that were handed out before stay masters.
        candidates = sorted(dict.fromkeys(self._masters + picked), key=lambda one: one.sector.bit_count())
        rows = self._in_own_masters([*({one: ONE} for one in candidates), *relations])
        reduced = summed(recorder, [grouped((one, formula, ONE) for one, formula in row) for row in rows])
        own = {one.of(name) for name, tops in self._tops.items() for one in self._solver(name).masters(tops)}
        listed = sorted(
            own, key=lambda one: (one.sector.bit_count(), self._numbers[one.family], complexity(one))
        )
        quotient = Quotient(
            recorder, listed, reduced[len(candidates) :], dict(zip(candidates, reduced, strict=False))
        )
        self._masters = quotient.masters
        self._on_masters = dict(zip(listed, quotient.express([{one: ONE} for one in listed]), strict=True))


AnyReducer = ClassReducer[Reducer | JointReducer]


def reducer_for(family: Family, recorder: Recorder, settings: Settings) -> AnyReducer:
    plain = _without_offsets(family)
    ordinary = (JointReducer if family.members else Reducer)(plain, recorder, settings)
    return ClassReducer(family, recorder, settings, ordinary)


def _without_offsets(family: Family) -> Family:
    if not family.declares_offsets:
        return family
    return replace(family, offsets=(), origin=(), members=tuple(map(_without_offsets, family.members)))


def _split(combinations: Sequence[Combination]) -> dict[str, dict[int, dict[Integral, Formula]]]:
    """For each family, its part of each combination that has one."""
    parts: dict[str, dict[int, dict[Integral, Formula]]] = defaultdict(lambda: defaultdict(dict))
    for row, combination in enumerate(combinations):
        for integral, formula in combination.items():
            parts[integral.family][row][integral.of("")] = formula
    return parts
