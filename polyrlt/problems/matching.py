"""The matching polytope."""

from __future__ import annotations

from typing import Any

from polyrlt.algebra.polynomial import Constraint
from polyrlt.conjectures.families import family, subsets
from polyrlt.problems.graphs import GraphModel


@family(e=lambda m: m.edges)
def nonnegativity(m: GraphModel, e: Any) -> Constraint:
    return m["x"][e] >= 0


@family(i=lambda m: [i for i in m.nodes if m.neighbours[i]])
def degree(m: Matching, i: Any) -> Constraint:
    return m.between([i], m.complement([i])) <= 1


@family(S=lambda m: [S for S in subsets(m.nodes, 3) if len(S) % 2])
def blossom(m: Matching, S: Any) -> Constraint:
    """Edmonds's inequalities."""
    return m.within(S) <= len(S) // 2


class Matching(GraphModel):
    """x[i, j] is 1 if the edge is in the matching.

    >>> len(Matching(4).points())
    10
    """

    families = (nonnegativity, degree, blossom)

    def __init__(self, graph: Any) -> None:
        super().__init__(graph, "matching")
        self.x = self._on_edges(self.binary("x", self.edges))
        self.add(degree.inequalities(self))
        self.maximize(self.x @ [self.weights[e] for e in self.edges])
