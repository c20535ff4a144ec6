"""The clique partitioning polytope of the complete graph."""

from __future__ import annotations

from polyrlt.algebra.polynomial import Constraint
from polyrlt.base.errors import whole_number
from polyrlt.conjectures.families import family, subsets
from polyrlt.problems.graphs import GraphModel, Nodes
from polyrlt.problems.matching import nonnegativity


@family(S=lambda m: subsets(m.nodes, 1), T=lambda m, S: subsets(m.complement(S), len(S) + 1))
def two_partition(m: CliquePartitioning, S: Nodes, T: Nodes) -> Constraint:
    """Groetschel and Wakabayashi."""
    return m.between(S, T) - m.within(S) - m.within(T) <= len(S)


transitivity = two_partition.over(
    "transitivity", S=lambda m: subsets(m.nodes, 1, 1), T=lambda m, S: subsets(m.complement(S), 2, 2)
)


class CliquePartitioning(GraphModel):
    """x[i, j] is 1 if the two items share a part.

    >>> [len(CliquePartitioning(n).hull().facets) for n in (3, 4, 5)]
    [6, 22, 242]
    """

    families = (nonnegativity, transitivity, two_partition)

    def __init__(self, n: int) -> None:
        super().__init__(whole_number(n, "the number of items", least=1), "clique partitioning")
        self.x = self._on_edges(self.binary("x", self.edges))
        self.add(transitivity.inequalities(self))
