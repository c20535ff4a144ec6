"""The facets of a polyhedron in classes under a symmetry group."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import SupportsIndex, overload

from polyrlt.algebra.notation import Typeset, counted
from polyrlt.algebra.polynomial import Constraint
from polyrlt.algebra.table import Table, Tabular
from polyrlt.base.errors import InputError
from polyrlt.polyhedra.drawable import Drawable
from polyrlt.polyhedra.lists import Facets
from polyrlt.polyhedra.sums import in_sums
from polyrlt.symmetry.group import Symmetry


@dataclass(frozen=True, repr=False)
class FacetClass(Drawable, Typeset):
    """`size` equivalent facets, each holding `vertices` vertices. `families` are the known ones that meet it."""

    facet: Constraint
    size: int
    vertices: int
    families: tuple[str, ...] = ()
    _symmetry: Symmetry | None = field(default=None, compare=False)

    def members(self) -> Facets:
        """All facets of the class."""
        if self._symmetry is None:
            raise InputError("this class was saved without its group; use polyhedron.symmetry().orbit(facet)")
        return self._symmetry.orbit(self.facet)

    def __repr__(self) -> str:
        return f"{self.facet}    ({', '.join([counted(self.size, 'facet'), *self.families])})"

    def latex(self) -> str:
        return rf"{self.facet.latex()} \qquad \text{{({counted(self.size, 'facet')})}}"


def variables_of(item: FacetClass) -> tuple[str, ...]:
    """Those of its polyhedron, as far as they are known."""
    symmetry = item._symmetry  # noqa: SLF001
    return item.facet.variables if symmetry is None else symmetry.polyhedron.variables


@dataclass(frozen=True, repr=False)
class Classes(Drawable, Tabular, Sequence[FacetClass]):
    """The classes, simplest first. They are all there unless a limit ended the search: see `complete`."""

    variables: tuple[str, ...]
    dimension: int
    group_order: int
    items: tuple[FacetClass, ...]
    complete: bool = True
    symmetry: Symmetry | None = field(default=None, compare=False)

    def __len__(self) -> int:
        return len(self.items)

    @overload
    def __getitem__(self, index: SupportsIndex) -> FacetClass: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[FacetClass, ...]: ...
    def __getitem__(self, index: SupportsIndex | slice) -> FacetClass | tuple[FacetClass, ...]:
        return self.items[index]

    @property
    def facet_count(self) -> int:
        """The number of facets in all the classes."""
        return sum(item.size for item in self.items)

    @property
    def unexplained(self) -> list[FacetClass]:
        """The classes that no known family meets."""
        return [item for item in self.items if not item.families]

    def in_sums(self) -> Table:
        """The table with its facets in sums over sets of indices, as `polyrlt.in_sums` writes them."""
        table = self.table()
        forms = iter(in_sums([c for row in table.rows for c in row if isinstance(c, Constraint)], self.variables))
        rows = [[next(forms) if isinstance(cell, Constraint) else cell for cell in row] for row in table.rows]
        return Table(table.columns, rows, table.title, table.notes)

    def table(self) -> Table:
        """One row for each class: its size, the vertices on each facet, its families and its simplest facet."""
        labelled = any(item.families for item in self.items)
        rows = [
            [k, item.size, item.vertices, *([", ".join(item.families) or "?"] if labelled else []), item.facet]
            for k, item in enumerate(self.items, 1)
        ]
        title = (
            f"{counted(self.facet_count, 'facet')} in {counted(len(self), 'class', 'classes')} "
            f"under a group of order {self.group_order:,} (dimension {self.dimension})"
        )
        columns = ["class", "size", "vertices", *(["family"] if labelled else []), "facet"]
        return Table(columns, rows, title if self.complete else f"INCOMPLETE: at least {title}")
