"""A basis that LiteRed 1 or 2 saved: a directory whose main file names everything else."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from fiblang.errors import InputError, Location
from fiblang.family.integrals import Integral
from fiblang.interop.families.definition import Definition, as_products, product_forms
from fiblang.interop.families.dimension import Dimension, dimension_symbol, require_absent
from fiblang.interop.families.sector_patterns import roles
from fiblang.interop.mathematica.document import MathematicaFile, Span, parse_text
from fiblang.interop.mathematica.syntax import Call, Node, Text, integers, is_call, items, walk
from fiblang.interop.tables import jrules
from fiblang.interop.tables.names import chosen_family
from fiblang.language.linear_system import FormEchelon
from fiblang.language.spelling import spell

_DENOMINATORS = re.compile(r"^[ \t]*([\w`$]+)\s*/:\s*(?:\w+`)*Ds\[", re.M)
_STATEMENT = re.compile(
    r"\s*(?:[\w`$]+\s*/:\s*)?(?:\w+`)*(\w+)\[(?:\w*`)*([\w$]+)((?:\s*,\s*[01])*)\s*\]\s*\^?:?=(?!=)"
)
_DEFINING = re.compile(
    r"\b(Ds|LMs|EMs|CutDs|SectorsPattern|PowerShifts|Definitions)\[[\w`$]+\](?:\[\[[^=]*\]\])?\s*[-+*/^]?:?=(?!=)"
)


def is_basis(document: MathematicaFile) -> bool:
    return bool(_DENOMINATORS.search(document.text))


def definitions(document: MathematicaFile, wanted: str | None) -> list[Definition]:
    """The bases in a main file, or the one that is wanted."""
    names = basis_names(document)
    chosen = [wanted] if wanted is not None or not names else list(names)
    return [SavedBasis(document, name).definition() for name in chosen]


def basis_names(document: MathematicaFile) -> list[str]:
    return list(dict.fromkeys(name.rpartition("`")[2] for name in _DENOMINATORS.findall(document.text)))


def main_files(folder: Path) -> dict[str, Path]:
    """The bases in a directory. A main file is named after its basis, and has companions named X[basis]."""
    files = {path.name.removesuffix(".gz"): path for path in sorted(folder.iterdir()) if path.is_file()}
    companions = (re.fullmatch(r"\w+\[([^,\]]+).*\]", name) for name in files)
    names = {match[1] for match in companions if match} | {folder.resolve().name}
    return {name: path for name, path in files.items() if name in names or _opens_as_basis(path, name)}


def _opens_as_basis(path: Path, name: str) -> bool:
    if not name.isalnum():
        return False
    with path.open("rb") as file:
        return bool(
            re.search(rb"BasisDirectory\[%b\]|\b%b /: " % (name.encode(), name.encode()), file.read(1000))
        )


class SavedBasis:
    """Only the statements that are asked for are parsed, so display code is never looked at."""

    def __init__(
        self, document: MathematicaFile, wanted: str | None = None, ours: Sequence[str] = ()
    ) -> None:
        self._main = document
        names = basis_names(document)
        if not names:
            raise InputError("this is not the main file of a LiteRed basis", "", Location(document.source))
        self.name = chosen_family(names, wanted, ours, document.source)
        self._spans: dict[tuple[str, tuple[int, ...]], Span] = {}
        for start, end in document.statements():
            match = _STATEMENT.match(document.text, start, end)
            if match and match[2] == self.name:
                self._spans[match[1], tuple(map(int, re.findall("[01]", match[3])))] = (match.end(), end)
            if hidden := _DEFINING.search(document.text, match.end() if match else start, end):
                cause = f"{hidden[1]} is set here in a way that DiskSave does not write"
                raise InputError(cause, "Save the basis again.", document.location(hidden.start()))
        self.size = len(self._list("Ds"))

    def dimension(self) -> Dimension | None:
        for node in (node for entry in self._list("Definitions") for node in walk(entry)):
            if is_call(node, "SetDim") and len(node.args) == 1:
                with self._main.reading(node):
                    return dimension_symbol(node.args[0])
        return None

    def definition(self) -> Definition:
        loops, externals = (tuple(map(str, self._list(key))) for key in ("LMs", "EMs"))
        lines = tuple(map(as_products, self._list("Ds")))
        if any(shift != 0 for shift in self._list("PowerShifts")):
            raise InputError(
                "the basis has PowerShifts, but indices must be whole", "", Location(self._main.source)
            )
        with self._main.reading(Call("List", lines)):
            kinds = roles(self.size, self._optional("SectorsPattern"), self._optional("CutDs"))
            stated = [
                (as_products(node.args[0]), as_products(node.args[1]))
                for entry in self._list("Definitions")
                for node in walk(entry)
                if is_call(node, "Set") and is_call(node.args[0], "sp")
            ]
            equations = stated or list(self._implied_kinematics(lines, (*loops, *externals)))
            require_absent(self.dimension(), [*lines, *(right for _, right in equations)])
        origin = f"the LiteRed basis {self.name}"
        whole = symbol.whole if (symbol := self.dimension()) else 4
        return Definition(
            self.name, origin, loops, externals, lines, kinds, tuple(equations), dimension=whole
        )

    def masters(self) -> list[Integral]:
        found = [integers(node.args[1:]) for node in self._list("MIs") if is_call(node, "j")]
        return [Integral(indices) for indices in found if indices and len(indices) == self.size]

    def zero_sectors(self) -> set[tuple[Node, ...]]:
        return {sector.args[1:] for sector in self._list("ZeroSectors") if isinstance(sector, Call)}

    def rules(self) -> Iterator[tuple[MathematicaFile, jrules.Indices, list[Node]]]:
        """For each sector, its file, its corner and its rules, those into other bases too."""
        for key, corner in self._spans:
            if key in ("jRules", "jExtRules") and len(corner) == self.size:
                document, tree = self._value(key, corner)
                yield document, corner, jrules.rule_nodes(tree)

    def _implied_kinematics(
        self, lines: tuple[Node, ...], momenta: tuple[str, ...]
    ) -> Iterator[tuple[Node, Node]]:
        """Toj states each product of momenta in the denominators, which fixes the kinematics."""

        def in_momenta(node: Node) -> Node:
            if is_call(node, "j"):
                powers = zip(lines, integers(node.args[1:]) or (), strict=False)
                return Call("Times", (1, *(Call("Power", (line, -index)) for line, index in powers if index)))
            return Call(node.head, tuple(map(in_momenta, node.args))) if isinstance(node, Call) else node

        rules = [as_products(in_momenta(rule)) for rule in self._list("Toj")]
        sides = [rule.args for rule in rules if is_call(rule, "Rule")]
        system = FormEchelon()
        for form in product_forms([Call("Plus", (a, Call("Times", (-1, b)))) for a, b in sides], momenta):
            system.add(form)
        for _, row in sorted(system.rows.items()):
            field = next(iter(row.values())).field
            left = sum(
                (
                    value * field.variable(momenta[key[0]]) * field.variable(momenta[key[1]])
                    for key, value in row.items()
                    if key
                ),
                field.zero,
            )
            yield parse_text(spell(left), "Toj"), parse_text(spell(-row.get((), field.zero)), "Toj")

    def _optional(self, key: str) -> Node | None:
        return self._value(key)[1] if (key, ()) in self._spans else None

    def _list(self, key: str) -> tuple[Node, ...]:
        value = self._optional(key)
        return () if value is None else items(value)

    def _value(self, key: str, corner: tuple[int, ...] = ()) -> tuple[MathematicaFile, Node]:
        """An inline value, or the file that a Get names, always taken from the basis's own directory."""
        tree = self._main.parse(self._spans[key, corner])
        if not is_call(tree, "Get"):
            return self._main, tree
        texts = [node.value for node in walk(tree) if isinstance(node, Text)]
        name = re.split(r"[/\\]", texts[-1] if texts else "")[-1]
        folder = Path(self._main.source).parent
        path = next((path for path in (folder / name, folder / f"{name}.gz") if path.is_file()), None)
        if path is None:
            raise self._main.error(tree, f"the file '{name}' is missing from the directory")
        document = MathematicaFile.read(path)
        if corner and not document.text.strip():
            raise InputError(
                "this file of rules is empty", "Save the basis again.", Location(document.source)
            )
        return document, document.parse() if document.text.strip() else Call("List", ())
