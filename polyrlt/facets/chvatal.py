"""One round of Chvátal-Gomory cuts: c.x >= ceil(min c.x) for every integer vector c.

The normals c that are least at one vertex form a cone. If c = a + b there, the cuts of a and b imply that of c, so
vectors that generate the cone's integer points suffice. An integral vertex gives nothing new.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from polyrlt.base.progress import Task, reserve
from polyrlt.engines.audit import require
from polyrlt.engines.cones import Cone
from polyrlt.engines.hilbert import adapted_basis, further_generators
from polyrlt.engines.linear import modulo, scaled_inverse
from polyrlt.engines.matrices import (
    Matrix,
    approximate,
    blocks,
    distinct,
    from_flint,
    matrix,
    narrow,
    primitive,
    product,
    signs,
    stack,
    to_flint,
)
from polyrlt.engines.redundancy import bit_sets, incidence, members
from polyrlt.engines.sparse import System
from polyrlt.polyhedra.descriptions import Descriptions, unit_row
from polyrlt.polyhedra.face_lattice import facets_of
from polyrlt.polyhedra.projection import orbit
from polyrlt.symmetry.systems import shadow_symmetries

WORTH_SYMMETRY = 200  # entries of the vertices


def _lattice(P: Descriptions) -> tuple[Matrix, Matrix] | None:
    """Coordinates y in which P is full-dimensional and has no lines, and in which the integer normals are Z^k.

    The first matrix holds an integer point and k directions, and so takes rows to y. The second takes points to y,
    up to a positive factor. None if the affine hull has no integer point.
    """
    solutions = from_flint(to_flint(adapted_basis(P.equations)[1]).hnf())
    if solutions[0, 0] != 1:
        return None
    across, along = (product(part, solutions[1:]) for part in adapted_basis(product(P.facets, solutions[1:].T)))
    basis = stack(solutions[:1], across, along)
    dual = product(scaled_inverse(product(basis, basis.T)), basis)
    return basis[: len(across) + 1], dual[: len(across) + 1]


def _simplices(cone: int, dimension: int, others: Sequence[int]) -> Iterator[list[int]]:
    """The pulling triangulation of a cone, as lists of its rays. Its faces are its intersections with `others`."""
    own = facets_of(cone, others)
    facets = cache(lambda face: facets_of(face, own))

    def pulled(face: int, dimension: int) -> Iterator[list[int]]:
        if face.bit_count() == dimension:
            yield list(members(face))
            return
        apex = next(members(face))
        for facet in facets(face):
            if not facet >> apex & 1:
                yield from ([apex, *rest] for rest in pulled(facet, dimension - 1))

    return pulled(cone, dimension)


def _cuts_at(vertex: Matrix, normals: Matrix, simplices: Iterator[list[int]], task: Task) -> Matrix:
    """The cuts that a vertex violates, from the vectors that generate its normal cone."""
    found: set[tuple[int, ...]] = set()
    for simplex in task.over(simplices):
        found.update(map(tuple, normals[simplex].tolist()))
        for block in further_generators(normals[simplex]):
            found.update(map(tuple, block.tolist()))
            reserve(100 * len(found) * len(vertex), "the Chvátal-Gomory cuts")
    c, lead = matrix(sorted(found), len(vertex) - 1), int(vertex[0])
    values = product(c, vertex[1:]).astype(object)
    return narrow(np.column_stack([-values // lead, c]))[values % lead != 0]


def _candidates(P: Descriptions, basis: Matrix, dual: Matrix, symmetries: Sequence[Matrix]) -> Matrix:
    """Cuts in the coordinates y. With their images under the symmetries, they imply all others."""
    generators, normals = P.inner.rows, primitive(product(P.facets, basis[1:].T))
    order = np.argsort(np.abs(approximate(normals)).sum(axis=1), kind="stable")  # short apexes make small cones
    normals, tight = normals[order], bit_sets(incidence(generators, P.facets[order]))
    cuts, seen = [basis[:0, : len(basis)]], set[tuple[int, ...]]()
    with Task("rounding normal cones") as task:
        for x, y, cone in zip(generators, primitive(product(generators, dual.T)), tight):
            if y[0] > 1 and tuple(x.tolist()) not in seen:
                seen.update(map(tuple, orbit(x, symmetries).tolist()))
                cuts.append(_cuts_at(y, normals, _simplices(cone, len(basis) - 1, tight), task))
    return stack(*cuts)


def _confirm(cuts: Matrix, generators: Matrix) -> None:
    """Each of the integer rows is above -1 on the polyhedron, and so nonnegative at its integer points."""
    raised = cuts.astype(object)
    raised[:, 0] += 1
    least = signs(narrow(raised), generators).min(axis=0, initial=1)
    require((least >= (generators[:, 0] > 0)).all(), "a row is no Chvátal-Gomory cut")


def _deepest(cuts: Matrix, points: Matrix, task: Task) -> tuple[Matrix, Matrix]:
    """Which cuts are violated by some point, and for each violating point a deep one. Floats only choose."""
    directions = approximate(cuts) / np.linalg.norm(approximate(cuts)[:, 1:], axis=1).clip(1e-150)[:, None]
    violated, chosen = np.zeros(len(cuts), dtype=bool), np.zeros(len(cuts), dtype=bool)
    for part in blocks(len(points), len(cuts)):
        outside = signs(cuts, points[part]) < 0
        depths = np.where(outside, np.nan_to_num(directions @ approximate(points[part]).T), np.inf)
        violated |= outside.any(axis=1)
        chosen[depths.argmin(axis=0)[outside.any(axis=0)]] = True
        task.step(0)
    return violated, chosen


def chvatal_round(P: Descriptions) -> Descriptions:
    """The closure of a rational polyhedron, all of whose variables are integers."""
    if P.is_empty:
        return P
    generators = P.inner  # first, since it makes the facets and equations cheap
    if (coordinates := _lattice(P)) is None:
        return Descriptions(System.from_cone(Cone(-unit_row(P.width), P.equations)), None, P.engine)
    basis, dual = coordinates
    symmetries = shadow_symmetries(System.from_cone(generators), range(P.width), WORTH_SYMMETRY)
    cuts, closure = _candidates(P, basis, dual, symmetries), P
    # Few of the cuts matter. Some are added, until the vertices satisfy the rest.
    with Task("adding Chvátal-Gomory cuts") as task:
        while len(cuts) and len(points := closure.inner.rows):
            violated, chosen = _deepest(cuts, product(points, dual.T), task)
            if not violated.any():
                break
            _confirm(cuts[chosen], product(generators.rows, dual.T))
            new = product(cuts[chosen], dual)
            images = [orbit(row, symmetries, lambda rows: modulo(rows, P.equations)) for row in new]
            rows = distinct(stack(closure.facets, *images))
            closure = Descriptions(System.from_cone(Cone(rows, closure.equations)), None, P.engine)
            cuts = cuts[violated & ~chosen]
            task.step(len(new))
    return closure
