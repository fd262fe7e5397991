"""The ways in which the search gives up on a sector."""

from fiblang.algebra.exact.rational import RationalFunction

MOST_TERMS = 20_000
"""The longest matrix entry that the search goes on with; beyond it a single step takes minutes."""
MOST_TERMS_IN_PASSING = 200_000
"""The same within a product or an elimination, where entries swell before they cancel."""


class Blocked(Exception):
    """`reason` is a clause that follows the sector's name. A `final` verdict holds in any variables."""

    def __init__(self, reason: str, repair: str = "", final: bool = False) -> None:
        super().__init__(reason, repair, final)
        self.reason = reason
        self.repair = repair
        self.final = final


def not_found(detail: str) -> Blocked:
    return Blocked(
        f"a canonical basis was not found, though one may exist ({detail})",
        "Try variables that make the square roots rational, or declare masters that are nearly canonical.",
    )


def elliptic(masters: int) -> Blocked:
    kind = "elliptic" if masters == 2 else "elliptic, or of a higher geometry"
    return Blocked(
        f"it is {kind}: on the maximal cut, one combination of its {masters} masters has no pole and yet a "
        "zero, as the period of a varying curve does and no pure function can",
        "No algebraic change of basis or of variables gives an eps-form in dlogs.",
        final=True,
    )


def needs_variable(old: str, value: str, new: str, cause: str) -> Blocked:
    return Blocked(
        f"it needs the change of variable {old} = {value} (as it is, {cause})",
        f"Declare {new} as an invariant in place of {old}, write {value} for {old}, and run again.",
    )


def limit_growth(
    matrix: list[list[RationalFunction]], most: int = MOST_TERMS
) -> list[list[RationalFunction]]:
    """The matrix itself, if it is small enough to go on with."""
    if any(len(entry.numerator) + len(entry.denominator) > most for row in matrix for entry in row):
        raise not_found(f"an entry grew beyond {most} terms")
    return matrix
