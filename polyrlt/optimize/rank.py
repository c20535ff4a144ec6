"""The rank of an inequality: the first level of a hierarchy that implies it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from math import inf
from typing import Literal, NamedTuple

from polyrlt.algebra.notation import name_list
from polyrlt.algebra.parse import Inequality
from polyrlt.algebra.point import Point
from polyrlt.algebra.polynomial import Constraint
from polyrlt.algebra.table import Cell, Table, Tabular
from polyrlt.base.errors import Incomplete, InputError, LimitError, unknown, whole_number
from polyrlt.base.progress import Task
from polyrlt.facets.closures import TITLES, ClosureKind
from polyrlt.facets.subject import Subject
from polyrlt.models.formulation import Formulation
from polyrlt.models.model import Model, formulation_of
from polyrlt.optimize import rlt_levels
from polyrlt.optimize.closure_levels import Rounds, Settled, last_round
from polyrlt.polyhedra.oracle import Lowest

RankKind = Literal["rlt", ClosureKind]
RankStatus = Literal["found", "invalid", "never", "limit"]

ENDLESS_LEVELS = 8  # so many are tried unasked where a hierarchy has no top


class Levels(NamedTuple):
    """A kind of hierarchy. Its functions get the model with the inequality's slack as the objective to minimise."""

    title: str
    # Gives the function from a level to the exact optimum over it, in the model's variables, or to None if it is empty.
    climb: Callable[[Formulation], Callable[[int], Lowest | None]]
    # The level after which nothing changes, if there is one, and whether it is known to be the hull.
    top: Callable[[Formulation], tuple[int, bool] | None] = lambda formulation: None


KINDS: dict[RankKind, Levels] = {
    "rlt": Levels("RLT", lambda formulation: partial(rlt_levels.lowest, formulation), rlt_levels.top),
    **{kind: Levels(title, partial(Rounds, kind), partial(last_round, kind)) for kind, title in TITLES.items()},
}


def _written(point: Point) -> str:
    is_uniform = len(point) > 6 and len(set(point)) == 1
    return f"the point whose coordinates are all {point[0]}" if is_uniform else point.assignment()


@dataclass(frozen=True, repr=False)
class Rank(Tabular):
    """The first `level` of a hierarchy that implies an inequality.

    `status` is "found", "invalid", "never" (valid, but implied by no level) or "limit". In the last three cases
    `level` is None and `reason` says why. The rank is proved to be `at_least` so much, and `at_most` so much
    unless that is None.

    `bounds[d]` is the exact optimum of the left side over level d, for each level that does not imply the
    inequality; it is infinite where there is no bound. `point` violates the inequality. It lies in the last of
    these levels, or is feasible if the inequality is invalid.
    """

    constraint: Constraint
    kind: RankKind
    status: RankStatus
    bounds: tuple[Fraction | float, ...]
    point: Point | None = None
    at_most: int | None = None
    reason: str = ""

    @property
    def level(self) -> int | None:
        """The rank, if it was found."""
        return len(self.bounds) if self.status == "found" else None

    @property
    def at_least(self) -> int:
        """No lower level implies the inequality."""
        return len(self.bounds)

    def _finding(self) -> str:
        rank = f"{KINDS[self.kind].title} rank"
        if self.status == "found":
            return f"has {rank} {self.level}"
        if self.status != "limit":
            return f"has no {rank}: {self.reason}"
        if self.at_most is None:
            return f"has {rank} at least {self.at_least}, if it has one: {self.reason}"
        return f"has {rank} between {self.at_least} and {self.at_most}: {self.reason}"

    def table(self) -> Table:
        """The bound at each level that does not imply the inequality."""
        rows: list[list[Cell]] = [[d, b if isinstance(b, Fraction) else "none"] for d, b in enumerate(self.bounds)]
        where = "It fails at" if self.status == "invalid" else f"Level {self.at_least - 1} still holds"
        notes = [] if self.point is None else [f"{where} {_written(self.point)}."]
        return Table(["level", "bound"] if rows else [], rows, f"{self.constraint} {self._finding()}", notes)


