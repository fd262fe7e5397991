"""The options that jobs share."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path

ROUTES = ("auto", "recurrence", "intersection", "ibp")
BASES = ("dots", "small")
DIMENSION_LETTERS = ("d", "D")


@dataclass(frozen=True)
class Sampling:
    """Where coefficients are wanted, and which machines compute the samples."""

    at: Mapping[str, Fraction] = field(default_factory=dict)
    modulus: int | None = None
    expand: int | None = None
    jobs: int | None = None
    checkpoint: Path | None = None
    scheduler: str | None = None


@dataclass(frozen=True)
class Settings:
    """How a job is done."""

    route: str = "auto"
    check: bool = False
    keep_delta: bool = False
    symmetries: bool = True
    sampling: Sampling = field(default_factory=Sampling)
    basis: str = "dots"
