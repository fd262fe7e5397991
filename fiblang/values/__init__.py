"""Numerical values of integrals, by auxiliary mass flow. docs/method/values.md has the method."""
