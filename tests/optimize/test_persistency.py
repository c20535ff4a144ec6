"""Sherali and Adams, chapter 6."""

import json
from fractions import Fraction as F
from itertools import combinations, product
from math import prod

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import polyrlt as pr
from polyrlt import relaxations as R
from polyrlt.cli import main
from polyrlt.models.model import formulation_of
from tests import brute
from tests.examples import binary_model, small

EXAMPLE_6_1 = """x1 + x5 - x1 x2 - x1 x3 - x1 x4 + x1 x5 - x2 x5 + x3 x4 - x3 x5 + x1 x2 x3 + x1 x2 x4 - x1 x4 x5
    - x2 x3 x4 + x2 x3 x5 + x2 x4 x5 + x3 x4 x5"""
EXAMPLE_6_2 = """-2 x1 - 2 x2 + 2 x3 + 2 x4 - x5 + 5 x1 x2 - 2 x1 x3 - 2 x1 x4 + 4 x1 x5 - 2 x2 x3 - 2 x2 x4 + 4 x2 x5
    - 4 x3 x4 + 3 x3 x5 + 3 x4 x5 - 2 x1 x2 x5 + 4 x1 x3 x4 - x1 x3 x5 - x1 x4 x5 + 4 x2 x3 x4 - x2 x3 x5 - x2 x4 x5
    - x3 x4 x5"""
EXAMPLE_6_3 = """-7 x1 - 8 x2 + 15 x3 + 23 x4 - x5 + 30 x1 x2 - 16 x1 x3 - 24 x1 x4 + x1 x5 - 14 x2 x3 - 22 x2 x4
    + x2 x5 - 46 x3 x4 - 7 x1 x2 x3 - 2 x1 x2 x5 + 48 x1 x3 x4 + 45 x2 x3 x4"""
EXAMPLE_6_6 = "x3 + x4 + x1 x2 - x1 x4 - x2 x4 - x3 x4 - x1 x2 x3 + x1 x3 x4 + x2 x3 x4"
H, T = F(1, 2), F(1, 3)


def factor(model, text):
    """12|3 is x1 x2 (1 - x3)."""
    ones, zeros = text.split("|")
    return prod([*(model["x"][int(j)] for j in ones), *(1 - model["x"][int(j)] for j in zeros)])


def problem(n, objective, *rows, zeros=""):
    model = binary_model(n, *rows)
    model.add(factor(model, text) == 0 for text in zeros.split())
    model.minimize(" ".join(objective.split()))
    return model


def optima(model):
    best = brute.optimum(model)
    points = [p for p in brute.feasible_points(model) if brute.value(model.objective, model.variables, p) == best]
    return [dict(zip(model.variables, point)) for point in points]


def assert_sound(model, found):
    if best := optima(model):
        assert any(found.fixed.items() <= point.items() for point in best)
        assert all(found.always.items() <= point.items() for point in best)
    assert bool(found.fixed) == (found.certificate is not None) == (found.reason is None)
    for point in product((0, 1), repeat=len(model.variables)) if found.fixed else ():
        values = [
            y * prod(brute.value(row.slack, model.variables, point) for row in (*p.factors, p.row))
            for y, p in found.certificate.terms
        ]
        assert sum(values) == brute.value(found.certificate.slack, model.variables, point)
        if all(brute.holds(row, model.variables, point) for row in model.constraints):
            assert min(values, default=0) >= 0


def test_example_6_1():
    model = problem(5, EXAMPLE_6_1)
    found = model.persistency(point=(T, T, 2 * T, 2 * T, 0))
    assert (found.bound.value, found.fixed, found.theorem, len(R.conjunctive(model).rows)) == (-T, {"x5": 0}, "6.2", 80)
    assert_sound(model, found)
    assert (len(optima(model)), R.conjunctive(model, degree=4).bound().value) == (17, 0)
    assert R.conjunctive(model).lifted == model.rlt(2).lifted and model.persistency().fixed == {"x5": 0}
    thirds, ones = "1|23 3|12 123| 1|24 2|14 4|12 1|34 34|1 |234 24|3 34|2", "15|4 5|23 245| 345|"
    dual = sum(y * factor(model, text) for y, texts in ((T, thirds), (1, ones)) for text in texts.split())
    assert dual == model.objective + T


@pytest.mark.parametrize(("objective", "bound", "best"), [(EXAMPLE_6_2, -3, -2), (EXAMPLE_6_3, -19, -9)])
def test_examples_6_2_and_6_3_fail_the_test(objective, bound, best):
    model = problem(5, objective)
    found = model.persistency(point=(H, H, H, H, 0))
    assert (found.bound.value, found.fixed, brute.optimum(model)) == (bound, {}, best) and "(6.6)" in found.reason
    assert_sound(model, model.persistency())


