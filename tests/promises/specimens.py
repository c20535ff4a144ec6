"""One of everything that the public API returns, made with the calls of release 5abb10a alone."""

from fractions import Fraction
from pathlib import Path
from tempfile import TemporaryDirectory

import polyrlt as pr
from polyrlt import problems, relaxations


def covering():
    """At least two of three variables are 1. The least value is 5, and that of the LP relaxation is 4."""
    m = pr.Model("covering")
    x = m.binary("x", 3)
    m.add(2 * x[1] + 3 * x[2] + 3 * x[3] >= 4, name="cover")
    m.minimize(2 * x[1] + 3 * x[2] + 3 * x[3])
    return m


def mixed():
    m = pr.Model("mixed")
    b, k = m.binary("b"), m.integer("k", lower=0, upper=2)
    d, y = m.discrete("d", values=[Fraction(1, 2), 3]), m.continuous("y", lower=0, upper=4)
    m.add(y <= 4 * b, k + d + y <= 5)
    m.maximize(3 * k + d + 2 * y)
    return m


def saddle():
    """The least value is -1, at (1, 0) and at (0, 1); McCormick's rows give the same."""
    m = pr.Model("saddle")
    x = m.continuous("x", 2, lower=0, upper=1)
    m.minimize(2 * x[1] * x[2] - x[1] - x[2])
    return m


def assigned():
    """One of x1, x2 and one of x3, x4. The four choices cost 3, 2, 5 and 4."""
    m = pr.Model("assigned")
    x = m.binary("x", 4)
    m.add(x[1] + x[2] == 1, x[3] + x[4] == 1)
    m.minimize(3 * x[1] * x[3] + 2 * x[1] * x[4] + 5 * x[2] * x[3] + 4 * x[2] * x[4])
    return m


def on_a_line():
    m = saddle()
    m.add("x1 + x2 = 1")
    return m


def triangle():
    return pr.Polyhedron(["x >= 0", "y >= 0", "2 x + 3 y <= 6", "x <= 7"])


def having(thing, *attributes):
    for name in attributes:
        getattr(thing, name)
    return thing


def raised(call):
    try:
        call()
    except pr.PolyrltError as error:
        return error
    raise AssertionError("nothing was raised")


def out_of_memory():
    with pr.options(memory_limit=1e-7):
        return covering().points()


def degrees(m):
    return [m.between([i], m.complement([i])) <= 1 for i in m.nodes]


def halves(m):
    return m.within(m.nodes) <= (len(m.nodes) - 1) // 2


CUT = "x1 + x2 + x3 >= 2"
PATH = [(1, 2), (2, 3), (3, 4)]
PENTAGON = [(1, 2), (2, 3), (3, 4), (4, 5), (1, 5)]

PROBLEMS = {
    "BilinearProgram": ([1, 2], [2, 1], [[-4, 3], [1, -5]]),
    "BinaryQuadratic": ([1, -2], [[0, 3], [0, 0]]),
    "Bipartition": (PATH,),
    "BooleanQuadric": (3,),
    "CirclePacking": (2,),
    "CliquePartitioning": (3,),
    "Colouring": (PATH, 2),
    "Cut": (4,),
    "FixedChargeLocation": ([2, 2], [1], [3, 4], {(1, 1): 5, (2, 1): 1}),
    "GubKnapsack": ([1, 2, 2, 3], 3, [(1, 2), (3, 4)]),
    "Knapsack": ([5, 5, 5, 3, 8], 14, [3, 4, 5, 1, 7]),
    "LinearComplementarity": ([[2, 1], [1, 2]], [-3, -3]),
    "LinearOrdering": (3,),
    "LocationAllocation": ([(0, 0), (2, 0)], [1, 1], [2]),
    "Matching": (4,),
    "MillerTuckerZemlin": (3,),
    "Modularity": (PATH,),
    "QuadraticAssignment": ([[0, 2], [1, 0]], [[0, 3], [5, 0]]),
    "QuadraticTravellingSalesman": (4, lambda i, j, k: (i * k + 2 * j) % 7),
    "Satisfiability": ([[1, 2], [-1, 2], [-2, 3]],),
    "SetPacking": ([[1, 2], [2, 3]], [2, 3, 2]),
    "SetPartitioning": ([[1, 1, 0], [0, 1, 1]],),
    "StableSet": (PENTAGON,),
    "TravellingSalesman": (5,),
}

