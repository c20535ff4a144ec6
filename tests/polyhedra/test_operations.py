from fractions import Fraction
from math import comb

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import polyrlt as pr
from polyrlt import Polyhedron

SMALL = st.integers(-2, 2)
VECTORS = st.tuples(SMALL, SMALL)
ROWS = st.tuples(SMALL, SMALL, SMALL)
POINTS = st.tuples(*[st.fractions(-2, 2, max_denominator=2)] * 2)
SETS = st.one_of(
    st.builds(Polyhedron.from_rows, st.lists(ROWS, max_size=4), st.lists(ROWS, max_size=1), st.just("x, y")),
    st.builds(
        Polyhedron.from_points,
        st.lists(POINTS, max_size=4),
        st.lists(VECTORS, max_size=2),
        st.lists(VECTORS, max_size=1),
        st.just("x, y"),
    ),
)
few = settings(max_examples=30)


def support(P, direction):
    """The greatest value in a direction; -inf on the empty set."""
    best = P.maximize(sum(c * pr.Variable(name) for c, name in zip(direction, P.variables)))
    return {"infeasible": -np.inf, "unbounded": np.inf}.get(best.status, best.value)


def added(a, b):
    return -np.inf if -np.inf in (a, b) else a + b


@few
@given(SETS, SETS, VECTORS, VECTORS)
def test_support_functions_add(P, Q, c, d):
    total, both = P + Q.project("y, x"), P * Q
    assert support(total, c) == added(support(P, c), support(Q, c))
    assert support(both, c + d) == added(support(P, c), support(Q, d))
    assert both.image(["x1 + x2", "y1 + y2"], variables="x, y") == total == Q + P


@few
@given(SETS, st.lists(POINTS, min_size=1, max_size=3), st.tuples(POINTS, POINTS), st.tuples(SMALL, SMALL, SMALL))
def test_an_image_has_the_pulled_back_support_function(P, A, offsets, c):
    b = (offsets[0] + offsets[1])[: len(A)]
    image = P.image(A, b)
    pulled = [sum(k * row[j] for k, row in zip(c, A)) for j in range(2)]
    assert support(image, c) == added(support(P, pulled), sum(k * v for k, v in zip(c, b)))
    assert image == Polyhedron.from_points(P.vertices, P.rays, P.lines, P.variables).image(A, b)


@few
@given(SETS, POINTS)
def test_polars(P, y):
    polar = P.polar()
    assert (y in polar) == (support(P, y) <= 1)
    assert polar.polar() == P.join(Polyhedron("x = 0; y = 0"))


def test_known_polytopes():
    cube = Polyhedron([f"-1 <= x{j} <= 1" for j in range(1, 5)])
    assert cube.polar().f_vector() == (8, 24, 32, 16)
    edges = [Polyhedron.from_points(np.eye(4, dtype=int)[[i, j]]) for i in range(4) for j in range(i)]
    assert sum(edges).f_vector() == (24, 36, 14)  # the permutahedron
    triangle = Polyhedron.from_points([(0, 0), (1, 0), (0, 1)])
    assert (triangle * triangle).variables == cube.variables and (triangle * triangle).volume() == Fraction(1, 4)
    assert (triangle + -triangle).volume() == comb(4, 2) * triangle.volume()  # Rogers and Shephard


def test_moving_and_scaling():
    P = Polyhedron("0 <= x <= 1; y = x")
    assert P + (1, 2) == np.array([1, 2]) + P == P - {"y": -2, "x": -1} == Polyhedron("1 <= x <= 2; y = x + 1")  # noqa: RUF005
    assert (np.int64(-2) * P).vertices == [(0, 0), (-2, -2)] and (0 * P).vertices == [(0, 0)]
    big = Polyhedron.from_points([(2**61,), (Fraction(1, 2**61),)])
    assert (big + big + big + big + big).vertices == [(5 * 2**61,), (Fraction(5, 2**61),)]


def test_names():
    P = Polyhedron("0 <= x <= y")
    assert P.image([[0, 1], [1, 0]]) == Polyhedron("0 <= y <= x")
    assert P.image(np.array([[1, 1]])).variables == ("x1",)
    assert P.image({"gap": "y - x", "one": 1}) == Polyhedron("gap >= 0; one = 1")
    assert P.product(Polyhedron("z >= 0")) == Polyhedron("0 <= x <= y; z >= 0")
    assert P.product(P, P, variables="a b c d e f") == Polyhedron("0 <= a <= b; 0 <= c <= d; 0 <= e <= f")


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda P: P + Polyhedron("z >= 0"), "common variables"),
        (lambda P: P - P, "two meanings"),
        (lambda P: P.image([[1, 2, 3]]), "2 coordinates, not 3"),
        (lambda P: P.image({"s": "x y"}), "not linear"),
        (lambda P: P.image("x + y"), "expected a matrix"),
        (lambda P: P.image([1, 2]), "list of rows"),
        (lambda P: P.image([[1, 0]], variables="a, b"), "1 coordinate, unlike"),
        (lambda P: P.product(P, variables="a"), "4 coordinates"),
        (lambda P: P * Polyhedron("x + x1 >= 0"), "share names"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(pr.InputError, match=cause):
        call(Polyhedron("0 <= x <= y"))
