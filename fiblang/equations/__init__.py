"""Differential equations, their canonical form, and the intersection matrix that they determine."""
