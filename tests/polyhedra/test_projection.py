from itertools import combinations, permutations
from random import Random
from unittest.mock import patch

import pytest
from hypothesis import given
from hypothesis import strategies as st

import polyrlt as pr
from polyrlt import Polyhedron
from polyrlt.polyhedra import projection
from tests.examples import ENGINES, binary_model, knapsack, systems

METHODS = ["lp", "auto", *(["block", "fourier"] if "cdd" in ENGINES else [])]


@given(systems(4, 7), st.data())
def test_all_methods_give_the_shadow_of_the_generators(system, data):
    P = Polyhedron.from_rows(*system)
    keep = data.draw(st.lists(st.sampled_from(P.variables), unique=True))
    shadows = ([[g[name] for name in keep] for g in part] for part in (P.vertices, P.rays, P.lines))
    expected = Polyhedron.from_points(*shadows, keep)
    for method in [*METHODS, "vertices"]:
        found = Polyhedron.from_rows(*system).project(keep, method=method)
        for part in ("facets", "equations", "vertices", "rays", "lines"):
            assert getattr(found, part).matrix.tolist() == getattr(expected, part).matrix.tolist(), (method, part)


def stable_sets(n, edges):
    return binary_model(n, [f"x{i + 1} + x{j + 1} <= 1" for i, j in edges])


K4, K5, K6 = knapsack([3, 5, 7, 8], 11), knapsack([3, 5, 7, 8, 11], 17), knapsack([3, 5, 7, 8, 11, 13], 23)
COMPLETE = stable_sets(6, combinations(range(6), 2))
WHEEL = stable_sets(8, [(i, j) for i in range(7) for j in (7, (i + 1) % 7)])
PETERSEN = stable_sets(10, [e for i in range(5) for e in ((i, (i + 1) % 5), (i, i + 5), (i + 5, (i + 2) % 5 + 5))])


@pytest.mark.parametrize(
    ("model", "level", "counts"),  # lifted rows and columns; vertices and facets of the shadow
    [
        (K4, 1, (32, 10, 46, 33)),
        (K4, 2, (56, 14, 8, 6)),
        (K5, 1, (50, 15, 760, 244)),
        (K5, 2, (120, 25, 944, 1407)),
        (K5, 3, (160, 30, 16, 13)),
        (K6, 1, (72, 21, 3705, 964)),
        (COMPLETE, 1, (195, 21, 29, 26)),
        (COMPLETE, 2, (630, 41, 14, 21)),
        (WHEEL, 1, (294, 36, 31, 16)),
        (WHEEL, 2, (1449, 92, 30, 16)),
        (PETERSEN, 1, (435, 55, 76, 37)),
        (PETERSEN, 2, (2880, 175, 76, 37)),
    ],
)
def test_known_projections(model, level, counts):
    relaxation = model.rlt(level)
    shadow = relaxation.project()
    assert (len(relaxation.rows), len(relaxation.variables), len(shadow.vertices), len(shadow.facets)) == counts


@pytest.mark.parametrize("seed", range(4))
def test_the_supplies_that_a_network_can_route_are_those_of_gales_theorem(seed):
    random, nodes, m = Random(seed), range(1, 7), pr.Model()
    arcs = random.sample(list(permutations(nodes, 2)), 16)
    capacity = {arc: random.randint(1, 5) for arc in arcs}
    b, f = m.continuous("b", nodes), m.continuous("f", arcs, lower=0)
    m.add([f[a] <= capacity[a] for a in arcs])
    m.add([sum(f[a] * ((a[0] == i) - (a[1] == i)) for a in arcs) == b[i] for i in nodes])
    cuts = [
        sum(b[i] for i in S) <= sum(capacity[i, j] for i, j in arcs if i in S and j not in S)
        for S in pr.subsets(nodes, 1, 5)
    ]
    with patch.object(projection, "hull_by_oracle", None):
        assert m.hull().project("b") == pr.Polyhedron([*cuts, sum(b) == 0])
