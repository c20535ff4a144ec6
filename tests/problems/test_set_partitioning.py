"""Section 5.3 of Sherali and Adams. The matrices of Examples 5.4 and 5.5 are stand-ins that reproduce the
sets which the text gives."""

from fractions import Fraction
from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from polyrlt.problems import SetPartitioning
from tests import brute
from tests.examples import points


def largest(m, objective):
    return [m.rlt(d).lifted.maximize(objective).value for d in range(3)]


def test_example_5_4():
    columns = {1: {1, 2}, 3: {3, 4, 5}, 4: {4, 5}, 5: {5}, 12: {3, 5}, 2: {2}, 6: {1, 3}, 9: {1, 4}, 11: {2, 4}}
    m = SetPartitioning(columns=columns)
    assert m.compatible(1) == {3: {3, 12}, 4: {3, 4}, 5: {3, 4, 5, 12}}
    assert (m.x[1] <= m.x[3] + m.x[12]) in m.elementary(1) and (m.x[1] <= m.x[3]) in m.elementary(1, "first")
    assert largest(m, "x1 - x3") == [Fraction(1, 2), 0, 0]


def test_example_5_5():
    m = SetPartitioning(columns=[{1, 2}, {3, 4}, {5, 6}, {6, 7}, {3, 5, 7}, {4, 6}, {3, 7}, {4, 5}, {1}, {2, 5}])
    assert m.elementary(1, "first") == m.elementary(1) and m.never_together(1, 2)
    assert (m.x[1] <= m.x[5] + m.x[7]) in m.elementary(1, "zero test") or m.never_together(1, 7)
    assert largest(m, "x1 - x5 - x7") == [Fraction(2, 3), 0, 0]


def test_level_2_can_beat_level_1():
    m = SetPartitioning(columns=[*combinations(range(1, 6), 2), (2, 3, 4)])
    assert largest(m, "x1") == [1, Fraction(1, 4), 0]


def test_example_5_6():
    m = SetPartitioning(rows=[{1, 2, 3, 7}, {1, 3, 4, 8}, {1, 4, 5, 9}, {1, 5, 6, 10}, {1, 2, 6, 11}])
    m.maximize(sum(m.x[j] for j in range(1, 7)))
    vertex = m.bound(0).point
    assert [vertex] == points("0,1/2,1/2,1/2,1/2,1/2,0,0,0,0,0")
    assert all(c.holds_at(vertex) for k in m.x.indices for c in m.elementary(k))
    partial = m.cutting_relaxation(vertex, column=2)
    assert list(partial.products) == ["w2_4", "w2_5", "w2_8", "w2_9", "w2_10"] and partial.bound().value == 2
    hull = m.hull()
    assert partial.project() == hull and (hull.dimension, len(hull.facets), len(hull.vertices)) == (6, 12, 12)
    assert "x2 <= x8 + x10" in m.facet_cone().facets() and "2 x1 + x2 + x3 + x4 + x5 + x6 <= 2" in hull.facets
    sizes = [(len(r.variables), sum(row.constraint.is_equation for row in r.rows)) for r in map(m.rlt, range(3))]
    assert sizes == [(11, 5), (41, 40), (71, 105)]


columns = st.lists(st.sets(st.integers(1, 4), min_size=1, max_size=2), min_size=3, max_size=7)


@given(columns)
def test_the_compact_levels_are_the_plain_ones(columns):
    m = SetPartitioning(columns=columns)
    for d in (1, 2):
        assert m.rlt(d).project() == m.rlt(d, sparse=False).project()
    disjoint = [J for k in range(5) for J in combinations(columns, k) if sum(map(len, J)) == len(set().union(*J))]
    assert m.rlt(len(disjoint[-1])).project(method="lp") == m.hull()  # Proposition 5.11


@given(columns, st.sampled_from(["none", "first", "second", "zero test"]))
def test_levels_1_and_2_imply_balas_inequalities(columns, rule):
    m = SetPartitioning(columns=columns)
    relaxation = m.rlt(1 if rule == "none" else 2)
    for inequality in m.elementary(1, rule):
        assert all(brute.holds(inequality, m.variables, p) for p in brute.feasible_points(m))
        assert relaxation.check(inequality)


@pytest.mark.parametrize("options", [{}, {"blocks": True}, {"column": 1}])
def test_partial_relaxations_cut_off_the_vertex_and_no_partition(options):
    m = SetPartitioning(columns=[{1, 2}, {2, 3}, {1, 3}, {4, 5}, {5, 6}, {4, 6}, {3, 4}, {1}, {6}])
    vertex = points("1/2,1/2,1/2,1/2,1/2,1/2,0,0,0")[0]
    shadow = m.cutting_relaxation(vertex, **options).project()
    assert vertex not in shadow and shadow >= m.hull()
