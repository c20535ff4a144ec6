"""What an inequality is to a 0-1 model, where both treat blocks of variables alike.

The feasible set and the face are then unions of slices, so the number of ones in each block decides everything.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from math import comb, prod
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from polyrlt.algebra.numbers import Rational
from polyrlt.algebra.polynomial import Constraint
from polyrlt.base.pace import paced
from polyrlt.base.progress import reserve
from polyrlt.engines.audit import require
from polyrlt.engines.count_grids import Axes, Span, boxes, cells, listed, values
from polyrlt.engines.matrices import Matrix
from polyrlt.engines.slices import Counts, Type
from polyrlt.models.cube import Cube, Unsuitable, cube_of, form_of, value_at
from polyrlt.models.formulation import Formulation
from polyrlt.models.interchangeable import Block, refined, representatives, table_of

FEW_VARIABLES = 12  # their points are listed just as quickly
SAVING = 4  # there must be so many points of the cube to a count vector
MOST_CELLS = 200_000_000
CELLS_PER_ENTRY = 1000  # of a square matrix of points, which is the least that any other method needs


class Outcome(NamedTuple):
    """The dimensions of the set and of the face; or else the values at a point that violates the inequality."""

    dimensions: tuple[int, int] | None
    violating: dict[str, Rational]


class _Swept(NamedTuple):
    dimensions: tuple[int, int] | None
    violating: Counts = ()


def _sizes(blocks: Sequence[Block]) -> tuple[int, ...]:
    return tuple(map(len, blocks))


class Counted:
    """A model's hull, or its shadow on the variables `names`. Raises `Unsuitable` where counting does not pay."""

    def __init__(self, cube: Cube, names: Sequence[str]) -> None:
        self.cube = cube
        self.budget = min(MOST_CELLS, 2**cube.size // SAVING, CELLS_PER_ENTRY * len(cube.images) ** 2)
        self.coordinates = frozenset((monomial, 1) for monomial in cube.monomials(names))
        self.blocks = self._affordable(refined(refined([range(cube.size)], [self.coordinates]), cube.rows))
        self.block_of = {v: j for j, block in enumerate(self.blocks) for v in block}
        self.rows, work = [], 0
        for row in representatives(cube.rows, self.blocks):
            met = sorted({self.block_of[v] for monomial, _ in row for v in monomial} or {0})
            parts = refined([self.blocks[j] for j in met], [row])
            self.rows.append((parts, table_of(row, parts)))
            if (work := work + cells(_sizes(parts))) > 8 * self.budget:
                raise Unsuitable
        self._known: dict[object, _Swept] = {}

    def _affordable(self, blocks: list[Block]) -> list[Block]:
        if cells(_sizes(blocks)) > self.budget:
            raise Unsuitable
        return blocks

    def _totals(self, parts: Sequence[Block], box: Axes) -> list[Matrix]:
        """The counts in the model's blocks, from those in their parts."""
        totals = [np.zeros([1] * len(box), dtype=np.int64)] * len(self.blocks)
        for part, counts in zip(parts, box):
            totals[self.block_of[part[0]]] = totals[self.block_of[part[0]]] + counts
        return totals

    @cached_property
    def feasible(self) -> Matrix:
        """By count vector. An orbit of rows holds on a slice just if one of them holds at all its points."""
        sizes = _sizes(self.blocks)
        reserve(2 * cells(sizes), "the table of feasible counts")
        feasible = np.ones([n + 1 for n in sizes], dtype=bool)
        for parts, table in self.rows:
            met = {self.block_of[part[0]] for part in parts}
            holds = np.ones([n + 1 if j in met else 1 for j, n in enumerate(sizes)], dtype=bool)
            for box in boxes(_sizes(parts)):
                fails = values(table, _sizes(parts), box) < 0
                holds[tuple(np.broadcast_to(total, fails.shape)[fails] for total in self._totals(parts, box))] = False
            feasible &= holds
        return feasible

    def has_more_points_than(self, count: int) -> bool:
        """Whether the model has."""
        chosen = np.flatnonzero(self.feasible)[: count + 1]
        vectors = np.transpose(np.unravel_index(chosen, self.feasible.shape)).tolist()
        return sum(prod(map(comb, _sizes(self.blocks), k)) for k in vectors) > count

    def outcome(self, constraint: Constraint) -> Outcome:
        """Of a linear constraint in the variables `names`."""
        slack = form_of(constraint.slack, self.cube.images)
        parts = self._affordable(refined(self.blocks, [slack]))
        table = table_of(slack, parts)
        key = (*((self.block_of[part[0]], len(part)) for part in parts), *sorted(table.items()), constraint.is_equation)
        if key not in self._known:
            self._known[key] = self._swept(parts, table, constraint.is_equation)
        dimensions, counts = self._known[key]
        if dimensions is not None:
            return Outcome(dimensions, {})
        point = [0] * self.cube.size
        for v in (v for part, k in zip(parts, counts) for v in part[:k]):
            point[v] = 1
        return Outcome(None, {name: value_at(image.items(), point) for name, image in paced(self.cube.images.items())})

    def _swept(self, parts: Sequence[Block], table: dict[Type, int], is_equation: bool) -> _Swept:
        sizes, types = _sizes(parts), table_of(self.coordinates, parts)
        whole, face = Span(sizes, types), Span(sizes, types)
        for box in boxes(sizes):
            feasible, slack = self.feasible[tuple(self._totals(parts, box))], values(table, sizes, box)
            if (fails := feasible & (slack != 0 if is_equation else slack < 0)).any():
                counts = listed(fails, box)
                return _Swept(None, tuple(counts[counts.sum(axis=1).argmin()].tolist()))
            whole.add(feasible, box)
            face.add(feasible & (slack == 0), box)
        return _Swept((whole.dimension, face.dimension))


_found: WeakKeyDictionary[Formulation, dict[tuple[str, ...], Counted | None]] = WeakKeyDictionary()


def counted_of(formulation: Formulation, names: tuple[str, ...]) -> Counted | None:
    """None if the model is small, or has no blocks to speak of."""
    if len(formulation.discrete) <= FEW_VARIABLES:
        return None
    if names not in (found := _found.setdefault(formulation, {})):
        counted = None
        with suppress(Unsuitable):
            if (cube := cube_of(formulation)).size > FEW_VARIABLES:
                counted = Counted(cube, names)
        found[names] = counted
    return found[names]


def confirm_violation(formulation: Formulation, constraint: Constraint, point: dict[str, Rational]) -> None:
    """On the model as it was written."""

    def holds(row: Constraint) -> bool:
        value = sum(c * prod(map(point.__getitem__, monomial)) for monomial, c in row.slack.terms.items())
        return value == 0 if row.is_equation else value >= 0

    legal = {(value, formulation.domains[name]) for name, value in point.items()}
    is_feasible = all(value in domain for value, domain in legal) and all(
        holds(row.constraint) for row in paced(formulation.rows)
    )
    require(is_feasible and not holds(constraint), "a counterexample from counts is none")
