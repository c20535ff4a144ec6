import pickle
from fractions import Fraction
from itertools import product
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import polyrlt as pr
from polyrlt import Polyhedron
from polyrlt.polyhedra import descriptions
from tests import brute
from tests.examples import ENGINES, cube, huge, matrices, points, small, systems

engines = pytest.mark.parametrize("engine", ENGINES)


def lists(P):
    return [part.matrix.tolist() for part in (P.equations, P.facets, P.vertices, P.rays, P.lines)]


@engines
@pytest.mark.parametrize(
    ("rows", "counts"),  # dimension, equations, facets, vertices, rays, lines
    [
        ([], (2, 0, 0, 1, 0, 2)),
        (["x >= 1", "x <= 0"], (-1, 1, 0, 0, 0, 0)),
        (["x + y = 1", "x + y = 2"], (-1, 1, 0, 0, 0, 0)),
        (["x + y = 1", "x >= 1", "y >= 1"], (-1, 1, 0, 0, 0, 0)),
        (["x = 1", "y = 2"], (0, 2, 0, 1, 0, 0)),
        (["x >= 0", "y >= 0", "x + y <= 0"], (0, 2, 0, 1, 0, 0)),
        (["x + y <= 1", "x + y >= 1"], (1, 1, 0, 1, 0, 1)),
        (["x >= 0", "y >= x"], (2, 0, 2, 1, 2, 0)),
        (["x >= 0"], (2, 0, 1, 1, 1, 1)),
        (["0 <= x <= 1"], (2, 0, 2, 2, 0, 1)),
        (["x = y", "x >= 1"], (1, 1, 1, 1, 1, 0)),
        (["x + y = 1", "x >= 0", "y >= 0", "x <= 1"], (1, 1, 2, 2, 0, 0)),
        (
            ["y >= 0", "y <= 1 - 0.1 x", "y <= 1.00000000000000000001 - 0.10000000000000000002 x", "x >= 0"],
            (2, 0, 4, 4, 0, 0),
        ),
    ],
)
def test_awkward_shapes(engine, rows, counts):
    P = Polyhedron(rows, "x, y", engine=engine)
    assert (P.dimension, *map(len, lists(P))) == counts
    assert P.is_bounded == (counts[4] + counts[5] == 0)


@engines
@given(st.data(), st.integers(1, 3), st.sampled_from([small, st.integers(0, 1), huge]))
def test_facets_of_points_agree_with_brute_force(engine, data, n, entries):
    cloud = list(map(tuple, data.draw(matrices(n, 7, entries, least=1))))
    P = Polyhedron.from_points(cloud, engine=engine)
    assert P.dimension == brute.dimension(cloud) == n - len(P.equations)
    assert all(brute.holds(c, P.variables, point) for c in P.facets + P.equations for point in cloud)
    found = [frozenset(p for p in cloud if brute.value(facet.body, P.variables, p) == 0) for facet in P.facets]
    assert len(found) == len(set(found)) and set(found) == brute.facet_point_sets(cloud)


@given(systems())
def test_normal_forms_depend_on_the_set_alone(system):
    P, *others = (Polyhedron.from_rows(*system, engine=engine) for engine in ENGINES)
    with patch.object(descriptions, "_trial_budget", lambda cone: 0):
        by_lp = Polyhedron.from_rows(*system)
        assert by_lp.facets == P.facets
        others += [by_lp, Polyhedron(P.equations + P.facets, P.variables), pickle.loads(pickle.dumps(P))]
        if not P.is_empty:
            inner = [[(a + b) / 2 for a, b in zip(P.vertices[0], v)] for v in P.vertices]
            rays = [*P.rays, *P.lines, *([-c for c in line] for line in P.lines)]
            others.append(Polyhedron.from_points([*inner, *P.vertices], rays, variables=P.variables))
            assert others[-1].vertices == P.vertices
    for other in others:
        assert lists(other) == lists(P) and other == P


@given(systems(), st.data())
def test_membership_from_either_description(system, data):
    rows, equations, names = system
    P = Polyhedron.from_rows(*system)
    Q = Polyhedron.from_points(P.vertices, P.rays, P.lines, names)
    for point in [*data.draw(matrices(len(names), 3)), *P.vertices[:2]]:
        slack = [brute.dot(row, (1, *point)) for row in rows + equations]
        inside = min(slack, default=0) >= 0 and not any(slack[len(rows) :])
        assert (point in P) == (point in Q) == inside
        if not inside and not P.is_empty:
            reason = Q.contains(point).violates
            assert not brute.holds(reason, names, point) and P.check(reason).verdict in ("facet", "equation")


@given(matrices(3, 4), matrices(3, 4), st.booleans(), st.booleans())
def test_containment_gives_a_true_witness(first, second, convert_first, convert_second):
    def build(rows, convert):
        P = Polyhedron.from_rows(rows, variables="x, y")
        return Polyhedron.from_points(P.vertices, P.rays, P.lines, "x, y") if convert else P

    P, Q = build(first, convert_first), build(second, convert_second)
    answer = P.contains(Q)
    assert bool(answer) == (lists(build(first + second, False)) == lists(build(second, False)))
    if not answer:
        assert all(brute.dot(row, (1, *answer.witness)) >= 0 for row in second)
        assert any(brute.dot(row, (1, *answer.witness)) < 0 for row in first)


