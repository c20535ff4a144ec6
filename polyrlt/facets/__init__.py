"""Verdicts on inequalities, separation, facet cones, lifting, cuts and envelopes."""
