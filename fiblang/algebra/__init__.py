"""Primes, tapes, sparse elimination and reconstruction. Knows no physics."""
