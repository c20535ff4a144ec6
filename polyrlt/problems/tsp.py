"""The symmetric travelling salesman polytope."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import combinations
from math import factorial
from typing import TypeVar, cast

from polyrlt.algebra.numbers import Number
from polyrlt.algebra.polynomial import Constraint, Polynomial
from polyrlt.base.errors import InputError, LimitError, excerpt
from polyrlt.conjectures.families import family, subsets
from polyrlt.polyhedra.core import Leaders
from polyrlt.problems.graphs import Graph, GraphModel, Node, Nodes
from polyrlt.problems.matching import nonnegativity

MOST_CITIES = 16  # the model lists all subtour rows
City = TypeVar("City", bound=Node)


def _shores(m: TravellingSalesman, least: int) -> list[tuple[Node, ...]]:
    """One side of each cut; with the degree equations, the other side says the same."""
    return [S for S in subsets(m.nodes, least, m.n // 2) if 2 * len(S) < m.n or m.nodes[0] in S]


@family(S=lambda m: _shores(m, 2))
def subtour(m: TravellingSalesman, S: Nodes) -> Constraint:
    """Dantzig, Fulkerson and Johnson: the edges within a proper subset hold no cycle."""
    return m.within(S) <= len(S) - 1


def _teeth(m: TravellingSalesman, H: Nodes) -> Iterator[tuple[Nodes, ...]]:
    def grow(teeth: tuple[Nodes, ...], inside: list[Node], outside: list[Node]) -> Iterator[tuple[Nodes, ...]]:
        if len(teeth) >= 3 and len(teeth) % 2:
            yield teeth
        for A in subsets(inside, 1):
            for B in subsets(outside, 1):
                later = [v for v in inside[inside.index(A[0]) :] if v not in A]
                yield from grow((*teeth, A + B), later, [v for v in outside if v not in B])

    return grow((), list(H), list(m.complement(H)))


@family(H=lambda m: _shores(m, 3), teeth=_teeth)
def comb(m: TravellingSalesman, H: Nodes, teeth: Sequence[Nodes]) -> Constraint:
    """Groetschel and Padberg: a handle H and an odd number of disjoint teeth that cross it."""
    limit = len(H) + sum(len(T) - 1 for T in teeth) - (len(teeth) + 1) // 2
    return Polynomial.sum(map(m.within, (H, *teeth))) <= limit


class TravellingSalesman(GraphModel):
    """x[i, j] is 1 if the edge is on the tour; degree equations and subtour rows.

    >>> len(TravellingSalesman(6).hull().facets)
    100
    """

    families = (nonnegativity, subtour, comb)

    def __init__(self, graph: Graph) -> None:
        super().__init__(graph, "travelling salesman")
        if self.n < 3:
            raise InputError("a tour needs at least 3 cities")
        if self.n > MOST_CITIES:
            raise LimitError(f"the model lists all subtour rows, and is limited to {MOST_CITIES} cities")
        self.x = self._on_edges(self.binary("x", self.edges))
        self.add(self.between([i], self.complement([i])) == 2 for i in self.nodes)
        self.add(subtour(self, S) for S in _shores(self, 3))
        self.minimize(self.x @ [self.weights[e] for e in self.edges])

    def _leaders(self) -> dict[str, Leaders]:
        """On a complete graph without further rows, one handle of each size will do: 9 cities have 667,800 combs."""
        n, arcs = self.n, self.n * (self.n - 1)
        is_plain = 2 * len(self.edges) == 2 * len(self.variables) == arcs and len(self.constraints) == n + len(
            _shores(self, 3)
        )
        if not is_plain or comb not in self.families:
            return {}
        first = comb.over(H=[tuple(self.nodes[:k]) for k in range(3, n // 2 + 1)])
        return {comb.name: Leaders(factorial(n), partial(first.members, self))}


class QuadraticTravellingSalesman(TravellingSalesman):
    """A tour pays cost(i, j, k) where it passes j between i and k; i comes before k (Mallach, section 6.2).

    >>> QuadraticTravellingSalesman(5, lambda i, j, k: (i * k + 2 * j) % 7).solve().value
    Fraction(7, 1)
    """

    def __init__(self, graph: Graph, cost: Callable[[City, City, City], Number]) -> None:
        super().__init__(graph)
        if not callable(cost):
            raise InputError(f"the cost must be a function of three cities, not {excerpt(cost)}")
        self.name = "quadratic travelling salesman"
        turns = ((i, j, k) for j in self.nodes for i, k in combinations(self.nodes, 2) if self.neighbours[j] >= {i, k})
        cities = cast("Iterator[tuple[City, City, City]]", turns)  # the caller knows what the nodes are
        self.minimize(Polynomial.sum(cost(i, j, k) * self.x[i, j] * self.x[j, k] for i, j, k in cities))