SPECIMENS = {
    "model": covering,
    "mixed-model": mixed,
    "continuous-model": saddle,
    "used-model": lambda: (m := covering(), m.check(CUT), m.bound(1))[0],
    "polynomial": lambda: (covering()["x"][1] + Fraction(1, 2)) ** 2,
    "variable": lambda: covering()["x"][2],
    "variables": lambda: covering()["x"],
    "model-with-variables": lambda: (m := covering(), m["x"]),
    "vector": lambda: [[1, 1, 0], [0, 1, 1]] @ covering()["x"],
    "comparisons": lambda: covering()["x"] <= 1,
    "constraint": lambda: covering().constraints[0],
    "constraints": lambda: mixed().constraints,
    "domain": lambda: mixed().domains["d"],
    "point": lambda: pr.Point([1, Fraction(1, 2)], ("x", "y")),
    "polyhedron": triangle,
    "converted-polyhedron": lambda: having(triangle(), "vertices", "facets"),
    "generated-polyhedron": lambda: pr.Polyhedron.from_points([(0, 0, 1)], rays=[(1, 0, 0)], lines=[(0, 1, 0)]),
    "wide-polyhedron": lambda: having(pr.Polyhedron.from_points([(0, 0), (2**70, 0), (0, 3)]), "facets"),
    "empty-polyhedron": lambda: having(pr.Polyhedron(["x >= 1", "x <= 0"]), "vertices"),
    "hull": lambda: covering().hull(),
    "named-hull": lambda: problems.BooleanQuadric(3).hull(),
    "lifted": lambda: covering().rlt(1).lifted,
    "shadow": lambda: covering().rlt(1).project(),
    "facets": lambda: triangle().facets,
    "vertices": lambda: triangle().vertices,
    "equations": lambda: pr.Polyhedron.from_points([(0, 1), (1, 0)]).equations,
    "answer": lambda: triangle().contains((4, 0)),
    "optimum": lambda: triangle().maximize("x + 2 y"),
    "arrays": lambda: triangle().to_numpy(),
    "disjunction": lambda: pr.DisjunctiveSet(["0 <= x <= 4", "0 <= y <= x"], ["x <= 1", "y >= 3"]),
    "relaxation": lambda: covering().rlt(1),
    "built-relaxation": lambda: having(covering().rlt(1), "lifted"),
    "top-relaxation": lambda: covering().rlt(3),
    "structured-relaxation": lambda: assigned().rlt(1, factors="structure"),
    "logical-relaxation": lambda: covering().rlt(1, logic=True),
    "degree-relaxation": lambda: saddle().rlt(degree=2),
    "partial-relaxation": lambda: (m := saddle()).partial_rlt([(m["x1"], m["x2"]), (1 - m["x1"], 1 - m["x2"])]),
    "termwise": lambda: relaxations.termwise(saddle()),
    "pairwise": lambda: relaxations.pairwise(saddle()),
    "compact": lambda: relaxations.compact(assigned()),
    "reduced": lambda: relaxations.reduced(on_a_line()),
    "modified": lambda: relaxations.modified(problems.StableSet(PATH)),
    "rows": lambda: covering().rlt(1).rows,
    "size": lambda: covering().rlt_size(1),
    "u-form": lambda: covering().rlt(3).u_form(),
    "hierarchy": lambda: covering().hierarchy(),
    "binary-form": lambda: mixed().binary_form(),
    "symmetry": lambda: problems.BooleanQuadric(3).hull().symmetry(),
    "substitution": lambda: triangle().symmetry().equivalent("x >= 0", "y >= 0"),
    "classes": lambda: problems.BooleanQuadric(4).hull().classes(),
    "facet-class": lambda: problems.BooleanQuadric(3).hull().classes()[0],
    "model-symmetry": lambda: problems.StableSet(3).symmetry(),
    "narrowing": lambda: problems.StableSet(3).symmetry().narrowing(),
    "verdict": lambda: covering().check(CUT),
    "shown-verdict": lambda: having(covering().check(CUT), "derivation"),
    "invalid-verdict": lambda: covering().check("x1 >= 1"),
    "derivation": lambda: covering().check(CUT).derivation,
    "certificate": lambda: covering().certify(CUT, point=(0, 1, "1/3")),
    "verification": lambda: pr.verify(covering().certify(CUT)),
    "cone": lambda: covering().facet_cone(),
    "lifting-cone": lambda: pr.lifting_cone(problems.Knapsack([5, 5, 5, 3, 8], 14), "x1 + x2 + x3 <= 2"),
    "family": lambda: problems.quadric.triangle,
    "member": lambda: next(iter(problems.quadric.triangle.members(problems.BooleanQuadric(3)))),
    "report": lambda: pr.conjecture([degrees, halves], problems.Matching, sizes=[3, 4]),
    "proof": lambda: pr.prove(problems.quadric.product_form),
    "envelope": lambda: saddle().envelope(),
    "envelope-certificate": lambda: saddle().envelope().certify((0.75, 0.5)),
    "table": lambda: covering().hierarchy().table(),
    "bound": lambda: covering().bound(0),
    "dual": lambda: covering().rlt(0).dual("simplex"),
    "comparison": lambda: covering().compare([0, 2]),
    "result": lambda: covering().solve(),
    "persistency": lambda: problems.StableSet([(1, 2), (1, 3)]).persistency(),
    "penalty": lambda: covering().penalty(),
    "descent": lambda: covering().penalty().descend(),
    "convex-form": lambda: covering().rlt(0).to_cvxpy(),
    "options": pr.options,
    "input-error": lambda: raised(lambda: covering().add("z >= 1")),
    "limit-error": lambda: raised(lambda: covering().rlt(1, max_rows=1)),
    "incomplete": lambda: raised(out_of_memory),
} | {name: lambda name=name: getattr(problems, name)(*PROBLEMS[name]) for name in PROBLEMS}


