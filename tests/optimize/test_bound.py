from fractions import Fraction
from unittest.mock import patch

import pytest
from hypothesis import given

import polyrlt as pr
from tests import brute
from tests.examples import binary_model, models


@given(models(most=4, products=True))
def test_bounds_climb_to_the_optimum(model):
    bounds = [model.bound(d) for d in range(len(model.variables) + 1)]
    values = [(1 if model.sense == "minimize" else -1) * float(bound) for bound in bounds]
    assert values == sorted(values) and bounds[-1].value == brute.optimum(model)
    assert {bound.guarantee for bound in bounds} == {"exact"}


@given(models(most=4, continuous=1, products=True))
def test_a_safe_bound_is_on_the_safe_side_and_close(model):
    exact, guessed = model.bound(1), model.bound(1, guarantee="safe")
    with patch("polyrlt.optimize.bound.guessed_optimum", return_value=None):
        safe = model.bound(1, guarantee="safe")
    assert guessed.guarantee == "safe" or guessed == exact
    if safe.guarantee == "safe" and exact.status == "optimal":
        gap = (exact.value - safe.value) * (1 if model.sense == "minimize" else -1)
        largest = max(
            abs(c) for p in (model.objective, *(c.body for c in model.constraints)) for c in [1, *p.terms.values()]
        )
        assert gap >= 0 and (largest > 100 or gap < Fraction(1, 10**6))


def test_statuses():
    model = binary_model(1, "2 x1 = 1")
    model.maximize(model.continuous("y"))
    assert [(b.status, b.value) for b in (model.bound(0), model.bound(1))] == [
        ("unbounded", None),
        ("infeasible", None),
    ]
    with pytest.raises(pr.InputError, match="unknown guarantee"):
        model.bound(1, guarantee="sure")


def test_scipy_leaves_a_relaxation_as_it_was():
    model = binary_model(3, "3 x3 + 2 x1 >= 1")
    model.minimize("2 x1 - x2 + 3 x3 - 2 x1 x2")
    relaxation = model.rlt(1)
    relaxation.dual()
    relaxation.to_cvxpy().bound()
    assert relaxation == model.rlt(1) and relaxation.bound().value == -1


def test_haverlys_pooling_problem_with_its_wide_columns():
    model = pr.Model()
    for name, upper in zip(["a", "b", "px", "py", "cx", "cy"], [300, 300, 100, 200, 100, 200]):
        model.continuous(name, lower=0, upper=upper)
    model.continuous("q", lower=1, upper=3)
    model.add("a + b = px + py", "3 a + b = q px + q py", "px + cx <= 100", "py + cy <= 200")
    model.add("q px + 2 cx <= 2.5 px + 2.5 cx", "q py + 2 cy <= 1.5 py + 1.5 cy")
    model.maximize("9 px + 9 cx + 15 py + 15 cy - 6 a - 16 b - 10 cx - 10 cy")
    relaxation = model.rlt(2)
    assert relaxation.bound().value == 400 <= relaxation.bound(guarantee="safe").value < 400.001
