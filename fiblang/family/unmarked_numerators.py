"""Lines that were probably meant as numerators, and make the family far larger as denominators."""

from collections.abc import Iterator
from itertools import combinations, islice

from fiblang.family.flows import flow_of
from fiblang.family.graph import Graph, graph_of
from fiblang.family.integrals import lines_of
from fiblang.family.model import Family
from fiblang.progress import note

_MOST_TRIES = 60
"""For each number of lines to leave out. A hint must cost little, and numerators mostly come last."""


def note_unmarked_numerators(family: Family) -> None:
    if not (lines := unmarked_numerators(family)):
        return
    graph = graph_of(family)
    fault = f"a graph only with {len(graph.legs)} legs" if graph else "no graph"
    named = ", ".join(f"D{line + 1} = {family.lines[line].text}" for line in lines)
    note(
        f"the denominators form {fault}, but they form {'one with fewer' if graph else 'one'} without "
        f"{named}; if `numerator` is missing there, the family is far larger than you meant"
    )


def unmarked_numerators(family: Family) -> list[int]:
    """Few lines, and late ones, without which there is a graph, or one without needless legs."""
    if any(line.ends for line in family.lines):
        return []
    legs = max(len(family.externals) + 1, len(family.declared_externals))
    whole = graph_of(family)
    if whole and (len(whole.legs) <= legs or _has_wilson_lines(family, whole)):
        return []
    fallback: list[int] = []
    for lines in _suspects(family, legs):
        if graph := graph_of(family, family.top_sector - sum(1 << line for line in lines)):
            if len(graph.legs) <= legs:
                return lines
            fallback = fallback or lines
    return [] if whole else fallback


def _has_wilson_lines(family: Family, graph: Graph) -> bool:
    """Their directions are no momenta, so the externals do not tell how many legs are needed."""
    linear = [edge.line for edge in graph.edges if edge.flow.linear]
    return bool(linear) and len(graph.edges) <= 3 * len(family.loops) - 2 + len(family.externals)


def _suspects(family: Family, legs: int) -> Iterator[list[int]]:
    free = lines_of(family.top_sector & ~family.cuts)
    certain = [line for line in free if flow_of(family, line) is None]
    others = [line for line in reversed(free) if line not in certain]
    # No graph has more lines than one whose vertices are all cubic.
    excess = family.top_sector.bit_count() - len(certain) - (3 * (len(family.loops) - 1) + legs)
    least = max(excess, 0 if certain else 1)
    for size in range(least, least + 3):
        for chosen in islice(combinations(others, size), _MOST_TRIES):
            yield sorted([*certain, *chosen])
