"""The rounds of the closures, as `rank` climbs them. A round is projected only when the next one needs that."""

from __future__ import annotations

from math import gcd

from polyrlt.base.errors import LimitError
from polyrlt.base.options import settings
from polyrlt.engines.cones import Cone
from polyrlt.engines.matrices import matrix, no_rows
from polyrlt.engines.sparse import System
from polyrlt.facets.closures import TITLES, ClosureKind, LiftedRound, next_round, start
from polyrlt.models.formulation import Formulation
from polyrlt.polyhedra.oracle import Lowest, Shadow
from polyrlt.polyhedra.polyhedron import core_of

QUICK_ROWS = {"lift-and-project": 3000, "lovasz-schrijver": 12_000}  # so many cost less than a projection may
MOST_PROJECTED = 12  # in more variables than this, rounds stay lifted as far as the limit on rows allows


def _is_binary(model: Formulation) -> bool:
    return all(model.domains[name].is_binary for name in model.discrete)


def last_round(kind: ClosureKind, model: Formulation) -> tuple[int, bool] | None:
    """Each round of lift-and-project or of Lovász and Schrijver makes at least one more binary variable integral."""
    return (len(model.discrete), True) if kind != "chvatal-gomory" and _is_binary(model) else None


class Settled(Exception):
    """A round has changed nothing, and so no later one will."""


class Rounds:
    """Minimises the model's objective, an inequality's slack, over one round after another."""

    def __init__(self, kind: ClosureKind, model: Formulation) -> None:
        self.kind, self.model, self.row = kind, model, model.space.row(model.objective)
        self.projected, self.known = start(model, kind), 0  # the last round that is known by its facets

    def __call__(self, rounds: int) -> Lowest | None:
        """The optimum over a round; or over a larger set, if the slack is nonnegative even there."""
        if rounds == self.known:
            return self._lowest(self._system)
        if self.kind != "chvatal-gomory" and _is_binary(self.model):
            return self._lowest(self._lifted(rounds))
        self._project(rounds - 1)
        if self.kind == "chvatal-gomory" and (cut := self._own_cut()):
            found = self._lowest(self._system + cut)
            if found is None or found.violating(self.row) is None:
                return found
        self._project(rounds)
        return self._lowest(self._system)

    @property
    def _system(self) -> System:
        return core_of(self.projected).data.some_system()

    def _lowest(self, system: System) -> Lowest | None:
        return Shadow(system, range(self.model.space.width)).lowest(self.row)

    def _project(self, rounds: int) -> None:
        while self.known < rounds:
            closed = next_round(self.model, self.projected, self.kind)
            if closed.contains(self.projected):
                raise Settled(f"the rounds change nothing after round {self.known}")
            self.projected, self.known = closed, self.known + 1

    def _own_cut(self) -> System | None:
        """The Chvátal-Gomory cut that is parallel to the inequality, which often settles the last round."""
        if not any(normal := self.row[1:].tolist()) or set(self.model.objective.variables) & set(self.model.continuous):
            return None
        divisor, best = gcd(*normal), self._lowest(self._system)
        if best is None or best.ray is not None:
            return None
        normal, (lead, *point) = [c // divisor for c in normal], best.point.tolist()
        cut = [-sum(c * x for c, x in zip(normal, point)) // lead, *normal]
        return System.from_cone(Cone(matrix([cut], len(cut)), no_rows(len(cut))))

    def _lifted(self, rounds: int) -> System:
        def size() -> int:
            return int(len(self._system) * (2 * len(self.model.discrete)) ** (rounds - self.known))

        most = QUICK_ROWS[self.kind] if len(self.model.domains) <= MOST_PROJECTED else settings.max_rows
        while self.known < rounds - 1 and size() > min(most, settings.max_rows):
            self._project(self.known + 1)
        if size() > settings.max_rows:
            raise LimitError(
                f"{TITLES[self.kind]} round {rounds} has {size():,} products, beyond the limit of "
                f"{settings.max_rows:,} (options(max_rows=...), --max-rows)"
            )
        system = self._system
        for _ in range(self.known, rounds):
            system = LiftedRound(self.model, system, self.kind).system
        return system
