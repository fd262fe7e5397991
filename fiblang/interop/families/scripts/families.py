"""The family that a script for LiteRed or FIRE defines."""

from collections.abc import Sequence
from pathlib import Path

from fiblang.errors import InputError, Location
from fiblang.family.model import Role
from fiblang.interop.families.definition import (
    Definition,
    as_products,
    product_forms,
    squared_if_momentum,
)
from fiblang.interop.families.dimension import dimension_symbol, require_absent
from fiblang.interop.families.scripts.fire_starts import FIRE_VARIABLES
from fiblang.interop.families.scripts.memory import same
from fiblang.interop.families.scripts.session import Session
from fiblang.interop.families.scripts.unknowns import REPAIR, require_known, unknown
from fiblang.interop.families.sector_patterns import require_vanishing, restricted, roles
from fiblang.interop.families.writing import family_text
from fiblang.interop.mathematica.document import MathematicaFile
from fiblang.interop.mathematica.syntax import Call, Node, flattened, is_call, items, replaced, shown
from fiblang.interop.mathematica.values import Evaluator
from fiblang.interop.tables.names import chosen_family
from fiblang.language.linear_system import FormEchelon
from fiblang.language.loader import parse_family

_DEFINING_OPTIONS = ("CutDs", "SectorsPattern", "AnalyzeSectors", "PowerShifts", "Append", "EMs")
_OTHER_OPTIONS = (
    "Directory", "GenerateIBP", "FindSymmetries", "FindExtSymmetries", "SolvejSector", "jsOrder",
    "AttachGraph", "Relations", "GeneratePFGB",
)  # fmt: skip


def read_script(
    document: MathematicaFile, wanted: str | None, kinematics: Sequence[str] = ()
) -> list[Definition]:
    session = Session(document)
    families = _starts(session, Path(document.source).stem, wanted) | session.memory.all_of("basis")
    if session.unnamed and wanted not in families:
        require_known(document, "the name of a family", session.unnamed[0])
    if not families:
        raise InputError(
            "there is no call of NewDsBasis or NewBasis here, nor a family for another program",
            "Give a source for LiteRed, FIRE, Kira, Reduze, FeynCalc, AMFlow, NeatIBP or pySecDec.",
            Location(document.source),
        )
    names = families if wanted is None else [chosen_family(families, wanted, (), document.source)]
    return [_definition(document, session, name, families[name], kinematics) for name in names]


def _definition(
    document: MathematicaFile, session: Session, name: str, family: Node, kinematics: Sequence[str]
) -> Definition:
    reader = _Reader(document, session, name)
    with document.reading(family):
        if is_call(family, "Start"):
            return reader.for_fire(family, kinematics)
        if is_call(family, "Basis"):
            return reader.for_litered(family)
        require_known(document, f"the family {name}", family)
        raise InputError(f"the family {name} is not written out", REPAIR)


def _starts(session: Session, stem: str, wanted: str | None) -> dict[str, Node]:
    """FIRE's families. A lone one that LiteRed's CreateNewBasis does not name is called after the file."""
    starts = session.memory.all_of("start")
    if (
        wanted not in starts
        and starts
        and all(same(start, [*starts.values()][0]) for start in starts.values())
    ):
        named = [name for name in starts if name not in session.saved_starts and name[0] != "#"]
        return {named[-1] if named else stem: [*starts.values()][0]}
    return {name.replace("#", f"{stem}_"): start for name, start in starts.items()}


