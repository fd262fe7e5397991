"""Results for a notebook: typeset formulas, with pictures of the integrals."""

from base64 import b64encode
from collections.abc import Sequence
from dataclasses import replace

from fiblang.family.integrals import Expression
from fiblang.output.report import Note, Report
from fiblang.output.writers.latex import markdown

LONGEST_TEXT = 100_000
MOST_PICTURES = 100
"""Past these sizes a browser stalls."""
_TOO_LONG = "This result is too long to typeset. Use `print`, or its method `write`.\n"


def display(report: Report, integrals: Sequence[Expression] | None) -> str:
    """Markdown. Its picture shows the integrals, or the family's graph if there are none; None omits it."""
    text = markdown(report)
    if len(text) > LONGEST_TEXT:
        text = _TOO_LONG
    if report.family is None or integrals is None or len(integrals) > MOST_PICTURES:
        return text
    from fiblang.output.drawing.sheets import draw

    return f"{text}\n{image(draw(report.family, integrals, graph=not integrals))}"


def image(svg: str) -> str:
    return f'<img src="data:image/svg+xml;base64,{b64encode(svg.encode()).decode()}">\n'


def table(report: Report, heads: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """Markdown: the report's notes, and then a table of labels and numbers."""
    notes = markdown(replace(report, blocks=[block for block in report.blocks if isinstance(block, Note)]))
    rule = [":--", *["--:"] * (len(heads) - 1)]
    text = notes + "\n" + "".join(f"| {' | '.join(row)} |\n" for row in (heads, rule, *rows))
    return text if len(text) <= LONGEST_TEXT else _TOO_LONG
