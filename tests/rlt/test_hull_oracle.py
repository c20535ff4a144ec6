"""Hulls that are grown from the exact search, against lists of points."""

from fractions import Fraction
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import polyrlt as pr
from polyrlt.models import feasible
from polyrlt.models.model import formulation_of
from polyrlt.polyhedra import integer_search
from polyrlt.polyhedra.oracle import Lowest
from polyrlt.polyhedra.polyhedron import polyhedron_of
from polyrlt.polyhedra.projection import hull_by_oracle
from polyrlt.rlt.hull_oracle import Searched


def integers(names, *rows, lower=0, upper=None):
    m = pr.Model()
    for name in names:
        m.integer(name, lower=lower, upper=upper)
    m.add(*rows)
    return m


def corner_points(weights, total):
    """Near the corner on axis i, the other coordinates of a vertex stay below weight i."""
    points = [(0,) * len(weights)]
    for i, weight in enumerate(weights):
        others = weights[:i] + weights[i + 1 :]
        for rest in product(range(weight), repeat=len(others)):
            points.append((*rest[:i], (total - sum(a * x for a, x in zip(others, rest))) // weight, *rest[i:]))
    return points


def test_a_triangle_with_seven_million_points():
    vertices = integers("xy", "3 x + 7 y <= 10000").hull().vertices
    assert sorted(map(tuple, vertices)) == [(0, 0), (0, 1428), (1, 1428), (6, 1426), (3331, 1), (3333, 0)]


@pytest.mark.parametrize(("weights", "total"), [((31, 47), 10**40), ((5, 7, 11), 10**18), ((3, 3, 5, 7), 10**9)])
def test_knapsacks_with_long_right_sides(weights, total):
    m = pr.Model()
    m.add(m.integer("x", len(weights), lower=0) @ weights <= total)
    assert m.hull() == pr.Polyhedron.from_points(corner_points(weights, total))


def test_an_equation_is_an_inequality_with_its_slack():
    hull = integers("xys", f"5 x + 7 y + s = {10**12}").hull()
    assert hull.project("x, y") == pr.Polyhedron.from_points(corner_points((5, 7), 10**12), variables="x, y")
    assert hull.dimension == 2


def test_the_frobenius_number_is_the_last_without_points():
    a, b = 100_003, 100_019
    assert integers("xy", f"{a} x + {b} y = {a * b - a - b}").hull().is_empty
    assert integers("xy", f"{a} x + {b} y = {a * b - a - b + 1}").hull().dimension == 0


def test_unbounded_sets_keep_the_rays_of_the_relaxation():
    n = 10**15
    points = [(x, -((3 * x - n) // 7)) for x in range(7)] + [(-((7 * y - n) // 3), y) for y in range(3)]
    expected = pr.Polyhedron.from_points(points, rays=[(1, 0), (0, 1)], variables="x, y")
    assert integers("xy", f"3 x + 7 y >= {n}").hull() == expected
    strip = integers("xy", "1 <= 2000006 x - 2000002 y <= 999999999", lower=None).hull()
    assert strip == pr.Polyhedron(["1 <= 1000003 x - 1000001 y <= 499999999"])


def test_mixed_integer_rounding_on_a_long_range():
    m = integers("y", upper=10**12)
    m.continuous("s", lower=0)
    m.add("s + y >= 1000000000.25")
    expected = ["0 <= y <= 1000000000000", "s >= 0", "s + y >= 1000000000.25", "4 s + y >= 1000000001"]
    assert m.hull() == pr.Polyhedron(expected)


def test_checks_and_certificates_need_no_list():
    assert pr.verify(integers("xy", "2 x - 2 y = 1", upper=10**9).certify("x <= 0"))
    m = integers("xy", f"3 x + 7 y <= {10**18}")
    assert m.check(f"3 x + 7 y <= {10**18}").is_facet
    assert pr.verify(m.certify(f"x + 2 y <= {10**18 // 3}"))
    assert not m.check(f"x + 2 y <= {10**18 // 3 - 1}")


def test_classes_of_a_grown_hull():
    found = integers("xyz", f"2 x + 2 y + 2 z <= {10**9 + 1}").hull().classes("coordinates")
    assert [item.size for item in found] == [3, 1] and found.complete


def test_the_last_check_sees_a_point_that_is_not_whole(monkeypatch):
    def relaxed(self, row):
        return Lowest(*found) if (found := self.formulation.linear_part().below(row)) else None

    monkeypatch.setattr(Searched, "below", relaxed)
    with pytest.raises(pr.InternalError, match="does not satisfy the model"):
        integers("xy", "3 x + 7 y <= 10000").hull()


DECLARATIONS = [
    lambda m, name: m.integer(name, lower=-4, upper=9),
    lambda m, name: m.integer(name, lower=0),
    lambda m, name: m.integer(name, lower=2, upper=2),
    lambda m, name: m.binary(name),
    lambda m, name: m.discrete(name, values=[-1, Fraction(1, 2), 4]),
    lambda m, name: m.continuous(name, lower=0),
    lambda m, name: m.continuous(name),
]
ROWS = st.tuples(st.lists(st.integers(-7, 7), min_size=3, max_size=3), st.integers(-9, 30), st.integers(0, 4))


@settings(max_examples=settings().max_examples // 2)
@given(st.lists(st.sampled_from(DECLARATIONS), min_size=2, max_size=2), st.lists(ROWS, max_size=3), st.booleans())
def test_growing_agrees_with_listing(kinds, rows, impatient):
    m = pr.Model()
    x = [declare(m, name) for declare, name in zip([DECLARATIONS[0], *kinds], "xyz")]
    for a, b, sense in rows:
        if any(a):
            left = sum(c * v for c, v in zip(a, x))
            m.add(left <= b if sense else left == b)
    formulation = formulation_of(m)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(integer_search, "PATIENCE", 1 if impatient else 6)
        grown = hull_by_oracle(Searched(formulation.with_finite_integers, deepest=True), formulation.space, None, [])
    assert polyhedron_of(formulation.space, grown) == polyhedron_of(formulation.space, feasible.hull(formulation))
