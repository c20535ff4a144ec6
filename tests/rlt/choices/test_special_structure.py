"""Chapter 3 of Sherali and Adams."""

from fractions import Fraction
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

import polyrlt as pr
from polyrlt import Polyhedron
from polyrlt.models.model import formulation_of
from polyrlt.polyhedra.polyhedron import core_of
from polyrlt.problems import MillerTuckerZemlin, mtz
from polyrlt.rlt.relaxation import products_of
from tests import brute
from tests.examples import binary_model, covering, models, points, small


def signs(n):
    return [f"x{j} >= 0" for j in range(1, n + 1)]


def test_a_gub_row_gives_the_hull_at_level_1():
    model = binary_model(2, "6 x1 + 3 x2 >= 2", "x1 + x2 <= 1")
    assert model.rlt(1).project().facets == ["2 x1 + 3 x2 >= 2", "3 x1 + x2 >= 1", "x1 + x2 <= 1"]
    for factors in (["x1 + x2 <= 1", *signs(2)], "structure", "all"):
        assert model.rlt(1, factors=factors).project().vertices == points("1,0 0,1")
        assert model.rlt(1, factors=factors).products == {}


def test_the_ten_factors_of_3_21():
    S = ["x1 + x2 + x3 <= 1", "x3 + x4 + x5 <= 1", *signs(5)]
    model = binary_model(5, *S[:2], "x1 + 2 x2 + 3 x3 + x4 + 2 x5 >= 2")
    relaxation = model.rlt(2, factors=S)
    factors = {
        str(relaxation.linearize(pr.Polynomial(terms)) >= 0)
        for _, terms in products_of(relaxation).blocks[0].factors.expand(products_of(relaxation).identities)
    }
    expected = "w1_4; w1_5; w2_4; w2_5; x4 - w1_4 - w2_4; x5 - w1_5 - w2_5; x1 - w1_4 - w1_5; x2 - w2_4 - w2_5; x3"
    expected += "; 1 - x1 - x2 - x3 - x4 - x5 + w1_4 + w1_5 + w2_4 + w2_5"
    read = core_of(relaxation.lifted).space.read_constraints
    assert set(read(factors)) == set(read([f"{factor} >= 0" for factor in expected.split(";")]))
    assert relaxation.project() == model.hull() == model.rlt(4, factors=S).project()


def test_the_independence_number_is_no_stopping_rule():
    S = ["x1 + x2 <= 1", "x1 + x3 <= 1", "x2 + x3 <= 1", *signs(3)]
    model = binary_model(3, *S[:3], "2 x1 + 2 x2 + 2 x3 >= 1")
    assert points("1/4,1/4,1/4")[0] in model.rlt(1, factors=S).project().vertices
    assert model.rlt(2, factors=S).project() == model.hull() == model.rlt(1, factors="structure").project()


def test_an_equation_in_s():
    model = binary_model(3, "x1 + x2 + x3 = 1")
    y = model.continuous("y", lower=0)
    model.add(y + model["x1"] >= 1, 2 * y <= 3 - 2 * model["x2"] - 4 * model["x3"])
    assert model.rlt(1, factors=["x1 + x2 + x3 = 1", *signs(3)]).project() == model.hull()
    pairs = binary_model(4, "x1 + x2 + x3 + x4 = 2").rlt(2, factors="structure")
    assert max(p.degree for p in pairs.products.values()) == 2
    assert "x1 = w1_2 + w1_3 + w1_4" in pairs.lifted.equations


def test_variable_upper_bounds():
    model = binary_model(2, "-6 x1 + 3 x2 <= 1", "x1 <= x2")
    assert model.rlt(1).project().vertices == points("0,0 1,1 1/7,3/7")
    assert model.rlt(1, factors="0 <= x1 <= x2 <= 1").project() == Polyhedron("0 <= x1 = x2 <= 1")
    chains = binary_model(6, "x1 <= x2 <= x3", "x4 <= x5")
    assert chains.structure() == Polyhedron("0 <= x1 <= x2 <= x3 <= 1; 0 <= x4 <= x5 <= 1; 0 <= x6 <= 1").facets


def test_sparse_rows_and_cliques_are_detected():
    model = binary_model(6, "2 x1 + x2 + 2 x3 >= 3", "x4 + 2 x5 + 2 x6 <= 2")
    expected = ["x1 + x2 + x3 >= 2", "x1 <= 1", "x2 <= 1", "x3 <= 1", "x4 + x5 + x6 <= 1", *signs(6)[3:]]
    assert Polyhedron(expected).facets == model.structure()
    assert "x1 + x2 + x3 + x4 <= 1" in map(str, pr.problems.StableSet(4).structure())


