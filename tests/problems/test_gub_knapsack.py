"""Section 5.2 of Sherali and Adams."""

from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import polyrlt as pr
from polyrlt.problems import GubKnapsack
from tests import brute

PAIRS = [(1, 2), (3, 4), (5, 6), (7, 8)]


def test_example_5_2():
    m = GubKnapsack([1, 5, 1, 5, 1, 3, 1, 3], 9, PAIRS)
    assert (m.dimension, len(m.points()), len(m.hull().facets), len(m.covers())) == (8, 25, 15, 5)
    assert m.is_liftable((3, 4, 5, 6)) and not m.is_liftable((1, 2, 3, 4))
    assert str(m.lifted_facets((3, 4, 5, 6))) == "x1 + x2 + x3 + x4 + x5 + x6 >= 2"
    assert "x1 + 2 x2 + x3 + 2 x4 + x5 + x6 + x7 + x8 >= 4" in m.hull().facets
    with pytest.raises(pr.InputError, match="not a minimal GUB cover"):
        m.lifting_cone(range(1, 7))


def test_example_5_3():
    m = GubKnapsack([1, 1, 2, 1, 1, 2, 1, 1, 3], 4, [(1, 2, 3), (4, 5, 6), (7, 8, 9)])
    cone = m.lifting_cone(range(1, 7))
    assert cone.polyhedron.facets == ["pi9 <= 1", "pi9 - pi7 <= 1", "pi9 - pi8 <= 1"] and cone.vertices == [(0, 0, 1)]
    assert (m.dimension, len(m.points()), len(m.hull().facets)) == (9, 26, 13)


def test_a_fractional_lifting():
    m = GubKnapsack([6, 3, 3, 6, 7, 3, 2], 14, [(2, 3), (4, 5)])
    assert (Fraction(1, 2),) * 4 in list(m.lifting_cone((1, 4, 5)).vertices)
    assert "2 x1 + x2 + x3 + 2 x4 + 2 x5 + x6 + x7 >= 5" in map(str, m.lifted_facets((1, 4, 5)))


@st.composite
def knapsacks(draw, least=-6):
    weights = draw(st.lists(st.integers(least, 9), min_size=3, max_size=6))
    labels = [draw(st.integers(0, 4)) for _ in weights]
    groups = [[j for j, label in enumerate(labels, 1) if label == k] for k in range(5)]
    return GubKnapsack(
        weights, draw(st.integers(least, 12)), groups, ">=" if least > 0 else draw(st.sampled_from([">=", "<="]))
    )


@given(knapsacks())
def test_any_signs_go_to_the_standard_form_and_back(m):
    standard, swaps = m.standard_form()
    assert all(0 <= a <= standard.side for a in standard.weights.values())
    assert m.dimension == brute.dimension(brute.feasible_points(m))
    assert m.hull().facets == [facet.substitute(swaps) for facet in standard.hull().facets]
    assert all(facet in m.hull().facets for facet in m.lifted_facets())


@given(knapsacks(least=1))
def test_proposition_5_9(m):
    for K in filter(m.is_liftable, m.covers()) if m.dimension == m.n else ():
        keys = [max(g, key=m.weights.get) for g in m.groups if g[0] not in K]
        face = {m.x[j]: int(j in keys) for j in m.weights if j not in K}
        liftings = [f for f in m.hull().facets if f.substitute(face) == (sum(m.x[j] for j in K) >= 1)]
        assert m.lifting_cone(K).inequalities() == liftings


@given(knapsacks())
def test_separation_finds_a_violated_lifted_facet_if_there_is_one(m):
    facets = m.lifted_facets() if m.dimension == m.n else []
    for vertex in m.rlt(0).project().vertices[::5] if facets else ():
        cut = m.separate_cover(vertex)
        assert cut is None or (cut in facets and not cut.holds_at(vertex))
        standard, swaps = m.standard_form()
        liftable = [
            f.substitute(swaps)
            for K in filter(standard.is_liftable, standard.covers())
            for f in standard.lifted_facets(K)
        ]
        assert (cut is None) == all(facet.holds_at(vertex) for facet in liftable)
