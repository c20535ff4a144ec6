import json
from itertools import product
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import polyrlt as pr
from polyrlt.cli import main

ROWS = st.lists(st.tuples(st.integers(-3, 9), *[st.integers(-4, 4)] * 3), max_size=3)
KNAPSACK = "DIM = 3\nLOWER_BOUNDS\n0 0 0\nUPPER_BOUNDS\n1 1 1\nINEQUALITIES_SECTION\n2x1+3x2+4x3 <= 6\nEND\n"


@settings(max_examples=25)
@given(ROWS, ROWS.map(lambda rows: rows[:1]))
def test_against_brute_force(rows, equations):
    def slack(row, x):
        return row[0] + sum(a * v for a, v in zip(row[1:], x))

    P = pr.Polyhedron.from_rows(rows, equations, "x, y, z") & [f"-5/2 <= {v} <= 2" for v in "xyz"]
    points = [
        x
        for x in product(range(-2, 3), repeat=3)
        if all(slack(row, x) >= 0 for row in rows) and not any(slack(row, x) for row in equations)
    ]
    assert P.integer_points() == points
    assert P.integer_hull() == pr.Polyhedron.from_points(points, variables="x, y, z")


@pytest.mark.parametrize(
    ("rows", "hull"),
    [
        ("2 x >= 1; 2 y >= 1", "x >= 1; y >= 1"),
        ("1 <= 3 x - 3 y <= 7", "1 <= x - y <= 2"),
        ("2 x + 3 y = 1; x >= 0", "2 x + 3 y = 1; x >= 2"),
        ("x + y <= 1/2", "x + y <= 0"),
    ],
)
def test_unbounded(rows, hull):
    assert pr.Polyhedron(rows).integer_hull() == pr.Polyhedron(hull)
    with pytest.raises(pr.InputError, match="infinitely many"):
        pr.Polyhedron(rows).integer_points()


@pytest.mark.parametrize("rows", ["2 x - 2 y = 1", "1 <= 3 x - 3 y <= 2", "x >= 1; x <= 0", "1 <= 3 x <= 2; y >= 0"])
def test_no_integer_point(rows):
    assert pr.Polyhedron(rows).integer_hull().is_empty and not pr.Polyhedron(rows).integer_points()


def test_many_points_are_not_listed():
    with pr.options(max_points=1000):
        hull = pr.Polyhedron("x >= 0; y >= 0; 2 x + 2 y <= 2000001").integer_hull()
    assert hull.vertices == [(0, 0), (10**6, 0), (0, 10**6)]


@settings(max_examples=15)
@given(ROWS, ROWS.map(lambda rows: rows[:1]), st.tuples(*[st.integers(10**3, 10**12)] * 3))
def test_a_unimodular_map_moves_the_points_with_the_set(rows, equations, shears):
    (a, b, c), P = shears, pr.Polyhedron.from_rows(rows, equations, "x, y, z") & [f"-2 <= {v} <= 2" for v in "xyz"]
    slanted = P.image([[1, 0, 0], [a, 1, 0], [b, c, 1]])
    assert slanted.integer_points() == [(x, a * x + y, b * x + c * y + z) for x, y, z in P.integer_points()]


def test_given_by_points_and_mixed():
    P = pr.Polyhedron.from_points([(0, 0), ("3/2", 0), (0, "3/2")], variables="x, y")
    assert P.integer_hull().vertices == [(0, 0), (1, 0), (0, 1)]
    assert P.integer_hull("x").vertices == [(0, 0), (1, 0), (1, 0.5), (0, 1.5)]
    assert P.integer_hull([]) == P == P & "x >= 0"
    assert pr.Polyhedron.from_points([(0, 0), (10**9, 1)], rays=[("1/7", 1)]).integer_hull().rays == [(1, 7)]


@pytest.mark.usefixtures("_scratch_folder")
def test_portas_bounds_count(capsys):
    def run(*arguments):
        assert main([*arguments, "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    Path("k.ieq").write_text(KNAPSACK)
    points = [x for x in product((0, 1), repeat=3) if x[1] + x[2] <= 1]
    assert pr.read("k.ieq").integer_points() == points == pr.read("k.ieq").integer_hull().vertices
    assert (
        run("points", "k.ieq")["points"]
        == run("hull", "--integer", "k.ieq")["vertices"]
        == [list(map(str, x)) for x in points]
    )
    assert run("check", "k.ieq", "--integer", "x2 + x3 <= 1")["verdict"] == "facet"
    Path("line.lp").write_text("Minimize\n x\nSubject To\n 2 x <= 5\nEnd\n")
    for name in ("all.poi", "all.csv"):
        assert run("points", "line.lp", "-o", name)["count"] == 3 and "1\n" in Path(name).read_text()
