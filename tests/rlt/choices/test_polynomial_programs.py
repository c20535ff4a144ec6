"""Sherali and Adams, chapters 7 to 9."""

from fractions import Fraction as F
from itertools import combinations, combinations_with_replacement, product
from math import comb

import pytest
from hypothesis import given
from hypothesis import strategies as st

import polyrlt as pr
from polyrlt import relaxations as R
from polyrlt.models.model import formulation_of
from polyrlt.polyhedra.polyhedron import core_of
from tests.examples import blp1, box_model, example_7_20, example_8_1, small

ROW_3 = "x1^6 - 15 x1^4 + 27 x1^2 + 250"
UNIVARIATE = {
    1: ((0, 3), "-6 x1 + 4.5 x1^2 - x1^3"),
    2: ((-5, 5), "x1^4 - 4 x1^3 + 4 x1^2"),
    3: ((-5, 5), "x1^4 - 3 x1^3 - 1.5 x1^2 + 10 x1"),
    4: ((1, 10), "0.2 x1^5 - 1.6995 x1^4 + 0.998266 x1^3 - 0.0218343 x1^2 + 0.000089248 x1"),
    5: ((-5, 5), ROW_3),
    6: ((-5, 5), "x1^6/6 - 1.05 x1^4 + 1.75 x1^2"),
    7: ((-2, 11), "x1^6/6 - 2.08 x1^5 + 0.4875 x1^4 + 7.1 x1^3 - 3.95 x1^2 - x1 + 0.1"),
}


def univariate(number):
    ends, objective = UNIVARIATE[number]
    return box_model([ends], objective)


def test_example_7_20():
    model = example_7_20()
    relaxation = model.rlt(degree=3)
    assert (len(relaxation.rows), len(relaxation.products)) == (2 + 56, comb(6, 3) - 4)
    rows = core_of(relaxation.lifted).constraints()
    for text in (
        "x1 x2 x3 - 4 x1 x2 - 2 x2 x3 + 8 x2",
        "80 - x1 x2 x3 + 4 x1 x2 + 10 x1 x3 + 2 x2 x3 - 40 x1 - 8 x2 - 20 x3",
    ):
        assert (relaxation.linearize(text) >= 0) in rows
    root = relaxation.bound()
    assert (root.value, root.point[:3], root.point["w1_1_1"], root.point["w3_3_3"]) == (-120, (3, 0, 8), 20, 512)
    x, upper = list(model["x"]), (5, 10, 8)
    bounds = [side for v, low, high in zip(x, (2, 0, 4), upper) for side in (v - low, high - v)]
    more = [(*pair, model.constraints[0]) for pair in combinations_with_replacement(bounds[1::2], 2)]
    assert model.partial_rlt([*combinations_with_replacement(bounds, 3), *more]).bound().value == -119
    assert model.bound(degree=3, factors="all").value == -119


def test_example_8_1():
    model = example_8_1()
    (x1, x2), (s1, s2) = model["x"], (row.slack for row in model.constraints)
    root = R.pairwise(model).bound()
    assert (root.value, root.point) == (-216, (8, 6, 192, 48, 72))
    assert model.rlt_size(degree=2, factors="all").products == 2 + 15
    cubics = [(24 - x1, x1, s1), (24 - x1, x2, s1), (24 - x1, x1, s2), (x1, x2, s2)]
    seven = model.partial_rlt([(24 - x1, s1), (x1, s2), (24 - x1, x1), *cubics], with_rows=False)
    assert seven.bound().value == -180
    assert seven.rows[1].constraint == (seven.linearize("120 x1 - 3 x1^2 - 8 x1 x2") >= 0)  # the book prints x1 s1
    for half in (x1 <= 8, x1 >= 8):
        part = model.copy()
        part.add(half)
        assert R.pairwise(part).bound().value == -180


def test_products_of_polynomial_rows_and_equations_have_the_degree_asked_for():
    model = box_model([(0, 1)] * 2, "x1", "x1 x2 <= 1/2", "x1 + x2^2 = 1")
    rows = model.rlt(degree=4, factors="all").rows
    assert {(row.factor * row.origin.slack).degree for row in rows if row.factors and not row.origin.is_equation} == {4}
    assert sum(row.origin.is_equation for row in rows) == 6  # 1, x1, x2 and the three of degree 2
    assert any(row.factors == (model.constraints[0].slack,) and row.origin.name == "c1" for row in rows)


