"""Choosing the facet, vertex or ray that stands for an orbit. Many orbits are worked on together."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np

from polyrlt.base.progress import Task, pulse
from polyrlt.engines.matrices import Matrix, blocks, lexicographic, magnitude, matrix, primitive, roomy, stack
from polyrlt.polyhedra.normal_forms import sparse_facets
from polyrlt.symmetry.permutations import inverse
from polyrlt.symmetry.vectors import Alike, Key, Vectors, keys

WHOLE_ORBIT = 250  # smaller orbits are searched through for their simplest facet
WHOLE_GROUP = 1500  # and so are all orbits of a smaller group
STEPS = 250  # images in each round of a local search
ENTRIES = 1_000_000  # of the candidates that are compared at one time


class Orbits(NamedTuple):
    rows: Matrix  # one vector of each, in normal form
    sizes: list[int]


def _sizes(rows: Matrix) -> Matrix:
    a = roomy(rows[:, 1:], magnitude(rows) * rows.shape[1])
    positive, negative = (a > 0).sum(axis=1), (a < 0).sum(axis=1)
    return np.column_stack(
        [positive + negative, np.abs(a).sum(axis=1), np.abs(rows[:, 0]), np.minimum(positive, negative)]
    )


def _gaps(rows: Matrix) -> Matrix:
    return np.packbits(rows[:, 1:] == 0, axis=1)


def _measures(rows: Matrix) -> Matrix:
    a = rows[:, 1:]
    return np.hstack([_sizes(rows), _gaps(rows), -np.abs(a), -a, rows[:, :1]])


def by_simplicity(rows: Matrix) -> Matrix:
    """The order of the rows: few variables, small coefficients, small constant, one sign, early variables."""
    return lexicographic(_measures(rows))


def _least(measures: Matrix, owners: Matrix) -> Matrix:
    """The places of each owner's lexicographically least rows. The owners are 0, 1, ..., in order."""
    alive = np.arange(len(owners))
    for column in measures.T:
        if len(alive) == owners[-1] + 1:
            break
        values, own = column[alive], owners[alive]
        alive = alive[values == np.minimum.reduceat(values, np.flatnonzero(np.diff(own, prepend=-1)))[own]]
    return alive


class Chooser:
    """Finds the simplest vector of a small orbit; in a large one, the best that a local search finds.

    equations: with which a facet is made sparse before it is judged.
    whole: the size up to which an orbit is small. Orbits of the group's own rows always are.
    """

    def __init__(self, vectors: Vectors, equations: Matrix, whole: int | None = None) -> None:
        self.vectors, self.equations = vectors, equations
        self.whole = len(vectors.rows) if isinstance(vectors, Alike) else whole or WHOLE_ORBIT

    @cached_property
    def steps(self) -> Matrix:
        """Elements to try: the identity, short ones and random ones."""
        group = self.vectors.polytope.group
        short = [group.identity, *group.generators, *group.moves[-100:]]
        return np.vstack([*short, *islice(group.random_elements(), max(100, STEPS - len(short)))])

    def simplest(self, orbits: Orbits) -> Matrix:
        """One row for each orbit, as it is to be shown."""
        rows, sizes = orbits
        if self.vectors.polytope.automorphisms.order == 1 or not sizes:
            return sparse_facets(rows, self.equations)
        small, large = ([i for i, size in enumerate(sizes) if (size <= self.whole) == side] for side in (True, False))
        with Task("choosing representatives", len(sizes)) as task:
            parts = []
            for part in blocks(len(small), max((sizes[i] for i in small), default=0) * rows.shape[1], ENTRIES):
                images, owners = self.vectors.orbits(rows[small[part]])
                order = np.argsort(owners, kind="stable")
                parts.append(self._best(images[order], owners[order])[1])
                task.step(len(parts[-1]))
            for found in self._of_large(rows[large]) if large else ():
                parts.append(found)
                task.step(len(found))
        return stack(*parts)[np.argsort(small + large)]

    def _of_large(self, rows: Matrix) -> Iterator[Matrix]:
        group = self.vectors.polytope.group
        if group.order <= WHOLE_GROUP:
            elements = group.orbit(group.identity)
            for part in blocks(len(rows), len(elements) * rows.shape[1], ENTRIES):
                yield self._best_under(rows[part], elements)[1]
        else:
            for part in blocks(len(rows), len(self.steps) * rows.shape[1], ENTRIES):
                yield self._descent(stack(*self._starts(rows[part])))

    def simplest_but(self, row: Matrix, size: int, avoid: Collection[Key]) -> Matrix:
        """The same for one orbit, apart from some of its vectors, not all."""
        vectors = self.vectors

        def best(images: Matrix) -> tuple[Matrix, Matrix]:
            images = primitive(images)
            images = images[[key not in avoid for key in keys(images)]]
            return self._best(images, np.zeros(len(images), dtype=int))

        if size <= self.whole:
            return np.asarray(best(vectors.orbit(row))[1][0])
        # Some generator leads out of a proper part of an orbit.
        exits = vectors.moved(matrix(list(avoid), len(row)), vectors.generators)
        row, shown = best(stack(vectors.moved(next(self._starts(row[None])), self.steps), exits))
        while not ((found := best(vectors.moved(row, self.steps)))[1] == shown).all():
            row, shown = found
        return np.asarray(shown[0])

    def _starts(self, rows: Matrix) -> Iterator[Matrix]:
        """The canonical images, so that the result does not depend on which vector of an orbit was found."""
        group = self.vectors.polytope.group
        for row, path in zip(rows, group.canonical(self.vectors.marks(rows)).paths):
            yield primitive(self.vectors.moved(row[None], inverse(group.element(path))[None]))

    def _best(self, images: Matrix, owners: Matrix) -> tuple[Matrix, Matrix]:
        """Each owner's simplest image: in normal form, and as it is shown."""
        shown = sparse_facets(primitive(images), self.equations) if len(self.equations) else images
        best = _least((shown[:, 1:] != 0).sum(axis=1)[:, None], owners)
        shown = shown[best] if len(self.equations) else primitive(shown[best])
        for measure in (_sizes, _gaps, _measures):  # the cheaper ones leave few for the dearer
            kept = _least(measure(shown), owners[best])
            best, shown = best[kept], shown[kept]
        first = np.diff(owners[best], prepend=-1) > 0
        pulse()
        return primitive(images[best[first]]), shown[first]

    def _best_under(self, rows: Matrix, elements: Matrix) -> tuple[Matrix, Matrix]:
        return self._best(self.vectors.moved(rows, elements), np.repeat(np.arange(len(rows)), len(elements)))

    def _descent(self, rows: Matrix) -> Matrix:
        """Move each row to its simplest image under the steps, until it stays."""
        active, results = np.arange(len(rows)), dict[int, Key]()
        while len(active):
            found, shown = self._best_under(rows, self.steps)
            results.update(zip(active.tolist(), keys(shown)))
            moving = (found != rows).any(axis=1)
            rows, active = found[moving], active[moving]
        return matrix(list(results.values()), rows.shape[1])
