"""Satisfiability and colouring (Warners, section 3). `penalty()` gives the polynomials of (3.1) and (3.2)."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from polyrlt.algebra.numbers import Number
from polyrlt.algebra.point import Point
from polyrlt.algebra.polynomial import Polynomial
from polyrlt.base.errors import InputError, excerpt, whole_number
from polyrlt.models.model import Model
from polyrlt.problems.graphs import Graph, GraphModel, Node


def _clause(given: Iterable[int]) -> tuple[int, ...]:
    clause = tuple(dict.fromkeys(given)) if isinstance(given, Iterable) else None
    if clause is None or not all(hasattr(k, "__index__") and k for k in clause):
        raise InputError(f"a clause is a list of nonzero whole numbers, unlike {excerpt(clause or given)}")
    return clause


class Satisfiability(Model):
    """Each clause lists variables by number, negative where negated, as DIMACS does.

    >>> Satisfiability([(1, -2), (2, 3)]).penalty()
    (1 - x1) x2 + (1 - x2) (1 - x3)
    """

    def __init__(self, clauses: Iterable[Iterable[int]], n: int | None = None) -> None:
        super().__init__("satisfiability")
        self.clauses = list(map(_clause, clauses))
        x = self.x = self.binary("x", max((abs(k) for c in self.clauses for k in c), default=0) if n is None else n)
        self.add(Polynomial.sum(x[k] if k > 0 else 1 - x[-k] for k in clause) >= 1 for clause in self.clauses)


class Colouring(GraphModel):
    """x[i, c] gives node i the colour c. By default there is one colour more than the largest degree.

    >>> m = Colouring([(1, 2), (2, 3), (1, 3)], 3)
    >>> sorted(m.colours_of(m.penalty().descend().point).values())
    [1, 2, 3]
    """

    def __init__(self, graph: Graph, colours: int | None = None) -> None:
        super().__init__(graph, "colouring")
        enough = 1 + max(map(len, self.neighbours.values()), default=0)
        self.colours = enough if colours is None else whole_number(colours, "the number of colours", least=1)
        x, palette = self.binary("x", self.nodes, self.colours), range(1, self.colours + 1)
        listed = list(x)
        self.x, self._own = x, {i: listed[k * self.colours : (k + 1) * self.colours] for k, i in enumerate(self.nodes)}
        self.add(Polynomial.sum(own) == 1 for own in self._own.values())
        self.add(self._own[i][c - 1] + self._own[j][c - 1] <= 1 for i, j in self.edges for c in palette)

    def colours_of(self, point: Point | Mapping[str, Number]) -> dict[Node, int]:
        """Each node's colour at a binary point."""
        return {i: c for i, own in self._own.items() for c, x in enumerate(own, 1) if point[x.name] == 1}
