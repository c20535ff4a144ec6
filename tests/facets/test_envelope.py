"""Sherali and Adams, section 8.4."""

from fractions import Fraction as F
from itertools import combinations, combinations_with_replacement, product

import pytest
from hypothesis import given
from hypothesis import strategies as st

import polyrlt as pr
from polyrlt.models.model import formulation_of
from tests.examples import box_model, example_8_1, small


def polygon(*vertices):
    model = pr.Model()
    model.continuous("x", 2)
    model.add(pr.Polyhedron.from_points(vertices).facets)
    return model


def pieces(model, text):
    return [formulation_of(model).read_polynomial(piece) for piece in text.split(";")]


def rlt_epigraph(model, products):
    lifted = model.partial_rlt(products)
    return lifted.project(["x1", "x2", "w1_2"])


@pytest.mark.parametrize(
    ("vertices", "expected"),
    [
        ([(0, 4), (1, 1), (5, 0)], "(20 - 4 x1 - 5 x2)/11"),
        ([(0, 6), (1, 3), (4, 1), (8, 0)], "8 - x1 - 4/3 x2; (72 - 9 x1 - 16 x2)/5"),
        ([(0, 6), (1, 3), (3, 1), (8, 0)], "(72 - 9 x1 - 12 x2)/11; 9 - 3/2 x1 - 3/2 x2"),
        ([(0, 6), (1, 3), (3, 1), (6, 0)], "9 - 3/2 x1 - 3/2 x2"),
    ],
)
def test_on_d_polygons_pairs_of_sides_give_the_envelope(vertices, expected):
    model = polygon(*vertices)
    assert model.envelope("x1 x2").pieces == pieces(model, expected)
    w = pr.Variable("w1_2")
    lower = [f for f in rlt_epigraph(model, combinations(model.constraints, 2)).facets if f.slack.coefficient(w) > 0]
    assert set(lower) == {w >= piece for piece in pieces(model, expected)}


def test_pentagons():
    def bounds(model, objective, degrees):
        model.minimize(objective)
        return [model.bound(degree=d, factors="all").value for d in degrees]

    model = polygon((0, 7), (1, 4), (2, 2), (4, 1), (7, 0))
    assert model.envelope("x1 x2").pieces == pieces(model, "28 - 4 x1 - 8 x2; 28 - 8 x1 - 4 x2; (28 - 4 x1 - 4 x2)/3")
    assert bounds(model, "x1 x2 + 4/3 x1 + 4/3 x2", (2, 3)) == [F(91, 10), F(28, 3)]
    assert model.partial_rlt(
        [*combinations_with_replacement(model.constraints, 2), *combinations(model.constraints, 3)]
    ).bound().value == F(91, 10)
    other = polygon((0, 10), (1, 6), (3, 3), (6, 1), (10, 0))
    assert bounds(other, "x1 x2 + 2 x1 + 2 x2", (2, 3, 4)) == [F(92, 5), F(1052, 55), F(2140, 109)]
    assert min(other.envelope().values.values()) == 20


def test_example_8_1_and_its_certificates():
    model = example_8_1()
    assert model.envelope().pieces == pieces(model, "-6 x2 - 144; 10/3 x2 - 200")
    (x1, x2), (s1, s2) = model["x"], (row.slack for row in model.constraints)
    S = (24 - x1) * x1 * s1 / 512 + (24 - x1) * x2 * s1 / 192 + (24 - x1) * x1 * s2 / 256 + x1 * x2 * s2 / 192
    rests = {S + F(7, 16) * (24 - x1) * x1, S + F(7, 144) * ((24 - x1) * s1 + x1 * s2)}
    assert {model.objective - piece for piece in model.envelope().pieces} == rests


def test_values_on_boxes():
    box, cube = box_model([(1, 5), (1, 3), (1, 2)], "x1 x2 x3"), box_model([(0, 1)] * 3, "x1 x2 + x1 x3 + x2 x3")
    assert [box.envelope(concave=c).at((3, 2, 1.5)) for c in (False, True)] == [F(11, 2), F(31, 2)]
    assert [cube.envelope(concave=c).at([0.5] * 3) for c in (False, True)] == [F(1, 2), F(3, 2)]
    assert cube.envelope("x1 x2").variables == ("x1", "x2")


def test_fixed_charge():
    model = box_model([(0, 2), (0, 5), (0, 4)], "x1 - 2 x2")
    assert model.envelope(charge=10).pieces == [model.objective + 10 * x / u for x, u in zip(model["x"], (2, 5, 4))]


@given(st.lists(small, min_size=7, max_size=7), st.lists(st.integers(0, 6), min_size=3, max_size=3), st.booleans())
def test_certificates_prove_the_value_from_both_sides(coefficients, sixths, concave):
    model = box_model(box := [(-1, 2), (0, 1), (2, 5)], "0")
    x, y, z = model["x"]
    f = 5 * x * y * z + sum(c * term for c, term in zip(coefficients, (x, y, z, x * y, x * z, y * z, x * y * z)))
    point = [low + F(k, 6) * (high - low) for k, (low, high) in zip(sixths, box)]
    proof = model.envelope(f, concave=concave).certify(point)
    weights = proof.weights.items()
    assert min(proof.weights.values()) > 0 and sum(proof.weights.values()) == 1
    assert [sum(w * vertex[j] for vertex, w in weights) for j in range(3)] == point
    assert sum(w * f.at(vertex) for vertex, w in weights) == proof.value == proof.piece.at(proof.point)
    grid = (dict(zip(model.variables, p)) for p in product(*([a, F(a + b, 2), b] for a, b in box)))
    assert all((proof.piece - f).at(p) * (1 if concave else -1) >= 0 for p in grid)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: polygon((0, 0), (1, 0), (1, 1)).envelope("x1 x2"), "may be curved"),
        (lambda: polygon((0, 4), (1, 1), (5, 0)).envelope("x1 x2", concave=True), "may be curved"),
        (lambda: box_model([(-1, 1)], "x1^3").envelope(), "may be curved"),
        (lambda: box_model([(0, 1)], "x1^2").envelope(), "may be curved"),
        (lambda: box_model([(0, None), (0, 1)], "x1 x2").envelope(), "unbounded"),
        (lambda: box_model([(0, 1)] * 2, "x1 x2", "x1 >= 2").envelope(), "empty"),
        (lambda: box_model([(0, 1)] * 2, "x1 x2", "x1 x2 <= 1/2").envelope(), "linear rows"),
        (lambda: box_model([(0, 1)] * 2, "x1 x2").envelope().at((2, 0)), "outside"),
        (lambda: box_model([(-1, 1)], "x1").envelope(charge=1), "nonnegative variables"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(pr.InputError, match=cause):
        call()


def test_pictures_of_envelopes():
    interval = box_model([(-1, 2)], "-x1^2").envelope()
    (line,) = [line for line in interval.plot().lines if line.get_gid() == "convex envelope"]
    assert line.get_xydata().tolist() == [[-1, -1], [2, -4]]
    with pytest.raises(pr.InputError, match="interval or a polygon"):
        box_model([(0, 1)] * 3, "x1 x2 x3").envelope().plot()


def test_an_infeasible_part_elsewhere_leaves_no_envelope():
    model = box_model([(0, 1), (0, 1)], "x1 x2")
    model.add(2 * model.binary("z") == 1)
    with pytest.raises(pr.InputError, match="empty"):
        model.envelope()
