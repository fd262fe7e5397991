"""The GKZ system of any matrix A, with its operators and Pfaffians, as `fib gkz` shows it."""
