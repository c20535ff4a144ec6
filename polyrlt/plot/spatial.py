"""Pictures in three dimensions."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from matplotlib.patches import Patch
from mpl_toolkits.mplot3d import Axes3D
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from polyrlt.algebra.point import Point
from polyrlt.plot.frame import FEASIBLE, add_legend, floats, stroke
from polyrlt.plot.geometry import Shape
from polyrlt.plot.labels import Floats, Labeller, point_label, words
from polyrlt.plot.scene import Layer, Scene
from polyrlt.plot.viewpoint import best_view, front_polygons, screen


def _draw_layer(ax: Axes3D, layer: Layer, inner: list[Layer]) -> None:
    """Nested sets are painted back faces first from outside in, then front faces from inside out."""
    shape, style, depth, innermost = layer.shape, layer.style, len(inner) + 1, not inner
    covered = [set(edge.corners) for other in inner for edge in other.shape.edges]
    front = front_polygons(ax, shape)
    for polygon in (polygon for polygon in shape.polygons if not polygon.open):
        near, corners = polygon in front, floats(polygon.corners)
        normal = np.cross(corners[1] - corners[0], corners[2] - corners[0])
        light = abs(normal @ (0.3, 0.5, 0.8)) / (np.linalg.norm(normal) or 1)
        alpha = (0.62 - 0.35 * light if near else 0.3) if innermost else 0.07 if near else 0.3
        patch = Poly3DCollection([corners], facecolor=style.fill, alpha=alpha, linewidth=0, gid=f"region {layer.label}")
        ax.add_collection3d(patch, autolim=False).set_zorder(10 + (depth if near else -depth))
    for edge in (edge for edge in shape.edges if set(edge.corners) not in covered):
        near = not shape.polygons or any(set(edge.corners) <= set(p.corners) for p in front)
        look = stroke(style) | {"linewidth": (1.6 if innermost else 1.1) if shape.polygons else 2.5}
        if edge.open:
            look |= {"linestyle": (0, (1, 3)), "linewidth": 0.7}
        elif not near:
            look |= {"alpha": 0.45, "linewidth": 0.7}
        zorder = 10 + (depth if near else -depth) + 0.1
        ax.plot(*floats(edge.corners).T, zorder=zorder, gid=f"edge {layer.label}".strip(), **look)
    for vertex in shape.vertices:
        near = not shape.polygons or any(vertex in polygon.corners for polygon in front)
        size, zorder = 3 if shape.edges else 7, 30 if near else 10.2 - depth
        ax.plot(*floats([vertex]).T, "o", color=style.line, markersize=size, zorder=zorder, gid="vertices")


def _draw_shadow(ax: Axes3D, scene: Scene, shadow: Shape) -> None:
    low, high = floats(scene.window)[2]
    floor = low - 0.35 * (high - low)
    ax.set_zlim(floor, high)
    ax.set_zticks([tick for tick in ax.get_zticks() if low <= tick <= high])

    def grounded(points: Iterable[Point]) -> Floats:
        return floats([(point[0], point[1], floor) for point in points])

    for polygon in shadow.polygons:
        patch = Poly3DCollection([grounded(polygon.corners)], facecolor="0.82", zorder=1, gid="shadow")
        ax.add_collection3d(patch, autolim=False)
    for edge in (edge for edge in shadow.edges if not edge.open):
        ax.plot(*grounded(edge.corners).T, color="0.35", linewidth=1.2, zorder=2, gid="shadow edge")
    for vertex in scene.layers[-1].shape.vertices:
        drop = np.vstack([floats([vertex]), grounded([vertex])])
        ax.plot(*drop.T, color="0.4", linewidth=0.7, linestyle=":", marker="o", markersize=2.5, zorder=3)


def clear_panes(ax: Axes3D) -> None:
    ax.computed_zorder = False
    ax.set_proj_type("ortho")
    ax.set_box_aspect((1, 1, 1), zoom=1)
    ax.grid(False)
    for axis in (ax.xaxis, ax.yaxis, ax.zaxis):
        axis.set_pane_color((1, 1, 1, 0))
        axis.pane.set_edgecolor("0.88")
        axis.line.set_color("0.45")


def draw(scene: Scene, ax: Axes3D) -> None:
    clear_panes(ax)
    more = []
    if scene.shadow is not None:
        _draw_shadow(ax, scene, scene.shadow)
        more.append(
            Patch(
                facecolor="0.82",
                edgecolor="0.35",
                label=words(f"shadow on ({', '.join(scene.variables[:2])})"),
            )
        )
    ax.view_init(*(best_view(ax, scene) if scene.view is None else scene.view))
    for k, layer in enumerate(scene.layers):
        _draw_layer(ax, layer, scene.layers[k + 1 :])
    for shape in scene.feasible:
        for edge in (edge for edge in shape.edges if not edge.open):
            ax.plot(*floats(edge.corners).T, zorder=35, gid="feasible", **FEASIBLE | {"linewidth": 2})
        if shape.vertices:
            ax.plot(*floats(shape.vertices).T, "o", zorder=40, gid="feasible", **FEASIBLE)
    if all(layer.shape.polyhedron.is_empty for layer in scene.layers):
        ax.text2D(0.5, 0.5, "the empty set", transform=ax.transAxes, ha="center")
    add_legend(scene, ax, more)


def label(scene: Scene, ax: Axes3D) -> None:
    labeller = Labeller(ax, lambda point: ax.transData.transform(screen(ax, floats([point]))[0, :2]))
    shapes = [layer.shape for layer in scene.layers]
    labeller.avoid(
        [edge.corners for shape in shapes for edge in shape.edges],
        {vertex for shape in (*shapes, *scene.feasible) for vertex in shape.vertices},
        [polygon.corners for shape in shapes for polygon in shape.polygons],
    )
    for vertex in scene.labelled:
        labeller.point(vertex, point_label(vertex))
