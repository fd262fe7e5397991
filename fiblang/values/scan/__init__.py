"""Values at many points, carried from one to the next along the differential equations."""
