"""A proof that no facet is missing, which spares the search for the neighbours of the last, heaviest ones.

A facet is treated once all its neighbours are known. So the untreated facets separate the treated from the missing
ones, in the graph of all facets and in that of the facets through any chosen points. The untreated facets through those
points cut out a cone. If known facets cut off all its false rays, no missing facet holds the points.

Each further point leaves fewer untreated facets, so the proof branches on the next point, one from each orbit. A point
whose branch came earlier is then no longer allowed. Once the allowed ones are few, the facets are found from them.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import comb, inf
from typing import NamedTuple

import numpy as np

from polyrlt.base.progress import pulse
from polyrlt.engines.linear import independent_rows, kernel
from polyrlt.engines.matrices import Matrix, blocks, lexicographic, narrow, primitive, product, stack
from polyrlt.symmetry.discovery import LinearTest
from polyrlt.symmetry.orbits import Orbit, Polytope
from polyrlt.symmetry.tangent_cones import Leaf

MOST_FACETS = 3000  # untreated ones
OUTSIDE, INSIDE = 64, 24  # rows beyond the dimension, up to which the two kinds of leaves are tried
BRANCH = 2_000_000  # nanoseconds; a leaf may take this for each branch that it spares


def likely_seconds(polytope: Polytope, untreated: Sequence[Orbit]) -> float:
    """A rough forecast of a proof's time, from how many random points would leave few untreated facets."""
    count, width = polytope.points.shape
    if sum(orbit.size for orbit in untreated) <= MOST_FACETS:
        for depth in range(min(width, 12)):
            if sum(orbit.size * (orbit.weight / count) ** depth for orbit in untreated) <= width - depth + 32:
                return 0.02 * 2.0**depth * max(1, comb(count, depth) // polytope.automorphisms.order)
    return inf


class Node(NamedTuple):
    """The claim that no missing facet holds the chosen points. It may rest on the claims with a smaller place."""

    place: tuple[float, ...]  # the way down to it, and then infinity
    chosen: tuple[int, ...]
    allowed: Matrix
    limits: tuple[int, int]  # its own OUTSIDE and INSIDE, which fall as its leaves fail


class Proof:
    """Hands out leaves, depth first. `closed` are the keys of point sets that no missing facet holds."""

    def __init__(self, polytope: Polytope, untreated: Sequence[Orbit], closed: set[bytes]) -> None:
        self.polytope, self._closed, frame = polytope, closed, LinearTest(polytope.points)
        orbits = [polytope.group.orbit(orbit.slacks) for orbit in sorted(untreated, key=lambda orbit: -orbit.weight)]
        parts = (orbit[lexicographic(orbit[:, frame.basis])] for orbit in orbits)
        slacks = stack(np.zeros((0, len(polytope.points)), dtype=np.int8), *parts)
        self.untreated = primitive(product(narrow(slacks[:, frame.basis]), frame.inverse.T))
        self._holds = slacks == 0
        self._open = [Node((inf,), (), np.ones(len(polytope.points), dtype=bool), (OUTSIDE, INSIDE))]
        self._places: dict[bytes, tuple[float, ...]] = {}
        self._out = self.settled = 0

    @property
    def is_finished(self) -> bool:
        return not self._open and not self._out

    def take(self, count: int) -> list[tuple[Node, Leaf]]:
        leaves: list[tuple[Node, Leaf]] = []
        while self._open and len(leaves) < count:
            node = self._open.pop()
            if ways := [inside for inside in (False, True) if self._excess(node, inside) <= node.limits[inside]]:
                inside = min(ways, key=lambda inside: self._excess(node, inside))
                budget = BRANCH * (1 + len(set(self._keys(node.chosen, np.flatnonzero(node.allowed)))))
                leaves.append((node, Leaf(node.chosen, node.allowed if inside else None, budget)))
            else:
                self._open += self._branches(node)[::-1]
            pulse()
        self._out += len(leaves)
        return leaves

    def settle(self, node: Node, leaf: Leaf, done: bool) -> None:
        self._out, self.settled = self._out - 1, self.settled + done
        if not done:
            excess = self._excess(node, inside := leaf.allowed is not None)
            lower = excess - 1 - max(excess, 0) // 4
            self._open.append(node._replace(limits=(node.limits[0], lower) if inside else (lower, node.limits[1])))

    def _through(self, node: Node) -> Matrix:
        return np.asarray(self._holds[:, list(node.chosen)].all(axis=1))

    def _excess(self, node: Node, inside: bool) -> int:
        rows = node.allowed if inside else self._through(node)
        return int(rows.sum()) - self.polytope.points.shape[1] + len(node.chosen)

    def _keys(self, chosen: Sequence[int], others: Matrix) -> list[bytes]:
        """Of the chosen points together with each other one."""
        group = self.polytope.group
        return [
            key
            for part in blocks(len(others), group.degree)
            for key in group.keys(group.sums_with(chosen, others[part])).names
        ]

    def _branches(self, node: Node) -> list[Node]:
        points, chosen, way = self.polytope.points, node.chosen, node.place[:-1]
        quotient = product(points, kernel(points[list(chosen)]).T)
        if not (width := quotient.shape[1]):
            return []
        free = np.flatnonzero(node.allowed & quotient.any(axis=1))
        for subset in [*(chosen[:k] + chosen[k + 1 :] for k in range(len(chosen))), chosen]:
            keys = self._keys(subset, free)
            keep = [key not in self._closed and self._places.get(key, node.place) >= node.place for key in keys]
            free, keys = free[keep], [key for key, kept in zip(keys, keep) if kept]
        orbits: dict[bytes, list[int]] = {}
        for key, point in zip(keys, free.tolist()):
            orbits.setdefault(key, []).append(point)
        left = self._holds[self._through(node)].sum(axis=0)
        order = sorted(orbits, key=lambda key: left[orbits[key][0]])

        # The last points need no branches of their own if they are few, or span too little for a facet.
        backwards = [point for key in order[::-1] for point in orbits[key]]
        spanning = independent_rows(quotient[backwards])
        too_flat = len(backwards) if len(spanning) < width - 1 else spanning[width - 2] if width > 1 else -1
        last = max(too_flat, node.limits[True] + width, 0)
        allowed, branches = np.isin(np.arange(len(points)), free), list[Node]()
        for key in order:
            self._places[key] = place = (*way, len(branches), inf)
            if allowed.sum() > last:
                branches.append(Node(place, (*chosen, orbits[key][0]), allowed.copy(), (OUTSIDE, INSIDE)))
                allowed[orbits[key]] = False
        rest = Node((*way, len(branches), inf), chosen, allowed, node.limits)
        return branches if allowed.sum() <= too_flat else [*branches, rest]
