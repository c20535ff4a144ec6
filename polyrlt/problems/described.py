"""The models of problems that are described for every size, and the descriptions of named problems."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import accumulate, combinations, pairwise, product
from keyword import iskeyword
from math import comb, prod

from polyrlt.algebra.indexed import MAX_VARIABLES
from polyrlt.algebra.polynomial import Constraint, Polynomial
from polyrlt.base.errors import InputError, LimitError
from polyrlt.base.pace import paced
from polyrlt.conjectures.edges import EdgeProblem, PartitionProblem, Rule
from polyrlt.conjectures.families import family, subsets
from polyrlt.conjectures.problem import BOOLEAN_QUADRIC, CutProblem, ItemProblem, Problem
from polyrlt.conjectures.reading.blocks import carried, size_of
from polyrlt.conjectures.samples import on_model
from polyrlt.problems.clique_partitioning import CliquePartitioning
from polyrlt.problems.cut import Cut
from polyrlt.problems.graphs import GraphModel, Node, Nodes
from polyrlt.problems.matching import Matching, degree
from polyrlt.problems.quadric import BooleanQuadric
from polyrlt.problems.tsp import TravellingSalesman, subtour

MOST_ROWS = 100_000


def is_free(name: str) -> bool:
    """Whether a part or a size may have this name."""
    taken = [*dir(ItemModel), *GraphModel.__annotations__, "x", "w", "name", "is_complete", "rest", "V"]
    return name not in taken and name[0] != "_" and not iskeyword(name)


class _Network:
    def __init__(self, nodes: Nodes, edges: Sequence[Sequence[object]]) -> None:
        self.nodes, self.edges = nodes, edges


class ItemModel(GraphModel):
    """Binary x[i] on the items, and their products w[i, j], w[i, j, k], ... with rising indices."""

    def __init__(self, problem: ItemProblem, numbers: Mapping[str, int]) -> None:
        counts = [numbers[name] for name in problem.parts or ["n"]]
        if sum(prod(map(comb, counts, kind)) for kind in problem.types) > MAX_VARIABLES:
            raise LimitError(f"these sizes give more than the limit of {MAX_VARIABLES:,} variables")
        parts = [tuple(range(low + 1, high + 1)) for low, high in pairwise(accumulate(counts, initial=0))]
        chosen = (sum(some, ()) for kind in problem.types for some in product(*map(combinations, parts, kind)))
        indices = sorted((index for index in paced(chosen) if len(index) > 1), key=lambda index: (len(index), index))
        super().__init__(_Network(sum(parts, ()), [index for index in indices if len(index) == 2]), problem.name)
        vars(self).update({name: numbers[name] for name in problem.sizes}, **dict(zip(problem.parts, parts)))
        self.x, self.w = self.binary("x", self.nodes), self._on_edges(self.continuous("w", indices))
        self._degrees = sorted(problem.degrees)
        self.is_complete = 2 * len(self.edges) == self.n * (self.n - 1)
        self.add(w == prod(self.x[i] for i in index) for index, w in zip(indices, self.w))
        blocks = {whole.name: part for whole, part in zip(problem.wholes, parts)}
        values = {"n": self.n} | {name: numbers[name] for name in problem.sizes}
        self.add(on_model(problem.rows, self, blocks, values, problem.quotients))

    def _sum(self, degree: int, choices: Iterable[Sequence[Node]]) -> Polynomial:
        if degree not in self._degrees:
            raise InputError(f"the problem {self.name} has no products of {degree} items")
        indices = dict.fromkeys(tuple(sorted(chosen, key=self._place.__getitem__)) for chosen in paced(choices))
        return Polynomial.sum(self.x[i[0]] if degree == 1 else self.w[i] for i in indices if degree == 1 or i in self.w)

    def total(self, nodes: Iterable[Node]) -> Polynomial:
        """The sum of the x in a set."""
        return Polynomial.sum(self.x[i] for i in nodes)

    def within(self, nodes: Iterable[Node], degree: int = 2) -> Polynomial:
        """The sum of the products of so many items of a set."""
        return self._sum(degree, combinations(nodes, degree))

    def between(self, first: Iterable[Node], second: Iterable[Node]) -> Polynomial:
        """The sum of the products of an item of one set and an item of another that is disjoint from it."""
        return self.products(first, second)

    def products(self, *sets: Iterable[Node]) -> Polynomial:
        """The sum of the products that take one item from each set, each product once. A set may recur."""
        return self._sum(len(sets), product(*sets))


class EdgeModel(GraphModel):
    """Binary x[i, j] on the edges of the complete graph."""

    def __init__(self, problem: EdgeProblem, numbers: Mapping[str, int]) -> None:
        super().__init__(numbers["n"], problem.name)
        vars(self).update(numbers)
        self.x, self.is_complete = self._on_edges(self.binary("x", self.edges)), True
        rows = (row for rule in problem.rules for row in self._members(rule, list(numbers.values())))
        self.add(row for row in dict.fromkeys(rows) if row.variables or not row.holds_at({}))

    def _members(self, rule: Rule, numbers: Sequence[int]) -> Iterator[Constraint]:
        n, rest, *sizes = rule.symbols
        values, names, total = dict(zip([n, *sizes], numbers)), (*rule.singles, *rule.sets), 0
        for counts in paced(product(*[[1]] * len(rule.singles), *[range(self.n + 1)] * len(rule.sets))):
            known = {size_of(name).name: k for name, k in zip((*names, rest), (*counts, self.n - sum(counts)))}
            images, _ = carried(rule.quotients, values | known)
            if sum(counts) > self.n or any(c.substitute(images).constant < 0 for c in rule.conditions):
                continue
            total += prod(comb(self.n - sum(counts[:k]), count) for k, count in enumerate(counts))
            if total > MOST_ROWS:
                raise LimitError(f"the model lists all its rows, and has more than {MOST_ROWS:,} at this size")
            choices: list[tuple[Nodes, ...]] = [()]
            for count in counts:
                choices = [(*some, S) for some in choices for S in combinations(self.complement(*some), count)]
            for some in paced(choices, 64):
                blocks = {**dict(zip(names, some)), rest: self.complement(*some)}
                yield from on_model(rule.rows, self, blocks, values, rule.quotients)


def description_of(kind: type) -> Problem | None:
    """That of a named problem on the complete graph. A subclass may have other points, and so has none."""
    if kind is Matching:
        return EdgeProblem("matching", degree.over(i=lambda m: m.nodes))
    if kind is TravellingSalesman:
        two_edges = family(i=lambda m: m.nodes)(lambda m, i: m.between([i], m.complement([i])) == 2)
        rows = [two_edges, subtour.over(S=lambda m: subsets(m.nodes, 1, m.n - 1))]
        return EdgeProblem("travelling salesman", rows, least=3)
    known: dict[type, Problem] = {
        BooleanQuadric: BOOLEAN_QUADRIC,
        Cut: CutProblem(),
        CliquePartitioning: PartitionProblem(),
    }
    return known.get(kind)
