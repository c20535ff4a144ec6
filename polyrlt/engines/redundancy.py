"""Irredundant descriptions of a cone: from its other description, or by linear programming without it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from polyrlt.base.progress import Task, pulse
from polyrlt.engines.cones import Cone
from polyrlt.engines.linear import kernel, modulo, rank
from polyrlt.engines.lp import EQUATION, INEQUALITY, OFF, LinearProgram
from polyrlt.engines.matrices import Matrix, blocks, distinct, no_rows, primitive, product, signs, stack
from polyrlt.engines.sparse import System


def incidence(rows: Matrix, others: Matrix) -> Matrix:
    """For each row, the bit set (packed in bytes) of the `others` on which it vanishes."""
    parts = [np.zeros((0, (len(others) + 7) // 8), dtype=np.uint8)]
    for part in blocks(len(rows), len(others) * 4):
        parts.append(np.packbits(signs(rows[part], others) == 0, axis=1, bitorder="little"))
        pulse()
    return np.concatenate(parts)


def bit_sets(packed: Matrix) -> list[int]:
    return [int.from_bytes(row.tobytes(), "little") for row in packed]


def members(bits: int) -> Iterator[int]:
    """
    >>> list(members(0b1011))
    [0, 1, 3]
    """
    while bits:
        lowest = bits & -bits
        yield lowest.bit_length() - 1
        bits ^= lowest


def transposed(packed: Matrix, count: int) -> Matrix:
    """The packed bit matrix with rows and columns exchanged; it has `count` columns."""
    parts = [np.zeros((0, (len(packed) + 7) // 8), dtype=np.uint8)]
    for part in blocks(packed.shape[1], 8 * len(packed), budget=20_000_000):
        bits = np.unpackbits(packed[:, part], axis=1, bitorder="little")
        parts.append(np.packbits(bits.T, axis=1, bitorder="little"))
    return np.concatenate(parts)[:count]


def minimal(cone: Cone, other: Cone) -> Cone:
    """The irredundant form of `cone`, given any description `other` of the dual kind.

    The rows that stay are those whose sets of tight generators are maximal.
    """
    linear = kernel(stack(other.rows, other.linear))
    rows = distinct(modulo(cone.rows, linear))
    packed = incidence(rows, other.rows)
    enough = np.bitwise_count(packed).sum(axis=1) >= cone.width - len(linear) - rank(other.linear) - 1
    rows, packed = rows[enough], packed[enough]
    containing = bit_sets(transposed(packed, len(other.rows)))
    everything, keep = (1 << len(rows)) - 1, []
    for i, tight in enumerate(packed):
        rivals = everything ^ (1 << i)
        for generator in np.flatnonzero(np.unpackbits(tight, bitorder="little")).tolist():
            if not (rivals := rivals & containing[generator]):
                break
        # Two distinct rows with the same tight set are both redundant, as a facet has one normal form.
        if not rivals:
            keep.append(i)
        pulse()
    return Cone(rows[keep], linear)


def _program(rows: Matrix, linear: Matrix) -> tuple[LinearProgram, Matrix]:
    """A program over the cone, and its rows as objectives."""
    rows, linear = (np.hstack([np.zeros((len(part), 1), dtype=int), part]) for part in (rows, linear))
    return LinearProgram(System.from_cone(Cone(rows, linear))), rows


def _hidden_equations(cone: Cone) -> Matrix:
    """Which inequalities are tight on the whole cone."""
    program, objectives = _program(*cone)
    tight = np.ones(len(cone.rows), dtype=bool)
    while tight.any():
        ray = program.minimize(-product(objectives.T, tight.astype(np.int64))).ray
        if ray is None:
            break
        tight &= product(objectives, ray) == 0
    return tight


def essential_rows(rows: Matrix, among: Sequence[int] | None = None) -> list[int]:
    """Rows of which all others are nonnegative combinations, and none can be spared; one LP for each row.

    among: the only rows to judge.
    """
    program, objectives = _program(rows, no_rows(rows.shape[1]))
    keep, among = [], range(len(rows)) if among is None else among
    with Task("removing redundant rows", len(among)) as task:
        for i in task.over(among):
            program.change(i, shift=1)
            point = program.minimize(objective := objectives[i]).point
            if point is not None and product(objective[None], point)[0] < 0:
                keep.append(i)
                program.change(i)
            else:
                program.change(i, OFF)
    return keep


def minimal_by_lp(cone: Cone) -> Cone:
    """The irredundant form of `cone`, without its other description."""
    linear = stack(cone.linear, cone.rows[_hidden_equations(cone)])
    rows = distinct(modulo(cone.rows, linear))
    return Cone(rows[essential_rows(rows)], linear)


class Separator:
    """Finds facets of the cone of `rows`, among the functions that vanish on `linear`. The two span the space."""

    def __init__(self, rows: Matrix, linear: Matrix) -> None:
        # The valid inequalities with value 1 on an inner ray form a polytope whose vertices are the facets.
        inner = product(rows.T, np.ones(len(rows), dtype=np.int64))
        self._program, _ = _program(rows, stack(linear, inner[None]))
        self._program.change(len(self._program.system) - 1, EQUATION, shift=-1)
        self._held: set[int] = set()

    def __call__(self, point: Matrix, through: Iterable[int] = ()) -> Matrix | None:
        """A facet that is negative on the point and zero on the rows numbered in `through`, if there is one."""
        for row in self._held ^ (held := set(through)):
            self._program.change(row, EQUATION if row in held else INEQUALITY)
        self._held = held
        best = self._program.minimize(np.concatenate([[0], point]), vertex=True).point
        if best is None or product(best[None, 1:], point)[0] >= 0:
            return None
        return primitive(best[None, 1:])[0]


def separate(generators: Cone, point: Matrix) -> Matrix | None:
    """An equation or a facet of the generated cone that is negative on `point`; None if it lies within."""
    equations = kernel(stack(*generators))
    for equation, value in zip(equations, product(equations, point).tolist()):
        if value:
            return equation if value < 0 else -equation
    rows = distinct(modulo(generators.rows, generators.linear))
    return Separator(rows, stack(generators.linear, equations))(point) if len(rows) else None