@given(systems(), st.data(), st.booleans(), st.sampled_from([1, -1]))
def test_duals_prove_the_optimum(system, data, from_points, sign):
    P = Polyhedron.from_rows(*system)
    if from_points:
        P = Polyhedron.from_points(P.vertices, P.rays, P.lines, P.variables)
    objective = sum(data.draw(small) * pr.Variable(name) for name in P.variables) / 3 + 5
    best = P.minimize(objective) if sign == 1 else P.maximize(objective)
    proof = pr.Polynomial.sum(y * constraint.slack for constraint, y in best.duals.items())
    assert all(y > 0 for constraint, y in best.duals.items() if not constraint.is_equation)
    if best.status == "infeasible":
        assert proof.degree == 0 and proof.constant < 0
    elif best.status == "optimal":
        assert best.point in P and proof == sign * (objective - best.value)
    else:
        assert sign * (objective - 5).at(best.ray) < 0 and [a + 9 * b for a, b in zip(best.point, best.ray)] in P


def test_a_flat_polyhedrons_facets_are_sparse_and_compared_modulo_the_equations():
    simplex = Polyhedron.from_points(np.eye(3, dtype=int))
    assert str(simplex.facets).splitlines() == ["x1 >= 0", "x2 >= 0", "x3 >= 0"]
    assert "x1 + x2 <= 1" in simplex.facets and "x1 <= 1" not in simplex.facets
    assert "2 x1 + 2 x2 + 2 x3 = 2" in simplex.equations
    assert simplex.facets == ["x1 >= 0", "x1 + x3 <= 1", "x3 >= 0"]


def test_faces():
    assert cube(4).f_vector() == (16, 32, 24, 8)
    assert Polyhedron(["x >= 0", "y >= 0"], "x, y, z").f_vector() == (0, 1, 2)
    assert [len(face.vertices) for face in cube(3).faces(2)] == [4] * 6
    assert cube(3).face("x1 + x2 <= 2").vertices == points("1,1,0 1,1,1")
    assert cube(2).face("x1 <= 2").is_empty
    with pytest.raises(pr.InputError, match="defines no face"):
        cube(2).face("x1 + x2 <= 1")


def test_intersection_slice_and_order_of_variables():
    triangle = cube(2) & "x1 + 2 x2 <= 1"
    assert triangle.vertices == points("0,0 1,0 0,1/2")
    assert triangle == Polyhedron.from_points(points("0,0 0,1 1/2,0"), variables="x2, x1")
    assert triangle.slice({"x1": 0.5}).vertices == [(0,), (Fraction(1, 4),)]
    assert triangle < cube(2) and not cube(2) <= triangle and triangle != cube(3)
    with pytest.raises(pr.InputError, match="project them"):
        triangle.contains(cube(3))


def test_large_sets_answer_without_converting():
    box = cube(40)
    cross = Polyhedron.from_points(np.vstack([np.eye(40, dtype=int), -np.eye(40, dtype=int)]))
    with patch.object(descriptions, "dual", side_effect=AssertionError("converted")):
        assert (box.dimension, len(box.facets), box.is_bounded, len(cross.vertices)) == (40, 80, True, 80)
        assert [Fraction(1, 40)] * 40 in cross and [Fraction(1, 39)] * 40 not in cross
        assert box.check("x1 + x2 >= 0").face_dimension == 38
        assert "given by 80 constraints" in repr(box) and "spanned by 80" in repr(cross)


def test_many_repeated_and_inner_points():
    cloud = np.vstack(
        [np.random.default_rng(1).integers(-50, 51, size=(60_000, 3)), list(product((-50, 50), repeat=3))]
    )
    P = Polyhedron.from_points(np.vstack([cloud, cloud]))
    assert (len(P.facets), len(P.vertices)) == (6, 8)


def test_display_is_shortened():
    P = cube(6)
    assert repr(P).startswith("Polytope of dimension 6 in (x1, x2, x3, x4, x5, x6) with 12 facets, 64 vertices")
    assert "(40 more)" in repr(P.vertices) and "(40 more)" in P.vertices._repr_latex_()
    assert len(str(P.vertices).splitlines()) == 64 and r"x_{6} \le 1" in P._repr_latex_()


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Polyhedron("x y <= 1"), "not linear"),
        (lambda: Polyhedron("x <= z", "x, y"), "unknown variable 'z'"),
        (lambda: Polyhedron("x <= 1", engine="fast"), "unknown engine"),
        (lambda: Polyhedron("x <= 1", "x, x"), "named twice"),
        (lambda: Polyhedron.from_points([(0, 0), (1,)]), "2 coordinates, not 1"),
        (lambda: Polyhedron.from_points([(0, float("nan"))]), "finite"),
        (lambda: Polyhedron.from_points([]), "variables must be given"),
        (lambda: Polyhedron.from_points([1, 2]), "expected a list"),
        (lambda: Polyhedron.from_rows([[1, 2], [1, 2, 3]]), "2 entries, not 3"),
        (lambda: cube(2).project("x1", method="fm"), "unknown projection method"),
    ],
)
def test_bad_input(make, cause):
    with pytest.raises(pr.InputError, match=cause):
        make()


@pytest.mark.parametrize("first", ["vertices", "facets"])
def test_one_conversion_serves_both_lists_whichever_is_asked_for_first(first):
    points = [*product((0, 2), repeat=8), *((1, 1, *x) for x in product((0, 2), repeat=6))]
    rows = [[0, *x] for x in product((0, 1), repeat=8)] + [[2, *-unit] for unit in np.eye(8, dtype=int)]
    for P in (Polyhedron.from_points(points), Polyhedron.from_rows(rows)):
        with patch.object(descriptions, "dual", wraps=descriptions.dual) as dual:
            with patch.object(descriptions, "minimal_by_lp", None):
                getattr(P, first)
            assert (len(P.vertices), len(P.facets), dual.call_count) == (256, 16, 1)
