"""Convex sets known only through optimisation, which is enough to find dimensions and faces."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from polyrlt.base.progress import Task
from polyrlt.engines.audit import Audit, Weighted
from polyrlt.engines.cones import Cone
from polyrlt.engines.linear import independent_rows, kernel, modulo
from polyrlt.engines.lp import LinearProgram
from polyrlt.engines.matrices import Matrix, distinct, narrow, no_rows, product, shortest, stack
from polyrlt.engines.redundancy import separate
from polyrlt.engines.solution import Solution, value_at
from polyrlt.engines.sparse import System


class Lowest(NamedTuple):
    """A point of the set; it minimises the row unless there is a ray from it along which the row falls."""

    point: Matrix
    ray: Matrix | None = None

    @property
    def generator(self) -> Matrix:
        return self.point if self.ray is None else self.ray

    def violating(self, row: Matrix) -> Matrix | None:
        """A point of the set on which the row is negative, if there is one."""
        value = value_at(row, self.point)
        if value < 0 or self.ray is None:
            return self.point if value < 0 else None
        steps = value // -value_at(row, self.ray) + 1
        return narrow(self.point.astype(object) + self.ray.astype(object) * steps * int(self.point[0]))


class Oracle:
    """A closed convex set. Rows and points are homogeneous vectors of length `width`."""

    width: int

    def lowest(self, row: Matrix) -> Lowest | None:
        """Minimise the row; None if the set is empty."""
        raise NotImplementedError

    def below(self, row: Matrix) -> Lowest | None:
        """A point where the row is negative, or a ray along which it falls; None if the row is valid."""
        answer = self.lowest(row)
        return answer if answer and value_at(row, answer.generator) < 0 else None

    def any_point(self) -> Matrix | None:
        answer = self.below(-np.eye(1, self.width, dtype=np.int64)[0])
        return answer.point if answer else None

    def face(self, row: Matrix) -> Oracle:
        """Where a valid row is zero."""
        raise NotImplementedError

    def known_equations(self) -> Matrix:
        return no_rows(self.width)

    @cached_property
    def frame(self) -> Matrix:
        """As many independent points and rays as there can be, a point first: the dimension plus one."""
        start = self.any_point()
        if start is None:
            return no_rows(self.width)
        found, equations = start[None], self.known_equations()
        with Task("finding the affine hull, dimension") as task:
            while len(unsettled := [row for row in modulo(kernel(found), equations) if row.any()]):
                row = unsettled[0]
                new = self.below(row) or self.below(-row)
                if new is None:
                    equations = stack(equations, row[None])
                else:
                    found = self.spanning(stack(found, new.generator[None]))
                task.step(new is not None)
        return found

    def spanning(self, found: Matrix) -> Matrix:
        """These independent points and rays, and any more that come cheaply with the last."""
        return found

    @property
    def dimension(self) -> int:
        return len(self.frame) - 1

    def violating(self, row: Matrix) -> Matrix | None:
        answer = self.below(row)
        return None if answer is None else answer.violating(row)


def separating_row(oracle: Oracle, point: Matrix) -> Matrix | None:
    """A facet or an equation of a nonempty set that is negative on the point; None if it lies within."""
    known = stack(oracle.points, oracle.rays) if isinstance(oracle, Generated) else oracle.frame
    while (row := separate(Cone(known, known[:0]), point)) is not None and (beyond := oracle.below(row)):
        known = stack(known, beyond.generator[None])
    return row


class Generated(Oracle):
    """The hull of points and rays. If given, `bases[i]` is a point from which ray i stays feasible."""

    def __init__(self, points: Matrix, rays: Matrix, bases: Matrix | None = None) -> None:
        self.points, self.rays, self.bases = points, rays, bases
        self.width = points.shape[1]

    @staticmethod
    def of(generators: Cone) -> Generated:
        rows = generators.both_ways()
        return Generated(rows[rows[:, 0] != 0], rows[rows[:, 0] == 0])

    def lowest(self, row: Matrix) -> Lowest | None:
        if not len(self.points):
            return None
        for i in np.flatnonzero(product(self.rays, row) < 0):
            return Lowest(self.points[0] if self.bases is None else self.bases[i], self.rays[i])
        values, scales = product(self.points, row), self.points[:, 0]
        if (scales == 1).all():
            return Lowest(self.points[values.argmin()])
        quotients = list(map(Fraction, values.tolist(), scales.tolist()))
        return Lowest(self.points[quotients.index(min(quotients))])

    def face(self, row: Matrix) -> Generated:
        return Generated(self.points[product(self.points, row) == 0], self.rays[product(self.rays, row) == 0])

    @cached_property
    def frame(self) -> Matrix:
        rows = stack(self.points, self.rays)
        return rows[independent_rows(rows)] if len(self.points) else self.points


class Shadow(Oracle):
    """The projection of a system's solutions on some of its columns, the first of which is column 0."""

    def __init__(self, system: System, columns: Sequence[int] | Matrix | None = None) -> None:
        self.system = system
        self.columns = np.arange(system.width) if columns is None else np.asarray(columns)
        self.width = len(self.columns)

    @cached_property
    def program(self) -> LinearProgram:
        return LinearProgram(self.system)

    def lifted(self, rows: Matrix) -> Matrix:
        result = np.zeros((*rows.shape[:-1], self.system.width), dtype=rows.dtype)
        result[..., self.columns] = rows
        return result

    def solve(self, row: Matrix, vertex: bool = False) -> Solution:
        return self.program.minimize(self.lifted(row), vertex)

    def lowest(self, row: Matrix) -> Lowest | None:
        return self._seen(self.solve(row))

    def below(self, row: Matrix) -> Lowest | None:
        solution = self.program.minimize(self.lifted(row), until_negative=True)
        answer = self._seen(solution)
        return answer if answer and (solution.status == "feasible" or value_at(row, answer.generator) < 0) else None

    def confirm(self, rows: Matrix, check: Audit) -> None:
        """The last check of inequalities that should be valid here. A linear program proposes each one's proof."""

        def proof(row: Matrix) -> list[Weighted]:
            multipliers = self.program.minimize(row, until_negative=True).multipliers.items()
            return [(y, self.system.is_equation[i], self.system.row(i)) for i, y in multipliers]

        check.implied(self.lifted(rows), proof)

    def _seen(self, solution: Solution) -> Lowest | None:
        if solution.point is None:
            return None
        ray = None if solution.ray is None else shortest(solution.ray[self.columns])
        return Lowest(shortest(solution.point[self.columns]), ray)

    def face(self, row: Matrix) -> Shadow:
        equation = System.from_cone(Cone(no_rows(self.system.width), self.lifted(row[None])))
        return Shadow(self.system + equation, self.columns)

    def known_equations(self) -> Matrix:
        if self.width < self.system.width:
            return no_rows(self.width)
        return self.system.dense(np.flatnonzero(self.system.is_equation))[:, self.columns]

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "program"}


