"""The one door to the engines: from a cone's rows to its generators, which by duality is also the way back.

An engine supplies `extreme_rays(rows)` for a pointed cone; equations and lines are settled here.
"""

from __future__ import annotations

from math import comb, inf
from typing import NamedTuple

import numpy as np

from polyrlt.base.errors import Incomplete
from polyrlt.base.options import Engine, checked, settings
from polyrlt.base.processes import run_apart
from polyrlt.engines import cddlib, race
from polyrlt.engines.linear import kernel, pivot_columns
from polyrlt.engines.matrices import Matrix, distinct_places, no_rows, primitive, product, stack
from polyrlt.engines.small import quick_rays

QUICK = 5000  # rows times the most rays that they could have


class Cone(NamedTuple):
    """One description of a cone: inequalities and equations, or rays and lines."""

    rows: Matrix
    linear: Matrix

    @property
    def width(self) -> int:
        return int(self.rows.shape[1])

    def both_ways(self) -> Matrix:
        """All rows, with each equation or line as an opposite pair."""
        return stack(self.rows, self.linear, -self.linear)


def most_rays(count: int, width: int) -> int:
    """McMullen's upper bound on the extreme rays of a pointed cone with `count` rows."""
    d = width - 1
    if count <= width or d < 1:
        return count
    return comb(count - (d + 1) // 2, d // 2) + comb(count - d // 2 - 1, (d + 1) // 2 - 1)


def _extreme_rays(
    rows: Matrix, given: Matrix, columns: list[int] | None, engine: Engine | None, budget: float
) -> Matrix:
    engine = checked("engine", engine or settings.engine)
    # cddlib cannot be interrupted, so it runs in this process only where even the worst case is quick.
    small = len(rows) * most_rays(*rows.shape) <= QUICK
    if engine == "cdd" or (engine == "auto" and small and cddlib.available()):
        cddlib.require()
        if len(rows) * most_rays(*rows.shape) > budget / 1000:
            raise race.OverBudget
        return (
            cddlib.extreme_rays(rows)
            if len(rows) * most_rays(*rows.shape) <= 20 * QUICK
            else run_apart("cddlib", cddlib.extreme_rays, rows)
        )
    if engine == "auto" and (rays := quick_rays(rows)) is not None:
        return rays
    return race.extreme_rays(rows, given, engine == "native", budget, columns)


def dual(cone: Cone, engine: Engine | None = None, budget: float = inf) -> Cone:
    """The extreme rays and a basis of the lines of {x : rows x >= 0, linear x = 0}.

    It raises `OverBudget` once the work, in about nanoseconds, passes the budget.

    >>> rays, lines = dual(Cone(np.array([[1, 0, 0], [1, 1, 0]]), no_rows(3)))
    >>> sorted(rays.tolist()), lines.tolist()
    ([[0, 1, 0], [1, -1, 0]], [[0, 0, 1]])
    """
    space = kernel(cone.linear) if len(cone.linear) else None
    rows = cone.rows if space is None else product(cone.rows, space.T)
    columns = pivot_columns(rows)

    def restored(found: Matrix) -> Matrix:
        rays = np.zeros((len(found), rows.shape[1]), dtype=found.dtype)
        rays[:, columns] = found
        return rays if space is None else primitive(product(rays, space))

    places = distinct_places(pointed := primitive(rows[:, columns]))
    try:
        given = cone.rows[places], columns if space is None else None
        rays = restored(_extreme_rays(pointed[places], *given, engine, budget) if columns else no_rows(0))
    except Incomplete as stop:
        stop.raw = {name: restored(found) for name, found in stop.raw.items()}
        raise
    return Cone(rays, kernel(rows) if space is None else primitive(product(kernel(rows), space)))
