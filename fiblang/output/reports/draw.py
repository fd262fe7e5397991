"""The picture of `fib draw`."""

from fiblang.jobs.draw import Gallery
from fiblang.output.drawing.sheets import draw
from fiblang.progress import stage


def describe(gallery: Gallery) -> str:
    """As SVG."""
    with stage("drawing"):
        return draw(gallery.family, gallery.integrals, gallery.title)
