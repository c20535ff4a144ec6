"""A command's result, as JSON and as text for people."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence, Sized
from fractions import Fraction
from typing import NamedTuple, overload

from polyrlt.algebra.listing import Listing
from polyrlt.algebra.notation import name_list
from polyrlt.algebra.point import Point
from polyrlt.base.errors import Incomplete
from polyrlt.base.pace import paced
from polyrlt.engines.matrices import Matrix
from polyrlt.polyhedra.lists import Equations, Facets, Generators, first_rows, rewritten
from polyrlt.polyhedra.polyhedron import Polyhedron, core_of
from polyrlt.polyhedra.rewriting import Rewriting
from polyrlt.polyhedra.space import Space
from polyrlt.symmetry.classes import Classes, FacetClass, exception_of, without_forms
from polyrlt.symmetry.forms import FacetForm, plain_parameters
from polyrlt.symmetry.group import group_notes
from polyrlt.symmetry.vertices import VertexClasses

Json = int | float | str | Sequence["Json"] | Mapping[str, "Json"] | None

STOPPED = 3
ABRIDGED = 50_000  # numbers in each list of an output that could not be written in time


class Output(NamedTuple):
    """Only the form that is asked for gets built."""

    data: Callable[[], Json]
    text: Callable[[], str]
    status: int = 0
    found: Mapping[str, object] = {}  # its long parts, as in `Incomplete.partial`


def _rows(matrix: Matrix) -> Iterator[list[int]]:
    return (row.tolist() for row in paced(matrix, matrix.shape[1]))


@overload
def plain_data(value: Classes | VertexClasses) -> dict[str, Json]: ...
@overload
def plain_data(value: object) -> Json: ...
def plain_data(value: object) -> Json:
    """Rows as lists of integers, and other exact numbers as strings."""
    if isinstance(value, Facets | Equations):
        return list(_rows(value.matrix))
    if isinstance(value, Classes):
        space = Space(value.variables)
        classes = [_class_data(item, space) for item in paced(value)]
        head = {
            key: getattr(value, key) for key in ("variables", "dimension", "group_order", "facet_count", "complete")
        }
        return plain_data(head | {"classes": classes} | _group_data(value))
    if isinstance(value, VertexClasses):
        keys = ("variables", "dimension", "group_order", "vertex_count", "ray_count", "lines", "complete")
        classes = [{"ray" if item.is_ray else "vertex": item.point, "size": item.size} for item in paced(value)]
        return plain_data({key: getattr(value, key) for key in keys} | {"classes": classes} | _group_data(value))
    if isinstance(value, Generators):
        return [[str(Fraction(c, t) if t > 1 else c) for c in row] for t, *row in _rows(value.matrix)]
    if isinstance(value, Point | Listing | list | tuple):
        return [plain_data(item) for item in paced(value)]
    if isinstance(value, dict):
        return {key: plain_data(item) for key, item in value.items()}
    return value if value is None or isinstance(value, int | float) else str(value)


def _group_data(classes: Classes | VertexClasses) -> dict[str, list[str]]:
    return {"notes": notes} if (notes := group_notes(classes.symmetry)) else {}


def _class_data(item: FacetClass, space: Space) -> dict[str, object]:
    def about(shown: FacetClass | FacetForm) -> dict[str, object]:
        data = {"facet": space.row(shown.facet.slack).tolist(), "size": shown.size, "families": shown.families}
        return {**data, "family": shown.family, "parameters": plain_parameters(shown.parameters)}

    def marked(form: FacetForm | None = None) -> dict[str, object]:
        return about(form or item) | ({"exception": True} if exception_of(item, form) else {})

    more = {"vertices": item.vertices, "covered": item.covered, "explained": item.is_explained}
    return {**marked(), **more, "forms": list(map(marked, item.forms))}


def message(text: str, **data: object) -> Output:
    return Output(lambda: plain_data(data), lambda: text)


def _section(title: str, items: Collection[object]) -> list[str]:
    return [f"\n{title} ({len(items):,})", *(f"  {item}" for item in items)] if len(items) else []


def described(polyhedron: Polyhedron, notes: list[str], how: Rewriting | None = None, **more: object) -> Output:
    P = polyhedron
    if core_of(P).data.system is not None:  # converting first spares the linear programs that find redundant rows
        _ = P.vertices
    lists: dict[str, Collection[object]] = {
        "facets": P.facets,
        "equations": P.equations,
        "vertices": P.vertices,
        "rays": P.rays,
        "lines": P.lines,
    }
    found = {f"{title} found": items for title, items in lists.items() if len(items)}
    lists["facets"] = facets = P.facets if how is None else rewritten(P.facets, how)

    def text() -> str:
        kind = (
            "The empty set"
            if P.is_empty
            else f"{'Polytope' if P.is_bounded else 'Polyhedron'} of dimension {P.dimension}"
        )
        names = f"({', '.join(P.variables)})" if len(P.variables) < 200 else name_list(P.variables)
        lines = [f"{kind} in {names}", *(f"{key}: {value}" for key, value in more.items()), *notes]
        for title in () if P.is_empty else ("equations", "facets", "vertices", "rays", "lines"):
            lines += _section(title.capitalize(), lists[title]) + (facets.notes if title == "facets" else [])
        return "\n".join(lines)

    def data() -> Json:
        head = {"variables": P.variables, "dimension": P.dimension}
        exceptions = {"exceptions": len(facets.exceptions)} if how and how.sense else {}
        return plain_data(head | lists | exceptions | more | ({"notes": notes} if notes else {}))

    return Output(data, text, found=found)


def incomplete(stop: Incomplete) -> Output:
    def text() -> str:
        lines = [f"INCOMPLETE: {stop}"]
        for title, found in stop.partial.items():
            lines += _section(title.capitalize(), found) if isinstance(found, Listing) else [f"{title}: {found}"]
        return "\n".join(lines)

    partial = {title.replace(" ", "_"): found for title, found in stop.partial.items()}
    data = {"status": "incomplete", "complete": False, "reason": str(stop), "partial": partial}
    return Output(lambda: plain_data(data), text, STOPPED, stop.partial)


def abridged(output: Output, reason: str) -> Output:
    """A part of each list, and how many items are left out."""
    stop = Incomplete(reason)
    for title, found in output.found.items():
        if isinstance(found, Facets | Equations | Generators):
            stop.partial[title] = shown = first_rows(found, ABRIDGED // found.space.width)
            if left := len(found) - len(shown):
                stop.partial[f"{title} but not printed"] = left
        elif isinstance(found, Sized) and (count := len(found)) > 1000:
            stop.partial[f"{title} but not printed"] = count
        else:
            stop.partial[title] = without_forms(found) if isinstance(found, Classes) else found
    return incomplete(stop)
