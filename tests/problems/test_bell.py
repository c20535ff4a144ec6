import pickle
from itertools import product

import pytest

import polyrlt as pr
from polyrlt.problems import BellScenario, BooleanQuadric


@pytest.mark.parametrize(
    ("scenario", "sizes"),
    [
        (([2, 2],), {"positivity": 16, "CHSH": 8}),  # Fine
        (([3, 3],), {"positivity": 36, "CHSH": 72, "I3322": 576}),  # Collins and Gisin, as is the next
        (([2, 2], 3), {"positivity": 36, "CHSH": 648, "CGLMP": 432}),
    ],
)
def test_published_counts(scenario, sizes):
    classes = BellScenario(*scenario).hull().classes(method="list")
    assert {name: sum(item.size for item in classes if item.family == name) for name in sizes} == sizes
    assert not classes.unexplained
    assert all(item.covered == item.size for item in classes if item.family in ("positivity", "CHSH"))


@pytest.mark.slow
@pytest.mark.parametrize(("measurements", "facets", "count"), [([2, 2, 2], 53_856, 46), ([3, 5], 71_340, 7)])
def test_larger_published_counts(measurements, facets, count):
    classes = BellScenario(measurements).hull().classes()
    assert (classes.facet_count, len(classes)) == (facets, count)


def test_two_outcomes_give_the_quadric_polytope_of_a_complete_bipartite_graph():
    assert set(BellScenario([2, 3]).points()) == set(BooleanQuadric(product([1, 2], [3, 4, 5])).points())


def test_points_are_the_deterministic_strategies():
    m = pickle.loads(pickle.dumps(BellScenario([2, 1, 1], [[2, 3], 2, 3])))
    events = list(product([("a", 1), ("a", 2)], [("b", 1)], [("c", 1)], range(2), range(2), range(3)))
    probabilities = [m.probability((*a, i), (*b, j), (*c, k)) for a, b, c, i, j, k in events]
    strategies = {
        tuple((answers[a[1] - 1], *answers[2:]) == (i, j, k) for a, _, _, i, j, k in events)
        for answers in product(range(2), range(3), range(2), range(3))
    }
    assert len(m.points()) == 36 and m.hull().dimension == len(m.variables) == 4 * 2 * 3 - 1
    assert {tuple(p.at(dict(point.items())) for p in probabilities) for point in m.points()} == strategies


def test_lifted_families_are_facets():
    m = BellScenario([2, 2, 1], [2, [2, 3], 2])
    report = pr.conjecture(m.families[:2], m, complete=False)
    assert report.all_facets and len(m.families[1].inequalities(m)) == 8 * 3 * 2


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: BellScenario(3, 3), "each party's number of measurements"),
        (lambda: BellScenario([2, 2], [2, 2, 2]), "number of parties, which is 2"),
        (lambda: BellScenario([2, 2], [[2], 2]), "number of measurements, which is 2"),
        (lambda: BellScenario([2, 2], 1), "number of outcomes"),
        (lambda: BellScenario([2] * 30), "limit"),
        (lambda: BellScenario([2, 2], 10**9), "limit"),
        (lambda: BellScenario([2, 2]).probability(("c", 1, 0)), "parties a, b"),
        (lambda: BellScenario([2, 2]).probability(("a", 3, 0)), "measurements 1 to 2"),
        (lambda: BellScenario([2, 2]).probability(("a", 1, 2)), "outcomes 0 to 1"),
        (lambda: BellScenario([2, 2]).probability(("a", 1, 0), ("a", 2, 0)), "one measurement at a time"),
    ],
)
def test_bad_input(make, cause):
    with pytest.raises(pr.PolyrltError, match=cause):
        make()
