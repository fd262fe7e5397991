"""Families as other programs state them, for `fib import`."""
