"""Costa, chapters 2 and 3."""

from fractions import Fraction as F
from itertools import combinations, permutations, product

import networkx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import polyrlt as pr
from polyrlt.problems import Bipartition, CirclePacking, Modularity
from tests import brute
from tests.examples import binary_model

KARATE = [(i + 1, j + 1) for i, j in networkx.karate_club_graph().edges]
BARBELL = [(1, 2), (2, 3), (1, 3), (3, 4), (4, 5), (5, 6), (4, 6, 2)]


def test_groups_of_circle_packing():
    for radius in (False, True):
        assert [CirclePacking(n, radius=radius).symmetry().order for n in (2, 3, 4)] == [8, 12, 48]  # printed: 4
    assert CirclePacking(3).symmetry().orbits == [("x1", "x2", "x3", "y1", "y2", "y3")]


def test_a_narrowing_is_not_passed_off_as_valid():
    model = binary_model(3, "x1 + x2 >= 1; x1 + x3 >= 1; x2 + x3 >= 1")
    narrowing = model.symmetry().narrowing("weak")
    assert model.symmetry().order == 6 and "not valid" in str(narrowing)
    assert not any(model.check(row).is_valid for row in narrowing.rows) and len(model.constraints) == 3
    with pytest.raises(pr.InputError):
        model.add(narrowing)


@st.composite
def symmetric_models(draw):
    """Rows and an objective that some permutations keep."""
    model = binary_model(4)
    images = [dict(zip(model.variables, p)) for p in draw(st.lists(st.permutations(list(model["x"])), max_size=2))]

    def orbit():
        x = list(model["x"])
        found = [sum(draw(st.integers(-1, 1)) * term for term in (*x, x[0] * x[1])) + 0 * x[0]]
        for p in found:
            found += {q for image in images if (q := p.substitute(image)) not in found}
        return found

    model.add(p <= 1 for p in orbit())
    model.maximize(sum(orbit()))
    return model


@given(symmetric_models(), st.sampled_from(["weak", "strong"]))
def test_the_group_is_whole_and_a_narrowing_keeps_an_optimum(model, kind):
    maps = [dict(zip(model.variables, p)) for p in permutations(model["x"])]
    kept = [
        g
        for g in maps
        if model.objective.substitute(g) == model.objective
        and {row.substitute(g) for row in model.constraints} == set(model.constraints)
    ]
    assert model.symmetry().order == len(kept)
    narrowed = model.symmetry().narrowing(kind).model()
    assert brute.optimum(narrowed) == brute.optimum(model)
    left = set(brute.feasible_points(narrowed))
    for point in brute.feasible_points(model):
        assert any(tuple(brute.value(x, model.variables, point) for x in g.values()) in left for g in kept)


@pytest.mark.parametrize(
    ("n", "linear", "conic"),
    [
        (3, (2, F(6, 5), F(3, 2)), (1.5, 1.2, 1.390388)),
        (4, (2, F(6, 5), F(4, 3)), (1.333333, 1.192872, 1.215670)),
        (5, (2, F(1, 2), F(5, 4)), (1.25, 0.5, 1.074267)),
        pytest.param(9, (2, F(1, 2), F(9, 8)), (1.125, 0.375, 0.876922), marks=pytest.mark.slow),
    ],
)
def test_bounds_on_circle_packing(n, linear, conic):
    model = CirclePacking(n)
    relaxations = [m.relaxation() for m in (model, model.narrowing("half").model(), model.narrowing().model())]
    assert tuple(r.bound().value for r in relaxations) == linear
    assert [r.bound(sdp=True).value for r in relaxations] == pytest.approx(conic, abs=1e-4)
    assert pr.relaxations.termwise(CirclePacking(n, radius=True)).bound().value == F(1, 2)  # Proposition 3.2.1


@pytest.mark.parametrize("kind", ["weak", "strong", "mixed", "half"])
def test_each_narrowing_keeps_the_best_packings(kind):
    third, half = F(1, 3), F(1, 2)
    six = [(0, 0), (1, 0), (half, third), (0, 2 * third), (1, 2 * third), (half, 1)]
    for points, alpha in ((six, F(13, 36)), ([*product((0, 1), repeat=2), (half, half)], half)):
        model = CirclePacking(len(points)).narrowing(kind).model()
        rows = model.constraints[::-1]
        assert any(
            all(brute.holds(row, model.variables, (*(x for x, _ in p), *(y for _, y in p), alpha)) for row in rows)
            for p in permutations(points)
        )


def test_three_circles():
    found = CirclePacking(3).narrowing().model().solve(gap=1e-3)
    assert float(found.value) - 1e-7 <= (6**0.5 - 2**0.5) ** 2 <= found.bound <= found.value * F(1001, 1000)


def test_a_transitive_matrix_lets_any_assignment_be_fixed():
    cycle = [[min((i - j) % 4, (j - i) % 4) for j in range(4)] for i in range(4)]
    model = pr.problems.QuadraticAssignment([[0, 1, 2, 3], [1, 0, 5, 7], [2, 5, 0, 4], [3, 7, 4, 0]], cycle)
    best = [p for p in model.points() if model.objective.at(p) == 54]
    assert model.solve().value == 54 and all(map(any, zip(*best)))
    assert model.symmetry().order == 8


@pytest.mark.parametrize("edges", ["sides", "same", "product"])
@pytest.mark.parametrize("square", ["chords", "pairs", "compact", "merged", "quadratic"])
def test_all_models_of_a_split_agree(edges, square):
    model = Bipartition(BARBELL, edges=edges, square=square)
    graph = networkx.Graph([(*edge[:2], {"weight": (*edge, 1)[2]}) for edge in BARBELL])
    sides = (set(side) for k in range(1, 4) for side in combinations(graph, k))
    best = max(networkx.community.modularity(graph, [side, set(graph) - side]) for side in sides)
    found = model.narrowing().model().solve()
    assert found.value == model.modularity(model.clusters_of(found.solution)) == pytest.approx(best)


@pytest.mark.parametrize("edges", ["sides", "same", "product"])
def test_each_edge_model_bounds_the_indicator_alike(edges):
    model = Bipartition([(1, 2)], edges=edges)
    P = pr.Polyhedron([row for row in model.constraints if "D" not in row.variables])
    for a, b in product((0, F(1, 3), 1), repeat=2):
        assert (P & (model.y == (a, b))).maximize(model.uncut[1, 2]).value == 1 - abs(a - b)


@pytest.mark.parametrize("square", ["pairs", "compact", "merged"])
def test_squares_by_bits_are_exact(square):
    model = Bipartition([(1, 2, 15)], square=square)
    P = pr.Polyhedron([[row for row in model.constraints if "R" in str(row)], model["R"] >= 0, model["a"] >= 0])
    for D in range(32):
        assert (P & (model["a"] == [D >> l & 1 for l in range(5)])).minimize(model.square).value == D * D


def test_karate_club():
    model = Modularity(KARATE)
    clusters = model.divisive()
    assert clusters[:2] == [[1, 2, 3, 4, 8, 10, 12, 13, 14, 18, 20, 22], [5, 6, 7, 11, 17]]
    assert model.modularity(clusters) == F(49, 117) and [24, 25, 26, 28, 29, 32] in clusters
    assert model.modularity([clusters[0] + clusters[1], clusters[2] + clusters[3]]) == F(29, 78)
    root = model.bound(0)
    assert (len(model.constraints), root.value) == (17952, F(1277, 3042))
    assert model.modularity(model.clusters_of(root.point)) == root.value
