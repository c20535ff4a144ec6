"""The 0-1 knapsack polytope."""

from __future__ import annotations

from collections.abc import Collection, Iterable

from polyrlt.algebra.numbers import Number, rational
from polyrlt.algebra.polynomial import Constraint, Polynomial
from polyrlt.base.errors import InputError
from polyrlt.conjectures.families import family
from polyrlt.models.covers import minimal_covers
from polyrlt.models.model import Model


@family(j=lambda m: m.x.indices)
def bound(m: Knapsack, j: int) -> list[Constraint]:
    """0 <= x[j] <= 1."""
    return [m.x[j] >= 0, m.x[j] <= 1]


@family(C=lambda m: m.covers())
def cover(m: Knapsack, C: Collection[int]) -> Constraint:
    """Not all items of a minimal cover fit."""
    return Polynomial.sum(m.x[j] for j in C) <= len(C) - 1


@family(C=lambda m: m.covers())
def extended_cover(m: Knapsack, C: Collection[int]) -> Constraint:
    """A cover inequality, with every item that is as heavy as the cover's heaviest."""
    heaviest = max(m.weights[j] for j in C)
    return Polynomial.sum(m.x[j] for j, weight in m.weights.items() if j in C or weight >= heaviest) <= len(C) - 1


class Knapsack(Model):
    """weights.x <= capacity, with items numbered from 1.

    >>> Knapsack([4, 3, 2], 5).covers()
    [(1, 2), (1, 3)]
    """

    families = (bound, cover, extended_cover)

    def __init__(self, weights: Iterable[Number], capacity: Number, profits: Iterable[Number] | None = None) -> None:
        super().__init__("knapsack")
        self.weights, self.capacity = dict(enumerate(map(rational, weights), 1)), rational(capacity)
        if min([self.capacity, *self.weights.values()]) < 0:
            raise InputError("weights and capacity must be nonnegative; GubKnapsack takes any signs")
        self.n = len(self.weights)
        self.x = self.binary("x", self.n)
        self.add(self.x @ list(self.weights.values()) <= self.capacity)
        self.maximize(0 if profits is None else self.x @ profits)

    def covers(self) -> list[tuple[int, ...]]:
        """The minimal covers."""
        return sorted(tuple(j + 1 for j in C) for C in minimal_covers(list(self.weights.values()), self.capacity))
