"""The integer points of a polyhedron and their hull: the feasible set and the hull of a model."""

from __future__ import annotations

from dataclasses import replace

from polyrlt.algebra.parse import Variables, as_names
from polyrlt.algebra.polynomial import Variable
from polyrlt.base.errors import InputError
from polyrlt.models import feasible
from polyrlt.models.domain import Domain
from polyrlt.models.model import Model, formulation_of, model_of
from polyrlt.polyhedra.lists import Generators
from polyrlt.polyhedra.polyhedron import Polyhedron, core_of
from polyrlt.rlt.conversions import ConvexSet, as_polyhedron, from_polyhedron
from polyrlt.rlt.hull_oracle import oracle_of


def _within_box(polyhedron: Polyhedron) -> Polyhedron:
    """With the bounds that its file gives for integer points."""
    core, variables = core_of(polyhedron), list(map(Variable, polyhedron.variables))
    lower, upper = (zip(variables, ends or ()) for ends in core.directives.box)
    if not (bounds := [x >= end for x, end in lower] + [x <= end for x, end in upper]):
        return polyhedron
    part = polyhedron & bounds
    core_of(part).directives = replace(core.directives, box=(None, None))
    return part


def integer_model(subject: ConvexSet) -> Model:
    """The model in which the continuous variables are integers too."""
    if not isinstance(subject, Model):
        return from_polyhedron(_within_box(as_polyhedron(subject)), binary=(), integer=True)
    formulation = formulation_of(subject)
    whole = {name: Domain.between(*formulation.domains[name].interval, integer=True) for name in formulation.continuous}
    if not whole:
        return subject
    return model_of(replace(formulation, domains={**formulation.domains, **whole}), subject.name)


def integer_hull(polyhedron: Polyhedron, variables: Variables | None) -> Polyhedron:
    core = core_of(polyhedron := _within_box(polyhedron))
    names = polyhedron.variables if variables is None else as_names(variables, core.space.columns)
    if (known := core.data.known_generators()) is not None:
        points = known.rows[known.rows[:, 0] != 0]
        if not (points[:, [core.space.columns[name] for name in names]] % points[:, :1]).any():
            return polyhedron  # some multiple of each ray is integral too
    hull = from_polyhedron(polyhedron, binary=(), integer=names).hull(engine=core.data.engine)
    core_of(hull).directives = replace(core.directives, maps=())  # they need not keep the integer points
    core_of(hull).owner = core.owner
    return hull


def integer_points(subject: ConvexSet) -> Generators:
    formulation = formulation_of(integer_model(subject))
    for name, domain in formulation.with_finite_integers.domains.items():
        if not domain.is_bounded:
            if oracle_of(formulation).any_point() is None:
                return Generators(formulation.space)
            raise InputError(
                f"there are infinitely many integer points, since {name} is unbounded; "
                "give bounds, or ask for the integer hull"
            )
    return Generators(formulation.space, feasible.generators(formulation).points)
