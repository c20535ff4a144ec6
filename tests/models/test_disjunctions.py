import pickle
from fractions import Fraction
from functools import reduce
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import polyrlt as pr

NAMES = ["a", "b", "c", "d"]
small = st.integers(-3, 3)


@st.composite
def disjunctive(draw):
    """A model, and the polyhedra whose union is its feasible set, made from the definitions."""
    m, cases, x = pr.Model(), [], []
    for name in NAMES:
        kind = draw(st.sampled_from(["plain", "plain", "semi", "whole", "by rows"]))
        lower = draw(small)
        upper = lower + draw(st.integers(0, 2 if kind == "whole" else 4))
        if kind in ("plain", "by rows"):
            lower, upper = min(lower, draw(st.integers(0, 1))), max(upper, 1)
        ranges = [f"{lower} <= {name} <= {upper}"]
        if kind == "by rows":
            x.append(m.continuous(name))
            m.add(ranges)
        elif kind == "plain":
            x.append(m.continuous(name, lower=lower, upper=upper))
        else:
            x.append(m.semicontinuous(name, lower=lower, upper=upper, integer=kind == "whole"))
            ranges = [f"{name} = {v}" for v in range(lower, upper + 1)] if kind == "whole" else ranges
            ranges.append(f"{name} = 0")
        cases.append(ranges)
    z = m.binary("z")

    def row():
        left = sum(draw(small) * v for v in (*x, z)) - draw(st.integers(0, 4))
        return draw(st.sampled_from([left <= 0, left <= 0, left == 0]))

    m.add(common := sum(draw(small) * v for v in x) <= draw(st.integers(0, 5)))
    value, implied = draw(st.integers(0, 1)), row()
    m.add(implied, when=z if value else 1 - z)
    cases.append([[z == value, implied], [z == 1 - value]])
    members, kind = draw(st.permutations(x))[: draw(st.integers(1, 4))], draw(st.integers(1, 2))
    m.add_sos(members, kind)
    cases.append([[v == 0 for v in members[:k] + members[k + kind :]] for k in range(len(members))])
    m.maximize(sum(draw(small) * v for v in (*x, z)))
    pieces = (pr.Polyhedron([common, *case], m.variables) for case in product(*cases))
    return m, [piece for piece in pieces if not piece.is_empty]


@settings(max_examples=settings().max_examples // 5)
@given(disjunctive())
def test_hull_optimum_and_verdict_are_those_of_the_union(case):
    m, pieces = case
    found = m.solve()
    if not pieces:
        assert found.status == "infeasible" and m.hull().is_empty
        return
    assert m.hull() == reduce(pr.Polyhedron.join, pieces)
    best = max(piece.maximize(m.objective).value for piece in pieces)
    assert (found.value, found.bound, found.violation) == (best, best, 0)
    assert any(found.solution in piece for piece in pieces) and list(dict(found.solution.items())) == [*NAMES, "z"]
    assert m.check(m.objective <= best).is_valid and not m.check(m.objective <= best - Fraction(1, 9)).is_valid
    assert m.bound(0).status == "unbounded" or m.bound(0).value >= best
    assert m.linearize().solve().value == best
    pr.write(m, "copy.json")
    assert pr.read("copy.json") == m == pickle.loads(pickle.dumps(m))
    for kind in ("lp", "mps", "pip"):
        pr.write(m, f"copy.{kind}")
        assert pr.read(f"copy.{kind}").hull() == m.hull()


def test_a_piecewise_linear_function():
    m = pr.Model()
    w, x, y = m.continuous("w", 5, lower=0), m.continuous("x"), m.continuous("y")
    m.add(sum(w) == 1, x == w @ [0, 1, 2, 3, 4], y == w @ [0, 4, 1, 5, 0], 2 * x == 3)
    m.add_sos(w, 2)
    m.maximize(y)
    assert m.solve().value == Fraction(5, 2) and len(m.points()) == 1


def test_many_disjunctions_are_searched_and_not_listed():
    m = pr.Model()
    x = m.semicontinuous("x", 20, lower=range(5, 25), upper=100)
    m.add(sum(x) >= 1)
    assert m.check(sum(x) >= 5).is_valid and m.check(sum(x) >= 6).counterexample == (5, *[0] * 19)


def test_a_long_semi_integer_range():
    m = pr.Model()
    n = m.semicontinuous("n", 2, lower=600_000, upper=10**6, integer=True)
    m.add(n[1] + n[2] <= 10**6, n[1] + n[2] >= 1)
    assert {tuple(v) for v in m.hull().vertices} == {(600_000, 0), (10**6, 0), (0, 600_000), (0, 10**6)}


def test_both_cases_of_an_indicator_give_a_bound():
    m = pr.Model()
    x, z = m.continuous("x", lower=0), m.binary("z")
    m.add(x <= 7, when=z)
    m.add(x <= 2, when=1 - z)
    m.maximize(x - 4 * z)
    assert m.solve().value == 3


def test_complementarity_is_exact():
    m = pr.Model()
    x, y = (m.continuous(name, lower=0, upper=3) for name in "xy")
    m.add(x * (x + y - 2) == 0)
    assert m.hull() == pr.Polyhedron.from_points([(0, 0), (0, 3), (2, 0)], variables="x y")


def test_a_certificate_needs_the_switches():
    m = pr.Model()
    m.add(m.semicontinuous("a", lower=3, upper=6) + m.continuous("b", lower=0, upper=5) >= 2)
    with pytest.raises(pr.InputError, match="linearize"):
        m.certify("2 a + 3 b >= 6")
    assert m.linearize().certify("2 a + 3 b >= 6").level == 1


def test_unbounded_variables_are_refused():
    m = pr.Model()
    x, z = m.continuous("x", 2, lower=0), m.binary("z")
    sos, semi, indicator = m.copy(), m.copy(), m.copy()
    sos.add_sos(x)
    semi.semicontinuous("s", lower=2)
    indicator.add(x[1] <= 1, when=z, name="off")
    for work, cause in [
        (sos.hull, "x1 .* SOS set"),
        (sos.solve, "x1 .* SOS set"),
        (lambda: semi.check("s >= 0"), "s is semi-continuous"),
        (indicator.solve, "x1 is in the indicator row off"),
    ]:
        with pytest.raises(pr.InputError, match=f"{cause}.* is unbounded"):
            work()


def test_bad_statements_change_nothing():
    m = pr.Model()
    x, z = m.continuous("x", 2, lower=0, upper=1), m.binary("z")
    before = m.copy()
    for work, cause in [
        (lambda: m.add(x[1] <= 0, when=x[2]), "x2 must be a binary"),
        (lambda: m.add(x[1] <= 0, when=2 * z), "z, or 1 - z"),
        (lambda: m.add_sos(x, 3), "1 or 2"),
        (lambda: m.add_sos([x[1], x[1]]), "twice"),
        (lambda: m.semicontinuous("s", lower=3, upper=2), "no value"),
    ]:
        with pytest.raises(pr.InputError, match=cause):
            work()
    assert m == before
