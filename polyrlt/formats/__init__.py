"""Reading and writing files. A format is named, or goes by the content and the suffix."""

from __future__ import annotations

from collections.abc import Callable, Collection
from functools import partial
from pathlib import Path
from typing import Any, Literal, overload

from polyrlt.algebra.listing import Listing
from polyrlt.algebra.table import Table, Tabular
from polyrlt.base.errors import InputError, excerpt, note, unknown
from polyrlt.base.files import FilePath, in_file, read_text, write_text
from polyrlt.base.progress import Task
from polyrlt.certificates.certificate import Certificate
from polyrlt.conjectures.paper.theorem import Theorem
from polyrlt.conjectures.proof import Proof
from polyrlt.formats import (
    cdd,
    dimacs,
    lp_reader,
    lp_writer,
    mps,
    mps_writer,
    normaliz,
    panda,
    panda_writer,
    points,
    polymake,
    porta,
    quadratic_instances,
    saved,
    tex,
)
from polyrlt.formats.recognition import recognised
from polyrlt.models.formulation import Formulation
from polyrlt.models.model import Model, model_of
from polyrlt.polyhedra.polyhedron import Polyhedron
from polyrlt.problems import Colouring, QuadraticAssignment, Satisfiability
from polyrlt.rlt.conversions import as_formulation, as_polyhedron
from polyrlt.rlt.relaxation import Relaxation
from polyrlt.symmetry.classes import Classes
from polyrlt.symmetry.group import Symmetry
from polyrlt.symmetry.vertices import VertexClasses

Contents = Model | Polyhedron | Relaxation | Classes | VertexClasses | Certificate | Theorem  # what a file may hold
Writable = Contents | Symmetry | Proof | Table | Tabular | Listing[Any]

READERS: dict[str, Callable[[str], Contents | Formulation]] = {
    "lp": partial(lp_reader.read, polynomial=False),
    "pip": partial(lp_reader.read, polynomial=True),
    "mps": mps.read,
    "ine": partial(cdd.read, default_kind="h"),
    "ext": partial(cdd.read, default_kind="v"),
    "ieq": porta.read,
    "poi": porta.read,
    "csv": points.read,
    "tsv": points.read,
    "panda": panda.read,
    "normaliz": normaliz.read,
    "polymake": polymake.read,
    "poly": polymake.read,
    "txt": lambda text: _read(text, "txt"),
    "dat": lambda text: _read(text, "dat"),
    "points": points.read,
    "qaplib": quadratic_instances.read_qaplib,
    "boxqp": quadratic_instances.read_boxqp,
    "in": quadratic_instances.read_boxqp,
    "cnf": dimacs.read_cnf,
    "col": dimacs.read_col,
    "json": saved.read,
}
WRITERS: dict[str, Callable[[Any], str]] = {
    "lp": lambda subject: lp_writer.write(as_formulation(subject), polynomial=False),
    "pip": lambda subject: lp_writer.write(as_formulation(subject), polynomial=True),
    "mps": lambda subject: mps_writer.write(as_formulation(subject)),
    "ine": lambda subject: cdd.write(as_polyhedron(subject), "h"),
    "ext": lambda subject: cdd.write(as_polyhedron(subject), "v"),
    "ieq": lambda subject: porta.write_inequalities(as_polyhedron(subject)),
    "poi": lambda subject: porta.write_points(as_polyhedron(subject)),
    "panda": panda_writer.write,
    "csv": lambda subject: points.write(as_polyhedron(subject), ","),
    "json": saved.write,
    "tex": tex.write,
    "tsv": lambda subject: points.write(as_polyhedron(subject), "\t"),
    "txt": lambda subject: points.write(as_polyhedron(subject), " "),
}


def _suffix(path: FilePath) -> str:
    return Path(str(path).lower().removesuffix(".gz")).suffix.lstrip(".")


def format_of(path: FilePath, format: str | None, table: Collection[str]) -> str:
    name = (format or _suffix(path)).lower().lstrip(".")
    if name not in table:
        raise (unknown("format", name, table) if name else InputError(f"name the format: one of {', '.join(table)}"))
    return name


def _read(text: str, suffix: str) -> Contents | Formulation:
    if (kind := recognised(text, suffix, suffix in READERS)) != "lp or pip":
        return READERS[kind](text)
    try:
        return READERS["lp"](text)
    except InputError as error:
        try:
            found = READERS["pip"](text)
        except InputError:
            raise error from None
    note("The file is read as .pip, in which variables side by side are multiplied.")
    return found


def _checked(path: object) -> None:
    if not isinstance(path, str) and not hasattr(path, "__fspath__"):
        raise InputError(f"expected the name of a file, not {excerpt(path)}")


@overload
def read(path: FilePath, format: Literal["lp", "pip", "mps", "boxqp", "in"]) -> Model: ...
@overload
def read(path: FilePath, format: Literal["ine", "ext", "ieq", "poi", "csv", "tsv", "points"]) -> Polyhedron: ...
@overload
def read(path: FilePath, format: Literal["panda", "normaliz", "polymake", "poly"]) -> Polyhedron: ...
@overload
def read(path: FilePath, format: Literal["qaplib"]) -> QuadraticAssignment: ...
@overload
def read(path: FilePath, format: Literal["txt", "dat"]) -> QuadraticAssignment | Polyhedron: ...
@overload
def read(path: FilePath, format: Literal["cnf"]) -> Satisfiability: ...
@overload
def read(path: FilePath, format: Literal["col"]) -> Colouring: ...
@overload
def read(path: FilePath, format: str | None = None) -> Contents: ...
def read(path: FilePath, format: str | None = None) -> Contents:
    """The model or polyhedron in a file, which may be gzipped; from JSON, whatever `write` saved.

    format: such as "lp" or "ine"; by default the content tells, or else the suffix. docs/formats.md lists them.
        Naming it also tells a type checker what comes back.
    """
    _checked(path)
    with in_file(path), Task("reading"):
        text = read_text(path)
        found = READERS[format_of(path, format, READERS)](text) if format else _read(text, _suffix(path))
    return model_of(found) if isinstance(found, Formulation) else found


def write(subject: Writable, path: FilePath, format: str | None = None) -> None:
    """Save a model, relaxation or polyhedron; as JSON, also classes and certificates; as LaTeX, tables and lists.

    What `prove` has proved saves as a certificate in JSON, and as a LaTeX document.
    A PANDA file holds the polyhedron's group too, or a `Symmetry` that is given; of classes, one row of each.
    The file is replaced in one step, or not at all.

    format: such as "lp" or "ine"; by default the suffix.
    """
    _checked(path)
    with in_file(path), Task("writing"):
        text = WRITERS[format_of(path, format, WRITERS)](subject)
    write_text(path, text)
