"""Choosing from where to look at sets in three dimensions."""

from __future__ import annotations

from itertools import pairwise, product

import numpy as np
from mpl_toolkits.mplot3d import Axes3D, proj3d
from scipy.spatial import ConvexHull, QhullError

from polyrlt.plot.frame import floats
from polyrlt.plot.geometry import Piece, Shape
from polyrlt.plot.labels import Floats
from polyrlt.plot.scene import Scene

View = tuple[float, float]  # elevation and azimuth in degrees

AZIMUTHS = [azimuth for azimuth in range(-162, 180, 9) if 12 < azimuth % 90 < 78]
ABOVE, LOW = (18, 26), (10, -18)  # elevations; the low ones are tried where sets may hide each other


def screen(ax: Axes3D, points: Floats) -> Floats:
    """Columns x, y and depth; the nearer point has the smaller depth."""
    return np.column_stack(proj3d.proj_transform(*np.asarray(points).T, ax.get_proj()))


class _Solid:
    """A shape in floats, to be looked at from many sides."""

    def __init__(self, shape: Shape) -> None:
        self.place = {corner: k for k, corner in enumerate(shape.corners)}
        self.corners = floats(self.place)
        self.polygons = [[self.place[corner] for corner in polygon.corners] for polygon in shape.polygons]

    def facing(self, seen: Floats) -> list[bool]:
        """For each polygon, whether it faces the viewer."""
        if len(self.polygons) <= 1:
            return [True] * len(self.polygons)
        a, b, c = seen[np.array([polygon[:3] for polygon in self.polygons]).T]
        normals = np.cross(b - a, c - a)
        return list(normals[:, 2] * (normals * (seen.mean(axis=0) - a)).sum(axis=1) > 0)

    def in_front(self, seen: Floats) -> Floats:
        """For each corner, 1 if the set itself does not hide it."""
        shown = np.full(len(seen), float(not self.polygons))
        shown[[k for polygon, near in zip(self.polygons, self.facing(seen)) if near for k in polygon]] = 1
        return shown


def front_polygons(ax: Axes3D, shape: Shape) -> list[Piece]:
    if not shape.polygons:
        return []
    solid = _Solid(shape)
    return [polygon for polygon, near in zip(shape.polygons, solid.facing(screen(ax, solid.corners))) if near]


def _outline(seen: Floats) -> tuple[float, Floats]:
    """The area that a set covers, and the rows (a, b) with a.x + b <= 0 there."""
    try:
        hull = ConvexHull(seen[:, :2])
    except QhullError:  # it is seen as a segment or a point
        return 0, np.array([[0.0, 0, 1]])
    return hull.volume, hull.equations


def _exposure(ax: Axes3D, solids: list[_Solid], own: list[Floats], nested: bool) -> float:
    """How much is seen of what each set has beyond the next: of its `own` corners, and of its area."""
    seen = [screen(ax, solid.corners) for solid in solids]
    outlines, scores = list(map(_outline, seen)), []
    for solid, mine, points, ((area, _), (covered, rows)) in zip(solids, own, seen, pairwise(outlines)):
        shown = solid.in_front(points)
        if nested:
            beside = (points[:, :2] @ rows[:, :2].T + rows[:, 2]).max(axis=1) > 1e-6
            shown = np.where(beside, 1, shown / 2)
        share = abs(area - covered) / (max(area, covered) or 1) if nested else 1
        scores.append(np.log((shown @ mine + 1) / (mine.sum() + 1)) + np.log(share + 0.01))
    return float(np.mean(scores or [0]))


def _clarity(ax: Axes3D, corners: Floats, inner: _Solid) -> float:
    """How far this view keeps corners apart, and the innermost faces from edge-on."""
    points, seen = screen(ax, corners)[:, :2], screen(ax, inner.corners)
    gaps = np.linalg.norm(points[:, None] - points, axis=2)[np.triu_indices(len(points), 1)]
    areas = []
    for polygon in inner.polygons[:30]:
        x, y, _ = seen[polygon].T
        areas.append(abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)))
    return float(np.log(np.sort(gaps)[:3] + 1e-9).mean() + np.log(np.array(areas or [1]) + 1e-9).mean())


def best_view(ax: Axes3D, scene: Scene) -> View:
    """The view that shows the most of each set; among equals a clear one, near matplotlib's own."""
    solids = [_Solid(layer.shape) for layer in scene.layers if layer.shape.corners]
    corners = floats(sorted({corner for solid in solids for corner in solid.place})[:60])
    if len(corners) < 2:
        return ax.elev, ax.azim
    own = [np.array([corner not in b.place for corner in a.place], float) for a, b in pairwise(solids)]

    def merit(view: View) -> float:
        ax.view_init(*view)
        shown = 4 * _exposure(ax, solids, own, not scene.side_by_side) + _clarity(ax, corners, solids[-1])
        return round(shown, 6) - abs(view[1] + 60) / 300 - 0.5 * (view[0] < 0)

    return max(product(ABOVE + LOW if own and scene.shadow is None else ABOVE, AZIMUTHS), key=merit)
