"""`solve` and `hull` where integers have no bounds, or long ranges."""

from fractions import Fraction
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import polyrlt as pr
from polyrlt.models.model import formulation_of
from polyrlt.optimize.lattice import Lattice
from polyrlt.optimize.search import Search, Terms
from tests import brute

thirds = st.integers(-9, 9).map(lambda k: Fraction(k, 3))


def integer_model(names, rows, objective=0, **ends):
    model = pr.Model()
    for name in names:
        model.integer(name, **ends)
    model.add(rows)
    model.minimize(objective)
    return model


def is_feasible(model, point):
    in_domains = all(value in model.domains[name] for name, value in point.items())
    return in_domains and all(brute.holds(row, model.variables, point) for row in model.constraints)


@st.composite
def open_models(draw):
    """Equations, thin strips and half-spaces; the objective is mostly bounded, and often constant along a ray."""
    model, lower = pr.Model(), st.sampled_from([None, None, 0])
    xs = [model.integer(f"x{j}", lower=draw(lower)) for j in range(2)]
    xs.append(draw(st.sampled_from([model.integer, model.continuous]))("y", lower=draw(lower)))
    objective = draw(st.sampled_from([0, 0, 0, 1])) * xs[0]
    for _ in range(draw(st.integers(1, 3))):
        form, low = sum(draw(st.integers(-2, 2)) * x for x in xs), draw(thirds)
        model.add(draw(st.sampled_from([[form == low], [form >= low], [form >= low, form <= low + Fraction(2, 3)]])))
        objective += draw(st.integers(0, 2)) * form
    model.minimize(objective)
    return model


@settings(max_examples=40)
@given(open_models())
def test_models_with_free_integers_agree_with_their_hull(model):
    result, best = model.solve(node_limit=1000), model.hull().minimize(model.objective)
    assert (result.status, result.value) == (best.status, best.value)
    assert result.solution is None or is_feasible(model, result.solution)
    if best.status == "optimal":  # most models end before the lattice has its turn, so it is tried alone too
        lattice = Lattice(formulation_of(model), best.value, best.value + 5)
        search = Search(model, None, Terms("auto", True, None, 0), lattice)
        search.run(1000)
        assert search.tree.value == search.tree.bound == best.value and is_feasible(model, search.tree.solution)


@settings(max_examples=15)
@given(st.integers(100, 2000), st.integers(100, 2000), st.integers(1, 50), st.integers(0, 3))
def test_a_thin_strip_agrees_with_counting(a, b, low, width):
    model = integer_model("xy", f"{low} <= {a} x - {b} y <= {low + width}", "x", lower=0)
    least = next((x for x in range(b + 2) if a * x >= low and (a * x - low) % b <= width), None)
    assert model.solve(node_limit=300).value == least


@pytest.mark.parametrize(
    "names, rows, ends",
    [
        ("xy", "2 x - 2 y = 1", {}),
        ("xy", "2 x - 2 y = 1", {"lower": 0, "upper": 10**12}),
        ("xyz", "6 x + 10 y - 14 z = 1", {"lower": 0}),
        ("xyz", "x = 2 y; x = 2 z + 1", {}),
        ("xyz", "1/3 <= 1000003 x - 999983 y + 77777 z <= 2/3", {}),
        ("xyz", "3 x - 3 z >= 1; 3 y - 3 z >= 1; 3 x + 3 y - 6 z <= 4", {}),
        ("xy", "1 <= 3 x <= 2; y >= x", {}),
    ],
)
def test_no_integer_point(names, rows, ends):
    assert integer_model(names, rows, "x", **ends).solve(node_limit=100).status == "infeasible"


def test_an_optimum_far_out():
    model = integer_model("xy", "1e400 x - (1e400 + 1) y = 7", "x", lower=0)
    assert model.solve(node_limit=100).value == 10**400 - 6  # x = -7 modulo 10^400 + 1


def test_an_optimal_face_that_is_unbounded():
    model = integer_model("ab", [])
    model.continuous("y", lower=0)
    model.add("-2 a + 2 b + y >= 1", "3 a - 2 b + 2 y >= -4", "-2 a + 3 b + 2 y >= -2")
    model.minimize("b + 2 y")
    result = model.solve(node_limit=200)
    assert (result.status, result.value) == ("optimal", -2) and is_feasible(model, result.solution)
    for limit in range(1, result.nodes, 6):
        stopped = model.solve(node_limit=limit)
        assert stopped.nodes <= limit and stopped.bound <= -2


def test_free_integers_beside_products():
    model = integer_model("xy", [])
    model.binary("b", 2)
    model.continuous("u", lower=0, upper=2)
    model.add("6 x - 6 y = 1 + 2 b1 b2 + u^2")
    model.minimize("u + b1 + b2")
    # u^2 is 3 or more, and has to be 5 unless b = (1, 1).
    assert float(model.solve(node_limit=2000).value) == pytest.approx(2 + 3**0.5, abs=1e-5)


@pytest.mark.parametrize(
    "rows, more", list(product(["1 <= 3 x <= 2; y >= x", "x + y >= 1; x + y <= 0"], ["", "x y = 1"]))
)
def test_the_empty_hull_with_free_integers(rows, more):
    model = integer_model("xy", [rows, *[more] * bool(more)])
    assert model.hull().is_empty and model.check("x >= 5").is_valid
