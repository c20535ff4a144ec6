"""The extreme rays of a cone, by a race between orders of insertion.

No order is good on every shape, and a bad one can cost a thousand times more. The likeliest order runs alone while its
end is near. The dearer it looks, the more work the others get, and one that overtakes it takes its place.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import cycle, islice
from math import inf

import numpy as np

from polyrlt.base.errors import Incomplete
from polyrlt.base.progress import Task
from polyrlt.engines import kernels, monotone
from polyrlt.engines.dispatch import INTERPRETED_WORK, kernels_for
from polyrlt.engines.linear import independent_rows
from polyrlt.engines.matrices import Matrix, approximate, blocks, magnitude, signs, stack
from polyrlt.engines.monotone import Dominant
from polyrlt.engines.native import CALL_WORK, DoubleDescription
from polyrlt.engines.orders import most_useful, orders

# Work is counted as in `steps.step_work`, in about nanoseconds.
HANDICAP = 16  # another order runs while it looks this many times cheaper than the leader
ENTRY = 15_000_000  # what an order is taken to cost before it has started
MANY = 4  # points to a dimension, for a dominant to be sought, and
FEWER = 7  # times fewer points, for a dominant to lead
CHOICE = 300_000  # of choosing one row


class OverBudget(Exception):
    """A conversion needs more work than it was given."""


class _Run:
    """One double description on its way through the rows; without an order, it chooses each next row.

    The rows may be those of a `dominant` of the cone's.
    """

    def __init__(self, rows: Matrix, order: Matrix | None, dominant: Dominant | None = None) -> None:
        self.chooses, self.rows, self.dominant = order is None, rows, dominant
        rows = rows[np.argsort((rows != 0).sum(axis=1), kind="stable") if order is None else order]
        basis = independent_rows(rows)
        self.cone, self.rest = DoubleDescription(rows[basis]), np.delete(rows, basis, axis=0)
        self.outlook: float = 0  # the work of the whole run, if the rows go on at their present cost

    @property
    def share_left(self) -> float:
        return len(self.rest) / len(self.rows)

    def rays(self) -> Matrix:
        """Once it has finished."""
        return (
            self.cone.rays()
            if self.dominant is None
            else stack(self.dominant.lasting(self.cone.rays()), self.dominant.bounds)
        )

    def some_rays(self) -> Matrix:
        """A ray of the larger cone that satisfies all rows is extreme here too. Time is up, so few are tried."""
        rays = self.cone.rays(5_000_000 // len(self.rows if self.dominant is None else self.dominant.points) + 1)
        rays = rays[(signs(rays, self.rows) >= 0).all(axis=1)]
        return rays if self.dominant is None else self.dominant.lasting(rays)

    def advance(self) -> None:
        cone, before = self.cone, self.cone.work
        if self.chooses and cone.alive.sum() > 4 * cone.dimension:
            step = len(self.rest) // 100 + 1
            chosen = step * most_useful(self.rest[::step], cone.some_edges(200))
            self.rest[[0, chosen]] = self.rest[[chosen, 0]]
            cone.work += CHOICE
        done = cone.extend(self.rest[:1] if self.chooses else self.rest, min(before // 8 + 1_000_000, CALL_WORK))
        self.rest = self.rest[done:]
        self.outlook = cone.work + (cone.work - before) / done * len(self.rest)


def _outermost(rows: Matrix, task: Task) -> Matrix:
    """Which rows remain, after dropping those that a small cone of the deepest cuts makes redundant.

    That takes out most inner points of a cloud. Floats only choose the cuts.
    """
    directions = approximate(rows)
    lead = directions[:, :1]
    directions /= lead if (lead > 1e-100).all() else np.abs(directions).max(axis=1, keepdims=True)
    taken = independent_rows(rows)
    cone, left = DoubleDescription(rows[taken]), np.delete(np.arange(len(rows)), taken)
    while 0 < 20 * len(rays := cone.rays()) < len(left):
        near = directions[left]
        deepest = left[sorted({int((near @ ray).argmin()) for ray in approximate(rays)})]
        deepest = deepest[: cone.extend(rows[deepest], 1000 * len(left))]
        if len(rays := cone.rays()) > 3000:
            break
        cutting = np.concatenate([(signs(rows[left[p]], rays) < 0).any(axis=1) for p in blocks(len(left), len(rays))])
        taken, left = taken + deepest.tolist(), left[cutting]
        task.step(0)
        if len(rays) > 10 * rows.shape[1] and cutting.mean() > 0.9:
            break
    return np.union1d(taken, left)


def _race(runs: list[_Run], entrants: Iterator[_Run], budget: float, task: Task) -> _Run:
    """The first run to finish. The leader is kept in runs[0]."""
    may_enter = True
    while len((leader := runs[0]).rest):
        rival = min(runs[1:], key=lambda run: run.outlook, default=None)
        if may_enter and HANDICAP * ENTRY * len(runs) < leader.outlook and len(leader.rest) > 2:
            runs += (entrant := list(islice(entrants, 1)))
            may_enter = bool(entrant)
            continue
        run = rival if rival and HANDICAP * rival.outlook < leader.outlook else leader
        run.advance()
        # A run that chooses takes the dearest rows early, so to pass it says little.
        has_passed = run.share_left < leader.share_left and run.outlook < leader.outlook and not leader.chooses
        if has_passed or not len(run.rest):
            runs[runs.index(run)], runs[0] = leader, run
        if len(runs[0].rest) and sum(run.cone.work for run in runs) > budget:
            raise OverBudget
        task.step(round((task.total or 0) * (1 - runs[0].share_left)) - task.done)
    return leader


def _entrants(rows: Matrix, given: Matrix, columns: list[int] | None, task: Task) -> Iterator[_Run]:
    """A dominant goes first if it has far fewer points. It may have many more facets, so both kinds take turns."""
    width = rows.shape[1]

    def plain(rows: Matrix, given: Matrix) -> Iterator[_Run]:
        if len(rows) > 100 * width and magnitude(rows) > 1:
            rows, given = rows[outer := _outermost(rows, task)], given[outer]
        yield from (_Run(rows, order) for order in orders(given, width))

    if columns is None or len(rows) < MANY * width or (whole := monotone.dominant(given)) is None:
        return plain(rows, given)
    dominant = whole.on(columns)
    runs = [plain(rows, given), (_Run(dominant.rows, order, dominant) for order in orders(whole.rows, width, True))]
    if FEWER * len(dominant.rows) <= len(rows):
        runs.reverse()
    return (run for entrants in islice(cycle(runs), 16) for run in islice(entrants, 1))


def extreme_rays(
    rows: Matrix,
    given: Matrix | None = None,
    compiled: bool = False,
    budget: float = inf,
    columns: list[int] | None = None,
) -> Matrix:
    """The extreme rays of a pointed cone with distinct rows.

    The rows may be `given` in other coordinates, and be those `columns` of them.
    """
    kernels_for(kernels, INTERPRETED_WORK if compiled or rows.size > 2000 else 0)
    runs: list[_Run] = []
    try:
        with Task("double description, row", len(rows)) as task:
            runs.append(next(entrants := _entrants(rows, rows if given is None else given, columns, task)))
            return _race(runs, entrants, budget, task).rays()
    except Incomplete as stop:
        stop.raw["rays"] = runs[0].some_rays() if runs else rows[:0]
        raise
