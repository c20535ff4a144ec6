"""Recursive adjacency decomposition: the classes of facets without a list of all facets.

From one facet of each known class, find its ridges and turn over each to the facet beyond. Lighter facets, those with
fewer points, go first. Where double description finds the ridges too many, they are again a problem of this kind, and
solved faces are banked by their shape. The heaviest facets are spared by a proof that none is missing.

All this is cut into jobs. Whenever a worker is free, a walk down the open searches finds the most urgent one.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from heapq import heappop, heappush
from math import inf
from typing import TypeVar

from polyrlt.base.progress import reserve
from polyrlt.engines.audit import ALWAYS, orbit_sizes, require, well_formed
from polyrlt.engines.matrices import Matrix
from polyrlt.symmetry.checkpoint import Checkpoint
from polyrlt.symmetry.completeness import Proof, likely_seconds
from polyrlt.symmetry.gift_wrapping import light_facets
from polyrlt.symmetry.orbits import Orbit, Polytope, Solved, across, all_facets, neighbours, on_its_own, stacked
from polyrlt.symmetry.search import Search
from polyrlt.symmetry.tangent_cones import examine
from polyrlt.symmetry.workers import AnyJob, Job, Workers

T = TypeVar("T")
LIGHT = 20  # facets with at most this many points more than a simplex are never spared
FIRST_TRY, SECOND_TRY = 2e9, 2e11  # nanoseconds of double description, divided by the order of the face's group
RETRY = 2e8  # nanoseconds of it for each second that a face's decomposition has taken
WORTH = 100  # a group of this order always repays a decomposition
JOB_SECONDS = 0.1  # small tasks are bundled into jobs of about this length
PROOF_SHARE, PROOF_FLOOR = 3, 0.3  # a proof may take so many times the search's seconds, and so many more


class _Agenda:
    """What is left to do in one search."""

    def __init__(self, search: Search) -> None:
        self.search, self.polytope = search, search.polytope
        self.light: list[tuple[int, bytes]] = []  # a heap
        self.heavy: dict[bytes, Orbit] = {}
        self.busy: set[bytes | None] = set()  # classes that a job is about; None stands for the whole polytope
        self.tried: set[bytes] = set()  # by double description, in vain
        self.refused = FIRST_TRY / 50  # a budget that is too small for the whole polytope
        self.faces: dict[bytes, Polytope] = {}
        self.lifted: dict[bytes, int] = {}  # how many ridges of a facet were crossed before all were known
        self.proof: Proof | None = None
        self.searching = self.proving = 0.0  # seconds
        self.bundle = {"facets": 4, "leaves": 1}
        self.file(search.waiting)

    def file(self, orbits: dict[bytes, Orbit]) -> None:
        for key, orbit in orbits.items():
            if self.search.excess(orbit) <= LIGHT and key not in self.tried:
                heappush(self.light, (orbit.weight, key))
            else:
                self.heavy[key] = orbit

    def record(self, facets: Matrix, treated: Iterable[bytes] = ()) -> None:
        well_formed(facets, self.polytope.points)
        treated = [key for key in treated if key in self.search.waiting]
        self.file(new := self.search.record([facets], treated))
        for key in treated:
            self.heavy.pop(key, None)
            self.faces.pop(key, None)
        if new or treated:
            self.proof, self.search.remark = None, ""

    def pace(self, kind: str, count: int, seconds: float) -> None:
        self.bundle[kind] = max(1, min(4 * self.bundle[kind], int(JOB_SECONDS * count / (seconds + 1e-4))))

    @property
    def allowance(self) -> float:
        return PROOF_SHARE * self.searching + PROOF_FLOOR

    def spares(self, keys: Sequence[bytes]) -> bool:
        """Whether a proof promises to be quicker than the treatment of these classes."""
        if self.proving >= self.allowance or len(keys) > 100:
            return False
        return likely_seconds(self.polytope, [self.heavy[key] for key in keys]) <= self.allowance


Path = tuple[_Agenda, ...]  # from the whole polytope down to a face


def _job(
    path: Path,
    keys: Sequence[bytes | None],
    work: Callable[[Polytope], T],
    then: Callable[[T, float], None],
    is_proof: bool = False,
) -> Job[T]:
    """A job on the last polytope of the path. Its `keys` are busy meanwhile, and the whole path is charged its time."""
    agenda = path[-1]
    agenda.busy.update(keys)

    def finish(result: T, seconds: float) -> None:
        agenda.busy.difference_update(keys)
        agenda.proving += seconds * is_proof
        for above in path[:-1] if is_proof else path:
            above.searching += seconds
        then(result, seconds)

    return Job(agenda.polytope, work, finish, is_long=None in keys)


def _start(polytope: Polytope) -> Matrix:
    return light_facets(polytope.points, LIGHT)


def _directly(path: Path, keys: list[bytes]) -> AnyJob:
    agenda, search = path[-1], path[-1].search
    orbits = [search.waiting[key] for key in keys]

    def then(result: tuple[Matrix, list[bool]], seconds: float) -> None:
        facets, done = result
        require(len(done) == len(keys) and (len(facets) or not any(done)), "a worker left out a facet")
        agenda.pace("facets", len(keys), seconds)
        agenda.record(facets, [key for key, is_done in zip(keys, done) if is_done])
        agenda.tried.update(failed := {key: search.waiting[key] for key in keys if key in search.waiting})
        agenda.file(failed)

    order, width = agenda.polytope.automorphisms.order, agenda.polytope.points.shape[1]
    least = 0.01 * max(1, width / 28) ** 3  # what it costs to set up a decomposition
    budgets = [inf if width <= 4 else FIRST_TRY * (least + min(0.1, orbit.size / order)) for orbit in orbits]
    work = partial(neighbours, facets=stacked(orbits, len(agenda.polytope.points)), budgets=budgets)
    return _job(path, keys, work, then)


def _prove(path: Path) -> AnyJob | None:
    agenda, search = path[-1], path[-1].search
    proof = agenda.proof = agenda.proof or Proof(agenda.polytope, list(search.waiting.values()), search.closed)

    def conclude() -> None:
        if proof.is_finished:
            agenda.record(agenda.polytope.points.T[:0], list(search.waiting))

    if not (taken := proof.take(agenda.bundle["leaves"])):
        conclude()
        return None

    def then(result: tuple[Matrix, list[bool]], seconds: float) -> None:
        facets, done = result
        require(len(done) == len(taken), "a worker left out a part of a proof")
        agenda.pace("leaves", len(taken), seconds)
        agenda.record(facets)
        if agenda.proof is proof:  # otherwise there is news, and the proof starts again
            for (node, leaf), is_done in zip(taken, done):
                proof.settle(node, leaf, is_done)
            search.close([leaf.chosen for (_, leaf), is_done in zip(taken, done) if is_done and leaf.allowed is None])
            search.remark = f"; {proof.settled:,} cases show none missing"
            conclude()

    work = partial(examine, untreated=proof.untreated, leaves=[leaf for _, leaf in taken])
    return _job(path, (), work, then, is_proof=True)


class Decomposition:
    def __init__(self, workers: Workers, checkpoint: Checkpoint | None = None) -> None:
        self.workers, self.checkpoint = workers, checkpoint
        self._open: dict[str, _Agenda] = {}
        self._bank: dict[str, Solved] = {}
        self._banked_bytes, self._always = 0, ALWAYS if workers.are_foreign else 0

    def solve(self, search: Search) -> None:
        path = (_Agenda(search),)
        self.workers.drain(lambda: self._next(path), until=lambda: search.is_finished)
        require(search.is_finished, "the search ended early")

    def _next(self, path: Path) -> AnyJob | None:
        agenda, search = path[-1], path[-1].search
        search.inner = None
        if not search.found:
            return None if agenda.busy else _job(path, [None], _start, lambda facets, _: agenda.record(facets))
        if agenda.light:
            count = min(agenda.bundle["facets"], -(-len(agenda.light) // self.workers.count))
            return _directly(path, [heappop(agenda.light)[1] for _ in range(count)])
        keys = sorted(agenda.heavy, key=lambda key: agenda.heavy[key].weight)
        lightest = min((orbit.weight for orbit in search.waiting.values()), default=0)
        for place, key in enumerate(keys):
            if agenda.spares(keys[place:]):
                return _prove(path) if len(keys) - place == len(search.waiting) else None
            if agenda.heavy[key].weight > 1.3 * lightest:  # a proof may yet spare it
                break
            if key not in agenda.busy and (job := self._treat(path, key)):
                return job
        return None

    def _treat(self, path: Path, key: bytes) -> AnyJob | None:
        agenda, search, facet = path[-1], path[-1].search, path[-1].heavy[key]
        if key not in agenda.tried:
            return _directly(path, [key])
        if (own := agenda.faces.get(key)) is None:
            work = partial(on_its_own, facet=facet.slacks)
            return _job(path, [key], work, lambda face, _: agenda.faces.update({key: face}))

        def cross(twin: Solved, is_whole: bool) -> AnyJob:
            work = partial(across, facet=facet, labelling=own.automorphisms.labelling, twin=twin, all_ridges=is_whole)
            return _job(path, [key], work, lambda facets, _: agenda.record(facets, [key] * is_whole))

        if own.shape not in self._bank:
            if (inner := self._open.get(own.shape)) is None:
                inner = _Agenda(Search(own, own.shape, self.checkpoint, search.check, self._always))
                self._open[own.shape] = inner
            known = inner.search.found
            # Ridges may lead to lighter facets, which should go first; so some are crossed early.
            if len(known) > 4 * agenda.lifted.get(key, 0) and inner.search.waiting and len(path) == 1:
                agenda.lifted[key] = len(known)
                return cross(_solved(inner.search), is_whole=False)
            job = self._within((*path, inner))
            search.inner = inner.search
            if not inner.search.is_finished:
                return job
            self._deposit(_solved(inner.search))
        return cross(self._bank[own.shape], is_whole=True)

    def _within(self, path: Path) -> AnyJob | None:
        """A face gets another try by double description: if its group is small, and as its decomposition drags on."""
        agenda, own, order = path[-1], path[-1].polytope, path[-1].polytope.automorphisms.order
        budget = RETRY * (agenda.searching + agenda.proving)
        if order < WORTH and not agenda.search.found:
            budget = SECOND_TRY / order
        if None in agenda.busy:
            return None
        if budget <= 4 * agenda.refused or agenda.search.is_finished:
            return self._next(path)

        def then(result: tuple[Matrix, list[int]] | None, _: float) -> None:
            agenda.refused = budget
            if result is not None:
                facets, sizes = result
                require(0 < len(facets) == len(sizes), "a worker left out a facet")
                agenda.search.check.slacks(facets, own.points, least=self._always)
                orbit_sizes(sizes, order)
                self._deposit(Solved(own, facets, sizes))

        return _job(path, [None], partial(all_facets, budget=budget), then)

    def _deposit(self, solved: Solved) -> None:
        self._banked_bytes += solved.facets.nbytes + 8 * len(solved.sizes)
        reserve(self._banked_bytes, "the bank of solved faces")
        self._bank[solved.polytope.shape] = solved
        self._open.pop(solved.polytope.shape, None)


def _solved(search: Search) -> Solved:
    orbits = search.found.values()
    return Solved(search.polytope, stacked(orbits, len(search.polytope.points)), [orbit.size for orbit in orbits])
