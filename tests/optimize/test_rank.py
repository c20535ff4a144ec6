"""Ranks against the literature, and against the plain levels."""

import json
import pickle
from fractions import Fraction
from math import inf
from random import Random
from unittest.mock import patch

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import polyrlt as pr
from polyrlt.cli import main
from tests.symmetric import symmetric_model


def test_a_clique_needs_all_but_two_levels():
    m = pr.problems.StableSet(6)
    found = m.rank(sum(m.x) <= 1)
    assert (found.status, found.level, found.at_least, found.at_most) == ("found", 4, 4, 4)
    assert found.bounds == tuple(Fraction(6, d + 2) for d in range(4))
    assert sum(found.point) == Fraction(6, 5) and m.rlt(3).separate(found.point) is None
    assert pickle.loads(pickle.dumps(found)) == found


def test_the_command(tmp_path, capsys):
    pr.write(pr.problems.StableSet(3), path := str(tmp_path / "triangle.lp"))
    assert main(["rank", path, "x1 + x2 + x3 <= 1", "--json"]) == 0
    data = json.loads(capsys.readouterr().out)
    assert (data["level"], data["bounds"], data["point"]) == (1, ["3/2"], ["1/2"] * 3)
    assert main(["rank", path, "x1 <= 0"]) == 1
    assert "is invalid" in capsys.readouterr().out
    assert main(["rank", path, "x1 + x2 + x3 <= 1", "--max-level", "0"]) == 3
    assert "between 1 and 3" in capsys.readouterr().out


@given(st.integers(0, 10**6))
def test_the_plain_levels_agree(seed):
    m = symmetric_model(Random(seed), most=4, nonlinear=False)
    if (best := m.hull().maximize(m.objective).value) is None:
        return
    m.maximize(goal := m.objective)
    with patch("polyrlt.optimize.rlt_levels.RANK_TERMS", 0):
        found = m.rank(goal <= best)
    values = [float(m.rlt(d).bound(guarantee="exact")) for d in range(found.level + 1)]
    assert values == [*map(float, found.bounds), float(best)] and all(bound > best for bound in found.bounds)
    assert not found.level or (goal.at(found.point) > best and m.rlt(found.level - 1).separate(found.point) is None)


@pytest.mark.parametrize("t", [2, 3, pytest.param(4, marks=pytest.mark.slow)])
def test_matchings_have_the_rank_of_mathieu_and_sinclair(t):
    m = pr.problems.Matching(2 * t + 1)
    found = m.rank(sum(m.x) <= t)
    assert found.level == 2 * t - 1 and found.bounds[:t] == (t + Fraction(1, 2),) * t


def test_an_antihole_that_a_verdict_cannot_reach():
    m = pr.problems.StableSet(nx.complement(nx.cycle_graph(9)))
    found = m.rank(sum(m.x) <= 2)
    assert found.level == 3 and list(found.bounds) == [m.rlt(d, sparse=True).bound().value for d in range(3)]


def test_only_the_stabiliser_of_the_inequality_is_used():
    m = pr.problems.StableSet(16)
    m.minimize(m.x[1] * m.x[2] * m.x[16])
    found = m.rank(1 - sum(m.x[i] for i in range(1, 8)) >= 0)
    assert found.level == 5 and found.bounds == tuple(Fraction(-7, d + 2) for d in range(5))


def test_an_invalid_inequality_comes_with_a_feasible_point():
    m = pr.problems.StableSet(nx.cycle_graph(5))
    found = m.rank(sum(m.x) <= 1)
    assert (found.status, found.level) == ("invalid", None) and "it is invalid" in str(found)
    assert found.point in m.points() and sum(found.point) == 2


def test_no_level_reaches_unbounded_integers():
    m = pr.Model()
    x, y = m.integer("x"), m.integer("y")
    m.add(2 * x - 2 * y <= 1)
    found = m.rank(x - y <= 0)
    assert (found.status, found.bounds) == ("never", (Fraction(1, 2),)) and "it is valid, but" in str(found)
    assert found.reason.endswith("give no factors: x, y")
    m.add("1 <= 2 x <= 3")
    assert m.rank(x <= 1).level == 1  # which is where derived bounds enter


def test_a_level_without_a_bound():
    m = pr.Model()
    x, y = m.binary("x"), m.continuous("y")
    m.add(2 * x == 1)
    found = m.rank(y <= 0)
    assert (found.level, found.bounds) == (1, (inf,)) and found.point["y"] > 0


def test_a_hierarchy_without_a_top():
    """No product of bound factors vanishes at 1/3, so none of the levels proves that this square is nonnegative."""
    m = pr.Model()
    x, y = m.continuous("x", lower=0, upper=1), m.continuous("y", lower=-9, upper=9)
    m.add(y >= (3 * x - 1) ** 2)
    found = m.rank(y >= 0, max_level=2)
    assert (found.status, found.at_least, found.at_most) == ("limit", 3, None) and "at least 3" in str(found)


def test_limits_give_the_proved_range():
    m = pr.problems.StableSet(12)
    inequality = m.x @ [20 + i for i in range(12)] <= 31  # no symmetry keeps it
    with pr.options(max_rows=2000):
        found = m.rank(inequality)
    assert (found.status, found.level, found.at_least, found.at_most) == ("limit", None, 2, 12)
    assert "between 2 and 12" in str(found) and "max_rows" in found.reason and "over=" not in found.reason
    with pr.options(time_limit=1e-9):
        found = m.rank(inequality)
    assert found.status == "limit" and "time limit" in found.reason


@pytest.mark.parametrize(
    ("arguments", "words"),
    [(["x1 = 0"], "is an equation"), (["x1 x2 <= 0"], "not linear"), (["x1 <= 1", "rtl"], "unknown kind")],
)
def test_bad_input(arguments, words):
    with pytest.raises(pr.InputError, match=words):
        pr.problems.StableSet(3).rank(*arguments)