@pytest.mark.parametrize(
    ("model", "direct", "quadrified"),
    [
        (univariate(2), -875, -6375),
        (univariate(5), -17385, -2292825),
        (
            box_model(
                [(0, 3), (0, 4)],
                "-x1 - x2",
                "x2 <= 2 x1^4 - 8 x1^3 + 8 x1^2 + 2",
                "x2 <= 4 x1^4 - 32 x1^3 + 88 x1^2 - 96 x1 + 36",
            ),
            F(-27, 4),
            F(-524, 75),
        ),
        (
            box_model([(-8, 10), (0, 10)], "x1^4 - 14 x1^2 + 24 x1 - x2^2", "x2 <= x1 + 8", "x2 <= x1^2 + 2 x1 - 2"),
            -8108,
            -54764,
        ),
        (box_model([(0, 2), (0, 3)], "-12 x1 - 7 x2 + x2^2", "x2 = 2 - 2 x1^4"), F(-57, 2), -29),
    ],
)
def test_table_9_1(model, direct, quadrified):
    assert (model.bound(degree=formulation_of(model).degree).value, R.quadrified(model).bound().value) == (
        direct,
        quadrified,
    )


def test_first_row_of_table_9_1():
    model = univariate(1)
    assert [model.bound(degree=d).value for d in (3, 4)] == [-6, F(-9, 2)]
    assert R.quadrified(model, degree=4).bound().value == -9


@pytest.mark.parametrize(
    ("number", "printed"),
    [
        (1, "-5.625 -4.5 -4.5"),
        (2, "-752.78 0.00 0.00"),
        (3, "-715.28 -8.22 -7.50"),
        (4, "-1231.07 -444.858 -444.37"),  # the book's -542.27, 6.94 and -0.564 for SLIP are off
        (5, "-15202.35 6.9640 7.000"),
        (6, "-2565.20 -0.5662 -0.417"),
        (7, "-34598.47 -34598.47 -30415.75"),
    ],
)
def test_table_9_2(number, printed):
    model = univariate(number)
    for start, text in zip((model, R.squared_interpolants(model), R.squared_grid(model)), printed.split()):
        assert abs(R.with_power_tangents(start).bound().value - F(text)) <= F(1, 10 ** len(text.split(".")[1]))


def test_the_pairs_of_9_24():
    from polyrlt.rlt.choices.squares import convex_powers

    pairs = {(base.degree, p) for base, p in convex_powers(univariate(5).rlt(degree=6))}
    assert pairs == {(1, 2), (1, 3), (1, 5), (2, 2), (2, 3), (3, 2)}


@st.composite
def programs(draw):
    """A cubic on a box in two variables, with one row."""
    box = [(low, low + draw(st.integers(1, 3))) for low in (draw(small), draw(small))]
    model = box_model(box, "0")
    x, y = model["x"]
    model.minimize(sum(draw(small) * x**i * y**j for i in range(4) for j in range(4 - i)) + x**2 * y * 5)
    model.add(draw(small) * (x - box[0][0]) + draw(small) * (y - box[1][0]) >= 0)
    return model, [dict(zip(("x1", "x2"), p)) for p in product(*([a, F(2 * a + b, 3), b] for a, b in box))]


@given(programs())
def test_each_relaxation_holds_the_true_products_and_they_are_ordered(drawn):
    model, grid = drawn
    full, direct = model.rlt(degree=3, factors="all"), model.rlt(degree=3)
    made = [
        full,
        direct,
        R.quadrified(model),
        R.filtered(model),
        R.with_power_tangents(direct, rounds=3),
        R.termwise(model),
    ]
    for point in (point for point in grid if model.constraints[0].holds_at(point)):
        for relaxation in made:
            assert point | {name: p.at(point) for name, p in relaxation.products.items()} in relaxation.lifted
    a, b, c, d, e, _ = (float(relaxation.bound()) for relaxation in made)
    assert c <= b <= min(a, e) and d <= a  # the first is Proposition 9.4


@given(programs())
def test_quadrify_keeps_the_values(drawn):
    model, grid = drawn
    quadratic = model.quadrify()
    assert formulation_of(quadratic).degree == 2
    for point in grid:
        for name, row in zip(quadratic.variables[2:], quadratic.constraints[1:]):
            point[name] = -row.body.at(point | {name: 0})
            assert point[name] in quadratic.domains[name]
        assert quadratic.objective.at(point) == model.objective.at(point)


def test_blp1_and_its_selected_products():
    model = blp1()
    assert (model.solve().value, R.pairwise(model).bound().value) == (F(-13, 12), F(-3, 2))
    assert sum(bool(row.factors) for row in R.selected(model).rows) == 9


