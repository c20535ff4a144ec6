"""How a group moves inequalities and points, given how it permutes the rows of one description.

By duality there are two cases: vectors of the same kind as the rows, and vectors of the opposite kind, which take
values on the rows. Images are computed on a basis, so their cost does not grow with the number of rows.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from polyrlt.base.progress import pulse, reserve
from polyrlt.engines.linear import independent_rows, kernel, modulo, scaled_inverse
from polyrlt.engines.matrices import Matrix, blocks, primitive, product, stack
from polyrlt.symmetry.discovery import Automorphisms
from polyrlt.symmetry.orbits import Polytope
from polyrlt.symmetry.permutations import components, packed

Key = tuple[int, ...]  # a vector in normal form


def keys(vectors: Matrix) -> list[Key]:
    return list(map(tuple, vectors.tolist()))


def first_images(sets: Matrix, group: Automorphisms) -> Matrix:
    """Of distinct sets that make up whole orbits: for each, the place of the first in its orbit."""
    position, maps = {key: i for i, key in enumerate(packed(sets))}, []
    for g in group.generators:
        maps.append(np.array([position[key] for key in packed(sets[:, g])]))
        pulse()
    return components(len(sets), maps)


class Vectors:
    """Inequalities, or points and rays. They vanish on `zeros`, and are defined up to scaling and adding `linear`.

    For inequalities these are the lines and the equations; for points, the equations and the lines. The `rows` are
    those of the `polytope`, with all their columns.
    """

    def __init__(self, rows: Matrix, polytope: Polytope, zeros: Matrix, linear: Matrix) -> None:
        self.rows, self.polytope, self.zeros, self.linear = rows, polytope, zeros, linear

    @cached_property
    def basis(self) -> list[int]:
        return independent_rows(self.polytope.points)

    @property
    def spanning(self) -> Matrix:
        """A basis of these vectors, apart from `linear`."""
        raise NotImplementedError

    def values(self, vectors: Matrix) -> Matrix:
        """For each vector a number on each row. They determine it, and the group permutes them as it does the rows."""
        raise NotImplementedError

    def marks(self, vectors: Matrix) -> Matrix:
        """For each vector a set of rows. A facet, vertex or extreme ray shares its set with no other vector."""
        raise NotImplementedError

    def moved(self, vectors: Matrix, permutations: Matrix) -> Matrix:
        """For each vector in turn, its images: under p, the one with `values[p]`. All are too large by one factor."""
        raise NotImplementedError

    def fit(self, vectors: Matrix) -> Matrix:
        return np.asarray((product(vectors, self.zeros.T) == 0).all(axis=1))

    def normal(self, vectors: Matrix) -> Matrix:
        return modulo(vectors, self.linear)

    @cached_property
    def generators(self) -> Matrix:
        return np.array(self.polytope.automorphisms.generators, dtype=int).reshape(-1, len(self.rows))

    def orbits(self, vectors: Matrix) -> tuple[Matrix, Matrix]:
        """All images of inequivalent vectors in normal form, those first; and for each, whose image it is."""
        seen, found, owners = set(keys(vectors)), [vectors], [np.arange(len(vectors))]
        count, done = len(self.polytope.automorphisms.generators), 0
        while count and done < len(found):
            for part in blocks(len(found[done]), count * vectors.shape[1]):
                images = primitive(self.moved(found[done][part], self.generators))
                if new := {key: i for i, key in enumerate(keys(images)) if key not in seen}:
                    seen.update(new)
                    found.append(images[fresh := np.array(list(new.values()))])
                    owners.append(owners[done][part][fresh // count])
                reserve(24 * len(seen) * (vectors.shape[1] + 5), "listing an orbit")
                pulse()
            done += 1
        return stack(*found), np.concatenate(owners)

    def orbit(self, vector: Matrix) -> Matrix:
        return self.orbits(vector[None])[0]


class Alike(Vectors):
    """The vectors in the span of the rows. The extreme ones are the rows themselves."""

    def __init__(self, rows: Matrix, polytope: Polytope, zeros: Matrix, linear: Matrix, columns: list[int]) -> None:
        super().__init__(rows, polytope, zeros, linear)
        self.columns = columns

    @property
    def spanning(self) -> Matrix:
        return self.rows[self.basis]

    @cached_property
    def position(self) -> dict[Key, int]:
        return {key: i for i, key in enumerate(keys(primitive(self.rows)))}

    @cached_property
    def _inverse(self) -> Matrix:
        return scaled_inverse(self.polytope.points[self.basis])

    @cached_property
    def _form(self) -> Matrix:
        """An inner product that the group keeps."""
        return scaled_inverse(product(self.polytope.points.T, self.polytope.points))

    def values(self, vectors: Matrix) -> Matrix:
        return product(product(vectors[:, self.columns], self._form), self.polytope.points.T)

    def marks(self, vectors: Matrix) -> Matrix:
        places = np.array([self.position.get(key, -1) for key in keys(vectors)], dtype=int)
        return np.asarray(places[:, None] == np.arange(len(self.rows)))

    def moved(self, vectors: Matrix, permutations: Matrix) -> Matrix:
        images = self.rows[np.argsort(permutations, axis=1)[:, self.basis].T].reshape(len(self.basis), -1)
        return product(product(vectors[:, self.columns], self._inverse), images).reshape(-1, vectors.shape[1])


class Opposite(Vectors):
    """The linear functions on the rows. The extreme ones have to be searched for."""

    @cached_property
    def spanning(self) -> Matrix:
        """In normal form up to one factor; each vanishes on the whole basis but for one row."""
        width = self.rows.shape[1]
        last = width - 1 - (self.linear[:, ::-1] != 0).argmax(axis=1)  # where a normal form has zeros
        space = kernel(stack(self.zeros, np.eye(width, dtype=np.int64)[last]))
        found = product(scaled_inverse(product(space, self.rows[self.basis].T)), space)
        return primitive(found.reshape(1, -1)).reshape(found.shape)

    def values(self, vectors: Matrix) -> Matrix:
        return product(vectors, self.rows.T)

    def restored(self, values: Matrix) -> Matrix:
        """The vectors with these values, in normal form."""
        return primitive(product(values[:, self.basis], self.spanning))

    def marks(self, vectors: Matrix) -> Matrix:
        found = np.empty((len(vectors), len(self.rows)), dtype=bool)
        for part in blocks(len(vectors), len(self.rows)):
            values = self.values(vectors[part])
            found[part] = (values == 0) & (values >= 0).all(axis=1, keepdims=True)
            pulse()
        return found

    def moved(self, vectors: Matrix, permutations: Matrix) -> Matrix:
        used, places = np.unique(permutations[:, self.basis].ravel(), return_inverse=True)
        return product(product(vectors, self.rows[used].T)[:, places].reshape(-1, len(self.basis)), self.spanning)
