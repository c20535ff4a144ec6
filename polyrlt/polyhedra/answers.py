"""What questions about a polyhedron return."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

from polyrlt.algebra.notation import Typeset, latex_number
from polyrlt.algebra.point import Point
from polyrlt.algebra.polynomial import Constraint


@dataclass(frozen=True)
class Answer:
    """Yes or no. A no comes with a `witness` point and a valid constraint that it `violates`."""

    witness: Point | None = None
    violates: Constraint | None = None

    def __bool__(self) -> bool:
        return self.witness is None

    def __repr__(self) -> str:
        return "True" if self else f"False: {self.witness} violates {self.violates}"


@dataclass(frozen=True, repr=False)
class Optimum(Typeset):
    """The exact outcome of a linear program; `status` is "optimal", "unbounded" or "infeasible".

    When unbounded, `point` is feasible and the objective improves without end along `ray`.
    """

    status: str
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
