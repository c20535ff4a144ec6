"""The classes found so far in one polytope, with their last check and their journal."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from polyrlt.algebra.notation import counted
from polyrlt.base.errors import InputError
from polyrlt.base.progress import Task
from polyrlt.engines.audit import Audit, require
from polyrlt.engines.matrices import Matrix, matrix
from polyrlt.symmetry.checkpoint import Checkpoint
from polyrlt.symmetry.gift_wrapping import Face, facet_through
from polyrlt.symmetry.orbits import Orbit, Polytope, stacked
from polyrlt.symmetry.permutations import inverse, packed, unpacked

CLOSED = " closed"  # after a polytope's name in the journal, for sets of points that no missing facet holds


class Search:
    """The classes found in one polytope, and which of them still wait for their neighbours."""

    def __init__(self, polytope: Polytope, name: str, checkpoint: Checkpoint | None, check: Audit, always: int) -> None:
        """The first `always` classes get the last check as they arrive, and the others by sample."""
        self.polytope, self.name, self.checkpoint = polytope, name, checkpoint
        self.check, self.always = check, always
        self.inner: Search | None = None  # of the facet that is being decomposed in turn
        self.found: dict[bytes, Orbit] = {}
        self.waiting: dict[bytes, Orbit] = {}
        self.closed: set[bytes] = set()  # see `completeness`
        self.remark = ""
        if checkpoint is not None and (steps := checkpoint.steps.get(name)):
            self._restore([key for _, keys in steps for key in keys], [key for keys, _ in steps for key in keys])
            for sets, _ in checkpoint.steps.get(name + CLOSED, ()):
                self.closed.update(polytope.keys(self._unpacked(sets)).names)

    def _unpacked(self, sets: list[bytes]) -> Matrix:
        count = len(self.polytope.points)
        if any(len(members) != (count + 7) // 8 for members in sets):
            raise InputError("the checkpoint is damaged: it holds a set of the wrong size")
        return unpacked(sets, count)[:, inverse(self.polytope.automorphisms.labelling)]

    def _journal(self, name: str, *parts: Matrix) -> None:
        if self.checkpoint is not None:
            self.checkpoint.append(name, *(packed(sets[:, self.polytope.automorphisms.labelling]) for sets in parts))

    def _restore(self, found: list[bytes], treated: list[bytes]) -> None:
        points, done = self.polytope.points, set(self.polytope.keys(self._unpacked(treated)).names)
        with Task("resuming", len(found)) as task:
            facets = []
            for members in self._unpacked(found):
                if (facet := facet_through(points, members)) is None:
                    raise InputError("the checkpoint is damaged: it holds a set that is no facet")
                facets.append(facet)
                task.step()
        self.found = self.polytope.distinct([matrix(facets, len(points))])
        self.check.slacks(stacked(self.found.values(), len(points)), points, least=len(self.found))
        self.waiting = {key: orbit for key, orbit in self.found.items() if key not in done}

    def record(self, facets: Iterable[Matrix], treated: Sequence[bytes] = ()) -> dict[bytes, Orbit]:
        """Note these facets, and that the neighbours of `treated` are now among them; return the new classes."""
        new = self.polytope.distinct(facets, self.found)
        points = self.polytope.points
        self.check.slacks(stacked(new.values(), len(points)), points, least=self.always - len(self.found))
        self.found |= new
        self.waiting |= new
        for key in treated:
            del self.waiting[key]
        if self.checkpoint is not None and (new or treated):
            parts = (stacked(map(self.found.__getitem__, keys), len(points)) == 0 for keys in (treated, new))
            self._journal(self.name, *parts)
        return new

    def close(self, chosen: Sequence[Sequence[int]]) -> None:
        """Note sets of points that no missing facet holds."""
        sets = np.zeros((len(chosen), len(self.polytope.points)), dtype=bool)
        for members, some in zip(sets, chosen):
            members[list(some)] = True
        self.closed.update(self.polytope.keys(sets).names)
        self._journal(self.name + CLOSED, sets, sets[:0])

    @property
    def is_finished(self) -> bool:
        return bool(self.found) and not self.waiting

    def excess(self, orbit: Orbit) -> int:
        return int(orbit.weight - self.polytope.points.shape[1] + 1)

    def confirm_closed(self) -> None:
        """The last check of work done elsewhere: for a sample of the classes, some neighbours are in known ones."""
        points, orbits = self.polytope.points, list(self.found.values())
        for (i,) in self.check.others.sample(len(orbits)):
            face = Face(points, orbits[i].slacks == 0)
            beyond = face.beyond(orbits[i].slacks, face.some_ridges(20))
            require(not self.polytope.distinct(beyond, self.found), "a worker or the checkpoint left out a class")

    def _open_below(self) -> int:
        count, search = 0, self.inner
        while search is not None:
            count, search = count + len(search.waiting), search.inner
        return count

    def __str__(self) -> str:
        found, left = len(self.found), len(self.waiting)
        below = f"; {counted(self._open_below(), 'subproblem')} open within one facet" if self.inner else ""
        return f"{counted(found, 'class', 'classes')} found, {found - left:,} done, {left:,} left{below}{self.remark}"
