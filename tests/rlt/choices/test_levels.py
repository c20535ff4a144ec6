"""Chapter 2 of Sherali and Adams."""

from itertools import pairwise, permutations, product
from math import comb

import pytest
from hypothesis import given

import polyrlt as pr
from polyrlt import Polyhedron
from polyrlt.polyhedra.polyhedron import core_of
from tests import brute
from tests.examples import ENGINES, binary_model, covering, example_2_1, models, points


def constraints(rows):
    return {row.constraint for row in rows}


def written(polyhedron, *texts):
    return set(core_of(polyhedron).space.read_constraints(texts))


@pytest.mark.parametrize("method", ["auto", "lp", "slices", "vertices", *(["block", "fourier"] * ("cdd" in ENGINES))])
def test_example_2_1(method):
    relaxation = example_2_1().rlt(1)
    rows = "v >= 2x+y-2; v >= x+y-1; v >= x/2; v >= 0; v <= x; v <= 2x; v <= (1-x+2y)/2; v <= y; 0 <= x <= 1"
    assert constraints(relaxation.rows) == written(relaxation.lifted, rows.replace("v", "v(x,y)"))
    assert relaxation.project(method=method).facets == ["x <= 2 y", "0 <= x <= 1", "y <= 1"]
    assert relaxation.lifted.vertices == points("0,0,0 0,1,0 1,1/2,1/2 1,1,1")


def test_example_2_2():
    a1, a2, g1, g2, b = 2, 3, 5, 7, 11
    model = binary_model(2)
    (x1, x2), (y1, y2) = model["x"], model.continuous("y", 2, lower=0, upper=1)
    model.add(a1 * x1 + a2 * x2 + g1 * y1 + g2 * y2 >= b)
    relaxation, expected = model.rlt(2), []
    factors = ["w1_2", "x1 - w1_2", "x2 - w1_2", "1 - x1 - x2 + w1_2"]
    times_y = ["v(x1,x2,Y)", "v(x1,Y) - v(x1,x2,Y)", "v(x2,Y) - v(x1,x2,Y)", "Y - v(x1,Y) - v(x2,Y) + v(x1,x2,Y)"]
    for c, f, fy in zip([a1 + a2 - b, a1 - b, a2 - b, -b], factors, times_y):
        f1, f2 = fy.replace("Y", "y1"), fy.replace("Y", "y2")
        expected += [f"{c}({f}) + {g1}({f1}) + {g2}({f2}) >= 0", f"{f} >= 0", f"{f} >= {f1} >= 0", f"{f} >= {f2} >= 0"]
    assert constraints(relaxation.rows) == written(relaxation.lifted, *expected)


def test_example_2_3():
    model = binary_model(3)
    x, y = model["x"], model.continuous("y", lower=0, upper=1)
    relaxation = model.rlt(3)
    form = relaxation.u_form()

    def v(*J):
        return pr.Variable(f"v({','.join(f'x{j}' for j in J)},y)")

    assert form.definitions["U(x1,x2,x3,y)"] == v(1, 2, 3)
    assert form.definitions["U(x1,x2,y)"] == v(1, 2) - v(1, 2, 3)
    assert form.definitions["U(x1,y)"] == v(1) - v(1, 2) - v(1, 3) + v(1, 2, 3)
    assert form.definitions["U(y)"] == y - v(1) - v(2) - v(3) + v(1, 2) + v(1, 3) + v(2, 3) - v(1, 2, 3)
    assert len(form.inverse["y"].terms) == 8 and relaxation.linearize(x[1] * x[1] * y) == v(1)
    for name, back in form.inverse.items():
        assert back.substitute(form.definitions) == pr.Variable(name)


def assignment(m):
    model = pr.Model()
    x, N = model.binary("x", m, m), range(1, m + 1)
    model.add([sum(x[i, j] for i in N) == 1 for j in N], [sum(x[i, j] for j in N) == 1 for i in N])
    return model


@pytest.mark.parametrize(("m", "counts"), [(3, (27, 42, 5)), (4, (88, 104, 22))])
def test_example_2_4(m, counts):
    relaxation = assignment(m).rlt(1)
    equations = [row for row in relaxation.rows if row.constraint.is_equation]
    assert (len(relaxation.variables), len(equations), relaxation.lifted.dimension) == counts
    assert all(len(row.constraint.body.terms) == 1 for row in relaxation.rows if row not in equations)


def test_example_2_4_has_the_permutations_as_vertices_with_or_without_vanishing_monomials():
    matrices = [tuple(int(p[i] == j) for i in range(3) for j in range(3)) for p in permutations(range(3))]
    for sparse in (None, False):
        assert sorted(v[:9] for v in assignment(3).rlt(1, sparse=sparse).lifted.vertices) == sorted(matrices)


