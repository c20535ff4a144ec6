from fractions import Fraction
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

import polyrlt as pr
from tests import brute
from tests.examples import binary_model, box_model, example_7_20, example_8_1, example_of_7_2_2, knapsack, models, small


@given(
    models(most=5, products=True)
    | models(most=3, products=True, entries=small, values=st.just([-1, 0, Fraction(5, 2), 4])),
    st.booleans(),
)
def test_discrete_models_agree_with_brute_force(model, reduce):
    result = model.solve(reduce=reduce)
    assert result.value == result.bound == brute.optimum(model)
    assert result.status == ("infeasible" if result.value is None else "optimal")
    assert result.value is None or (
        result.solution in brute.feasible_points(model) and model.objective.at(result.solution) == result.value
    )


@given(models(most=3, continuous=2), st.sampled_from([None, 1]))
def test_mixed_models_agree_with_their_hull(model, level):
    result, best = model.solve(level), getattr(model.hull(), model.sense)(model.objective)
    assert (result.status, result.value) == (best.status, best.value)


@given(st.lists(small, min_size=7, max_size=7), st.sampled_from(["theta", "divisors", "quadratic", "A", "B", "C"]))
def test_continuous_models_are_bracketed_by_a_grid(c, rule):
    model = box_model(
        [(-1, 2), (0, 2)],
        f"{c[0]} x1^2 + {c[1]} x1 x2 + {c[2]} x2^2 + {c[3]} x1 + {c[4]} x1^2 x2",
        f"x1 x2 + {c[5]} x2 <= {abs(c[6])}",
    )
    result = model.solve(rule=rule, gap=0.01, node_limit=15)
    grid = product([Fraction(k, 4) for k in range(-4, 9)], [Fraction(k, 4) for k in range(9)])
    best = min(
        brute.value(model.objective, model.variables, p)
        for p in grid
        if brute.holds(model.constraints[0], model.variables, p)
    )
    assert result.bound <= best and result.nodes <= 15
    assert result.status == "node limit" or result.value <= best + max(1, abs(result.value)) / 100


def test_example_7_20():
    result = example_7_20().solve()
    assert (result.value, result.solution, result.nodes) == (-119, (3, 0, 8), 3)
    assert [(node.bound, node.region.branch) for node in result.tree] == [
        (-120, ""),
        (-119, "x1 <= 3"),
        (-119, "x1 >= 3"),
    ]
    assert example_7_20().solve(rule="divisors", reduce=False).nodes == 3


def test_example_8_1():
    result = example_8_1().solve()
    assert (result.value, result.nodes, result.tree[0].bound, result.tree[1].region.branch) == (
        -180,
        3,
        -216,
        "x1 <= 8",
    )


def test_the_example_of_7_2_2():
    result = example_of_7_2_2().solve(rule="C", reduce=False)
    bounds = [-1.5, -1.066987, -1.169295, -1.079615, -1.166089, -1.130445, -1.162883]
    assert [float(node.bound) for node in result.tree] == pytest.approx(bounds, abs=1e-6)
    assert (result.bound + 3) ** 2 <= Fraction(27, 8) <= (result.value + 3) ** 2 and result.solution == (1.5, 1.5)
    assert [example_of_7_2_2().solve(rule=rule, reduce=False).nodes for rule in "AB"] == [7, 7]
    assert example_of_7_2_2().solve().nodes <= 7


def test_an_irrational_solution_says_that_it_is_not_exact():
    result = box_model([(0, 2)], "x1", "x1^2 = 2").solve()
    assert result.bound**2 <= 2 and 0 < result.violation <= 1e-8 and "NOT EXACT" in repr(result)


def test_limits_leave_a_valid_bound():
    model = knapsack([2] * 41, 41)
    model.maximize(sum(model["x"]) / 3)
    for result in (model.solve(node_limit=9), model.solve(time_limit=0.2)):
        assert result.status.endswith("limit") and (result.value or 0) <= Fraction(20, 3) <= result.bound
    assert model.solve(gap=0.1).status == "optimal"


def test_an_unbounded_variable_in_a_product():
    model = binary_model(0)
    x = model.continuous("y", 2, lower=0)
    model.maximize(x[1] * x[2])
    with pytest.raises(pr.InputError, match="y1 is in a product but is unbounded"):
        model.solve()
    model.add(x[1] + x[2] <= 6)
    assert model.solve().value == 9


@pytest.mark.parametrize("method", ["solve", "standard", "compact", "rlt"])
def test_a_fixed_factor_in_a_long_product(method):
    model = binary_model(2)
    model.continuous("y", lower=2, upper=2)
    model.maximize("x1 x2 y - 3 x1 - 3 x2")
    assert (model if method == "solve" else model.linearize(method)).solve().value == 0


def test_a_factor_that_branching_fixes():
    model = pr.Model()
    model.integer("x", 3, lower=0, upper=2)
    model.add("2 x1 + 2 x2 + 2 x3 <= 3")
    model.maximize("x1 x2 x3^2 - x2")
    assert model.solve(relaxation=pr.relaxations.termwise).value == brute.optimum(model) == 0


def test_a_search_for_a_violation_knows_a_fixed_factor():
    model = binary_model(20)
    model.continuous("y", lower=2, upper=2)
    model.add("x1 x2 y >= 1")
    assert model.check("x1 >= 1").verdict == "equation"


def test_no_tolerance_in_a_discrete_model():
    model = pr.Model()
    x = model.integer("x", 2, lower=0, upper=3)
    model.add(x[1] * x[2] / 10**9 >= Fraction(4, 10**9))
    model.minimize(sum(x))
    assert model.solve().value == 4


def test_a_root_of_an_integer():
    model = pr.Model()
    model.maximize(model.integer("x", lower=0, upper=3) ** 0.5)
    result, bound = model.solve(), model.bound(1)
    assert result.status == "optimal" and result.value**2 <= 3 <= result.bound**2
    assert bound.guarantee == "safe" and bound.value**2 >= 3
    assert model.solve(gap=0).status == "precision limit"
    for refused in (lambda: model.partial_rlt([("x", "x")]), lambda: model.convexify("x")):
        with pytest.raises(pr.InputError, match="fractional exponents"):
            refused()


def test_the_relaxation_at_the_nodes():
    model = binary_model(3, "x1 + x2 + x3 = 2")
    model.maximize("x1^2 + 3 x1 x2 - x2 x3")
    assert model.solve(relaxation=lambda node: pr.relaxations.compact(node, keep_squares=True)).value == 4
    with pytest.raises(pr.InputError, match="own variables"):
        model.solve(relaxation=pr.relaxations.multilinear)
    with pytest.raises(pr.InputError, match="either a level"):
        model.solve(relaxation=1)
