"""A model's hull, a relaxation's projection or a polyhedron, as one kind of thing to ask about."""

from __future__ import annotations

from functools import cached_property

from polyrlt.algebra.notation import name_list
from polyrlt.algebra.parse import Inequality, Variables, as_constraint, as_names
from polyrlt.algebra.polynomial import Constraint
from polyrlt.base.errors import InputError, excerpt
from polyrlt.facets.counting import Counted, counted_of
from polyrlt.models.model import Model
from polyrlt.polyhedra.oracle import Oracle, Shadow, projected
from polyrlt.polyhedra.polyhedron import Polyhedron, core_of
from polyrlt.polyhedra.space import Space
from polyrlt.rlt.conversions import ConvexSet, source_of
from polyrlt.rlt.hull_oracle import oracle_of
from polyrlt.rlt.relaxation import Relaxation, products_of


class Subject:
    kept: tuple[str, ...] | None = None  # the variables of a `Projection`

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

    @cached_property
    def counted(self) -> Counted | None:
        """Of a model that treats blocks of variables alike. It answers some questions without the `oracle`."""
        return counted_of(source_of(self.given), self.space.variables) if isinstance(self.given, Model) else None

    def polyhedron(self) -> Polyhedron:
        given = self.given
        return given.hull() if isinstance(given, Model) else given.project() if isinstance(given, Relaxation) else given


class Projection(Subject):
    """The shadow of a subject on some of its variables. Only `polyhedron` computes it."""

    def __init__(self, given: ConvexSet, keep: Variables) -> None:
        self.given, self.whole = given, Subject(given)
        own = self.whole.space.columns
        self.kept = products_of(given).names(keep) if isinstance(given, Relaxation) else as_names(keep, own)
        if not self.kept:
            raise InputError("keep at least one variable")
        if isinstance(given, Relaxation) and not set(self.kept) <= set(own):
            self.whole = Subject(given.lifted)
        self.space = Space(self.kept)

    def constraint(self, value: Inequality) -> Constraint:
        constraint = self.whole.constraint(value)
        for name in (name for name in constraint.variables if name not in self.space.columns):
            raise InputError(f"{constraint} has {name}, but the shadow keeps only {name_list(self.space.variables)}")
        return constraint

    @cached_property
    def oracle(self) -> Oracle:
        whole, columns = self.whole.oracle, [0, *map(self.whole.space.columns.__getitem__, self.space.variables)]
        return projected(whole, columns)

    def polyhedron(self) -> Polyhedron:
        return (self.given.hull() if isinstance(self.given, Model) else self.given).project(self.kept)


def subject_of(given: ConvexSet, keep: Variables | None) -> Subject:
    return Subject(given) if keep is None else Projection(given, keep)
