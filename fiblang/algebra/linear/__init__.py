"""Sparse and dense linear algebra on recorded formulas."""
