"""Choosing the facet that stands for an orbit."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from polyrlt.engines.matrices import Matrix, lexicographic, magnitude, roomy, stack
from polyrlt.polyhedra.normal_forms import sparse_facets
from polyrlt.symmetry.action import Action
from polyrlt.symmetry.orbits import Orbit
from polyrlt.symmetry.permutations import inverse, packed

WHOLE_ORBIT = 250  # smaller orbits are searched through for their simplest facet


def by_simplicity(rows: Matrix) -> Matrix:
    """The order of the rows: few variables, small coefficients, small constant, one sign, early variables."""
    a = roomy(rows[:, 1:], magnitude(rows) * rows.shape[1])
    minority = np.minimum((a > 0).sum(axis=1), (a < 0).sum(axis=1))
    sizes = [(a != 0).sum(axis=1), np.abs(a).sum(axis=1), np.abs(rows[:, 0]), minority]
    return lexicographic(np.hstack([np.column_stack(sizes), (a == 0).astype(np.int64), -np.abs(a), -a, rows[:, :1]]))


def sparse_rows(group: Action, slacks: Matrix) -> Matrix:
    return sparse_facets(group.inequalities(slacks), group.data.equations)


def simplest(group: Action, orbit: Orbit, avoid: Mapping[bytes, Matrix] | None = None) -> Matrix:
    """The simplest facet of a small orbit; in a large one, the best that a local search finds.

    avoid: some of its facets, not all: their slacks, by their packed sets of vertices.
    """
    permutations = group.polytope.group

    def best(slacks: Matrix) -> tuple[Matrix, Matrix]:
        if avoid:
            slacks = slacks[[key not in avoid for key in packed(slacks == 0)]]
        rows = sparse_rows(group, slacks)
        first = by_simplicity(rows)[0]
        return slacks[first], rows[first]

    if orbit.size <= WHOLE_ORBIT:
        return best(permutations.orbit(orbit.slacks))[1]
    start = orbit.slacks[inverse(permutations.element(permutations.canonical(orbit.slacks[None] == 0).paths[0]))]
    steps = group.steps
    # Some generator leads out of a proper part of an orbit.
    exits = [slacks[np.array(permutations.generators)] for slacks in (avoid or {}).values()]
    slacks, row = best(stack(start[steps], *exits))
    while not ((found := best(slacks[steps]))[1] == row).all():
        slacks, row = found
    return row
