"""Verdicts on inequalities, facet cones, lifting, conjectures and certificates."""
