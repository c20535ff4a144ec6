"""Packing equal circles in a square (Costa, chapter 3)."""

from __future__ import annotations

from fractions import Fraction
from itertools import combinations, combinations_with_replacement, pairwise
from typing import Literal, get_args

from polyrlt.algebra.listing import Items
from polyrlt.base.errors import unknown, whole_number
from polyrlt.models.model import Model, formulation_of
from polyrlt.optimize.symmetry_breaking import Narrowing
from polyrlt.rlt.choices.partial import Multiplied
from polyrlt.rlt.relaxation import Relaxation

CircleNarrowing = Literal["weak", "strong", "mixed", "half"]
KINDS = get_args(CircleNarrowing)


class CirclePacking(Model):
    """n points (x[i], y[i]) in the unit square with the largest least squared distance alpha, (3.6) to (3.10).

    With `radius`, the points are the centres of circles of the largest radius r, (3.1) to (3.5).
    The two are tied by r = m / (2 + 2 m), where m^2 = alpha.

    >>> m = CirclePacking(5)
    >>> print(m.symmetry().order, m.narrowing("strong").model().relaxation().bound().value)
    240 5/4
    """

    def __init__(self, n: int, *, radius: bool = False) -> None:
        super().__init__("circle packing")
        self.n = n = whole_number(n, "the number of circles", least=2)
        x, y = self.x, self.y = [self.continuous(name, n, lower=0, upper=1) for name in "xy"]
        if radius:
            size = self.r = self.continuous("r", lower=0, upper=Fraction(1, 2))
            self.add([v >= size, v <= 1 - size] for v in (*x, *y))
        else:
            size = self.alpha = self.continuous("alpha", lower=0)
        least = 4 * size**2 if radius else size
        self.add((x[i] - x[j]) ** 2 + (y[i] - y[j]) ** 2 >= least for i, j in combinations(x.indices, 2))
        self.maximize(size)

    def narrowing(self, kind: CircleNarrowing = "strong", *, block: int = 2) -> Narrowing:
        """Costa's rows that break the symmetry. Use one kind only: together they may cut off every optimum.

        kind: "weak" (3.31), "strong" (3.32), "mixed" (section 3.3.3), or "half" (section 3.5.1).
        block: the number of points in each block of "mixed".
        """
        if kind not in KINDS:
            raise unknown("kind of narrowing", kind, KINDS)
        x, y, size = list(self.x), list(self.y), whole_number(block, "the block size", least=1)
        whole = range(0, self.n // size * size, size) if kind == "mixed" else range(0)
        rows = {
            "weak": [x[0] <= other for other in x[1:]],
            "half": [2 * v <= 1 for v in (*x[: (self.n + 1) // 2], *y[: (self.n + 3) // 4])],
        }.get(kind)
        if rows is None:
            rows = [x[i - 1] <= x[i] for i in range(1, self.n) if i not in whole]
            rows += [y[i] <= y[j] for i, j in pairwise(whole)]
        return Narrowing(Items(rows), self.copy())

    def relaxation(self) -> Relaxation:
        """The products of two linear rows or bounds within each axis."""
        formulation = formulation_of(self)
        linear = [row.constraint for row in (*formulation.rows, *formulation.bounds()) if row.slack.degree == 1]
        products: list[Multiplied] = []
        for other in (self.y, self.x):
            apart = {*(v.name for v in other), "alpha"}
            products += combinations_with_replacement([row for row in linear if apart.isdisjoint(row.variables)], 2)
        return self.partial_rlt(products, name="RLT within each axis")
