"""One size of a problem: its facets in orbits under permuting the items, and what a member of a pattern is there."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np

from polyrlt.algebra.indices import Axes, Index, Indexing
from polyrlt.algebra.polynomial import Variable
from polyrlt.base.progress import pulse
from polyrlt.conjectures.guessing.patterns import Entry, Features, Pattern, Slot
from polyrlt.engines.linear import modulo
from polyrlt.engines.matrices import Matrix, matrix, stack
from polyrlt.facets.subject import Subject
from polyrlt.facets.verdict import judge
from polyrlt.models.model import Model
from polyrlt.polyhedra.blocks import Cell
from polyrlt.polyhedra.oracle import Generated
from polyrlt.polyhedra.polyhedron import Polyhedron, core_of
from polyrlt.rlt.conversions import ConvexSet
from polyrlt.symmetry.group import action_of
from polyrlt.symmetry.permutations import components, packed

Row = tuple[int, ...]


class Orbit(NamedTuple):
    """`size` facets that permuting the items makes of one `row`."""

    row: Matrix
    size: int


def _keys(rows: Matrix) -> list[Row]:
    return list(map(tuple, rows.tolist()))


def _is_kept(rows: Matrix, columns: list[int]) -> bool:
    return set(_keys(rows[:, columns])) == set(_keys(rows))


class Instance:
    """A model, read with the given index sets. Its facets are listed only if `orbits` are asked for."""

    def __init__(self, size: object, model: ConvexSet, is_fitted: bool = True) -> None:
        self.size, self.model, self.subject = size, model, Subject(model)
        self.space = self.subject.space
        self.oracle = self._listed() if is_fitted else self.subject.oracle
        self.features: dict[str, int] = {}
        self._cells: dict[tuple[tuple[int, int], ...], tuple[list[Cell], list[int]]] = {}
        self._verdicts: dict[Row, bool] = {}

    @cached_property
    def hull(self) -> Polyhedron:
        return self.subject.polyhedron()

    def _listed(self) -> Generated:
        return Generated.of(core_of(self.hull).data.inner)

    @property
    def point_count(self) -> float:
        """Infinite if they are too many to list."""
        return len(self.oracle.points) if isinstance(self.oracle, Generated) else inf

    def read(self, axes: Axes) -> bool:
        """Take these index sets, and tell whether permuting each is a symmetry. If not, no permutation is used."""
        self.indexing = indexing = Indexing(self.space.variables, one_set=True, axes=axes)
        count = 1 + max((axis for own in axes.values() for axis in own), default=-1)
        self.items = [[index for index in indexing.indices if index.axis == axis] for axis in range(count)]
        self.counts = list(map(len, self.items))
        self.permutations: list[list[int]] = []
        moves = [dict(zip(part, part[1:] + part[:1])) for own in self.items for part in (own[:2], own)]
        found = list(map(self._columns, moves))
        if not all(0 not in columns[1:] and self._is_symmetry(columns) for columns in found):
            return False
        self.permutations = found
        return True

    def _is_symmetry(self, columns: list[int]) -> bool:
        """If it keeps the rows of a model that is searched; else by the points, or at last by the vertices."""
        if not isinstance(self.oracle, Generated) and isinstance(self.model, Model):
            names, domains, rows = self.space.variables, self.model.domains, set(self.model.constraints)
            images = {name: Variable(names[j - 1]) for name, j in zip(names, columns[1:])}
            if (
                all(domains[a] == domains[b.name] for a, b in images.items())
                and {c.substitute(images) for c in rows} == rows
            ):
                return True
        if not isinstance(self.oracle, Generated):
            self.oracle = self._listed()
        if _is_kept(stack(self.oracle.points, self.oracle.rays), columns):
            return True
        return _is_kept(stack(self.hull.vertices.matrix, self.hull.rays.matrix, self.hull.lines.matrix), columns)

    def _columns(self, move: dict[Index, Index]) -> list[int]:
        """The image of each column, or 0 if it has none."""
        indexing = self.indexing
        images = (
            indexing.name(kind, (move.get(i, i) for i in own))
            for kind, own in map(indexing.of.__getitem__, self.space.variables)
        )
        return [0, *(self.space.columns.get(name or "", 0) for name in images)]

    @cached_property
    def equations(self) -> Matrix:
        return core_of(self.hull).data.equations

    @cached_property
    def _facets(self) -> tuple[dict[Row, int], list[Orbit]]:
        rows = self.hull.facets.matrix
        position = {key: i for i, key in enumerate(_keys(modulo(rows, self.equations)))}
        images = (_keys(modulo(rows[:, columns], self.equations)) for columns in self.permutations if len(rows))
        labels = components(len(rows), [np.array([position[key] for key in keys]) for keys in images])
        _, firsts, numbers, sizes = np.unique(labels, return_index=True, return_inverse=True, return_counts=True)
        return dict(zip(position, numbers.tolist())), list(map(Orbit, rows[firsts], sizes.tolist()))

    @property
    def orbits(self) -> list[Orbit]:
        return self._facets[1]

    @cached_property
    def shapes(self) -> list[str]:
        """For each orbit, a key that it keeps at larger sizes as long as its facets gain no terms."""
        return [f"{orbit.row[0]} {sorted(filter(None, orbit.row[1:].tolist()))}" for orbit in self.orbits]

    def affine_classes(self) -> list[bytes]:
        """For each orbit, a key that it shares with its images under all affine symmetries."""
        action = action_of(self.hull.symmetry())
        rows = action.facets.normal(stack(*(orbit.row for orbit in self.orbits)))
        return packed(action.polytope.group.canonical(action.facets.marks(rows)).sets)

    def rows(self, pattern: Pattern, sizes: Sequence[int], points: Iterable[Features]) -> Iterator[Row | None]:
        """At each point, the slack of one member with blocks of these sizes; None if its numbers are not whole."""
        pulse()
        cells, numbers = self._partition(pattern.slots, sizes)
        table = dict(pattern.terms)
        entries = [pattern.right, *(-table[cell] if cell in table else Entry(0) for cell in cells)]
        values = [entry.constant for entry in entries]
        varying = [(j, entry) for j, entry in enumerate(entries) if entry.form]
        for features in points:
            for j, entry in varying:
                if not isinstance(value := entry.at(features), int):
                    yield None
                    break
                values[j] = value
            else:
                yield tuple(map(values.__getitem__, numbers))

    def _partition(self, slots: Sequence[Slot], sizes: Sequence[int]) -> tuple[list[Cell], list[int]]:
        """The cells when the blocks take the items in order, and the cell of each column, counted from 1."""
        key = tuple((slot.axis, size) for slot, size in zip(slots, sizes))
        if key not in self._cells:
            pools = list(map(iter, self.items))
            block = {next(pools[axis]): b for b, (axis, size) in enumerate(key) for _ in range(size)}
            of = map(self.indexing.of.__getitem__, self.space.variables)
            cells = [(kind, kind.normal(block[index] for index in own)) for kind, own in of]
            number = {cell: j for j, cell in enumerate(dict.fromkeys(cells), 1)}
            self._cells[key] = list(number), [0, *map(number.__getitem__, cells)]
        return self._cells[key]

    def orbits_of(self, rows: Sequence[Row | None]) -> list[int | None]:
        """For each row, the number of its orbit if it is a facet."""
        distinct = list(filter(None, dict.fromkeys(rows)))
        keys = _keys(modulo(matrix(distinct, self.space.width), self.equations))
        numbers: dict[Row | None, int | None] = dict(zip(distinct, map(self._facets[0].get, keys)))
        return list(map(numbers.get, rows))

    def is_facet(self, row: Row) -> bool:
        """Without a list of the facets."""
        if row not in self._verdicts:
            self._verdicts[row] = judge(self.oracle, self.space, self.space.constraint(row)).is_facet
        return self._verdicts[row]
