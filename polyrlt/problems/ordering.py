"""The linear ordering polytope."""

from __future__ import annotations

from itertools import permutations
from typing import Any

from polyrlt.algebra.polynomial import Constraint, Polynomial
from polyrlt.base.errors import whole_number
from polyrlt.conjectures.families import family, subsets
from polyrlt.models.model import Model


@family(pair=lambda m: permutations(m.nodes, 2))
def trivial(m: LinearOrdering, pair: Any) -> Constraint:
    return m.before(*pair) >= 0


@family(T=lambda m: subsets(m.nodes, 3, 3))
def three_cycle(m: LinearOrdering, T: Any) -> list[Constraint]:
    return [m.before(i, j) + m.before(j, k) + m.before(k, i) <= 2 for i, j, k in (T, T[::-1])]


@family(U=lambda m: subsets(m.nodes, 3, m.n // 2), W=lambda m, U: permutations(set(m.nodes) - set(U), len(U)))
def fence(m: LinearOrdering, U: Any, W: Any) -> Constraint:
    """Groetschel, Juenger and Reinelt: pales from U[k] to W[k], and pickets back between all other pairs."""
    arcs = [m.before(u, w) if i == j else m.before(w, u) for i, u in enumerate(U) for j, w in enumerate(W)]
    return Polynomial.sum(arcs) <= len(U) ** 2 - len(U) + 1


class LinearOrdering(Model):
    """For i < j, x[i, j] is 1 if i comes before j.

    >>> len(LinearOrdering(4).hull().facets)
    20
    """

    families = (trivial, three_cycle, fence)

    def __init__(self, n: int) -> None:
        super().__init__("linear ordering")
        self.n = whole_number(n, "the number of items", least=1)
        self.nodes = list(range(1, n + 1))
        self.x = self.binary("x", subsets(n, 2, 2))
        self.add(three_cycle.inequalities(self))

    def before(self, i: int, j: int) -> Polynomial:
        return self.x[i, j] if i < j else 1 - self.x[j, i]
