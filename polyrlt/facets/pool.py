"""An oracle that keeps the points it finds, whose images then spare most searches. Coordinates are centred."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property

import numpy as np

from polyrlt.algebra.numbers import coprime
from polyrlt.base.errors import LimitError
from polyrlt.base.progress import pulse
from polyrlt.engines.cones import Cone
from polyrlt.engines.highs import FloatProgram
from polyrlt.engines.linear import independent_rows, kernel, modulo, pivot_columns
from polyrlt.engines.matrices import Matrix, approximate, distinct, no_rows, product, stack, vector
from polyrlt.engines.solution import value_at
from polyrlt.engines.sparse import System
from polyrlt.models.row_group import RowGroup
from polyrlt.polyhedra.oracle import Lowest, Oracle

STARTS = 60  # of local searches, at a time
DEEPER = 6  # points that one invalid row teaches
SMALL = 1e-7  # in floats, which only propose


def unit(vectors: Matrix) -> Matrix:
    """In floats, each with the largest entry 1."""
    floats = approximate(vectors)
    return floats / np.maximum(np.abs(floats).max(axis=1, keepdims=True), 1e-300)


def whole(floats: Matrix, digits: int) -> Matrix:
    """Nearly the same direction, in integers of so many binary digits."""
    return np.round(floats / (np.abs(floats).max() or 1) * 2**digits).astype(np.int64)


def _likely_basis(rows: Matrix) -> Matrix:
    """Rows that span the others, as far as floats tell."""
    from scipy.linalg import qr

    if not len(rows):
        return rows
    triangle, order = qr(unit(rows).T, mode="r", pivoting=True)
    return rows[order[: (np.abs(triangle.diagonal()) > SMALL).sum()]]


def descended(group: RowGroup, vectors: Matrix, weights: Matrix, count: int = STARTS) -> Matrix:
    """Images of the vectors at which the float `weights` have a local minimum under the group's moves."""
    if group.order == 1 or not len(vectors):
        return vectors
    forth, back = group.moves
    starts = group.random(max(count, len(vectors)))
    found = np.take_along_axis(np.resize(vectors, starts.sources.shape), starts.sources, axis=1) * starts.signs
    floats, gains = unit(found), back.of(weights).T
    gains = gains - gains[:, :1]
    while len(moving := np.flatnonzero((changes := floats @ gains).min(axis=1) < -SMALL)):
        best = changes[moving].argmin(axis=1)
        for array in (found, floats):
            array[moving] = np.take_along_axis(array[moving], forth.sources[best], axis=1) * forth.signs[best]
        pulse()
    return distinct(found)


class Pool(Oracle):
    """The set of the `exact` oracle, on which the `equations` hold."""

    def __init__(self, exact: Oracle, group: RowGroup, equations: Matrix) -> None:
        self.exact, self.group, self.width = exact, group, exact.width
        self._equations = equations
        self.known = no_rows(self.width)  # points and rays, as the search gave them

    def below(self, row: Matrix) -> Lowest | None:
        return self._learned(self.exact, row)

    def is_valid(self, row: Matrix) -> bool:
        """If not, some of the points that are far beyond it become known."""
        count = 0
        with suppress(LimitError):
            while count < DEEPER and (answer := self.below(row)):
                if answer.ray is not None:
                    return False
                count, value = count + 1, value_at(row, answer.point)
                row = vector(coprime([int(row[0]) - 2 * value, *row[1:].tolist()]))
            return not count
        if not count:
            raise LimitError("the search takes too many nodes")
        return False

    def _learned(self, oracle: Oracle, row: Matrix) -> Lowest | None:
        if (answer := oracle.below(self.group.plain_rows(row[None])[0])) is None:
            return None
        found = self.group.centred_points(stack(*(v for v in answer if v is not None)))
        self.known = stack(self.known, found)
        return Lowest(*found)

    def spanning(self, found: Matrix) -> Matrix:
        images = self.group.random(2 * self.width).of(found[-1:])[0]
        return (pool := stack(found, images))[independent_rows(pool)]

    def known_equations(self) -> Matrix:
        return self._equations

    def tight(self, row: Matrix, found: Matrix) -> Matrix | None:
        """From some points and rays where a valid row is zero, as many independent ones as show a facet, or None."""
        weights, found, face = unit(row[None])[0], _likely_basis(found), None
        while True:
            more = stack(self.known, descended(self.group, self.known, weights, 4 * self.width))
            more = _likely_basis(stack(found, more[product(more, row) == 0]))
            is_growing, found = len(found) < len(more) < self.dimension, max(found, more, key=len)
            if is_growing:
                continue
            found = found[independent_rows(found)]
            if len(found) == self.dimension:
                return found if found[:, 0].any() else None
            face = face or self.exact.face(self.group.plain_rows(row[None])[0])
            doubt = next(other for other in modulo(kernel(found), stack(self.equations, row)) if other.any())
            if not (answer := self._learned(face, doubt) or self._learned(face, -doubt)):
                return None
            found = stack(found, answer.generator)

    @cached_property
    def equations(self) -> Matrix:
        return kernel(self.frame)

    @cached_property
    def _centre(self) -> Matrix:
        """An inner point that the group fixes, nearly."""
        frame = approximate(self.frame)
        scales = np.where(frame[:, 0] > 0, frame[:, 0], np.abs(frame).max(axis=1))
        mean = self.group.mean((frame / scales[:, None]).sum(axis=0))
        return mean / mean[0]

    def rows_towards(self, target: Matrix, support: Matrix) -> Iterator[tuple[Matrix, Matrix]]:
        """Where the way from the centre to a point in floats leaves the known points' hull, and the points there.

        This target cut is given again for as long as new points cut it off.
        Only the columns `support` count, so it is a facet of the shadow on them.
        """
        columns, centre = support[pivot_columns(self.frame[:, support])], self._centre
        scale = vector([-(2**30), *whole(centre[columns], 30)])[None]
        program = FloatProgram(System.from_cone(Cone(scale[:0], scale)), even=False)
        program.confine(1e4)
        points, new = self.frame[:0], stack(self.frame, descended(self.group, self.known, centre - target))
        weights, depth = np.zeros(self.width), -np.inf

        def beyond(candidates: Matrix) -> Matrix:
            values = unit(candidates) @ weights
            return candidates[np.argsort(values)[: min(len(columns), (values < -10 * SMALL).sum())]]

        while len(new):
            points = stack(points, new)
            program.add_rows(np.column_stack([np.zeros(len(new)), unit(new)[:, columns]]))
            if program.solve(whole(target[columns], 40)) != "optimal":
                return
            weights[columns] = program.point()
            before, depth = depth, float(weights @ target)
            if depth > -SMALL:
                return
            if depth > before + SMALL and len(points) > 4 * len(columns):  # only on progress, so that nothing cycles
                far = np.argsort(slacks := unit(points) @ weights)[3 * len(columns) :]
                program.drop_rows(far := np.sort(far[slacks[far] > 100 * SMALL]))
                points = np.delete(points, far, axis=0)
            if len(new := beyond(stack(self.known, descended(self.group, self.known, weights)))):
                continue
            tight = points[np.abs(unit(points) @ weights) < SMALL]
            if len(normals := kernel(tight[:, columns])) != 1:
                return
            row = np.zeros(self.width, dtype=normals.dtype)
            row[columns] = normals[0] * (1 if unit(normals)[0] @ weights[columns] > 0 else -1)
            yield row, tight
            new = beyond(self.known)
