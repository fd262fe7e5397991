"""Solutions at the regular singular points 0 and infinity.

Once and exactly, each diagonal block is brought to a simple pole (simple_pole.py). A run modulo a prime then
decides all ranks (recurrence.py), so that the numerical runs, block by block, have nothing left to decide.
"""

from fiblang.values.ode.at_infinity import AtInfinity
from fiblang.values.ode.at_zero import AtZero

__all__ = ["AtInfinity", "AtZero"]
