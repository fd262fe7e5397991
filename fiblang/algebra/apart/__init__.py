"""Partial fractions in several variables."""
