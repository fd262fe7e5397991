"""Whole reduction jobs: choose a route, change to the declared basis, reconstruct, check."""
