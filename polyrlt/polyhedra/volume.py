"""Exact volume, by pyramids over faces. Each face is measured once, relative to a simplex within it."""

from __future__ import annotations

from fractions import Fraction
from math import factorial, prod

from polyrlt.base.progress import Task
from polyrlt.engines.linear import pivot_columns
from polyrlt.engines.matrices import Matrix, to_flint
from polyrlt.engines.redundancy import members
from polyrlt.polyhedra.descriptions import Descriptions
from polyrlt.polyhedra.face_lattice import facet_sets, facets_of


def _lattice_index(equations: Matrix, kept: list[int]) -> int:
    """The index in Z^k of the integer solutions of the equations, seen in their free coordinates `kept`."""
    if not len(equations):
        return 1
    others = [j for j in range(1, equations.shape[1]) if j not in kept]
    hermite = to_flint(equations[:, 1:].T).hnf()
    return abs(int(to_flint(equations[:, others]).det())) // prod(int(hermite[i, i]) for i in range(len(equations)))


def volume(polytope: Descriptions) -> Fraction:
    rows = polytope.inner.rows
    if not len(rows):
        return Fraction(0)
    known: dict[int, tuple[list[int], Fraction]] = {}

    def size(simplex: list[int], columns: list[int]) -> Fraction:
        return Fraction(abs(int(to_flint(rows[simplex][:, columns]).det())), prod(rows[simplex, 0].tolist()))

    def measured(face: int, dimension: int, candidates: list[int]) -> tuple[list[int], Fraction]:
        """A simplex of the face's vertices, and the face's volume as a multiple of it."""
        if face.bit_count() == dimension + 1:
            return list(members(face)), Fraction(1)
        if face not in known:
            apex, own = next(members(face)), facets_of(face, candidates)
            bases = [measured(facet, dimension - 1, own) for facet in own if not facet >> apex & 1]
            columns = pivot_columns(rows[simplex := [apex, *bases[0][0]]])
            total = sum(ratio * size([apex, *base], columns) for base, ratio in bases)
            known[face] = simplex, total / size(simplex, columns)
            task.step()
        return known[face]

    with Task("measuring faces") as task:
        simplex, ratio = measured((1 << len(rows)) - 1, polytope.dimension, facet_sets(polytope))
    columns = pivot_columns(rows[simplex])
    return (
        ratio * size(simplex, columns) / (factorial(polytope.dimension) * _lattice_index(polytope.equations, columns))
    )
