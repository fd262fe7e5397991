"""Reports for FORM's `#include`: declarations, expressions, and procedures that apply the rules."""

from collections.abc import Mapping, Sequence

from fiblang.family.integrals import Expression, Integral
from fiblang.language.respelling import Renamer, form_candidates, symbols_of
from fiblang.language.spelling import Notation, Value, join_terms, lone_integral
from fiblang.output.report import Basis, Block, Definition, Listing, Matrix, Note, Report, Rules, Text

FUNCTIONS = {
    "num": "num(x) is x",
    "den": "den(x) is 1/x",
    "pow": "pow(x,y) is x^y",
    "dim": "a first argument dim(n) marks an integral in d = n - 2*eps",
}
"""Sums stay inside functions, so that FORM does not multiply them out."""

LONGEST_ARGUMENT = 4_000
"""In characters. A longer numerator is left for FORM to multiply out, as one term could not hold it."""


class FormNotation(Notation):
    def __init__(self, report: Report) -> None:
        super().__init__()
        self._depth = 0
        self.rename = Renamer(form_candidates, symbols_of(report.family))
        self.symbols: dict[str, None] = dict.fromkeys(map(self.rename, symbols_of(report.family)))
        self.functions: dict[str, None] = {}
        for name in FUNCTIONS:
            self._function(name)
        self.family = self._function(report.family.name if report.family else "family", "family")

    def name(self, name: str) -> str:
        self.symbols[self.rename(name)] = None
        return self.rename(name)

    def integral(self, integral: Integral) -> str:
        return self.applied(integral.dimension, list(map(str, integral.indices)))

    def applied(self, dimension: int, indices: Sequence[str]) -> str:
        shift = [] if dimension == 4 else [f"{self._function('dim')}({dimension})"]
        return f"{self.family}({','.join([*shift, *indices])})"

    def argument(self, value: Value) -> str:
        """FORM's substitutions do not enter arguments, so these hold no `num`."""
        self._depth += 1
        text = self.spell(value)
        self._depth -= 1
        return text

    def sum_factor(self, text: str) -> str:
        if self._depth or len(text) > LONGEST_ARGUMENT:
            return self.bracket(text)
        return f"{self._function('num')}({text})"

    def quotient(self, above: Sequence[str], below: Sequence[str]) -> str:
        number = [factor for factor in below if factor.isdigit()]
        inverses = [self._inverse(factor) for factor in below if not factor.isdigit()]
        return super().quotient([*above, *inverses], number)

    def symbolic_power(self, base: str, exponent: str) -> str:
        return f"{self._function('pow')}({base},{exponent})"

    def root(self, argument: str) -> str:
        return self.symbolic_power(argument, "1/2")

    def _inverse(self, factor: str) -> str:
        num, den, power = (self._function(name) for name in ("num", "den", "pow"))
        if factor.startswith(f"{num}("):
            return den + factor.removeprefix(num)
        if factor.startswith(f"{power}("):
            base, _, exponent = factor[:-1].rpartition(",")
            return f"{base},-({exponent}))" if " " in exponent else f"{base},-{exponent})"
        if factor.startswith("("):
            return den + factor
        symbol, caret, exponent = factor.partition("^")
        return f"{den}({symbol}){caret}{exponent}"

    def _function(self, name: str, kind: str = "function") -> str:
        self.functions[self.rename(name, kind)] = None
        return self.rename(name, kind)


class _Writer:
    def __init__(self, report: Report) -> None:
        self.notation = FormNotation(report)
        self.expressions = Renamer(form_candidates)

    def text_lines(self, block: Block) -> list[str]:
        match block:
            case Note(text) | Text(text):
                return [_comment(text_line) for text_line in text.splitlines()]
            case Definition(name, value):
                return [self._local(name, "", value)]
            case Listing(name, items):
                return [self._local(name, f"({i})", item) for i, item in enumerate(items, 1)]
            case Matrix(name, rows):
                return [
                    self._local(name, f"({i},{j})", entry)
                    for i, row in enumerate(rows, 1)
                    for j, entry in enumerate(row, 1)
                ]
            case Basis(entries):
                return self._masters(entries)
            case Rules(pairs):
                return self._rules(pairs)

    def _masters(self, entries: Sequence[Expression]) -> list[str]:
        text_lines = (
            [] if all(entry.name for entry in entries) else self.text_lines(Listing("master", entries))
        )
        rules = [f"id {self.notation.label(entry)} = {self._sum(entry)};" for entry in entries if entry.name]
        return text_lines + (self._procedure("Masters", rules) if rules else [])

    def _rules(self, pairs: Sequence[tuple[Expression, Value]]) -> list[str]:
        """A sum cannot be a pattern, so each target that is one becomes an expression."""
        sums, rules = [], {}
        for position, (left, right) in enumerate(pairs, 1):
            if integral := lone_integral(left):
                rules[integral] = right
            else:
                sums.append(self._local("target", f"({position})", right))
        return self._table(rules) + sums

    def _table(self, rules: Mapping[Integral, Value]) -> list[str]:
        """A table by dimension and indices: thousands of `id` statements would overflow the workspace."""
        if not rules:
            return self._procedure("Reduce", [])
        table = self.notation.rename(f"{self.notation.family}Table", "table")
        text_lines = [f"CTable sparse, {table}({1 + len(next(iter(rules)).indices)});"]
        for (indices, dimension, _), value in rules.items():
            text_lines.append(
                f"Fill {table}({dimension},{','.join(map(str, indices))}) = {self._sum(value)};"
            )
        # The pattern of d = 4 - 2*eps matches every integral, so it comes last. `al` spares the results.
        dimensions = sorted({integral.dimension for integral in rules}, key=lambda d: (d == 4, d))
        pairs = [(self.notation.applied(d, ["?a"]), f"{table}({d},?a)") for d in dimensions]
        look_up = [
            f"{'al' if k else 'id'} {integral} = {entry};" for k, (integral, entry) in enumerate(pairs)
        ]
        restore = [f"id {entry} = {integral};" for integral, entry in pairs]
        return text_lines + self._procedure("Reduce", look_up + restore)

    def _procedure(self, name: str, statements: Sequence[str]) -> list[str]:
        return [f"#procedure {self.notation.family}{name}", *statements, "#endprocedure"]

    def _local(self, name: str, place: str, value: Value) -> str:
        """Square brackets keep the name of an expression apart from every symbol."""
        return f"Local [{self.expressions(name)}{place}] = {self._sum(value)};"

    def _sum(self, value: Value) -> str:
        return join_terms(self.notation.terms(value), "\n    ")


def write(report: Report) -> str:
    writer = _Writer(report)
    body = [text_line for block in report.blocks for text_line in writer.text_lines(block)]
    notation = writer.notation
    meanings = [
        meaning.replace(name + "(", notation.rename(name, "function") + "(")
        for name, meaning in FUNCTIONS.items()
    ]
    head = [_comment(remark) for remark in ["; ".join(meanings), *notation.rename.remarks()]]
    if notation.symbols:
        head.append(f"Symbols {', '.join(notation.symbols)};")
    head.append(f"CFunctions {', '.join(notation.functions)};")
    # FORM takes no declaration after a definition in the same module, and the user's come next.
    return "\n".join([*head, *body, ".sort"]) + "\n"


def _comment(text: str) -> str:
    return f"* {text.encode('ascii', 'backslashreplace').decode()}".rstrip()
