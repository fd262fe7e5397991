"""Scripts for pySecDec. They are followed on the trees of Python's parser, and never run."""
