"""Named relaxations from the literature. Each chooses its own products, and all work with `bound` and `compare`."""

from polyrlt.relaxations.compaction import compact
from polyrlt.relaxations.corners import groupings, multilinear, nested
from polyrlt.relaxations.filters import filtered, selected
from polyrlt.relaxations.logical import by_covers, conjunctive, modified
from polyrlt.relaxations.quadratic import pairwise, termwise, with_triangles
from polyrlt.relaxations.quadrification import quadrified
from polyrlt.relaxations.reduction import reduced
from polyrlt.relaxations.squares import squared_grid, squared_interpolants, with_power_tangents

__all__ = [
    "by_covers",
    "compact",
    "conjunctive",
    "filtered",
    "groupings",
    "modified",
    "multilinear",
    "nested",
    "pairwise",
    "quadrified",
    "reduced",
    "selected",
    "squared_grid",
    "squared_interpolants",
    "termwise",
    "with_power_tangents",
    "with_triangles",
]
