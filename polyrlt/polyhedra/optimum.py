"""The optimum of a linear function on a polyhedron, with its proof."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, partial
from typing import Literal

import numpy as np

from polyrlt.algebra.notation import Typeset, latex_number
from polyrlt.algebra.point import Point
from polyrlt.algebra.polynomial import Constraint, Polynomial
from polyrlt.engines.sparse import System
from polyrlt.polyhedra.core import Core
from polyrlt.polyhedra.oracle import Shadow


@dataclass(frozen=True, repr=False)
class Optimum(Typeset):
    """The exact outcome of a linear program; `status` is "optimal", "unbounded" or "infeasible".

    When unbounded, `point` is feasible and the objective improves without end along `ray`.
    """

    status: Literal["optimal", "unbounded", "infeasible"]
    value: Fraction | None
    point: Point | None
    ray: Point | None
    _duals: Callable[[], dict[Constraint, Fraction]] = field(compare=False)

    @cached_property
    def duals(self) -> dict[Constraint, Fraction]:
        """The proof: a multiplier for each constraint that takes part.

        The weighted sum of their slacks is objective - value for a minimum, value - objective for a
        maximum, and a negative constant if there is no point.
        """
        return self._duals()

    def __repr__(self) -> str:
        if self.status == "optimal":
            return f"optimal value {self.value} at {self.point}"
        return self.status if self.ray is None else f"unbounded from {self.point} along {self.ray}"

    def latex(self) -> str:
        if self.value is None or self.point is None:
            return rf"\text{{{self.status}}}" + (rf"\text{{ along }}{self.ray.latex()}" if self.ray else "")
        return rf"\text{{optimal value }}{latex_number(self.value)}\text{{ at }}{self.point.latex()}"


def optimize(core: Core, objective: Polynomial, sign: int) -> Optimum:
    """Minimise sign * objective."""
    space, row = core.space, core.space.row(sign * objective)
    duals = partial(_duals, core, sign * objective)
    if core.data.known_generators():
        best, ray = core.data.oracle.lowest(row) or (None, None)
    else:
        solution = core.data.shadow.solve(row, vertex=True)
        best, ray = solution.point, solution.ray
    if best is None:
        return Optimum("infeasible", None, None, None, duals)
    if ray is not None:
        return Optimum("unbounded", None, space.point(best), space.point(ray), duals)
    return Optimum("optimal", objective.at(point := space.point(best)), point, None, duals)


def _duals(core: Core, objective: Polynomial) -> dict[Constraint, Fraction]:
    space, system = core.space, core.data.system
    if system is None or core.data.generators is not None:
        system = System.from_cone(core.given_rows())
    duals = {}
    for index, multiplier in Shadow(system).solve(space.row(objective)).multipliers.items():
        constraint = space.constraint_of(system, index)
        turned = space.row(constraint.slack).tolist() != system.dense(np.array([index]))[0].tolist()
        duals[constraint] = multiplier * space.scale(objective) * (-1 if turned else 1)
    return duals
