"""Bounds under symmetry, against the levels built in full and against the literature."""

import json
from fractions import Fraction
from random import Random
from unittest.mock import patch

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import polyrlt as pr
from polyrlt.cli import main
from polyrlt.optimize.rlt_levels import for_bound
from polyrlt.rlt.folding import Folded
from polyrlt.rlt.relaxation import products_of
from tests.symmetric import symmetric_model


def agrees(model, level, **options):
    """Holds the folded level against the full one, and tells whether there was a symmetry to use."""
    with patch("polyrlt.optimize.rlt_levels.BOUND_TERMS", 0):
        products = products_of(for_bound(model, level, options)).working
        found = model.bound(level, guarantee="exact", **options)
    full = model.rlt(level, **options)
    expected = full.bound(guarantee="exact")
    assert found == expected
    if found.point is not None:
        assert set(found.point.variables) >= set(expected.point.variables)
        if expected.point.variables == model.variables:
            assert full.separate(found.point[: len(model.variables)]) is None
        else:
            assert [found.point[name] for name in full.variables] in full.lifted
            assert full.linearize(model.objective).at(found.point) == found.value
    return isinstance(products.identities, Folded)


@given(st.integers(0, 10**6), st.integers(1, 2), st.sampled_from([None, True, False]))
def test_any_group_gives_the_bound_of_the_full_level(seed, level, sparse):
    assert agrees(symmetric_model(Random(seed)), level, sparse=sparse)


@given(st.integers(0, 10**6), st.sampled_from([{"factors": "all"}, {"over": "x1, x2"}, {"degree": 2}]))
def test_other_products_too(seed, options):
    agrees(symmetric_model(Random(seed), most=4), None, **options)


def knapsack():
    m = pr.problems.Knapsack([3, 3, 3, 5, 5, 7], 12)
    m.maximize(m.x @ [4, 4, 4, 7, 7, 9])
    return m


@pytest.mark.parametrize(
    ("model", "level"),
    [
        (pr.problems.StableSet(nx.cycle_graph(7)), 2),
        (pr.problems.StableSet(nx.complement(nx.cycle_graph(7))), 2),
        (pr.problems.StableSet(nx.petersen_graph()), 1),
        (pr.problems.Matching(5), 2),
        (pr.problems.TravellingSalesman(5), 1),
        (knapsack(), 3),
    ],
    ids=["cycle", "antihole", "Petersen", "matching", "tour", "knapsack"],
)
def test_named_problems(model, level):
    assert agrees(model, level)


def test_cliques_whose_levels_are_refused():
    m = pr.problems.StableSet(40)
    with pytest.raises(pr.LimitError):
        m.rlt(3)
    found = m.bound(3)
    assert (found.value, found.guarantee, found.relaxation) == (8, "exact", "RLT level 3")
    assert {found.point[name] for name in m.variables} == {Fraction(1, 5)}


def test_the_command_uses_symmetry(tmp_path, capsys):
    pr.write(pr.problems.StableSet(30), path := str(tmp_path / "clique.lp"))
    assert main(["bound", path, "--level", "2", "--json"]) == 0
    assert json.loads(capsys.readouterr().out).items() >= {"level": 2, "value": "15/2", "guarantee": "exact"}.items()


def test_a_small_level_still_gives_a_vertex():
    m = pr.problems.StableSet(3)
    assert m.bound(2).point == m.rlt(2).bound().point and set(m.bound(2).point) == {0, 1}


def test_what_symmetry_cannot_shrink_is_refused():
    m = pr.problems.StableSet(nx.path_graph(60))
    with pytest.raises(pr.LimitError, match="stays too large under its symmetries"):
        m.bound(9)
    m.maximize(m.x @ list(range(60)))
    with pytest.raises(pr.LimitError, match="RLT level 9 has"):
        m.bound(9)
    m = pr.problems.Knapsack([2] * 40, 41)
    with pytest.raises(pr.LimitError, match="stays too large"):  # few orbits, but each factor has 2^30 terms
        m.bound(30, max_rows=500)