class _Reader:
    def __init__(self, document: MathematicaFile, session: Session, name: str) -> None:
        self._document, self._session, self._name = document, session, name
        declared = {**session.memory.all_of("Number"), **session.memory.all_of("Vector")}
        self._declared = {symbol.partition("[")[0] for symbol in declared}

    def for_fire(self, start: Call, kinematics: Sequence[str]) -> Definition:
        """In FIRE's scripts, p*q is a scalar product."""
        loops, externals, lines, rules, restrictions = map(self._list, FIRE_VARIABLES, start.args)
        if not all(is_call(rule, "Rule") and len(rule.args) == 2 for rule in rules):
            raise InputError("Replacements is not written out as a list of rules", REPAIR)
        whole = dimension_symbol(self._known("the dimension", start.args[-1])).whole
        pairs = [(rule.args[0], rule.args[1]) for rule in rules if isinstance(rule, Call)]
        values = {left: right for left, right in reversed(pairs) if isinstance(left, str)}
        equations = tuple(
            (replaced(left, values), replaced(right, values)) for left, right in pairs if left not in values
        )
        lines = tuple(replaced(line, values) for line in lines)
        kinds = restricted(
            roles(len(lines), self._later("SectorsPattern"), self._later("CutDs")), restrictions
        )
        momenta = tuple(map(shown, loops)), tuple(map(shown, externals))
        definition = Definition(
            self._name, "a script for FIRE", *momenta, lines, kinds, equations, dimension=whole
        )
        if regions := [region for region in restrictions if sum(sign != 0 for sign in items(region)) != 1]:
            family = parse_family(family_text(definition, self._document.source, kinematics))
            for region in regions:
                with self._document.reading(region):
                    require_vanishing(family, region)
        return definition

    def for_litered(self, basis: Call) -> Definition:
        denominators, momenta, given, products, dimension, declared = basis.args
        for kind in ("Ds", "LMs", "EMs"):
            if (change := self._later(kind)) is not None:
                self._known(kind, unknown(change, "its later change"))
        options = self._options(given)
        if any(
            shift not in (0, "None")
            for shift in items(self._later("PowerShifts") or options.get("PowerShifts", 0))
        ):
            raise InputError("the basis has PowerShifts, but indices must be whole")
        stated = self._list(f"the denominators of {self._name}", denominators)
        loops = tuple(map(shown, self._list(f"the loop momenta of {self._name}", momenta)))
        vectors = list(dict.fromkeys([*map(shown, items(declared)), *self._session.memory.all_of("Vector")]))
        if not vectors:
            raise InputError(
                "the script does not say which symbols are momenta", "Add Declare[{...}, Vector]."
            )
        lines = [squared_if_momentum(as_products(line), vectors) for line in stated]
        equations = self._equations(products)
        with self._document.reading(dimension):
            value = self._known("SetDim", dimension.args[0] if is_call(dimension, "SetDim") else dimension)
            symbol = dimension_symbol(value)
        if isinstance(dimension, Call) and dimension.offset >= 0:
            require_absent(symbol, [*lines, *(right for _, right in equations)])
        in_lines = {*Evaluator(lines).field.names, *map(shown, items(options.get("EMs", "Automatic")))}
        used = {*in_lines, *Evaluator(left for left, _ in equations).field.names}
        externals = tuple(vector for vector in vectors if vector in used and vector not in loops)
        appends = options.get("Append") == "True"
        appended = _numerators(lines, loops, [v for v in externals if v in in_lines]) if appends else []
        kinds = self._roles(len(lines), len(appended), options)
        origin = f"the LiteRed basis {self._name}"
        return Definition(
            self._name,
            origin,
            loops,
            externals,
            (*lines, *appended),
            kinds,
            equations,
            dimension=symbol.whole,
        )

    def _equations(self, products: Node) -> tuple[tuple[Node, Node], ...]:
        """The scalar products as they stood at the definition, and those that were set only afterwards."""
        memory, found = self._session.memory, dict[str, tuple[Node, Node]]()
        names = list(memory.all_of("product"))
        then = {shown(memory.product(rule.args[0]) or 0) for rule in items(products) if is_call(rule, "Rule")}
        later = [
            rule
            for name, rule in zip(names, self._session.last_products.args, strict=True)
            if name not in then
        ]
        for rule in (*items(products), *later):
            if is_call(rule := self._known("a scalar product", rule), "Rule"):
                found[shown(rule.args[0])] = (as_products(rule.args[0]), as_products(rule.args[1]))
        return tuple(found.values())

    def _roles(self, size: int, appended: int, options: dict[str, Node]) -> tuple[Role, ...]:
        analysis = options.get("AnalyzeSectors", "False")
        first = options.get("SectorsPattern") if analysis in ("True", "False") else analysis
        pattern, cuts = self._later("SectorsPattern") or first, self._later("CutDs") or options.get("CutDs")
        if cuts in (None, "Automatic"):
            # The ones of the first pattern are cuts, and stay so under a later pattern.
            cuts = Call("List", tuple(int(role is Role.CUT) for role in roles(size + appended, first, None)))
        kinds = roles(size + appended, pattern, cuts)
        if is_call(pattern, "List"):
            return kinds
        return (*kinds[:size], *(role if role is Role.CUT else Role.NUMERATOR for role in kinds[size:]))

    def _options(self, given: Node) -> dict[str, Node]:
        """As in Mathematica, the first of two settings counts."""
        options: dict[str, Node] = {}
        for option in flattened(given, "List"):
            name = shown(option.args[0]).strip('"') if is_call(option, "Rule") else ""
            if is_call(option, "Rule") and name in _DEFINING_OPTIONS:
                options.setdefault(name, self._known(name, option.args[1]))
            elif name not in _OTHER_OPTIONS:
                self._known("an option", option)
                raise InputError(f"{name or shown(option)[:60]} is no known option of a basis", REPAIR)
        if options.get("Append", "True") not in ("True", "False"):
            raise InputError("Append is neither True nor False", REPAIR)
        return options

    def _later(self, kind: str) -> Node | None:
        value = self._session.memory.facts.get((kind, self._name))
        return None if value is None else self._known(kind, value)

    def _known(self, what: str, value: Node) -> Node:
        require_known(self._document, what, value, self._declared)
        return value

    def _list(self, what: str, value: Node) -> tuple[Node, ...]:
        if not is_call(self._known(what, value), "List"):
            raise InputError(f"{what}: the value is not written out as a list", REPAIR)
        return items(value)


def _numerators(lines: list[Node], loops: tuple[str, ...], externals: list[str]) -> list[Node]:
    """What Append adds: in Mathematica's order, each scalar product that the lines so far do not span."""
    momenta = sorted([*loops, *externals], key=lambda name: (name.lower(), name.swapcase()))
    pairs = [(a, b) for i, a in enumerate(momenta) for b in momenta[i:] if a in loops or b in loops]
    products = [as_products(Call("sp", pair)) for pair in pairs]
    span, added = FormEchelon(), []
    trees = [*lines, *products]
    for position, form in enumerate(product_forms(trees, [*loops, *externals])):
        rank = len(span.rows)
        span.add({key: value for key, value in form.items() if key and key[0] < len(loops)})
        if position >= len(lines) and len(span.rows) > rank:
            added.append(trees[position])
    return added
