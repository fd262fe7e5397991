"""Reports for FORM's `#include`: declarations, expressions, and procedures that apply the rules."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import count

from fiblang.algebra.exact.carried import BRACKET, Atom, Call, Constant, Symbol
from fiblang.family.integrals import Expression, Integral
from fiblang.language.respelling import Renamer, family_names, form_candidates
from fiblang.language.spelling import Monomial, Notation, Numerical, Value, join_terms, lone_integral
from fiblang.output.pieces import ended, held_back
from fiblang.output.report import Basis, Block, Definition, Listing, Matrix, Note, Report, Rules, Scan, Text
from fiblang.output.writers.foreign import foreign_atoms, foreign_rules, plain_dot, vector_names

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

    def decimal(self, text: str) -> str:
        """FORM has only exact numbers."""
        mantissa, _, exponent = text.partition("e")
        whole, _, places = mantissa.partition(".")
        scale = int(exponent or 0) - len(places)
        return (whole + places).lstrip("0") + (f"{'*' if scale > 0 else '/'}10^{abs(scale)}" if scale else "")

    def call(self, head: str, arguments: Sequence[str]) -> str:
        return self._function(head, "foreign") + (f"({','.join(arguments)})" if arguments else "")

    def dot(self, product: Call, factors: Sequence[str]) -> str:
        return ".".join(factors) if plain_dot(product) else self.call("Dot", factors)

    def reciprocal(self, atom: Atom, text: str) -> str:
        is_bracketed = isinstance(atom, Call) and atom.head == BRACKET
        return self._function("den") + (text if is_bracketed else self.bracket(text))

    def integral(self, integral: Integral) -> str:
        return self.applied(integral.family, _shifted_to(integral), integral.index_texts(self.name))

    def applied(self, family: str, dimension: int | None, indices: Sequence[str]) -> str:
        shift = [] if dimension is None else [f"{self._function('dim')}({dimension})"]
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
        # Values have names of their own, so that one program can include them beside a reduction.
        self._has_values = any(isinstance(right, Numerical) for _, right in foreign_rules(report))
        self._masters_with_values = set(report.symbols if self._has_values else ())

    def pieces(self, block: Block) -> Iterator[str]:
        match block:
            case Note(text) | Text(text):
                return ended(map(_comment, text.splitlines()))
            case Definition(name, value):
                return ended([self._local(name, "", value)])
            case Listing(name, items):
                return ended(self._listing(name, items))
            case Matrix(name, rows):
                return ended(
                    self._local(name, f"({i},{j})", entry)
                    for i, row in enumerate(rows, 1)
                    for j, entry in enumerate(row, 1)
                )
            case Basis(entries):
                return ended(self._masters(entries))
            case Rules(pairs):
                return self._rules(pairs)
            case Scan(points):
                return ended(self._scan(points))

    def _scan(self, points: Sequence[Rules]) -> Iterator[str]:
        """At the third point, [s(3)] is an invariant or a named target, and [target(3,1)] another one."""
        for number, rules in enumerate(points, 1):
            others = count(1)
            for left, right in rules.pairs:
                if isinstance(left, Monomial):
                    yield self._local(left.powers[0][0], f"({number})", right)
                else:
                    yield self._local("target", f"({number},{next(others)})", right)

    def _listing(self, name: str, items: Sequence[Value]) -> list[str]:
        return [self._local(name, f"({i})", item) for i, item in enumerate(items, 1)]

    def _masters(self, entries: Sequence[Expression]) -> list[str]:
        text_lines = [] if all(entry.name for entry in entries) else self._listing("master", entries)
        rules = [f"id {self.notation.label(entry)} = {self._sum(entry)};" for entry in entries if entry.name]
        return text_lines + (self._procedure("Masters", rules) if rules else [])

    def _rules(self, pairs: Sequence[tuple[Expression | Monomial, Value]]) -> Iterator[str]:
        """A sum cannot be a pattern, so each target that is one becomes an expression."""
        rules: dict[Integral, None] = {}
        patterns: dict[Integral | Monomial, str] = {}
        sums = []

        def fills() -> Iterator[str]:
            for position, (left, right) in enumerate(pairs):
                integral = None if isinstance(left, Monomial) else lone_integral(left)
                if isinstance(left, Monomial) and left.powers[0][0] in self._masters_with_values:
                    patterns[left] = f"{self.notation.label(left)} = {self._sum(right)};"
                elif integral is None:
                    sums.append(position)
                elif integral.offsets:  # A table has whole indices only.
                    patterns[integral] = f"{self.notation.integral(integral)} = {self._sum(right)};"
                elif integral not in rules:
                    rules[integral] = None
                    place = ",".join(map(str, (integral.stated_dimension, *integral.indices)))
                    yield f"Fill {self._table(integral.family)}({place}) = {self._sum(right)};\n"

        filled = held_back(fills())
        # Tables by dimension and indices: thousands of `id` statements would overflow the workspace.
        for name, size in {integral.family: len(integral.indices) for integral in rules}.items():
            yield f"CTable sparse, {self._table(name)}({1 + size});\n"
        yield from filled
        yield from ended(self._look_up(rules, patterns.values()))
        for position in sums:
            left, right = pairs[position]
            if isinstance(left, Monomial):
                yield f"Local {self.notation.rename(left.powers[0][0], 'sum')} = {self._sum(right)};\n"
            else:
                yield self._local("target", f"({position + 1})", right) + "\n"

    def _table(self, family: str) -> str:
        return self.notation.rename(
            self.notation.head(family) + ("Numbers" if self._has_values else "Table"), "table"
        )

    def _look_up(self, rules: Iterable[Integral], patterns: Iterable[str]) -> list[str]:
        # The pattern without a shift matches every integral, so it comes last. `al` spares the results.
        kinds = sorted({(one.dimension == 4, one.stated_dimension, one.family) for one in rules})
        pairs = [
            (self.notation.applied(name, None if plain else d, ["?a"]), f"{self._table(name)}({d},?a)")
            for plain, d, name in kinds
        ]
        statements = [*patterns, *(f"{integral} = {entry};" for integral, entry in pairs)]
        look_up = [f"{'al' if k else 'id'} {statement}" for k, statement in enumerate(statements)]
        restore = [f"id {entry} = {integral};" for integral, entry in pairs]
        return self._procedure("Values" if self._has_values else "Reduce", look_up + restore)

    def _procedure(self, name: str, statements: Sequence[str]) -> list[str]:
        return [f"#procedure {self.notation.prefix}{name}", *statements, "#endprocedure"]

    def _local(self, name: str, place: str, value: Value) -> str:
        """Square brackets keep the name of an expression apart from every symbol."""
        return f"Local [{self.expressions(name)}{place}] = {self._sum(value)};"

    def _sum(self, value: Value) -> str:
        return join_terms(self.notation.terms(value), "\n    ")


def write(report: Report) -> Iterator[str]:
    writer = _Writer(report)
    # The declarations come first, but are known last.
    body = held_back(piece for block in report.blocks for piece in writer.pieces(block))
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
    yield from ended(head)
    yield from body
    # FORM takes no declaration after a definition in the same module, and the user's come next.
    yield ".sort\n"


def _comment(text: str) -> str:
    return f"* {text.encode('ascii', 'backslashreplace').decode()}".rstrip()


def _shifted_to(integral: Integral) -> int | None:
    return None if integral.dimension == 4 else integral.stated_dimension