def test_example_6_4_needs_e_prime_empty():
    objective = "x3 - x1 x3 + x2 x4 + x1 x2 x3 - x1 x2 x4 + x1 x3 x4 - x2 x3 x5 - x3 x4 x5"
    model = problem(5, objective, zeros="1|23 3|12 12|4 |124 3|14 145| 3|24 2|34 4|23 234|")
    found = model.persistency(point=(T, T, 2 * T, T, 1))
    assert (found.bound.value, found.fixed) == (-T, {}) and "x1 = 1, x4 = 1, x5 = 1" in found.reason
    assert [tuple(point.values()) for point in optima(model)] == [(1, 1, 0, 1, 0)] and not model.persistency().fixed


def test_example_6_5():
    model = pr.problems.StableSet([(1, 2), (1, 3), *combinations(range(2, 8), 2)])
    assert [R.conjunctive(model, degree=d).bound().value for d in (2, 3, 4)] == [F(7, 2), F(7, 3), 2]
    assert not model.persistency().fixed and not model.persistency(degree=3, point=[T] * 7).fixed
    found = model.persistency(degree=3)
    assert (found.fixed, found.theorem) == ({"x1": 1, "x2": 0, "x3": 0}, "6.2C")
    assert_sound(model, found)
    assert R.conjunctive(model).project() == model.rlt(0).project()  # Theorem 6.5


def test_a_feasible_relaxation_of_an_infeasible_model():
    model = problem(4, "x4", zeros="12| 13| 23| |12 |13 |23")
    assert not optima(model) and "if there is a feasible point" in str(model.persistency())


def test_the_size_and_the_strength_of_blp():
    assert [len(R.modified(binary_model(n), degree=t).rows) for n, t in ((5, 2), (4, 3), (5, 3))] == [90, 280, 650]
    assert R.modified(binary_model(3)).lifted == R.conjunctive(binary_model(3)).lifted
    assert R.modified(problem(5, EXAMPLE_6_3)).bound().value == F(-89, 2)


@pytest.mark.parametrize(
    ("model", "point", "bound", "fixed", "theorem"),
    [
        (problem(4, EXAMPLE_6_6), (H, H, 0, H), -H, {"x3": 0}, "6.7"),
        (problem(5, "x1 + x5 - x1 x2 - x1 x3 + x2 x3 - 2 x4 x5"), (H, H, H, 1, 1), -3 * H, {"x4": 1, "x5": 1}, "6.7"),
        (problem(4, EXAMPLE_6_6, "(1 - x2) (1 - x1 (1 - x3)) = 0"), (H, H, 0, H), -H, {"x3": 0}, "6.9"),
        (problem(4, "-3/2 x1 - 2 x2 - 2 x3 - 2 x4", zeros="123| 24| 34|"), (1, H, H, H), F(-9, 2), {}, None),
    ],
)
def test_examples_6_6_to_6_9(model, point, bound, fixed, theorem):
    found = model.persistency(modified=True, point=point)
    assert (found.bound.value, found.fixed, found.theorem) == (bound, fixed, theorem)
    assert_sound(model, found)


@st.composite
def polynomial_programs(draw, degrees=(2, 3)):
    """Frustrated on the first variables, so that the relaxations have fractional optima."""
    model, degree = binary_model(5), draw(st.sampled_from(degrees))
    x = list(model["x"])
    chosen = st.lists(st.sampled_from(range(5)), min_size=1, max_size=degree, unique=True)
    core = problem(5, EXAMPLE_6_1).objective.substitute({"x5": 0}) if degree == 3 else None
    core = str(core) if core is not None else "x1 x2 + x1 x3 + x2 x3 - x1 - x2 - x3"
    terms = [draw(small) * prod(x[j] for j in draw(chosen)) for _ in range(draw(st.integers(1, 6)))]
    model.minimize(12 * formulation_of(model).read_polynomial(core) + sum(terms))
    for _ in range(draw(st.integers(0, 3))):
        literals = [x[j] if draw(st.booleans()) else 1 - x[j] for j in draw(chosen)]
        model.add(prod(literals) == 0 if draw(st.booleans()) else sum(literals) <= len(literals) - 1)
    return model


@given(polynomial_programs(), st.booleans())
def test_no_claim_is_false(model, modified):
    assert_sound(model, model.persistency(modified=modified))


@settings(max_examples=20)
@given(polynomial_programs(degrees=[2]))
def test_theorem_6_4(model):
    found, lifted = model.persistency(), (relaxation := R.conjunctive(model)).lifted
    if found.point is not None:
        face = lifted & (relaxation.linearize(model.objective) == found.bound.value)
        ranges = {name: {face.minimize(name).value, face.maximize(name).value} for name in model.variables}
        assert found.fixed == {name: v for name, v in found.point.items() if v in (0, 1)}
        assert found.always.items() >= {(name, min(ends)) for name, ends in ranges.items() if ends in ({0}, {1})}


def test_command_and_bad_input(capsys):
    pr.write(model := problem(5, EXAMPLE_6_1), "model.pip")
    assert main(["persistency", "model.pip", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["fixed"] == {"x5": 0}
    for options, cause in (({"degree": 2}, "degree 3 or more"), ({"point": [0] * 5}, "not part of an optimum")):
        with pytest.raises(pr.InputError, match=cause):
            model.persistency(**options)
