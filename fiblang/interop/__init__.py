"""Other programs' files: their families, their tables, and the judge behind `fib compare`. Nothing is run."""
