"""What the tolerance of `solve` may not decide, and numbers that floats cannot hold."""

from contextlib import suppress
from fractions import Fraction as F
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import polyrlt as pr
from tests import brute
from tests.examples import binary_model, box_model, small

hair = st.sampled_from([0, F(1, 10**9), -F(1, 10**9), F(1, 10**30), -F(1, 10**30)])


def mixed_model(objective, *rows):
    model = pr.Model()
    model.binary("x")
    model.continuous("u", 2, lower=0, upper=2)
    model.continuous("z")
    model.add(*rows)
    model.maximize(objective)
    return model


@settings(max_examples=30)
@given(st.lists(st.tuples(small, small, small, st.integers(0, 3), hair), min_size=1, max_size=3), small, small)
def test_discrete_rows_that_fail_by_a_hair(rows, c1, c2):
    model = binary_model(2)
    x = model["x"]
    model.add([a * x[1] + b * x[2] + ab * x[1] * x[2] <= right + off for a, b, ab, right, off in rows])
    model.maximize(10 * c1 * x[1] + 10 * c2 * x[2])
    best, points = brute.optimum(model), brute.feasible_points(model)
    u = model.continuous("u", 2, lower=0, upper=1)
    model.add(u[1] * u[2] <= F(1, 4))
    model.maximize(model.objective + u[1])
    result = model.solve()
    assert result.value == (None if best is None else best + 1)
    assert best is None or result.solution[:2] in points


@pytest.mark.parametrize(
    "rows",
    [
        "u1 u2 <= 1/4; x <= 0.999999999",
        "u1 u2 <= 1/4; x u1 >= 2.000000001 x",
        "u1 u2 <= 1/4; u1 + u2 >= 2 + 1e-9 x; u1 + u2 <= 2",
        "u1^2 + 1e-9 x <= 0",
        "(u1 - 1/3)^2 + 1e-12 x <= 0",
        "u1^2 <= 2 - 1e-10 x; u1 >= 1.41421356235",
    ],
)
def test_the_tolerance_does_not_buy_a_binary(rows):
    result = mixed_model("100 x", rows).solve()
    assert (result.status, result.value, result.solution["x"]) == ("optimal", 0, 0)


def test_the_tolerance_does_not_pay_for_a_binary():
    """Within the tolerance u1 could be 1e-4, which is worth more than x."""
    result = mixed_model("x + 1e6 u1", "u1^2 <= 0", "x + 1e4 u1 <= 1").solve()
    assert (result.value, result.solution["x"]) == (1, 1)


@pytest.mark.parametrize(
    "rows", ["u1^2 = 1 + x", "u1^2 - 2 <= 9 - 9 x; u1^2 - 2 >= 9 x - 9", "u1^(1/2) = x u2; u2^4 = 2"]
)
def test_an_irrational_solution_of_a_mixed_model(rows):
    result = mixed_model("10 x - u1", rows).solve()
    assert result.status == "optimal" and float(result.value) == pytest.approx(10 - 2**0.5, abs=1e-4)


@pytest.mark.parametrize("rows", ["u1^2 <= 1; 1e-9 x = 0.5e-9", "(u1 - 1/3)^2 <= -1e-10"])
def test_an_infeasible_model_is_not_unbounded(rows):
    assert mixed_model("z", rows).solve().status == "infeasible"


def test_a_ray_needs_a_true_solution(monkeypatch):
    monkeypatch.setattr("polyrlt.optimize.search.PATIENCE", 3)
    assert box_model([(0, 2), (None, None)], "x2", "x1^2 = 2").solve().status == "unbounded"
    assert box_model([(0, 2), (None, None)], "x2", "(x1^2 - 2)^2 <= -1e-90").solve().status == "precision limit"


@pytest.mark.parametrize("row, least", [("x1^(1/2) >= 1.414213562374", 3), ("x1^(1/2) = 2 x2^(1/2); x1 >= 5", 8)])
def test_roots_of_integers_are_not_forgiven(row, least):
    model = pr.Model()
    x = model.integer("x", 2, lower=0, upper=20)
    model.add(row)
    model.minimize(x[1])
    result = model.solve()
    assert (result.status, result.value, result.violation) == ("optimal", least, 0)


def test_a_row_of_tiny_coefficients_is_a_row():
    assert float(box_model([(0, 3)], "x1", "1e-400 x1^2 >= 4e-400").solve().value) == pytest.approx(2, abs=1e-5)


@pytest.mark.parametrize("size, in_box", list(product([F(10**400), F(1, 10**400)], [False, True])))
def test_numbers_beyond_floats_give_the_answer_or_a_message(size, in_box, tmp_path):
    unit, weight = (size, 1 / size) if in_box else (1, size)
    model = box_model([(0, unit)] * 3, "0")
    x = model["x"]
    model.minimize(weight * (x[1] * x[2] + x[1] * x[3] + x[2] * x[3] - unit * sum(x)) / 3)
    result = model.solve()
    assert result.bound <= -size / 3 <= result.value and (size < 1 or result.value == -size / 3)
    assert model.bound(1).value == -size / 2
    assert "optimal" in str(result) and "RLT level 1" in str(model.compare([1], geometry=False))
    with suppress(pr.InputError):
        assert model.rlt(1).dual(steps=5).bound.value <= -size / 3
    with pytest.raises(pr.InputError, match="beyond floating point"):
        model.bound(1, sdp=True)
    with pytest.raises(pr.InputError, match="beyond floating point"):
        _ = model.rlt(1).to_cvxpy().problem
    if in_box:
        with pytest.raises(pr.InputError, match="to draw"):
            pr.plot.save_picture(model.rlt(1), tmp_path / "box.html")
    else:
        assert any("e+399" in t.get_text() or "e−401" in t.get_text() for t in result.plot().texts)
