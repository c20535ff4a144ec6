"""The two descriptions of a polyhedron, each computed from the other when it is first needed.

A polyhedron P is held as the closed cone over {1} x P. Both descriptions are then a `Cone`, and one
routine converts in either direction.
"""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property
from math import inf

import numpy as np

from polyrlt.base.options import Engine
from polyrlt.engines import audit
from polyrlt.engines.cones import Cone, dual, most_rays
from polyrlt.engines.linear import echelon, kernel, modulo, rank
from polyrlt.engines.matrices import Matrix, distinct, matrix, no_rows, stack
from polyrlt.engines.race import OverBudget
from polyrlt.engines.redundancy import minimal, minimal_by_lp
from polyrlt.engines.sparse import System
from polyrlt.polyhedra.oracle import Generated, Oracle, Shadow

CONVERSION_RAYS = 20_000  # a conversion that cannot give more is cheap
LEAST_WORK, MOST_WORK = 2e8, 6e10  # of one that is tried in place of linear programs, in about nanoseconds


def unit_row(width: int) -> Matrix:
    """As a constraint, 1 >= 0; as a point, the origin."""
    return np.eye(1, width, dtype=np.int64)


def _normal(cone: Cone) -> Cone:
    """Of primitive rows."""
    linear = echelon(cone.linear)
    return Cone(modulo(cone.rows, linear) if len(linear) else cone.rows, linear)


def _trial_budget(cone: Cone) -> float:
    """How long to try a conversion, which shows the redundant rows, before one linear program for each row does.

    That is as long as the programs would take. So it matters little which description is asked for first.
    """
    count, width = len(cone.rows), cone.width - len(cone.linear)
    if width <= 5 or most_rays(count, width) <= max(CONVERSION_RAYS, 20 * count * width):
        return inf
    work = count * (1e6 + 30 * cone.rows.size)
    return min(work, MOST_WORK) if work > LEAST_WORK else 0


def _as_given(normal: Cone, given: Cone) -> Cone:
    """An irredundant description with its rows as they were given, since their sparsity guides the engine."""
    forms = dict(zip(map(tuple, modulo(given.rows, normal.linear).tolist()), given.rows.tolist()))
    return Cone(matrix([forms.get(tuple(row), row) for row in normal.rows.tolist()], given.width), normal.linear)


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
            return self._converted_generators(generators)
        if generators is None and not self.knows("inner") and (budget := _trial_budget(self.given_rows)):
            with suppress(OverBudget):
                self.inner = self._converted_rows(budget)
        if generators is None and not self.knows("inner"):
            found = _normal(minimal_by_lp(self.given_rows))
            Shadow(self.system).confirm(found.both_ways(), check)
            return found
        found = _normal(minimal(self.given_rows, generators := generators or self.inner))
        check.extreme(found, generators, "a facet")
        return found

    @cached_property
    def inner(self) -> Cone:
        """Vertices and extreme rays, and lines."""
        check, given = audit.Audit(), self.generators
        if given is None:
            return self._converted_rows()
        if self.is_empty:
            return Cone(no_rows(self.width), no_rows(self.width))
        if not len(given.linear) and _are_box_corners(given.rows):  # the input is the answer
            return Cone(distinct(given.rows), given.linear)
        if self.system is None and not self.knows("outer") and (budget := _trial_budget(given)):
            with suppress(OverBudget):
                self.outer = self._converted_generators(given, budget)
        if self.system is None and not self.knows("outer"):
            found = _normal(minimal_by_lp(given))
            audit.among(found.rows, given.rows, found.linear)
            return found
        rows = self.outer if self.system is None else self.given_rows
        check.extreme(found := _normal(minimal(given, rows)), rows, "a vertex or ray")
        return found

    def _converted_generators(self, given: Cone, budget: float = inf) -> Cone:
        check = audit.Audit()
        found = _normal(dual(_as_given(self.inner, given) if self.knows("inner") else given, self.engine, budget))
        check.extreme(found, given, "a facet")
        return found

    def _converted_rows(self, budget: float = inf) -> Cone:
        check, given = audit.Audit(), self.given_rows
        found = dual(_as_given(self.outer, given) if self.knows("outer") else given, self.engine, budget)
        if not found.rows[:, 0].any():
            return Cone(no_rows(self.width), no_rows(self.width))
        check.extreme(found := _normal(found), given, "a vertex or ray")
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
