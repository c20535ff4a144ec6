"""The two descriptions of a polyhedron, each computed from the other when it is first needed.

A polyhedron P is held as the closed cone over {1} x P. Both descriptions are then a `Cone`, and one
routine converts in either direction.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from polyrlt.base.options import Engine
from polyrlt.engines import audit
from polyrlt.engines.cones import Cone, dual, most_rays
from polyrlt.engines.linear import echelon, kernel, modulo, rank
from polyrlt.engines.matrices import Matrix, distinct, no_rows, stack
from polyrlt.engines.redundancy import minimal, minimal_by_lp
from polyrlt.engines.sparse import System
from polyrlt.polyhedra.oracle import Generated, Oracle, Shadow

CONVERSION_RAYS = 20_000  # if the other description could be longer, redundancy is settled by LP


def unit_row(width: int) -> Matrix:
    """As a constraint, 1 >= 0; as a point, the origin."""
    return np.eye(1, width, dtype=np.int64)


def _normal(cone: Cone) -> Cone:
    linear = echelon(cone.linear)
    return Cone(modulo(cone.rows, linear), linear)


def _conversion_is_cheap(cone: Cone) -> bool:
    count, width = len(cone.rows), cone.width - len(cone.linear)
    return width <= 5 or most_rays(count, width) <= max(CONVERSION_RAYS, 20 * count * width)


def _are_box_corners(points: Matrix) -> bool:
    return bool((points[:, 0] == 1).all() and ((points == points.min(axis=0)) | (points == points.max(axis=0))).all())


class Descriptions:
    """What was given (`system`, `generators` or both) and the irredundant `outer` and `inner` forms."""

    def __init__(self, system: System | None, generators: Cone | None, engine: Engine | None = None) -> None:
        self.system, self.generators, self.engine = system, generators, engine
        given = system if system is not None else generators
        assert given is not None
        self.width = given.width

    @cached_property
    def given_rows(self) -> Cone:
        assert self.system is not None
        rows, equations = self.system.cone()
        return Cone(stack(rows, unit_row(self.width)), equations)

    def knows(self, name: str) -> bool:
        return name in vars(self)

    @cached_property
    def outer(self) -> Cone:
        """Facets and equations. The row 1 >= 0 is among them where it is a facet of the cone."""
        if self.is_empty:
            return Cone(no_rows(self.width), unit_row(self.width))
        check, generators = audit.Audit(), self.generators
        if self.system is None:
            assert generators is not None
            found = _normal(dual(self.inner if self.knows("inner") else generators, self.engine))
        elif generators is not None or self.knows("inner") or _conversion_is_cheap(self.given_rows):
            found = _normal(minimal(self.given_rows, generators := generators or self.inner))
        else:
            found = _normal(minimal_by_lp(self.given_rows))
            Shadow(self.system).confirm(found.both_ways(), check)
            return found
        check.extreme(found, generators, "a facet")
        return found

    @cached_property
    def inner(self) -> Cone:
        """Vertices and extreme rays, and lines."""
        check, given, nothing = audit.Audit(), self.generators, Cone(no_rows(self.width), no_rows(self.width))
        if given is None:
            found = dual(self.outer if self.knows("outer") else self.given_rows, self.engine)
        elif self.is_empty:
            return nothing
        elif not len(given.linear) and _are_box_corners(given.rows):  # the input is the answer
            return Cone(distinct(given.rows), given.linear)
        elif self.system is not None:
            found = minimal(given, self.given_rows)
        elif self.knows("outer") or _conversion_is_cheap(given):
            found = minimal(given, self.outer)
        else:
            found = _normal(minimal_by_lp(given))
            audit.among(found.rows, given.rows, found.linear)
            return found
        if not found.rows[:, 0].any():
            return nothing
        check.extreme(
            found := _normal(found), self.outer if self.system is None else self.given_rows, "a vertex or ray"
        )
        return found

    @cached_property
    def facets(self) -> Matrix:
        rows = self.outer.rows
        return rows[rows[:, 1:].any(axis=1)]

    @cached_property
    def equations(self) -> Matrix:
        if self.knows("outer") or self.is_empty:
            return self.outer.linear
        return echelon(kernel(stack(*known) if (known := self.known_generators()) else self.oracle.frame))

    @cached_property
    def is_empty(self) -> bool:
        if known := self.known_generators():
            return not known.rows[:, 0].any()
        return self.oracle.any_point() is None

    @cached_property
    def dimension(self) -> int:
        return -1 if self.is_empty else self.width - 1 - rank(self.equations)

    def known_generators(self) -> Cone | None:
        return self.inner if self.knows("inner") else self.generators

    def some_generators(self) -> Cone:
        """Generators, perhaps redundant."""
        return self.known_generators() or self.inner

    def some_system(self) -> System:
        """Constraints, perhaps redundant."""
        return self.system if self.system is not None else System.from_cone(Cone(self.facets, self.equations))

    @cached_property
    def shadow(self) -> Shadow:
        return Shadow(self.some_system())

    @property
    def oracle(self) -> Oracle:
        return self._generated if self.known_generators() else self.shadow

    @cached_property
    def _generated(self) -> Generated:
        return Generated.of(self.some_generators())
