"""HiGHS, in floating point. What it finds is only ever a proposal for exact arithmetic to check."""

from __future__ import annotations

from dataclasses import replace
from threading import Event, Thread
from time import perf_counter
from typing import TYPE_CHECKING, Literal

import numpy as np

from polyrlt.base.progress import pulse
from polyrlt.engines.matrices import Matrix, magnitude, roomy, vector
from polyrlt.engines.sparse import System

if TYPE_CHECKING:
    from highspy import Highs, HighsCallbackEvent

Status = Literal["optimal", "infeasible", "unbounded", "unknown"]
BACKGROUND_ENTRIES = 20_000  # larger programs are solved on a thread, so that Ctrl-C is seen


def _quotient(entry: int, divisor: int) -> float:
    limit = divisor * 10**18
    return max(-limit, min(limit, entry)) / divisor


def scaled_rows(system: System) -> Matrix:
    """The entries as floats, each row divided by its largest."""
    scales = np.ones(len(system), dtype=system.entries.dtype)
    np.maximum.at(scales, system.row_of_entry, np.abs(system.entries))
    return (system.entries / scales[system.row_of_entry]).astype(float)


def _units(system: System) -> Matrix | None:
    """Powers of two that even out the columns (Curtis and Reid), or None if these are even enough.

    A cube of a variable up to 300 would otherwise drown in HiGHS's absolute tolerances.
    """
    if not 10_000 <= system.largest < 10**300:
        return None
    rows, columns, sizes = system.row_of_entry, system.columns, np.log2(np.abs(system.entries).astype(float))
    in_row, in_column = np.diff(system.starts).clip(1), np.bincount(columns, minlength=system.width).clip(1)
    exponents = np.zeros(system.width)
    for _ in range(30):
        means = np.bincount(rows, sizes + exponents[columns], len(system)) / in_row
        exponents = np.bincount(columns, means[rows] - sizes, system.width) / in_column
    whole = np.round(exponents - exponents.min()).astype(int).tolist()
    return vector([1 << k for k in whole]) if 10 <= max(whole) <= 500 else None


def _times(entries: Matrix, units: Matrix) -> Matrix:
    return roomy(entries, magnitude(entries) * magnitude(units)) * units


