import os
import pickle
from fractions import Fraction
from pathlib import Path
from unittest.mock import patch

import highspy
import numpy as np
import pytest
import scipy.sparse
import sympy
from hypothesis import given
from hypothesis import strategies as st

import polyrlt as pr
from polyrlt.cli import main
from tests.examples import covering, example_2_1, models, needs_cdd, points, small, systems

SAMPLES = Path(__file__).parents[1] / "samples"
ODD = ["a b", "end", "e1", "3", "=cmd()", "x\\*", "λ", "inf"]


def round_trip(subject, kind):
    pr.write(subject, f"copy.{kind}")
    return pr.read(f"copy.{kind}")


@given(systems(), st.sampled_from(["ine", "ext", "ieq", "poi", "ine.gz", "json"]), st.booleans())
@pytest.mark.filterwarnings("ignore:the number")
def test_polyhedra_come_back_equal(system, kind, odd):
    rows, equations, names = system
    P = pr.Polyhedron.from_rows(rows, equations, ODD[: len(names)] if odd else names)
    assert round_trip(P, kind) == P
    assert round_trip(pr.Polyhedron.from_points(P.vertices, P.rays, P.lines, P.variables), kind) == P
    assert odd or round_trip(P, "lp").hull() == round_trip(P, "mps").hull() == P
    assert odd or P.is_empty or not P.is_bounded or round_trip(P, "csv") == round_trip(P, "txt") == P


@given(models(continuous=2, products=True), st.sampled_from(["lp", "pip", "mps", "mps.gz", "json"]))
@pytest.mark.filterwarnings("ignore:the number")
def test_models_come_back_equal(model, kind):
    assert round_trip(model, kind) == model == pickle.loads(pickle.dumps(model))


def highs_value(path):
    solver = highspy.Highs()
    solver.silent()
    assert solver.readModel(path) != highspy.HighsStatus.kError
    solver.run()
    return solver.getObjectiveValue() if solver.getModelStatus() == highspy.HighsModelStatus.kOptimal else None


@given(
    models(continuous=1, products=True, entries=st.fractions(-3, 3, max_denominator=3)), st.sampled_from(["lp", "mps"])
)
def test_highs_solves_a_written_relaxation_to_the_same_bound(model, kind):
    pr.write(model.rlt(1), f"relaxation.{kind}")
    exact = model.bound(1).value
    assert highs_value(f"relaxation.{kind}") == (None if exact is None else pytest.approx(float(exact), abs=1e-6))


@pytest.mark.parametrize("kind", ["lp", "mps", "pip"])
def test_odd_names_and_thirds_survive(kind):
    model = pr.Model()
    model.maximize(sum(model.continuous(name, lower=0, upper=Fraction(1, 3)) for name in ODD) / 3)
    assert round_trip(model, kind).bound(0).value == Fraction(8, 9)
    assert kind == "pip" or highs_value(f"copy.{kind}") == pytest.approx(8 / 9)


def test_porta_gets_a_valid_point_and_its_own_syntax():
    pr.write(pr.Polyhedron("a + 2 b = 3; a >= 1/2"), "out.ieq")
    lines = Path("out.ieq").read_text().splitlines()
    assert lines[:3] == ["DIM = 2", "", "VALID"] and lines[6:8] == ["(  1) +x1+2x2 == 3", "(  2) -2x1 <= -1"]
    assert lines[3].split() in pr.Polyhedron("a + 2 b = 3; a >= 1/2") and lines[-2] == "END"


@pytest.mark.parametrize("options", [{}, {"factors": "structure", "logic": True}, {"over": "x1"}])
def test_relaxations_and_classes_are_saved_and_pickled(options):
    model = pr.problems.SetPartitioning(rows=[{1, 2, 3}, {1, 4, 5}, {2, 4, 6}])
    model.minimize("x3 + x5 + x6 + x1 x6")
    relaxation, hull = model.rlt(1, **options), model.hull()
    bound, shadow, classes = relaxation.bound(), relaxation.project(), hull.classes()
    for copy in (round_trip(relaxation, "json"), pickle.loads(pickle.dumps(relaxation))):
        assert copy == relaxation and (copy.bound(), copy.project(), str(copy.rows)) == (
            bound,
            shadow,
            str(relaxation.rows),
        )
    assert round_trip(classes, "json") == classes == pickle.loads(pickle.dumps(classes))
    assert pickle.loads(pickle.dumps(hull)) == hull


def test_version_1_still_loads():
    model, hull, relaxation, classes = (
        pr.read(SAMPLES / f"{k}-1.json") for k in ("model", "polyhedron", "relaxation", "classes")
    )
    assert str(model.objective) == "1/3 x1 + x2 x3" and hull.vertices == points("0,1,1 1,0,1 1,1,0 1,1,1")
    assert len(relaxation.project().facets) == 16 and (classes.group_order, classes.facet_count) == (24, 4)
    assert pr.read(SAMPLES / "certificate-1.json").inequality == hull.facets[-1]


