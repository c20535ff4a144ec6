"""polyrlt's conversion as a job for `timing`, and which peers are there."""

import importlib.util
from fractions import Fraction
from math import lcm

import polyrlt as pr


def homogeneous(points):
    scales = [lcm(*(Fraction(c).denominator for c in point)) for point in points]
    return [[t, *(int(c * t) for c in point)] for t, point in zip(scales, points)]


def affine(rows):
    return [row[1:] if row[0] == 1 else [Fraction(c, row[0]) for c in row[1:]] for row in rows]


def ours(rows, threads=1):
    """Returns a function that fetches the rows [b, a...] afterwards, outside the timed part."""
    pr.options(threads=threads)
    facets = pr.Polyhedron.from_points(affine(rows), engine="native").facets
    return lambda: facets.matrix.tolist()


def installed(*peers):
    """Those whose library is there; a peer's function is named after it."""
    modules = {"normaliz": "PyNormaliz", "block": "cdd"}
    return [peer for peer in peers if importlib.util.find_spec(modules[peer.__name__.partition("_")[0]])]
