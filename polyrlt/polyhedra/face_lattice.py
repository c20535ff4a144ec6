"""The face lattice, from the incidences of facets and generators."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from polyrlt.base.progress import Task, pulse
from polyrlt.engines.redundancy import bit_sets, incidence
from polyrlt.polyhedra.descriptions import Descriptions


def facet_sets(polyhedron: Descriptions) -> list[int]:
    """Each facet as a bit set over the rows of `inner`."""
    return bit_sets(incidence(polyhedron.facets, polyhedron.inner.rows))


def facets_of(face: int, facets: Iterable[int]) -> list[int]:
    """The maximal proper intersections of a face with the given facets: its own facets."""
    maximal: list[int] = []
    for part in sorted({face & facet for facet in facets} - {face}, key=int.bit_count, reverse=True):
        if all(part & larger != part for larger in maximal):
            maximal.append(part)
    pulse()
    return maximal


def layers(polyhedron: Descriptions) -> Iterator[list[int]]:
    """The nonempty faces as bit sets, one dimension at a time from the polyhedron itself downward."""
    rows, facets = polyhedron.inner.rows, facet_sets(polyhedron)
    vertices = sum(1 << i for i, lead in enumerate(rows[:, 0].tolist()) if lead)
    layer = [(1 << len(rows)) - 1] if len(rows) else []
    while layer:
        yield layer
        with Task("listing faces"):
            layer = sorted({part for face in layer for part in facets_of(face, facets) if part & vertices})
