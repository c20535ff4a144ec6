"""When a valid inequality about blocks of nodes defines a facet, for all sizes at once."""
