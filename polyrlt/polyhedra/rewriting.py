"""Facets as papers write them: the equations remove chosen variables, or make all coefficients nonnegative."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from polyrlt.algebra.notation import name_list
from polyrlt.algebra.parse import Variables, as_names
from polyrlt.algebra.polynomial import Constraint
from polyrlt.base.errors import InputError, unknown
from polyrlt.base.progress import Task
from polyrlt.engines import audit
from polyrlt.engines.cones import Cone, dual, most_rays
from polyrlt.engines.linear import echelon, modulo, pivot_columns
from polyrlt.engines.lp import LinearProgram
from polyrlt.engines.matrices import Matrix, lexicographic, magnitude, matrix, primitive, product, roomy, stack, vector
from polyrlt.engines.sparse import System
from polyrlt.polyhedra.normal_forms import sparse_facets
from polyrlt.polyhedra.space import Space

Side = Literal["<=", ">="]
SIGNS = {"<=": -1, ">=": 1}  # of the entries a in b + a.x >= 0
FEW_FORMS = 200_000  # if a facet cannot have more basic nonnegative forms than this, all are compared
REWEIGHTINGS = 4


@dataclass(frozen=True, eq=False)
class Rewriting:
    """Which multiples of the `equations` are added to a facet. Without a choice, those that make it sparse."""

    space: Space
    equations: Matrix
    eliminated: tuple[str, ...] | None = None
    sense: Side | None = None

    def eliminate(self, variables: Variables) -> Rewriting:
        names = as_names(variables, self.space.columns)
        part = self.equations[:, [self.space.columns[name] for name in names]]
        possible = pivot_columns(part)
        for k in (k for k in range(len(names)) if k not in possible):
            if part[:, k].any():
                reason = f"once {_listed(names[:k])} {'is' if k == 1 else 'are'} eliminated, no equation holds it"
            else:
                reason = "none holds it" if len(self.equations) else "there are none"
            raise InputError(f"the equations cannot eliminate {names[k]}: {reason}; to drop a variable, use `project`")
        return replace(self, eliminated=names)

    def nonnegative(self, sense: Side) -> Rewriting:
        if not isinstance(sense, str) or sense not in SIGNS:
            raise unknown("sense", sense, SIGNS)
        return replace(self, sense=sense)

    def rows(self, facets: Matrix) -> Matrix:
        """The same facets in the same order, for rows that are reduced modulo the equations."""
        if not len(self.equations) or not len(facets):
            return facets
        if self.eliminated is None:
            rows, free = sparse_facets(facets, self.equations), self.equations
        else:  # `modulo` and `echelon` pivot on the last columns
            gone = [self.space.columns[name] for name in self.eliminated]
            order = [*(j for j in range(self.space.width) if j not in gone), *gone]
            rows = modulo(facets[:, order], self.equations[:, order])[:, np.argsort(order)]
            free = echelon(self.equations[:, order])[:, np.argsort(order)]
            free = free[~(free[:, gone] != 0).any(axis=1)]
        if self.sense is not None and len(free):
            with Task("nonnegative forms", len(rows)) as task:
                found = [_nonnegative(row, free, SIGNS[self.sense]).tolist() for row in task.over(rows)]
            rows = matrix(found, self.space.width)
        audit.among(rows, facets, self.equations)
        return rows

    def constraints(self, facets: Sequence[Constraint]) -> list[Constraint]:
        """The same for distinct facets in any form."""
        rows = matrix([self.space.row(facet.slack).tolist() for facet in facets], self.space.width)
        return list(map(self.space.constraint, self.rows(modulo(rows, self.equations))))

    def misfits(self, rows: Matrix) -> Matrix:
        """Marks the rewritten rows that lack the nonnegative form that was asked for."""
        return np.asarray((rows[:, 1:] * (SIGNS[self.sense] if self.sense else 0) < 0).any(axis=1))

    @property
    def wanted(self) -> str:
        """The nonnegative form in words."""
        return f"form a.x {self.sense} b with a >= 0" + (
            f" that avoids {_listed(self.eliminated)}" if self.eliminated else ""
        )


def _listed(names: Sequence[str]) -> str:
    return name_list(names)[1:-1]


def _nonnegative(facet: Matrix, equations: Matrix, sign: int) -> Matrix:
    """The facet with as few variables as can be found, all of that sign; unchanged if there is no such form.

    The multipliers y for which facet + y.equations has that sign form a polyhedron without lines, and a form with
    the fewest variables lies at one of its vertices.
    """
    basis = stack(facet[None], equations)
    conditions = sign * basis[:, 1:].T
    if most_rays(len(conditions) + 1, len(basis)) <= FEW_FORMS:
        rays = dual(Cone(stack(np.eye(1, len(basis), dtype=np.int64), conditions), conditions[:0])).rows
        vertices = rays[rays[:, 0] > 0]
    else:
        vertices = _light_vertices(conditions)
    if not len(vertices):
        return facet
    rows = primitive(product(vertices, basis))
    a = np.abs(roomy(rows[:, 1:], magnitude(rows) * rows.shape[1]))
    sizes = np.column_stack([(a != 0).sum(axis=1), a.max(axis=1), a.sum(axis=1)])
    best: Matrix = rows[lexicographic(np.hstack([sizes, -a]))[0]]
    return best


def _light_vertices(conditions: Matrix) -> Matrix:
    """Vertices with few positive slacks: each minimises their sum, weighted against the small ones of the last."""
    program = LinearProgram(System.from_cone(Cone(conditions, conditions[:0])))
    weights, found = [1] * len(conditions), []
    for _ in range(REWEIGHTINGS):
        point = program.minimize(product(conditions.T, vector(weights)), vertex=True).point
        if point is None or point.tolist() in found:
            break
        found.append(point.tolist())
        slacks = product(conditions, point).tolist()
        top = max(slacks)
        weights = [100 * top // (10 * slack + top) for slack in slacks]
    return matrix(found, conditions.shape[1])
