"""Mathematica's syntax, in which most other programs write."""
