"""Exact linear programming: HiGHS proposes a basis, and exact simplex pivots confirm or repair it.

A basis is a choice of n independent rows, held tight. Besides the system's own rows there is a pin x_j = 0
for each variable, which stands in where no row is available and must end with multiplier zero.
"""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property
from operator import mul
from typing import cast

import numpy as np
from flint import fmpq_mat, fmpz_mat

from polyrlt.base.progress import pulse
from polyrlt.engines.highs import FloatProgram
from polyrlt.engines.linear import independent_rows
from polyrlt.engines.matrices import SAFE, Matrix, integral, magnitude, product, roomy, to_flint, vector
from polyrlt.engines.safe_bounds import guessed_duals, guessed_optimum, guessed_point
from polyrlt.engines.solution import Solution
from polyrlt.engines.sparse import System

INEQUALITY, EQUATION, OFF, PIN = range(4)
GUESS_COLUMNS = 60  # beyond this, checking a rounded solution is cheaper than solving for it
GREEDY_PIVOTS = 30  # after these, Bland's rule takes over and rules out cycling


def _solve(a: fmpz_mat, right: list[int]) -> tuple[list[int], int]:
    if not right:
        return [], 1
    numerators, denominator = cast(fmpq_mat, a.solve(fmpz_mat(len(right), 1, right))).numer_denom()
    return [int(entry) for entry in numerators.entries()], int(denominator)


