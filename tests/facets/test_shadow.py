"""`keep` judges in a shadow, as its computed projection would."""

import json
import pickle
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

import polyrlt as pr
from polyrlt.cli import main
from polyrlt.rlt import hull_oracle
from tests.examples import binary_model, covering

rows = st.lists(st.integers(-2, 2), min_size=5, max_size=5)


def agrees(subject, keep, shadow, direction):
    linear = pr.Polynomial.sum(c * pr.Variable(name) for c, name in zip(direction, keep))
    best = shadow.maximize(linear).value
    sides = [best - 1, best, best + 1] if shadow.maximize(linear).status == "optimal" else [0]
    for inequality in [*shadow.facets[:2], *(linear <= side for side in sides)]:
        found, expected = subject.check(inequality, keep=keep), shadow.check(inequality)
        assert all(getattr(found, key) == getattr(expected, key) for key in ("verdict", "dimension", "face_dimension"))
        if not found:
            assert found.counterexample.variables == tuple(keep) and found.counterexample in shadow
            assert not inequality.holds_at(found.counterexample)


@given(st.lists(rows, min_size=1, max_size=5), st.permutations(["x1", "x2", "x3", "x4"]), rows, st.booleans())
def test_polyhedra(system, order, direction, by_generators):
    P = pr.Polyhedron.from_rows(system)
    shadow = pr.Polyhedron.from_points(P.vertices, P.rays, P.lines, P.variables)
    agrees(
        shadow if by_generators else pr.Polyhedron.from_rows(system), order[:2], shadow.project(order[:2]), direction
    )


@pytest.mark.parametrize("few", [0, 100], ids=["searched", "listed"])
@pytest.mark.parametrize("direction", [(1, 1, 1), (-1, 2, 0), (0, -1, -1)])
def test_models(few, direction, monkeypatch):
    monkeypatch.setattr(hull_oracle, "FEW_POINTS", few)
    m = binary_model(5, "3 x1 + 2 x2 + 2 x3 <= 2 + 2 x4 + x5; x4 + x5 = 1")
    points = [p for p in product((0, 1), repeat=4) if 3 * p[0] + 2 * p[1] + 2 * p[2] <= 3 + p[3]]
    keep = ["x3", "x1", "x2"]
    agrees(m, keep, pr.Polyhedron.from_points([(p[2], p[0], p[1]) for p in points], variables=keep), direction)


@pytest.mark.parametrize("keep", [["x2", "x1"], ["w1_2", "x3", "x1"]])
def test_relaxations(keep):
    agrees(covering().rlt(1), keep, covering().rlt(1).project(keep), (-1, -1, 1))


def cross_polytope(n):
    m = pr.Model()
    x, y = m.continuous("x", n), m.continuous("y", n)
    m.add(x <= y, [-a <= b for a, b in zip(x, y)], sum(y) <= 1)
    return m


def test_conjectures():
    @pr.family(s=lambda m: product((1, -1), repeat=len(m["x"])), b=[1])
    def signed(m, s, b):
        return s @ m["x"] <= b

    report = pr.conjecture(signed, cross_polytope, sizes=[2, 3], keep="x", with_rows=True)
    assert report.all_facets and report.complete and "shadow described" in str(report)
    assert not pr.conjecture(signed, cross_polytope(2)).all_facets
    some = pr.conjecture(signed.over(s=[(1, 1)], b=[0, 1]), cross_polytope(2), keep=lambda m: m["x"])
    some = pickle.loads(pickle.dumps(some))
    assert [(entry.covered, entry.facet_class.size) for entry in some.trials[0].missing] == [(1, 4)]
    assert some.counterexample.point.variables == ("x1", "x2") and 0 < sum(some.counterexample.point) <= 1
    with pytest.raises(pr.InputError, match=r"has x2, but the shadow keeps only \(x1\)"):
        pr.conjecture(signed, cross_polytope(2), keep="x1")


def test_the_command(capsys):
    pr.write(cross_polytope(2), "cross.lp")
    assert main(["check", "cross.lp", "x1 + x2 <= 1", "--keep", "x", "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert (answer["variables"], answer["verdict"], answer["dimension"]) == (["x1", "x2"], "facet", 2)
    assert main(["check", "cross.lp", "x1 <= 1", "--keep", "x", "--certificate", "proof.json"]) == 2
