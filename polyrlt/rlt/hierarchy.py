"""The levels of a model side by side."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from polyrlt.algebra.notation import name_list
from polyrlt.algebra.parse import Variables, as_names
from polyrlt.algebra.table import Cell, Table, Tabular
from polyrlt.base.errors import InputError
from polyrlt.base.pace import timed
from polyrlt.models.formulation import Formulation
from polyrlt.polyhedra.drawable import Drawable
from polyrlt.polyhedra.polyhedron import Polyhedron
from polyrlt.rlt.relaxation import Relaxation, products_of


@timed
@timed
class Hierarchy(Tabular, Drawable):
    """The projections of several levels: `hierarchy[d]` is level d, computed when first needed."""

    def __init__(
        self, formulation: Formulation, relaxations: Mapping[int, Relaxation], keep: Variables | None = None
    ) -> None:
        self.relaxations = dict(relaxations)
        self.variables = formulation.space.variables if keep is None else as_names(keep, formulation.domains)
        self._shadows: dict[int, Polyhedron] = {}

    @property
    def levels(self) -> list[int]:
        """The levels that it holds."""
        return list(self.relaxations)

    def __len__(self) -> int:
        return len(self.relaxations)

    def __iter__(self) -> Iterator[Polyhedron]:
        return map(self.__getitem__, self.levels)

    def __getitem__(self, level: int) -> Polyhedron:
        if isinstance(level, int) and -len(self) <= level < 0:
            level = self.levels[level]
        if level not in self.relaxations:
            raise InputError(f"there is no level {level} here; the levels are {self.levels}")
        if level not in self._shadows:
            self._shadows[level] = self.relaxations[level].project(self.variables)
        return self._shadows[level]

    def table(self) -> Table:
        rows: list[list[Cell]] = []
        previous: Polyhedron | None = None
        for level, shadow in zip(self.levels, self):
            same = "same as the level before" if previous is not None and shadow.contains(previous) else None
            products = products_of(self.relaxations[level]).working.size.products
            rows.append([level, products, shadow.dimension, len(shadow.vertices), len(shadow.facets), same])
            previous = shadow
        columns = ["level", "products", "dimension", "vertices", "facets", ""]
        return Table(columns, rows, f"RLT hierarchy projected on {name_list(self.variables)}")
