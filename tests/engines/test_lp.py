"""Each outcome carries a certificate, which is checked here in plain fractions."""

from unittest.mock import patch

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from polyrlt.engines.cones import Cone
from polyrlt.engines.highs import FloatProgram
from polyrlt.engines.lp import LinearProgram
from polyrlt.engines.matrices import matrix, vector
from polyrlt.engines.sparse import System
from tests import brute
from tests.examples import huge, small, systems


def assert_certified(rows, equations, objective, solution):
    every = rows + equations
    combination = [sum(y * every[i][j] for i, y in solution.multipliers.items()) for j in range(len(objective))]
    assert all(y > 0 for i, y in solution.multipliers.items() if i < len(rows))
    if solution.status == "infeasible":
        assert combination[0] < 0 and not any(combination[1:])
        return
    for found in (solution.point, solution.ray) if solution.status == "unbounded" else (solution.point,):
        assert all(brute.dot(row, found.tolist()) >= 0 for row in rows)
        assert all(brute.dot(row, found.tolist()) == 0 for row in equations)
    assert solution.point[0] > 0
    if solution.status == "unbounded":
        assert solution.ray[0] == 0 and brute.dot(objective, solution.ray.tolist()) < 0
    else:
        assert combination[1:] == objective[1:] and brute.dot(combination, solution.point.tolist()) == 0


@given(systems(4, 8), st.data(), st.sampled_from(["highs", "none", "wrong"]))
def test_any_proposal_is_repaired_to_a_certificate(system, data, proposal):
    rows, equations, names = system
    width = len(names) + 1
    program = LinearProgram(System.from_cone(Cone(matrix(rows, width), matrix(equations, width))))
    for _ in range(3):
        objective = data.draw(st.lists(small | huge, min_size=width, max_size=width))
        wrong = np.array(data.draw(st.permutations(range(len(rows + equations) + width - 1)))[: width - 1])
        active = {"highs": FloatProgram.active, "none": lambda _: None, "wrong": lambda _, wrong=wrong: wrong}
        with patch.object(FloatProgram, "active", active[proposal]):
            assert_certified(rows, equations, objective, program.minimize(vector(objective), vertex=True))


def misled(factor):
    """HiGHS's point and multipliers, times a factor."""
    point, duals = FloatProgram.point, FloatProgram.duals
    return patch.multiple(
        FloatProgram, point=lambda p: [factor * x for x in point(p)], duals=lambda p: factor * duals(p)
    )


@given(systems(3, 6), st.data(), st.sampled_from([1, 1, 2, -1, 0]))
def test_the_sign_of_an_optimum_is_certified_whatever_floats_say(system, data, factor):
    rows, equations, names = system
    width, every = len(names) + 1, rows + equations
    program = LinearProgram(System.from_cone(Cone(matrix(rows, width), matrix(equations, width))))
    weights = data.draw(st.lists(st.integers(0, 2), min_size=len(every), max_size=len(every)))
    objective = [sum(y * row[j] for y, row in zip(weights, every)) for j in range(width)]
    objective[0] += data.draw(st.integers(-2, 1))
    with misled(factor):
        solution = program.minimize(vector(objective), until_negative=True)
    if solution.status == "feasible":
        point = solution.point.tolist()
        assert brute.dot(objective, point) < 0 <= min([0, *(brute.dot(row, point) for row in rows)])
        assert not any(brute.dot(row, point) for row in equations)
    elif solution.status == "nonnegative":
        constant, *total = (sum(y * every[i][j] for i, y in solution.multipliers.items()) for j in range(width))
        assert constant <= objective[0] and total == objective[1:]
        assert all(y > 0 for i, y in solution.multipliers.items() if i < len(rows))
    else:
        assert_certified(rows, equations, objective, solution)


@given(systems(3, 6), st.data(), st.sampled_from([1, 1, 2, -1]), st.sampled_from([None, np.arange(0)]))
def test_changed_rows_with_rounded_optima_or_without_highs(system, data, factor, start):
    rows, equations, names = system
    width = len(names) + 1
    program = LinearProgram(System.from_cone(Cone(matrix(rows, width), matrix(equations, width))), start)
    shifts = data.draw(st.lists(small, min_size=len(rows), max_size=len(rows)))
    for i, shift in enumerate(shifts):
        program.change(i, shift=shift)
    objective = data.draw(st.lists(small, min_size=width, max_size=width))
    with misled(factor), patch("polyrlt.engines.lp.GUESS_COLUMNS", 0):
        solution = program.minimize(vector(objective))
    assert_certified([[b + shift, *a] for (b, *a), shift in zip(rows, shifts)], equations, objective, solution)


def test_beales_cycling_example():
    rows = [[0, -25, 6000, 4, -900], [0, -25, 4500, 1, -150], [1, 0, 0, -1, 0], *np.eye(5, dtype=int)[1:].tolist()]
    objective = [0, -75, 15000, -2, 600]
    with patch.object(FloatProgram, "active", lambda _: np.arange(3, 7)):
        solution = LinearProgram(System.from_cone(Cone(matrix(rows, 5), matrix([], 5)))).minimize(vector(objective))
    assert solution.point.tolist() == [25, 1, 0, 25, 0]
