"""Facets up to a group, and the subproblems that workers solve. Nothing here keeps a history."""

from __future__ import annotations

from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256
from typing import NamedTuple

import numpy as np

from polyrlt.engines.linear import reduced
from polyrlt.engines.matrices import Matrix, narrow, primitive, stack
from polyrlt.symmetry.discovery import Automorphisms
from polyrlt.symmetry.gift_wrapping import Face, compact, flip
from polyrlt.symmetry.permutations import PermutationGroup, packed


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
        return self.automorphisms.group()

    @cached_property
    def shape(self) -> str:
        """The same for two polytopes exactly if their labellings match them by a linear map."""
        form, pivots = reduced(self.points[self.automorphisms.labelling].T)
        return digest(primitive(form.reshape(1, -1)), np.array([len(pivots), self.automorphisms.order], dtype=object))

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "group"}

    def distinct(self, facets: Iterable[Matrix], known: Container[bytes] = ()) -> dict[bytes, Orbit]:
        """One facet from each orbit that the blocks of facets meet, by canonical image; not the `known` ones."""
        found: dict[bytes, Orbit] = {}
        for block in facets:
            tight = block == 0
            images = self.group.canonical(tight)
            fresh = {key: i for i, key in enumerate(packed(images.sets)) if key not in found and key not in known}
            rows = list(fresh.values())
            slacks, weights = compact(primitive(narrow(block[rows]))), tight[rows].sum(axis=1).tolist()
            found.update(zip(fresh, map(Orbit, slacks, map(images.sizes, rows), weights)))
        return found


def stacked(orbits: Iterable[Orbit], width: int) -> Matrix:
    """The orbits' facets as rows, in the smallest type that holds them all."""
    return stack(np.zeros((0, width), dtype=np.int8), *(orbit.slacks for orbit in orbits))


def neighbours(polytope: Polytope, facets: Sequence[Matrix]) -> list[Matrix]:
    """For each facet, one neighbour from each orbit that is not among those of the facets before it."""
    results, seen = [], set()  # type: ignore[var-annotated]
    for facet in facets:
        found = polytope.distinct((flip(facet, r) for r in Face(polytope.points, facet == 0).facets()), seen)
        seen.update(found)
        results.append(stacked(found.values(), len(facet)))
    return results


def all_facets(polytope: Polytope) -> tuple[Matrix, list[int]]:
    """One facet from each orbit, and the orbits' sizes, by double description."""
    count = len(polytope.points)
    found = polytope.distinct(Face(polytope.points, np.ones(count, dtype=bool)).facets()).values()
    return stacked(found, count), [orbit.size for orbit in found]


def split(
    facets: Matrix, sizes: Sequence[int], group: PermutationGroup, subgroup: PermutationGroup, order: Matrix
) -> Matrix:
    """From one facet in each orbit of a group, one in each orbit of a subgroup.

    Point i of the subgroup is point `order[i]` of the group. Images are drawn at random, until the sizes of
    the orbits met add up to those of the large ones; so chance affects the time alone.
    """
    if subgroup.order == group.order:
        return facets[:, order]
    missing, seen, parts = np.array(sizes, dtype=object), set(), []
    elements = group.random_elements()
    while len(waiting := np.flatnonzero(missing)):
        draws = [next(elements)[order] for _ in range(max(1, 200 // len(waiting)))]
        images = np.concatenate([facets[waiting][:, g] for g in draws])
        found, fresh = subgroup.canonical(images == 0), []
        for i, key in enumerate(packed(found.sets)):
            if key not in seen:
                seen.add(key)
                fresh.append(i)
                missing[waiting[i % len(waiting)]] -= found.sizes(i)
        parts.append(images[fresh])
    return np.concatenate(parts)
