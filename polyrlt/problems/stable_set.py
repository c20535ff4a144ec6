"""The stable set polytope."""

from __future__ import annotations

from polyrlt.algebra.polynomial import Constraint, Polynomial
from polyrlt.conjectures.families import family
from polyrlt.problems.graphs import Graph, GraphModel, Node, Nodes


@family(i=lambda m: m.nodes)
def nonnegativity(m: StableSet, i: Node) -> Constraint:
    """x[i] >= 0."""
    return m.x[i] >= 0


@family(Q=lambda m: [Q for Q in m.cliques() if not set.intersection(*(m.neighbours[i] for i in Q))])
def clique(m: StableSet, Q: Nodes) -> Constraint:
    """One for each maximal clique."""
    return Polynomial.sum(m.x[i] for i in Q) <= 1


@family(C=lambda m: [C for C in m.holes() if len(C) % 2 and len(C) > 3])
def odd_hole(m: StableSet, C: Nodes) -> Constraint:
    """Fewer than half the nodes of a chordless odd cycle of length 5 or more."""
    return Polynomial.sum(m.x[i] for i in C) <= len(C) // 2


class StableSet(GraphModel):
    """x[i] is 1 if the node is chosen; one row for each edge.

    >>> StableSet([(1, 2), (2, 3), (3, 4), (4, 5), (5, 1)]).hull().classes()[-1]
    x1 + x2 + x3 + x4 + x5 <= 2    (1 facet, odd hole; C = (1, 2, 3, 4, 5))
    """

    families = (nonnegativity, clique, odd_hole)

    def __init__(self, graph: Graph) -> None:
        super().__init__(graph, "stable set")
        self.x = self.binary("x", self.nodes)
        self.add(self.x[i] + self.x[j] <= 1 for i, j in self.edges)
        self.maximize(self.x @ ([1] * self.n))
