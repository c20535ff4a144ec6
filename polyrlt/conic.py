"""Convex strengthenings, solved through cvxpy. Their bounds are numeric: they prove nothing."""

from polyrlt.optimize.conic import alpha_bb, convex_rows, lasserre, lovasz_schrijver, sdp

__all__ = ["alpha_bb", "convex_rows", "lasserre", "lovasz_schrijver", "sdp"]
