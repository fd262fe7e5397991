"""Results for a notebook: typeset formulas, with pictures of the integrals."""

from base64 import b64encode
from collections.abc import Sequence

from fiblang.family.integrals import Expression
from fiblang.output.report import Report
from fiblang.output.writers.latex import markdown

LONGEST_TEXT = 100_000
MOST_PICTURES = 100
"""Past these sizes a browser stalls."""


def display(report: Report, integrals: Sequence[Expression] | None) -> str:
    """Markdown. Its picture shows the integrals, or the family's graph if there are none; None omits it."""
    text = markdown(report)
    if len(text) > LONGEST_TEXT:
        text = "This result is too long to typeset. Use `print`, or its method `write`.\n"
    if report.family is None or integrals is None or len(integrals) > MOST_PICTURES:
        return text
    from fiblang.output.drawing.sheets import draw

    picture = b64encode(draw(report.family, integrals, graph=not integrals).encode()).decode()
    return f'{text}\n<img src="data:image/svg+xml;base64,{picture}">\n'
