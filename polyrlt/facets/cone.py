"""Sets of inequalities, as polyhedra in their coefficients."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import combinations
from typing import Literal

import numpy as np

from polyrlt.algebra.listing import Items
from polyrlt.algebra.names import join_name, split_name
from polyrlt.algebra.notation import Typeset, latex_lines
from polyrlt.algebra.numbers import coprime
from polyrlt.algebra.parse import Inequalities, as_names, as_polynomial
from polyrlt.algebra.point import Coordinates
from polyrlt.algebra.polynomial import Constraint, Images, Polynomial, Variable
from polyrlt.base.errors import InputError, LimitError, excerpt, unknown
from polyrlt.base.options import Engine, settings
from polyrlt.base.pace import timed
from polyrlt.base.progress import Task
from polyrlt.engines.cones import Cone
from polyrlt.engines.linear import kernel, modulo
from polyrlt.engines.matrices import Matrix, distinct, matrix, primitive, product
from polyrlt.engines.sparse import System
from polyrlt.facets.subject import Subject
from polyrlt.facets.verdict import judge
from polyrlt.models.formulation import bound_rows
from polyrlt.models.model import Model, formulation_of
from polyrlt.polyhedra.descriptions import Descriptions
from polyrlt.polyhedra.lists import Facets, Generators
from polyrlt.polyhedra.normal_forms import constraint_order
from polyrlt.polyhedra.polyhedron import Polyhedron, core_of, polyhedron_of
from polyrlt.polyhedra.space import Space
from polyrlt.rlt.conversions import ConvexSet


@timed
class FacetCone(Typeset):
    """Valid inequalities for a set. Each point of `polyhedron` gives one.

    The slack of that inequality has the `coefficients`, one linear expression for the constant and one for
    each of the set's variables. Fixing coefficients turns the cone into a polyhedron, whose vertices then
    take the place of the rays.

    >>> cone = Polyhedron.from_points([(0, 0), (2, 0), (0, 1)]).facet_cone()
    >>> cone.rays
    (-1, -2, -2)
    (0, 1, 0)
    (1, 0, 0)
    >>> cone.substitute({"pi1": "pi2"}).inequalities()
    x1 + x2 >= 0
    x1 + x2 <= 2
    """

    def __init__(self, subject: Subject, polyhedron: Polyhedron, coefficients: Sequence[Polynomial]) -> None:
        self._subject, self.polyhedron, self.coefficients = subject, polyhedron, list(coefficients)

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the coefficients."""
        return self.polyhedron.variables

    def __getitem__(self, name: str) -> Variable:
        if name not in self.variables:
            raise unknown("coefficient", name, self.variables)
        return Variable(name)

    @property
    def rays(self) -> Generators:
        """The extreme rays of its polyhedron."""
        return self.polyhedron.rays

    @property
    def vertices(self) -> Generators:
        """The vertices of its polyhedron."""
        return self.polyhedron.vertices

    @property
    def lines(self) -> Generators:
        """These give the equations of the set."""
        return self.polyhedron.lines

    def _rows(self, generators: Matrix) -> Matrix:
        space = core_of(self.polyhedron).space
        whole = coprime(c.terms.get(monomial, 0) for c in self.coefficients for monomial in space.monomials)
        return product(generators, matrix([whole], len(whole)).reshape(-1, space.width).T)

    def inequality(self, point: Coordinates) -> Constraint:
        """The inequality of one ray of the cone, or of one vertex of its restriction."""
        row = primitive(self._rows(core_of(self.polyhedron).space.homogeneous(point)[None]))[0]
        return self._subject.space.constraint(row)

    def _is_cone(self) -> bool:
        return not any(c.constant for c in self.coefficients) and not self.vertices.matrix[:, 1:].any()

    def _candidates(self) -> Matrix:
        return distinct(self._rows((self.rays if self._is_cone() else self.vertices).matrix))

    def inequalities(self) -> Items[Constraint]:
        """The distinct inequalities of all extreme rays, or of all vertices."""
        rows = self._candidates()
        return Items([self._subject.space.constraint(row) for row in rows[constraint_order(rows)]])

    def facets(self) -> Facets:
        """Those of `inequalities` that are facets of the set, as the rank of their tight points shows."""
        oracle, space = self._subject.oracle, self._subject.space
        equations = kernel(oracle.frame)
        rows = distinct(modulo(self._candidates(), equations))
        with Task("testing rays", len(rows)) as task:
            kept = [judge(oracle, space, space.constraint(row)).is_facet for row in task.over(rows)]
        return Facets(space, rows[np.array(kept, dtype=bool)], equations)

    def restrict(self, *constraints: Inequalities) -> FacetCone:
        """With more constraints on the coefficients."""
        return FacetCone(self._subject, self.polyhedron.intersection(*constraints), self.coefficients)

    def substitute(self, values: Images) -> FacetCone:
        """Fix coefficients to numbers, or tie them to other or new ones: {"pi1": "theta", "pi2": "-theta"}."""
        read = {join_name(*split_name(name)): Variable(name) for name in self.variables if name.endswith("]")}
        read = {name: variable for name, variable in read.items() if name not in self.variables}  # as text gives them
        given = (as_polynomial(value).substitute(read) for value in values.values())
        images = dict(zip(as_names(list(values), self.variables), given))
        names = [name for name in self.variables if name not in images]
        names += [name for name in dict.fromkeys(v for p in images.values() for v in p.variables) if name not in names]
        rows = dict.fromkeys(constraint.substitute(images) for constraint in core_of(self.polyhedron).constraints())
        polyhedron = Polyhedron(list(rows), names, engine=core_of(self.polyhedron).data.engine)
        return FacetCone(self._subject, polyhedron, [c.substitute(images) for c in self.coefficients])

    def _template(self) -> Constraint:
        terms = (c * Polynomial({m: 1}) for c, m in zip(self.coefficients, self._subject.space.monomials))
        return Constraint.from_slack(Polynomial.sum(terms))

    def __repr__(self) -> str:
        return f"The valid inequalities {excerpt(self._template(), 300)}\nwith coefficients in the {self.polyhedron}"

    def latex(self) -> str:
        template = self._template().latex() if len(self.coefficients) <= 16 else ""
        return latex_lines(
            [rf"\text{{Valid inequalities }}{template}\text{{ with coefficients in:}}", self.polyhedron.latex()]
        )


