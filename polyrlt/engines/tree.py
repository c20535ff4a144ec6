"""The search tree of branch and bound. What a region is, and how to bound and split it, is the caller's."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from math import inf
from typing import Generic, TypeVar

from polyrlt.base.progress import Task

R = TypeVar("R")  # a region
P = TypeVar("P")  # a point
Value = Fraction | float  # a float is only ever an infinity


@dataclass
class Node(Generic[R, P]):
    """A region with a lower `bound` on it: inf if it is empty. `parts` cover what may still be better in it."""

    region: R
    bound: Value
    parts: Sequence[R] = ()
    point: P | None = None  # where the relaxation has its optimum
    number: int = 0
    parent: Node[R, P] | None = None
    depth: int = 0


@dataclass
class Tree(Generic[R, P]):
    """A least-bound-first search for a minimum. Whenever it stops, `bound` is valid."""

    value: Value = inf
    solution: P | None = None
    nodes: list[Node[R, P]] = field(default_factory=list)
    _open: list[tuple[Value, int, int, Node[R, P]]] = field(default_factory=list)
    _settled: Value = inf  # the least bound among the leaves that cannot be split

    def offer(self, value: Value, solution: P | None) -> None:
        if value < self.value:
            self.value, self.solution = value, solution

    @property
    def bound(self) -> Value:
        return min(self.value, self._settled, self._open[0][0] if self._open else inf) if self.nodes else -inf

    @property
    def is_exhausted(self) -> bool:
        """Whether no node that could improve on `value` is left to split."""
        return not self._open or self._open[0][0] >= self.value

    def _enter(self, node: Node[R, P], parent: Node[R, P] | None) -> None:
        self.nodes.append(node)
        node.number, node.parent = len(self.nodes), parent
        if parent is not None:
            node.depth, node.bound = parent.depth + 1, max(node.bound, parent.bound)
        if node.parts:
            heapq.heappush(self._open, (node.bound, -node.depth, node.number, node))
        else:
            self._settled = min(self._settled, node.bound)

    def search(self, root: R, relax: Callable[[R], Node[R, P]], enough: Callable[[Tree[R, P]], bool]) -> None:
        """Split the open node of least bound until none can improve on `value`, or until `enough`.

        A further call goes on where the last one stopped.
        """
        with Task("branch and bound, nodes") as task:
            if not self.nodes:
                self._enter(relax(root), None)
            while not self.is_exhausted and not enough(self):
                parent = self._open[0][3]
                children = [relax(part) for part in parent.parts]
                heapq.heappop(self._open)  # only now, so that an interrupt loses no region
                for child in children:
                    self._enter(child, parent)
                task.step(len(children))
