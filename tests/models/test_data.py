"""Data symbols: everything but the formulas computes at the sample, and saving loses nothing."""

import copy
import json
import pickle
from math import ceil
from pathlib import Path

import numpy as np
import pytest
import sympy

import polyrlt as pr
from tests.promises.test_pickles import insides

SAMPLES = Path(__file__).parents[1] / "samples"


def written():
    m = pr.Model("supply")
    u, b = m.data("u", np.array([7, 5])), m.data("b", "19/2")
    x, y = m.continuous("x", 2, lower=0, upper=u), m.binary("y", 2)
    m.integer("k", lower="b - 10", upper=b / 4)
    m.add(sum(x) <= b, "x1 <= u1 y1; x[2] <= u[2] y2", y[1] + y[2] >= 1)
    m.maximize(u @ x - b * sum(y))
    return m


def in_numbers():
    m = pr.Model()
    m.continuous("x", 2, lower=0, upper=[7, 5]), m.binary("y", 2), m.integer("k", lower=0, upper=2)
    m.add("x1 + x2 <= 9.5; x1 <= 7 y1; x2 <= 5 y2; y1 + y2 >= 1")
    m.maximize("7 x1 + 5 x2 - 9.5 y1 - 9.5 y2")
    return m


def test_everything_computes_at_the_sample():
    m, plain = written(), in_numbers()
    assert m == plain and m.variables == plain.variables and m.hull() == plain.hull()
    assert m.solve().value == plain.solve().value and m.bound(1).value == plain.bound(1).value
    assert m.rlt(1).project() == plain.rlt(1).project()
    pr.write(m, "m.lp")
    assert pr.read("m.lp") == plain
    x, y, u = m["x"], m["y"], m["u"]
    for row in (x[1] <= u[1] * y[1], "x1 <= u1 y1", sympy.Symbol("x1") <= sympy.Symbol("u1") * sympy.Symbol("y1")):
        assert all(subject.check(row).constraint == (x[1] <= 7 * y[1]) for subject in (m, m.hull(), m.rlt(1)))
        assert row in m.hull().facets and pr.verify(m.certify(row))
    assert pr.Polyhedron([x[1] <= m["b"]]).variables == ("x1",) and (u @ x).at({"x1": 1, "x2": 2}) == 17
    assert m.hull().project("x1").check("x1 <= u1").is_facet
    assert m.hull().maximize(u @ x).value == plain.hull().maximize("7 x1 + 5 x2").value


def test_the_model_shows_its_symbols():
    shown = repr(written())
    assert "x1 + x2 <= b" in shown
    for part in ("maximize u1 x1 + u2 x2 - b y1 - b y2", "x1 - u1 y1 <= 0", "x2 in [0, u2]", "u = (7, 5), b = 19/2"):
        assert part in shown
    assert r"x_{2} \in [0, u_{2}]" in written().latex()


def test_tables_and_dicts():
    m = pr.Model()
    A, c, x = m.data("A", [[1, 2, 3], [4, 5, 6]]), m.data("c", {"north": 4, "south": 9}), m.binary("x", 3)
    m.add(A @ x <= c)
    assert (repr(A[2, 1]), repr(c["south"])) == ("A2_1", "c_south")
    assert m.constraints == [x[1] + 2 * x[2] + 3 * x[3] <= 4, 4 * x[1] + 5 * x[2] + 6 * x[3] <= 9]
    assert m.formulas().holds_at({"A": [[2, 4, 6], [8, 10, 12]], "c": {"north": 8, "south": 18}})


@pytest.mark.parametrize(
    ("use", "cause"),
    [
        (lambda m: m.data("x", [1]), "already has"),
        (lambda m: m.data("u1", 1), "already has"),
        (lambda m: m.binary("b"), "already has a datum b"),
        (lambda m: m.binary("u"), "already has"),
        (lambda m: m.data("c", [1, None]), "rational number"),
        (lambda m: m.data("c", float("nan")), "finite"),
        (lambda m: m.data("c", {1, 2}), "list or a dict"),
        (lambda m: m.continuous("z", upper=m["x"][1]), "x1 is a variable"),
        (lambda m: m.continuous("z", 3, upper=m["u"]), "2 bounds for 3"),
        (lambda m: m.continuous("z", upper=written()["b"]), "another model"),
        (lambda m: m.add("x1 / b <= 1"), "multiply the row"),
        (lambda m: ceil(m["b"] / 2), "not 1/2 b; take its value at the sample"),
        (lambda m: 20 % m["b"], "value at the sample"),
        (lambda m: m["b"] // 2, "value at the sample"),
        (lambda m: min(m["b"], 4), "value at the sample"),
        (lambda m: round(m["x1"]), "need numbers, not x1$"),
        (lambda m: m["b"] ** 0.5, "fractional exponent"),
    ],
)
def test_bad_input_changes_nothing(use, cause):
    with pytest.raises(pr.InputError, match=cause):
        use(m := written())
    assert repr(m) == repr(written())


def test_copies_and_derived_models_are_apart():
    twin = (m := written()).copy()
    twin.add(twin["x"][1] >= twin.data("c", 1))
    assert repr(m) == repr(written()) and "x1 >= c" in repr(twin)
    with pytest.raises(pr.InputError, match="has no data"):
        m.linearize().formulas()


class Own(pr.Model):
    def __init__(self):
        super().__init__()
        self.data, self._data, self.formulas = [3], "mine", None
        self.add(self.continuous("x", lower=0) <= pr.Model.data(self, "b", 2))


def test_a_subclass_may_have_its_own_data():
    m = pickle.loads(pickle.dumps(Own()))
    assert (m.data, m._data) == ([3], "mine") and "x <= b" in str(pr.Model.formulas(m))


def through_json(m):
    pr.write(m, "m.json")
    return pr.read("m.json")


@pytest.mark.parametrize(
    "again",
    [
        through_json,
        copy.deepcopy,
        lambda m: pickle.loads(pickle.dumps(m)),
        lambda m: pr.read(SAMPLES / "model-2.json"),
        lambda m: pickle.loads((SAMPLES / "data-1.pickle").read_bytes()).model,
    ],
)
def test_saving_loses_nothing(again):
    twin = again(m := written())
    assert twin == m and repr(twin) == repr(m) and str(twin.formulas()) == str(m.formulas())
    assert twin.formulas().holds_at({"u": [7.5, 5]}) and twin.check("x1 <= u1 y1").is_facet


def test_only_a_model_with_data_has_version_2():
    for m, version in ((written(), 2), (in_numbers(), 1)):
        through_json(m)
        assert json.loads(Path("m.json").read_text())["version"] == version


def test_formulas_and_symbols_pickle():
    m = written()
    data = pickle.dumps((m.formulas(), m["u"], m.check("x1 <= b"), m.hull().facets, m.rlt(1)), protocol=2)
    found, u, *_ = pickle.loads(data)
    assert insides(data) == set() and u[2].at({}) == 5
    for twin in (found, pickle.loads((SAMPLES / "data-1.pickle").read_bytes())):
        assert str(twin) == str(m.formulas()) and twin.at({"b": 10}) == m.formulas().at({"b": 10})
        assert pr.conjecture(lambda m: "x1 <= u1 y1", twin).trials[0].in_data == "proved"
