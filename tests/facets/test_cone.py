from itertools import permutations

import pytest
from hypothesis import given
from hypothesis import strategies as st

import polyrlt as pr
from polyrlt.problems import Knapsack
from tests import brute
from tests.examples import ENGINES, example_2_1, models, small


@pytest.mark.parametrize("engine", ENGINES)
def test_the_general_cone_of_example_2_1(engine):
    model = pr.Model()
    model.binary("x"), model.continuous("y", lower=0, upper=1)
    model.add(list(map(str, example_2_1().constraints)))
    cone = model.facet_cone(general=True, engine=engine)
    assert (len(cone.rays), len(cone.inequalities()), len(cone.lines)) == (27, 10, 0)
    assert cone.facets() == ["x <= 2 y", "0 <= x <= 1", "y <= 1"]


@given(models(most=2, continuous=1, entries=small))
def test_both_cones_give_the_facets(model):
    hull = model.hull()
    if not hull.is_empty:
        assert hull.facets == model.facet_cone().facets() == model.facet_cone(general=True).facets()


def test_fixing_and_restricting():
    cone = Knapsack([3, 5, 7, 8], 11).facet_cone()
    assert cone.restrict("pi1 = 0", "pi0 = 0").facets() == ["x2 >= 0", "x3 >= 0", "x4 >= 0"]
    assert "x2 + x3 + x4 <= 1" in cone.substitute({"pi0": -1, "pi1": 0}).facets()


@given(st.lists(st.integers(1, 9), min_size=4, max_size=6), st.integers(9, 20))
def test_lifted_covers_are_facets_and_vertices_of_the_lifting_polyhedron(weights, capacity):
    model = Knapsack(weights, capacity)
    for C in model.covers()[:2]:
        cover, rest = sum(model.x[j] for j in C) <= len(C) - 1, [x for j, x in model.x.items() if j not in C]
        facets = [f for f in model.hull().facets if f.substitute(dict.fromkeys(rest, 0)) == cover]
        assert pr.lifting_cone(model, cover).facets() == facets
        assert all(
            pr.lift(model, cover, order) in facets
            for order in permutations(rest[:3])
            for order in [[*order, *rest[3:]]]
        )


def test_the_order_matters():
    model = Knapsack([5, 5, 5, 5, 3, 8], 17)
    lifted = [pr.lift(model, "x1 + x2 + x3 + x4 <= 3", order) for order in ("x5, x6", "x6, x5")]
    assert list(map(str, lifted)) == ["x1 + x2 + x3 + x4 + x5 + x6 <= 3", "x1 + x2 + x3 + x4 + 2 x6 <= 3"]
    assert all(brute.holds(c, model.variables, p) for c in lifted for p in brute.feasible_points(model))


def test_lifting_down_from_one():
    model = pr.problems.GubKnapsack([2, 3, 3], 4)
    assert str(pr.lift(model, "x1 + x2 >= 1", fixed={"x3": 1})) == "x1 + x2 + x3 >= 2"
    with pytest.raises(pr.InputError, match="not valid on the face"):
        pr.lift(model, "x1 + x2 >= 2", fixed={"x3": 1})
