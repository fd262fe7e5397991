"""Linear differential equations in one variable, solved by series to any precision."""
