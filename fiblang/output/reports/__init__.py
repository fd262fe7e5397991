"""One module for each command, with a function that describes its result as a report."""
