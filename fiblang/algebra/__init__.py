"""Exact and modular algebra. Knows no physics."""
