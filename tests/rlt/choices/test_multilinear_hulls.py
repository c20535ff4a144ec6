"""Costa, chapter 4, and the hulls of products."""

from fractions import Fraction as F
from itertools import combinations, permutations, product
from math import prod

import pytest
from hypothesis import given
from hypothesis import strategies as st

import polyrlt as pr
from polyrlt import relaxations as R
from polyrlt.polyhedra.polyhedron import core_of
from tests import brute
from tests.examples import box_model, small

BOX = [(1, 5), (1, 3), (1, 2)]


def graph(box, **products):
    model = box_model(box, "0")
    for name, text in products.items():
        model.continuous(name)
        model.add(f"{name} = {text}")
    return model


def one_product(box):
    return graph(box, w=" ".join(f"x{j + 1}" for j in range(len(box))))


def test_meyer_floudas_rows_are_derived():
    printed = """w >= x1 + x2 + x3 - 2; w <= x1 + 10 x2 + 5 x3 - 15; w >= 6 x1 + 10 x2 + 15 x3 - 60;
        w <= 2 x1 + 10 x2 + x3 - 12; w >= 3 x1 + 5 x2 + 3 x3 - 18; w <= 6 x1 + 2 x2 + x3 - 8;
        w >= 2 x1 + 2 x2 + 5 x3 - 12; w <= 6 x1 + x2 + 3 x3 - 9; 2 w >= 7 x1 + 10 x2 + 10 x3 - 45;
        w <= 3 x1 + x2 + 15 x3 - 18; 2 w >= 3 x1 + 4 x2 + 6 x3 - 15; w <= x1 + 5 x2 + 15 x3 - 20;
        1 <= x1 <= 5; 1 <= x2 <= 3; 1 <= x3 <= 2"""
    model = one_product(BOX)
    assert model.hull().facets == core_of(pr.Polyhedron(printed)).constraints()
    assert model.check("w <= x1 + 5 x2 + 15 x3 - 20").is_facet
    assert pr.verify(model.certify("w <= x1 + 5 x2 + 15 x3 - 20"))


@pytest.mark.parametrize(
    ("box", "counts"),
    [
        ([(0, 1)] * 5, [(2, 2, 0), (2, 3, 3), (2, 4, 4), (2, 5, 5)]),
        ([(-1, 1)] * 5, [(2, 2, 0), (5, 5, 6), (9, 9, 8), (17, 17, 10)]),
        ([(1, 2)] * 5, [(2, 2, 0), (3, 6, 6), (4, 24, 8), (5, 120, 10)]),
        ([(i, i + 1) for i in range(1, 6)], [(2, 2, 0), (6, 6, 6), (20, 24, 8), (88, 120, 10)]),
        ([(1, u) for u in (2, 3, 5, 7, 11)], [(2, 2, 0), (6, 6, 6), (24, 24, 8), (120, 120, 10)]),  # printed: 44, 130
    ],
)
def test_facet_counts(box, counts):
    for k, expected in enumerate(counts, 2):
        w = one_product(box[:k]).hull().facets.matrix[:, -1]
        assert ((w > 0).sum(), (w < 0).sum(), (w == 0).sum()) == expected


def test_sizes_of_table_4_1():
    for k, size in zip(range(2, 6), (8, 13, 22, 39)):
        dual = R.multilinear(box_model([(1, 2)] * k, " ".join(f"x{j + 1}" for j in range(k))), "dual")
        assert len(dual.constraints) + len(dual.variables) - k - 1 == size


boxes = st.lists(st.tuples(small, st.integers(0, 3)).map(lambda p: (p[0], sum(p))), min_size=3, max_size=3)


@given(boxes, st.lists(small, min_size=7, max_size=7), st.booleans())
def test_primal_and_dual_forms_agree(box, coefficients, joint):
    model = box_model(box, "0")
    terms = [prod(c) for k in (1, 2, 3) for c in combinations(model["x"], k)]
    model.minimize(sum(c * term for c, term in zip(coefficients, terms)))
    primal, dual = (R.multilinear(model, form, joint=joint) for form in ("primal", "dual"))
    assert dual.hull().project(primal.variables) == primal.hull()
    best = min(brute.value(model.objective, model.variables, corner) for corner in product(*box))
    assert primal.bound(0).value == best if joint else primal.bound(0).value <= best


