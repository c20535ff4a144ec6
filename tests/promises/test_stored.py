"""What release 5abb10a stored opens whole, and can be computed with."""

import pickle
import re
import shutil
import subprocess
import sys
from fractions import Fraction
from itertools import product
from pathlib import Path

import pytest

import polyrlt as pr
from polyrlt.formats.old_pickles import provide
from polyrlt.polyhedra.polyhedron import core_of
from tests import brute
from tests.promises import surface
from tests.promises.specimens import CUT, PROBLEMS, RARE, SPECIMENS, assigned, covering, triangle

RELEASE = Path(__file__).parent / "5abb10a"
NAMES = surface.promises(RELEASE)
CORNERS = {(0, 0), (3, 0), (0, 2)}
COVERS = {p for p in product((0, 1), repeat=3) if sum(p) >= 2}
HALF = Fraction(1, 2)


def is_covering(m):
    assert m == covering() and m.name == "covering" and m.solve().value == 5
    m.add(m["x1"] <= 0)
    return set(m.hull().vertices) == {(0, 1, 1)}


def is_triangle(P):
    return set(P.vertices) == CORNERS and len(P.facets) == 3 and P.volume() == 3 and P.classes().group_order == 6


def is_hull(P):
    return set(P.vertices) == COVERS and P.check(CUT).is_facet and P.volume() == Fraction(1, 6)


def is_level_one(P):
    """It cuts off a vertex of the LP relaxation, and is not yet the hull."""
    return all(p in P for p in COVERS) and (0, Fraction(1, 3), 1) not in P and not P.check(CUT).is_valid


def is_quadric_4(found):
    """The cut polytope on 5 nodes has 40 triangle and 16 pentagonal facets."""
    sizes = sorted(c.size for c in found)
    return sizes == [16, 40] and found.complete and found.group_order == 1920 and "triangle" in found[0].families


def is_certificate(proof):
    pr.write(proof, "again.json")
    return pr.verify(proof) and len(pr.verify("again.json").claims) == 3


def is_facet(verdict):
    return verdict.is_facet and verdict.face_dimension == 2 and verdict.derivation.level == verdict.level == 2


def with_its_variables(pair):
    m, x = pair
    m.add(x[1] + x[2] <= 1)
    return set(m.points()) == {(0, 1, 1), (1, 0, 1)}


def at(*values):
    return {f"x{j}": value for j, value in enumerate(values, 1)}


