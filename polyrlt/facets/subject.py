"""A model's hull, a relaxation's projection or a polyhedron, as one kind of thing to ask about."""

from __future__ import annotations

from functools import cached_property

from polyrlt.algebra.parse import Inequality, as_constraint
from polyrlt.algebra.polynomial import Constraint
from polyrlt.base.errors import InputError, excerpt
from polyrlt.models.model import Model
from polyrlt.polyhedra.oracle import Oracle, Shadow
from polyrlt.polyhedra.polyhedron import Polyhedron, core_of
from polyrlt.rlt.conversions import ConvexSet, source_of
from polyrlt.rlt.hull_oracle import oracle_of
from polyrlt.rlt.relaxation import Relaxation, products_of


class Subject:
    def __init__(self, given: ConvexSet) -> None:
        if not isinstance(given, Model | Relaxation | Polyhedron):
            raise InputError(f"expected a model, a relaxation or a polyhedron, not {excerpt(given)}")
        self.given = given
        self.space = core_of(given).space if isinstance(given, Polyhedron) else source_of(given).space

    def constraint(self, value: Inequality) -> Constraint:
        """One linear constraint in the subject's variables."""
        reader = self.space if isinstance(self.given, Polyhedron) else source_of(self.given)
        constraint = as_constraint(reader.read_constraints(value))
        self.space.sparse_row(constraint.body)
        return constraint

    @cached_property
    def oracle(self) -> Oracle:
        if isinstance(self.given, Polyhedron):
            return core_of(self.given).data.oracle
        if isinstance(self.given, Model):
            return oracle_of(source_of(self.given))
        return Shadow(products_of(self.given).working.lifting.system, range(self.space.width))

    def polyhedron(self) -> Polyhedron:
        given = self.given
        return given.hull() if isinstance(given, Model) else given.project() if isinstance(given, Relaxation) else given