def coefficient_names(stem: str, variables: Sequence[str]) -> list[str]:
    """pi1 for x1 and pi1_2 for w1_2 where the indices tell the variables apart; otherwise pi_x1."""
    indices = [re.sub("^[A-Za-z]+", "", name) for name in variables]
    if len(set(indices)) == len(indices) and all(re.fullmatch(r"[1-9]\w*|0\w+", index) for index in indices):
        return [stem + index for index in indices]
    return [f"{stem}_{name}" for name in variables]


def point_cone(
    subject: ConvexSet, stem: str = "pi", sense: Literal["<=", ">="] = ">=", engine: Engine | None = None
) -> FacetCone:
    """The cone of all a.x `sense` a0 that hold on the generators of the set, with a0 last."""
    seen = Subject(subject)
    names = [*coefficient_names(stem, seen.space.variables), f"{stem}0"]
    while clash := set(names) & set(seen.space.variables):
        names = [name + "'" if name in clash else name for name in names]
    sign = 1 if sense == ">=" else -1
    parts = core_of(seen.polyhedron()).data.some_generators()
    rows = (sign * np.hstack([0 * part[:, :1], part[:, 1:], -part[:, :1]]) for part in parts)
    polyhedron = polyhedron_of(Space(names), Descriptions(System.from_cone(Cone(*rows)), None, engine))
    return FacetCone(seen, polyhedron, [-sign * Variable(names[-1]), *(sign * Variable(n) for n in names[:-1])])


def general_cone(model: Model, engine: Engine | None = None) -> FacetCone:
    """The cone PC of (2.28), for pi.x + lambda.y + pi0 <= 0 on a mixed 0-1 set."""
    formulation = formulation_of(model)
    x, y, domains = formulation.discrete, formulation.continuous, formulation.domains
    if (
        not all(domains[name].is_binary for name in x)
        or formulation.continuous_degree(r.slack for r in formulation.rows) > 1
    ):
        raise InputError("the general cone needs binary variables, and rows that are linear in the continuous ones")
    # As in the book, y >= 0 becomes a slack of (2.28b), and the multipliers of other bounds are called psi.
    rows = [(f"theta(J{row.name})", row) for row in formulation.rows]
    for name in y:
        ends = bound_rows(name, domains[name])[domains[name].lower == 0 :]
        rows += [
            (f"psi(J{name}{',lower' * (len(ends) - k > (domains[name].upper is not None))})", row)
            for k, row in enumerate(ends)
        ]
    if (size := 2 ** len(x) * (len(rows) + len(y) + 1)) > settings.max_rows:
        raise LimitError(f"the general cone has {size:,} rows, beyond the limit max_rows of {settings.max_rows:,}")
    own = dict(zip(x, coefficient_names("pi", x))) | dict(zip(y, coefficient_names("lambda", y)))
    constraints: list[Constraint] = []
    multipliers: list[str] = []
    with Task("writing the cone", 2 ** len(x)) as task:
        for J in task.over(J for size in range(len(x) + 1) for J in combinations(x, size)):
            corner = {name: int(name in J) for name in x}
            used = []
            for k, (label, row) in enumerate(rows):
                name = label.replace("J", "".join(f"{v}," for v in J), 1)
                multipliers.append(name if name not in multipliers[-k:] or not k else f"{name}{k}")
                used.append((Variable(multipliers[-1]), row.slack.substitute(corner)))
                constraints += [] if row.is_equation else [used[-1][0] >= 0]
            constant = Polynomial.sum(
                [Variable("pi0"), *(Variable(own[j]) for j in J), *(u * p.constant for u, p in used)]
            )
            constraints.append(constant <= 0)
            for name in y:
                part = Polynomial.sum([Variable(own[name]), *(u * p.coefficient(name) for u, p in used)])
                constraints.append(Constraint(part, "<=" if domains[name].lower == 0 else "="))
    polyhedron = Polyhedron(constraints, [*own.values(), "pi0", *multipliers], engine=engine)
    return FacetCone(Subject(model), polyhedron, [-Variable("pi0"), *(-Variable(own[name]) for name in domains)])


def facet_cone(subject: Model | Polyhedron, general: bool, engine: Engine | None) -> FacetCone:
    if not general:
        return point_cone(subject, engine=engine)
    if not isinstance(subject, Model):
        raise InputError("the general cone is that of a model")
    return general_cone(subject, engine)
