"""Reduction by intersection numbers (arXiv:2204.12983, "Decomposition via cohomology intersection numbers").

docs/reference/intersection.md describes the method.
"""
