"""Named relaxations from the literature. Each chooses its own products, and all work with `bound` and `compare`."""

from polyrlt.rlt.choices.compact import compact
from polyrlt.rlt.choices.filters import filtered, selected
from polyrlt.rlt.choices.logical import by_covers, conjunctive, modified
from polyrlt.rlt.choices.multilinear_hulls import groupings, multilinear, nested
from polyrlt.rlt.choices.quadratic import pairwise, termwise, with_triangles
from polyrlt.rlt.choices.quadrification import quadrified
from polyrlt.rlt.choices.reduced import reduced
from polyrlt.rlt.choices.squares import squared_grid, squared_interpolants, with_power_tangents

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
