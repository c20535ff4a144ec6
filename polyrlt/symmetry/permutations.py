"""Permutation groups of known order, as stabiliser chains. A permutation p takes i to p[i]."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from math import prod
from random import Random
from typing import NamedTuple

import numpy as np

from polyrlt.base.errors import LimitError
from polyrlt.base.progress import pulse, reserve
from polyrlt.engines.dispatch import kernels_for
from polyrlt.engines.matrices import Matrix
from polyrlt.symmetry import kernels


def inverse(permutation: Matrix) -> Matrix:
    result = np.empty_like(permutation)
    result[permutation] = np.arange(len(permutation))
    return result


def components(count: int, maps: Sequence[Matrix]) -> Matrix:
    """For each item the least one that the maps connect it with."""
    labels = np.arange(count)
    while True:
        before = labels.copy()
        for image in maps:
            low = np.minimum(labels, labels[image])
            np.minimum.at(labels, labels[image], low)
            np.minimum.at(labels, labels.copy(), low)
        while not np.array_equal(shorter := labels[labels], labels):
            labels = shorter
        if np.array_equal(labels, before):
            return labels


def packed(sets: Matrix) -> list[bytes]:
    """Rows of flags as dictionary keys."""
    rows = np.ascontiguousarray(np.packbits(sets, axis=1))
    return rows.view(f"V{rows.shape[1]}").ravel().tolist()


def unpacked(keys: Sequence[bytes], degree: int) -> Matrix:
    rows = np.frombuffer(b"".join(keys), dtype=np.uint8).reshape(len(keys), (degree + 7) // 8)
    return np.unpackbits(rows, axis=1, count=degree).astype(bool)


class _Level:
    """A base point, and for each point of its orbit an element that takes that point to it."""

    def __init__(self, base: int, identity: Matrix) -> None:
        self.base, self.moves = base, {base: identity}
        self.generators: list[tuple[Matrix, list[int]]] = []

    def extend(self, generator: Matrix) -> None:
        self.generators.append((generator, inverse(generator).tolist()))
        queue = [(point, self.generators[-1:]) for point in self.moves]
        for point, generators in queue:
            for element, preimage in generators:
                if (new := preimage[point]) not in self.moves:
                    self.moves[new] = self.moves[point][element]
                    queue.append((new, self.generators))
                    if len(self.moves) % 1024 == 0:
                        reserve(2 * len(self.moves) * element.nbytes, "the symmetry group")
                        pulse()


def _shuffled_products(generators: Sequence[Matrix]) -> Iterator[Matrix]:
    """The generators, then products of them that soon look random (product replacement)."""
    yield from generators
    random, pool = Random(0), [generators[k % len(generators)] for k in range(max(8, len(generators)))]
    walker = pool[0]
    while True:
        i, j = random.sample(range(len(pool)), 2)
        pool[i] = pool[i][pool[j]]
        yield (walker := walker[pool[i]])


class Images(NamedTuple):
    """Of several sets: their canonical images, the moves that lead there, and the sizes of their orbits."""

    sets: Matrix
    paths: Matrix
    sizes: Callable[[int], int]


class PermutationGroup:
    """The Schreier-Sims method stops exactly when the chain has reached the known `order`.

    >>> square = PermutationGroup.generated([np.array([1, 2, 3, 0]), np.array([0, 3, 2, 1])], 4, order=8)
    >>> found = square.canonical(np.array([[1, 1, 0, 0], [0, 1, 1, 0], [1, 0, 1, 0]], dtype=bool))
    >>> len(set(packed(found.sets))), found.sizes(0), found.sizes(2)
    (2, 4, 2)
    """

    def __init__(self, elements: Iterator[Matrix], degree: int, order: int, within: Matrix | None = None) -> None:
        """With `within`, an invariant set of points, this is the action on that set, renumbered."""
        self.identity = np.arange(degree, dtype=np.int16 if degree < 2**15 else np.int32)
        self._levels: list[_Level] = []
        self.generators: list[Matrix] = []
        allowed = np.ones(degree, dtype=bool) if within is None else within
        unseen = {self.identity.tobytes()}  # elements that fix `within` pointwise
        while self.order * len(unseen) < order:
            residue, depth = self._sift(element := next(elements).astype(self.identity.dtype))
            moved = np.flatnonzero((residue != self.identity) & allowed)
            if not len(moved):
                unseen.add(residue.tobytes())
                continue
            if depth == len(self._levels):
                self._levels.append(_Level(int(moved[0]), self.identity))
            for level in self._levels[: depth + 1]:
                level.extend(residue)
            self.generators.append(element)
            pulse()
        if within is not None:
            self._restrict(within)
        self.degree = len(self.identity)

    @staticmethod
    def generated(generators: Sequence[Matrix], degree: int, order: int) -> PermutationGroup:
        return PermutationGroup(_shuffled_products(generators), degree, order)

    @property
    def order(self) -> int:
        return prod(len(level.moves) for level in self._levels)

    def _sift(self, element: Matrix) -> tuple[Matrix, int]:
        for depth, level in enumerate(self._levels):
            if (move := level.moves.get(int(element[level.base]))) is None:
                return element, depth
            element = move[element]
        return element, len(self._levels)

    def _restrict(self, within: Matrix) -> None:
        number = (np.cumsum(within) - 1).astype(self.identity.dtype)
        for level in self._levels:
            level.moves = {int(number[point]): number[move[within]] for point, move in level.moves.items()}
            level.generators = [(number[element[within]], []) for element, _ in level.generators]
            level.base = int(number[level.base])
        self.generators = [number[element[within]] for element in self.generators]
        self.identity = number[within]

    @cached_property
    def moves(self) -> Matrix:
        """The elements that the chain holds, level after level."""
        return np.array([self.identity, *(move for level in self._levels for move in level.moves.values())])[1:]

    @cached_property
    def _chain(self) -> tuple[Matrix, Matrix, Matrix, Matrix]:
        sources = np.array([point for level in self._levels for point in level.moves], dtype=np.int64)
        starts = np.cumsum([0, *(len(level.moves) for level in self._levels)])
        random = Random(0)
        noise = np.array([random.getrandbits(40) for _ in range(self.degree)], dtype=np.int64)
        below = [[element for element, _ in level.generators] for level in self._levels[1:]]
        weights = [noise[components(self.degree, generators)] for generators in below] + [noise, noise]
        return self.moves, sources, starts, np.array(weights[: len(starts)])

    def element(self, path: Sequence[int] | Matrix) -> Matrix:
        result = self.identity
        for index in path:
            result = self.moves[index][result]
        return result

    def random_elements(self) -> Iterator[Matrix]:
        """Uniformly distributed, and the same at each call."""
        random, starts = Random(0), self._chain[2].tolist()
        while True:
            yield self.element([random.randrange(a, b) for a, b in pairwise(starts)])

    def canonical(self, sets: Matrix) -> Images:
        """Two sets have the same canonical image exactly if an element takes one to the other."""
        parts: list[list[Matrix]] = []
        done, room, cost = 0, 64, 8 * len(self.moves) * self.degree // 10 + self.degree
        run = kernels_for(kernels, len(sets) * cost)
        while done < len(sets) or not parts:
            batch = np.ascontiguousarray(sets[done : done + max(1, 100_000_000 // (cost * room // 64))])
            finished, *results = run.canonical_images(batch, *self._chain, room)
            parts.append([result[:finished] for result in results])
            done += finished
            if finished < len(batch):
                room *= 4
                reserve(room * (10 * self.degree + 400), "comparing facets under this group")
                run = kernels_for(kernels, room * cost)
            pulse()
        images, paths, residues, estimates = (np.concatenate(column) for column in zip(*parts))
        order = self.order

        def size(index: int) -> int:
            if estimates[index] < 2**60:
                return order // int(residues[index])
            if order < int(estimates[index]) * 2**60:
                return order * pow(int(residues[index]), -1, kernels.MODULUS) % kernels.MODULUS
            raise LimitError("an orbit and its stabiliser both have more than 2^60 elements")

        return Images(images, paths, size)

    def transporter(self, first: Matrix, second: Matrix) -> Matrix | None:
        """An element that takes one set to the other."""
        images, paths, _ = self.canonical(np.array([first, second]))
        return inverse(self.element(paths[1]))[self.element(paths[0])] if (images[0] == images[1]).all() else None

    def stabilizer(self, members: Matrix, restricted: bool = False) -> PermutationGroup:
        """The elements that keep a set; `restricted`, as they act on a facet's own points."""
        own = self.canonical(members[None])
        home = inverse(self.element(own.paths[0]))

        def elements() -> Iterator[Matrix]:
            for g in self.random_elements():
                yield home[self.element(self.canonical(members[None, inverse(g)]).paths[0])[g]]

        return PermutationGroup(elements(), self.degree, self.order // own.sizes(0), members if restricted else None)

    def orbit(self, vector: Matrix) -> Matrix:
        """All rearrangements of a vector of values on the points."""
        seen, fresh = {tuple(vector.tolist())}, vector[None]
        found = [fresh]
        while len(fresh) and self.generators:
            images = np.concatenate([fresh[:, g] for g in self.generators])
            new = {key: i for i, key in enumerate(map(tuple, images.tolist())) if key not in seen}
            seen.update(new)
            found.append(fresh := images[list(new.values())])
            reserve(24 * len(seen) * self.degree, "listing an orbit")
            pulse()
        return np.concatenate(found)
