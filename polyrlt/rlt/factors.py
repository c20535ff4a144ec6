"""Sets of factors: they can be counted without being built, and are built without their null members."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from math import prod
from typing import Protocol

from polyrlt.algebra.polynomial import Terms
from polyrlt.rlt.formulation import Row
from polyrlt.rlt.identities import Identities

Factor = tuple[tuple[Row, ...], Terms]  # the rows multiplied, and their reduced product


class FactorSet(Protocol):
    def count(self) -> tuple[int, int]:
        """At most how many factors there are, and how many terms they have in all."""

    def expand(self, identities: Identities) -> Iterator[Factor]: ...


@dataclass(frozen=True)
class Factors:
    """The products of `orders` many rows: at most one from each group, and any from the pool, with repeats.

    >>> from polyrlt.rlt.domain import BINARY
    >>> from polyrlt.rlt.formulation import bound_rows
    >>> Factors([bound_rows(name, BINARY) for name in "xyz"], [], [2]).count()
    (12, 27)
    """

    groups: Sequence[Sequence[Row]]
    pool: Sequence[Row]
    orders: Sequence[int]

    def count(self) -> tuple[int, int]:
        return self._weighted(lambda row: 1), self._weighted(lambda row: len(row.slack.terms))

    def _weighted(self, weight: Callable[[Row], int]) -> int:
        top = max(self.orders, default=0)
        totals = [1] + [0] * top  # the generating function, by order
        for group in self.groups:
            w = sum(map(weight, group))
            for k in range(top, 0, -1):
                totals[k] += w * totals[k - 1]
        for row in self.pool:
            for k in range(1, top + 1):
                totals[k] += weight(row) * totals[k - 1]
        return sum(totals[k] for k in self.orders)

    def expand(self, identities: Identities) -> Iterator[Factor]:
        choices = [*self.groups, *([row] for row in self.pool)]

        def grow(rows: tuple[Row, ...], terms: Terms, start: int, missing: int) -> Iterator[Factor]:
            if not missing:
                yield rows, terms
                return
            for i in range(start, len(choices) - (0 if self.pool else missing - 1)):
                for row in choices[i]:
                    if longer := identities.multiply(terms, row.slack.terms):
                        yield from grow((*rows, row), longer, i + (i < len(self.groups)), missing - 1)

        for order in self.orders:
            yield from grow((), {(): 1}, 0, order)


@dataclass(frozen=True)
class Listed:
    """Factors that are given one by one, each as the rows to multiply."""

    factors: Sequence[tuple[Row, ...]]

    def count(self) -> tuple[int, int]:
        return len(self.factors), sum(prod(len(row.slack.terms) for row in rows) for rows in self.factors)

    def expand(self, identities: Identities) -> Iterator[Factor]:
        for rows in self.factors:
            if terms := multiplied(rows, identities):
                yield rows, terms


@dataclass(frozen=True)
class Crossed:
    """Each factor of one set times each of another."""

    first: FactorSet
    second: FactorSet

    def count(self) -> tuple[int, int]:
        (a, s), (b, t) = self.first.count(), self.second.count()
        return a * b, s * t

    def expand(self, identities: Identities) -> Iterator[Factor]:
        others = list(self.second.expand(identities))
        for rows, terms in self.first.expand(identities):
            for more, other in others:
                if both := identities.multiply(terms, other):
                    yield rows + more, both


ONE = Listed([()])


def multiplied(rows: Sequence[Row], identities: Identities) -> Terms:
    terms: Terms = {(): 1}
    for row in rows:
        terms = identities.multiply(terms, row.slack.terms)
    return terms
