"""Set packing (Sherali and Adams, section 3.3.1)."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from random import Random

from polyrlt.algebra.numbers import Number
from polyrlt.algebra.polynomial import Polynomial
from polyrlt.models.model import Model


class SetPacking(Model):
    """Maximise profits.x with at most one variable from each of the `rows`, which are sets of 1..n.

    >>> len(SetPacking([{1, 2, 3}, {3, 4, 5}], [1] * 5).points())
    10
    """

    def __init__(self, rows: Iterable[Iterable[int]], profits: Collection[Number]) -> None:
        super().__init__("set packing")
        self.x = self.binary("x", len(profits))
        self.add(Polynomial.sum(self.x[j] for j in sorted(row)) <= 1 for row in rows)
        self.maximize(self.x @ profits)

    @staticmethod
    def random(rows: int, columns: int, density: float, seed: int = 0) -> SetPacking:
        """Each entry is 1 with probability `density`; profits are uniform on 1..100."""
        random = Random(seed)
        sets = [{j for j in range(1, columns + 1) if random.random() < density} for _ in range(rows)]
        return SetPacking(sets, [random.randint(1, 100) for _ in range(columns)])
