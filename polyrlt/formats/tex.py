"""Results as LaTeX tables, with nothing left out, and proofs as documents."""

from __future__ import annotations

from collections.abc import Iterable

from polyrlt.algebra.listing import Listing
from polyrlt.algebra.table import Table, Tabular
from polyrlt.base.errors import InputError, excerpt
from polyrlt.conjectures.paper.theorem import Theorem
from polyrlt.conjectures.proof import Proof
from polyrlt.models.model import Model
from polyrlt.parametric.formulas import Formulas
from polyrlt.polyhedra.lists import Facets
from polyrlt.polyhedra.polyhedron import Polyhedron
from polyrlt.rlt.conversions import as_polyhedron


def numbered(items: Iterable[object], notes: Iterable[object] = ()) -> Table:
    return Table(["no.", ""], [*enumerate(items, 1), *((None, note) for note in notes)])


def write(subject: object) -> str:
    if isinstance(subject, Proof | Theorem):
        return subject.to_latex(document=True)
    if isinstance(subject, Model | Polyhedron):
        polyhedron = as_polyhedron(subject)
        subject = polyhedron.equations + polyhedron.facets
    if isinstance(subject, Formulas):
        conditions = ["proved for all data" + " with" * bool(subject.conditions), *subject.conditions]
        subject = numbered(subject.equations + subject.facets, conditions)
    if isinstance(subject, Listing):
        subject = numbered(subject, subject.notes if isinstance(subject, Facets) else ())
    if not isinstance(subject, Table | Tabular):
        raise InputError(
            f"a .tex file holds a proof, a table, a list, formulas or a polyhedron's rows, not {excerpt(subject)}"
        )
    return subject.latex() + "\n"
