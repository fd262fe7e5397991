"""One module for each command: its stages in order, and the record of its result."""
