"""A file of several families: its members and their crossings, on one set of kinematics."""

import unicodedata
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial

from lark import Tree

from fiblang.algebra.exact.rational import Field, RationalFunction
from fiblang.errors import InputError
from fiblang.family.integrals import Sector
from fiblang.family.model import Crossing, Family
from fiblang.language import limits
from fiblang.language.crossed_invariants import crossed_invariants
from fiblang.language.crossings import Substitution
from fiblang.language.dimensions import infer_weights
from fiblang.language.document import first_token, suggestion
from fiblang.language.expressions import RESERVED
from fiblang.language.kinematics import Equation, Kinematics, Resolved, WrittenLine, movable
from fiblang.language.linear_system import FormEchelon
from fiblang.language.momenta import Form, MomentumReader, is_vector
from fiblang.language.offsets import with_declared_offsets
from fiblang.language.sector_lists import declared_tops
from fiblang.language.statements import (
    Statements,
    check_loops,
    declared_dimension,
    declared_names,
    is_euclidean,
)
from fiblang.language.syntax import written

_SHARED = ("metric", "dimension", "externals", "invariants", "indices", "kinematics", "masters")
_OWN = ("propagators", "graph", "sectors")

Loops = tuple[str, ...]


@dataclass(frozen=True)
class _Written:
    """A family in the momenta as they were declared."""

    loops: Loops
    lines: Sequence[WrittenLine]
    tops: tuple[Sector, ...]
    parent: str = ""
    substitution: Substitution | None = None


def several_families(statements: Statements) -> Family:
    return _File(statements).family()


