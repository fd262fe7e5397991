"""The GKZ system itself, of a family or of any matrix A: what `fib gkz` does."""
