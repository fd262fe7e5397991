"""What the routes share: the masters of each sector, seeds, and the solver for identities at seeds."""