ROWS_OF_CQP2 = [
    ([-2, -6, -1, 0, -3, -3, -2, -6, -2, -2], -4),
    ([6, -5, 8, -3, 0, 1, 3, 8, 9, -3], 22),
    ([-5, 6, 5, 3, 8, -8, 9, 2, 0, -9], -6),
    ([9, 5, 0, -9, 1, -8, 3, -9, -9, -3], -23),
    ([-8, 7, -4, -5, -9, 1, -7, -1, 3, -2], -12),
]


def test_cqp1_and_cqp2_of_table_8_1():
    model = box_model([(0, 1)] * 10, "0")
    x = model["x"]
    model.add(a @ x <= b for a, b in ROWS_OF_CQP2)
    model.minimize([48, 42, 48, 45, 44, 41, 47, 42, 45, 46] @ x - 50 * (x @ x))
    assert float(R.pairwise(model).bound()) == pytest.approx(-39.8276, abs=1e-4)
    assert (
        float(pr.conic.convex_rows(R.selected(model)))
        <= float(pr.conic.convex_rows(model))
        == pytest.approx(-39.83, abs=0.01)
    )
    assert model.solve().value == -39
    more = [
        [-7, -5, -2, 0, -6, -6, -7, -6, 7, 7],
        [1, -3, -3, -4, -1, 0, -4, 1, 6, 0],
        [1, -2, 6, 9, 0, -7, 9, -9, -6, 4],
    ]
    model.add([*more, [-4, 6, 7, 2, 2, 0, 6, 6, -7, 4]] @ x <= [-3, 1, 12, 15], sum(x) >= 1, sum(x) <= 9)
    model.minimize([-20, -80, -20, -50, -60, -90, 0, 10, 10, 10] @ x - 5 * sum(x[j] ** 2 for j in range(1, 8)))
    assert float(R.pairwise(model).bound()) == pytest.approx(-268.0146, abs=1e-4)


def test_the_filter_keeps_what_opposes_the_objective():
    model = box_model([(1, 3), (2, 5)], "x1 x2")
    x, y = model["x"]
    kept = {row.factor * row.origin.slack for row in R.filtered(model).rows if row.factors}
    assert kept == {(x - 1) * (y - 2), (3 - x) * (5 - y)}
    assert 0 < sum(bool(row.factors) for row in R.filtered(example_7_20()).rows) < comb(10, 3)


def simplex_model():
    return box_model([(0, 1)] * 3, "-x1 x2 - x1 x3 - x2 x3", "x1 + x2 + x3 = 1")


def test_reduced_rlt_over_all_bases():
    model, bounds = simplex_model(), []
    assert [model.bound(degree=2, factors=f).value for f in ("bounds", "all")] == [-1, F(-1, 2)]
    for basis in combinations(R.reduced(model).columns, 3):
        try:
            bounds.append(-R.reduced(model, basis).bound().value)
        except pr.InputError as error:
            assert "no basis" in str(error)
    assert sorted(bounds) == [F(1, 2), *[F(3, 4)] * 12, *[1] * 4]


def test_ranks_of_the_companion_system():
    two = box_model([(0, 1)] * 4, "0", "x1 + x2 + x3 + x4 = 1", "x1 + 2 x2 + 3 x3 + 4 x4 = 2")
    found = [R.reduced(model, degree=d) for model in (simplex_model(), two) for d in (2, 3)]
    assert [(*r.companion.shape, len(r.basis)) for r in found] == [(3, 6, 3), (9, 16, 9), (8, 10, 7), (28, 30, 23)]


def test_planar_hull_of_an_integer_domain():
    model = pr.Model()
    model.integer("x", lower=-1, upper=2)
    assert R.pairwise(model).lifted == pr.Polyhedron.from_points(
        [(v, v * v) for v in range(-1, 3)], variables=["x", "w(x,x)"]
    )


def test_named_relaxations_are_saved_compared_and_certified():
    model = example_8_1()
    pr.write(relaxation := R.pairwise(model), "saved.json")
    assert pr.read("saved.json") == relaxation
    assert pr.verify(relaxation.certify("x2 <= 12"))
    table = model.compare([relaxation, model.rlt(degree=3, factors="all")]).table()
    assert (table["bound"], table["gap closed"]) == ([-216, -180], ["0.0%", "100.0%"])


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda m: m.rlt(1, degree=2), "not with a level"),
        (lambda m: m.rlt(degree=0), "degree must be"),
        (lambda m: m.rlt(degree=2, factors="structure"), "choice of factors"),
        (R.squared_grid, "one variable"),
        (R.quadrified, "upper bound on x2"),
        (R.reduced, "upper bound on x2"),
        (lambda m: R.filtered(3), "a model or a relaxation"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(pr.InputError, match=cause):
        call(example_8_1())
