"""Chapter 4 of Sherali and Adams."""

import json
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import polyrlt as pr
from polyrlt.cli import main
from polyrlt.polyhedra.polyhedron import core_of
from polyrlt.rlt.identities import lagrange
from polyrlt.rlt.relaxation import products_of
from tests import brute
from tests.examples import models, small

values = st.lists(st.fractions(-3, 3, max_denominator=2), min_size=2, max_size=3, unique=True)


def example():
    model = pr.Model()
    x, y = model.integer("x", lower=0, upper=2), model.continuous("y", lower=0, upper=1)
    model.add(2 * x + 2 * y <= 5)
    return model


def test_example_4_21():
    relaxation = example().rlt(1)
    table = (
        """5 - 15x/2 - 2y + 5z/2 + 3A - B; 6x - 3z - 4A + 2B; -x/2 + z/2 + A - B;
        1 - 3x/2 - y + z/2 + 3A/2 - B/2; 2x - z - 2A + B; -x + z + A - B; y - 3A/2 + B/2; 2A - B; B - A;
        1 - 3x/2 + z/2; 2x - z; z - x""".replace("z", " w(x,x)")
        .replace("A", " v(x,y)")
        .replace("B", " v(x,x,y)")
    )
    expected = core_of(relaxation.lifted).space.read_constraints([f"{entry} >= 0" for entry in table.split(";")])
    assert {row.constraint for row in relaxation.rows} == set(expected)
    shadow = relaxation.project(method="lp")
    assert shadow.facets == ["0 <= x <= 2", "0 <= y <= 1", "x + 2 y <= 3"]
    assert (len(relaxation.lifted.vertices), len(shadow.vertices)) == (6, 5)
    assert (1, 2) in relaxation.project("x, w(x,x)")  # Remark 4.6
    assert example().certify("x + 2 y <= 3").level == 1


def test_lemma_4_2():
    grid, x = [Fraction(-3, 2), 1, 2, 5], pr.Variable("x")
    assert all(sum(v**p * L for v, L in zip(grid, lagrange("x", grid))) == x**p for p in range(4))


@given(models(most=2, products=True, entries=small, values=values))
def test_levels_nest_down_to_the_brute_force_hull(model):
    shadows = [model.rlt(d).project(method="lp") for d in range(len(model.variables) + 1)]
    assert all(inner <= outer for outer, inner in pairwise(shadows))
    assert list(model.points()) == brute.feasible_points(model)
    assert shadows[-1] == pr.Polyhedron.from_points(brute.feasible_points(model), variables=model.variables)
    assert all(pr.verify(model.certify(facet)) for facet in shadows[-1].facets[:1])


@given(models(most=2, continuous=1, entries=small, values=values))
def test_the_two_routes_agree(model):
    assert model.binary_form().rlt(1).project(model.variables) == model.rlt(1).project(method="lp")


@given(models(most=2, continuous=1, products=True, entries=small, values=st.just([-1, 0, 2, 3])))
def test_many_values_are_computed_in_indicators_with_the_same_result(model):
    relaxation = model.rlt(1)
    assert products_of(relaxation).working is not relaxation
    assert relaxation.project(method="lp") == relaxation.lifted.project(model.variables)
    assert (
        relaxation.bound().value == getattr(relaxation.lifted, model.sense)(relaxation.linearize(model.objective)).value
    )


def test_translating_a_cover_inequality():
    model = pr.Model()
    x = model.discrete("x", 2, values=[0, 1, 4])
    model.add(x[1] + x[2] <= 6)
    form = model.binary_form()
    cover = form.indicators["x1"][4] + form.indicators["x2"][4] <= 1
    assert form.model.check(cover) and form.from_binary(form.to_binary(x[1] <= 3)) == (x[1] <= 3)
    assert form.from_binary(cover) == (x[1] * (x[1] - 1) + x[2] * (x[2] - 1) <= 12)
    assert "x1 + x2 <= 5" in map(str, form.linear_cuts(cover)) and all(map(model.check, form.linear_cuts(cover)))
    assert pr.Polyhedron(form.extended_cut(cover)).project("x1, x2") == pr.Polyhedron(form.linear_cuts(cover))


def test_unbounded_integers_have_their_hull():
    model = pr.Model()
    x = model.integer("x", 2, lower=0)
    model.add(2 * x[2] <= 3 * x[1] + 1, 3 * x[2] >= 2 * x[1] + 1)
    hull = model.hull()
    grid = [
        (a, b)
        for a in range(30)
        for b in range(50)
        if all(brute.holds(c, model.variables, (a, b)) for c in model.constraints)
    ]
    assert hull == pr.Polyhedron.from_points(grid, rays=[(2, 3), (3, 2)]) and len(hull.vertices) == 2


@pytest.mark.parametrize(
    ("arguments", "key", "expected"),
    [
        (["hull", "--volume"], "volume", "71/2"),
        (["project", "--level", "2"], "vertices", [["0", "0"], ["0", "7"], ["3", "5"], ["10", "0"]]),
        (["check", "2 x + 3 y <= 21"], "verdict", "facet"),
        (["bound", "--level", "0"], "value", "357/10"),
        (["bound", "--level", "2"], "value", "35"),
        (["solve"], "value", "35"),
        (["plot", "-o", "a.png", "--level", "1"], "picture", "a.png"),
    ],
)
def test_general_integers_in_every_command(capsys, arguments, key, expected):
    Path("a.lp").write_text("Max\n 3 x + 5 y\nst\n 7 x + 10 y <= 71.4\nGenerals\n x y\nEnd\n")
    grid = [(a, b) for a in range(11) for b in range(8) if 7 * a + 10 * b <= 71]
    assert max(3 * a + 5 * b for a, b in grid) == 35
    assert main([arguments[0], "a.lp", *arguments[1:], "--json"]) == 0
    assert json.loads(capsys.readouterr().out)[key] == expected
