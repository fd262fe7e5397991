"""Differential equations, their letters and their canonical form."""
