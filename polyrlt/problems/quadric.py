"""The Boolean quadric polytope (Sherali and Adams, section 5.1; the named families are Padberg's)."""

from __future__ import annotations

from collections.abc import Iterable

from polyrlt.algebra.parse import Inequality, as_constraint
from polyrlt.algebra.polynomial import Constraint, Polynomial, Variable
from polyrlt.base.errors import InputError
from polyrlt.base.options import Engine
from polyrlt.conjectures.families import family, subsets
from polyrlt.facets.cone import FacetCone, point_cone
from polyrlt.facets.lifting import lifting_cone
from polyrlt.models.model import Model, formulation_of
from polyrlt.problems.cut import Cut
from polyrlt.problems.graphs import Edge, Graph, GraphModel, Node, Nodes


@family(e=lambda m: m.edges)
def trivial(m: BooleanQuadric, e: Edge) -> list[Constraint]:
    """The four rows (5.1) of an edge."""
    (i, j), w = e, m.w[e]
    return [w >= 0, w <= m.x[i], w <= m.x[j], m.x[i] + m.x[j] - w <= 1]


@family(T=lambda m: m.cliques(3, 3))
def triangle(m: BooleanQuadric, T: Nodes) -> list[Constraint]:
    """The four triangle inequalities of three mutually adjacent nodes."""
    apexes = [m.between([i], rest) - m.within(rest) <= m.x[i] for i in T for rest in [[j for j in T if j != i]]]
    return [m.total(T) - m.within(T) <= 1, *apexes]


@family(S=lambda m: m.cliques(3), alpha=lambda m, S: range(1, len(S) - 1))
def clique(m: BooleanQuadric, S: Nodes, alpha: int) -> Constraint:
    """The clique inequality of a clique S, for 1 <= alpha <= |S| - 2."""
    return alpha * m.total(S) - m.within(S) <= alpha * (alpha + 1) // 2


def _others(m: BooleanQuadric, S: Nodes) -> list[tuple[Node, ...]]:
    return [T for T in m.cliques(2) if set(S).isdisjoint(T) and all(m.neighbours[i].issuperset(T) for i in S)]


@family(S=lambda m: m.cliques(1), T=_others)
def cut(m: BooleanQuadric, S: Nodes, T: Nodes) -> Constraint:
    """The cut inequality of two disjoint sets that together form a clique."""
    return -m.total(S) - m.within(S) - m.within(T) + m.between(S, T) <= 0


@family(J=lambda m: subsets(m.nodes, 1, m.n - 2) if m.is_complete else [])
def product_form(m: BooleanQuadric, J: Nodes) -> Constraint:
    """(5.14): the cut inequality that uses every index."""
    K = m.complement(J)
    return -m.total(J) - m.within(J) - m.within(K) + m.between(J, K) <= 0


@family(
    "Proposition 5.5",
    k=lambda m: m.nodes[-1:] if m.is_complete else [],
    J=lambda m, k: subsets(m.complement([k]), 1, m.n - 3),
    R=lambda m, J: range(len(J) + 2 - m.n, len(J) + 1),
)
def lifted_product_form(m: BooleanQuadric, k: Node, J: Nodes, R: int) -> Constraint:
    """Proposition 5.5 in its printed range, with k as the last index."""
    K = m.complement(J, [k])
    base = -m.total(J) - m.within(J) - m.within(K) + m.between(J, K)
    return base - R * (R - 1) // 2 * m.total([k]) + R * (m.between(J, [k]) - m.between(K, [k])) <= 0


