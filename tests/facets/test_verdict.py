from unittest.mock import patch

import pytest
from hypothesis import given
from hypothesis import strategies as st

import polyrlt as pr
from polyrlt.facets.verdict import judge
from polyrlt.models.model import formulation_of
from polyrlt.polyhedra import descriptions
from polyrlt.rlt.hull_oracle import Searched
from tests import brute
from tests.examples import binary_model, covering, knapsack, models, small


@pytest.mark.parametrize(
    ("text", "verdict", "face_dimension"),
    [
        ("x1 + x2 + x3 >= 2", "facet", 2),
        ("x1 + x2 >= 1", "face", 1),
        ("x1 + x2 + x3 <= 3", "face", 0),
        ("2 x1 + 3 x2 + 3 x3 >= 4", "valid", -1),
        ("0 x1 <= 0", "equation", 3),
        ("x1 + x2 >= 2", "invalid", None),
        ("x1 = 1", "invalid", None),
    ],
)
def test_verdicts(text, verdict, face_dimension):
    for subject in (covering(), covering().rlt(2), covering().hull(), pr.Polyhedron(covering().hull().facets)):
        found = subject.check(text)
        assert (found.verdict, found.face_dimension) == (verdict, face_dimension)


def tight_inequality(model, data):
    expression = sum(data.draw(small) * model[name] for name in model.variables)
    best = model.hull().maximize(expression).value
    return expression <= (best or 0) + data.draw(st.sampled_from([0, 0, 0, 1, -1]))


@given(models(most=5, products=True), st.data())
def test_listing_and_searching_agree_with_brute_force(model, data):
    inequality, feasible = tight_inequality(model, data), brute.feasible_points(model)
    violating = [p for p in feasible if not brute.holds(inequality, model.variables, p)]
    tight = [p for p in feasible if brute.value(inequality.body, model.variables, p) == 0]
    formulation = formulation_of(model)
    for found in (model.check(inequality), judge(Searched(formulation), formulation.space, inequality)):
        if violating:
            assert found.counterexample in violating
        else:
            assert (found.dimension, found.face_dimension) == (brute.dimension(feasible), brute.dimension(tight))


@given(models(most=2, continuous=2), st.data())
def test_mixed_models(model, data):
    inequality, formulation = tight_inequality(model, data), formulation_of(model)
    expected = model.hull().check(inequality)
    for found in (model.check(inequality), judge(Searched(formulation), formulation.space, inequality)):
        assert (found.verdict, found.face_dimension) == (expected.verdict, expected.face_dimension)
        if not found:
            assert formulation.holds_at(found.counterexample) and not inequality.holds_at(found.counterexample)


def test_a_counterexample_along_a_ray_stays_in_its_slice():
    model = binary_model(1)
    y = model.continuous("y", lower=0)
    model.add((1 - model["x1"]) * y <= 1)
    point = model.check(y <= 5).counterexample
    assert point["x1"] == 1 and point["y"] > 5


def test_neither_facets_nor_all_points_are_listed():
    model = knapsack([10] * 3 + [1] * 27, 25)
    with patch.object(descriptions, "dual", side_effect=AssertionError("converted")):
        assert model.check("x4 <= 1").is_facet
        assert model.check("x4 + x5 <= 2").face_dimension == 28
        assert sum(model.check("x1 + x2 + x3 <= 1").counterexample[:3]) == 2


def test_separation_on_the_dominating_sets_of_a_cycle():
    """Its linear programs are large enough for HiGHS's interior-point method, which leaves no factored basis."""
    model = binary_model(13, *(f"x{i + 1} + x{(i + 1) % 13 + 1} + x{(i + 2) % 13 + 1} >= 1" for i in range(13)))
    assert model.separate(["1/3"] * 13) == (sum(model["x"]) >= 5)
