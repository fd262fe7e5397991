"""GKZ systems: the lift, the Macaulay matrix on the lattice, Pfaffians."""
