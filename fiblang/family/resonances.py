"""Refuses offsets that cancel eps in a divergence, as the index 2 - eps does on a massless line.

Each facet of the Newton polytope of U + F brings poles in one linear form of d and the indices. Where that
form is an integer, the identities multiply an infinite integral by 0, and so imply false relations.
"""

from flint import fmpz_mat

from fiblang.algebra.exact.cones import facets_of_cone
from fiblang.errors import JobError
from fiblang.family.anchors import corner, is_integer, released, weighted_offset
from fiblang.family.integrals import Sector, lines_of
from fiblang.family.model import Family
from fiblang.family.sectors import support


def refuse_resonance(family: Family, sector: Sector) -> None:
    """For a sector with a scale. The facets on which d drops out are those of rapidity divergences."""
    if not any("eps" in offset.variables() for offset in family.offsets):
        return
    lines, monomials = lines_of(sector), support(family)
    exponents = monomials.exponents[monomials.within(sector)][:, lines]
    # A flat polytope has its facets in fewer coordinates.
    echelon, _, rank = fmpz_mat(exponents.tolist()).rref()
    kept = [next(k for k, entry in enumerate(row) if entry) for row in echelon.tolist()[:rank]]
    lines, points = [lines[k] for k in kept], [[*row, 1] for row in exponents[:, kept].tolist()]
    half_dimension = family.d / 2
    for *weights, of_d in facets_of_cone(points):
        # The poles of the face of F are cancelled by the Gamma function in front of the integral.
        if not of_d or (set(weights) == {-1} and of_d == len(family.loops) + 1):
            continue
        if is_integer(weighted_offset(family, zip(lines, weights, strict=True)) + of_d * half_dimension):
            spelt = family.spelt(released(family, corner(family, sector)))
            raise JobError(
                f"the indices of {spelt} are resonant: they cancel eps in "
                "a divergence, so that some integrals of this sector are infinite",
                "Declare `indices a`, reduce with that symbol as the index, and take the limit.",
            )
