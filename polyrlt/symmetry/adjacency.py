"""Recursive adjacency decomposition: the classes of facets without a list of all facets.

From one facet of each known class, find its ridges and turn over each to the facet beyond. Lighter facets,
those with fewer points, go first. The ridges of a heavy one are again a problem of this kind, and solved
faces are banked by their shape.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import accumulate

from polyrlt.base.errors import InputError
from polyrlt.base.progress import Task, reserve
from polyrlt.engines.matrices import Matrix, blocks, matrix, stack
from polyrlt.symmetry import completeness
from polyrlt.symmetry.checkpoint import Checkpoint
from polyrlt.symmetry.discovery import linear_automorphisms
from polyrlt.symmetry.orbits import Orbit, Polytope, all_facets, neighbours, split, stacked
from polyrlt.symmetry.permutations import inverse, packed, unpacked
from polyrlt.symmetry.workers import Workers
from polyrlt.symmetry.wrapping import Face, facet_through, flip, light_facets

LIGHT = 20  # a facet with at most this many points more than a simplex goes straight to double description
WORTH = 16  # a smaller group does not repay a decomposition, unless the face has more than
HEAVY = 44  # this many points more than a simplex


class Search:
    """The classes found in one polytope, and which of them still wait for their neighbours."""

    def __init__(self, polytope: Polytope, name: str, checkpoint: Checkpoint | None) -> None:
        self.polytope, self.name, self.checkpoint = polytope, name, checkpoint
        self.found: dict[bytes, Orbit] = {}
        self.waiting: dict[bytes, Orbit] = {}
        if checkpoint is not None and (steps := checkpoint.steps.get(name)):
            self._restore([key for _, keys in steps for key in keys], [key for keys, _ in steps for key in keys])

    def _restore(self, found: list[bytes], treated: list[bytes]) -> None:
        points, back = self.polytope.points, inverse(self.polytope.automorphisms.labelling)
        if any(len(key) != (len(points) + 7) // 8 for key in found + treated):
            raise InputError("the checkpoint is damaged: it holds a set of the wrong size")
        with Task("resuming", len(found)) as task:
            facets = []
            for members in unpacked(found, len(points))[:, back]:
                if (facet := facet_through(points, members)) is None:
                    raise InputError("the checkpoint is damaged: it holds a set that is no facet")
                facets.append(facet)
                task.step()
        self.found = self.polytope.distinct([matrix(facets, len(points))])
        done = set(packed(self.polytope.group.canonical(unpacked(treated, len(points))[:, back]).sets))
        self.waiting = {key: orbit for key, orbit in self.found.items() if key not in done}

    def record(self, facets: Iterable[Matrix], treated: Sequence[bytes] = ()) -> int:
        """Note these facets, and that the neighbours of `treated` are now among them; count the new classes."""
        new = self.polytope.distinct(facets, self.found)
        self.found |= new
        self.waiting |= new
        for key in treated:
            del self.waiting[key]
        if self.checkpoint is not None:
            order, count = self.polytope.automorphisms.labelling, len(self.polytope.points)
            parts = (packed(unpacked(keys, count)[:, order]) for keys in (treated, list(new)))
            self.checkpoint.append(self.name, *parts)
        return len(new)

    def excess(self, orbit: Orbit) -> int:
        return int(orbit.weight - self.polytope.points.shape[1] + 1)

    def __str__(self) -> str:
        found, left = len(self.found), len(self.waiting)
        return f"{found:,} classes found, {found - left:,} done, {left:,} left"


class Decomposition:
    def __init__(self, workers: Workers, checkpoint: Checkpoint | None = None) -> None:
        self.workers, self.checkpoint = workers, checkpoint
        self._bank: dict[str, tuple[Polytope, Matrix, list[int]]] = {}
        self._banked_bytes = 0

    def solve(self, search: Search) -> None:
        polytope = search.polytope
        if not search.found:
            search.record([light_facets(polytope.points, LIGHT)])
        with Task(search) as task:
            while search.waiting:
                keys = sorted(search.waiting, key=lambda key: search.waiting[key].weight)
                light = [key for key in keys if search.excess(search.waiting[key]) <= LIGHT]
                if light:
                    self._treat_light(search, light)
                elif not self._finished(search):
                    self._treat_heavy(search, keys)
                task.step(0)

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
            search.record([stack(*results)], treated=batches[index])

    def _treat_heavy(self, search: Search, keys: list[bytes]) -> None:
        """The lightest waiting facet, and with it those that no criterion is likely to spare."""
        spared = sum(n <= completeness.MOST_FACETS for n in accumulate(search.waiting[k].size for k in keys[::-1]))
        keys = keys[: max(1, min(len(keys) - spared, 4 * self.workers.count))]
        faces = [Face(search.polytope.points, search.waiting[key].slacks == 0) for key in keys]
        owns = [Polytope(p := face.own_points(), linear_automorphisms(p, label=True)) for face in faces]
        direct = list({own.shape: own for own in owns if own.shape not in self._bank and _is_direct(own)}.values())
        for index, result in self.workers.run(all_facets, [(own,) for own in direct]):
            self._deposit(direct[index], *result)
        for key, face, own in zip(keys, faces, owns):
            ridges, facet = self._ridges(own, search.polytope, face.members), search.waiting[key].slacks
            parts = blocks(len(ridges), len(facet), budget=300_000)
            search.record((flip(facet, face.extended(ridges[part][:, face.basis])) for part in parts), treated=[key])

    def _deposit(self, polytope: Polytope, facets: Matrix, sizes: list[int]) -> None:
        self._banked_bytes += facets.nbytes + 8 * len(sizes)
        reserve(self._banked_bytes, "the bank of solved faces")
        self._bank[polytope.shape] = (polytope, facets, sizes)

    def _ridges(self, own: Polytope, parent: Polytope, members: Matrix) -> Matrix:
        """The facets of a heavy facet, one from each orbit of its stabiliser."""
        if own.shape not in self._bank:
            self.solve(inner := Search(own, own.shape, self.checkpoint))
            orbits = inner.found.values()
            self._deposit(own, stacked(orbits, len(own.points)), [orbit.size for orbit in orbits])
        twin, facets, sizes = self._bank[own.shape]
        order = twin.automorphisms.labelling[inverse(own.automorphisms.labelling)]
        return split(facets, sizes, twin.group, parent.group.stabilizer(members, restricted=True), order)


def _is_direct(polytope: Polytope) -> bool:
    count, width = polytope.points.shape
    return width <= 4 or (polytope.automorphisms.order < WORTH and count - width <= HEAVY)
