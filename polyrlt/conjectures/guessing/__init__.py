"""From the facets at a few sizes to families for every size."""
