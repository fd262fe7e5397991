"""Reports for LaTeX's `\\input` (with amsmath), and as Markdown for notebooks."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import count, islice

from fiblang.algebra.exact.carried import Call, Constant
from fiblang.algebra.exact.rational import Field, Polynomial
from fiblang.algebra.exact.stored import Stored
from fiblang.family.integrals import Integral
from fiblang.language.respelling import Renamer, alphanumeric, family_names
from fiblang.language.spelling import Notation, Term, template
from fiblang.output.pieces import ended
from fiblang.output.report import Basis, Block, Definition, Listing, Matrix, Note, Report, Rules, Scan, Text
from fiblang.output.writers.latex_layout import equations, is_short, listing, matrix

ROWS = 200
"""amsmath holds a whole environment in memory, so a long one is split."""

_GREEK = re.compile(
    "alpha|beta|gamma|delta|zeta|eta|theta|iota|kappa|lambda|mu|nu|xi|pi|rho|sigma|tau|upsilon|phi|chi|psi|omega"
    "|Gamma|Delta|Theta|Lambda|Xi|Pi|Sigma|Upsilon|Phi|Psi|Omega"
)


def latex_candidates(name: str) -> Iterator[str]:
    stem, index = re.fullmatch(r"(.+?)(_.+|\d*)", name, re.DOTALL).groups()  # type: ignore[union-attr]
    subscript = index if index.isascii() and index.isdigit() else index and _letters(index[1:])
    yield _letters(stem) + (f"_{{{subscript}}}" if subscript else "")
    upright = "\\mathrm{" + "\\_".join(alphanumeric(f"x{part}")[1:] for part in name.split("_")) + "}"
    yield upright
    yield from (f"{upright}_{{({number})}}" for number in count(2))


def _letters(text: str) -> str:
    plain = alphanumeric(f"x{text}")[1:]
    if text in ("eps", "∂"):
        return "\\epsilon" if text == "eps" else "\\partial"
    if _GREEK.fullmatch(plain):
        return f"\\{plain}"
    return plain if len(plain) == 1 or plain.isdigit() else f"\\mathit{{{plain}}}"


class LatexNotation(Notation):
    def __init__(self, report: Report) -> None:
        super().__init__()
        self._rename = Renamer(latex_candidates, report.symbols)
        self._rename.reserve(family_names(report.family), "family")

    def name(self, name: str) -> str:
        return self._rename(name)

    def constant(self, constant: Constant) -> str:
        return {"I": "\\mathrm{i}", "E": "\\mathrm{e}", "Pi": "\\pi"}[constant.name]

    def decimal(self, text: str) -> str:
        mantissa, _, exponent = text.partition("e")
        return f"{mantissa} \\cdot 10^{{{exponent}}}" if exponent else mantissa

    def call(self, head: str, arguments: Sequence[str]) -> str:
        return self.name(head) + self.bracket(", ".join(arguments))

    def dot(self, product: Call, factors: Sequence[str]) -> str:
        sides = zip(product.arguments, factors, strict=True)
        return self.bracket(
            " \\cdot ".join(text if side.as_atom() else self.bracket(text) for side, text in sides)
        )

    def title(self, name: str) -> str:
        """The name of a block, apart from any symbol that has the same."""
        words = name.split("_")
        if (
            len(words[0]) > 2
            and not _GREEK.fullmatch(name)
            and all(word.isascii() and word.isalnum() for word in words)
        ):
            return f"\\text{{{' '.join(words)}}}"
        return self._rename(name, "block")

    def integral(self, integral: Integral) -> str:
        shift = "" if integral.dimension == 4 else f"^{{[{integral.stated_dimension}]}}"
        head = self._rename(integral.family, "family") if integral.family else "I"
        return f"{head}{shift}({','.join(integral.index_texts(self.name, ' '))})"

    def polynomial(self, polynomial: Polynomial, field: Field) -> str:
        return self._filled_in(template(polynomial), field)

    def long_polynomial(self, value: Stored) -> str:
        places = tuple(f"{{{position}}}" for position in range(len(value.field.names)))
        return self._filled_in(value.shelf.text(value.rest, places), value.field)

    def _filled_in(self, template: str, field: Field) -> str:
        text = re.sub(r"\^(\d+)", r"^{{\1}}", template.replace("*", " "))
        return text.format(*map(self.name, field.names))

    def partial_fractions(self, terms: list[Term]) -> list[Term]:
        return terms

    def collected(self, polynomial: Polynomial, field: Field) -> str:
        """Rows are broken between the terms of flat sums."""
        return self.polynomial(polynomial, field)

    def bracket(self, text: str) -> str:
        return f"\\Bigl({text}\\Bigr)" if "\\frac" in text else f"({text})"

    def product(self, factors: Sequence[str]) -> str:
        # Side by side, 2 and 3^eps would read as 23^eps.
        return " ".join(
            f"\\cdot {f}" if position and f[0].isdigit() else f for position, f in enumerate(factors)
        )

    def quotient(self, above: Sequence[str], below: Sequence[str]) -> str:
        if not below:
            return self.product(above) or "1"
        # A fraction cannot be broken over text lines, so what is too long for one stays out of it.
        top, bottom = self._alone(above), self._alone(below)
        if not is_short(bottom):
            return self.product([*above, f"\\Bigl[{bottom}\\Bigr]^{{-1}}"])
        if not is_short(top):
            return self.product([f"\\frac{{1}}{{{bottom}}}", *above])
        return f"\\frac{{{top}}}{{{bottom}}}"

    def power(self, base: str, exponent: str) -> str:
        return f"{base}^{{{exponent}}}"

    def symbolic_power(self, base: str, exponent: str) -> str:
        if not is_short(exponent):
            return f"\\exp\\Bigl[{self.bracket(exponent)} \\ln{self.bracket(base)}\\Bigr]"
        is_symbol = re.fullmatch(r"\\?\w+(_\{\w+\})?", base)
        return self.power(base if is_symbol else self.bracket(base), exponent)

    def root(self, argument: str) -> str:
        return f"\\sqrt{{{argument}}}" if is_short(argument) else f"{self.bracket(argument)}^{{1/2}}"

    def _alone(self, factors: Sequence[str]) -> str:
        """One side of a fraction, where a single sum needs no brackets."""
        if len(factors) == 1 and factors[0].startswith("(") and factors[0].endswith(")"):
            return factors[0][1:-1]
        return self.product(factors) or "1"


def write(report: Report) -> Iterator[str]:
    notation = LatexNotation(report)
    for block in report.blocks:
        if isinstance(block, Note | Text):
            yield from ended(f"% {text_line}".rstrip() for text_line in block.text.splitlines())
            continue
        rows = iter(_rows(block, notation))
        while some := list(islice(rows, ROWS)):
            body = " \\\\\n".join(some)
            yield f"{{\\allowdisplaybreaks\n\\begin{{align*}}\n{body}\n\\end{{align*}}}}\n"


def markdown(report: Report) -> str:
    notation = LatexNotation(report)
    parts = []
    for block in report.blocks:
        if isinstance(block, Note):
            parts.append(re.sub(r"([\\`*_$<>\[\]#&])", r"\\\1", block.text))
        elif isinstance(block, Text):
            parts.append("\n".join(f"    {text_line}" for text_line in block.text.splitlines()))
        elif rows := list(_rows(block, notation)):
            parts.append("$$\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}$$")
    return "\n\n".join(parts) + "\n"


def _rows(block: Block, notation: LatexNotation) -> Iterable[str]:
    match block:
        case Definition(name, value):
            return equations([notation.title(name)], [notation.terms(value)])
        case Listing(name, items):
            return listing(notation.title(name), [notation.spell(item) for item in items])
        case Matrix(name, rows):
            return matrix(notation.title(name), [[notation.spell(entry) for entry in row] for row in rows])
        case Basis(entries):
            return equations(
                [notation.name(e.name) if e.name else "" for e in entries], map(notation.terms, entries)
            )
        case Rules(rules):
            return equations(
                [notation.spell(left) for left, _ in rules], (notation.terms(right) for _, right in rules)
            )
        case Scan(points):
            return (row for rules in points for row in _rows(rules, notation))
    return []
