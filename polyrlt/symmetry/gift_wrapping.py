"""From a facet to its neighbours. A facet is held as its slacks: its values on all the points."""

from __future__ import annotations

from collections.abc import Iterator
from math import inf

import numpy as np

from polyrlt.engines.cones import Cone
from polyrlt.engines.linear import independent_rows, kernel, reduced
from polyrlt.engines.matrices import Matrix, blocks, magnitude, narrow, no_rows, primitive, product, roomy
from polyrlt.engines.native import DoubleDescription
from polyrlt.engines.redundancy import separate

BRIEF = 30_000_000  # nanoseconds of double description


def compact(slacks: Matrix) -> Matrix:
    """Slacks in the smallest type, for keeping."""
    return slacks if slacks.dtype == object else slacks.astype(np.min_scalar_type(-magnitude(slacks) - 1))


def flip(facet: Matrix, ridges: Matrix) -> Matrix:
    """Turn each of `ridges`, which are valid on the facet, about its ridge until it rests on another point."""
    bound = 2 * magnitude(facet) * magnitude(ridges)
    s, v = roomy(narrow(facet), bound), roomy(narrow(ridges), bound)
    off = np.flatnonzero(s)
    resting = off[(v[:, off] / s[off]).argmin(axis=1) if bound < 2**1000 else np.zeros(len(v), dtype=int)]
    result, rows = np.empty_like(v), np.arange(len(v))
    while len(rows):  # floats chose the resting points; where they were wrong, some slack is negative
        turned = v * s[resting, None] - v[np.arange(len(v)), resting, None] * s
        result[rows] = turned
        wrong = turned[:, off].min(axis=1) < 0
        rows, v, resting = rows[wrong], v[wrong], off[turned[wrong][:, off].argmin(axis=1)]
    return result


class Face:
    """Some points of a polytope, in coordinates where a `basis` among them is the identity.

    `lines` are a basis of the linear functions that vanish on them.
    """

    def __init__(self, points: Matrix, members: Matrix) -> None:
        self.points, self.members = points, members
        own, width = points[members], points.shape[1]
        shown = np.array(independent_rows(own), dtype=int) if len(own) > 4 * width else np.arange(len(own))
        form, pivots = reduced(np.hstack([own[shown].T, np.eye(width, dtype=np.int64)]))
        self.basis = shown[[pivot for pivot in pivots if pivot < len(shown)]]
        self._functionals, self.lines = np.split(form[:, len(shown) :], [len(self.basis)])

    @property
    def excess(self) -> int:
        """How many more points it has than a simplex."""
        return int(self.members.sum()) - len(self.basis)

    def linear(self, values: Matrix) -> Matrix:
        """Linear functions from their values on the basis, up to a common positive factor."""
        return product(narrow(values), self._functionals)

    def extended(self, values: Matrix) -> Matrix:
        """The same as values on all points."""
        return product(self.linear(values), self.points.T)

    def facets(self, budget: float = inf) -> Matrix | None:
        """All its facets as values on the basis; None once they look like more work than the budget, in nanoseconds."""
        if not len(self.basis):
            return no_rows(0)
        cone = DoubleDescription(np.eye(len(self.basis), dtype=np.int64))
        rows = primitive(product(np.delete(self.points[self.members], self.basis, axis=0), self._functionals.T))
        while len(rows):
            before = cone.work
            rows = rows[(done := cone.extend(rows, before // 4 + min(budget / 50, 1e6) + 1)) :]
            if len(rows) and cone.work + (cone.work - before) / done * len(rows) > budget:
                return None
        return cone.rays()

    def beyond(self, facet: Matrix, ridges: Matrix) -> Iterator[Matrix]:
        """The neighbours of the facet that this face is, in blocks, over ridges given as values on the basis."""
        return (flip(facet, self.extended(ridges[part])) for part in blocks(len(ridges), len(facet), budget=300_000))

    def some_ridges(self, excess: int) -> Matrix:
        """Of the facet that this face is, as values on the basis."""
        if self.excess <= excess and (ridges := self.facets(BRIEF)) is not None:
            return ridges[:100]
        return some_facet(self.own_points())[None, self.basis]

    def own_points(self) -> Matrix:
        """The members in as few of the original coordinates as span them."""
        points = self.points[self.members]
        return points[:, reduced(points)[1]]


def facet_through(points: Matrix, members: Matrix) -> Matrix | None:
    """The slacks of the facet that holds exactly these points, if there is one."""
    normals = kernel(points[members])
    if len(normals) != 1:
        return None
    slacks = product(points, normals[0])
    slacks = primitive(slacks[None] * (-1 if slacks.min() < 0 else 1))[0]
    return slacks if ((slacks == 0) == members).all() and slacks.min() == 0 else None


def some_facet(points: Matrix) -> Matrix:
    """Tilt the first coordinate, if it is positive, until it rests on a facet. Otherwise a linear program finds one."""
    if points[:, 0].min() <= 0:
        normal = separate(Cone(points, points[:0]), -points[0])
        assert normal is not None  # the cone is pointed
        return primitive(product(points, normal)[None])[0]
    slacks, functions = primitive(points.T[:1])[0], points.T  # all vanish where `slacks` does
    while len(functions) > 1:
        turned = primitive(flip(slacks, functions))
        slacks = turned[turned.any(axis=1)][-1]
        while (columns := np.flatnonzero((slacks == 0) & functions.any(axis=0))).size:
            column = functions[:, columns[0]]
            pivot = int(np.flatnonzero(column)[0])
            wide = roomy(functions, 2 * magnitude(functions) ** 2)
            functions = primitive(np.delete(wide * column[pivot] - wide[pivot] * column[:, None], pivot, axis=0))
    return slacks


def light_facets(points: Matrix, excess: int) -> Matrix:
    """Some facets, likely with few points: those around a face that has at most `excess` more than a simplex."""
    facet = some_facet(points)
    face = Face(points, facet == 0)
    if face.excess <= excess:
        return facet[None]
    ridges = light_facets(own := face.own_points(), excess)
    if len(ridges) == 1:
        light = Face(own, ridges[0] == 0)
        ridges = flip(ridges[0], light.extended(light.some_ridges(excess)))
    return primitive(flip(facet, face.extended(ridges[:, face.basis])))
