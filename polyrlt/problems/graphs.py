"""Graphs as users give them, and the subgraphs that families range over."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import combinations, product
from typing import Any

from polyrlt.algebra.indexed import IndexedVariables, index_set
from polyrlt.algebra.polynomial import Polynomial
from polyrlt.base.errors import InputError, excerpt
from polyrlt.base.pace import paced
from polyrlt.models.model import Model


def _in_order(nodes: Iterable[Any]) -> list[Any]:
    listed = list(dict.fromkeys(nodes))
    try:
        return sorted(listed)
    except TypeError:
        return listed


class GraphModel(Model):
    """A model on a graph: a number n for the complete graph on 1..n, a list of edges, a networkx graph,
    or another model on a graph.

    An edge may carry a third entry, a weight or a dict with a "weight"; `weights` keeps those.
    """

    def __init__(self, graph: Any, name: str) -> None:
        super().__init__(name)
        if isinstance(graph, GraphModel):
            nodes, edges = graph.nodes, [(*edge, weight) for edge, weight in graph.weights.items()]
        elif hasattr(graph, "edges") and hasattr(graph, "nodes"):
            nodes, edges = list(graph.nodes), list(graph.edges(data=True) if callable(graph.edges) else graph.edges)
        elif isinstance(graph, Iterable) and not isinstance(graph, str):
            nodes, edges = [], list(graph)
        else:
            nodes = index_set([graph])
            edges = index_set([combinations(nodes, 2)]) if len(nodes) <= 1500 else index_set([len(nodes) ** 2])
        for edge in paced(edges):
            if not hasattr(edge, "__len__") or len(edge) not in (2, 3) or edge[0] == edge[1]:
                raise InputError(f"an edge joins two different nodes, unlike {excerpt(edge)}")
        self.nodes: list[Any] = _in_order([*nodes, *(end for edge in edges for end in edge[:2])])
        self.n = len(self.nodes)
        self._place = {node: k for k, node in enumerate(self.nodes)}
        self.neighbours: dict[Any, set[Any]] = {node: set() for node in self.nodes}
        self.weights: dict[tuple[Any, Any], Any] = {}
        for i, j, *data in paced(edges):
            self.neighbours[i].add(j)
            self.neighbours[j].add(i)
            weight = data[0].get("weight", 1) if data and isinstance(data[0], dict) else data[0] if data else 1
            self.weights[(i, j) if self._place[i] < self._place[j] else (j, i)] = weight
        self.edges = sorted(self.weights, key=lambda edge: (self._place[edge[0]], self._place[edge[1]]))

    def _on_edges(self, family: IndexedVariables) -> IndexedVariables:
        family.unordered = True
        self._edge_variables = family
        return family

    def size(self, nodes: Iterable[Any]) -> int:
        return len(list(nodes))

    def complement(self, *sets: Iterable[Any]) -> tuple[Any, ...]:
        """The nodes in none of the sets."""
        taken = set().union(*sets)
        return tuple(node for node in self.nodes if node not in taken)

    def _edge_sum(self, pairs: Iterable[tuple[Any, Any]]) -> Polynomial:
        return Polynomial.sum(self._edge_variables[i, j] for i, j in pairs if j in self.neighbours[i])

    def within(self, nodes: Iterable[Any]) -> Polynomial:
        """The sum of the edge variables inside a set."""
        return self._edge_sum(combinations(nodes, 2))

    def between(self, first: Iterable[Any], second: Iterable[Any]) -> Polynomial:
        """The sum of the edge variables from one set to another that is disjoint from it."""
        return self._edge_sum(product(first, second))

    def cliques(self, least: int = 1, most: int | None = None) -> list[tuple[Any, ...]]:
        found: list[tuple[Any, ...]] = []
        layer: list[tuple[Any, ...]] = [(node,) for node in self.nodes]
        while layer and (most is None or len(layer[0]) <= most):
            found += layer if len(layer[0]) >= least else []
            layer = [
                (*c, v)
                for c in paced(layer, self.n)
                for v in self.nodes[self._place[c[-1]] + 1 :]
                if self.neighbours[v].issuperset(c)
            ]
        return found

    def holes(self) -> Iterator[tuple[Any, ...]]:
        """The chordless cycles, triangles included, each once."""
        paths = [(i, j) for i, j in self.edges]
        for path in paced(paths, 4):
            for v in sorted(self.neighbours[path[-1]], key=self._place.__getitem__):
                if (
                    self._place[v] > self._place[path[0]]
                    and v not in path
                    and self.neighbours[v].isdisjoint(path[1:-1])
                ):
                    if v not in self.neighbours[path[0]]:
                        paths.append((*path, v))  # type: ignore[arg-type]
                    elif self._place[v] > self._place[path[1]]:
                        yield (*path, v)
