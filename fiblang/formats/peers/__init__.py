"""Readers of what LiteRed, Kira and FIRE wrote. Nothing read is run."""
