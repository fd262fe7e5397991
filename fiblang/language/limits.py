"""The stated limits on input. Each lies well above real use; docs/reference/limits.md lists them."""

from fiblang.errors import InputError, Location

FAMILY_BYTES = 16 * 2**20
FILE_BYTES = 256 * 2**20
FAMILIES = 10_000
LINES = 40
LOOPS = 10
EXTERNALS = 20
INVARIANTS = 64
INDEX = 10_000
DIMENSION = 1_000
NESTING = 100
EXPONENT = 10_000
PICTURES = 2_000
POINTS = 100_000
ROOT_SUM_EXPONENT = 20
RADICALS = 10_000
TERM_PRODUCTS = 1_000_000_000
TERMS = 2_000_000
DIGITS = 50_000_000
"""Of all the coefficients of one expanded polynomial together."""


def enforce(amount: int, limit: int, what: str, location: Location | None = None) -> None:
    if amount > limit:
        shown = f"{amount:,}" if amount < 10**15 else "over 10^15"
        raise InputError(f"{what} is {shown}, past the limit of {limit:,}", location=location)
