"""Judges another program's result by reducing both sides of each of its relations."""
