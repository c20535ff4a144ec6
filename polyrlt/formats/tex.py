"""Results as LaTeX tables, with nothing left out."""

from __future__ import annotations

from polyrlt.algebra.listing import Listing
from polyrlt.algebra.table import Table, Tabular
from polyrlt.base.errors import InputError, excerpt
from polyrlt.models.model import Model
from polyrlt.polyhedra.polyhedron import Polyhedron
from polyrlt.rlt.conversions import as_polyhedron


def write(subject: object) -> str:
    if isinstance(subject, Model | Polyhedron):
        polyhedron = as_polyhedron(subject)
        subject = polyhedron.equations + polyhedron.facets
    if isinstance(subject, Listing):
        subject = Table(["no.", ""], list(enumerate(subject, 1)))
    if not isinstance(subject, Table | Tabular):
        raise InputError(f"a .tex file holds a table, a list or a polyhedron's rows, not {excerpt(subject)}")
    return subject.latex() + "\n"
