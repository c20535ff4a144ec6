"""The quadratic assignment problem (Sherali and Adams, Example 2.4)."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import product

from polyrlt.algebra.numbers import Number, rational
from polyrlt.algebra.polynomial import Polynomial, collect
from polyrlt.base.errors import InputError, LimitError
from polyrlt.models.model import Model

MOST_TERMS = 3_000_000


class QuadraticAssignment(Model):
    """x[i, p] puts facility i at place p; minimise the sum of flows[i][j] * distances[p][q] over all i and j.

    >>> QuadraticAssignment([[0, 2], [2, 0]], [[0, 3], [3, 0]]).bound(1).value
    Fraction(12, 1)
    """

    def __init__(self, flows: Iterable[Iterable[Number]], distances: Iterable[Iterable[Number]]) -> None:
        super().__init__("quadratic assignment")
        F, D = ([list(map(rational, row)) for row in table] for table in (flows, distances))
        self.n = n = len(F)
        if any(len(row) != n for row in (*F, *D)) or len(D) != n:
            raise InputError("flows and distances must be square matrices of one size")
        N = range(1, n + 1)
        pairs = [[(i, j, table[i - 1][j - 1]) for i, j in product(N, N) if table[i - 1][j - 1]] for table in (F, D)]
        if (count := len(pairs[0]) * len(pairs[1])) > MOST_TERMS:
            raise LimitError(f"the objective has {count:,} terms, beyond the limit of {MOST_TERMS:,}")
        x = self.x = self.binary("x", n, n)
        self.add(
            [Polynomial.sum(x[i, p] for p in N) == 1 for i in N], [Polynomial.sum(x[i, p] for i in N) == 1 for p in N]
        )
        name = {index: variable.name for index, variable in x.items()}
        terms = (
            (tuple(sorted({name[i, p], name[j, q]})), f * d)
            for (i, j, f), (p, q, d) in product(*pairs)
            if (i == j) == (p == q)
        )
        self.minimize(Polynomial(collect(terms)))
