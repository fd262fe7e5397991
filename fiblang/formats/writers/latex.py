"""Reports for LaTeX's `\\input` (with amsmath), and as Markdown for notebooks."""

import re
from collections.abc import Iterator, Sequence
from itertools import count

from fiblang.algebra.rational import Field, Polynomial
from fiblang.family.integrals import Integral
from fiblang.formats.report import Basis, Block, Definition, Listing, Matrix, Note, Report, Rules, Text
from fiblang.formats.writers.names import Renamer, alphanumeric, symbols_of
from fiblang.language.spelling import Notation, join_terms, template

LINE = 64
"""About as many printed characters as fill a line beside a left-hand side."""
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
        self._rename = Renamer(latex_candidates, symbols_of(report.family))

    def name(self, name: str) -> str:
        return self._rename(name)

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
        shift = "" if integral.dimension == 4 else f"^{{[{integral.dimension}]}}"
        return f"I{shift}({','.join(map(str, integral.indices))})"

    def polynomial(self, polynomial: Polynomial, field: Field) -> str:
        text = re.sub(r"\^(\d+)", r"^{{\1}}", template(polynomial).replace("*", " "))
        return text.format(*map(self.name, field.names))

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
        # A fraction cannot be broken over lines, so what is too long for one stays out of it.
        top, bottom = self._alone(above), self._alone(below)
        if _width(bottom) > LINE:
            return f"{self.product(above) or 1} \\Big/ \\Bigl[{bottom}\\Bigr]"
        if _width(top) > LINE:
            return self.product([f"\\frac{{1}}{{{bottom}}}", *above])
        return f"\\frac{{{top}}}{{{bottom}}}"

    def power(self, base: str, exponent: str) -> str:
        return f"{base}^{{{exponent}}}"

    def symbolic_power(self, base: str, exponent: str) -> str:
        is_symbol = re.fullmatch(r"\\?\w+(_\{\w+\})?", base)
        return self.power(base if is_symbol else self.bracket(base), exponent)

    def root(self, argument: str) -> str:
        return f"\\sqrt{{{argument}}}" if _width(argument) <= LINE else f"{self.bracket(argument)}^{{1/2}}"

    def _alone(self, factors: Sequence[str]) -> str:
        """One side of a fraction, where a single sum needs no brackets."""
        if len(factors) == 1 and factors[0].startswith("(") and factors[0].endswith(")"):
            return factors[0][1:-1]
        return self.product(factors) or "1"


def write(report: Report) -> str:
    notation = LatexNotation(report)
    parts = []
    for block in report.blocks:
        if isinstance(block, Note | Text):
            parts += [f"% {line}".rstrip() for line in block.text.splitlines()]
            continue
        rows = _rows(block, notation)
        for start in range(0, len(rows), ROWS):
            body = " \\\\\n".join(rows[start : start + ROWS])
            parts.append(f"{{\\allowdisplaybreaks\n\\begin{{align*}}\n{body}\n\\end{{align*}}}}")
    return "\n".join(parts) + "\n"


def markdown(report: Report) -> str:
    notation = LatexNotation(report)
    parts = []
    for block in report.blocks:
        if isinstance(block, Note):
            parts.append(re.sub(r"([\\`*_$<>\[\]#&])", r"\\\1", block.text))
        elif isinstance(block, Text):
            parts.append("\n".join(f"    {line}" for line in block.text.splitlines()))
        elif rows := _rows(block, notation):
            parts.append("$$\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}$$")
    return "\n\n".join(parts) + "\n"


def _rows(block: Block, notation: LatexNotation) -> list[str]:
    match block:
        case Definition(name, value):
            terms = notation.terms(value)
            return _equation(notation.title(name), terms)
        case Listing(name, items):
            lines = _filled([f"{notation.spell(item)},\\quad" for item in items]) or ["\\text{none}"]
            lines[-1] = lines[-1].removesuffix(",\\quad")
            return [f"{notation.title(name)}\\colon\\quad & {lines[0]}", *(f"& {line}" for line in lines[1:])]
        case Matrix(name, rows):
            spelt = [[notation.spell(entry) for entry in row] for row in rows]
            return _matrix(notation.title(name), spelt)
        case Basis(entries):
            lefts = [notation.name(entry.name) if entry.name else "" for entry in entries]
            pairs = zip(lefts, entries, strict=True)
            return [row for left, entry in pairs for row in _equation(left, notation.terms(entry))]
        case Rules(rules):
            return [
                row for left, right in rules for row in _equation(notation.spell(left), notation.terms(right))
            ]
    return []


def _equation(left: str, terms: Sequence[str]) -> list[str]:
    first, *rest = _filled(join_terms(terms, "\n").splitlines())
    if _width(left) > LINE // 2:
        head = [*(f"& {line}" for line in _filled([left])), f"&\\quad = {first}"]
    else:
        head = [f"{left} &= {first}" if left else f"& {first}"]
    return [*head, *(f"&\\quad {line}" for line in rest)]


def _filled(pieces: Sequence[str]) -> list[str]:
    """Lines that break between the pieces, and inside a piece only if it is too long for one."""
    lines: list[str] = []
    for piece in pieces:
        for position, part in enumerate(_parts(piece) if _width(piece) > LINE else [piece]):
            if lines and _width(lines[-1]) + _width(part if position else piece) <= LINE:
                lines[-1] += f" {part}"
            else:
                lines.append(part)
    return lines


def _parts(formula: str) -> Iterator[str]:
    """The formula cut before each sign, bracket and fraction that stands outside all braces."""
    depth = start = 0
    for mark in re.finditer(r"[{}]|(?<![+-]) (?=[+(-]|\\Big|\\frac|\\sqrt)", formula):
        depth += (mark[0] == "{") - (mark[0] == "}")
        if mark[0] == " " and not depth:
            yield formula[start : mark.start()]
            start = mark.end()
    yield formula[start:]


def _width(formula: str) -> int:
    """Roughly in printed characters: a sign with its spaces counts as two, and a fraction as both sides."""
    printed = re.sub(r"\\(frac|Big[lr]?|mathit|mathrm|text)|\^\{\d\}|[{}^_ ]", "", formula)
    return len(re.sub(r"\\[A-Za-z]+", "x", printed)) + formula.count(" + ") + formula.count(" - ")


def _matrix(title: str, rows: Sequence[Sequence[str]]) -> list[str]:
    """An array if it fits the page, and otherwise the entries that are not 0."""
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    entries = [
        (i, j, entry) for i, row in enumerate(rows, 1) for j, entry in enumerate(row, 1) if entry != "0"
    ]
    if not entries:
        return [f"{title} &= 0"]
    if sum(widths) + 2 * len(widths) > LINE + 10 or len(rows) > LINE // 2:
        return [line for i, j, entry in entries for line in _equation(f"({title})_{{{i},{j}}}", [entry])]
    body = " \\\\\n".join(" & ".join(row) for row in rows)
    return [f"{title} &= \\left(\\begin{{array}}{{{'c' * len(widths)}}}\n{body}\n\\end{{array}}\\right)"]
