"""The cut polytope."""

from __future__ import annotations

from polyrlt.algebra.polynomial import Constraint, Polynomial
from polyrlt.conjectures.families import family, subsets
from polyrlt.problems.graphs import Edge, Graph, GraphModel, Nodes


@family(e=lambda m: m.edges)
def bound(m: Cut, e: Edge) -> list[Constraint]:
    """0 <= x[e] <= 1."""
    return [m.x[e] >= 0, m.x[e] <= 1]


@family(C=lambda m: m.holes())
def cycle(m: Cut, C: Nodes) -> list[Constraint]:
    """Barahona and Mahjoub: a cut meets a cycle evenly. On a complete graph these are the triangles."""
    edges = [m.x[C[k - 1], C[k]] for k in range(len(C))]
    odd = (F for F in subsets(range(len(C))) if len(F) % 2)
    return [Polynomial.sum(x if k in F else -x for k, x in enumerate(edges)) <= len(F) - 1 for F in odd]


@family(S=lambda m: [S for S in m.cliques(5) if len(S) % 2])
def odd_clique(m: Cut, S: Nodes) -> Constraint:
    """A cut takes at most |S|^2 / 4 edges of a clique S, rounded down; for odd |S| >= 5."""
    return m.within(S) <= len(S) ** 2 // 4


class Cut(GraphModel):
    """x[i, j] is 1 if the edge is cut; the objective is the weight of the cut.

    >>> len(Cut(5).hull().facets)
    56
    """

    families = (bound, cycle, odd_clique)

    def __init__(self, graph: Graph) -> None:
        super().__init__(graph, "cut")
        self.x = self._on_edges(self.binary("x", self.edges))
        self.add(cycle.inequalities(self))
        self.maximize(self.x @ [self.weights[e] for e in self.edges])