def test_equations_meet_monomials_only():
    as_equation, as_inequality = (binary_model(4, f"x1 + 2 x2 - x3 + x4 {sense} 2") for sense in ("=", ">="))
    savings = [as_inequality.rlt_size(d).products - as_equation.rlt_size(d).products for d in range(5)]
    assert savings == [0, 3, 13, 17, 0]


def test_the_covering_example():
    hierarchy = covering().hierarchy()
    assert [(len(P.vertices), len(P.facets)) for P in hierarchy] == [(10, 7), (16, 16), (4, 4), (4, 4)]
    assert "8 x1 + 21 x2 + 21 x3 >= 24" in hierarchy[1].facets and points("1/3,1/3,7/9")[0] in hierarchy[1].vertices


def test_level_n_of_a_pure_model_is_bounded():
    assert binary_model(2, "x1 + x2 >= 1").rlt(2).lifted.vertices == points("0,1,0 1,0,0 1,1,1")


@given(models(most=4, products=True))
def test_levels_nest_down_to_the_brute_force_hull(model):
    shadows = [model.rlt(d).project(method="lp") for d in range(len(model.variables) + 1)]
    assert all(inner <= outer for outer, inner in pairwise(shadows))
    feasible = brute.feasible_points(model)
    assert list(shadows[-1].vertices) == feasible and shadows[-1].facets == model.hull().facets
    assert [p for p in product((0, 1), repeat=len(model.variables)) if p in shadows[0]] == feasible


def slice_hull(model, names):
    """The hull of the slices in which the variables `names` are 0 or 1."""
    bounds = [
        f"{v} {s} {e}" for v, d in model.domains.items() for s, e in ((">=", d.lower), ("<=", d.upper)) if e is not None
    ]
    pieces = []
    for corner in product((0, 1), repeat=len(names)):
        at = dict(zip(names, corner))
        rows = [*(c.substitute(at) for c in model.constraints), *bounds, *(f"{v} = {c}" for v, c in at.items())]
        pieces.append(Polyhedron(rows, model.variables))
    parts = ([g for P in pieces for g in getattr(P, part)] for part in ("vertices", "rays", "lines"))
    return Polyhedron.from_points(*parts, model.variables)


@given(models(most=2, continuous=2))
def test_mixed_models_with_unbounded_variables(model):
    n = len(model["x"])
    shadows = [model.rlt(d).project(method="lp") for d in range(n + 1)]
    assert all(inner <= outer for outer, inner in pairwise(shadows))
    assert shadows[-1] == slice_hull(model, model.variables[:n]) == model.hull() == model.rlt(n).project()
    assert model.rlt(n).u_form().polyhedron.project(model.variables) == shadows[-1]


@given(models(most=2, continuous=1, products=True))
def test_mixed_polynomial_models(model):
    n = len(model["x"])
    top = model.rlt(n).project(method="lp")
    assert model.hull() == slice_hull(model, model.variables[:n])
    assert model.hull() <= top == model.rlt(n).project() and top <= model.rlt(n - 1).project()
    if all(domain.is_bounded for domain in model.domains.values()):
        assert top == model.hull()


@given(models(most=3, continuous=1))
def test_factors_over_a_subset_convexify_just_it(model):
    for names in {model.variables[:1], model.variables[: min(2, len(model["x"]))]}:
        relaxation = model.rlt(len(names), over=names)
        assert relaxation.project(method="lp") == relaxation.project() == slice_hull(model, names)


@given(models(most=3, continuous=1, products=True))
def test_each_row_is_the_product_it_remembers(model):
    relaxation = model.rlt(1)
    assert len(relaxation.rows) <= relaxation.size.products
    for row in relaxation.rows:
        sense = "=" if row.origin.is_equation else ">="
        assert row.constraint == pr.Constraint(relaxation.linearize(row.factor * row.origin.slack), sense)


def test_size_is_counted_before_building():
    model = binary_model(60)
    model.add(sum(model["x"]) >= 7)
    count = comb(60, 5) * 2**5 + comb(60, 6) * 2**6
    assert model.rlt_size(5).products == count
    with pytest.raises(pr.LimitError, match=f"{count:,} products.*lower level.*max_rows"):
        model.rlt(5)
    with pytest.raises(pr.LimitError, match="18 products"):
        covering().rlt(1, max_rows=17)
    assert len(covering().rlt(1, max_rows=18).rows) == 18


def test_the_top_level_is_projected_without_being_built():
    model = binary_model(30)
    model.add(sum(model["x"]) <= 1)
    assert len(model.rlt(30).project().facets) == 31 and "not built" in repr(model.rlt(99))
    with pytest.raises(pr.LimitError):
        len(model.rlt(30).rows)
