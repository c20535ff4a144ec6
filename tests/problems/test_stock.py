from math import factorial

import pytest

import polyrlt as pr
from polyrlt import problems


@pytest.mark.parametrize(
    ("model", "points", "dimension", "complete"),
    [
        (problems.Cut(4), 8, 6, True),
        (problems.Cut([(1, 2), (2, 3), (3, 4), (4, 5), (5, 1), (1, 3), (5, 6)]), 32, 7, True),
        (problems.Cut(5), 16, 10, False),
        (problems.Matching(5), 26, 10, True),
        (problems.StableSet([("a", "b"), ("b", "c"), ("c", "d"), ("d", "e"), ("e", "a")]), 11, 5, True),
        (problems.TravellingSalesman(6), factorial(5) // 2, 9, True),
        (problems.AsymmetricTravellingSalesman(5), factorial(4), 11, False),
        (problems.LinearOrdering(5), factorial(5), 10, True),
        (problems.CliquePartitioning(4), 15, 6, True),
        (problems.CliquePartitioning(5), 52, 10, False),
        (problems.Knapsack([1, 1, 1, 1], 2), 11, 4, True),
    ],
)
def test_points_dimensions_and_known_descriptions(model, points, dimension, complete):
    assert (len(model.points()), model.hull().dimension) == (points, dimension)
    report = pr.conjecture(model.families, model)
    assert report.all_valid and report.complete == complete


def test_fences_are_facets():
    assert pr.conjecture(problems.ordering.fence, problems.LinearOrdering, [6], complete=False).all_facets


def test_lifted_cycles_are_facets():
    assert pr.conjecture(
        problems.atsp.lifted_cycle, problems.AsymmetricTravellingSalesman, [5], complete=False
    ).all_facets


@pytest.mark.slow
def test_the_asymmetric_tours_of_six_cities():
    classes = problems.AsymmetricTravellingSalesman(6).hull().classes()
    assert (classes.facet_count, len(classes)) == (319_015, 287)


def test_weighted_edges_give_the_objective():
    model = problems.Cut([(1, 2, 5), (3, 2, {"weight": 0.5}), (1, 3)])
    assert str(model.objective) == "5 x1_2 + x1_3 + 1/2 x2_3" and model.x[3, 2] is model.x[2, 3]
    with pytest.raises(pr.InputError, match="two different nodes"):
        problems.Cut([(1, 1)])
