"""Disjunctions, split cuts, lifted tangents and perspective cuts."""

from fractions import Fraction as F
from itertools import product

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import polyrlt as pr
from polyrlt import cuts
from tests import brute
from tests.examples import box_model, models, small


def test_basic_steps():
    box = "0 <= x <= 4; 0 <= y <= 4"
    sides = [[[box, f"{v} <= 1"], [box, f"{v} >= 3"]] for v in "xy"]
    D = pr.DisjunctiveSet([box, "-1 <= x - y <= 1", "x + y <= 5"], *sides)
    steps = [D.relaxation(), D.distribute().relaxation(), D.hull()]
    assert [(P.volume(), P.maximize("x + y").value) for P in steps] == [(F(9, 2), 5), (3, 4), (1, 2)]
    assert len(D.basic_step(0, 1).disjunctions[0]) == 4
    with pytest.raises(pr.InputError, match="no disjunction 2"):
        D.basic_step(0, 2)


@given(st.lists(st.lists(st.tuples(small, small), min_size=1, max_size=3), min_size=1, max_size=3), small, small)
def test_the_cut_generating_lp_cuts_exactly_the_points_outside_the_hull(groups, a, b):
    D = pr.DisjunctiveSet(pr.Polyhedron((), "x1, x2"), [pr.Polyhedron.from_points(group) for group in groups])
    everything = [point for group in groups for point in group]
    assert D.hull() == pr.Polyhedron.from_points(everything)
    cut = D.deepest_cut((a, b))
    assert (cut is None) == ((a, b) in D.hull())
    if cut is not None:
        assert all(brute.holds(cut, ("x1", "x2"), p) for p in everything) and not brute.holds(cut, ("x1", "x2"), (a, b))


@given(models(entries=small))
def test_a_split_cut_removes_a_fractional_vertex_and_no_feasible_point(model):
    for vertex in model.rlt(0).project().vertices:
        cut = cuts.split(model, vertex)
        assert (cut is None) == all(c.denominator == 1 for c in vertex)
        if cut is not None:
            assert not cut.holds_at(vertex)
            assert all(brute.holds(cut, model.variables, point) for point in brute.feasible_points(model))


def test_a_split_must_be_whole():
    with pytest.raises(pr.InputError, match="need not be whole"):
        cuts.split(box_model([(0, 1)], "0"), [0.5], on="x1")


def bounded_product(low, high, box=((1, 5), (1, 5))):
    return box_model([*box, (low, high)], "0", "x3 = x1 x2")


def test_lifted_tangents():
    model = bounded_product(4, 16)
    x1, x2, x3 = model["x"]
    assert cuts.tangent(model, x3, (3, F(4, 3))) == (60 * x1 + 135 * x2 - 31 * x3 >= 236)
    model.minimize(3 * x1 + 3 * x2 - x3)
    assert pr.relaxations.termwise(model).bound().value == 5
    with pytest.raises(pr.InputError, match="x1 x2 = 4"):
        cuts.tangent(model, x3, (2, 3))


@given(st.integers(4, 20), st.integers(4, 12), st.integers(1, 20))
def test_a_tangent_is_valid_and_nearly_tight_on_the_upper_arc(a, b, room):
    p, q = F(a, 4), F(b, 4)
    high = min(p * q + room, 15)
    assume(high > p * q)
    cut = cuts.tangent(bounded_product(p * q, p * q + room, [(1, 5), (1, 3)]), "x3", (p, q))
    ends = [F(high) / 3, *(1 + F(k, 50) for k in range(201))]
    points = [(x, t / x, t) for x, t in product(ends, (p * q, (p * q + high) / 2, high)) if 1 <= t / x <= 3 and x >= 1]
    values = {
        point: brute.value(cut.slack, ("x1", "x2", "x3"), point) / cut.slack.coefficient("x1") for point in points
    }
    assert min(values.values()) >= 0 and min(v for point, v in values.items() if point[2] == high) < 0.001


def test_perspective_cuts_on_the_sensor_instance():
    model = pr.Model()
    x, v, y = model.continuous("x", 2, lower=0, upper=1), model.continuous("v", 2), model.binary("y", 2)
    rows = [v[i] >= x[i] ** 2 for i in (1, 2)]
    model.add(rows, x <= y, sum(x) == 1)
    model.minimize(4 * v[1] + 9 * v[2] + sum(y))
    assert float(pr.conic.alpha_bb(model)) == pytest.approx(49 / 13, abs=1e-6)
    assert float(model.solve().value) == pytest.approx(62 / 13, abs=1e-5)
    model.add(cuts.perspective(model, rows[i - 1], y[i], [F(k, 12)]) for i in (1, 2) for k in range(13))
    assert model.bound(0).value == F(19, 4)
    with pytest.raises(pr.InputError, match="force x1 to 0"):
        cuts.perspective(model, rows[0], y[2], [1])
    model.add(concave := v[1] >= x[1] ** 2 + 3 * x[1] * x[2] + x[2] ** 2)
    with pytest.raises(pr.InputError, match="convex"):
        cuts.perspective(model, concave, y[1], [1, 1])


def test_convex_hull_relaxation():
    model = pr.Model()
    x = model.binary("x", 2)
    model.add(2 * x[1] + 2 * x[2] <= 3)
    model.minimize((x[1] - 1) ** 2 + (x[2] - 1) ** 2)
    plain = pr.conic.alpha_bb(model)
    model.add(model.hull().facets)
    assert [plain.value, pr.conic.alpha_bb(model).value, model.solve().value] == pytest.approx(
        [1 / 8, 1 / 2, 1], abs=1e-6
    )


def test_an_empty_alternative_does_not_hide_a_cut():
    cut = pr.DisjunctiveSet(["x >= 0", "y >= 0"], ["y <= -1", "x <= 1"]).deepest_cut((2, 0))
    assert not cut.holds_at({"x": 2, "y": 0}) and pr.Polyhedron(["0 <= x <= 1", "y >= 0"]).check(cut)