def model(declare, *rows, maximize=0):
    m = pr.Model()
    declare(m)
    m.add(*rows)
    m.maximize(maximize)
    return m


def directed():
    """A triangle whose file asks for the projection on its first coordinate."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "triangle.ine")
        path.write_text("H-representation\nbegin\n3 3 integer\n0 1 0\n0 0 1\n1 -1 -1\nend\nproject 1 1\n")
        return pr.read(path)


def long_numbers():
    m = pr.Model()
    m.add(m.integer("x", lower=0, upper=10**5001) >= 10**5000)
    return m


def after(thing, use):
    use(thing)
    return thing


RARE = {  # states that the specimens do not reach
    "many-valued-relaxation": lambda: model(
        lambda m: m.integer("x", 2, lower=0, upper=4), "2 x1 + 2 x2 <= 11", maximize="2 x1 + x2"
    ).rlt(2),
    "huge-relaxation": lambda: model(lambda m: m.binary("x", 40), "x1 + x2 <= 1").rlt(40),
    "converted-relaxation": lambda: after(covering().rlt(1), lambda r: r.lifted.vertices),
    "used-hierarchy": lambda: after(covering().hierarchy(), list),
    "used-cone": lambda: after(covering().facet_cone(general=True), lambda cone: cone.facets()),
    "used-envelope": lambda: having(saddle().envelope(), "pieces"),
    "directed-polyhedron": directed,
    "unbounded-integers": lambda: after(
        model(lambda m: [m.integer(name, lower=0) for name in "xy"], "2 x + 2 y <= 5"), lambda m: m.points()
    ),
    "roots": lambda: model(lambda m: m.continuous("x", lower=1, upper=4), maximize="x^(1/2)"),
    "long-numbers": long_numbers,
}
