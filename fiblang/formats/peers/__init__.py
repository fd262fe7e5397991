"""Readers of what LiteRed, Kira and FIRE wrote, and the comparison with it. Nothing read is run."""
