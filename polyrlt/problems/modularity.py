"""Modularity clustering (Costa, section 2.2). An edge's weight counts as that many edges."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import combinations
from typing import Literal, TypedDict, Unpack, get_args

from polyrlt.algebra.listing import Items
from polyrlt.algebra.numbers import Number, rational
from polyrlt.algebra.point import Point
from polyrlt.algebra.polynomial import Polynomial
from polyrlt.base.errors import Incomplete, InputError, excerpt, unknown
from polyrlt.optimize.symmetry_breaking import Narrowing
from polyrlt.problems.graphs import Edge, Graph, GraphModel, Node

EdgeForm = Literal["sides", "same", "product"]
SquareForm = Literal["chords", "pairs", "compact", "merged", "quadratic"]
EDGES, SQUARES = get_args(EdgeForm), get_args(SquareForm)


class SplitOptions(TypedDict, total=False):
    """How `Bipartition` models a split."""

    edges: EdgeForm
    square: SquareForm


class _Weighted(GraphModel):
    weights: Mapping[Edge, int]

    def __init__(self, graph: Graph, name: str) -> None:
        super().__init__(graph, name)
        weights = {edge: rational(weight) for edge, weight in self.weights.items()}
        if not self.edges or any(weight <= 0 or weight.denominator != 1 for weight in weights.values()):
            raise InputError("modularity needs a graph with edges, whose weights are positive whole numbers")
        self.weights = {edge: int(weight) for edge, weight in weights.items()}
        self.total, self.degrees = Fraction(sum(self.weights.values())), dict.fromkeys(self.nodes, 0)
        for edge, weight in self.weights.items():
            for end in edge:
                self.degrees[end] += weight

    def _cluster(self, nodes: Iterable[Node]) -> list[Node]:
        for node in (given := set(nodes)) - set(self.nodes):
            raise InputError(f"the graph has no node {excerpt(node)}")
        return [node for node in self.nodes if node in given]

    def modularity(self, clusters: Iterable[Iterable[Node]]) -> Fraction:
        """(2.1), summed over these clusters."""
        value = Fraction(0)
        for cluster in map(set, map(self._cluster, clusters)):
            inner = sum(weight for edge, weight in self.weights.items() if cluster.issuperset(edge))
            value += inner / self.total - (sum(self.degrees[node] for node in cluster) / (2 * self.total)) ** 2
        return value


class Bipartition(_Weighted):
    """The best split of a cluster, by default the whole graph; y[i] tells the side. The objective is (2.4).

    edges: how "this edge is uncut" is modelled: "sides" (2.6), "same" (2.22) or "product" (2.34).
    square: how the square of a side's degree sum is: as it is ("quadratic"); by its bits in "pairs" (2.46),
    "compact" (2.61) or "merged" (2.65); or by the "chords" between consecutive integers.

    >>> m = Bipartition([(1, 2), (2, 3), (1, 3), (3, 4), (4, 5), (5, 6), (4, 6)])
    >>> m.solve().value
    Fraction(5, 14)
    """

    def __init__(
        self,
        graph: Graph,
        cluster: Iterable[Node] | None = None,
        *,
        edges: EdgeForm = "product",
        square: SquareForm = "chords",
    ) -> None:
        super().__init__(graph, "bipartition")
        for what, choice, choices in (("model of edges", edges, EDGES), ("model of the square", square, SQUARES)):
            if choice not in choices:
                raise unknown(what, choice, choices)
        self.cluster = self.nodes if cluster is None else self._cluster(cluster)
        self.y = self.binary("y", self.cluster)
        inner = [edge for edge in self.edges if edge[0] in self.y and edge[1] in self.y]
        self.uncut = {edge: self._uncut(k, self.y[edge[0]], self.y[edge[1]], edges) for k, edge in enumerate(inner, 1)}
        whole = sum(self.degrees[node] for node in self.cluster)
        D = self.D = self.integer("D", lower=0, upper=whole)
        self.add(self.y @ [self.degrees[node] for node in self.cluster] == D)
        self.square = D**2 if square == "quadratic" else self._squared(D, whole, square)
        kept = Polynomial.sum(self.weights[edge] * uncut for edge, uncut in self.uncut.items())
        self.maximize(kept / self.total - (2 * self.square - 2 * whole * D + whole**2) / (4 * self.total**2))

    def _uncut(self, k: int, a: Polynomial, b: Polynomial, form: EdgeForm) -> Polynomial:
        first = self.continuous(f"e{k}")
        if form == "same":
            self.add(first <= 1 + a - b, first <= 1 + b - a)
            return first
        self.add(first <= a, first <= b)
        if form == "product":
            return 2 * first - a - b + 1
        second = self.continuous(f"f{k}")
        self.add(second <= 1 - a, second <= 1 - b)
        return first + second

    def _squared(self, D: Polynomial, most: int, form: SquareForm) -> Polynomial:
        """An expression whose least value is D^2 where the discrete variables are legal."""
        if form == "chords":
            t = self.continuous("t", lower=0)
            self.add(t >= (2 * k + 1) * D - k * (k + 1) for k in range(most))
            return t
        a = dict(enumerate(self.binary("a", range(most.bit_length()))))
        self.add(Polynomial.sum(2**l * bit for l, bit in a.items()) == D)
        diagonal = Polynomial.sum(4**l * bit for l, bit in a.items())
        if form == "pairs":
            R = self.continuous("R", pairs := list(combinations(a, 2)), lower=0)
            self.add(r >= a[h] + a[l] - 1 for (h, l), r in zip(pairs, R))
            return diagonal + Polynomial.sum(2 ** (h + l + 1) * r for (h, l), r in zip(pairs, R))
        R = self.continuous("R", list(a), lower=0)
        for l, r in enumerate(R):
            own = Fraction(2**l, 2) * (form == "merged")
            self.add(r >= Polynomial.sum(2**h * a[h] for h in range(l)) + own - (2**l - 1 + own) * (1 - a[l]))
        return diagonal * (form == "compact") + Polynomial.sum(2 ** (l + 1) * r for l, r in enumerate(R))

    def narrowing(self) -> Narrowing:
        """(2.68): the node of the largest degree is on side 0."""
        return Narrowing(Items([self.y[max(self.cluster, key=self.degrees.__getitem__)] == 0]), self.copy())

    def clusters_of(self, point: Point | Mapping[str, Number]) -> list[list[Node]]:
        """The clusters that a solution stands for."""
        sides = ([node for node in self.cluster if point[self.y[node].name] == side] for side in (0, 1))
        return [side for side in sides if side]


class Modularity(_Weighted):
    """The best clustering, as clique partitioning: x[i, j] is 1 if the two nodes share a cluster.

    >>> m = Modularity([(1, 2), (2, 3), (1, 3), (3, 4), (4, 5), (5, 6), (4, 6)])
    >>> m.divisive(), m.clusters_of(m.solve().solution)
    ([[1, 2, 3], [4, 5, 6]], [[1, 2, 3], [4, 5, 6]])
    """

    def __init__(self, graph: Graph) -> None:
        super().__init__(graph, "modularity")
        x = self.x = self._on_edges(self.binary("x", pairs := list(combinations(self.nodes, 2))))
        for i, j, k in combinations(self.nodes, 3):
            a, b, c = x[i, j], x[i, k], x[j, k]
            self.add(a + b - c <= 1, a + c - b <= 1, b + c - a <= 1)
        d, m = self.degrees, self.total
        gains = [self.weights.get((i, j), 0) / m - d[i] * d[j] / (2 * m**2) for i, j in pairs]
        self.maximize(x @ gains + self.modularity([node] for node in self.nodes))

    def clusters_of(self, point: Point | Mapping[str, Number]) -> list[list[Node]]:
        """The clusters that a solution stands for."""
        own = ([j for j in self.nodes if i == j or point[self.x[i, j].name] == 1] for i in self.nodes)
        return [cluster for i, cluster in zip(self.nodes, own) if cluster[0] == i]

    def divisive(self, **options: Unpack[SplitOptions]) -> list[list[Node]]:
        """Split each cluster optimally for as long as that pays. The options are those of `Bipartition`."""
        pending, done = [self.nodes], []
        while pending:
            split = Bipartition(self, cluster := pending.pop(), **options)
            if (best := split.narrowing().model().solve()).status != "optimal":
                raise Incomplete(f"a split ended at the {best.status}")
            if best.solution is not None and best.value is not None and best.value > self.modularity([cluster]):
                pending += split.clusters_of(best.solution)
            else:
                done.append(cluster)
        return sorted(done, key=lambda cluster: self._place[cluster[0]])