FACTS = {
    "model": is_covering,
    "used-model": is_covering,
    "mixed-model": lambda m: m.solve().value == Fraction(23, 2) and m.domains["d"].values == (HALF, 3),
    "continuous-model": lambda m: m.bound(degree=2).value == -1,
    "model-with-variables": with_its_variables,
    "polynomial": lambda p: (p * p + 1).at(at(HALF)) == 2,
    "variable": lambda x: x.name == "x2" and (2 * x + 1).at({"x2": 3}) == 7,
    "variables": lambda x: ([1, 2, 3] @ x + x[3]).at(at(1, 1, 1)) == 7,
    "vector": lambda v: sum(v).at(at(1, 2, 3)) == 8,
    "comparisons": lambda rows: list(pr.Polyhedron(rows).vertices) == [(1, 1, 1)],
    "constraint": lambda c: {p for p in product((0, 1), repeat=3) if c.holds_at(at(*p))} == COVERS,
    "constraints": lambda rows: [c.holds_at({"b": 0, "k": 0, "d": 3, "y": 1}) for c in rows] == [False, True],
    "domain": lambda d: HALF in d and 1 not in d and d.count == 2,
    "point": lambda p: p["y"] == HALF and p in triangle(),
    "polyhedron": is_triangle,
    "converted-polyhedron": is_triangle,
    "generated-polyhedron": lambda P: P == pr.Polyhedron(["x1 >= 0", "x3 = 1"], variables="x1, x2, x3"),
    "wide-polyhedron": lambda P: P.volume() == 3 * 2**69 and P.check(f"3 x1 + {2**70} x2 <= {3 * 2**70}").is_facet,
    "empty-polyhedron": lambda P: P.is_empty and P.dimension == -1,
    "hull": is_hull,
    "named-hull": lambda P: [(c.size, c.vertices) for c in P.classes()] == [(16, 6)],
    "lifted": lambda P: P.dimension == 6 and is_level_one(P.project("x1, x2, x3")),
    "shadow": is_level_one,
    "facets": lambda rows: set(pr.Polyhedron(rows, variables="x, y").vertices) == CORNERS and rows[0] in rows,
    "vertices": lambda points: set(points) == CORNERS and points.matrix.shape == (3, 3),
    "equations": lambda rows: list(rows) == [pr.Variable("x1") + pr.Variable("x2") == 1],
    "answer": lambda a: not a and not a.violates.holds_at(a.witness),
    "optimum": lambda best: best.value == 4 and best.point == (0, 2) and Fraction(2, 3) in best.duals.values(),
    "arrays": lambda a: sorted((a.b - a.A @ [3, 0]).tolist()) == [0, 0, 3],
    "disjunction": lambda D: set(D.hull().vertices) == {(0, 0), (1, 0), (4, 3), (4, 4)},
    "relaxation": lambda r: r == covering().rlt(1) and is_level_one(r.project()) and 4 <= r.bound().value <= 5,
    "built-relaxation": lambda r: is_level_one(r.project()) and pr.verify(r.certify("x1 + x2 + x3 >= 4/3")),
    "top-relaxation": lambda r: is_hull(r.project()) and r.bound().value == 5,
    "structured-relaxation": lambda r: r.bound().value == brute.optimum(assigned()),
    "logical-relaxation": lambda r: all(p in r.project() for p in COVERS) and r.check("x1 + x2 >= 1").is_valid,
    "degree-relaxation": lambda r: r.bound().value == -1 and r.lifted.dimension == 5,
    "partial-relaxation": lambda r: r.bound().value == -1 and len(r.products) == 1,
    "termwise": lambda r: r.lifted.volume() == Fraction(1, 6),  # McCormick's tetrahedron
    "pairwise": lambda r: r.bound().value == -1,
    "compact": lambda r: r.is_consistent() and r.bound().value == brute.optimum(assigned()),
    "reduced": lambda r: r.bound().value == -1 and set(r.project().vertices) == {(0, 1), (1, 0)},
    "modified": lambda r: r.bound().value == 2,  # a path is bipartite
    "rows": lambda rows: list(rows) and [r.constraint for r in rows] == [r.constraint for r in covering().rlt(1).rows],
    "size": lambda size: size.products == 6 + 12,
    "u-form": lambda u: len(u.polyhedron.vertices) == len(COVERS),
    "hierarchy": lambda h: h.levels == [0, 1, 2, 3] and is_level_one(h[1]) and is_hull(h[3]),
    "binary-form": lambda form: form.model.solve().value == Fraction(23, 2) and form.to_binary("k <= 1").variables,
    "symmetry": lambda G: G.order == 1152 and len(G.orbit("w1_2 >= 0")) == 16,  # CUT(4) has more than 2^3 4!
    "substitution": lambda s: {(s["x"].at(p), s["y"].at(p)) for p in triangle().vertices} == CORNERS,
    "classes": is_quadric_4,
    "facet-class": lambda c: c.size == len(c.members()) == 16 and c.vertices == 6,
    "model-symmetry": lambda G: G.order == 6 and G.orbits == [("x1", "x2", "x3")] and G.narrowing().rows,
    "narrowing": lambda n: len(n.model().points()) == 2,
    "verdict": is_facet,
    "shown-verdict": is_facet,
    "invalid-verdict": lambda v: v.verdict == "invalid" and v.counterexample == (0, 1, 1),
    "derivation": lambda d: d.level == 2 and d.slack.at(at(1, 1, 1)) == 1 and "x_{1}" in d.latex(),
    "certificate": is_certificate,
    "verification": lambda v: v and len(v.claims) == 2,
    "cone": lambda cone: set(pr.Polyhedron(cone.facets(), variables="x1, x2, x3").vertices) == COVERS,
    "lifting-cone": lambda cone: list(map(str, cone.facets())) == ["x1 + x2 + x3 + x5 <= 2"],
    "member": lambda member: pr.problems.BooleanQuadric(3).check(str(member.inequality)).is_facet,
    "report": lambda r: not r.all_valid and sum(r.counterexample.point) == 2 and len(r.members("invalid")) == 1,
    "proof": lambda proof: proof.status == "proved" and proof.latex(),
    "envelope": lambda f: f.at((HALF, HALF)) == -1 and f.certify((1, 1)).value == 0 and len(f.pieces) == 2,
    "envelope-certificate": lambda c: c.value == c.piece.at(c.point) == Fraction(-3, 4),
    "table": lambda table: table["level"] == [0, 1, 2, 3] and table["facets"][-1] == 4,
    "bound": lambda b: (
        (b.value, b.guarantee) == (4, "exact") and b.point["x1"] * 2 + b.point["x2"] * 3 + b.point["x3"] * 3 == 4
    ),
    "dual": lambda dual: (
        dual.bound.value == 4 and list(dual.multipliers.values()) == [1] and dual.surrogate().at(at(0, 1, 1)) == 6
    ),
    "comparison": lambda c: c.optimum == 5 and c.gap_closed("RLT level 2") == 1 and c.contains(*c.entries),
    "result": lambda r: r.status == "optimal" and r.value == r.bound == 5 and tuple(r.solution) in COVERS,
    "persistency": lambda p: p.bound.value == 2 and p.fixed == at(0, 1, 1),
    "penalty": lambda P: {p for p in product((0, 1), repeat=3) if not P.at(p)} == COVERS and P.descend(),
    "descent": lambda found: found and tuple(found.point) in COVERS,
    "options": lambda settings: "time_limit" in repr(settings),
    "input-error": lambda error: isinstance(error, pr.InputError) and "'z'" in str(error),
    "limit-error": lambda error: isinstance(error, pr.LimitError) and "18 products" in str(error),
    "incomplete": lambda stop: isinstance(stop, pr.Incomplete) and "feasible points found" in stop.partial,
}
RARE_FACTS = {
    "many-valued-relaxation": lambda r: (
        r.bound().value == 9 and set(r.project().vertices) == {(0, 0), (4, 0), (4, 1), (1, 4), (0, 4)}
    ),
    "huge-relaxation": lambda r: r.size.products > 2**40 and "not built yet" in repr(r),
    "converted-relaxation": lambda r: core_of(r.lifted).data.knows("inner") and is_level_one(r.project()),
    "used-hierarchy": lambda h: is_level_one(h[1]) and is_hull(h[3]),
    "used-cone": lambda cone: len(cone.facets()) == 4,
    "used-envelope": lambda f: f.at((HALF, HALF)) == -1 and len(f.pieces) == 2,
    "directed-polyhedron": lambda P: set(P.project().vertices) == {(0,), (1,)},
    "unbounded-integers": lambda m: (
        pr.verify(c := m.rlt(1).certify("x <= 2")) and c.data["model"]["variables"][0]["upper"] is None
    ),
    "roots": lambda m: m.bound().value >= 2 and m.objective.variables != ("x",),
    "long-numbers": lambda m: m.constraints[0].holds_at({"x": 10**5000}) and m.domains["x"].upper == 10**5001,
}


