"""Exact objects: rational functions, radicals, primes, Gröbner bases and cones."""
