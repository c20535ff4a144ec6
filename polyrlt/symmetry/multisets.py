"""The orbits of small multisets of a graph's nodes, built one size from the next and only as they are asked for.

This is Schmalz's ladder game (see Betten and others, Error-Correcting Linear Codes, chapter 9). A flag is
an orbit's representative with one more node, taken up to that representative's stabiliser. Each flag leads to one
orbit of the next size, so a multiset is recognised in as many steps as it has members, however large its orbit is.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

import numpy as np

from polyrlt.base.progress import pulse, reserve
from polyrlt.engines.matrices import Matrix
from polyrlt.symmetry.bliss import Graph
from polyrlt.symmetry.permutations import components, inverse


class Stabilizer:
    """A group of known order, whose generators are found when they are first needed."""

    def __init__(self, order: int, identity: Matrix, find: Callable[[], list[Matrix]]) -> None:
        self.order, self.identity, self.find = order, identity, find
        self._moves: dict[int, tuple[int, Matrix]] = {}
        self.lengths: dict[int, int] = {}  # of the orbits of nodes that `move` has met, by their leaders

    @cached_property
    def generators(self) -> list[Matrix]:
        return self.find() if self.order > 1 else []

    @cached_property
    def _labels(self) -> list[int]:
        labels: list[int] = components(len(self.identity), self.generators).tolist()
        return labels

    def distinct(self, nodes: Iterable[int]) -> list[int]:
        """One of the nodes from each orbit."""
        return list(nodes if self.order == 1 else {self._labels[node]: node for node in nodes}.values())

    def move(self, node: int) -> tuple[int, Matrix]:
        """The leader of a node's orbit, and an element that takes the node there."""
        if self.order == 1:
            return node, self.identity
        if node not in self._moves:
            self._moves[node], queue = (node, self.identity), [node]
            for known in queue:
                for g in self.generators:
                    if (new := g.item(known)) not in self._moves:
                        self._moves[new] = node, self._moves[known][1][inverse(g)]
                        queue.append(new)
            self.lengths[node] = len(queue)
        return self._moves[node]


class Orbit:
    """The `members` of its representative, and their `stabilizer`."""

    def __init__(self, members: tuple[int, ...], stabilizer: Stabilizer) -> None:
        self.members, self.stabilizer = members, stabilizer
        self.flags: dict[int, tuple[Orbit, Matrix]] = {}  # by leader: the orbit above, and the way to its members


class MultisetOrbits:
    """Under the automorphisms of a coloured graph.

    >>> hexagon = MultisetOrbits([0] * 6, [(i, (i + 1) % 6) for i in range(6)])
    >>> hexagon.of([0, 2]) is hexagon.of([5, 1]), hexagon.of([0, 2]) is hexagon.of([0, 3])
    (True, False)
    >>> hexagon.order, hexagon.of([0, 2, 4]).stabilizer.order, hexagon.of([0, 0, 3]).stabilizer.order
    (12, 6, 2)
    """

    def __init__(self, colours: Sequence[int], edges: Sequence[Sequence[int]]) -> None:
        self._colours, self._graph = list(colours), Graph(len(colours), edges)
        self._identity = np.arange(len(colours), dtype=np.int32)
        self._elements: dict[bytes, Matrix] = {}
        self.order = self._graph.order(self._colours)
        self.empty = Orbit((), Stabilizer(self.order, self._identity, lambda: self._automorphisms(())))

    def _automorphisms(self, members: Sequence[int]) -> list[Matrix]:
        pulse()
        marks, palette = Counter(members), dict[tuple[int, int], int]()
        colours = self._colours.copy()
        for node, copies in marks.items():
            colours[node] = palette.setdefault((colours[node], copies), len(colours) + len(palette))
        return [self._kept(np.array(g, dtype=np.int32)) for g in self._graph.generators(colours)]

    def _kept(self, element: Matrix) -> Matrix:
        """A small group has few elements, and each is held once."""
        if len(self._elements) % 256 == 0:
            reserve(4 * len(self._elements) * element.nbytes, "the orbits of products")
        return self._elements.setdefault(element.tobytes(), element)

    def _climb(self, members: Sequence[int], carried: Matrix) -> tuple[Orbit, Matrix]:
        """The orbit, and where an element that takes the members to its own takes the nodes `carried`."""
        orbit, nodes = self.empty, np.concatenate([np.array(members, dtype=np.int32), carried])
        for k in range(len(members)):
            leader, move = orbit.stabilizer.move(nodes.item(k))
            orbit, way = orbit.flags.get(leader) or self._add(orbit, leader)
            nodes = way.take(nodes if move is self._identity else move.take(nodes))
        return orbit, nodes[len(members) :]

    def _add(self, below: Orbit, leader: int) -> tuple[Orbit, Matrix]:
        """A flag that leads nowhere yet starts a new orbit. Each member, taken as the last, gives one of its flags."""
        pulse()
        members, group = (*below.members, leader), below.stabilizer
        new, swaps = Orbit(members, group), []
        below.flags[leader] = new, self._identity
        for last in set(members) - {leader}:
            k = members.index(last)
            other, element = self._climb(members[:k] + members[k + 1 :], self._identity)
            lead, move = other.stabilizer.move(element.item(last))
            if other is below and lead == leader:
                swaps.append(self._kept(move[element]))
            elif lead not in other.flags:
                other.flags[lead] = new, self._kept(inverse(move[element]))
        # The stabiliser is generated by the swaps, and by what fixes the leader in the group below.
        fixing = group.order // group.lengths.get(leader, 1)

        def find() -> list[Matrix]:
            if fixing == group.order:
                return [*group.generators, *swaps]
            return swaps if fixing == 1 else self._automorphisms(members)

        if swaps or fixing < group.order:
            new.stabilizer = Stabilizer(fixing * (1 + len(swaps)), self._identity, find)
        return below.flags[leader]

    def of(self, members: Sequence[int]) -> Orbit:
        return self._climb(members, self._identity[:0])[0]

    def above(self, orbit: Orbit, node: int) -> Orbit:
        """That of the orbit's members and one more node."""
        leader = orbit.stabilizer.move(node)[0]
        return (orbit.flags.get(leader) or self._add(orbit, leader))[0]

    def listed(self, orbit: Orbit) -> set[tuple[int, ...]]:
        """All its multisets, each sorted."""
        fresh = {tuple(sorted(orbit.members))}
        found, generators = set(fresh), self.empty.stabilizer.generators
        while fresh:
            pulse()
            rows = np.array(list(fresh), dtype=np.int32)
            fresh = {tuple(image) for g in generators for image in np.sort(g[rows]).tolist()} - found
            found |= fresh
        return found