def test_volumes_of_groupings():
    assert one_product([(1, 3), (2, 5)]).hull().volume() == 6
    assert set(R.groupings(box_model([(0, 1)] * 3, "0"), "x1 x2 x3")["volume"]) == {F(5, 24)}
    table = R.groupings(box_model([(1, 2)] * 4, "0"), "x1 x2 x3 x4")
    volume = dict(zip(table["grouping"], table["volume"]))
    assert len(volume) == 26 and table["volume"][0] == volume["x1 x2 x3 x4"] == F(203, 120)
    nested = ["(x1 x2) x3 x4", "(x1 x2 x3) x4", "((x1 x2) x3) x4", "(x1 x2) (x3 x4)"]
    assert [volume[text] for text in nested] == [F(2483, 1080), F(1951, 840), F(19843, 7560), F(5513, 1920)]


def test_joint_hull():
    model = graph([(0, 1)] * 3, y="x1 x2", z="y x3")
    rows = "y <= x1; y <= x2; y >= x1 + x2 - 1; z >= 0; z <= y; z <= x3; z >= y + x3 - 1"
    assert model.hull().facets == core_of(pr.Polyhedron(rows)).constraints()
    point = (0.5, 0.5, 0.5, 0, 0.5)
    assert model.separate(point) == (model["z"] <= model["y"])
    assert point in R.multilinear(graph([(0, 1)] * 3, y="x1 x2", z="x1 x2 x3")).hull().project(model.variables)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("w <= 10", "cuts the range"),
        ("x1 x2 >= 3", "cuts the range"),
        ("x1 + x2 <= 6", "tie together"),
        ("v = x1^2", "power of a continuous"),
        ("v = w x1", "power of a continuous"),
        ("v = u x1", "u is unbounded"),
        ("w = 2 x1", "cuts the range"),
    ],
)
def test_corners_are_never_passed_off_as_a_curved_hull(change, cause):
    model = one_product([(1, 3), (2, 5)])
    model.continuous("u", lower=0)
    model.continuous("v")
    model.add(change)
    with pytest.raises(pr.InputError, match=f"{cause}.*relaxation"):
        model.hull()


def test_idle_bounds_rays_and_binaries_are_no_obstacle():
    model = pr.Model()
    w, s = model.continuous("w", lower=-100), model.continuous("s", lower=0)
    x, y, z = model.continuous("x", lower=1, upper=3), model.continuous("y", lower=-2, upper=5), model.binary("z")
    model.add(2 * w == 2 * x * y * z + 4 * s, x * y <= 15, x <= 2 + z)
    corners = [(a * b * c, 0, a, b, c) for c in (0, 1) for a in (1, 2 + c) for b in (-2, 5)]
    assert model.hull() == pr.Polyhedron.from_points(corners, [(2, 1, 0, 0, 0)], variables=model.variables)


def test_volumes_of_the_boolean_quadric_polytope_and_its_mccormick_relaxation():
    model = box_model([(0, 1)] * 3, "x1 x2 + x1 x3 + x2 x3")
    mccormick = R.termwise(model).lifted
    assert (mccormick.volume(), len(mccormick.vertices)) == (F(1, 120), 12)
    assert R.with_triangles(R.termwise(model)).lifted.volume() == F(1, 180)


def under_quadratic(n, q):
    model = pr.Model()
    x, t = model.binary("x", n), model.continuous("t")
    model.add(t <= sum(c * x[i] * x[j] for (i, j), c in q.items()))
    return model, [facet for facet in model.hull().facets if "t" in facet.variables]


def test_permutation_facets():
    model, facets = under_quadratic(3, q := {(1, 2): 1, (1, 3): 2, (2, 3): 3})
    x, t = model["x"], model["t"]
    orders = permutations((1, 2, 3))
    assert set(facets) == {t <= sum(q[min(i, j), max(i, j)] * x[j] for i, j in combinations(p, 2)) for p in orders}
    assert len(under_quadratic(4, dict.fromkeys(combinations(range(1, 5), 2), 1))[1]) == 24
    assert len(under_quadratic(4, dict.fromkeys([(1, 2), (2, 3), (3, 4), (1, 4)], 1))[1]) == 14
    assert (t <= 2 + x[1] - 2 * x[2] - x[3]) in under_quadratic(3, q | {(2, 3): -3})[1]
    assert (model.hull() & "2 x1 + 3 x2 + 2 x3 <= 4").maximize("t + x1 + x2 + x3").value == F(36, 7)
