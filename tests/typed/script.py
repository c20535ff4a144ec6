# mypy: disallow-any-expr, warn-unused-ignores
"""A user's script. mypy must know the type of every expression, and find exactly the marked mistakes."""

from fractions import Fraction
from typing import assert_type

import polyrlt as pr
from polyrlt.problems import BooleanQuadric, Knapsack, Matching

m = pr.Model()
x = assert_type(m.binary("x", 3), pr.IndexedVariables)
y = assert_type(m.continuous("y", lower=0, upper=Fraction(5, 2)), pr.Variable)
z = assert_type(m.integer("z", [(1, 2), (2, 3)], lower=0, upper=[1, 2]), pr.IndexedVariables)
row = assert_type(2 * x[1] + 3 * x[2] + 3 * x[3] >= 4, pr.Constraint)
assert_type(x[1] == y / 2, pr.Constraint)
assert_type([1, 2, 3] @ x, pr.Polynomial)
assert_type([[1, 2, 3], [0, 1, 0]] @ x, pr.Vector)
m.add(row, sum(x) <= 3, "y <= x1 + x2", [v <= y + 2 for v in z], x <= 1)
m.minimize(sum(x) - 0.5 * y)

relaxation = assert_type(m.rlt(1, over=x), pr.Relaxation)
shadow = assert_type(relaxation.project([x, "y"]), pr.Polyhedron)
assert_type(shadow.facets[0], pr.Constraint)
assert_type(shadow.vertices[0][x[1]], Fraction)
assert_type(relaxation.rows[0].origin.slack.at(m.points()[0]), Fraction)
assert_type(shadow.contains({x[1]: 1, x[2]: 1, x[3]: 0, y: Fraction(1, 2)}), pr.Answer)
assert_type(shadow.slice({"y": 0}).maximize("x1").value, Fraction | None)
assert_type(m.hull().classes("coordinates")[0].members(), pr.Facets)
assert_type(m.hull().symmetry().order, int)
assert_type(m.hierarchy(1)[0], pr.Polyhedron)

verdict = assert_type(m.check(sum(x) >= 2), pr.Verdict)
assert_type(verdict.is_facet, bool)
assert_type(verdict.level, int | None)
assert_type(pr.verify(m.certify(sum(x) >= 2)), pr.Verification)
assert_type(m.separate([0, 0, 0, 0, 0, 0]), pr.Constraint | None)
assert_type(m.bound(1, sparse=True), pr.Bound)
assert_type(m.solve().solution, pr.Point | None)
assert_type(m.compare([0, 1], geometry=False).gap_closed("RLT level 1"), Fraction | float | None)
assert_type(pr.lift(Knapsack([5, 5, 5, 3, 8], 14), "x1 + x2 + x3 <= 2"), pr.Constraint)
assert_type(Matching(4).x[1, 2], pr.Variable)
assert_type(pr.relaxations.termwise(m), pr.Relaxation)
assert_type(pr.cuts.cardinality(m)[0], pr.Constraint)


def sets(model: BooleanQuadric) -> list[tuple[int, ...]]:
    return [(1, 2, 3)] if model.n >= 3 else []


@pr.family(S=sets)
def triangle(model: BooleanQuadric, S: tuple[int, ...]) -> pr.Constraint:
    return model.total(S) - model.within(S) <= 1


assert_type(pr.conjecture(triangle, BooleanQuadric, sizes=[3, 4]).all_facets, bool)
assert_type(pr.prove(triangle), pr.Proof)


def mistakes() -> None:
    m.check(row).is_faset  # type: ignore[attr-defined]  # noqa: B018
    m.solv()  # type: ignore[attr-defined]
    m.hull().classes(method="adjacent")  # type: ignore[arg-type]
    m.bound(1, spars=True)  # type: ignore[call-arg]
    m.plot(kep=x)  # type: ignore[call-arg]
    y[1]  # type: ignore[index]
