"""The asymmetric travelling salesman polytope."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise, permutations

from polyrlt.algebra.polynomial import Constraint, Polynomial
from polyrlt.base.errors import LimitError, whole_number
from polyrlt.conjectures.families import family, subsets
from polyrlt.models.model import Model
from polyrlt.problems.tsp import MOST_CITIES


def _shores(m: AsymmetricTravellingSalesman) -> list[tuple[int, ...]]:
    """One side of each cut; with the degree equations, the other side says the same."""
    return [S for S in subsets(m.nodes, 2, m.n // 2) if 2 * len(S) < m.n or 1 in S]


def _cycles(m: AsymmetricTravellingSalesman) -> Iterator[tuple[int, ...]]:
    return (C for k in range(3, m.n) for C in permutations(m.nodes, k))


@family(arc=lambda m: m.arcs)
def nonnegativity(m: AsymmetricTravellingSalesman, arc: tuple[int, int]) -> Constraint:
    """x[i, j] >= 0."""
    return m.x[arc] >= 0


@family(S=_shores)
def subtour(m: AsymmetricTravellingSalesman, S: Sequence[int]) -> Constraint:
    """Dantzig, Fulkerson and Johnson: the arcs within a proper subset hold no cycle."""
    return Polynomial.sum(m.x[arc] for arc in permutations(S, 2)) <= len(S) - 1


@family(C=_cycles)
def lifted_cycle(m: AsymmetricTravellingSalesman, C: Sequence[int]) -> list[Constraint]:
    """Groetschel and Padberg's D+ and D-: the cycle against the order of C with chords along it, and their reversal."""
    chords = [*combinations(C[:-1], 2), *((C[0], j) for j in C[1:-1])]
    arcs = [(C[0], C[-1]), *pairwise(C[::-1]), *chords]
    return [Polynomial.sum(m.x[arc[::way]] for arc in arcs) <= len(C) - 1 for way in (1, -1)]


class AsymmetricTravellingSalesman(Model):
    """x[i, j] is 1 if the tour of the cities 1..n goes from i to j; degree equations and subtour rows.

    >>> len(AsymmetricTravellingSalesman(5).hull().facets)
    390
    """

    families = (nonnegativity, subtour, lifted_cycle)

    def __init__(self, n: int) -> None:
        super().__init__("asymmetric travelling salesman")
        self.n = whole_number(n, "the number of cities", least=2)
        if self.n > MOST_CITIES:
            raise LimitError(f"the model lists all subtour rows, and is limited to {MOST_CITIES} cities")
        self.nodes = list(range(1, self.n + 1))
        self.arcs = list(permutations(self.nodes, 2))
        x = self.x = self.binary("x", self.arcs)
        for i in self.nodes:
            others = [j for j in self.nodes if j != i]
            self.add(sum(x[i, j] for j in others) == 1, sum(x[j, i] for j in others) == 1)
        self.add(subtour.inequalities(self))
