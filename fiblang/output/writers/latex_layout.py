"""Rows of an align* environment that fit the page. Widths are in points of 10 pt Computer Modern."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

from fiblang.language.spelling import join_terms

PAGE = 325
"""The narrowest text line of the article class, which is that at 12 pt, in proportion to its letters."""
LEFT = 100
"""A wider left-hand side has text lines of its own."""
UNBROKEN = 170
"""The widest side of a fraction, radicand or exponent, none of which can be broken over text lines."""
ARRAY_ROWS = 24
"""An array cannot be broken over pages."""
DIGITS = 25
"""An integer too long for a text line is broken into parts of this length."""

_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|[^ ]")
_BREAK = re.compile(r"[{}]|(?<![+-]) |(?<=,)(?=[-\d])")
_GOOD_BREAKS = ("+", "-", "(", "\\Big", "\\frac", "\\sqrt")
_WIDTHS = {
    token: points
    for tokens, points in [
        (r"\mathit \mathrm \text \Bigl \Bigr", 1.5),
        (r"( ) [ ] i j l t I", 4.2),
        (r", / 0 1 2 3 4 5 6 7 8 9 s e c z \epsilon", 5),
        (r"\cdot w", 7.5),
        (r"m \sqrt \quad \colon \ln", 10),
        (r"M W", 11),
        (r"+ - \times", 12.3),
        (r"\exp", 17),
    ]
    for token in tokens.split()
}
_MARGIN = 24
"""For the = or the indentation before a text line, and the mark of a broken product or integer."""


@lru_cache(maxsize=4096)
def width(formula: str) -> float:
    """An estimate that errs on the wide side."""
    return _group_width(iter(_TOKEN.findall(formula)))


def _group_width(tokens: Iterator[str]) -> float:
    total, scale = 0.0, 1.0
    for token in tokens:
        if token == "}":
            break
        if token in "^_":
            scale = 0.9
        elif token == "\\frac":
            total += 4 + max(_group_width(tokens) for _ in range(2) if next(tokens))
        elif token == "{":
            total, scale = total + scale * _group_width(tokens), 1.0
        else:
            total += _WIDTHS.get(token) or (9 if token.lstrip("\\")[:1].isupper() else 6.2)
    return total


def is_short(formula: str) -> bool:
    return len(formula) < 2_000 and width(formula) <= UNBROKEN


def equations(lefts: Sequence[str], rights: Iterable[Sequence[str]]) -> Iterator[str]:
    """Each left-hand side with its terms. All rows share the column of the widest left-hand side."""
    room = PAGE - _MARGIN - max((width(left) for left in lefts if width(left) <= LEFT), default=0)
    for left, terms in zip(lefts, rights, strict=True):
        first, *rest = _filled(join_terms(terms, "\n").splitlines(), room)
        if width(left) > LEFT:
            yield from (f"& {text_line}" for text_line in _filled([left], room))
            yield f"&\\quad = {first}"
        else:
            yield f"{left} &= {first}" if left else f"& {first}"
        yield from (f"&\\quad {text_line}" for text_line in rest)


def listing(title: str, items: Sequence[str]) -> list[str]:
    head = f"{title}\\colon\\quad"
    phrases = [*(f"{item},\\quad" for item in items[:-1]), *items[-1:]] or ["\\text{none}"]
    if width(head) > LEFT:
        return [f"& {head}", *(f"&\\quad {text_line}" for text_line in _filled(phrases, PAGE - _MARGIN))]
    first, *rest = _filled(phrases, PAGE - _MARGIN - width(head))
    return [f"{head} & {first}", *(f"& {text_line}" for text_line in rest)]


def matrix(title: str, rows: Sequence[Sequence[str]]) -> list[str]:
    """An array if it fits the page, and otherwise the entries that are not 0."""
    entries = [
        (i, j, entry) for i, row in enumerate(rows, 1) for j, entry in enumerate(row, 1) if entry != "0"
    ]
    if not entries:
        return [f"{title} &= 0"]
    columns = [10 + max(map(width, column)) for column in zip(*rows, strict=True)]
    if width(title) + 32 + sum(columns) > PAGE or len(rows) > ARRAY_ROWS:
        lefts = [f"({title})_{{{i},{j}}}" for i, j, _ in entries]
        return list(equations(lefts, [[entry] for _, _, entry in entries]))
    body = " \\\\\n".join(" & ".join(row) for row in rows)
    return [f"{title} &= \\left(\\begin{{array}}{{{'c' * len(columns)}}}\n{body}\n\\end{{array}}\\right)"]


def _filled(phrases: Sequence[str], room: float) -> list[str]:
    """Text text lines that break between the phrases, and inside a phrase only if it is too long for one."""
    text_lines: list[str] = []
    used = 0.0
    for phrase in phrases:
        for position, (mark, part) in enumerate(_parts(phrase, room)):
            if text_lines and used + width(part if position else phrase) <= room:
                text_lines[-1] += part if position and mark == "\\backslash" else f" {part}"
                used += width(part)
                continue
            if mark == "\\backslash":
                text_lines[-1] += mark
            elif mark:
                part = mark + " " + part.removeprefix("\\cdot ")
            text_lines.append(part)
            used = width(part)
    return text_lines


def _parts(formula: str, room: float) -> Iterator[tuple[str, str]]:
    """Parts that fit a text line, each with the mark that a break before it needs."""
    if width(formula) <= room:
        yield "", formula
        return
    for position, summand in enumerate(_cut(formula, before=_GOOD_BREAKS)):
        factors = [summand] if width(summand) <= room - 13 else list(_cut(summand))
        previous = ""
        for factor in factors:
            is_factor = (position or previous) and factor[0] not in "+-" and not previous.endswith(",")
            mark, previous = "\\times" if is_factor else "", factor
            if width(factor) <= room - 13:
                yield mark, factor
                continue
            first, *rest = re.sub(rf"(\d{{{DIGITS}}})(?=\d)", "\\1\n", factor).split("\n")
            yield mark, first
            yield from (("\\backslash", digits) for digits in rest)


def _cut(formula: str, before: tuple[str, ...] = ()) -> Iterator[str]:
    """The formula cut at its spaces and commas outside all braces, or only before the given marks."""
    depth = start = 0
    for mark in _BREAK.finditer(formula):
        depth += (mark[0] == "{") - (mark[0] == "}")
        if depth or mark[0] == "}" or formula.endswith("\\cdot", 0, mark.start()):
            continue
        if not before or mark[0] == " " and formula.startswith(before, mark.end()):
            yield formula[start : mark.start()]
            start = mark.end()
    yield formula[start:]