class BooleanQuadric(GraphModel):
    """Binary x[i] on the nodes of a graph, and w[i, j] = x[i] x[j] on its edges.

    >>> BooleanQuadric(3).hull().classes()
    16 facets in 1 class under a group of order 1,152 (dimension 6)...
    """

    families = (trivial, triangle, clique, cut, lifted_product_form)

    def __init__(self, graph: Graph) -> None:
        super().__init__(graph, "Boolean quadric")
        self.x, self.w = self.binary("x", self.nodes), self._on_edges(self.continuous("w", self.edges))
        self.add(self.w[i, j] == self.x[i] * self.x[j] for i, j in self.edges)
        self.is_complete = 2 * len(self.edges) == self.n * (self.n - 1)

    def total(self, nodes: Iterable[Node]) -> Polynomial:
        """The sum of the x in a set."""
        return Polynomial.sum(self.x[i] for i in nodes)

    def _tidy(self, slack: Polynomial, target: Model | None = None) -> Constraint:
        space = formulation_of(target or self).space
        return space.constraint(space.row(slack))

    def cone(self, *, origin: bool = False, engine: Engine | None = None) -> FacetCone:
        """Lambda of (5.6), for lambda.(x, w) <= lambda0; with `origin`, Lambda_0 of (5.8)."""
        whole = point_cone(self, "lambda", "<=", engine)
        return whole.substitute({whole.variables[-1]: 0}) if origin else whole

    def switching(self, nodes: Iterable[Node]) -> dict[Variable, Polynomial]:
        """The symmetry that puts 1 - x[i] for x[i] on these nodes, as a substitution."""
        turned = {self.x[i].name for i in nodes}
        images: dict[Variable, Polynomial] = {x: 1 - x if x.name in turned else x for _, x in self.x.items()}
        for i, j in self.edges:
            product = images[self.x[i]] * images[self.x[j]]
            images[self.w[i, j]] = product + product.coefficient(self.x[i] * self.x[j]) * (
                self.w[i, j] - self.x[i] * self.x[j]
            )
        return images

    def switch(self, inequality: Inequality, nodes: Iterable[Node]) -> Constraint:
        """The image of an inequality under `switching(nodes)`.

        >>> BooleanQuadric(2).switch("w1_2 >= 0", [1])
        x2 - w1_2 >= 0
        """
        return self._tidy(self._slack(inequality, self).substitute(self.switching(nodes)))

    @staticmethod
    def _slack(inequality: Inequality, model: Model) -> Polynomial:
        constraint = as_constraint(inequality, model.domains)
        if constraint.is_equation:
            raise InputError(f"expected an inequality, not the equation {constraint}")
        return Polynomial(constraint.slack.terms)

    def cut_model(self) -> Cut:
        """The cut polytope of this graph with one more node, joined to all: 0, or "root" if that is taken."""
        root = 0 if 0 not in self.nodes else "root"
        return Cut([*((root, i) for i in self.nodes), *self.edges])

    def to_cut(self, inequality: Inequality) -> Constraint:
        """The same inequality on `cut_model()`, by De Simone's map x_i = d_0i, 2 w_ij = d_0i + d_0j - d_ij."""
        other = self.cut_model()
        (root,), d = other.complement(self.nodes), other.x
        images: dict[str, Polynomial] = {self.x[i].name: d[root, i] for i in self.nodes}
        images |= {self.w[i, j].name: (d[root, i] + d[root, j] - d[i, j]) / 2 for i, j in self.edges}
        return self._tidy(self._slack(inequality, self).substitute(images), other)

    def from_cut(self, inequality: Inequality) -> Constraint:
        """The inverse of `to_cut`."""
        other = self.cut_model()
        (root,), d = other.complement(self.nodes), other.x
        images: dict[str, Polynomial] = {d[root, i].name: self.x[i] for i in self.nodes}
        images |= {d[i, j].name: self.x[i] + self.x[j] - 2 * self.w[i, j] for i, j in self.edges}
        return self._tidy(self._slack(inequality, other).substitute(images))

    def lifting_cone(self, inequality: Inequality, node: Node | None = None) -> FacetCone:
        """The polyhedron (5.12) of Proposition 5.1, for an inequality without the last node, or without `node`."""
        node = self.nodes[-1] if node is None else node
        new = [self.x[node], *(self.w[i, node] for i in self.nodes if i in self.neighbours[node])]
        return lifting_cone(self, Constraint(self._slack(inequality, self), ">="), fixed=new, stem="lambda")
