"""Permutation groups of known order, as stabiliser chains. A permutation p takes i to p[i]."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from math import inf, prod
from random import Random
from typing import NamedTuple

import numpy as np

from polyrlt.base.errors import LimitError
from polyrlt.base.progress import pulse, reserve
from polyrlt.engines.dispatch import kernels_for
from polyrlt.engines.matrices import Matrix, row_bytes
from polyrlt.symmetry import kernels

MOST_SUM = 2**20  # no sum of a probe reaches this, and
MOST_PROBES = 1000  # so a pair of them fits 32 bits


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
    return row_bytes(np.packbits(sets, axis=1))


def unpacked(keys: Sequence[bytes], degree: int) -> Matrix:
    rows = np.frombuffer(b"".join(keys), dtype=np.uint8).reshape(len(keys), (degree + 7) // 8)
    return np.unpackbits(rows, axis=1, count=degree).astype(bool)


def rearrangements(vector: Matrix, generators: Sequence[Matrix], most: float = inf) -> Matrix | None:
    """The orbit of a vector of machine integers, unless it has more than `most` members."""
    seen, fresh = {vector.tobytes()}, vector[None]
    found = [fresh]
    while len(fresh) and generators:
        images = np.concatenate([fresh[:, g] for g in generators])
        new = {key: i for i, key in enumerate(row_bytes(images)) if key not in seen}
        seen.update(new)
        found.append(fresh := images[list(new.values())])
        if len(seen) > most:
            return None
        reserve(24 * len(seen) * len(vector), "listing an orbit")
        pulse()
    return np.concatenate(found)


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


class Keys(NamedTuple):
    """Of several vectors: names that are equal exactly within an orbit, and the sizes of the orbits."""

    names: list[bytes]
    sizes: Callable[[int], int]


class PermutationGroup:
    """The Schreier-Sims method stops exactly when the chain has reached the known `order`.

    `probes` are functions on the points, if there are few that the group permutes and that tell the points apart. The
    chain is then based on them, which keeps it short, and linear in the number of points.

    >>> square = PermutationGroup.generated([np.array([1, 2, 3, 0]), np.array([0, 3, 2, 1])], 4, order=8)
    >>> found = square.canonical(np.array([[1, 1, 0, 0], [0, 1, 1, 0], [1, 0, 1, 0]], dtype=bool))
    >>> len(set(packed(found.sets))), found.sizes(0), found.sizes(2)
    (2, 4, 2)
    """

    def __init__(self, elements: Iterator[Matrix], degree: int, order: int, probes: Matrix | None = None) -> None:
        self.degree, self.probes = degree, probes
        self._first = 0 if probes is None else len(probes)  # the chain permutes the probes, followed by the points
        whole = np.arange(self._first + degree, dtype=np.int16 if self._first + degree < 2**15 else np.int32)
        self.identity = whole[:degree]
        self._levels: list[_Level] = []
        self.generators: list[Matrix] = []
        while self.order < order:
            element = next(elements).astype(whole.dtype)
            residue, depth = self._sift(self._with_probes(element))
            if not len(moved := np.flatnonzero(residue != whole)):
                continue
            if depth == len(self._levels):
                self._levels.append(_Level(int(moved[0]), whole))
            for level in self._levels[: depth + 1]:
                level.extend(residue)
            self.generators.append(element)
            pulse()

    @staticmethod
    def generated(
        generators: Sequence[Matrix], degree: int, order: int, probes: Matrix | None = None
    ) -> PermutationGroup:
        return PermutationGroup(_shuffled_products(generators), degree, order, probes)

    @property
    def order(self) -> int:
        return prod(len(level.moves) for level in self._levels)

    @cached_property
    def _probe_numbers(self) -> dict[bytes, int]:
        return {} if self.probes is None else {name: j for j, name in enumerate(row_bytes(self.probes))}

    def _with_probes(self, element: Matrix) -> Matrix:
        if self.probes is None:
            return element
        images = [self._probe_numbers[name] for name in row_bytes(self.probes[:, inverse(element)])]
        return np.concatenate([images, element + self._first]).astype(element.dtype)

    def _sift(self, element: Matrix) -> tuple[Matrix, int]:
        for depth, level in enumerate(self._levels):
            if (move := level.moves.get(int(element[level.base]))) is None:
                return element, depth
            element = move[element]
        return element, len(self._levels)

    @cached_property
    def moves(self) -> Matrix:
        """The elements that the chain holds, level after level."""
        return self._chain[0][:, self._first :] - self._first if self._first else self._chain[0]

    @cached_property
    def _chain(self) -> tuple[Matrix, Matrix, Matrix, Matrix]:
        degree = self._first + self.degree
        moves = [move for level in self._levels for move in level.moves.values()]
        sources = np.array([point for level in self._levels for point in level.moves], dtype=np.int64)
        starts = np.cumsum([0, *(len(level.moves) for level in self._levels)])
        noise = np.frombuffer(Random(0).randbytes(4 * degree), dtype="<u4").astype(np.int64) >> 8
        below = [[element for element, _ in level.generators] for level in self._levels[1:]]
        weights = [noise[components(degree, generators)] for generators in below] + [noise, noise]
        table = np.array(moves, dtype=self.identity.dtype).reshape(-1, degree)
        return table, sources, starts, np.array(weights[: len(starts)])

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
        found = self._least(sets if self.probes is None else np.hstack([self.sums(sets), sets]))
        return found._replace(sets=found.sets[:, self._first :] != 0)

    def sums(self, sets: Matrix) -> Matrix:
        """For each set, the probes' sums over it; without probes, the set itself."""
        if self.probes is None:
            return sets
        return (sets.astype(np.float32) @ self._float_probes).astype(np.int32)  # exact, by `MOST_SUM`

    def sums_with(self, chosen: Sequence[int], others: Matrix) -> Matrix:
        """The `sums` of the chosen points together with each other point."""
        if self.probes is not None:
            return np.asarray(self.probes[:, chosen].sum(axis=1) + self.probes[:, others].T)
        sets = np.zeros((len(others), self.degree), dtype=bool)
        sets[:, chosen] = sets[np.arange(len(others)), others] = True
        return sets

    @cached_property
    def _float_probes(self) -> Matrix:
        assert self.probes is not None
        return self.probes.T.astype(np.float32)

    def keys(self, sums: Matrix, beside: Matrix | None = None) -> Keys:
        """Of `sums`; with `beside`, of the pairs that each makes with that one, whose set contains all theirs."""
        if beside is not None and self.probes is not None:
            sums = sums + np.unique(beside, return_inverse=True)[1] * 2 * MOST_SUM
        elif beside is not None:
            sums = sums.astype(np.int8) + beside
        images, _, sizes = self._least(sums)
        return Keys(row_bytes(images.astype(np.int8) if self.probes is None else images), sizes)

    def _least(self, vectors: Matrix) -> Images:
        parts: list[list[Matrix]] = []
        done, room, width = 0, 64, vectors.shape[1]
        cost = 8 * len(self._chain[0]) * width // 10 + width
        run = kernels_for(kernels, len(vectors) * cost)
        while done < len(vectors) or not parts:
            batch = vectors[done : done + max(1, 100_000_000 // (cost * room // 64))]
            finished, *results = run.canonical_images(np.ascontiguousarray(batch, dtype=np.int32), *self._chain, room)
            parts.append([result[:finished] for result in results])
            done += finished
            if finished < len(batch):
                room *= 4
                reserve(room * (16 * width + 400), "comparing facets under this group")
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

    def stabilizer(self, members: Matrix) -> PermutationGroup:
        """The elements that keep a set."""
        own = self.canonical(members[None])
        home = inverse(self.element(own.paths[0]))

        def elements() -> Iterator[Matrix]:
            for g in self.random_elements():
                yield home[self.element(self.canonical(members[None, inverse(g)]).paths[0])[g]]

        return PermutationGroup(elements(), self.degree, self.order // own.sizes(0), self.probes)

    def orbit(self, vector: Matrix) -> Matrix:
        """All rearrangements of a vector of values on the points."""
        values, ranks = np.unique(vector, return_inverse=True)
        found = rearrangements(ranks.astype(np.min_scalar_type(len(values))), self.generators)
        assert found is not None
        return values[found]
