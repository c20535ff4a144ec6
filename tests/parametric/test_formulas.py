"""Formulas against the literature, and against the hulls of the same models in plain numbers."""

from fractions import Fraction
from itertools import combinations
from random import Random

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import polyrlt as pr
from tests.parametric import models
from tests.parametric.models import Numbers

HALF = Fraction(1, 2)
CASES = [
    (models.lot_sizing, {"d": [3, 1, 4, 1]}),
    (models.lot_sizing, {"d": [5, 7, 3], "C": 11}),
    (models.lot_sizing, {"d": [5, 7], "C": 4}),
    (models.flow, {"u": [70, 51, 33], "b": 90}),
    (models.star, {"h": [17, 11, 7]}),
    (models.rounding, {"b": Fraction(-7, 3)}),
    (models.mixing, {"b": [Fraction(1, 4), Fraction(5, 3)]}),
    (models.product, {"l": [-1, 2], "u": [3, 5]}),
    (models.product, {"l": [1, 2, 3], "u": [5, 7, 8]}),
    (models.knapsack, {"a": [20, 31, 45, 57], "b": 83}),
    (models.knapsack, {"a": [2, 3, 5], "b": 5}),
    (models.integer_knapsack, {"a": [20, 33], "b": 97, "u": 7 * HALF}),
    (models.batches, {"C": 10, "b": 27}),
    (models.ramping, {"P": [10, 47], "R": 13}),
    (models.slab, {"a": [2, -3], "b": 5}),
    (models.switched_product, {"u": [5, 7], "c": 2}),
]


def moved(value, random, spread):
    if isinstance(value, list):
        return [moved(entry, random, spread) for entry in value]
    return value + Fraction(random.randint(-spread, spread), 6)


def agreements(build, sample, count, seed=0):
    """At how many random data in the region the formulas were held against the hull."""
    found, random, checked = build(pr.Model(), **sample).formulas(), Random(seed), 0
    assert found.holds_at(sample) and found.at(sample) == build(Numbers(), **sample).hull()
    for _ in range(60 * count):
        spread = random.choice([1, 3, 12, 60])
        values = {name: moved(value, random, spread) for name, value in sample.items()}
        if checked < count and found.holds_at(values):
            hull, checked = build(Numbers(), **values).hull(), checked + 1
            assert found.at(values) == hull and len(hull.facets) == len(found.facets), values
    return checked


@pytest.mark.parametrize(("build", "sample"), CASES, ids=lambda value: getattr(value, "__name__", ""))
def test_the_formulas_give_the_hull_throughout_the_region(build, sample):
    assert agreements(build, sample, 2) == 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("build", "sample"),
    [
        *CASES,
        (models.lot_sizing, {"d": [3, 1, 4, 1, 5]}),
        (models.flow, {"u": [70, 51, 33, 22], "b": 90}),
        (models.product, {"l": [-1, -2, 3], "u": [5, 7, 8]}),
    ],
)
def test_at_many_data(build, sample):
    assert agreements(build, sample, 40, seed=1) >= 20


def random_model(m, kinds, rows, a):
    """Each entry of a row is a number, or the name of a datum."""
    a = m.data("a", a)
    declare = {
        "binary": m.binary,
        "box": lambda name: m.continuous(name, lower=-4, upper=a[1]),
        "integer": lambda name: m.integer(name, lower=0, upper=2),
        "natural": lambda name: m.integer(name, lower=0),
        "positive": lambda name: m.continuous(name, lower=0),
        "free": m.continuous,
    }
    x = [1, *(declare[kind](f"x{j}") for j, kind in enumerate(kinds))]
    for row, is_equation in rows:
        slack = pr.Polynomial.sum((a[int(c)] if isinstance(c, str) else c) * v for c, v in zip(row, x))
        m.add(slack == 0 if is_equation else slack >= 0)
    return m


ENTRIES = st.lists(st.sampled_from([0, 1, -1, -1, 2, "1", "2", "3"]), min_size=4, max_size=4)
SAMPLES = st.lists(st.sampled_from([-3, -1, -HALF, 0, 1, 3 * HALF, 2, Fraction(7, 3)]), min_size=3, max_size=3)


