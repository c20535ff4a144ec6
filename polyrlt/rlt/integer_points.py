"""The integer points of a polyhedron and their hull: the feasible set and the hull of a model."""

from __future__ import annotations

from dataclasses import replace
from math import prod

import numpy as np

from polyrlt.algebra.parse import Variables, as_names
from polyrlt.algebra.polynomial import Variable
from polyrlt.base.errors import Incomplete, InputError
from polyrlt.base.pace import paced
from polyrlt.engines.audit import Allowance
from polyrlt.engines.cones import Cone
from polyrlt.engines.matrices import product
from polyrlt.engines.solution import value_at
from polyrlt.engines.sparse import System
from polyrlt.models import feasible
from polyrlt.models.domain import Domain
from polyrlt.models.formulation import Formulation
from polyrlt.models.model import Model, formulation_of, model_of
from polyrlt.polyhedra.descriptions import Descriptions
from polyrlt.polyhedra.lattice import reduced_basis
from polyrlt.polyhedra.lists import Generators
from polyrlt.polyhedra.polyhedron import Polyhedron, core_of, polyhedron_of
from polyrlt.rlt.conversions import ConvexSet, as_polyhedron, from_polyhedron
from polyrlt.rlt.hull_oracle import LATTICE_VARIABLES, LONG_RANGE, oracle_of

LARGE_BOX = 1_000_000  # of candidates, beyond which a change of basis may pay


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


def _in_reduced_basis(formulation: Formulation) -> Generators:
    """The points of a thin or slanted polytope, listed in coordinates in which it fills much of its box."""
    space, relaxed = formulation.space, formulation.linear_part()
    rows, widths = relaxed.system.dense(), []
    for row in paced(rows):
        if (far := relaxed.lowest(-row)) is None:
            return Generators(space)
        widths.append(value_at(row, far.point))
    change = np.eye(space.width, dtype=object)
    change[1:, 1:] = reduced_basis(rows[:, 1:], widths, list(range(space.width - 1)))[0]
    system = System.from_cone(Cone(*(product(part, change.T) for part in relaxed.system.cone())))
    upright = from_polyhedron(polyhedron_of(space, Descriptions(system, None)), binary=(), integer=True)
    try:
        points = product(feasible.generators(formulation_of(upright)).points, change)
    except Incomplete as stop:
        for title, found in stop.partial.items():
            stop.partial[title] = Generators(space, product(found.matrix, change))
        raise
    feasible.confirm(formulation, points, Allowance(0.03, 0.001))
    return Generators(space, points)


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
    domains = formulation.with_finite_integers.domains.values()
    counts = [domain.count for domain in domains]
    is_lattice = formulation.is_linear and len(counts) <= LATTICE_VARIABLES and all(d.integer for d in domains)
    if is_lattice and prod(counts) > LARGE_BOX and max(counts) > LONG_RANGE:
        return _in_reduced_basis(formulation)
    return Generators(formulation.space, feasible.generators(formulation).points)
