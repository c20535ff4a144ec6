"""Warners's polynomial models."""

import json
import random
from fractions import Fraction as F
from itertools import combinations, product
from math import comb, factorial, prod
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import polyrlt as pr
from polyrlt.cli import main
from polyrlt.optimize.penalty import idempotent_product
from polyrlt.problems import Colouring, Satisfiability
from polyrlt.relaxations import by_covers
from tests import brute
from tests.examples import binary_model, models, small

SAMPLES = Path(__file__).parents[1] / "samples"


def test_example_2():
    model = binary_model(4, "x1 + x2 + x3 + x4 <= 2")
    assert model.penalty().polynomial == sum(map(prod, combinations(model["x"], 3)))
    relaxed = by_covers(model).project()
    assert (len(relaxed.vertices), relaxed.maximize(sum(model["x"])).value, len(model.hull().facets)) == (
        16,
        F(8, 3),
        9,
    )


def test_examples_3_and_4():
    model = binary_model(5, "4 x1 + 6 x2 - 3 x3 - 5 x4 + 10 x5 <= 7")
    P = model.penalty()
    assert str(P) == "x2 x5 + x1 (1 - x3) x5 + x1 (1 - x4) x5 + (1 - x3) (1 - x4) x5 + x1 x2 (1 - x3) (1 - x4)"
    values = [P.at(point) for point in product((0, 1), repeat=5)]
    assert (values.count(0), max(values), P.at((1, 1, 0, 0, 1))) == (19, 5, 5)
    assert (P.at([0.5] * 5), P.rounded([0.5] * 5)) == (F(11, 16), (0, 0, 1, 0, 0))
    relaxed = by_covers(model)
    assert (len(relaxed.project().vertices), relaxed.project().maximize(model.constraints[0].body + 7).value) == (
        24,
        F(46, 5),
    )
    assert len(model.hull().facets) == 13 and pr.verify(relaxed.certify("x2 + x5 <= 1"))
    assert "Neither" in str(model.compare([0, relaxed]))


def test_the_idempotent_expansion():
    model = binary_model(3, "x1 + 2 x2 + 3 x3 <= 3")
    x1, x2, x3 = model["x"]
    assert idempotent_product(model.constraints[0].slack) == 24 * x1 * x3 + 120 * x2 * x3 + 216 * x1 * x2 * x3
    assert model.penalty("idempotent").polynomial == x1 * x3 + x2 * x3
    for r, side in combinations(range(6, -1, -1), 2):  # Lemma 6 and Theorem 3
        x = binary_model(r)["x"]
        assert list(idempotent_product(side - sum(x)).terms.values()) == [factorial(side + 1)] * comb(r, side + 1)


def test_a_squared_equation():
    model = binary_model(2, "x1 + x2 = 1")
    x1, x2 = model["x"]
    assert model.penalty(equations="square").polynomial == 1 - x1 - x2 + 2 * x1 * x2


def test_all_clauses_add_up_to_one():
    clauses = product(*[(k, -k) for k in range(1, 5)])
    assert Satisfiability(clauses).penalty().polynomial == 1


@given(
    models(most=4, entries=small),
    st.sampled_from(["cover", "idempotent", "vertex"]),
    st.sampled_from(["auto", "split", "square"]),
    st.lists(st.integers(0, 4), min_size=4, max_size=4),
)
def test_zeros_are_the_feasible_points_and_rounding_never_gets_worse(model, kind, equations, quarters):
    P, n, feasible = model.penalty(kind, equations=equations), len(model.variables), brute.feasible_points(model)
    for point in product((0, 1), repeat=n):
        if all(brute.holds(row, model.variables, point) for row in P.kept):
            value = brute.value(P.polynomial, model.variables, point)
            assert value == P.at(point) and (value == 0 if point in feasible else value >= 1)
    if not P.kept:
        start = [F(k, 4) for k in quarters[:n]]
        assert P.at(P.rounded(start)) <= P.at(start)
    assert model.penalty("idempotent").polynomial == model.penalty("cover").polynomial
    assert sorted(p for p in by_covers(model).project().vertices if set(p) <= {0, 1}) == sorted(feasible)


@given(models(most=3, entries=small, products=True))
def test_nonlinear_rows_have_covers_too(model):
    zeros = [p for p in product((0, 1), repeat=len(model.variables)) if model.penalty(equations="split").at(p) == 0]
    assert zeros == brute.feasible_points(model)


@pytest.mark.parametrize(
    ("n", "colours", "expected"), [(3, 2, (1, 6, F(3, 2))), (3, 3, (0, 6, 1)), (5, 2, (1, 10, F(5, 2)))]
)
def test_colouring_cycles(n, colours, expected):
    P = Colouring([(i, i % n + 1) for i in range(1, n + 1)], colours).penalty()
    values = [
        P.at([int(c == k) for c in choice for k in range(colours)]) for choice in product(range(colours), repeat=n)
    ]
    centre = [F(1, colours)] * n * colours
    assert (min(values), values.count(min(values)), P.at(centre)) == expected
    assert P.at(P.rounded(centre)) <= P.at(centre) and P.descend(steps=20).value == min(values)


@pytest.mark.parametrize("method", ["gradient", "potential"])
def test_descent_solves_planted_instances(method):
    chance = random.Random(1)
    clauses = ([k * chance.choice((1, -1)) for k in chance.sample(range(1, 61), 3)] for _ in range(280))
    formula = Satisfiability([c for c in clauses if any((k > 0) == (k % 2 == 0) for k in c)], 60)
    graph = Colouring([(i, j) for i, j in combinations(range(40), 2) if (i - j) % 4 and chance.random() < 0.4], 4)
    for model in (formula, graph):
        found = model.penalty().descend(method)
        assert found and all(brute.holds(row, model.variables, found.point) for row in model.constraints)


def test_dimacs_files(capsys):
    assert pr.read(SAMPLES / "three.cnf").clauses == [(1, -2), (2, 3, -4), (-1, -3), (4,)]
    assert main(["satisfy", str(SAMPLES / "three.cnf"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["solution"] in (["1", "1", "0", "1"], ["0", "0", "1", "1"])
    for colours, status in (("2", "not found"), ("3", "feasible")):
        assert main(["satisfy", str(SAMPLES / "pentagon.col"), "--colours", colours, "--steps", "50", "--json"]) == 0
        assert json.loads(capsys.readouterr().out)["status"] == status
    assert pr.problems.StableSet(pr.read(SAMPLES / "pentagon.col")).solve().value == 2


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.cnf", "p cnf 2 2\n1 2 0\n", "line 1.*declares 2 clauses, but 1"),
        ("a.cnf", "p cnf 2 1\n1 3 0\n", "line 2.*variable 3"),
        ("a.cnf", "p cnf 2 1\n1 --2 0\n", "whole number"),
        ("a.cnf", "p wcnf 2 1\n5 1 0\n", "weighted formulas"),
        ("a.cnf", "p cnf 2\n1 0\n", "expected `p cnf"),
        ("a.cnf", "c nothing\n", "no line"),
        ("a.cnf", "p cnf 999999999999 0\n", "limit"),
        ("a.col", "p edge 3 3\ne 1 2\n", "declares 3 edges"),
        ("a.col", "p edge 3 1\ne 1 1\n", "loop"),
        ("a.col", "p edge 3 1\nn 1 5\n", "expected an edge"),
    ],
)
def test_bad_dimacs_files(name, text, cause):
    Path(name).write_text(text)
    with pytest.raises(pr.PolyrltError, match=cause):
        pr.read(name)