class _Search:
    """Climbs the levels. At each moment its attributes hold what is proved."""

    def __init__(self, model: Model, inequality: Inequality, kind: RankKind) -> None:
        self.subject, self.kind, self.levels = Subject(model), kind, KINDS[kind]
        self.constraint = self.subject.constraint(inequality)
        if self.constraint.is_equation:
            raise InputError(f"{self.constraint} is an equation; ask for the rank of each of its sides, <= and >=")
        self.formulation = replace(formulation_of(model), objective=self.constraint.slack, sense="minimize")
        self.formulation.require_polynomial()
        self.space, self.row = self.subject.space, self.subject.space.row(self.constraint.slack)
        self.lowest = self.levels.climb(self.formulation)
        self.bounds: list[Fraction | float] = []
        self.point: Point | None = None
        self.at_most: int | None = None

    def result(self, status: RankStatus, reason: str = "") -> Rank:
        at_most = len(self.bounds) if status == "found" else self.at_most if status == "limit" else None
        return Rank(self.constraint, self.kind, status, tuple(self.bounds), self.point, at_most, reason)

    def never(self, valid: bool | None, reason: str) -> Rank:
        if self.kind == "rlt":
            domains = self.formulation.with_finite_integers.domains
            if free := [name for name in self.formulation.discrete if domains[name].count == inf]:
                reason += f"; integers without bounds give no factors: {name_list(free)[1:-1]}"
        elif self.kind == "chvatal-gomory" and self.formulation.continuous:
            reason += "; these cuts leave out the continuous variables"
        return self.result("never", "it is valid, but " * bool(valid) + reason)

    def is_implied(self, level: int) -> bool:
        found = self.lowest(level)
        if found is None or (violating := found.violating(self.row)) is None:
            return True
        body, self.point = self.constraint.body, self.space.point(violating)
        side = 1 if self.constraint.sense == "<=" else -1
        self.bounds.append(Fraction(body.at(self.point) - body.constant) if found.ray is None else side * inf)
        return False

    def is_valid(self) -> bool | None:
        """None where the hull is out of reach, as for a nonconvex model."""
        try:
            violating = self.subject.oracle.violating(self.row)
        except (InputError, LimitError):
            return None
        if violating is not None:
            self.point = self.space.point(violating)
        return violating is None

    def run(self, max_level: int | None) -> Rank:
        if self.is_implied(0):
            return self.result("found")
        valid = self.is_valid()
        top, is_hull = self.levels.top(self.formulation) or (None, False)
        self.at_most = top if valid and is_hull else None
        last = max_level if max_level is not None else ENDLESS_LEVELS if top is None else top
        with Task("searching the levels") as task:
            while valid is not False and not (self.point is not None and self.formulation.holds_at(self.point)):
                if len(self.bounds) == self.at_most:  # only the hull is left
                    return self.result("found")
                if top is not None and len(self.bounds) > top:
                    return self.never(valid, f"the levels end at {top}, which is not the hull of this model")
                if len(self.bounds) > last:
                    return self.result("limit", f"the search ended at level {last} (max_level=..., --max-level)")
                try:
                    if self.is_implied(len(self.bounds)):
                        return self.result("found")
                except Settled as end:
                    return self.never(valid, str(end))
                task.step()
        return self.result("invalid", "it is invalid")


def rank(model: Model, inequality: Inequality, kind: RankKind, max_level: int | None) -> Rank:
    if not isinstance(kind, str) or kind not in KINDS:
        raise unknown("kind of rank", kind, KINDS)
    most = None if max_level is None else whole_number(max_level, "max_level")
    search = _Search(model, inequality, kind)
    try:
        return search.run(most)
    except (LimitError, Incomplete) as stop:
        return search.result("limit", str(stop))
