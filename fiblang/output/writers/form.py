"""Reports for FORM's `#include`: declarations, expressions, and procedures that apply the rules."""

from collections.abc import Mapping, Sequence

from fiblang.algebra.exact.carried import BRACKET, Atom, Call, Constant, Symbol
from fiblang.family.integrals import Expression, Integral
from fiblang.language.respelling import Renamer, family_names, form_candidates
from fiblang.language.spelling import Monomial, Notation, Value, join_terms, lone_integral
from fiblang.output.report import Basis, Block, Definition, Listing, Matrix, Note, Report, Rules, Text
from fiblang.output.writers.foreign import foreign_atoms, plain_dot, vector_names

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
        self.rename = Renamer(form_candidates, report.symbols)
        self.symbols: dict[str, None] = dict.fromkeys(map(self.rename, report.symbols))
        self.functions: dict[str, None] = {}
        for name in FUNCTIONS:
            self._function(name)
        self._family = report.family.name if report.family else "family"
        self.rename.reserve(family_names(report.family), "family")
        for name in family_names(report.family) or [self._family]:
            self.head(name)
        self.prefix = "" if report.family and report.family.members else self.head(self._family)
        """Of the names of procedures. Those of several families serve them all."""
        self._vector_names = vector_names(foreign_atoms(report))
        self.vectors: dict[str, None] = {}

    def head(self, family: str) -> str:
        return self._function(family or self._family, "family")

    def name(self, name: str) -> str:
        self.symbols[self.rename(name)] = None
        return self.rename(name)

    def symbol(self, symbol: Symbol) -> str:
        if symbol.name not in self._vector_names:
            return self.name(symbol.name)
        self.vectors[self.rename(symbol.name)] = None
        return self.rename(symbol.name)

    def constant(self, constant: Constant) -> str:
        return {"I": "i_", "Pi": "pi_"}.get(constant.name) or self.name(constant.name)

    def call(self, head: str, arguments: Sequence[str]) -> str:
        return self._function(head, "foreign") + (f"({','.join(arguments)})" if arguments else "")

    def dot(self, product: Call, factors: Sequence[str]) -> str:
        return ".".join(factors) if plain_dot(product) else self.call("Dot", factors)

    def reciprocal(self, atom: Atom, text: str) -> str:
        is_bracketed = isinstance(atom, Call) and atom.head == BRACKET
        return self._function("den") + (text if is_bracketed else self.bracket(text))

    def integral(self, integral: Integral) -> str:
        return self.applied(integral.family, integral.dimension, list(map(str, integral.indices)))

    def applied(self, family: str, dimension: int, indices: Sequence[str]) -> str:
        shift = [] if dimension == 4 else [f"{self._function('dim')}({dimension})"]
        return f"{self.head(family)}({','.join([*shift, *indices])})"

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

    def _rules(self, pairs: Sequence[tuple[Expression | Monomial, Value]]) -> list[str]:
        """A sum cannot be a pattern, so each target that is one becomes an expression."""
        sums, rules = [], {}
        for position, (left, right) in enumerate(pairs, 1):
            if isinstance(left, Monomial):
                name = self.notation.rename(left.powers[0][0], "sum")
                sums.append(f"Local {name} = {self._sum(right)};")
            elif integral := lone_integral(left):
                rules[integral] = right
            else:
                sums.append(self._local("target", f"({position})", right))
        return self._table(rules) + sums

    def _table(self, rules: Mapping[Integral, Value]) -> list[str]:
        """Tables by dimension and indices: thousands of `id` statements would overflow the workspace."""
        sizes = {integral.family: len(integral.indices) for integral in rules}
        tables = {name: self.notation.rename(f"{self.notation.head(name)}Table", "table") for name in sizes}
        text_lines = [f"CTable sparse, {tables[name]}({1 + size});" for name, size in sizes.items()]
        for (indices, dimension, family), value in rules.items():
            text_lines.append(
                f"Fill {tables[family]}({dimension},{','.join(map(str, indices))}) = {self._sum(value)};"
            )
        # The pattern of d = 4 - 2*eps matches every integral, so it comes last. `al` spares the results.
        kinds = sorted({(one.dimension == 4, one.dimension, one.family) for one in rules})
        pairs = [(self.notation.applied(name, d, ["?a"]), f"{tables[name]}({d},?a)") for _, d, name in kinds]
        look_up = [
            f"{'al' if k else 'id'} {integral} = {entry};" for k, (integral, entry) in enumerate(pairs)
        ]
        restore = [f"id {entry} = {integral};" for integral, entry in pairs]
        return text_lines + self._procedure("Reduce", look_up + restore)

    def _procedure(self, name: str, statements: Sequence[str]) -> list[str]:
        return [f"#procedure {self.notation.prefix}{name}", *statements, "#endprocedure"]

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
    respelt = notation.rename.remarks("foreign", "sum", *["family"] * bool(family_names(report.family)))
    head = [_comment(remark) for remark in ["; ".join(meanings), *respelt]]
    if notation.symbols:
        head.append(f"Symbols {', '.join(notation.symbols)};")
    if notation.vectors:
        head.append(f"Vectors {', '.join(notation.vectors)};")
    head.append(f"CFunctions {', '.join(notation.functions)};")
    # FORM takes no declaration after a definition in the same module, and the user's come next.
    return "\n".join([*head, *body, ".sort"]) + "\n"


def _comment(text: str) -> str:
    return f"* {text.encode('ascii', 'backslashreplace').decode()}".rstrip()