class _File:
    """Momenta are numbered from the loops on, so there is one reader for each list of loops."""

    def __init__(self, statements: Statements) -> None:
        self._statements, self._document = statements, statements.document
        _check_layout(statements)
        self._loops, self._externals, invariants, self._symbols = declared_names(
            statements, statements.names("loops")
        )
        self._field = Field(("eps", *invariants, *self._symbols))
        self._dimension = declared_dimension(statements)
        self._euclidean = is_euclidean(statements)
        self._readers: dict[Loops, MomentumReader] = {}
        self._equations: dict[Loops, list[Equation]] = {}
        self._conservation: list[tuple[Loops, Equation]] = []
        self._substitutions: dict[tuple[str, ...], Substitution] = {}
        self._invariants = cache(partial(crossed_invariants, self._field))
        self._crossed_grams: dict[tuple[Substitution, tuple[str, ...]], list[RationalFunction]] = {}
        plain = {
            tree.children[1]: self._member(tree) for tree in statements.families if tree.data == "member"
        }
        self._check_names()
        self._share_conservation()
        self._kinematics = self._solved_kinematics()
        self._written: dict[str, _Written] = {}
        for tree in statements.families:
            name = tree.children[1]
            self._written[str(name)] = plain[name] if tree.data == "member" else self._crossing(tree)

    def _member(self, tree: Tree) -> _Written:
        _, name, *body = tree.children
        own = Statements(self._document, body, first_token(name))
        if own.families or "family" in own:
            inner = own.families[0] if own.families else own.keyword("family")
            raise self._document.error(
                inner, f"this family stands inside {name}", f"Close {name} with }} first."
            )
        for keyword in _SHARED:
            if keyword in own:
                cause = f"all families share one {keyword} statement"
                raise self._document.error(
                    own.keyword(keyword), cause, f"Move it out of the braces of {name}."
                )
        if "loops" in own or not self._loops:
            own.require_loops()
        own.require_lines()
        tokens = own.names("loops") or self._statements.names("loops")
        loops = tuple(map(str, tokens))
        if loops not in self._readers:
            declared_names(self._statements, tokens)
            self._readers[loops] = MomentumReader(
                self._document, self._field, loops, self._externals, self._symbols
            )
            self._equations[loops] = self._statements.equations(self._readers[loops])
        lines, conservation = own.lines(self._readers[loops], self._euclidean)
        self._conservation += [(loops, equation) for equation in conservation]
        try:
            check_loops(self._document, tokens, lines)
        except InputError as error:
            repair = f"Give {name} a loops statement of its own, with just the momenta that it uses."
            raise self._document.error(name, f"in {name}, {error.cause}", repair) from None
        return _Written(loops, lines, declared_tops(own, lines))

    def _check_names(self) -> None:
        plain = partial(unicodedata.normalize, "NFKC")
        momenta = [*self._externals, *self._loops, *(name for loops in self._readers for name in loops)]
        taken = dict.fromkeys(map(plain, momenta), "already a momentum")
        taken |= dict.fromkeys(map(plain, self._field.names), "already an invariant")
        taken |= dict.fromkeys(map(plain, self._symbols), "already an index symbol")
        taken |= dict.fromkeys((*RESERVED, "Sqrt"), "reserved")
        for tree in self._statements.families:
            name = first_token(tree.children[1])
            if not name.isidentifier():
                raise self._document.error(name, f"{name} cannot be a name", "Use letters, digits and _.")
            if plain(name) in taken:
                raise self._document.error(name, f"{name} is {taken[plain(name)]}", "Choose another name.")
            taken[plain(name)] = f"already the family on line {name.line}"

    def _share_conservation(self) -> None:
        """What the legs of a graph imply holds in all families, so two graphs must not imply two things."""
        first = next(iter(self._readers))
        known = FormEchelon()
        for equation in self._equations[first]:
            if is_vector(equation.form):
                known.add(equation.form)
        adopted = None
        for loops, equation in self._conservation:
            if not known.reduce(form := _moved(equation.form, loops, first)):
                continue
            if adopted:
                earlier = f"those on line {first_token(adopted.node).line} imply {adopted.text}"
                cause = f"the legs of this graph imply {equation.text}, but {earlier}"
                repair = "Correct the legs. If both hold for all families, state them in kinematics."
                raise self._document.error(equation.node, cause, repair)
            adopted = equation
            known.add(form)
            for other, equations in self._equations.items():
                equations.append(replace(equation, form=_moved(equation.form, loops, other)))

    def _solved_kinematics(self, origins: Sequence[int] = ()) -> dict[Loops, Kinematics]:
        """With the externals of these numbers set to 0."""
        one, node = self._field.one, self._statements.families[0]
        return {
            loops: Kinematics(
                reader,
                [*self._equations[loops], *(Equation({(len(loops) + k,): one}, "", node) for k in origins)],
            )
            for loops, reader in self._readers.items()
        }

    def _crossing(self, tree: Tree) -> _Written:
        name, parent_name = first_token(tree.children[1]), first_token(tree.children[3])
        if (parent := self._written.get(parent_name)) is None:
            if any(other.children[1] == parent_name for other in self._statements.families):
                cause = f"{parent_name} is not defined before {name}"
                raise self._document.error(parent_name, cause, "A crossing stands after its parent.")
            repair = suggestion(parent_name, self._written) or "A crossing stands after its parent."
            raise self._document.error(parent_name, f"there is no family {parent_name}", repair)
        loops, entries = parent.loops, tree.children[4:]
        if (key := (*loops, *map(written, entries))) not in self._substitutions:
            self._substitutions[key] = Substitution(
                self._readers[loops], self._kinematics[loops], name, entries
            )
        substitution = self._substitutions[key]
        return _Written(
            loops, substitution.lines(name, parent.lines), parent.tops, str(parent_name), substitution
        )

    def _resolved(self) -> tuple[dict[Loops, Kinematics], dict[str, Resolved]]:
        """Where only differences of momenta occur, as in dual coordinates, the origin may stay open."""

        def under(kinematics: dict[Loops, Kinematics]) -> tuple[dict[Loops, Kinematics], dict[str, Resolved]]:
            return kinematics, {
                name: kinematics[one.loops].resolve(one.lines) for name, one in self._written.items()
            }

        try:
            return under(self._kinematics)
        except InputError:
            origins = set(range(len(self._externals)))
            for one in self._written.values():
                forms = [item.form for items in (self._equations[one.loops], one.lines) for item in items]
                if origins:
                    origins &= {i - len(one.loops) for i in movable(self._readers[one.loops], forms)}
            with suppress(InputError):
                return under(self._solved_kinematics(sorted(origins)))
            raise

    def family(self) -> Family:
        kinematics, solved = self._resolved()
        field, first = self._field, next(iter(self._readers))
        vectors = {
            name: [_moved(vector, one.loops, first) for vector in solved[name].basis]
            for name, one in self._written.items()
        }
        span = FormEchelon(prefer_last=False)
        for vector in (vector for basis in vectors.values() for vector in basis):
            span.add(vector)
        pivots = sorted(span.rows)
        basis = [span.rows[pivot] for pivot in pivots]
        gram = kinematics[first].gram(basis)
        grams = [row for one in solved.values() for row in one.gram]
        weights = infer_weights(field, grams, [line for one in solved.values() for line in one.lines])
        members: dict[str, Family] = {}
        for name, one in self._written.items():
            own = solved[name]
            members[name] = Family(
                name,
                field,
                one.loops,
                own.externals,
                own.gram,
                own.lines,
                self._euclidean,
                weights=weights or infer_weights(field, own.gram, own.lines),
                declared_externals=own.declared_externals,
                embedding=tuple(
                    tuple(vector.get(pivot, field.zero) for pivot in pivots) for vector in vectors[name]
                ),
                declared_tops=one.tops,
                index_symbols=self._symbols,
                dimension=self._dimension,
            )
            members[name] = with_declared_offsets(self._document, members[name], one.lines)
            if one.parent:
                # A substitution may move the origin, and no invariant tells the sign of an energy.
                comparable = kinematics is self._kinematics and not _has_energies(members[one.parent])
                invariants = self._crossed_invariants(one, solved[one.parent], own) if comparable else None
                members[name] = replace(members[name], crossing=Crossing(one.parent, invariants))
        return Family(
            next(iter(members)),
            field,
            self._loops or first,
            tuple(map(kinematics[first].name, basis)),
            gram,
            (),
            self._euclidean,
            weights=weights,
            declared_externals=tuple(kinematics[first].declared_within(span)),
            members=tuple(members.values()),
            momenta=self._kinematics[first].declared(basis),
            index_symbols=self._symbols,
            dimension=self._dimension,
        )

    def _crossed_invariants(
        self, one: _Written, parent: Resolved, own: Resolved
    ) -> Mapping[str, RationalFunction] | None:
        if one.substitution is None or len(own.basis) != len(parent.basis):
            return None
        if (key := (one.substitution, parent.externals)) not in self._crossed_grams:
            images = self._kinematics[one.loops].gram(
                [one.substitution.image(vector) for vector in parent.basis]
            )
            self._crossed_grams[key] = [value for row in images for value in row]
        pairs = list(
            zip((value for row in parent.gram for value in row), self._crossed_grams[key], strict=True)
        )
        pairs += [(old.constant, new.constant) for old, new in zip(parent.lines, own.lines, strict=True)]
        factors = [value for line in parent.lines for value in line.products.values()]
        factors += [value for vector in parent.basis for value in vector.values()]
        factors += [line.form[()] for line in one.lines if () in line.form]
        pairs += [(value, value) for value in factors if value.as_fraction() is None]
        return self._invariants(tuple(dict.fromkeys(pairs)))


def _check_layout(statements: Statements) -> None:
    document, families = statements.document, statements.families
    limits.enforce(len(families), limits.FAMILIES, "the number of families", document.locate(families[-1]))
    if "family" in statements:
        [name] = statements.names("family")
        repair = f"Put its lines in braces: family {name} {{ propagators {{ ... }} }}"
        raise document.error(name, f"{name} has no braces, but the file holds other families", repair)
    for keyword in _OWN:
        if keyword in statements:
            cause = f"this {keyword} block belongs to no family"
            raise document.error(statements.keyword(keyword), cause, "Move it into the braces of its family.")
    if families[0].data == "crossing":
        parent = families[0].children[3]
        raise document.error(
            parent, f"{parent} is not defined before this", "A crossing stands after its parent."
        )


def _moved(vector: Form, source: Loops, target: Loops) -> Form:
    """A sum of externals, numbered for other loops."""
    return {(i - len(source) + len(target),): value for (i,), value in vector.items()}


def _has_energies(family: Family) -> bool:
    if not family.cuts:
        return False
    from fiblang.family.cuts import has_phase_space

    return has_phase_space(family)