class FloatProgram:
    """min c.x over a system with free variables. Each solve starts from the last basis."""

    seconds = 0.0  # spent inside HiGHS by all programs, for the benchmarks

    def __init__(self, system: System, even: bool = True) -> None:
        import highspy

        self.system, self._units, self.size = system, _units(system) if even else None, 1
        if self._units is not None:
            system = replace(system, entries=_times(system.entries, self._units[system.columns]))
        count, n = len(system), system.width - 1
        linear = system.columns > 0
        rows, entries = system.row_of_entry[linear], system.entries[linear]
        self.scales = np.ones(count, dtype=system.entries.dtype)  # each row is divided by its largest entry
        np.maximum.at(self.scales, rows, np.abs(entries))
        lower = np.zeros(count)
        with_constant = system.row_of_entry[~linear]
        lower[with_constant] = [
            -_quotient(b, s) for b, s in zip(system.entries[~linear].tolist(), self.scales[with_constant].tolist())
        ]

        lp = highspy.HighsLp()
        lp.num_col_, lp.num_row_ = n, count
        lp.col_cost_, lp.col_lower_, lp.col_upper_ = np.zeros(n), np.full(n, -np.inf), np.full(n, np.inf)
        lp.row_lower_, lp.row_upper_ = lower, np.where(system.is_equation, lower, np.inf)
        lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
        lp.a_matrix_.start_ = np.searchsorted(rows, np.arange(count + 1)).astype(np.int32)
        lp.a_matrix_.index_ = (system.columns[linear] - 1).astype(np.int32)
        lp.a_matrix_.value_ = (entries / self.scales[rows]).astype(float)
        self.solver = highspy.Highs()
        self.solver.silent()
        self.large = len(entries) > BACKGROUND_ENTRIES
        self.solver.setOptionValue("presolve", "off")
        self.solver.setOptionValue("simplex_strategy", 0)  # primal or dual, as the basis suggests
        self._usable = self.solver.passModel(lp) != highspy.HighsStatus.kError and count > 0 and n > 0
        self._statuses: dict[highspy.HighsModelStatus, Status] = {
            highspy.HighsModelStatus.kOptimal: "optimal",
            highspy.HighsModelStatus.kInfeasible: "infeasible",
            highspy.HighsModelStatus.kUnbounded: "unbounded",
        }
        self.columns = np.arange(n, dtype=np.int32)
        self._filled, self._factored = self._usable and self.solver.getNumNz() > 0, False

    def sharpen(self) -> None:
        """HiGHS's finest tolerances. Means of many variables' products are tiny, and the usual ones blur their rows."""
        for side in ("primal", "dual"):
            self.solver.setOptionValue(f"{side}_feasibility_tolerance", 1e-10)

    def set_row(self, row: int, constant: int | None, is_equation: bool) -> None:
        """Give a row another constant; None switches it off."""
        unit = 1 if self._units is None else int(self._units[0])
        lower = -np.inf if constant is None else -_quotient(constant * unit, int(self.scales[row]))
        self.solver.changeRowBounds(row, lower, lower if is_equation else np.inf)

    def confine(self, size: float) -> None:
        """Bound each variable's size."""
        ends = np.full(len(self.columns), size)
        self.solver.changeColsBounds(len(ends), self.columns, -ends, ends)

    def add_rows(self, rows: Matrix) -> None:
        """Inequalities in floats, for a program that is not `even`, and whose basis and duals are not wanted."""
        which, columns = np.nonzero(rows[:, 1:])
        starts = np.searchsorted(which, np.arange(len(rows))).astype(np.int32)
        entries, upper = rows[which, columns + 1], np.full(len(rows), np.inf)
        self.solver.addRows(len(rows), -rows[:, 0], upper, len(which), starts, columns.astype(np.int32), entries)

    @property
    def added(self) -> int:
        return self.solver.getNumRow() - len(self.system)

    def drop_rows(self, added: Matrix) -> None:
        """By their places among the rows that were added."""
        self.solver.deleteRows(len(added), (len(self.system) + added).astype(np.int32))

    def solve(self, cost: Matrix, basis: bool = True) -> Status:
        """Minimise `cost`, divided by its `size`.

        Without `basis`, a large program may end in the interior of its optimal face, which is much quicker.
        """
        if not self._usable:
            return "unknown"
        cost = cost if self._units is None else _times(cost, self._units[1:])
        self.size = magnitude(cost) or 1
        self.solver.changeColsCost(len(cost), self.columns, np.asarray(cost / self.size, dtype=float))
        started = perf_counter()
        if self.large:
            # From cold, an interior-point method is many times faster on these degenerate programs.
            cold = not self.solver.getBasis().valid
            self.solver.setOptionValue("presolve", "on" if cold else "off")
            self.solver.setOptionValue("solver", "ipm" if cold else "simplex")
            self.solver.setOptionValue("run_crossover", "on" if basis else "off")
            self.solver.setOptionValue("ipm_optimality_tolerance", 1e-10)
            run_interruptibly(self.solver)
        else:
            self.solver.run()
        FloatProgram.seconds += perf_counter() - started
        status = self._statuses.get(self.solver.getModelStatus(), "unknown")
        self._factored = status == "optimal" and not self.large and self._filled
        return status

    def point(self) -> list[float]:
        values: list[float] = self.solver.getSolution().col_value
        return values if self._units is None else (self._units[1:] / self._units[0] * np.array(values)).tolist()

    def falls_below(self, level: int) -> bool:
        """Whether the optimum seems to be less than the level."""
        unit = 1 if self._units is None else int(self._units[0])
        return self.solver.getObjectiveValue() < (scaled := _quotient(level * unit, self.size)) - 1e-11 * (
            1 + abs(scaled)
        )

    def multipliers(self) -> tuple[Matrix, list[float]]:
        """The rows that have one, and their multipliers for the cost and the rows as they were given."""
        used = (duals := self.duals()).nonzero()[0]
        size, scales = min(self.size, 10**300), self.scales[used].tolist()
        return used, [y * (size / scale) for y, scale in zip(duals[used].tolist(), scales)]

    def duals(self) -> Matrix:
        """The multipliers of the rows divided by their `scales`, for the cost divided by its `size`."""
        return np.array(self.solver.getSolution().row_dual)

    def active(self) -> Matrix | None:
        """The nonbasic rows, then the nonbasic columns numbered after all rows; None without a basis."""
        if not self._factored:  # the quick way crashes HiGHS unless the simplex method has just factored the basis
            if not self._filled or not (basis := self.solver.getBasis()).valid:
                return None
            return np.flatnonzero([status.name != "kBasic" for status in (*basis.row_status, *basis.col_status)])
        count = len(self.system)
        basic = self.solver.getBasicVariables()[1]  # type: ignore[attr-defined]  # not in highspy's stubs
        nonbasic = np.ones(count + len(self.columns), dtype=bool)
        nonbasic[np.where(basic < 0, -1 - basic, count + basic)] = False
        return np.flatnonzero(nonbasic)


def run_interruptibly(solver: Highs) -> None:
    """Run HiGHS on a thread while this one attends to interrupts, limits and progress."""
    stop, finished = Event(), Event()

    def poll(event: HighsCallbackEvent) -> None:
        event.interrupt(stop.is_set())

    def work() -> None:
        try:
            solver.run()
        finally:
            finished.set()

    hooks = (solver.cbSimplexInterrupt, solver.cbIpmInterrupt, solver.cbMipInterrupt)
    for hook in hooks:
        hook.subscribe(poll)
    Thread(target=work, daemon=True).start()
    try:
        while not finished.wait(0.1):
            pulse()
    finally:
        stop.set()
        finished.wait()
        for hook in hooks:
            hook.unsubscribe(poll)


def binary_proposal(system: System, goals: list[Matrix]) -> list[bool]:
    """A 0-1 solution that minimises the goals one after another, as far as floats tell; empty if none is found."""
    import highspy

    program = FloatProgram(system, even=False)
    solver, columns, n = program.solver, program.columns, system.width - 1
    solver.setOptionValue("presolve", "on")
    solver.setOptionValue("mip_rel_gap", 0.0)
    solver.changeColsBounds(n, columns, np.zeros(n), np.ones(n))
    solver.changeColsIntegrality(n, columns, np.array([highspy.HighsVarType.kInteger] * n))
    for cost in (goal[1:].astype(float) for goal in goals):
        solver.changeColsCost(n, columns, cost)
        run_interruptibly(solver)
        if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return []
        ones = np.array(solver.getSolution().col_value) > 0.5
        solver.addRow(-np.inf, cost @ ones + 0.5, n, columns, cost)
    return ones.tolist()
