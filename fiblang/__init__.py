"""Exact reduction of Feynman integrals, and their differential equations."""
