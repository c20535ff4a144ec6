"""Recursive adjacency decomposition: the classes of facets without a list of all facets.

From one facet of each known class, find its ridges and turn over each to the facet beyond. Lighter facets,
those with fewer points, go first. The ridges of a heavy one are again a problem of this kind, and solved
faces are banked by their shape.
"""

from __future__ import annotations

from itertools import accumulate

from polyrlt.base.progress import pulse, reserve
from polyrlt.engines.audit import ALWAYS, orbit_sizes, require, well_formed
from polyrlt.engines.matrices import Matrix, blocks, stack
from polyrlt.symmetry import completeness
from polyrlt.symmetry.checkpoint import Checkpoint
from polyrlt.symmetry.discovery import linear_automorphisms
from polyrlt.symmetry.gift_wrapping import Face, flip, light_facets
from polyrlt.symmetry.orbits import Orbit, Polytope, all_facets, neighbours, split, stacked
from polyrlt.symmetry.permutations import inverse
from polyrlt.symmetry.search import Search
from polyrlt.symmetry.workers import Workers

LIGHT = 20  # a facet with at most this many points more than a simplex goes straight to double description
WORTH = 16  # a smaller group does not repay a decomposition, unless the face has more than
HEAVY = 44  # this many points more than a simplex


class Decomposition:
    def __init__(self, workers: Workers, checkpoint: Checkpoint | None = None) -> None:
        self.workers, self.checkpoint = workers, checkpoint
        self._bank: dict[str, tuple[Polytope, Matrix, list[int]]] = {}
        self._banked_bytes, self._always = 0, ALWAYS if workers.are_foreign else 0

    def solve(self, search: Search) -> None:
        if not search.found:
            search.record([light_facets(search.polytope.points, LIGHT)])
        while search.waiting:
            keys = sorted(search.waiting, key=lambda key: search.waiting[key].weight)
            light = [key for key in keys if search.excess(search.waiting[key]) <= LIGHT]
            if light:
                self._treat_light(search, light)
            elif not self._finished(search):
                self._treat_heavy(search, keys)
            pulse()

    def _finished(self, search: Search) -> bool:
        """Whether the waiting classes could be settled, or new ones found, without treating any."""
        waiting = list(search.waiting.values())
        cuts = completeness.outer_facets(search.polytope, waiting, any_treated=len(waiting) < len(search.found))
        if cuts is not None and not search.record([cuts]):
            search.record([], treated=list(search.waiting))
        return cuts is not None

    def _treat_light(self, search: Search, keys: list[bytes]) -> None:
        batches: list[list[bytes]] = [[]]
        load, budget = (
            0.0,
            min(200.0, sum(1.4 ** search.excess(search.waiting[k]) for k in keys) / (4 * self.workers.count)),
        )
        for key in keys[::-1]:
            if load > budget:
                batches, load = [*batches, []], 0
            batches[-1].append(key)
            load += 1.4 ** search.excess(search.waiting[key])
        jobs = [(search.polytope, [search.waiting[key].slacks for key in batch]) for batch in batches]
        for index, results in self.workers.run(neighbours, jobs):
            require(len(results) == len(batches[index]), "a worker left out a facet")
            well_formed(facets := stack(*results), search.polytope.points)
            search.record([facets], treated=batches[index])

    def _treat_heavy(self, search: Search, keys: list[bytes]) -> None:
        """The lightest waiting facet, and with it those that no criterion is likely to spare."""
        spared = sum(n <= completeness.MOST_FACETS for n in accumulate(search.waiting[k].size for k in keys[::-1]))
        keys = keys[: max(1, min(len(keys) - spared, 4 * self.workers.count))]
        faces = [Face(search.polytope.points, search.waiting[key].slacks == 0) for key in keys]
        owns = [Polytope(p := face.own_points(), linear_automorphisms(p, label=True)) for face in faces]
        direct = list({own.shape: own for own in owns if own.shape not in self._bank and _is_direct(own)}.values())
        for index, (facets, sizes) in self.workers.run(all_facets, [(own,) for own in direct]):
            require(0 < len(facets) == len(sizes), "a worker left out a facet")
            search.check.slacks(facets, direct[index].points, least=self._always)
            orbit_sizes(sizes, direct[index].automorphisms.order)
            self._deposit(direct[index], facets, sizes)
        for key, face, own in zip(keys, faces, owns):
            ridges, facet = self._ridges(own, search, search.waiting[key]), search.waiting[key].slacks
            parts = blocks(len(ridges), len(facet), budget=300_000)
            search.record((flip(facet, face.extended(ridges[part][:, face.basis])) for part in parts), treated=[key])

    def _deposit(self, polytope: Polytope, facets: Matrix, sizes: list[int]) -> None:
        self._banked_bytes += facets.nbytes + 8 * len(sizes)
        reserve(self._banked_bytes, "the bank of solved faces")
        self._bank[polytope.shape] = (polytope, facets, sizes)

    def _ridges(self, own: Polytope, parent: Search, facet: Orbit) -> Matrix:
        """The facets of a heavy facet, one from each orbit of its stabiliser."""
        if own.shape not in self._bank:
            parent.inner = inner = Search(own, own.shape, self.checkpoint, parent.check, self._always)
            self.solve(inner)
            parent.inner, orbits = None, inner.found.values()
            self._deposit(own, stacked(orbits, len(own.points)), [orbit.size for orbit in orbits])
        twin, facets, sizes = self._bank[own.shape]
        order = twin.automorphisms.labelling[inverse(own.automorphisms.labelling)]
        return split(parent.polytope, facet, twin, order, facets, sizes)


def _is_direct(polytope: Polytope) -> bool:
    count, width = polytope.points.shape
    return width <= 4 or (polytope.automorphisms.order < WORTH and count - width <= HEAVY)
