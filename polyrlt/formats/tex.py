"""Results as LaTeX tables, with nothing left out."""

from __future__ import annotations

from collections.abc import Iterable

from polyrlt.algebra.listing import Listing
from polyrlt.algebra.table import Table, Tabular
from polyrlt.base.errors import InputError, excerpt
from polyrlt.models.model import Model
from polyrlt.polyhedra.lists import Facets
from polyrlt.polyhedra.polyhedron import Polyhedron
from polyrlt.rlt.conversions import as_polyhedron


def numbered(items: Iterable[object], notes: Iterable[str] = ()) -> Table:
    return Table(["no.", ""], [*enumerate(items, 1), *((None, note) for note in notes)])


def write(subject: object) -> str:
    if isinstance(subject, Model | Polyhedron):
        polyhedron = as_polyhedron(subject)
        subject = polyhedron.equations + polyhedron.facets
    if isinstance(subject, Listing):
        subject = numbered(subject, subject.notes if isinstance(subject, Facets) else ())
    if not isinstance(subject, Table | Tabular):
        raise InputError(f"a .tex file holds a table, a list or a polyhedron's rows, not {excerpt(subject)}")
    return subject.latex() + "\n"
