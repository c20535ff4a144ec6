import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given

import polyrlt as pr
from polyrlt.models import feasible
from tests import brute
from tests.examples import binary_model, models


def test_indices_as_on_paper():
    model = pr.Model()
    x, y = model.binary("x", 2, 2), model.continuous("y", [("a", 1), ("b", 2)], lower=[0, 0.5], upper=np.inf)
    model.add(x[1, 2] + y["b", 2] <= 1, "x[2,1] - y_a_1 = 0", np.array([[1, 2]]) @ y >= [3])
    assert model.variables == ("x1_1", "x1_2", "x2_1", "x2_2", "y_a_1", "y_b_2")
    assert str(model.constraints).splitlines() == ["x1_2 + y_b_2 <= 1", "x2_1 - y_a_1 = 0", "y_a_1 + 2 y_b_2 >= 3"]
    assert model.domains["y_b_2"].lower == Fraction(1, 2)
    assert r"x_{1,2} + y_{b,2} \le 1" in model._repr_latex_()


@pytest.mark.parametrize(
    ("act", "cause"),
    [
        (lambda m: m["x"][0], r"no index 0; its indices are \(1, 2\)"),
        (lambda m: m.binary("x1"), "already has a variable x1"),
        (lambda m: m.binary("x", [7]), "already has a variable x"),
        (lambda m: m.binary("y", [1, 1]), "named twice"),
        (lambda m: m.binary("y", -1), "whole number"),
        (lambda m: m.binary("y", 10**12), "limit"),
        (lambda m: m.continuous("y", lower=2, upper=1), "no value between"),
        (lambda m: m.continuous("y", 2, lower=[0]), "1 bound for 2 variables"),
        (lambda m: m.continuous("y", lower=float("nan")), "finite"),
        (lambda m: m.add("x1 >= 0", binary_model(2)["x1"] <= 1), "another model"),
        (lambda m: m["x1"] + binary_model(2)["x1"], "two different models"),
        (lambda m: m.check(binary_model(2)["x1"] <= 1), "another model"),
        (lambda m: m.minimize("x3"), "unknown variable 'x3'"),
        (lambda m: m.add(m["x1"] != 1), "already reduced"),
        (lambda m: m.add(m["x1"]), "expected a constraint"),
        (lambda m: m.add(m["x1"] < 1), "strict"),
        (lambda m: m.rlt(-1), "whole number"),
        (lambda m: m.rlt(1, factors="al"), "did you mean 'all'"),
    ],
)
def test_bad_input_changes_nothing(act, cause):
    model = binary_model(2)
    with pytest.raises(pr.PolyrltError, match=cause):
        act(model)
    assert model.variables == ("x1", "x2") and not model.constraints


@given(models(most=5, products=True))
def test_points_are_those_of_brute_force(model):
    assert list(model.points()) == brute.feasible_points(model)


def test_points_are_found_with_pruning():
    model = binary_model(80)
    model.add(sum(model["x"]) <= 2)
    assert len(model.points()) == 1 + 80 + 80 * 79 // 2


def test_too_many_points_are_refused():
    with pr.options(max_points=1000), pytest.raises(pr.LimitError, match="more than 1,000 feasible points"):
        binary_model(50).hull()


def test_a_long_list_is_counted_first(monkeypatch):
    monkeypatch.setattr(feasible, "UNCOUNTED", 0)
    monkeypatch.setattr(feasible, "FRONTIER", 0)
    model = binary_model(9)
    model.add(sum(model["x"]) <= 4)
    with pr.options(max_points=255), pytest.raises(pr.LimitError, match="more than 255 feasible points"):
        model.points()
    with pr.options(max_points=256):
        assert list(model.points()) == brute.feasible_points(model)


def test_results_do_not_follow_later_changes():
    model = binary_model(2)
    before, twin = model.rlt(1), pickle.loads(pickle.dumps(model))
    model.add("x1 + x2 <= 1")
    assert [len(P.vertices) for P in (before.project(), twin.hull(), model.hull())] == [4, 4, 3]


def test_an_empty_slice_adds_no_ray_to_the_hull():
    model = pr.Model()
    x, y = model.binary("x"), model.continuous("y", lower=0)
    model.add(x * y <= 1, x >= 1)
    assert model.hull() == pr.Polyhedron("x = 1; 0 <= y <= 1")
    assert model.rlt(1).project() == model.rlt(1).project(method="lp")


def test_bounds_in_the_place_of_indices():
    with pytest.raises(pr.InputError, match="lower="):
        pr.Model().continuous("c", 0, 1)


def test_numpys_dot_and_sum():
    x = pr.Model().binary("x", 2)
    found = np.dot(np.array([2, 3]), x), np.dot(x, [2, 3]), np.dot([2, 3], x), np.sum(x)
    assert list(map(str, found)) == ["2 x1 + 3 x2"] * 3 + ["x1 + x2"]


def test_a_stem_names_its_family():
    model = pr.Model()
    model.add(sum(model.binary("x", 2)) + model.binary("xy") <= 2)
    assert model.hull().project("x").variables == model.rlt(1).project("x").variables == ("x1", "x2")
    assert model.rlt(1).project("xy, w(x1,x2)").variables == ("xy", "w(x1,x2)")
    assert model.plot(keep="x").get_ylabel() == "$x_{2}$"


@pytest.mark.parametrize("name", [pr.Polyhedron(["x >= 0"]), ["x >= 0"], 3])
def test_a_name_is_text(name):
    with pytest.raises(pr.InputError, match="name must be text"):
        pr.Model(name)
