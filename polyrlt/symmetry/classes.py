"""The facets of a polyhedron in classes under a symmetry group."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property, partial
from itertools import chain
from typing import SupportsIndex, overload

from polyrlt.algebra.listing import Items
from polyrlt.algebra.notation import Typeset, counted, latex_words
from polyrlt.algebra.parse import Variables, as_names
from polyrlt.algebra.polynomial import Constraint
from polyrlt.algebra.table import Cell, Table, Tabular
from polyrlt.base.errors import InputError, excerpt
from polyrlt.base.pace import paced, timed
from polyrlt.polyhedra.drawable import Drawable
from polyrlt.polyhedra.lists import Facets, rewritten
from polyrlt.polyhedra.polyhedron import core_of
from polyrlt.polyhedra.rewriting import Rewriting, Side
from polyrlt.polyhedra.sums import in_sums
from polyrlt.symmetry.forms import FacetForm, parameter_text
from polyrlt.symmetry.group import Symmetry, group_notes

SHOWN_FORMS = 5  # beneath one class
COLUMNS = ("class", "size", "vertices", "family", "covered", "facet", "parameters", "remark")


@timed
@dataclass(frozen=True, repr=False, eq=False)
class FacetClass(Drawable, Typeset):
    """`size` equivalent facets, each holding `vertices` vertices. `families` are the known ones that meet it.

    facet: a family's own member if the class is explained; else, if possible, neither a bound nor a row of the model.
    covered: how many of the facets the families give; None where that is not known, as in a file of version 1.
    vertices: None for a class that was found without the points.
    family, parameters: where `facet` comes from.
    """

    facet: Constraint
    size: int
    vertices: int | None
    families: tuple[str, ...] = ()
    _symmetry: Symmetry | None = None
    _: KW_ONLY
    covered: int | None = None
    family: str | None = None
    parameters: Mapping[str, object] = field(default_factory=dict)
    _simplest: Constraint | None = None  # identifies the class, whichever facet is shown
    _forms: Sequence[FacetForm] | Callable[[], Sequence[FacetForm]] = ()
    _rewriting: Rewriting | None = None

    @property
    def is_explained(self) -> bool:
        """Whether bounds and model rows give all its facets, or a family gives one that is neither."""
        return bool(self.families) if self.covered is None else self.family is not None

    @cached_property
    def forms(self) -> Items[FacetForm]:
        """Its facets by their looks, that of `facet` first. They are found on first use; a large class is sampled."""
        return Items(self._forms() if callable(self._forms) else self._forms)

    def members(self) -> Facets:
        """All facets of the class."""
        if self._symmetry is None:
            raise InputError(
                "this class was saved or found without its polyhedron; use polyhedron.symmetry().orbit(facet)"
            )
        return rewritten(self._symmetry.orbit(self.facet), _chosen(self))

    def eliminate(self, variables: Variables = ()) -> FacetClass:
        """The same class, written as by `Facets.eliminate`."""
        return _rewritten([self], _chosen(self).eliminate(variables))[0]

    def nonnegative(self, sense: Side = "<=") -> FacetClass:
        """The same class, written as by `Facets.nonnegative`."""
        return _rewritten([self], _chosen(self).nonnegative(sense))[0]

    def _key(self) -> tuple[object, ...]:
        return simplest_of(self), self.size, self.vertices, self.families

    def __eq__(self, other: object) -> bool:
        return self._key() == other._key() if isinstance(other, FacetClass) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key())

    def _remark(self) -> str:
        words = ", ".join([counted(self.size, "facet"), *self.families])
        partly = f"{self.covered:,} covered" if _is_partial(self) else ""
        return "; ".join(filter(None, [words, partly, _source(self), exception_of(self)]))

    def __repr__(self) -> str:
        return f"{self.facet}    ({self._remark()})"

    def latex(self) -> str:
        return rf"{self.facet.latex()} \qquad \text{{({latex_words(self._remark())})}}"


def variables_of(item: FacetClass) -> tuple[str, ...]:
    """Those of its polyhedron, as far as they are known."""
    return item.facet.variables if (how := rewriting_of(item)) is None else how.space.variables


def simplest_of(item: FacetClass) -> Constraint:
    return item.facet if item._simplest is None else item._simplest  # noqa: SLF001


def rewriting_of(item: FacetClass) -> Rewriting | None:
    """How the class is written; None if it has lost the equations."""
    how, symmetry = item._rewriting, item._symmetry  # noqa: SLF001
    if how is None and symmetry is not None:
        return Rewriting(core_of(symmetry.polyhedron).space, core_of(symmetry.polyhedron).data.equations)
    return how


def _chosen(item: FacetClass) -> Rewriting:
    if (how := rewriting_of(item)) is None:
        raise InputError("these classes were saved without the equations; compute them again to rewrite them")
    return how


def exception_of(item: FacetClass, form: FacetForm | None = None) -> str:
    """A remark if the facet of a class, or of one of its forms, lacks the nonnegative form that was asked for."""
    how = rewriting_of(item)
    if how and how.sense and how.misfits(how.space.row((form or item).facet.slack)[None])[0]:
        return f"has no {how.wanted}"
    return ""


def rewritten_classes(classes: Classes, how: Rewriting) -> Classes:
    return replace(classes, items=_rewritten(classes.items, how))


def without_forms(classes: Classes) -> Classes:
    """For when there is no time to find them."""
    return replace(classes, items=tuple(replace(item, _forms=()) for item in classes))


def _rewritten(items: Sequence[FacetClass], how: Rewriting) -> tuple[FacetClass, ...]:
    def forms(item: FacetClass, first: Constraint) -> list[FacetForm]:
        facets = [first, *how.constraints([form.facet for form in item.forms[1:]])]
        return [replace(form, facet=facet) for form, facet in zip(item.forms, facets)]

    return tuple(
        replace(item, facet=facet, _simplest=simplest_of(item), _forms=partial(forms, item, facet), _rewriting=how)
        for item, facet in zip(items, how.constraints([item.facet for item in items]))
    )


def _is_partial(item: FacetClass) -> bool:
    return 0 < (item.covered or 0) < item.size


def _source(item: FacetClass | FacetForm) -> str:
    named = f"{item.family}: " if len(item.families) > 1 else ""
    return named + parameter_text(item.parameters) if item.parameters else ""


@timed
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
        """The classes that no known family meets, and those that only bounds and model rows cover, in part."""
        return [item for item in self.items if not item.is_explained]

    def eliminate(self, variables: Variables = ()) -> Classes:
        """The same classes, written as by `Facets.eliminate`."""
        variables = as_names(variables, self.variables)
        return self._under(lambda how: how.eliminate(variables))

    def nonnegative(self, sense: Side = "<=") -> Classes:
        """The same classes, written as by `Facets.nonnegative`. The table says which facets have no such form."""
        return self._under(lambda how: how.nonnegative(sense))

    def in_sums(self) -> Table:
        """The table with its facets in sums over sets of indices, as `polyrlt.in_sums` writes them.

        It leaves out the families' parameters, whose sets go by the same letters.
        """
        table = self.table()
        shown = [k for k, column in enumerate(table.columns) if column != "parameters"]
        lines = chain(table.rows, *table.beneath.values())
        forms = iter(in_sums([c for row in lines for c in row if isinstance(c, Constraint)], self.variables))

        def short(rows: Sequence[Sequence[Cell]]) -> list[list[Cell]]:
            return [[next(forms) if isinstance(row[k], Constraint) else row[k] for k in shown] for row in rows]

        rows, beneath = short(table.rows), {k: short(part) for k, part in table.beneath.items()}
        return Table([table.columns[k] for k in shown], rows, table.title, table.notes, beneath)

    def _under(self, change: Callable[[Rewriting], Rewriting]) -> Classes:
        return rewritten_classes(self, change(_chosen(self.items[0]))) if self.items else self

    def table(self, forms: int | None = SHOWN_FORMS) -> Table:
        """One row for each class: its size, the vertices on each facet, its families and one facet.

        forms: how many other forms to show beneath a class at most; None for all.
        """
        if forms is not None and (not isinstance(forms, int) or forms < 0):
            raise InputError(f"forms must be a count or None, not {excerpt(forms)}")
        rows = [_row(k, item) for k, item in enumerate(paced(self.items), 1)]
        below = [_rows_beneath(item, forms) for item in paced(self.items)]
        everything = [*rows, *(row for part in below for row in part)]
        wanted = {
            "vertices": all(item.vertices is not None for item in self.items),
            "family": any(item.families for item in self.items),
            "covered": any(map(_is_partial, self.items)),
            "parameters": any(row.get("parameters") for row in everything),
            "remark": any(row.get("remark") for row in everything),
        }
        columns = [column for column in COLUMNS if wanted.get(column, True)]
        notes = ["Beneath a class are facets of it that look different, and how many look so."] * any(below)
        if any(row.get("size", 0) is None for row in everything):
            notes.append("Where no number is given the class was sampled, and may have further forms.")
        notes += group_notes(self.symmetry)
        title = (
            f"{counted(self.facet_count, 'facet')} in {counted(len(self), 'class', 'classes')} "
            f"under a group of order {self.group_order:,} (dimension {self.dimension})"
        )
        return Table(
            columns,
            [list(map(row.get, columns)) for row in rows],
            title if self.complete else f"INCOMPLETE: at least {title}",
            notes,
            beneath={k: [list(map(row.get, columns)) for row in part] for k, part in enumerate(below) if part},
        )


def _cells(item: FacetClass, form: FacetForm | None = None) -> dict[str, Cell]:
    shown = form or item
    marks = [*shown.families, *["?"] * (not form.families if form else not item.is_explained)]
    cells = {"size": shown.size, "family": ", ".join(marks), "facet": shown.facet, "parameters": _source(shown)}
    return {**cells, "remark": exception_of(item, form)}


def _row(number: int, item: FacetClass) -> dict[str, Cell]:
    covered = f"{item.covered:,} of {item.size:,}" if _is_partial(item) else "all" if item.covered else "none"
    return _cells(item) | {"class": number, "vertices": item.vertices, "covered": covered}


def _rows_beneath(item: FacetClass, most: int | None) -> list[dict[str, Cell]]:
    others = [] if most == 0 else item.forms[1:]
    rows = [_cells(item, form) for form in others[:most]]
    if left := others[len(rows) :]:
        size = sum(form.size or 0 for form in left) or None  # a sample counts nothing
        rows.append({"size": size, "facet": f"... ({counted(len(left), 'more form') if size else 'more forms'})"})
    return rows
