"""Reports for Mathematica's `Get`, with integrals as LiteRed's j[family, indices]."""

import re
from collections.abc import Iterable, Iterator, Sequence

from fiblang.algebra.exact.carried import Symbol
from fiblang.family.integrals import Integral
from fiblang.language.respelling import Renamer, family_names, mathematica_candidates, symbols_of
from fiblang.language.spelling import Monomial, Notation, Value, join_terms
from fiblang.output.pieces import ended, held_back
from fiblang.output.report import Basis, Block, Definition, Listing, Matrix, Note, Report, Rules, Scan, Text
from fiblang.output.writers.foreign import foreign_rules, is_action


class MathematicaNotation(Notation):
    def __init__(self, report: Report) -> None:
        super().__init__()
        self._family = report.family.name if report.family else "family"
        self._dimension = report.dimension
        families = family_names(report.family) or [self._family]
        self.rename = Renamer(mathematica_candidates, [*symbols_of(report.family), *families])
        targets = (left for left, _ in foreign_rules(report))
        for name in (left.powers[0][0] for left in targets if isinstance(left, Monomial)):
            self._foreign(name, name not in ("E", "I", "Pi", "d"))

    def name(self, name: str) -> str:
        # No other name is ever spelt d or D, and as the dimension they are LiteRed's and FeynCalc's own.
        return name if name == self._dimension else self.rename(name)

    def integral(self, integral: Integral) -> str:
        basis = self.rename(integral.family or self._family)
        basis += "" if integral.dimension == 4 else f"[{integral.stated_dimension}]"
        return f"j[{basis},{','.join(integral.index_texts(self.name))}]"

    def symbol(self, symbol: Symbol) -> str:
        if symbol.name.startswith('"'):
            return symbol.name
        # A foreign d or D is an index, or FeynCalc's name of a space. A plain E would be Euler's number.
        return symbol.name if symbol.name in ("d", "D") else self._foreign(symbol.name, symbol.name != "E")

    def call(self, head: str, arguments: Sequence[str]) -> str:
        return f"{self._foreign(head, True)}[{', '.join(arguments)}]"

    def _foreign(self, name: str, may_stay: bool) -> str:
        """Log and SUNT mean in the result what they meant in the amplitude."""
        is_plain = may_stay and re.fullmatch(r"[A-Za-z][A-Za-z0-9]*", name) and not is_action(name)
        return self.rename.keep(name) if is_plain else self.rename(name)

    def decimal(self, text: str) -> str:
        """The mark of precision keeps a short number from becoming a machine number."""
        mantissa, _, exponent = text.partition("e")
        digits = len(mantissa.replace(".", "").lstrip("0"))
        return f"{mantissa}`{digits}" + (f"*^{exponent}" if exponent else "")

    def root(self, argument: str) -> str:
        return f"Sqrt[{argument}]"

    def matrix(self, rows: Sequence[Sequence[Value]]) -> str:
        return "".join(_list("{" + ", ".join(map(self.spell, row)) + "}" for row in rows))


def write(report: Report) -> Iterator[str]:
    notation = MathematicaNotation(report)
    # All values are spelt before any block is named, so that no assignment can capture a symbol.
    bodies = [held_back(_body(block, notation)) for block in report.blocks]
    last = max((i for i, block in enumerate(report.blocks) if not isinstance(block, Note | Text)), default=-1)
    names = {
        position: notation.rename(_name(block), position)
        for position, block in enumerate(report.blocks)
        if not isinstance(block, Note | Text) and not (isinstance(block, Rules | Scan) and position == last)
    }
    yield from ended(map(_comment, notation.rename.remarks()))
    for position, body in enumerate(bodies):
        if position in names:
            yield f"{names[position]} = "
        yield from body
        yield ";\n" if position in names and position != last else "\n"


def _name(block: Basis | Rules | Definition | Listing | Matrix | Scan) -> str:
    return (
        "masters" if isinstance(block, Basis) else "rules" if isinstance(block, Rules | Scan) else block.name
    )


def _body(block: Block, notation: MathematicaNotation) -> Iterable[str]:
    match block:
        case Note(text) | Text(text):
            return ["\n".join(map(_comment, text.splitlines()))]
        case Definition(_, value):
            return [notation.spell(value)]
        case Listing(_, items):
            return _list(map(notation.spell, items))
        case Matrix(_, rows):
            return [notation.matrix(rows)]
        case Basis(entries):
            return _list(
                (f"{notation.name(entry.name)} -> " if entry.name else "") + notation.spell(entry)
                for entry in entries
            )
        case Rules(pairs):
            return _list(
                f"{notation.spell(left)} -> " + join_terms(notation.terms(right), "\n    ")
                for left, right in pairs
            )
        case Scan(points):
            return _list("".join(_body(rules, notation)).replace("\n", "\n  ") for rules in points)


def _list(items: Iterable[str]) -> Iterator[str]:
    is_empty = True
    for item in items:
        yield "{\n  " if is_empty else ",\n  "
        yield item
        is_empty = False
    yield "{}" if is_empty else "\n}"


def _comment(text: str) -> str:
    return f"(* {text.replace('(*', '( *').replace('*)', '* )')} *)"
