"""Named problems: each has its model, its own theory and its known classes of facets."""
