"""Other programs' results, for `fib compare`: one module for each kind of table."""
