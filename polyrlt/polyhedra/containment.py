"""Membership and containment, from whichever descriptions are at hand."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from polyrlt.algebra.notation import Typeset
from polyrlt.algebra.point import Point
from polyrlt.algebra.polynomial import Constraint
from polyrlt.algebra.table import Prose, prose_latex, prose_text
from polyrlt.base.progress import Task
from polyrlt.engines.matrices import Matrix, blocks, signs
from polyrlt.engines.redundancy import separate
from polyrlt.polyhedra.descriptions import Descriptions, unit_row
from polyrlt.polyhedra.oracle import Generated

Violation = tuple[Matrix, Matrix]  # a point, and a valid inequality that is negative on it


@dataclass(frozen=True)
class Answer(Typeset):
    """Yes or no. A no comes with a `witness` point and a valid constraint that it `violates`."""

    witness: Point | None = None
    violates: Constraint | None = None

    def __bool__(self) -> bool:
        return self.witness is None

    def _prose(self) -> Prose:
        if self.witness is None or self.violates is None:
            return [str(bool(self))]
        return ["False: ", self.witness, " violates ", self.violates]

    def __repr__(self) -> str:
        return prose_text(self._prose())

    def latex(self) -> str:
        """What a notebook shows, in math mode."""
        return prose_latex(self._prose())


def _has_rows(polyhedron: Descriptions) -> bool:
    return polyhedron.system is not None or polyhedron.knows("outer")


def violated_row(polyhedron: Descriptions, generator: Matrix) -> Matrix | None:
    """A valid inequality that is negative on a point or ray. No facets are enumerated for it."""
    if not _has_rows(polyhedron):
        if polyhedron.is_empty:
            return -unit_row(polyhedron.width)[0]
        return separate(polyhedron.some_generators(), generator)
    system = polyhedron.shadow.system
    for index in system.violated(generator):
        return system.dense(np.array([index]))[0] * (1 if system.values(generator)[index] < 0 else -1)
    return None


def _suspects(outer: Descriptions, inner: Descriptions) -> Iterator[Matrix | None]:
    """Valid inequalities of `outer`; if `inner` violates any, it violates one of these."""
    known = inner.known_generators()
    if known is None:
        yield from outer.shadow.system.cone().both_ways()
    elif not _has_rows(outer):
        present = set(map(tuple, outer.some_generators().both_ways().tolist()))
        yield from (violated_row(outer, g) for g in known.both_ways() if tuple(g.tolist()) not in present)
    else:
        rows, generators = outer.shadow.system.cone().both_ways(), Generated.of(known)
        for part in blocks(len(rows), len(known.rows)):
            below = [(signs(rows[part], g) < 0).any(axis=1) for g in (generators.points, generators.rays)]
            yield from rows[part][below[0] | below[1]]
            yield None


def point_outside(outer: Descriptions, inner: Descriptions) -> Violation | None:
    """A point of `inner` that is not in `outer`, with the reason."""
    if inner.is_empty:
        return None
    with Task("testing containment") as task:
        for row in _suspects(outer, inner):
            if row is not None and (point := inner.oracle.violating(row)) is not None:
                return point, row
            task.step()
    return None
