"""Writers of results, and readers of what other programs wrote."""
