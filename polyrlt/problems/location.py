"""Fixed-charge location (Sherali and Adams, section 1.1)."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from polyrlt.algebra.numbers import Number, rational
from polyrlt.algebra.polynomial import Constraint, Polynomial
from polyrlt.conjectures.families import family
from polyrlt.models.model import Model


@family(arc=lambda m: m.x.indices)
def disaggregated(m: FixedChargeLocation, arc: tuple[int, int]) -> Constraint:
    """(1.2)."""
    i, j = arc
    return m.x[i, j] <= min(rational(m.supplies[i - 1]), rational(m.demands[j - 1])) * m.y[i]


class FixedChargeLocation(Model):
    """(1.1): y[i] opens a facility at its charge, and x[i, j] ships along the arcs that have a cost.

    >>> FixedChargeLocation([24, 6], [3, 6], [5, 1], {(1, 1): 1, (1, 2): 1, (2, 2): 1}).bound(0).value
    Fraction(85, 8)
    """

    families = (disaggregated,)

    def __init__(
        self,
        supplies: Collection[Number],
        demands: Collection[Number],
        charges: Collection[Number],
        costs: Mapping[tuple[int, int], Number],
    ) -> None:
        super().__init__("fixed-charge location")
        self.supplies, self.demands = list(supplies), list(demands)
        self.y, self.x = self.binary("y", len(supplies)), self.continuous("x", list(costs), lower=0)
        for i, supply in enumerate(supplies, 1):
            self.add(Polynomial.sum(self.x[arc] for arc in costs if arc[0] == i) <= supply * self.y[i])
        for j, demand in enumerate(demands, 1):
            self.add(Polynomial.sum(self.x[arc] for arc in costs if arc[1] == j) == demand)
        self.minimize(self.y @ charges + self.x @ list(costs.values()))
