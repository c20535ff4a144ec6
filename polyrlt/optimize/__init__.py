"""Bounds, conic strengthening, persistency, and branch and bound."""
