"""The Miller-Tucker-Zemlin model of the asymmetric TSP (Sherali and Adams, section 3.4.3)."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations, permutations

from polyrlt.algebra.listing import Items
from polyrlt.algebra.numbers import coprime
from polyrlt.algebra.polynomial import Constraint, Polynomial
from polyrlt.base.errors import InputError, whole_number
from polyrlt.conjectures.families import family
from polyrlt.engines.linear import modulo
from polyrlt.engines.matrices import matrix
from polyrlt.models.model import Model, formulation_of
from polyrlt.rlt.identities import Identities


@family("lifted MTZ", arc=lambda m: permutations(m.nodes[1:], 2))
def lifted_order(m: MillerTuckerZemlin, arc: tuple[int, int]) -> Constraint:
    """(3.39), of Desrochers and Laporte."""
    (i, j), n = arc, m.n
    return m.u[j] >= m.u[i] + 1 - (n - 1) * (1 - m.x[i, j]) + (n - 3) * m.x[j, i]


@family("lifted bound", j=lambda m: m.nodes[1:])
def lifted_bounds(m: MillerTuckerZemlin, j: int) -> list[Constraint]:
    """(3.40)."""
    first, last, n = m.x[1, j], m.x[j, 1], m.n
    return [m.u[j] >= 1 + (1 - first) + (n - 3) * last, m.u[j] <= (n - 1) - (1 - last) - (n - 3) * first]


class MillerTuckerZemlin(Model):
    """(3.34) with the two-city rows (3.35): x[i, j] for each arc, and the rank u[j] of each city but the first.

    >>> MillerTuckerZemlin(5).derive(2, 3)
    4 x2_3 + 2 x3_2 + u2 - u3 <= 3
    """

    families = (lifted_order, lifted_bounds)

    def __init__(self, n: int) -> None:
        super().__init__("Miller-Tucker-Zemlin")
        self.n = whole_number(n, "the number of cities", least=3)
        self.nodes = list(range(1, n + 1))
        x = self.x = self.binary("x", permutations(self.nodes, 2))
        self.u = self.continuous("u", self.nodes[1:], lower=1, upper=n - 1)
        for i in self.nodes:
            others = [j for j in self.nodes if j != i]
            self.add(sum(x[i, j] for j in others) == 1, sum(x[j, i] for j in others) == 1)
        self.add(self.order_row(i, j) for i, j in permutations(self.nodes[1:], 2))
        self.add(x[i, j] + x[j, i] <= 1 for i, j in combinations(self.nodes, 2))

    def order_row(self, i: int, j: int) -> Constraint:
        """The row of (3.34) that ranks j after i if the tour takes that arc."""
        return self.u[j] >= self.u[i] + 1 - (self.n - 1) * (1 - self.x[i, j])

    def _eliminated(self, product: Polynomial, zeros: Sequence[Polynomial]) -> Constraint:
        """Cancel the nonlinear terms of a product by multiples of products that are zero."""
        space, identities = formulation_of(self).space, Identities(self.domains)
        reduced = [identities.reduce(p).terms for p in (product, *zeros)]
        monomials = list(dict.fromkeys([*space.monomials, *(m for terms in reduced for m in terms)]))
        rows = matrix([coprime(terms.get(m, 0) for m in monomials) for terms in reduced], len(monomials))
        row = modulo(rows[:1], rows[1:])[0]
        assert not row[space.width :].any()
        return space.constraint(row[: space.width])

    def _zeros(self, factor: Polynomial, row: Constraint) -> list[Polynomial]:
        """(3.36) to (3.38): the products that conditional logic turns into equations."""
        return [factor * c.body for c in self.strengthen(factor, row) if c.is_equation]

    def derive(self, i: int, j: int) -> Items[Constraint]:
        """The rows of Desrochers and Laporte from their products: (3.39), or both of (3.40) if i is city 1."""
        if j == 1 or i == j:
            raise InputError("j must differ from i and from city 1")
        x, u = self.x, self.u[j]
        neither, apart = 1 - x[i, j] - x[j, i], x[i, j] * x[j, i]
        if i != 1:
            zeros = [apart, *self._zeros(x[i, j], self.order_row(i, j)), *self._zeros(x[j, i], self.order_row(j, i))]
            return Items([self._eliminated(neither * self.order_row(i, j).slack, zeros)])
        zeros = [apart, *self._zeros(x[1, j], u >= 1), *self._zeros(x[j, 1], u <= self.n - 1)]
        rows = [c for bound in (u >= 1, u <= self.n - 1) for c in self.strengthen(neither, bound)]
        sides = [
            s
            for c in rows
            if not c.body.degree or u.name in c.variables
            for s in ([c.slack, -c.slack] if c.is_equation else [c.slack])
        ]
        return Items(list(dict.fromkeys(self._eliminated(neither * side, zeros) for side in sides)))
