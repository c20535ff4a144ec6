"""Cutting off a point by a facet."""

from __future__ import annotations

from polyrlt.algebra.point import Coordinates
from polyrlt.algebra.polynomial import Constraint, Polynomial
from polyrlt.base.progress import Task
from polyrlt.engines.linear import kernel, modulo
from polyrlt.engines.matrices import product
from polyrlt.facets.subject import Subject
from polyrlt.polyhedra.lists import Equations, Facets
from polyrlt.polyhedra.oracle import separating_row
from polyrlt.rlt.conversions import ConvexSet


def separate(subject: ConvexSet, point: Coordinates) -> Constraint | None:
    seen = Subject(subject)
    oracle, space, outside = seen.oracle, seen.space, seen.space.homogeneous(point)
    with Task("separating"):
        if oracle.dimension < 0:
            return Constraint(Polynomial.of(-1), ">=")
        equations = Equations(space, kernel(oracle.frame)).matrix
        for equation, value in zip(equations, product(equations, outside).tolist()):
            if value:
                return space.constraint(equation if value < 0 else -equation)
        row = separating_row(oracle, outside)
        return None if row is None else Facets(space, modulo(row[None], equations), equations)[0]
