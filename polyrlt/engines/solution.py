"""What a linear program returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

from polyrlt.engines.matrices import Matrix


@dataclass
class Solution:
    """The outcome of minimising c0 + c.x.

    optimal: `point` (t, t x) is best, and c is the sum of the rows' a weighted by `multipliers`.
    unbounded: `point` is feasible and the objective falls along `ray` (0, r).
    infeasible: the rows weighted by `multipliers` add up to a negative constant.
    feasible: `point` has a negative value. nonnegative: the weighted rows add up to c, with a constant of at most c0.
    """

    status: str
    point: Matrix | None = None
    ray: Matrix | None = None
    rows: list[int] = field(default_factory=list)
    weights: list[int] = field(default_factory=list)
    denominator: int = 1

    @cached_property
    def multipliers(self) -> dict[int, Fraction]:
        return {row: Fraction(w, self.denominator) for row, w in zip(self.rows, self.weights) if w}


def value_at(row: Matrix, point: Matrix) -> Fraction:
    """b + a.x at a homogeneous point, or a.r along a ray."""
    return Fraction(sum(a * x for a, x in zip(row.tolist(), point.tolist())), int(point[0]) or 1)
