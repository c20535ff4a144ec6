"""Mallach's compact linearization."""

import json
from collections import Counter
from fractions import Fraction as F
from itertools import combinations, product

import highspy
import pytest
from hypothesis import given
from hypothesis import strategies as st

import polyrlt as pr
from polyrlt.cli import main
from polyrlt.models.model import formulation_of
from polyrlt.relaxations import compact, termwise
from tests import brute
from tests.examples import binary_model, models, small

FLOWS = [[0, 4, 1, 5], [4, 0, 3, 5], [1, 3, 0, 1], [5, 5, 1, 0]]
DISTANCES = [[0, 1, 5, 4], [1, 0, 4, 4], [5, 4, 0, 3], [4, 4, 3, 0]]


def instance(n, rows, objective="x1 x3"):
    model = binary_model(n, rows)
    model.minimize(objective)
    return model


def given_as(model, *factors, **options):
    """The factors of each row in turn, as text."""
    pairs = [(factor, row) for row, texts in zip(model.constraints, factors) for factor in texts.split(",") if factor]
    return compact(model, pairs, sparse=False, **options)


def test_assignment_rows():
    model = instance(4, "x1 + x2 = 1; x3 + x4 = 1", "x1 x3 + x1 x4 + x2 x3 + x2 x4")
    found = compact(instance(4, model.constraints))
    assert (len(found.multipliers), len(found.products), len(found.lifted.vertices)) == (4, 4, 4)
    assert found.implies_standard() and len(termwise(model).lifted.vertices) == 18
    assert model.compare([termwise(model), compact(model)]).table()["bound"] == [0, 1]
    partial = given_as(model, "x3", "x1")
    assert partial.unmet_conditions() and not (answer := partial.is_consistent())
    assert answer.witness in partial.lifted and set(answer.witness[:4]) <= {0, 1}
    assert any(answer.witness[name] != p.at(answer.witness) for name, p in partial.products.items())
    dependent = given_as(model, "x3,x4", "x1")  # so the conditions are not needed for Theorem 5
    assert {k for _, k in dependent.unmet_conditions()} == {2} and dependent.lifted == found.lifted


def test_packing_and_knapsack_rows():
    packing = instance(4, "x1 + x2 <= 1; x3 + x4 <= 1")
    assert not given_as(packing, "x3,x4", "x1,x2").is_consistent()
    whole = given_as(packing, "x3,x4,1 - x3,1 - x4", "x1,x2")
    assert whole.implies_standard() and not whole.unmet_conditions() and len(whole.lifted.vertices) == 11
    knapsacks = given_as(instance(4, "2 x1 + 3 x2 <= 4; x3 + 2 x4 <= 2"), "x3,x4,1 - x3,1 - x4", "x1,x2")
    assert knapsacks.is_consistent() and not knapsacks.implies_standard()
    excess = [knapsacks.lifted.maximize(text).value for text in ("w1_3 - x1", "w1_3 - x3", "x1 + x3 - 1 - w1_3")]
    assert excess == [F(1, 2), F(1, 2), F(7, 8)]


@pytest.mark.parametrize(
    ("n", "rows", "keep", "expected"),
    [
        (2, "x1 + x2 <= 1", False, (3, 9, 3)),
        (2, "x1 + x2 <= 1", True, (1, 0, 14)),
        (3, "x1 + 2 x2 + 2 x3 <= 3", False, (4, 1, 58)),
        (3, "x1 + 2 x2 + 2 x3 <= 3", True, (1, 0, 62)),
        pytest.param(3, "x1 + x2 = 1; x3 <= 1", False, (36, 120, 352), marks=pytest.mark.slow),
        pytest.param(3, "x1 + x2 = 1; x3 <= 1", True, (18, 20, 470), marks=pytest.mark.slow),
    ],
)
def test_the_conditions_are_sufficient_but_not_necessary(n, rows, keep, expected):
    model, census = instance(n, rows, "0"), Counter()
    pairs = [(f, row) for row in model.constraints for x in model["x"] for f in (x, 1 - x)[: 2 - row.is_equation]]
    for chosen in (chosen for k in range(1, len(pairs) + 1) for chosen in combinations(pairs, k)):
        found = compact(model, chosen, keep_squares=keep, sparse=False)
        if any(len(p.variables) == 2 for p in found.products.values()):
            census[not found.unmet_conditions(), bool(found.is_consistent())] += 1
    assert (census[True, True], census[False, True], census[False, False], census[True, False]) == (*expected, 0)


def test_theorem_7_and_remark_8():
    def own(side, **options):
        return given_as(instance(4, f"x1 + x2 + x3 + x4 = {side}"), "x1,x2,x3,x4", **options)

    assert own(2).implies_standard() and not own(2, keep_squares=True).implies_standard()
    assert own(3).is_consistent() and (0.5, 1, 0.5, 1, 1, 0, 0, 0, 1, 1) in own(3).lifted


