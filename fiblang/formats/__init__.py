"""Reports and their writers, drawings, and readers and judges of what other programs wrote."""
