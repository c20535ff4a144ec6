"""Lifting general integers, and flows with their indicators."""

from fractions import Fraction
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

import polyrlt as pr
from tests import brute


def flows(capacities, demand):
    m = pr.Model()
    x, y = m.continuous("x", len(capacities), lower=0), m.binary("y", len(capacities))
    m.add(sum(x) <= demand, [x[j] <= u * y[j] for j, u in enumerate(capacities, 1)])
    return m, x, y


def flow_cover(x, y, capacities, cover, demand):
    """Padberg, Van Roy and Wolsey's inequality."""
    excess = sum(capacities[j - 1] for j in cover) - demand
    return sum(x[j] + max(capacities[j - 1] - excess, 0) * (1 - y[j]) for j in cover) <= demand


@pytest.mark.parametrize("order", [None, "x3, y3", "y3, x3"])
def test_a_flow_cover_extends_to_an_arc_that_is_nearly_as_wide(order):
    """By Padberg, Van Roy and Wolsey, an arc with 7 - 3 < u <= 7 enters as x - (7 - 3) y."""
    m, x, y = flows([7, 5, 6], 9)
    cover = flow_cover(x, y, [7, 5, 6], [1, 2], 9)
    assert pr.lift(m, cover, order) == (cover.body + x[3] - 4 * y[3] <= 0)
    assert pr.lifting_cone(m, cover).facets() == [cover, cover.body + x[3] - 4 * y[3] <= 0]


@given(st.lists(st.integers(2, 9), min_size=4, max_size=4), st.integers(1, 8), st.booleans(), st.booleans())
def test_lifted_flow_covers_are_facets_that_keep_their_face(capacities, excess, is_full, turned):
    excess = 1 + excess % (min(capacities[:2]) - 1)
    demand = sum(capacities[:2]) - excess
    m, x, y = flows(capacities, demand + is_full * capacities[2])
    fixed = {x[3]: is_full * capacities[2], y[3]: int(is_full), x[4]: 0, y[4]: 0}
    cover = flow_cover(x, y, capacities, [1, 2], demand)
    lifted = pr.lift(m, cover, list(fixed)[:: -1 if turned else 1], fixed=fixed)
    assert lifted.substitute(fixed) == cover and lifted in m.hull().facets


@given(st.lists(st.integers(1, 7), min_size=3, max_size=3), st.integers(7, 20), st.integers(0, 3))
def test_general_integers_get_the_coefficient_that_brute_force_gives(weights, room, value):
    m = pr.Model()
    x = m.integer("x", 3, lower=0, upper=3)
    m.add(weights @ x <= room + value * weights[2])
    points = brute.feasible_points(m)
    most = max(a + b for a, b, c in points if c == value)
    rates = [(c > value, Fraction(most - a - b, c - value)) for a, b, c in points if c != value]
    upper, lower = [r for up, r in rates if up], [r for up, r in rates if not up]
    if upper and lower and max(lower) > min(upper):
        with pytest.raises(pr.InputError, match="no coefficient of x3"):
            pr.lift(m, x[1] + x[2] <= most, fixed={x[3]: value})
    else:
        alpha = min(upper) if upper else max(lower)
        assert pr.lift(m, x[1] + x[2] <= most, fixed={x[3]: value}) == (x[1] + x[2] + alpha * (x[3] - value) <= most)


def test_an_unbounded_set():
    m = pr.Model()
    x = m.integer("x", 3, lower=0)
    m.add(3 * x[1] + 5 * x[2] + 8 * x[3] >= 10)
    lifted = pr.lift(m, "x1 >= 4", "x2, x3")
    assert lifted == (x[1] + 2 * x[2] + 3 * x[3] >= 4)
    tight = [p for p in product(range(6), repeat=3) if brute.dot(p, (3, 5, 8)) >= 10 and brute.dot(p, (1, 2, 3)) <= 4]
    assert {brute.dot(p, (1, 2, 3)) for p in tight} == {4} and brute.dimension(tight) == 2


def test_a_value_outside_the_domain_is_refused():
    m, x, y = flows([7, 5], 9)
    with pytest.raises(pr.InputError, match="y2 is binary, so it cannot be fixed at 2"):
        pr.lift(m, x[1] <= 7 * y[1], fixed={y[2]: 2})