class Projected(Oracle):
    """A row on the shadow is a row on the set, with zeros for the other columns."""

    def __init__(self, whole: Oracle, columns: list[int]) -> None:
        self.whole, self.columns, self.width = whole, columns, len(columns)

    def _lifted(self, row: Matrix) -> Matrix:
        lifted = np.zeros(self.whole.width, dtype=row.dtype)
        lifted[self.columns] = row
        return lifted

    def _seen(self, answer: Lowest | None) -> Lowest | None:
        return None if answer is None else Lowest(*(shortest(v[self.columns]) for v in answer if v is not None))

    def lowest(self, row: Matrix) -> Lowest | None:
        return self._seen(self.whole.lowest(self._lifted(row)))

    def below(self, row: Matrix) -> Lowest | None:
        return self._seen(self.whole.below(self._lifted(row)))

    def face(self, row: Matrix) -> Projected:
        return Projected(self.whole.face(self._lifted(row)), self.columns)


def projected(whole: Oracle, columns: list[int]) -> Oracle:
    """The shadow of a set on some columns, the first of which is column 0."""
    if isinstance(whole, Generated):
        bases = None if whole.bases is None else whole.bases[:, columns]
        return Generated(distinct(whole.points[:, columns]), whole.rays[:, columns], bases)
    return Projected(whole, columns)
