"""Facets up to a group, and the subproblems that workers solve. Nothing here keeps a history."""

from __future__ import annotations

from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256
from typing import NamedTuple

import numpy as np

from polyrlt.engines.linear import reduced
from polyrlt.engines.matrices import Matrix, blocks, magnitude, narrow, primitive, stack
from polyrlt.symmetry.discovery import Automorphisms, linear_automorphisms
from polyrlt.symmetry.gift_wrapping import Face, compact
from polyrlt.symmetry.permutations import MOST_PROBES, MOST_SUM, Keys, PermutationGroup, inverse, packed, rearrangements


class Orbit(NamedTuple):
    slacks: Matrix  # of one of its facets
    size: int
    weight: int  # the number of points on each


def digest(*matrices: Matrix) -> str:
    return sha256(repr([matrix.tolist() for matrix in matrices]).encode()).hexdigest()


@dataclass(eq=False)
class Polytope:
    """Rows that span the space and a pointed cone, called its points, and a group of their linear symmetries."""

    points: Matrix
    automorphisms: Automorphisms

    @cached_property
    def group(self) -> PermutationGroup:
        return self.automorphisms.group(self._probes())

    def _probes(self) -> Matrix | None:
        """The coordinates and their images, as functions on the points, if those are few."""
        points, most = self.points, min(len(self.points) // 2, MOST_PROBES)
        if most < points.shape[1] or self.automorphisms.order == 1 or magnitude(points) * len(points) >= MOST_SUM:
            return None
        probes = (columns := compact(narrow(points)).T)[:0]
        for column in columns:
            if not (probes == column).all(axis=1).any():
                if (orbit := rearrangements(column, self.automorphisms.generators, most - len(probes))) is None:
                    return None
                probes = np.concatenate([probes, orbit])
        return probes if len(probes) <= most else None

    def keys(self, sets: Matrix) -> Keys:
        """Sets of points with one key span equivalent faces, and equivalent faces have one key."""
        return self.group.keys(self.group.sums(sets))

    @cached_property
    def shape(self) -> str:
        """The same for two polytopes exactly if their labellings match them by a linear map."""
        form, pivots = reduced(self.points[self.automorphisms.labelling].T)
        return digest(primitive(form.reshape(1, -1)), np.array([len(pivots), self.automorphisms.order], dtype=object))

    @cached_property
    def name(self) -> str:
        """By this a worker knows it again."""
        return digest(self.points, *self.automorphisms.generators)

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "group"}

    def distinct(self, facets: Iterable[Matrix], known: Container[bytes] = ()) -> dict[bytes, Orbit]:
        """One facet from each orbit that the blocks of facets meet, by its key; not the `known` ones."""
        found: dict[bytes, Orbit] = {}
        for block in facets:
            block = block[list({name: i for i, name in enumerate(packed(block == 0))}.values())]
            images = self.keys(tight := block == 0)
            fresh = {key: i for i, key in enumerate(images.names) if key not in found and key not in known}
            rows = list(fresh.values())
            slacks, weights = compact(primitive(narrow(block[rows]))), tight[rows].sum(axis=1).tolist()
            found.update(zip(fresh, map(Orbit, slacks, map(images.sizes, rows), weights)))
        return found


def stacked(orbits: Iterable[Orbit], width: int) -> Matrix:
    """The orbits' facets as rows, in the smallest type that holds them all."""
    return stack(np.zeros((0, width), dtype=np.int8), *(orbit.slacks for orbit in orbits))


def neighbours(polytope: Polytope, facets: Matrix, budgets: Sequence[float]) -> tuple[Matrix, list[bool]]:
    """One neighbour of the facets from each orbit, and which facets count: those that kept to their budgets."""
    found: dict[bytes, Orbit] = {}
    treated = []
    for facet, budget in zip(facets, budgets):
        face = Face(polytope.points, facet == 0)
        treated.append((ridges := face.facets(budget)) is not None)
        if ridges is not None:
            found |= polytope.distinct(face.beyond(facet, ridges), found)
    return stacked(found.values(), len(polytope.points)), treated


def on_its_own(polytope: Polytope, facet: Matrix) -> Polytope:
    """A facet as a polytope, with all its symmetries and its shape."""
    points = Face(polytope.points, facet == 0).own_points()
    own = Polytope(points, linear_automorphisms(points, label=True))
    assert own.shape  # worked out here, where the worker is
    return own


class Solved(NamedTuple):
    """A polytope with one facet from each orbit, and the orbits' sizes."""

    polytope: Polytope
    facets: Matrix
    sizes: list[int]


def all_facets(polytope: Polytope, budget: float) -> tuple[Matrix, list[int]] | None:
    """One facet from each orbit, and the orbits' sizes, if double description keeps to the budget."""
    whole = Face(polytope.points, np.ones(count := len(polytope.points), dtype=bool))
    if (rays := whole.facets(budget)) is None:
        return None
    found = polytope.distinct(whole.extended(rays[part]) for part in blocks(len(rays), count, budget=300_000))
    return stacked(found.values(), count), [orbit.size for orbit in found.values()]


def across(polytope: Polytope, facet: Orbit, labelling: Matrix, twin: Solved, all_ridges: bool) -> Matrix:
    """One neighbour of a facet from each orbit, by a twin of its shape; or only those over the listed ridges."""
    order = twin.polytope.automorphisms.labelling[inverse(labelling)]
    ridges = _split(polytope, facet, twin, order) if all_ridges else twin.facets[:, order]
    face = Face(polytope.points, facet.slacks == 0)
    return stacked(polytope.distinct(face.beyond(facet.slacks, ridges[:, face.basis])).values(), len(facet.slacks))


def _split(polytope: Polytope, facet: Orbit, twin: Solved, order: Matrix) -> Matrix:
    """From one ridge of a facet in each orbit of the facet's own group, one in each orbit of its stabiliser.

    Point `order[i]` of the twin is the facet's point i. Images are drawn at random,
    until the sizes of the orbits met add up to those of the large ones; so chance affects the time alone.
    """
    group, members, (own, ridges, sizes) = polytope.group, facet.slacks == 0, twin
    if own.automorphisms.order * facet.size == group.order:
        return ridges[:, order]
    missing, seen, parts = np.array(sizes, dtype=object) * facet.size, set(), []
    elements, whole = own.group.random_elements(), group.sums(members[None])[0]
    while len(waiting := np.flatnonzero(missing)[:20_000]):
        draws = [next(elements)[order] for _ in range(max(1, 200 // len(waiting)))]
        images = np.concatenate([ridges[waiting][:, g] for g in draws])
        sets = np.zeros((len(images), len(members)), dtype=bool)
        sets[:, members] = images == 0
        pairs, fresh = group.keys(group.sums(sets), beside=whole), []
        for i, key in enumerate(pairs.names):
            if key not in seen:
                seen.add(key)
                fresh.append(i)
                missing[waiting[i % len(waiting)]] -= pairs.sizes(i)
        parts.append(images[fresh])
    return np.concatenate(parts)
