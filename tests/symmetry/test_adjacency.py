"""The decomposition on integer matrices, against the list of all facets."""

from itertools import product

from hypothesis import assume, given
from hypothesis import strategies as st

from polyrlt import options
from polyrlt.engines import matrices
from polyrlt.engines.audit import Audit
from polyrlt.engines.cones import Cone, dual
from polyrlt.engines.linear import pivot_columns
from polyrlt.symmetry import adjacency
from polyrlt.symmetry.discovery import linear_automorphisms
from polyrlt.symmetry.orbits import Polytope
from polyrlt.symmetry.workers import Workers
from tests.symmetry.forcing import other_routes


@st.composite
def cones(draw):
    """Up to 20 rays with a positive sum of coordinates, from orbits under rotating and perhaps reversing them."""
    n = draw(st.integers(3, 6))
    entries = draw(st.sampled_from([st.integers(0, 1), st.integers(-1, 2), st.sampled_from([-1, 0, 1, 10**20])]))
    seeds = draw(st.lists(st.lists(entries, min_size=n, max_size=n), min_size=1, max_size=4))
    moves = list(product(range(n), draw(st.sampled_from([[1], [1, -1]]))))
    rays = [(seed[k:] + seed[:k])[::way] for seed in seeds if sum(seed) > 0 for k, way in moves][:20]
    rows = matrices.distinct(matrices.matrix(rays, n))
    assume(len(columns := pivot_columns(rows)) > 2)
    return rows[:, columns]


def listed(points):
    facets = dual(Cone(points, points[:0])).rows
    return sorted(matrices.primitive(matrices.product(facets, points.T)).tolist())


def decomposed(points):
    polytope = Polytope(points, linear_automorphisms(points))
    search = adjacency.Search(polytope, "top", None, Audit(), 1000)
    with options(threads=1), Workers() as workers:
        adjacency.Decomposition(workers).solve(search)
    orbits = [polytope.group.orbit(orbit.slacks).tolist() for orbit in search.found.values()]
    assert list(map(len, orbits)) == [orbit.size for orbit in search.found.values()]
    return sorted(facet for orbit in orbits for facet in orbit)


@given(cones(), st.randoms())
def test_cones_whose_rays_need_not_be_extreme(points, random):
    with other_routes(random):
        assert decomposed(points) == listed(points)