def is_the_problem(name, m):
    """Of the same class, with the same data and theory, and open to more rows."""
    fresh = SPECIMENS[name]()
    assert type(m) is getattr(pr.problems, name) and m == fresh
    assert [f.inequalities(m) for f in m.families] == [f.inequalities(fresh) for f in fresh.families]
    if len(m.variables) <= 6 and all(domain.is_binary for domain in m.domains.values()):
        assert m.solve().value == brute.optimum(m)
    m.add(m[m.variables[0]] <= 1)
    return len(m.constraints) == len(fresh.constraints) + 1


def stored(pattern):
    return [pytest.param(path, id=path.stem) for path in sorted(RELEASE.glob(pattern))]


def is_whole(name, thing):
    return is_the_problem(name, thing) if name in PROBLEMS else (FACTS | RARE_FACTS)[name](thing)


@pytest.mark.parametrize("path", stored("*pickles/*"))
def test_pickles(path):
    def load():
        with path.open("rb") as file:
            return pickle.load(file)

    assert is_whole(path.stem, load())
    assert path.stem == "long-numbers" or repr(load())
    assert surface.broken(load(), path.stem, NAMES) == []


def test_a_pickle_may_be_what_imports_polyrlt():
    name = "compact"  # its first name lies in a package that is a module today
    script = "import pickle, sys; print(pickle.load(sys.stdin.buffer).bound().value)"
    data, root = (RELEASE / "pickles" / f"{name}.pickle").read_bytes(), Path(pr.__file__).parents[1]
    done = subprocess.run([sys.executable, "-c", script], input=data, capture_output=True, cwd=root, check=True)
    assert done.stdout.decode().strip() == str(SPECIMENS[name]().bound().value)


def test_pickles_keep_computed_descriptions():
    data = core_of(pickle.loads((RELEASE / "pickles" / "converted-polyhedron.pickle").read_bytes())).data
    assert data.knows("outer") and data.knows("inner") and not data.knows("dimension")


def test_an_old_name_never_hides_a_present_one(monkeypatch):
    provide("polyrlt.models.model", {"Model": None})
    assert sys.modules["polyrlt.models.model"].Model is pr.Model
    monkeypatch.delitem(sys.modules, "polyrlt.models.model")
    provide("polyrlt.models.model", {"Model": None})
    assert "polyrlt.models.model" not in sys.modules


@pytest.mark.parametrize("path", stored("files/*.json"))
def test_files(path):
    if path.stem == "certificate":
        assert pr.verify(path) and len(pr.verify(path).claims) == 3
    else:
        assert FACTS[path.stem](pr.read(path))


@pytest.mark.parametrize(
    ("name", "problem", "facets", "classes"),
    [
        ("finished", lambda: pr.problems.BooleanQuadric(5), 368, 3),
        ("stopped", lambda: pr.problems.TravellingSalesman(7), 3437, 6),
    ],
)
def test_checkpoints(name, problem, facets, classes):
    """The counts are the published ones. The second run was stopped inside a facet."""
    path = Path(shutil.copy(RELEASE / "files" / f"{name}.ckpt", "run.ckpt"))
    before = path.read_text()
    with pr.options(threads=1):
        found = problem().hull().classes(method="adjacency", checkpoint=path)
    assert (found.facet_count, len(found), found.complete) == (facets, classes, True)
    assert path.read_text().startswith(before)
    done = re.findall(r'"polytope":"(\w+)","treated":\["(\w+)', path.read_text())
    assert len(set(done)) == len(done), "no work is done twice"
    assert (len({polytope for polytope, _ in done}) > 1) == (name == "stopped")


def test_every_sample_is_there():
    assert {path.stem for path in RELEASE.glob("pickles/*")} == {*FACTS, *PROBLEMS}
    assert {path.stem for path in RELEASE.glob("rare-pickles/*")} == set(RARE)
