"""The exact geometry of a picture: polyhedra clipped to a window, as ordered polygons and edges."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

from polyrlt.algebra.point import Point
from polyrlt.algebra.polynomial import Constraint, Variable
from polyrlt.polyhedra.polyhedron import Polyhedron

Window = list[tuple[Fraction, Fraction]]


class Piece(NamedTuple):
    """An edge or a polygon. It is `open` where only the window ends the set."""

    corners: list[Point]
    open: bool
    constraint: Constraint | None = None


@dataclass(frozen=True)
class Shape:
    """What is seen of a polyhedron: its own `vertices`, and the edges and polygons of its clipped part."""

    polyhedron: Polyhedron
    vertices: list[Point]
    edges: list[Piece]
    polygons: list[Piece]

    @property
    def corners(self) -> list[Point]:
        return sorted({*self.vertices, *(corner for edge in self.edges for corner in edge.corners)})


def window_around(polyhedra: Iterable[Polyhedron], dimension: int) -> Window:
    """A box with all vertices well inside, and room in the directions in which a set goes on."""
    sets = list(polyhedra)
    points = [vertex for P in sets for vertex in P.vertices]
    directions = [ray for P in sets for ray in (*P.rays, *P.lines, *([-c for c in line] for line in P.lines))]
    spans = [(min(c), max(c)) for c in zip(*points)] or [(Fraction(0), Fraction(1))] * dimension
    usual = max(high - low for low, high in spans) or Fraction(1)
    window = []
    for j, (low, high) in enumerate(spans):
        size = high - low or usual
        below, above = (
            size * (Fraction(3, 4) if any(s * d[j] > 0 for d in directions) else Fraction(1, 8)) for s in (-1, 1)
        )
        window.append((low - below, high + above))
    return window


def _cycle(corners: set[int], edges: Sequence[tuple[int, int]]) -> list[int]:
    order = [min(corners)]
    inner = [edge for edge in edges if corners.issuperset(edge)]
    while len(order) < len(corners):
        order.append(min(c for edge in inner if order[-1] in edge for c in edge if c not in order))
    return order


def shape_of(polyhedron: Polyhedron, window: Window) -> Shape:
    """The part of a polyhedron in two or three dimensions that lies in the window."""
    box = [side for v, (lo, hi) in zip(map(Variable, polyhedron.variables), window) for side in (v >= lo, v <= hi)]
    own = list(polyhedron.facets)
    within = polyhedron.is_bounded and all(c.holds_at(v) for c in box for v in polyhedron.vertices)
    seen = polyhedron if within else polyhedron.intersection(box)
    points = list(seen.vertices)

    def tight(constraint: Constraint) -> set[int]:
        return {i for i, point in enumerate(points) if constraint.body.at(point) == 0}

    facets = [(facet, tight(facet)) for facet in seen.facets]
    walls = [tight(facet) for facet, _ in facets if facet not in polyhedron.facets] if not within else []
    if seen.dimension == 3:
        pairs = (tuple(sorted(a & b)) for (_, a), (_, b) in combinations(facets, 2))
        edges = sorted({(pair[0], pair[1]) for pair in pairs if len(pair) == 2})
    else:
        edges = [(min(on), max(on)) for _, on in facets] if seen.dimension == 2 else [(0, 1)] * (seen.dimension == 1)

    def piece(indices: Sequence[int], dimension: int) -> Piece:
        is_open = any(wall.issuperset(indices) for wall in walls)
        holder = (c for c in own if all(c.body.at(points[i]) == 0 for i in indices))
        flat = polyhedron.equations[0] if dimension == len(window) - 1 == polyhedron.dimension else None
        constraint = flat if flat is not None or dimension != polyhedron.dimension - 1 else next(holder, None)
        return Piece([points[i] for i in indices], is_open, constraint)

    faces = [on for _, on in facets] if seen.dimension == 3 else [set(range(len(points)))] * (seen.dimension == 2)
    vertices = [point for i, point in enumerate(points) if not any(i in wall for wall in walls)]
    return Shape(polyhedron, vertices, [piece(e, 1) for e in edges], [piece(_cycle(on, edges), 2) for on in faces])
