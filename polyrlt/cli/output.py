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
from polyrlt.polyhedra.lists import Equations, Facets, Generators, first_rows
from polyrlt.polyhedra.polyhedron import Polyhedron, core_of
from polyrlt.polyhedra.space import Space
from polyrlt.symmetry.classes import Classes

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
def plain_data(value: Classes) -> dict[str, Json]: ...
@overload
def plain_data(value: object) -> Json: ...
def plain_data(value: object) -> Json:
    """Rows as lists of integers, and other exact numbers as strings."""
    if isinstance(value, Facets | Equations):
        return list(_rows(value.matrix))
    if isinstance(value, Classes):
        space = Space(value.variables)
        classes = [
            {"facet": space.row(c.facet.slack).tolist(), "size": c.size, "vertices": c.vertices, "families": c.families}
            for c in value
        ]
        head = {
            key: getattr(value, key) for key in ("variables", "dimension", "group_order", "facet_count", "complete")
        }
        return plain_data(head | {"classes": classes})
    if isinstance(value, Generators):
        return [[str(Fraction(c, t) if t > 1 else c) for c in row] for t, *row in _rows(value.matrix)]
    if isinstance(value, Point | Listing | list | tuple):
        return [plain_data(item) for item in paced(value)]
    if isinstance(value, dict):
        return {key: plain_data(item) for key, item in value.items()}
    return value if value is None or isinstance(value, int | float) else str(value)


def message(text: str, **data: object) -> Output:
    return Output(lambda: plain_data(data), lambda: text)


def _section(title: str, items: Collection[object]) -> list[str]:
    return [f"\n{title} ({len(items):,})", *(f"  {item}" for item in items)] if len(items) else []


def described(polyhedron: Polyhedron, notes: list[str], **more: object) -> Output:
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

    def text() -> str:
        kind = (
            "The empty set"
            if P.is_empty
            else f"{'Polytope' if P.is_bounded else 'Polyhedron'} of dimension {P.dimension}"
        )
        names = f"({', '.join(P.variables)})" if len(P.variables) < 200 else name_list(P.variables)
        lines = [f"{kind} in {names}", *(f"{key}: {value}" for key, value in more.items()), *notes]
        for title in () if P.is_empty else ("equations", "facets", "vertices", "rays", "lines"):
            lines += _section(title.capitalize(), lists[title])
        return "\n".join(lines)

    head = {"variables": P.variables, "dimension": P.dimension}
    found = {f"{title} found": items for title, items in lists.items() if len(items)}
    return Output(lambda: plain_data(head | lists | more | ({"notes": notes} if notes else {})), text, found=found)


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
            stop.partial[title] = found
    return incomplete(stop)
