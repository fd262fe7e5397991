"""What depends on the computer: compiled kernels and their cache, memory and threads."""
