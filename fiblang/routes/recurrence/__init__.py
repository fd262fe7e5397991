"""Reduction by the Euler rows of the GKZ system, and by its Pfaffians as steps (arXiv:2204.12983)."""
