"""Finished pictures: a family's graph with its key, and a sheet of integrals."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import zip_longest

from fiblang.algebra.exact.rational import RationalFunction
from fiblang.family.flows import flow_of
from fiblang.family.graph import Graph, graph_of
from fiblang.family.integrals import Expression, Integral, lines_of
from fiblang.family.model import Family, Role
from fiblang.language.spelling import spell
from fiblang.output.drawing import svg
from fiblang.output.drawing.diagram import CUT_COLOUR, LARGE, SMALL, Painter
from fiblang.output.rewriting import AsStated, InFamily

_MARGIN = 20
_ROW = 22
_SHEET_WIDTH = 1080
_CAPTION_FONT = 12


def draw(
    family: Family, integrals: Sequence[Expression] = (), heading: str = "masters", graph: bool = True
) -> str:
    """An SVG document: each family's graph, unless `graph` is False, and under them the integrals."""
    if family.file:
        integrals = [InFamily(family.name).part(replace(one, text="")) for one in integrals]
    integrals = AsStated(family.dimension).part(integrals)
    colours: dict[RationalFunction, str] = {}
    painters = {member.name: Painter(member, colours) for member in family.members or [family]}
    used = {integral.family or family.name for expression in integrals for integral in expression.terms}
    # Drawn even if they are not shown, as they fix the colours of the masses.
    overviews = [
        [_heading(_title(painter.family), 19), _overview(painter)]
        for name, painter in painters.items()
        if graph or name in used
    ]
    parts = _side_by_side(overviews) if graph else []
    if integrals:
        tiles = [(_tile(family, painters, expression), _caption(expression)) for expression in integrals]
        parts += [_heading(heading, 15), _sheet(tiles)]
    page = svg.stacked(parts)
    framed = svg.Figure(page.at(_MARGIN + 0.5j * _MARGIN), page.width + 2 * _MARGIN, page.height + _MARGIN)
    return framed.document(family.name)


def _title(family: Family) -> str:
    return f"{family.name}, a crossing of {family.crossing.parent}" if family.crossing else family.name


def _side_by_side(overviews: Sequence[Sequence[svg.Figure]]) -> list[svg.Figure]:
    """Two in a row, so that a file with many crossings still gives a page."""
    figures = list(map(svg.stacked, overviews))
    column = max(figure.width for figure in figures) + 2 * _MARGIN
    rows = [
        svg.Figure(left.body + right.at(column), column + right.width, max(left.height, right.height))
        for left, right in zip(figures[::2], figures[1::2], strict=False)
    ]
    return [*rows, *(overviews[-1] if len(overviews) % 2 else ())]


def _heading(words: str, size: float) -> svg.Figure:
    markup = f'<tspan font-weight="bold">{svg.plain(words)}</tspan>'
    return svg.Figure(svg.text(20j, markup, size, "start"), 1.15 * svg.width_of(words, size), 40)


def _note(*text_lines: str) -> svg.Figure:
    width = max(svg.width_of(text_line, 13) for text_line in text_lines)
    body = "".join(
        svg.text(width / 2 + 18j * k + 9j, svg.plain(text_line), 13, colour=svg.FAINT)
        for k, text_line in enumerate(text_lines)
    )
    return svg.Figure(body, width, 18 * len(text_lines))


def _overview(painter: Painter) -> svg.Figure:
    family = painter.family
    graph = graph_of(family)
    diagram = painter.diagram(graph, LARGE) if graph else _note(*_why_no_graph(family))
    key = _key(painter, graph)
    height = max(diagram.height, key.height) + 10
    left = diagram.width + 40
    body = diagram.at(0.5j * (height - diagram.height)) + key.at(left + 0.5j * (height - key.height))
    return svg.Figure(body, left + key.width, height)


def _why_no_graph(family: Family) -> list[str]:
    odd = [line for line in lines_of(family.top_sector) if flow_of(family, line) is None]
    if odd:
        return ["No graph: no single momentum", f"flows through line {odd[0] + 1}."]
    return ["No graph was found", "that holds all these lines."]


def _key(painter: Painter, graph: Graph | None) -> svg.Figure:
    """Each line as it was written, beside a sample of how it is drawn."""
    edges = {edge.line: edge for edge in graph.edges} if graph else {}
    body, width = "", 0.0
    for number, line in enumerate(painter.family.lines):
        y = 1j * _ROW * (number + 0.5)
        if number in edges:
            body += painter.line(edges[number], svg.segment(y, y + 30), LARGE)
            if line.role is Role.CUT:
                body += svg.stroke(svg.segment(y + 15 - 9j, y + 15 + 9j), CUT_COLOUR, 1.8, "key", dashed=True)
        words = f"D{number + 1} = {line.text}" + (
            "" if line.role is Role.PROPAGATOR else f"    {line.role.value}"
        )
        colour = svg.INK if painter.family.top_sector >> number & 1 else svg.FAINT
        body += svg.text(y + 42, svg.formula(words, 14), 14, "start", colour)
        width = max(width, 42 + svg.width_of(words, 14))
    return svg.Figure(body, width, _ROW * painter.family.size)


def _sheet(tiles: Sequence[tuple[svg.Figure, svg.Figure]]) -> svg.Figure:
    width = 18 + max(max(diagram.width, caption.width) for diagram, caption in tiles)
    rows = math.ceil(len(tiles) / max(1, _SHEET_WIDTH // width))
    columns = math.ceil(len(tiles) / rows)
    return svg.stacked(_row(tiles[start : start + columns], width) for start in range(0, len(tiles), columns))


def _row(tiles: Sequence[tuple[svg.Figure, svg.Figure]], width: float) -> svg.Figure:
    height = max(diagram.height for diagram, _ in tiles)
    body = ""
    for column, (diagram, caption) in enumerate(tiles):
        middle = (column + 0.5) * width
        drawn = diagram.at(complex(middle - diagram.width / 2, (height - diagram.height) / 2))
        body += f'<g class="integral">\n{drawn}{caption.at(complex(middle, height + 4))}</g>\n'
    return svg.Figure(body, width * len(tiles), height + max(caption.height for _, caption in tiles) + 22)


def _tile(family: Family, painters: Mapping[str, Painter], expression: Expression) -> svg.Figure:
    """A sum of integrals is shown by the one with the most lines."""

    def size(integral: Integral) -> tuple[int, int]:
        return integral.sector.bit_count(), integral.dots + integral.rank

    integral = max(expression.terms, key=size, default=None)
    painter = painters[integral and integral.family or family.name]
    graph = integral and graph_of(painter.family, integral.sector)
    if not (integral and graph):
        return _note("no graph")
    # Dots count whole powers. Any other index is left to the caption.
    pairs = zip_longest(integral.indices, integral.offsets)
    return painter.diagram(graph, SMALL, [1 if offset else index or 0 for index, offset in pairs])


def _caption(expression: Expression) -> svg.Figure:
    """Centred on x = 0."""
    words = (f"{expression.name} = " if expression.name else "") + (expression.text or spell(expression))
    text_lines = textwrap.wrap(
        words, 46, break_long_words=False, break_on_hyphens=False, max_lines=3, placeholder=" …"
    )
    body = "".join(
        svg.text(16j * k + 8j, svg.formula(text_line, _CAPTION_FONT), _CAPTION_FONT)
        for k, text_line in enumerate(text_lines)
    )
    return svg.Figure(
        body, max(svg.width_of(text_line, _CAPTION_FONT) for text_line in text_lines), 16 * len(text_lines)
    )
