"""The linear ordering polytope."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import permutations

from polyrlt.algebra.polynomial import Constraint, Polynomial
from polyrlt.base.errors import whole_number
from polyrlt.conjectures.families import family, subsets
from polyrlt.models.model import Model


@family(pair=lambda m: permutations(m.nodes, 2))
def trivial(m: LinearOrdering, pair: tuple[int, int]) -> Constraint:
    """The bounds of the variables."""
    return m.before(*pair) >= 0


@family(T=lambda m: subsets(m.nodes, 3, 3))
def three_cycle(m: LinearOrdering, T: Sequence[int]) -> list[Constraint]:
    """No three items precede each other in a circle."""
    return [m.before(i, j) + m.before(j, k) + m.before(k, i) <= 2 for i, j, k in (T, T[::-1])]


@family(U=lambda m: subsets(m.nodes, 3, m.n // 2), W=lambda m, U: permutations(set(m.nodes) - set(U), len(U)))
def fence(m: LinearOrdering, U: Sequence[int], W: Sequence[int]) -> Constraint:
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
        """The expression that is 1 if i comes before j, and 0 if not."""
        return self.x[i, j] if i < j else 1 - self.x[j, i]
