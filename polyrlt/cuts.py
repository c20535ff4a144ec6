"""Exact cutting planes: cardinality and split cuts, lifted tangents of a product, and perspective cuts."""

from polyrlt.facets.cuts import cardinality, perspective, split, tangent

__all__ = ["cardinality", "perspective", "split", "tangent"]
