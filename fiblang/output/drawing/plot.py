"""Plots of complex values against one variable: a row of panels for each target, one panel for each order."""

import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from fiblang.output.drawing.svg import FAINT, INK, Figure, disc, formula, segment, stacked, stroke, text
from fiblang.output.drawing.svg import width_of as text_width

Curve = Sequence[tuple[Decimal, Decimal]]
"""The real and the imaginary part at each abscissa. Decimals, as a value may be past the range of floats."""

_COLOURS = {"Re": "#0072b2", "Im": "#d55e00"}
_GRID = "#e4e4e4"
_WIDTH, _HEIGHT = 270, 180
_LEFT, _TOP, _RIGHT, _BOTTOM = 66, 26, 22, 46
_COLUMNS = 3
_MOST_MARKS = 40
_LONGEST_TITLE = 110


class _Axis(NamedTuple):
    low: Decimal
    high: Decimal
    ticks: list[Decimal]

    def share(self, value: Decimal) -> float:
        return float((value - self.low) / (self.high - self.low))


def plot(
    title: str, variable: str, xs: Sequence[Decimal], rows: Sequence[tuple[str, Mapping[str, Curve]]]
) -> str:
    """The SVG. Each row has a name, and its curves by their captions."""
    across = _axis(xs, Decimal(0))
    figures = [_legend(title)]
    for name, curves in rows:
        name = name if len(name) <= _LONGEST_TITLE else name[:_LONGEST_TITLE] + "..."
        figures.append(Figure(text(14 + 18j, formula(name, 15), 15, "start"), 28 + text_width(name, 15), 28))
        panels = [_panel(caption, variable, across, xs, curve) for caption, curve in curves.items()]
        for first in range(0, len(panels), _COLUMNS):
            own = panels[first : first + _COLUMNS]
            body = "".join(panel.at(column * panel.width) for column, panel in enumerate(own))
            figures.append(Figure(body, len(own) * own[0].width, own[0].height))
    return stacked(figures).document(title)


def _legend(title: str) -> Figure:
    body, left = text(14 + 20j, formula(title, 13), 13, "start", FAINT), 34 + text_width(title, 13)
    for part, colour in _COLOURS.items():
        body += stroke(segment(left + 20j, left + 24 + 20j), colour, 2, "key", part == "Im")
        body += text(left + 30 + 20j, part, 13, "start")
        left += 66
    return Figure(body, left, 34)


def _panel(caption: str, variable: str, across: _Axis, xs: Sequence[Decimal], curve: Curve) -> Figure:
    parts = dict(zip(_COLOURS, zip(*curve, strict=True), strict=True))
    if not any(parts["Im"]):
        del parts["Im"]
    upward = _axis([value for part in parts.values() for value in part], Decimal("0.05"))

    def place(x: Decimal, y: Decimal) -> complex:
        return complex(_LEFT + _WIDTH * across.share(x), _TOP + _HEIGHT * (1 - upward.share(y)))

    body = text(complex(_LEFT + _WIDTH / 2, _TOP - 12), formula(caption, 13), 13)
    body += text(complex(_LEFT + _WIDTH / 2, _TOP + _HEIGHT + 31), formula(variable, 13), 13)
    for x in across.ticks:
        body += stroke(segment(place(x, upward.low), place(x, upward.high)), _GRID, 1, "grid")
        body += text(place(x, upward.low) + 12j, _label(x), 11, colour=FAINT)
    for y in upward.ticks:
        body += stroke(segment(place(across.low, y), place(across.high, y)), _GRID if y else FAINT, 1, "grid")
        body += text(place(across.low, y) - 6, _label(y), 11, "end", FAINT)
    body += stroke(f"M{_LEFT},{_TOP} h{_WIDTH} v{_HEIGHT} h-{_WIDTH} Z", INK, 1, "frame")
    for name, part in parts.items():
        corners = [place(x, y) for x, y in sorted(zip(xs, part, strict=True))]
        path = "M" + " L".join(f"{corner.real:.1f},{corner.imag:.1f}" for corner in corners)
        body += stroke(path, _COLOURS[name], 1.8, name, name == "Im")
        if len(corners) <= _MOST_MARKS:
            body += "".join(disc(corner, 2.2, _COLOURS[name], "mark") for corner in corners)
    return Figure(body, _LEFT + _WIDTH + _RIGHT, _TOP + _HEIGHT + _BOTTOM)


def _axis(values: Sequence[Decimal], margin: Decimal) -> _Axis:
    """Up to about six ticks, at multiples of 1, 2 or 5 times a power of ten."""
    low, high = +min(values), +max(values)
    is_flat = high - low <= abs(high).scaleb(-12)
    room = (abs(high) / 2 or Decimal(1)) if is_flat else (high - low) * margin
    low, high = low - room, high + room
    rough = (high - low) / 6
    step = next(one for factor in (1, 2, 5, 10) if (one := Decimal(factor).scaleb(rough.adjusted())) >= rough)
    return _Axis(low, high, [k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1)])


def _label(tick: Decimal) -> str:
    tick = tick.normalize()
    return format(tick, "f" if -4 <= tick.adjusted() < 6 else "e").replace("e+", "e").replace("-", "\u2212")
