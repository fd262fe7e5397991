"""The few SVG elements that the pictures use. Points are complex numbers, in pixels."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from html import escape

INK = "#1a1a1a"
FAINT = "#6b6b6b"

_TOKEN = re.compile(r"\^\((?P<group>[^()]*)\)|\^(?P<power>\w+)|(?P<stem>[^\W\d_]+)_?(?P<index>\d+)\b|\w+|.")


@dataclass(frozen=True)
class Figure:
    """SVG elements inside the box from 0 to width + height * 1j."""

    body: str
    width: float
    height: float

    def at(self, corner: complex) -> str:
        return f'<g transform="translate({_pair(corner)})">\n{self.body}</g>\n'

    def document(self, title: str) -> str:
        width, height = round(self.width), round(self.height)
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
            f'viewBox="0 0 {width} {height}" font-family="Helvetica, Arial, sans-serif">\n'
            f"<title>{escape(title)}</title>\n"
            f'<rect width="{width}" height="{height}" fill="white"/>\n{self.body}</svg>\n'
        )


def stacked(pictures: Iterable[Figure]) -> Figure:
    body, width, height = "", 0.0, 0.0
    for picture in pictures:
        body += picture.at(height * 1j)
        width, height = max(width, picture.width), height + picture.height
    return Figure(body, width, height)


def _pair(point: complex) -> str:
    return f"{round(point.real, 1) + 0.0:g},{round(point.imag, 1) + 0.0:g}"


def segment(start: complex, end: complex) -> str:
    return f"M{_pair(start)} L{_pair(end)}"


def arc(start: complex, middle: complex, end: complex, radius: float, clockwise: bool) -> str:
    """Drawn in two halves, as one SVG arc cannot close a circle."""
    half = f"A{radius:.1f},{radius:.1f} 0 0 {int(clockwise)}"
    return f"M{_pair(start)} {half} {_pair(middle)} {half} {_pair(end)}"


def stroke(path: str, colour: str, width: float, role: str, dashed: bool = False) -> str:
    dashes = ' stroke-dasharray="4 2.5"' if dashed else ""
    return (
        f'<path class="{role}" d="{path}" fill="none" stroke="{colour}" stroke-width="{width:g}"{dashes}/>\n'
    )


def disc(centre: complex, radius: float, colour: str, role: str) -> str:
    x, y = _pair(centre).split(",")
    return f'<circle class="{role}" cx="{x}" cy="{y}" r="{radius:g}" fill="{colour}"/>\n'


def arrowhead(centre: complex, heading: complex, size: float, colour: str) -> str:
    corners = " ".join(_pair(centre + size * heading * corner) for corner in (1, -0.8 + 0.7j, -0.8 - 0.7j))
    return f'<polygon points="{corners}" fill="{colour}"/>\n'


def text(where: complex, content: str, size: float, anchor: str = "middle", colour: str = INK) -> str:
    """One text line, centred vertically on `where`. `content` is markup: see `plain` and `formula`."""
    x, y = _pair(where + 0.35j * size).split(",")
    style = f'font-size="{size:g}" text-anchor="{anchor}" fill="{colour}"'
    return f'<text x="{x}" y="{y}" {style} xml:space="preserve">{content}</text>\n'


def plain(words: str) -> str:
    return escape(words)


def formula(source: str, size: float) -> str:
    """Markup for an expression in the .fam syntax, with powers raised and the digits of names lowered."""
    runs: list[tuple[float, str]] = []
    for token in _TOKEN.finditer(
        re.sub(r"\beps\b", "ε", source).replace("-", "\u2212").replace("*", "\u2009")
    ):
        if token["stem"]:
            runs += [(0, token["stem"]), (0.22, token["index"])]
        elif raised := token["group"] or token["power"]:
            runs.append((-0.38, raised.replace(" ", "")))
        elif runs and not runs[-1][0]:
            runs[-1] = (0, runs[-1][1] + token[0])
        else:
            runs.append((0, token[0]))
    # Firefox knows no baseline-shift, so each run moves the baseline from where the last one left it.
    markup, level = "", 0.0
    for shift, run in runs:
        small = f' font-size="{0.72 * size:.1f}"' if shift else ""
        markup += f'<tspan dy="{(shift - level) * size:.1f}"{small}>{escape(run)}</tspan>'
        level = shift
    return markup


def width_of(source: str, size: float) -> float:
    """A generous estimate, as the viewer picks the font."""
    return size * sum(
        0 if c in "^*" else 0.36 if c in " ,()[]Il" else 0.9 if c in "mMW" else 0.62 for c in source
    )
