"""The best point of a system with bounded integer variables, in a time that grows with the digits of their ranges.

This is Lenstra's algorithm. The points that could improve on the best one known are cut into slices, on each of which
an integral linear function has one value. The functions are a basis that is reduced for the shape of those points,
so that few slices meet them. Reduction only steers: any basis gives the same optimum.
"""

from __future__ import annotations

from fractions import Fraction
from math import floor, gcd, inf

import numpy as np

from polyrlt.base.progress import Task
from polyrlt.engines.cones import Cone
from polyrlt.engines.linear import scaled_inverse
from polyrlt.engines.lp import EQUATION, OFF, LinearProgram
from polyrlt.engines.matrices import Matrix, matrix, vector
from polyrlt.engines.solution import value_at
from polyrlt.engines.sparse import System
from polyrlt.engines.tree import Value
from polyrlt.polyhedra.lattice import reduced_basis

PATIENCE = 6  # parallel slices, after which the rest gets a basis of its own
SHRINKING = 8  # once the gap is this many times smaller, the shape is measured anew


def _with(system: System, rows: list[list[int]], equations: list[list[int]]) -> System:
    return system + System.from_cone(Cone(matrix(rows, system.width), matrix(equations, system.width)))


class _Shrunk(Exception):
    """A better point has changed the shape of what is left."""


class IntegerSearch:
    """Minimises a row that is bounded below on the system, with integers in the columns `whole`.

    >>> triangle = System.from_rows([([1], [1]), ([2], [1]), ([0, 1, 2], [10**18, -3, -7])], [False] * 3, 3)
    >>> IntegerSearch(np.array([0, -4, -9]), [1, 2]).best(triangle).tolist()
    [1, 333333333333333331, 1]
    """

    def __init__(self, objective: Matrix, whole: list[int], cutoff: Value = inf, hasty: bool = False) -> None:
        """Only values below `cutoff` count. If `hasty`, the first of them will do."""
        self.objective, self.whole, self.value, self.hasty = objective, whole, cutoff, hasty
        self.point: Matrix | None = None
        self.constant, *self.costs = objective.tolist()
        is_whole = not np.delete(objective, [0, *whole]).any()
        self.step = gcd(*self.costs) if is_whole else 0  # between the objective's values
        self._least: Fraction | None = None

    def best(self, system: System) -> Matrix | None:
        with Task("lattice search, slices") as self._task:
            while True:
                try:
                    self._explore(system, PATIENCE)
                    return self.point
                except _Shrunk:
                    if self.hasty:
                        return self.point

    @property
    def _level(self) -> Value:
        """No better point has a greater value."""
        if not self.step or isinstance(self.value, float):
            return self.value
        return self.value - ((self.value - self.constant) % self.step or self.step)

    def _hopeful(self, program: LinearProgram) -> Matrix | None:
        """The program's optimum, unless that settles it."""
        self._task.step()
        if (point := program.minimize(self.objective).point) is None:
            return None
        value, entries = value_at(self.objective, point), point.tolist()
        if value >= self.value or value > self._level:
            return None
        if self._least is None:
            self._least, self._gap = value, self.value - value if self.value != inf else inf
        if any(entries[j] % entries[0] for j in self.whole):
            return point
        self.point, self.value = point, value
        if self.hasty or (value - self._least) * SHRINKING < self._gap:
            self._gap = value - self._least
            raise _Shrunk
        return None

    def _forms(self, system: System, start: Matrix, basis: Matrix) -> list[list[int]]:
        """A basis of the integral functions, thinnest first. Only rows that are met as tight are measured."""
        if not isinstance(level := self._level, float):
            q = level.denominator
            system = _with(system, [[level.numerator - q * self.constant, *(-q * c for c in self.costs)]], [])
        program, rows = LinearProgram(system, basis), system.dense()
        widths, done = [Fraction(0)] * len(rows), system.is_equation.copy()
        bounded, waiting = np.ones(len(rows), dtype=bool), list(range(len(rows)))[-1:]
        point: Matrix | None = start
        while point is not None:
            slacks = system.values(point).tolist()
            widths = [max(width, Fraction(slack, int(point[0]))) for width, slack in zip(widths, slacks)]
            waiting = [i for i in (*waiting, *(i for i, slack in enumerate(slacks) if not slack)) if not done[i]]
            if not waiting:
                break
            done[i := waiting[0]] = True
            if (far := program.minimize(-rows[i])).ray is not None:
                bounded &= system.values(far.ray) == 0
            point = far.point
        kept = np.flatnonzero(bounded).tolist()
        steps, _ = reduced_basis(rows[kept, 1:], [widths[i] for i in kept], [j - 1 for j in self.whole])
        forms = np.zeros((len(steps), system.width), dtype=object)
        forms[:, self.whole] = scaled_inverse(steps).T[::-1]
        return forms.tolist()

    def _explore(self, system: System, patience: int) -> None:
        if (start := self._hopeful(program := LinearProgram(system, np.arange(0)))) is None:
            return
        basis = program.basis[program.basis < len(system)]
        forms = self._forms(system, start, basis)
        program = LinearProgram(_with(system, forms, []), basis)
        for k in range(len(forms)):
            program.change(len(system) + k, OFF)

        def slices(point: Matrix, fixed: list[list[int]]) -> None:
            """Outwards from the optimum, so that on each side the bounds only grow."""
            form, row = forms[len(fixed)], len(system) + len(fixed)
            at = value_at(vector(form), point)
            sides = [(floor(at), -1), (floor(at) + 1, 1)][:: 1 if at % 1 <= Fraction(1, 2) else -1]
            for _ in range(patience):
                if not sides:
                    break
                k, step = sides.pop(0)
                program.change(row, EQUATION, shift=-k)
                if (inner := point if k == at else self._hopeful(program)) is not None:
                    slices(inner, [*fixed, [-k, *form[1:]]])
                    if value_at(self.objective, inner) <= self._level:
                        sides.append((k + step, step))
            program.change(row, OFF)
            for k, step in sides:
                self._explore(_with(system, [[-step * k, *(step * c for c in form[1:])]], fixed), 2 * patience)

        slices(start, [])
