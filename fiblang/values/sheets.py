"""Complex scalar products, at which an integral has several sheets.

The auxiliary mass adds a negative imaginary part to F. If F keeps to a half-plane that holds 1 and -i, the
flow meets no singularity, and ends at the Feynman parameter integral with its principal branch. Elsewhere the
sheet that it reaches can depend on the lines that carry the mass.
"""

from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction

from flint import fmpq

from fiblang.errors import JobError
from fiblang.family.integrals import Sector, lines_of
from fiblang.family.model import Monomials
from fiblang.family.symanzik import symanzik
from fiblang.values.diagrams import Diagram
from fiblang.values.ode.system import IMAGINARY_UNIT, exact_number

_MOST_TERMS = 2000
_MOST_FACTORS = 60


def refuse_open_sheet(diagram: Diagram, sectors: Iterable[Sector]) -> None:
    """Widths alone always pass, since they only add negative imaginary parts."""
    if IMAGINARY_UNIT not in diagram.field.names:
        return
    for sector in set(sectors):
        if not _keeps_to_half_plane(symanzik(diagram.family).restricted(sector).f, sector):
            raise JobError(
                "the scalar products of this point are complex in a way that leaves the sheet open",
                "Above a threshold, give its invariant a positive imaginary part or none, as in s=5+I.",
            )


def _keeps_to_half_plane(f: Monomials, sector: Sector) -> bool:
    """Its coefficients show it, once F is multiplied often enough by the sum of the parameters (Polya)."""
    terms = {powers: exact_number(value, Fraction(0)) for powers, value in f.items()}
    for _ in range(_MOST_FACTORS):
        slope = min((real / imaginary for real, imaginary in terms.values() if imaginary > 0), default=None)
        if slope is None or (slope > 0 and all(x >= slope * y for x, y in terms.values())):
            return True
        if len(terms) > _MOST_TERMS:
            break
        product: dict[tuple[int, ...], tuple[fmpq, fmpq]] = defaultdict(lambda: (fmpq(0), fmpq(0)))
        for powers, (real, imaginary) in terms.items():
            for line in lines_of(sector):
                raised = (*powers[:line], powers[line] + 1, *powers[line + 1 :])
                product[raised] = product[raised][0] + real, product[raised][1] + imaginary
        terms = product
    return False
