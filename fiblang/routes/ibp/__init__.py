"""Reduction by integration by parts in momentum space."""