class LinearProgram:
    """A system to be minimised over again and again.

    >>> triangle = System.from_rows([([1], [1]), ([2], [1]), ([0, 1, 2], [1, -2, -3])], [False] * 3, 3)
    >>> best = LinearProgram(triangle).minimize(np.array([0, -1, -1]))
    >>> best.point.tolist(), best.multipliers
    ([2, 1, 0], {1: Fraction(1, 2), 2: Fraction(1, 2)})
    """

    def __init__(self, system: System, start: Matrix | None = None) -> None:
        """With some rows to `start` from, exact pivots do all the work. That suits tiny programs in wide numbers."""
        self.system, self.n, self._unaided = system, system.width - 1, start is not None
        pins = [([j], [1]) for j in range(1, system.width)]
        self._all = system + System.from_rows(pins, [False] * self.n, system.width)
        self._kinds = np.array([*system.is_equation.astype(int), *[PIN] * self.n], dtype=int)
        self._dense = self._all.dense() if len(self._all) * system.width < 2_000_000 else None
        self._equations, self._changed = np.flatnonzero(system.is_equation), False
        self._shifts: dict[int, int] = {}
        self.basis = np.arange(len(system), len(self._all)) if start is None else start

    @cached_property
    def proposer(self) -> FloatProgram:
        return FloatProgram(self.system)

    def change(self, row: int, kind: int = INEQUALITY, shift: int = 0) -> None:
        """Make a row an inequality or an equation with `shift` added to its constant, or switch it off."""
        self._kinds[row], self._changed = kind, True
        self._shifts.pop(row, None)
        if shift:
            self._shifts[row] = shift
        if not self._unaided:
            constant = None if kind == OFF else int(self._rows(np.array([row]))[0, 0])
            self.proposer.set_row(row, constant, kind == EQUATION)

    def minimize(self, objective: Matrix, vertex: bool = False, until_negative: bool = False) -> Solution:
        """With `vertex`, an optimal point lies on a minimal face: it is a vertex if there are any.

        With `until_negative`, only the sign of the optimum is wanted. The answer may then be a "feasible" point of
        negative value, or the multipliers that prove the objective "nonnegative", without a point.
        """
        if self._unaided:
            self._start(None)
            return self._reach_feasibility(cost := integral(objective)[1:].tolist()) or self._descend(cost, vertex)
        hopeful = self.proposer.solve(integral(objective)[1:]) == "optimal" and not vertex
        if hopeful and until_negative and not self._changed and (guess := self._guessed_sign(objective)):
            return guess
        cost = objective[1:].tolist()
        if hopeful and self.n > GUESS_COLUMNS:
            guess = self._guessed_optimum(cost) if self._changed else guessed_optimum(self.proposer, objective)
            if guess:
                return guess
        self._start(self.proposer.active())
        if infeasible := self._reach_feasibility(cost):
            return infeasible
        if until_negative and hopeful and sum(map(mul, objective.tolist(), self._point.tolist())) < 0:
            return Solution("feasible", self._point)
        return self._descend(cost, vertex)

    def _guessed_sign(self, objective: Matrix) -> Solution | None:
        """From HiGHS's point or multipliers in simple fractions, if these settle it exactly."""
        row = objective.tolist()
        if not self.proposer.falls_below(-row[0]) and (proof := self._guessed_proof(row)):
            return proof
        if (entries := guessed_point(self.proposer.point())) is None or sum(map(mul, row, entries)) >= 0:
            return None
        point, count = np.array(entries), len(self.system)
        slacks = self._values(point, max(map(abs, entries)))[:count]
        fits = slacks.min() >= 0 and not (len(self._equations) and slacks[self._equations].any())
        return Solution("feasible", point) if fits and count - np.count_nonzero(slacks) >= self.n else None

    def _guessed_proof(self, row: list[int]) -> Solution | None:
        """A facet is mostly a sum of the rows with whole weights, or nearly so."""
        used, multipliers = self.proposer.multipliers()
        if (guess := guessed_point(multipliers, min(self.proposer.size, 10**7) * 1e-9)) is None:
            return None
        t, *weights = guess
        if min(weights, default=0) < 0 and (np.array(weights)[~self.system.is_equation[used]] < 0).any():
            return None
        is_small = self._all.largest * sum(map(abs, weights)) < SAFE
        constant, *total = (np.array(weights, dtype=np.int64 if is_small else object) @ self._rows(used)).tolist()
        if constant > t * row[0] or total != [t * c for c in row[1:]]:
            return None
        return Solution("nonnegative", None, None, used.tolist(), weights, t)

    def _guessed_optimum(self, cost: list[int]) -> Solution | None:
        """HiGHS's point and multipliers in simple fractions, if they prove each other optimal on the changed rows."""
        if (entries := guessed_point(self.proposer.point())) is None or not (duals := guessed_duals(self.proposer)):
            return None
        point = np.array(entries)
        slacks, kinds = self._values(point)[: len(self.system)], self._kinds[: len(self.system)]
        weights, used = duals.weights, np.flatnonzero(duals.weights)
        is_feasible = (slacks[kinds == INEQUALITY] >= 0).all() and not slacks[kinds == EQUATION].any()
        is_signed = (weights[kinds == INEQUALITY] >= 0).all() and not weights[kinds == OFF].any()
        fits = self.system.combination(weights)[1:].tolist() == [c * duals.denominator for c in cost]
        if not (is_feasible and is_signed and fits) or slacks[used].any():
            return None
        return Solution("optimal", point, None, used.tolist(), weights[used].tolist(), duals.denominator)

    def _rows(self, indices: Matrix) -> Matrix:
        rows = self._all.dense(indices) if self._dense is None else self._dense[indices]
        if self._shifts:
            shifts = vector([self._shifts.get(i, 0) for i in indices.tolist()])
            rows = roomy(rows, magnitude(rows) + magnitude(shifts))
            rows[:, 0] += shifts.astype(rows.dtype)
        return rows

    def _values(self, point: Matrix, size: int | None = None) -> Matrix:
        small = (
            self._dense is not None
            and self._dense.size < 20_000
            and self._all.largest * (size or magnitude(point)) * len(point) < SAFE
        )
        values = self._dense @ point if small else self._all.values(point)
        if self._shifts:
            values = values.astype(object)
            for row, shift in self._shifts.items():
                values[row] += shift * int(point[0])
        return values

    def _start(self, proposal: Matrix | None) -> None:
        basis = self.basis if proposal is None else proposal
        basis = basis[self._kinds[basis] != OFF]
        try:
            if len(basis) == self.n:
                return self._adopt(basis)
        except ZeroDivisionError:  # singular in exact arithmetic
            pass
        pool = np.concatenate([basis, np.setdiff1d(np.flatnonzero(self._kinds == PIN), basis)])
        self._adopt(pool[independent_rows(self._rows(pool)[:, 1:])])

    def _adopt(self, basis: Matrix) -> None:
        rows = self._rows(basis)
        square = to_flint(rows[:, 1:])
        x, t = _solve(square, (-rows[:, 0]).tolist())
        self.basis, self._square, self._point = basis, square, vector([t, *x])
        self._slacks = self._values(self._point)

    def _pivot(self, position: int, row: int) -> None:
        pulse()
        basis = self.basis.copy()
        basis[position] = row
        self._adopt(basis)

    def _in_basis(self, row: list[int]) -> tuple[list[int], int]:
        return _solve(self._square.transpose(), row)

    def _reach_feasibility(self, cost: list[int]) -> Solution | None:
        """Dual simplex pivots, under a cost changed just enough for the basis to be dual feasible."""
        kinds, guide, pivots = self._kinds, None, 0
        while True:
            slacks = self._slacks
            wrong = np.flatnonzero(((slacks < 0) & (kinds <= EQUATION)) | ((slacks > 0) & (kinds == EQUATION)))
            if not len(wrong):
                return None
            roles, basis = kinds[self.basis].tolist(), self.basis.tolist()
            if guide is None:
                duals = self._in_basis(cost)[0]
                kept = vector([max(y, 0) if role == INEQUALITY else 0 for y, role in zip(duals, roles)])
                guide = product(self._rows(self.basis)[:, 1:].T, kept).tolist()
            row = int(wrong[np.abs(slacks[wrong]).argmax() if pivots < GREEDY_PIVOTS else 0])
            sign = 1 if slacks[row] < 0 else -1
            parts, scale = self._in_basis((sign * self._rows(np.array([row]))[0, 1:]).tolist())
            duals = self._in_basis(guide)[0]
            ratios = [
                (Fraction(y, part) if role == INEQUALITY else Fraction(-1), basis[i], i)
                for i, (y, part, role) in enumerate(zip(duals, parts, roles))
                if (role == PIN and part) or (role == INEQUALITY and part > 0)
            ]
            if not ratios:
                return Solution("infeasible", rows=[row, *basis], weights=[sign * scale, *(-p for p in parts)])
            self._pivot(min(ratios)[2], row)
            pivots += 1

    def _descend(self, cost: list[int], vertex: bool) -> Solution:
        """Primal simplex pivots from a feasible basis."""
        pivots = 0
        while True:
            duals, scale = self._in_basis(cost)
            roles, basis = self._kinds[self.basis].tolist(), self.basis.tolist()
            improving = [
                (role != PIN, -abs(y) if pivots < GREEDY_PIVOTS else basis[i], i)
                for i, (y, role) in enumerate(zip(duals, roles))
                if (role == PIN and y) or (role == INEQUALITY and y < 0)
            ]
            if improving:
                position = min(improving)[2]
                ray = self._release(position, -1 if duals[position] > 0 else 1)
                if ray is not None:
                    return Solution("unbounded", self._point, ray)
                pivots += 1
            elif not (vertex and any(self._unpin(i) for i, role in enumerate(roles) if role == PIN)):
                return Solution("optimal", self._point, None, basis, duals, scale)

    def _unpin(self, position: int) -> bool:
        return self._release(position, 1) is None or self._release(position, -1) is None

    def _release(self, position: int, sign: int) -> Matrix | None:
        """Move off one row of the basis to the first row in the way. If there is none, return the ray."""
        ray = vector([0, *_solve(self._square, [sign * (i == position) for i in range(self.n)])[0]])
        rates, kinds = self._all.values(ray), self._kinds
        blocking = np.flatnonzero(((rates < 0) & (kinds <= EQUATION)) | ((rates > 0) & (kinds == EQUATION)))
        if not len(blocking):
            return ray
        slacks = self._slacks[blocking]
        if (slacks == 0).any():
            row = blocking[(slacks == 0).argmax()]
        else:
            row = min(zip(map(Fraction, slacks.tolist(), (-rates[blocking]).tolist()), blocking.tolist()))[1]
        self._pivot(position, int(row))
        return None