@pytest.mark.parametrize("keep", [False, True])
def test_saving_keeps_the_convention_on_squares(keep):
    pr.write(found := compact(instance(3, "x1 + x2 + x3 = 2"), keep_squares=keep), "compact.json")
    assert pr.read("compact.json") == found and ("w1_1" in found.variables) == keep


def test_the_selection_mip():
    for sense, sizes in (("=", (5, 6)), ("<=", (7, 6))):
        found = compact(instance(5, f"x1 + x2 {sense} 1; x3 + x4 + x5 {sense} 1"), "mip")
        assert (len(found.multipliers), len(found.products), found.name) == (*sizes, "compact, by MIP")
    model = instance(16, [], "x1 x9 + x3 x11 + x5 x13 + x7 x15 + x1 x11")
    x = list(model["x"])
    model.add(sum(x[:8]) == 4, sum(x[8:]) == 4, (x[i] + x[i + 1] == 1 for i in range(0, 16, 2)))
    assert [(len(r.multipliers), len(r.products)) for r in (compact(model, "mip"), compact(model))] == [
        (16, 64),
        (20, 20),
    ]


def test_quadratic_assignment():
    model = pr.problems.QuadraticAssignment(FLOWS, DISTANCES)
    found, standard = compact(model), model.linearize()
    assert (sum(bool(row.factors) for row in found.rows), len(found.products)) == (48, 72)
    assert (len(standard.constraints) - 8, standard.bound(0).value) == (216, 0)
    families = [model.constraints[:4], model.constraints[4:], model.constraints]
    assert [compact(model, product(model.x, rows)).bound().value for rows in families] == [76, 101, 118]
    assert model.linearize("compact").solve().value == 118 and found.is_consistent()
    three = pr.problems.QuadraticAssignment([[1] * 3] * 3, [[1] * 3] * 3)
    assert [len(compact(three, product(three.x, three.constraints[:k])).lifted.vertices) for k in (3, 6)] == [12, 6]


def test_quadratic_tsp():
    model = pr.problems.QuadraticTravellingSalesman(5, lambda i, j, k: (i * k + 2 * j) % 7)
    found = compact(model)
    assert (len(found.products), len(found.multipliers), found.bound().value, termwise(model).bound().value) == (
        30,
        20,
        7,
        0,
    )


@st.composite
def packing_models(draw):
    model = binary_model(4)
    x = list(model["x"])
    for _ in range(draw(st.integers(1, 3))):
        weights = draw(st.lists(st.integers(0, 2), min_size=4, max_size=4).filter(any))
        side = draw(st.integers(1, 3))
        model.add(weights @ model["x"] == side if draw(st.booleans()) else weights @ model["x"] <= side)
    model.minimize(sum(draw(small) * a * b for a, b in combinations(x, 2)))
    return model


@given(packing_models(), st.sampled_from(["closure", "mip"]), st.booleans(), st.sampled_from([None, True, False]))
def test_theorem_4(model, selection, keep, sparse):
    found = compact(model, selection, keep_squares=keep, sparse=sparse)
    assert not found.unmet_conditions() and found.is_consistent()
    for point in brute.feasible_points(model):
        above = found.lifted & [x == value for x, value in zip(model["x"], point)]
        assert list(above.vertices) == [
            (*point, *(brute.value(p, model.variables, point) for p in found.products.values()))
        ]
    assert len(compact(model, "mip").multipliers) <= len(compact(model).multipliers)


@given(
    st.one_of(packing_models(), models(products=True, entries=small)), st.sampled_from(["standard", "compact", "rlt"])
)
def test_a_linearization_has_the_same_optimum(model, method):
    linear = model.linearize(method)
    assert formulation_of(linear).degree <= 1 and linear.solve().value == brute.optimum(model)


@pytest.mark.parametrize("options", [[], ["--method", "compact", "--multipliers", "mip"], ["--method", "rlt"]])
@pytest.mark.parametrize("target", ["linear.lp", "linear.mps"])
def test_highs_solves_what_the_command_writes(options, target, capsys):
    pr.write(pr.problems.QuadraticAssignment(FLOWS, DISTANCES), "qap.lp")
    assert main(["linearize", "qap.lp", "-o", target, "--json", *options]) == 0
    assert json.loads(capsys.readouterr().out)["products"] == 72
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(target)
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(118)


def test_one_bounded_continuous_factor_is_exact_and_more_are_refused():
    model = binary_model(2)
    y = model.continuous("y", lower=-1)
    model.maximize("x1 x2 y - 3 x1 y")
    with pytest.raises(pr.InputError, match="y is unbounded"):
        model.linearize()
    model.add(y <= 4)
    assert [model.linearize(method).solve().value for method in ("standard", "compact", "rlt")] == [3] * 3
    model.maximize(y * y)
    with pytest.raises(pr.InputError, match="no linear model is equivalent"):
        model.linearize()
    with pytest.raises(pr.InputError, match="Condition 2"):
        instance(4, "x1 + x2 = 1; x3 + x4 = 1").linearize("compact", multipliers=[("x3", "x1 + x2 = 1")])
