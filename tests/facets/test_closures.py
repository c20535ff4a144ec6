"""Closures against their definitions by brute force, and against the literature."""

import json
import pickle
from fractions import Fraction
from itertools import product
from math import ceil, log2

import numpy as np
import pytest
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st

import polyrlt as pr
from polyrlt.cli import main
from polyrlt.engines import hilbert
from polyrlt.problems import Knapsack, Matching, StableSet

LP, LS, CG = KINDS = ("lift-and-project", "lovasz-schrijver", "chvatal-gomory")


def cycle(n):
    return StableSet([(i, i % n + 1) for i in range(1, n + 1)])


def integers(*rows):
    return pr.Model.from_polyhedron(pr.Polyhedron(rows), integer=True)


@st.composite
def systems(draw):
    """Inequalities and equations [b, a1, ..., an]. Their solutions may be empty, flat or unbounded, or hold lines."""
    n = draw(st.integers(1, 3))
    row = st.tuples(st.integers(-3, 8), *[st.integers(-3, 3)] * n)
    return draw(st.lists(row, min_size=1, max_size=5)), draw(st.lists(row, max_size=1))


def by_all_normals(P, reach):
    """The cut of each integer normal with entries up to `reach`."""
    normals = np.array(list(product(range(-reach, reach + 1), repeat=len(P.variables))))
    for ray in [*P.rays.matrix, *P.lines.matrix, *-P.lines.matrix]:
        normals = normals[normals @ ray[1:] >= 0]
    constants = np.max([-(normals @ v[1:]) // v[0] for v in P.vertices.matrix], axis=0)
    return np.column_stack([constants, normals])


@pytest.mark.parametrize("subdividing", [1, 2000])
@settings(max_examples=25)
@given(systems())
@example(([(1, 2, 2, 0), (3, -2, -2, 0)], []))
@example(([(0, 1, 0, 0), (0, 0, 1, 0), (0, 0, 0, 1)], [(7, -2, -3, -3)]))
@example(([(0, 1, 0)], [(1, 2, -2)]))
@example(([(1, 3, -2, 1), (2, -3, -3, 2), (1, 1, 3, 3), (5, 0, 1, -3)], []))
def test_chvatal_gomory_takes_all_integer_normals(subdividing, system):
    """A normal that is no sum of others lies in the parallelepiped of n rows, so its entries are at most 3 n."""
    P = pr.Polyhedron.from_rows(*system)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(hilbert, "WORTH_SUBDIVIDING", subdividing)
        found = pr.Model.from_polyhedron(P, integer=True).closure(CG)
    if P.is_empty:
        assert found.is_empty
        return
    cuts = by_all_normals(P, 3 * len(P.variables))
    for generator in [*found.vertices.matrix, *found.rays.matrix, *found.lines.matrix, *-found.lines.matrix]:
        assert (cuts @ generator >= 0).all()
    assert found.contains(pr.Polyhedron.from_rows(cuts.tolist()))


def test_symmetry_and_subdivision_change_nothing(monkeypatch):
    m = pr.Model()
    x = m.integer("x", 4, lower=0)
    m.add(np.roll([7, 3, 0, 2], k) @ x <= 11 for k in range(4))
    monkeypatch.setattr("polyrlt.facets.chvatal.WORTH_SYMMETRY", 10**9)
    plain = m.closure(CG)
    monkeypatch.setattr("polyrlt.facets.chvatal.WORTH_SYMMETRY", 0)
    monkeypatch.setattr(hilbert, "WORTH_SUBDIVIDING", 20)
    assert m.closure(CG) == plain and plain > m.hull()


def test_long_coefficients():
    """A unimodular map keeps the lattice, and so commutes with the closure."""
    m, (x, y), big = integers("x >= 0", "y <= 4 x", "y <= 4 - 4 x", "y >= 0"), map(pr.Variable, "xy"), 10**25
    shear = {"x": x + big * y + big, "y": y}
    sheared = integers(*(c.substitute(shear) for c in m.closure(CG, 0).facets))
    assert sheared.closure(CG) == pr.Polyhedron([c.substitute(shear) for c in m.closure(CG).facets])
    wide = integers("1000003 x + 314159 y <= 10000000", "271828 x + 999983 y <= 10000000", "x >= 0", "y >= 0")
    assert wide.closure(CG, 0) > wide.closure(CG) >= wide.hull()


def test_a_cone_with_too_many_points_is_refused():
    m = integers("y >= 0", "y <= 20000001 x", "y <= 20000001 - 20000001 x")
    with pytest.raises(pr.LimitError, match="integer points to list"):
        m.closure(CG)


def test_one_round_gives_the_matching_polytope():
    """Edmonds's blossom inequalities are Chvátal-Gomory cuts: 10 bounds, 5 degrees, 10 triangles, and all nodes."""
    found = Matching(5).closure(CG)
    assert found == Matching(5).hull() and len(found.facets) == 26


@pytest.mark.parametrize("k", [1, 2, 3])
def test_a_round_lowers_chvatals_triangle_by_a_half(k):
    """The triangle (0, 0), (1, 0), (1/2, k) needs 2 k rounds."""
    m = integers("y >= 0", f"y <= {2 * k} x", f"y <= {2 * k} - {2 * k} x")
    assert m.closure(CG) == pr.Polyhedron.from_points([(0, 0), (1, 0), (0.5, k - 0.5)], variables="x, y")
    assert m.rank("y <= 0", CG).level == 2 * k
    assert m.closure(CG, 10**9) == m.hull()


def test_normals_are_zero_on_continuous_variables():
    m = pr.Model.from_polyhedron(pr.Polyhedron(["x <= y + 1/2", "0 <= y <= 1", "x >= 0"]), integer="x")
    assert m.closure(CG, 3) == m.closure(CG, 0) & "x <= 1"
    assert m.closure(LP) == m.closure(LS) == m.hull() < m.closure(CG)
    assert m.rank("x <= 1", CG).level == 1 and m.rank("x <= 2 y", LP).level == 1
    assert m.rank("x <= 2 y", CG).level is None


@st.composite
def binary_models(draw):
    m = pr.Model()
    x, y = m.binary("x", 3), m.continuous("y", lower=0, upper=draw(st.sampled_from([0, 1, None])))
    for *a, c, b in draw(st.lists(st.tuples(*[st.integers(-4, 4)] * 4, st.integers(-1, 5)), min_size=1, max_size=2)):
        m.add(a @ x + c * y <= b + Fraction(1, 2))
    return m


def by_matrices(P, binary):
    """N as Lovász and Schrijver define it: the columns Y e_j and Y (e_0 - e_j) lie in the cone over P."""
    rows, x = [], {name: pr.Variable(name) for name in P.variables}
    for j in binary:
        column = {i: x[j] if i == j else pr.Variable("Y_" + "_".join(sorted((i, j)))) for i in x}
        for side in (side for c in (*P.facets, *P.equations) for side in c.sides):
            value = side.constant * x[j] + sum(side.coefficient(i) * column[i] for i in x)
            rows += [value >= 0, side - value >= 0]
    return pr.Polyhedron(rows).project(P.variables)


def by_faces(P, binary):
    return P.intersection(*((P & f"{j} = 0").join(P & f"{j} = 1") for j in binary))


@pytest.mark.parametrize(("kind", "definition"), [(LP, by_faces), (LS, by_matrices)])
@settings(max_examples=3, phases=[Phase.generate])
@given(binary_models())
def test_rounds_and_ranks_follow_the_definitions(kind, definition, m):
    rounds = [m.rlt(0).project()]
    for r in (1, 2):
        rounds.append(rounds[-1] if rounds[-1].is_empty else definition(rounds[-1], ["x1", "x2", "x3"]))
        assert m.closure(kind, r) == rounds[-1]
    assert m.closure(kind, 3) == m.hull()
    for facet in m.hull().facets[-1:]:
        assert m.rank(facet, kind).level == sum(not P.check(facet).is_valid for P in rounds)


@pytest.mark.parametrize("kind", [LP, LS])
def test_a_lifted_round_is_no_stronger_than_a_projected_one(kind):
    """(2/5, 2/5, 2/5) is 2/5 (1, 0, 0) + 3/5 (0, 2/3, 2/3), and so survives round 2. Level 2 of the RLT cuts it off."""
    m = pr.Model.from_polyhedron(pr.Polyhedron("2 x + 2 y + 2 z <= 3"), binary=True)
    assert m.rank("x + y + z <= 1", kind).bounds == (Fraction(3, 2), Fraction(3, 2), Fraction(6, 5))


def test_the_closures_nest():
    m = Knapsack([2, 3, 4, 5], 8)
    assert m.closure(LP, 0) > m.closure(LP) > m.closure(LS) == m.rlt(1).project()
    assert m.closure(LP, 2) >= m.closure(LS, 2) >= m.rlt(2).project()


def test_lift_and_project_on_general_integers():
    m = integers("x >= 0", "y >= 0", "2 x - 2 y <= 3", "3 y - 5 x <= 4")
    hulls = [pr.Model.from_polyhedron(m.closure(LP, 0), integer=name).hull() for name in "xy"]
    assert m.closure(LP) == hulls[0] & hulls[1] and not m.closure(LP).is_bounded
    # A round moves the fractional vertex along the ray, and never removes that edge.
    assert m.rank("x - y <= 1", LP, max_level=3).bounds == (Fraction(3, 2),) * 4 and m.rank("x - y <= 1", CG).level == 1


@pytest.mark.parametrize("n", [3, 4, 5, *(pytest.param(n, marks=pytest.mark.slow) for n in (6, 9))])
def test_ranks_of_the_clique_inequality(n):
    m = StableSet(n)
    for kind in (LP, LS):
        found = m.rank(sum(m.x) <= 1, kind)
        assert found.level == n - 2 and found.bounds == tuple(Fraction(n, r + 2) for r in range(n - 2))
    assert m.rank(sum(m.x) <= 1, CG).level == ceil(log2(n - 1))


@pytest.mark.parametrize("kind", KINDS)
def test_odd_cycles_have_rank_one(kind):
    assert cycle(5).closure(kind) == cycle(5).hull()
    m = cycle(15)
    assert m.rank(sum(m.x) <= 7, kind).level == 1


def test_a_rank_has_a_surviving_point_and_at_a_limit_a_range():
    m = StableSet(5)
    for kind in KINDS:
        found = m.rank(sum(m.x) <= 1, kind)
        assert found.point in m.closure(kind, found.level - 1) and sum(found.point) > 1
    with pr.options(max_rows=100):
        found = m.rank(sum(m.x) <= 1, LS)
    assert (found.status, found.at_least, found.at_most) == ("limit", 1, 5)


def test_rounds_that_change_nothing_end_the_search():
    """No integer multiple of y alone cuts off (12, 6/5), which the residual capacity inequality does."""
    m = pr.Model()
    f, y = m.continuous("f", lower=0, upper=12), m.integer("y")
    m.add(f <= 10 * y)
    found = m.rank(f <= 8 + 2 * y, CG)
    assert (found.status, found.bounds) == ("never", (Fraction(48, 5),)) and "continuous" in found.reason
    m.add(2 * y >= 1)
    assert "it is valid, but the rounds change nothing after round 1" in m.rank(f <= 8 + 2 * y, CG).reason
    assert m.rank(f <= 8 + 2 * y, LP).level == 1


def test_a_polyhedron_becomes_a_model():
    m = Knapsack([2, 3, 4], 8)
    for kind in KINDS:
        again = pr.Model.from_polyhedron(m.closure(kind), binary=True)
        assert again.closure(kind) == m.closure(kind, 2) and again.hull() == m.hull()
        assert again.check(sum(m.x) <= 2).is_valid and again.objective.terms == m.objective.terms
    P = pr.Polyhedron(["-1 <= a <= 1", "1/2 <= b <= 3", "0 <= c <= 5/2", "a + b + c <= 4"])
    mixed = pr.Model.from_polyhedron(P, binary="a", integer=["b"])
    assert list(map(str, mixed.domains.values())) == ["binary", "integer <= 3", "in [0, 5/2]"]
    assert mixed.rlt(0).project() == P & "a >= 0"
    assert pr.Model.from_polyhedron(P, binary="a", integer=True).domains["c"].integer
    with pytest.raises(pr.InputError, match="from_polyhedron"):
        pr.Model(P)


def test_a_closure_has_its_name_in_tables_and_pictures():
    m = StableSet(3)
    found = pickle.loads(pickle.dumps(m.closure(CG)))
    table = m.compare([0, found, m.closure(LP, 2), 1])
    assert table["Chvátal-Gomory round 1"].bound.value == table["lift-and-project round 2"].bound.value == 1
    assert repr(table).count(" equals ") == 2 and repr(table).count(" contains ") == 1
    assert pr.plot.scene_of([m.rlt(0), found]).layers[1].label == "Chvátal-Gomory round 1"


@pytest.mark.parametrize(
    ("change", "arguments", "words"),
    [
        (lambda m: None, ["gomory-chvatal"], "unknown kind"),
        (lambda m: None, [CG, -1], "number of rounds"),
        (lambda m: m.add("x1 x2 <= 0"), [LP], "linear rows"),
        (lambda m: m.integer("z", lower=0), [LS], "z needs bounds"),
        (lambda m: m.discrete("z", values=[0, 2, 5]), [CG], "need integers"),
    ],
)
def test_refusals(change, arguments, words):
    change(m := StableSet(3))
    with pytest.raises(pr.InputError, match=words):
        m.closure(*arguments)


def test_the_commands(tmp_path, capsys):
    def run(*words):
        assert main([*map(str, words), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    pr.write(StableSet(4), model := tmp_path / "clique.lp")
    pr.write(StableSet(4).rlt(0).project(), polyhedron := tmp_path / "clique.ine")
    hull = run("hull", model)
    for path in (model, polyhedron):
        assert run("closure", path, "--kind", CG, "--rounds", 2).items() >= (hull | {"kind": CG, "rounds": 2}).items()
    assert len(run("closure", model, "--kind", LS)["facets"]) == 8
    assert run("rank", model, "x1 + x2 + x3 + x4 <= 1", "--kind", LP)["bounds"] == ["2", "4/3"]