@pytest.mark.parametrize(
    ("S", "cause"),
    [
        (signs(2), "maximum of x1 over S is unbounded, not 1; add that bound"),
        (["2 x1 + x2 <= 1", *signs(2)], "maximum of x1 over S is 1/2, not 1; fix the variable"),
        (["x1 + x2 <= 1", *signs(2)], "not valid for the model: it fails at x1 = 1, x2 = 1"),
    ],
)
def test_a_wrong_s_is_refused(S, cause):
    with pytest.raises(pr.InputError, match=cause):
        binary_model(2).rlt(1, factors=S)


@given(
    models(most=3, continuous=1, entries=small),
    st.sampled_from(["structure", "all"]),
    st.sampled_from([False, True, "model"]),
)
def test_stronger_hierarchies_nest_inside_the_plain_one(model, factors, logic):
    n, hull = len(model["x"]), model.hull()
    shadows = [model.rlt(d, factors=factors, logic=logic).project(method="lp") for d in range(min(n, 2) + 1)]
    assert all(inner <= outer for outer, inner in pairwise(shadows[1:]))
    assert all(hull <= shadow <= model.rlt(d).project() for d, shadow in enumerate(shadows))
    if not hull.is_empty:
        for facet in shadows[1].facets[-1:] if factors == "structure" or not formulation_of(model).continuous else ():
            assert pr.verify(model.rlt(1, factors=factors, logic=logic).certify(facet))


@given(models(most=4, entries=small), st.sampled_from(["x1 + x2 <= 1", "x1 + x2 = 1", "x1 <= x2"]))
def test_block_by_block(model, row):
    names = model.variables
    if len(names) > 2:
        model.add(row)
        S = [row, "0 <= x1 <= 1", "0 <= x2 <= 1"]
        assert model.convexify(S).project() == model.rlt(2, over=names[:2]).project()
        assert model.convexify(S, names[2:]).project() == model.hull()


def test_sequential_lifting_as_conditional_logic():
    model, row = covering(), "2 x1 + 3 x2 + 3 x3 >= 4"
    assert str(model.strengthen("x3", row)) == "x1 + x2 >= 1"
    assert str(model.strengthen("1 - x3", row)).splitlines() == ["x1 = 1", "x2 = 1"]
    assert model.rlt(1, logic=True).check("x1 + x2 + x3 >= 2").is_facet


def test_example_3_33():
    S = ["2 x1 + x2 <= 2", "x1 + 2 x2 <= 2", *signs(2)]
    model = binary_model(2, "6 x1 + 3 x2 >= 2", *S[:2])
    model.minimize("x1 + x2")
    relaxations = [model.rlt(0), model.rlt(1), model.rlt(1, factors=S), model.rlt(1, factors=S, logic=True)]
    assert [r.bound().value for r in relaxations] == [Fraction(1, 3), Fraction(5, 7), Fraction(5, 6), 1]
    assert relaxations[2].project().facets == ["x1 + x2 <= 1", "4 x1 + 5 x2 >= 4", "2 x1 + x2 >= 1"]
    assert str(model.strengthen(S[0], "6 x1 + 3 x2 >= 2", logic=True)).splitlines() == ["x1 = 0", "x2 = 1"]


@pytest.mark.parametrize(
    ("n", "dimension", "verdicts"),
    [
        (3, 1, None),
        (4, 5, ["facet", "equation", "equation"]),
        (5, 14, ["face", "facet", "facet"]),
        (6, 23, ["facet"] * 3),
        pytest.param(7, 34, ["facet"] * 3, marks=pytest.mark.slow),
    ],
)
def test_desrochers_laporte(n, dimension, verdicts):
    m = MillerTuckerZemlin(n)
    printed, derived = [mtz.lifted_order(m, (2, 3)), *mtz.lifted_bounds(m, 2)], m.derive(2, 3) + m.derive(1, 2)
    points = m.points()
    assert len(points) == brute.prod(range(1, n)) and m.hull().dimension == dimension
    assert all(brute.holds(c, m.variables, p) for c in (*printed, *derived) for p in points)
    assert n == 3 or (set(printed) <= set(derived) and [m.check(c).verdict for c in printed] == verdicts)
    assert n != 5 or m.check(printed[0]).face_dimension == 12
