"""Lifting an inequality from a face where some binary variables are fixed."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from fractions import Fraction

import numpy as np

from polyrlt.algebra.parse import Inequality, Variables, as_names
from polyrlt.algebra.polynomial import Constraint, Polynomial, Values, Variable
from polyrlt.base.errors import InputError
from polyrlt.base.pace import timed
from polyrlt.engines.matrices import Matrix, product
from polyrlt.facets.cone import FacetCone, coefficient_names
from polyrlt.facets.subject import Subject
from polyrlt.polyhedra.polyhedron import Polyhedron, core_of
from polyrlt.rlt.conversions import ConvexSet


class _Start:
    """An inequality that is valid where the `fixed` variables have their values, and the set's points."""

    def __init__(
        self,
        subject: ConvexSet,
        inequality: Inequality,
        fixed: Values | Variables | None,
        default: Variables | None = None,
    ) -> None:
        self.seen = Subject(subject)
        space, constraint = self.seen.space, self.seen.constraint(inequality)
        if fixed is None:
            fixed = default if default is not None else [v for v in space.variables if v not in constraint.variables]
        names = as_names(list(fixed) if isinstance(fixed, Mapping) else fixed, space.columns)
        self.fixed = dict(zip(names, fixed.values() if isinstance(fixed, Mapping) else [0] * len(names)))
        hull = self.seen.polyhedron()
        if constraint.is_equation or not hull.is_bounded:
            raise InputError("lifting needs an inequality and a bounded set")
        self.points: Matrix = core_of(hull).data.some_generators().rows
        self.row, self.slack = space.row(constraint.slack), space.linear(space.row(constraint.slack))
        self.moved = {}  # for each variable, the points where it has left its value
        for name, value in self.fixed.items():
            column, lead = self.points[:, space.columns[name]], self.points[:, 0]
            if value not in (0, 1) or not ((column == 0) | (column == lead)).all():
                raise InputError(f"lifting needs {name} to be binary and fixed at 0 or 1")
            self.moved[name] = column != value * lead
        self.slacks = np.array(list(map(Fraction, product(self.points, self.row).tolist(), self.points[:, 0].tolist())))
        for point in self.points[self.still(names) & (self.slacks < 0)]:
            raise InputError(f"{constraint} is not valid on the face: it fails at {space.point(point).assignment()}")

    def still(self, names: Iterable[str]) -> Matrix:
        return sum((self.moved[name] for name in names), start=np.zeros(len(self.points), dtype=int)) == 0

    def departure(self, name: str) -> Polynomial:
        return 1 - Variable(name) if self.fixed[name] else Variable(name)


@timed
def lift(
    subject: ConvexSet,
    inequality: Inequality,
    order: Variables | None = None,
    *,
    fixed: Values | Variables | None = None,
) -> Constraint:
    """Sequential lifting: free the fixed variables one at a time, each with the best coefficient.

    fixed: a dict of values 0 or 1, or variables that are 0. By default those in `order`, or else all that
    the inequality lacks.

    >>> from polyrlt.problems import Knapsack
    >>> m = Knapsack([5, 5, 5, 3, 8], 14)
    >>> lift(m, "x1 + x2 + x3 <= 2", "x4, x5")
    x1 + x2 + x3 + x5 <= 2
    """
    start = _Start(subject, inequality, fixed, order)
    names = list(start.fixed if order is None else as_names(order, start.fixed))
    if len(names) < len(start.fixed):
        raise InputError(f"the order leaves out {next(name for name in start.fixed if name not in names)}")
    slack, slacks = start.slack, start.slacks
    for k, name in enumerate(names):
        reached = start.still(names[k + 1 :]) & start.moved[name]
        if reached.any():
            coefficient = min(slacks[reached])
            slack, slacks = (
                slack - coefficient * start.departure(name),
                slacks - coefficient * start.moved[name].astype(object),
            )
        elif start.moved[name].any():
            raise InputError(f"{name} cannot change while {', '.join(names[k + 1 :])} stay fixed; lift it later")
    return start.seen.space.constraint(start.seen.space.row(slack))


@timed
def lifting_cone(
    subject: ConvexSet, inequality: Inequality, *, fixed: Values | Variables | None = None, stem: str = "alpha"
) -> FacetCone:
    """Simultaneous lifting: all coefficients alpha for which slack - sum(alpha_j |x_j - fixed_j|) >= 0 is valid.

    Its vertices are the maximal liftings; `.facets()` lists those that are facets.

    >>> from polyrlt.problems import Knapsack
    >>> lifting_cone(Knapsack([4, 4, 4, 5, 5], 11), "x1 + x2 + x3 <= 2").facets()
    x1 + x2 + x3 + x4 + x5 <= 2
    """
    start = _Start(subject, inequality, fixed)
    space, names = start.seen.space, list(start.fixed)
    unknowns = coefficient_names(stem, names)
    rows = {(slack, *(-int(start.moved[name][i]) for name in names)) for i, slack in enumerate(start.slacks.tolist())}
    coefficients = [Polynomial.of(entry) for entry in start.row.tolist()]
    for name, unknown in zip(names, map(Variable, unknowns)):
        coefficients[0] -= unknown * start.departure(name).constant
        coefficients[space.columns[name]] -= unknown * start.departure(name).coefficient(name)
    return FacetCone(start.seen, Polyhedron.from_rows(sorted(rows), variables=unknowns), coefficients)
