"""Sets of factors: they can be counted without being built, and are built without their null members."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from math import comb, prod
from operator import or_
from typing import Protocol

from polyrlt.algebra.polynomial import MAX_DEGREE, Terms
from polyrlt.base.pace import paced, spend
from polyrlt.models.formulation import Row
from polyrlt.rlt.identities import Identities

Factor = tuple[tuple[Row, ...], Terms]  # the rows multiplied, and their reduced product
HOPELESS = 10**9  # so many factors are never built, and a rough count of their terms will do


def _length(row: Row) -> int:
    return len(row.slack.terms)


def _series(groups: Sequence[Sequence[Row]], pool: Sequence[Row], top: int, weight: Callable[[Row], int]) -> list[int]:
    """The generating function of the products, by order; a product weighs the product of its rows' weights."""
    totals = [1] + [0] * top
    for group in paced(groups, 1 + top):
        w = sum(map(weight, group))
        for k in range(top, 0, -1):
            totals[k] += w * totals[k - 1]
    for w in map(weight, pool):
        for k in paced(range(1, top + 1)):
            totals[k] += w * totals[k - 1]
    return totals


def _monomials(rows: Sequence[Row], degree: int) -> int:
    """How many there are in the rows' variables, up to a degree."""
    return comb(len({name for row in rows for name in row.slack.variables}) + degree, degree)


def _capped(terms: Sequence[int], counts: Sequence[int], rows: Sequence[Row]) -> list[int]:
    """No product of k of the rows has more terms than there are monomials."""
    degree = max(row.slack.degree for row in rows)
    return [min(t, count * _monomials(rows, k * degree)) for k, (t, count) in enumerate(zip(terms, counts))]


def _most_terms(rows: Sequence[Row]) -> int:
    """Of the product of the rows."""
    if (plain := prod(map(_length, rows))) <= 64:
        return plain
    powers: Counter[str] = Counter()
    for row in rows:
        powers += reduce(or_, map(Counter, row.slack.terms))
    return min(plain, prod(k + 1 for k in powers.values()), _monomials(rows, sum(row.slack.degree for row in rows)))


class FactorSet(Protocol):
    def count(self) -> tuple[int, int]:
        """At most how many factors there are, and how many terms they have in all."""

    def expand(self, identities: Identities) -> Iterator[Factor]: ...


@dataclass(frozen=True)
class Factors:
    """The products of `orders` many rows: at most one from each group, and any from the pool, with repeats.

    >>> from polyrlt.models.domain import BINARY
    >>> from polyrlt.models.formulation import bound_rows
    >>> Factors([bound_rows(name, BINARY) for name in "xyz"], [], [2]).count()
    (12, 27)
    """

    groups: Sequence[Sequence[Row]]
    pool: Sequence[Row]
    orders: Sequence[int]

    def count(self) -> tuple[int, int]:
        top = max(self.orders, default=0)
        counts = _series(self.groups, self.pool, top, lambda row: 1)
        count = sum(counts[k] for k in self.orders)
        is_plain = not self.pool or top < 2 or top > MAX_DEGREE or count > HOPELESS
        terms = _series(self.groups, self.pool, top, _length) if is_plain else self._collected(counts)
        return count, sum(terms[k] for k in self.orders)

    def _collected(self, counts: Sequence[int]) -> list[int]:
        """The terms by order, given that like terms combine: (1 - x)^k has k + 1 of them, and not 2^k."""
        top = len(counts) - 1
        alike: dict[frozenset[str], list[Row]] = {}
        for row in self.pool:
            alike.setdefault(frozenset(row.slack.variables), []).append(row)
        totals = _series(self.groups, [], top, _length)
        for rows in alike.values():
            own = _capped(_series([], rows, top, _length), _series([], rows, top, lambda row: 1), rows)
            totals = [sum(totals[k - j] * own[j] for j in range(k + 1)) for k in range(top + 1)]
        return _capped(totals, counts, [*self.pool, *(row for group in self.groups for row in group)])

    def expand(self, identities: Identities) -> Iterator[Factor]:
        choices = [*self.groups, *([row] for row in self.pool)]

        def grow(rows: tuple[Row, ...], terms: Terms, start: int, missing: int) -> Iterator[Factor]:
            if not missing:
                yield rows, terms
                return
            spend(len(choices) - start)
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
        return len(self.factors), sum(map(_most_terms, self.factors))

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
