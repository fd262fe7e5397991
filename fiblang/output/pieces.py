"""Text that comes in pieces, and is never in memory as a whole."""

from collections.abc import Iterable, Iterator

from fiblang.algebra.machine.spill import Spill

_BLOCK = 2**18


def blocks(pieces: Iterable[str]) -> Iterator[str]:
    """The same text in fewer pieces."""
    waiting, size = [], 0
    for piece in pieces:
        waiting.append(piece)
        size += len(piece)
        if size >= _BLOCK:
            yield "".join(waiting)
            waiting, size = [], 0
    if size:
        yield "".join(waiting)


def held_back(pieces: Iterable[str]) -> Iterator[str]:
    """The same text. All of it is made before this returns."""
    spill = Spill()
    encoded = (block.encode(errors="surrogatepass") for block in blocks(pieces))
    places = [(spill.add(data), len(data)) for data in encoded]
    return (spill.read(*place).decode(errors="surrogatepass") for place in places)


def ended(text_lines: Iterable[str]) -> Iterator[str]:
    for text_line in text_lines:
        yield text_line
        yield "\n"