@settings(max_examples=settings().max_examples // 2)
@given(
    st.lists(st.sampled_from(["binary", "box", "integer", "natural", "positive", "free"]), min_size=2, max_size=3),
    st.lists(st.tuples(ENTRIES, st.sampled_from([False, False, False, True])), min_size=1, max_size=3),
    SAMPLES,
)
def test_random_models_also_on_boundaries(kinds, rows, a):
    found, random = random_model(pr.Model(), kinds, rows, a).formulas(), Random(0)
    others = [
        [random.choice([v, moved(v, random, 2), Fraction(random.randint(-6, 6), 2)]) for v in a] for _ in range(60)
    ]
    assert found.holds_at({"a": a})
    for values in [a, *[values for values in others if values != a and found.holds_at({"a": values})][:3]]:
        hull = random_model(Numbers(), kinds, rows, values).hull()
        assert found.at({"a": values}) == hull and len(hull.facets) == len(found.facets)


def lines(found):
    return [line.strip() for line in str(found).splitlines()]


def test_lot_sizing_has_the_l_s_inequalities_despite_equal_demands():
    m = models.lot_sizing(pr.Model(), [3, 1, 4, 1])
    found, d, x, y = m.formulas(), m.d, m.x, m.y
    assert lines(found)[0].endswith("proved for all data with d1, d2, d3, d4 > 0") and not found.boundary
    assert len(found) == 2**3 + 2 * 4 - 3 and "x2 + s1 - s2 = d2" in lines(found)
    for S in pr.subsets([2, 3], 1):  # Barany, Van Roy and Wolsey, with l = 3
        left = sum(sum(d[k] for k in range(j, 4)) * y[j] if j in S else x[j] for j in (1, 2, 3))
        assert (left >= d[1] + d[2] + d[3]) in found.facets
    assert "s1 + d2 y2 >= d2" in lines(m.formulas(eliminate="x"))
    assert found.holds_at({"d": [9, 1, 1, 100]}) and not found.holds_at({"d2": 0})


@pytest.mark.parametrize(
    ("model", "conditions", "facet"),
    [
        (
            models.flow(pr.Model(), [7013, 5101, 3307], 9001),
            "u1 + u2 > b > u1; u1 + u3 > b > u2 + u3",
            "x1 + x2 - (b - u2) y1 - (b - u1) y2 <= u1 + u2 - b",
        ),
        (models.star(pr.Model(), [17, 11, 7]), "h1 > h2 > h3 > 0", "y + (h1 - h2) z1 + (h2 - h3) z2 + h3 z3 >= h1"),
        (models.rounding(pr.Model(), "7/3"), "2 < b < 3", "x + (b - 2) y >= 3 (b - 2)"),
        (models.product(pr.Model(), [0, 0], [1, 1]), "l1 < u1; l2 < u2", "w - l2 x1 - l1 x2 >= -l1 l2"),
    ],
)
def test_as_in_the_literature(model, conditions, facet):
    shown = lines(model.formulas())
    assert shown[0].endswith(f"with {conditions}") and facet in shown and "boundary" not in " ".join(shown)


def test_no_linear_condition_can_be_spared():
    conditions = models.flow(pr.Model(), [70, 51, 33], 90).formulas().conditions
    closed = [pr.Polynomial({tuple(map(str, m)): c for m, c in k.polynomial.terms.items()}) >= 0 for k in conditions]
    assert len(pr.Polyhedron(closed).facets) == len(conditions)


def test_stars_are_all_there():
    found = models.star(pr.Model(), [17, 11, 7, 2]).formulas()
    h, y, z = (found.model[name] for name in "hyz")
    for chain in ((1, *rest) for k in range(4) for rest in combinations([2, 3, 4], k)):
        steps = zip(chain, [*(h[i] for i in chain[1:]), 0])
        assert (y + sum((h[i] - lower) * z[i] for i, lower in steps) >= h[1]) in found.facets


@pytest.mark.parametrize(
    ("model", "boundary"),
    [
        (models.rounding(pr.Model(), 3), ["b = 3"]),
        (models.flow(pr.Model(), [7, 5], 12), ["b = u1 + u2"]),
        (models.star(pr.Model(), [7, 4, 4]), ["h2 = h3"]),
        (models.lot_sizing(pr.Model(), [3, 0, 4]), ["d2 = 0"]),
        (models.product(pr.Model(), [1, 2], [1, 3]), ["l1 = u1"]),
    ],
)
def test_a_boundary_is_said(model, boundary):
    found = model.formulas()
    assert list(map(str, found.boundary)) == boundary and found.at({}) == model.hull()
    assert "boundary between cases" in str(found) and "boundary between cases" in found.latex()


def test_sympy_and_latex():
    found = models.rounding(pr.Model(), "7/3").formulas()
    b, x, y = sympy.symbols("b x y")
    assert found.facets[-1].coefficients == {"x": 1, "y": b - 2} and found.facets[-1].right_side == 3 * b - 6
    assert found.to_sympy()[-1] == (x + (b - 2) * y >= 3 * b - 6)
    assert {c.to_sympy() for c in found.conditions} == {b > 2, sympy.Gt(3, b)}
    assert r"x + (b - 2) y \ge 3 (b - 2)" in found.latex() and "2 < b < 3" in found.latex()


def test_values_by_name():
    found = models.flow(pr.Model(), [70, 51, 33], 90).formulas()
    same = [{"u": [71, 51, 33], "b": 90}, {"u1": 71}, {"u": {1: "71"}}, {found.model["u"][1]: 71.0}]
    assert all(found.at(values) == models.flow(Numbers(), [71, 51, 33], 90).hull() for values in same)
    with pytest.warns(UserWarning, match="b > u1 fails"):
        assert found.at({"u1": 95}) != models.flow(Numbers(), [95, 51, 33], 90).hull()
    for values, cause in [
        ({"v": 1}, "unknown datum 'v'"),
        ({"u": [1, 2]}, "3 entries, not 2"),
        ({"u": 1}, "expected a list"),
        ({"b": [1]}, "expected a rational"),
        ({"u": [1, 2, 3], "u1": 5}, "two values"),
        ([1, 2], "expected a dict"),
    ]:
        with pytest.raises(pr.InputError, match=cause):
            found.holds_at(values)


def test_what_has_no_formulas():
    with pytest.raises(pr.InputError, match="has no data"):
        models.rounding(Numbers(), HALF).formulas()
    m = pr.Model()
    a, x, w = m.data("a", 2), m.continuous("x", 2, lower=0, upper=1), m.continuous("w")
    m.add(a * w == x[1] * x[2])
    with pytest.raises(pr.InputError, match="no data on w"):
        m.formulas()


def l_s(weight):
    @pr.family(l=lambda m: m.x.indices, S=lambda m, l: pr.subsets(range(1, l + 1), 1))
    def inequality(m, l, S):
        return sum(m.x[j] - weight(m.d, j, l) * m.y[j] for j in S) <= m.s[l]

    return inequality


def demand(d, j, l):
    return sum(d[k] for k in range(j, l + 1))


def test_a_conjecture_is_proved_for_all_data():
    m = models.lot_sizing(pr.Model(), [3, 1, 4])
    report = pr.conjecture(l_s(demand), m.formulas(), with_rows=True)
    assert report.all_valid and report.complete and [trial.in_data for trial in report.trials] == ["proved"]
    assert "proved for all data with d1, d2, d3 > 0" in str(report)
    assert "at their samples" in str(pr.conjecture(l_s(demand), m))


@pytest.mark.parametrize(
    "weight",
    [lambda d, j, l: (l - j + 1) * d[l], lambda d, j, l: 2 * (l - j + 1), lambda d, j, l: demand(d, j, l) * d[1] / 2],
)
def test_a_family_that_only_fits_the_sample_is_refuted(weight):
    m = models.lot_sizing(pr.Model(), [2, 2])
    assert pr.conjecture(l_s(weight), m).all_valid
    report = pr.conjecture(l_s(weight), m.formulas())
    assert report.trials[0].in_data == "varies" and not report.all_valid and "proved" not in str(report)
    other, example = report.trials[1].subject, report.counterexample
    d = [other[f"d{t}"].at({}) for t in (1, 2)]
    assert min(d) > 0 and example.point in models.lot_sizing(Numbers(), d).hull()
    assert not example.member.inequality.holds_at(example.point)


def test_what_is_true_but_not_proved_is_called_tested():
    found = models.rounding(pr.Model(), "7/3").formulas()
    report = pr.conjecture(lambda m: "x + (b^2 - 5 b + 25/4 + 1/1000000) >= 0", found)  # a square, and a little
    assert report.all_valid and report.trials[0].in_data == "tested" and "not proved" in str(report)
