"""The matching polytope."""

from __future__ import annotations

from typing import cast

from polyrlt.algebra.indexed import IndexedVariables
from polyrlt.algebra.polynomial import Constraint
from polyrlt.conjectures.families import family, subsets
from polyrlt.problems.graphs import Edge, Graph, GraphModel, Node, Nodes


@family(e=lambda m: m.edges)
def nonnegativity(m: GraphModel, e: Edge) -> Constraint:
    """x[e] >= 0."""
    return cast("IndexedVariables", m["x"])[e] >= 0


@family(i=lambda m: [i for i in m.nodes if m.neighbours[i]])
def degree(m: Matching, i: Node) -> Constraint:
    """At most one edge at a node."""
    return m.between([i], m.complement([i])) <= 1


@family(S=lambda m: [S for S in subsets(m.nodes, 3) if len(S) % 2])
def blossom(m: Matching, S: Nodes) -> Constraint:
    """Edmonds's inequalities."""
    return m.within(S) <= len(S) // 2


class Matching(GraphModel):
    """x[i, j] is 1 if the edge is in the matching.

    >>> len(Matching(4).points())
    10
    """

    families = (nonnegativity, degree, blossom)

    def __init__(self, graph: Graph) -> None:
        super().__init__(graph, "matching")
        self.x = self._on_edges(self.binary("x", self.edges))
        self.add(degree.inequalities(self))
        self.maximize(self.x @ [self.weights[e] for e in self.edges])
