"""What follows a route: the check, the change to a declared basis, and exact coefficients."""