@pytest.mark.parametrize(
    ("old", "new", "cause"), [('"-2"', '"-3"', "checksum"), ('"version": 1', '"version": 9', "version 9")]
)
def test_changed_json_is_refused(old, new, cause):
    Path("a.json").write_text((SAMPLES / "polyhedron-1.json").read_text().replace(old, new))
    with pytest.raises(pr.InputError, match=cause):
        pr.read("a.json")


def test_a_failed_write_loses_nothing():
    Path("kept.lp").write_text("precious")
    cubic = covering()
    cubic.minimize("x1 x2 x3")
    with pytest.raises(pr.InputError, match="use .pip"):
        pr.write(cubic, "kept.lp")
    with (
        patch.object(os, "fsync", side_effect=OSError(28, "No space left")),
        pytest.raises(pr.InputError, match="No space"),
    ):
        pr.write(covering(), "kept.lp")
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("kept.lp", "precious")]


def test_convert():
    pr.write(example_2_1(), "model.lp")
    assert (
        main(["convert", "model.lp", "hull.poi"])
        == main(["convert", "model.lp", "-o", "lifted.ine", "--level", "1"])
        == 0
    )
    assert pr.read("hull.poi") == example_2_1().hull() and pr.read("lifted.ine") == example_2_1().rlt(1).lifted


def test_sympy_both_ways():
    a, b = sympy.symbols("a b")
    n = sympy.Symbol("n", integer=True, nonnegative=True)
    model = pr.Model.from_sympy([a / 3 + 0.1 * n <= 1, sympy.Eq(b, a * n), (n <= 4) & (b >= 0)], n - a, binary=[a])
    assert list(map(str, model.domains.values())) == ["binary", "free", "integer >= 0"]
    assert pr.Polyhedron(model.hull().to_sympy()) == model.hull() and len(model.points()) == 10
    assert model.check(b <= n).is_facet and model.objective.to_sympy([n]) == n - a
    for bad, cause in (
        (a < 1, "strict"),
        (sympy.sqrt(2) * a <= 1, "rational"),
        (sympy.sin(a) <= 1, "not a polynomial"),
    ):
        with pytest.raises(pr.InputError, match=cause):
            model.add(bad)


@pytest.mark.parametrize("convert", [list, np.array, scipy.sparse.csr_array, scipy.sparse.coo_matrix])
def test_matrices_both_ways(convert):
    model = pr.Model.from_matrices(convert([[1, 1], [-1, 1], [0.2, -0.2]]), [2, 1, 0.1], binary=[1], lower=0, c=[1, -1])
    A, b, A_eq, _ = model.hull().to_numpy()
    assert model.hull().vertices == example_2_1().hull().vertices and A_eq.shape == (0, 2)
    assert pr.Model.from_matrices(A, b).hull() == model.hull()
    assert convert is list or str(convert([[2, 0], [0, 3]]) @ model["x"]) == "(2 x1, 3 x2)"


@needs_cdd
@given(systems(), st.booleans())
def test_pycddlib_both_ways(system, generators):
    import cdd.gmp

    P = pr.Polyhedron.from_rows(*system)
    if not P.is_empty:
        assert pr.Polyhedron.from_cdd(P.to_cdd(generators)) == P
        other = cdd.gmp.copy_generators(cdd.gmp.polyhedron_from_matrix(P.to_cdd()))
        assert pr.Polyhedron.from_cdd(other) == P


@given(models(products=True, entries=small))
def test_cvxpy_reaches_the_same_bound(model):
    form, exact = model.rlt(1).to_cvxpy(), model.bound(1)
    assert form.problem.solve(solver="HIGHS") == pytest.approx(float(exact), abs=1e-6)
    assert exact.value is None or form[model.objective].value == pytest.approx(float(exact), abs=1e-6)


def test_latex_leaves_no_row_out():
    pr.write(pr.problems.BooleanQuadric(4).hull().facets, "facets.tex")
    assert Path("facets.tex").read_text().count("$") == 2 * 56


def test_formulas_are_written_with_their_conditions():
    m = pr.Model()
    x, y = m.continuous("x", lower=0, upper=m.data("a", 3)), m.binary("y")
    m.add(x <= m.data("c", 10) * y)
    pr.write(found := m.formulas(), "formulas.tex")
    text = Path("formulas.tex").read_text()
    assert r"$x - a y \le 0$" in text and found.conditions
    assert all(f"${condition.latex()}$" in text for condition in found.conditions)


def test_one_number_or_one_text_stands_for_a_list():
    assert str(pr.Model.from_matrices([[1, 2]], 3, c=2).objective) == "2 x1 + 2 x2"
    assert pr.Model.from_sympy("x + y <= 1").variables == ("x", "y")


@pytest.mark.parametrize("rows", [[], [1, 2], 3, np.ones(2), iter([[1, 2]])])
def test_what_is_no_matrix(rows):
    with pytest.raises(pr.InputError, match="expected a matrix"):
        pr.Model.from_matrices(rows, [1])
