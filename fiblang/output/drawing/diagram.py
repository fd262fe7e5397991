"""One Feynman diagram, in the conventions of the field: thick lines have mass, a dot raises an index."""

from collections.abc import Sequence
from dataclasses import dataclass

from fiblang.algebra.exact.rational import RationalFunction
from fiblang.family.flows import square
from fiblang.family.graph import Edge, Graph, Leg
from fiblang.family.model import Family
from fiblang.language.legs import leg_label
from fiblang.output.drawing import svg
from fiblang.output.drawing.layout import Curve, Layout, lay_out

# Okabe and Ito's palette, which colour-blind readers can tell apart.
_MASS_COLOURS = ("#0072b2", "#009e73", "#e69f00", "#cc79a7", "#56b4e9")
CUT_COLOUR = "#d55e00"
_MOST_DOTS = 4


@dataclass(frozen=True)
class Style:
    """Sizes in pixels."""

    unit: float
    font: float
    thin: float
    thick: float
    arrows: bool


LARGE = Style(unit=115, font=15, thin=1.7, thick=4.2, arrows=True)
SMALL = Style(unit=58, font=11, thin=1.3, thick=3.2, arrows=False)


class Painter:
    """Draws the graphs of one family, with the same colour for the same mass throughout."""

    def __init__(self, family: Family, colours: dict[RationalFunction, str] | None = None) -> None:
        self.family = family
        self.colours = {} if colours is None else colours

    def diagram(self, graph: Graph, style: Style, indices: Sequence[int] | None = None) -> svg.Figure:
        layout = lay_out(graph)
        canvas = _Canvas(layout, style)
        for edge, curve in zip(graph.edges, layout.edges, strict=True):
            canvas.body += self.line(edge, canvas.path(curve), style)
        for leg, curve in zip(graph.legs, layout.legs, strict=True):
            self._leg(canvas, leg, curve)
        for edge, curve in zip(graph.edges, layout.edges, strict=True):
            canvas.mark(
                curve,
                edge.line + 1,
                indices[edge.line] if indices else 1,
                bool(self.family.cuts >> edge.line & 1),
            )
        for point in layout.vertices:
            canvas.body += svg.disc(point * style.unit, style.thick * 0.62, svg.INK, "vertex")
        return canvas.picture()

    def line(self, edge: Edge, path: str, style: Style) -> str:
        mass = edge.flow.squared_mass
        if edge.flow.linear:
            outer = svg.stroke(path, svg.INK, 3.4 * style.thin, "linear")
            return outer + svg.stroke(path, "white", 1.6 * style.thin, "gap")
        if not mass:
            return svg.stroke(path, svg.INK, style.thin, "massless")
        colour = self.colours.setdefault(mass, _MASS_COLOURS[len(self.colours) % len(_MASS_COLOURS)])
        return svg.stroke(path, colour, style.thick, "massive")

    def _leg(self, canvas: "_Canvas", leg: Leg, curve: Curve) -> None:
        style = canvas.style
        squared = square(self.family, leg.inflow)
        colour = self.colours.get(-squared if self.family.euclidean else squared, svg.FAINT)
        canvas.body += svg.stroke(
            canvas.path(curve), colour, 0.8 * style.thick if squared else style.thin, "leg"
        )
        name, incoming = leg_label(self.family, leg)
        heading = curve.heading(1)
        if style.arrows:
            way = -heading if incoming else heading
            canvas.body += svg.arrowhead(curve.at(0.58) * style.unit, way, 7 if squared else 5.5, colour)
        name = name.replace(" ", "")
        reach = 0.5 * svg.width_of(name, style.font) * heading.real + 0.6j * style.font * heading.imag
        canvas.label(curve.end * style.unit + 3 * heading + reach, name, svg.INK)


class _Canvas:
    """Collects the elements of a diagram, and the extent that they cover."""

    def __init__(self, layout: Layout, style: Style) -> None:
        self.layout = layout
        self.style = style
        self.body = ""
        self._extent = [point * style.unit for point in layout.outline()]
        self._labels: list[complex] = []

    def path(self, curve: Curve) -> str:
        start, middle, end = (curve.at(share) * self.style.unit for share in (0, 0.5, 1))
        if not curve.sweep:
            return svg.segment(start, end)
        return svg.arc(start, middle, end, abs(curve.start - curve.centre) * self.style.unit, curve.sweep > 0)

    def label(self, where: complex, name: str, colour: str) -> None:
        font = self.style.font
        self.body += svg.text(where, svg.formula(name, font), font, colour=colour)
        half = complex(svg.width_of(name, font) / 2, 0.7 * font)
        self._extent += [where - half, where + half]
        self._labels.append(where / self.style.unit)

    def mark(self, curve: Curve, number: int, index: int, cut: bool) -> None:
        """The line's number, its dots (or its index, if they are too many), and the stroke of a cut."""
        unit, font = self.style.unit, self.style.font
        share = self.layout.clear_share(curve)
        dots = index - 1 if index - 1 <= _MOST_DOTS else 0
        step = 3.1 * self.style.thick / (unit * abs(curve.at(0.51) - curve.at(0.5)) * 100)
        for k in range(dots):
            centre = curve.at(share + step * (k - (dots - 1) / 2)) * unit
            self.body += svg.disc(centre, 1.25 * self.style.thick, svg.INK, "dot")
        if cut:
            centre, across = (
                curve.at(0.3 if share == 0.5 else 1 - share) * unit,
                curve.heading(0.3) * 0.9j * font,
            )
            self.body += svg.stroke(
                svg.segment(centre - across, centre + across), CUT_COLOUR, 1.8, "cut", dashed=True
            )
        name = str(number) if index - 1 <= _MOST_DOTS else f"D{number}^{index}"
        gap = (0.9 * font if name.isdigit() else 1.4 * font) / unit
        self.label(self.layout.beside(curve, share, gap, self._labels) * unit, name, svg.FAINT)

    def picture(self) -> svg.Figure:
        xs, ys = [point.real for point in self._extent], [point.imag for point in self._extent]
        body = svg.Figure(self.body, 0, 0).at(complex(4 - min(xs), 4 - min(ys)))
        return svg.Figure(body, max(xs) - min(xs) + 8, max(ys) - min(ys) + 8)
