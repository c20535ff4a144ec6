from itertools import product
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from polyrlt import Incomplete, Polyhedron, options
from polyrlt.base import progress
from polyrlt.polyhedra import descriptions
from polyrlt.problems import BooleanQuadric, Cut, LinearOrdering, TravellingSalesman
from polyrlt.symmetry import adjacency
from tests.examples import systems
from tests.symmetry.forcing import other_routes


def summary(classes):
    return [(str(item.facet), item.size, item.vertices) for item in classes]


@st.composite
def symmetric_points(draw):
    """Up to 12 points from orbits under rotating the coordinates, and perhaps reversing and negating them."""
    n = draw(st.integers(3, 5))
    entries = draw(st.sampled_from([st.integers(0, 1), st.integers(-1, 2), st.sampled_from([0, 1, 10**20])]))
    seeds = draw(st.lists(st.lists(entries, min_size=n, max_size=n), min_size=1, max_size=3))
    moves = list(product(range(n), draw(st.sampled_from([[1], [1, -1]])), draw(st.sampled_from([[1], [1, -1]]))))
    return [[sign * c for c in (seed[k:] + seed[:k])[::way]] for seed in seeds for k, way, sign in moves][:12]


@given(
    symmetric_points(),
    st.randoms(),
    st.sampled_from(["affine", "coordinates", "none"]),
)
def test_decomposition_agrees_with_the_list_of_facets(cloud, random, group):
    P = Polyhedron.from_points(cloud)
    listed = P.classes(group, method="list")
    with other_routes(random):
        assert summary(Polyhedron.from_points(cloud).classes(group, method="adjacency")) == summary(listed)
    assert P.facets == [facet for item in listed for facet in item.members()]


@given(systems())
def test_classes_partition_the_facets_of_any_polyhedron(system):
    P = Polyhedron.from_rows(*system)
    assert P.facets == [facet for item in P.classes() for facet in item.members()]


@pytest.mark.parametrize(
    ("model", "facets", "classes"),
    [
        (BooleanQuadric(2), 4, 1),
        (BooleanQuadric(3), 16, 1),
        (BooleanQuadric(4), 56, 2),
        (BooleanQuadric(5), 368, 3),
        (BooleanQuadric(6), 116_764, 11),
        (TravellingSalesman(7), 3437, 6),
        (LinearOrdering(6), 910, 2),
    ],
)
def test_published_counts_without_a_list_of_facets(model, facets, classes):
    with patch.object(descriptions, "dual", side_effect=AssertionError("listed")):
        found = model.hull().classes(method="adjacency")
    assert (found.facet_count, len(found)) == (facets, classes)
    assert all(model.check(item.facet).is_facet for item in found)


@pytest.mark.slow
def test_larger_published_counts():
    tours = Polyhedron.from_points(TravellingSalesman(8).points()).classes()
    assert (tours.facet_count, len(tours)) == (194_187, 24)
    assert LinearOrdering(7).hull().classes().facet_count == 87_472


def test_labels_leave_the_unexplained_classes_standing():
    classes = Cut(7).hull().classes()
    assert [item.families for item in classes if item.families] == [("cycle",), ("odd clique",), ("odd clique",)]
    assert len(classes.unexplained) == 8 and "?" in classes.table()["family"]
    assert r"\begin{tabular}" in classes.latex() and "<table>" in classes._repr_html_()


def test_representatives_of_a_flat_polytope_are_readable():
    classes = TravellingSalesman(6).hull().classes()
    assert [(str(item.facet), item.families) for item in classes[:3]] == [
        ("x1_2 >= 0", ("nonnegativity",)),
        ("x1_2 <= 1", ("subtour",)),
        ("x1_2 + x1_3 + x2_3 <= 2", ("subtour",)),
    ]
    assert classes[3].families == ("comb",) and [item.size for item in classes] == [15, 15, 10, 60]


def test_own_families_label_too():
    cross = Polyhedron.from_points(np.vstack([np.eye(4, dtype=int), -np.eye(4, dtype=int)]))
    (only,) = cross.classes(families={"weak": ["x1 + x2 + x3 + x4 <= 2"], "mine": ["x1 - x2 + x3 + x4 <= 1"]})
    assert (only.size, only.families) == (16, ("mine",))


def test_a_stopped_search_reports_the_classes_of_the_polytope():
    record, now = adjacency.Search.record, [0.0]

    def stopping_in_a_face(search, *arguments, **more):
        now[0] += 100 * (search.name != "top")
        return record(search, *arguments, **more)

    with (
        patch.object(adjacency.Search, "record", stopping_in_a_face),
        patch.object(progress, "monotonic", lambda: now[0]),
        patch.multiple(adjacency, FIRST_TRY=3e7, RETRY=0, PROOF_FLOOR=0, PROOF_SHARE=0),
        options(time_limit=1, threads=1),
        pytest.raises(Incomplete, match="open within one facet") as stop,
    ):
        BooleanQuadric(6).hull().classes()
    found = stop.value.partial["classes found"]
    assert f"({len(found)} class" in str(stop.value) and len(found) <= 11 and not found.complete
