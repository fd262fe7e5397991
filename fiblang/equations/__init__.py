"""Differential equations and their canonical form."""
