"""Pictures in one and two dimensions."""

from __future__ import annotations

from matplotlib.axes import Axes
from matplotlib.patches import Polygon
from matplotlib.text import Annotation

from polyrlt.algebra.notation import latex_number
from polyrlt.algebra.point import Point
from polyrlt.algebra.polynomial import Constraint
from polyrlt.plot.frame import FEASIBLE, add_legend, floats, stroke
from polyrlt.plot.geometry import Shape
from polyrlt.plot.labels import Labeller, formula_label, point_label
from polyrlt.plot.scene import Layer, Scene

Note = tuple[Point | Constraint, Annotation]


def _arrows(ax: Axes, shape: Shape, color: str, zorder: float) -> None:
    """An arrowhead wherever an edge leaves the window."""
    for edge in (edge for edge in shape.edges if not edge.open):
        for tail, head in (edge.corners, edge.corners[::-1]):
            if head not in shape.vertices:
                a, b = floats([tail, head])
                look = {"arrowstyle": "-|>", "color": color, "shrinkA": 0, "shrinkB": 0, "mutation_scale": 14}
                ax.annotate("", b, b + (a - b) * 1e-3, arrowprops=look, zorder=zorder, annotation_clip=False)


def _draw_layer(ax: Axes, layer: Layer, zorder: float) -> None:
    shape, style = layer.shape, layer.style
    for polygon in shape.polygons:
        patch = Polygon(floats(polygon.corners), facecolor=style.fill, edgecolor="none", zorder=2 + zorder)
        ax.add_patch(patch).set_gid(f"region {layer.label}".strip())
    for edge in (edge for edge in shape.edges if not edge.open):
        look = stroke(style) if shape.polygons else stroke(style) | {"linewidth": 2.5}
        ax.plot(*floats(edge.corners).T, zorder=4 + zorder, gid=f"edge {layer.label}".strip(), **look)
    _arrows(ax, shape, style.line, 4 + zorder)
    if shape.vertices:
        look = {"markersize": 3.5 if shape.edges else 7}
        ax.plot(*floats(shape.vertices).T, "o", color=style.line, zorder=7 + zorder, gid="vertices", **look)


def draw(scene: Scene, ax: Axes) -> None:
    ax.spines[["top", "right"]].set_visible(False)
    (x0, x1), (y0, y1) = scene.window
    if len(scene.variables) == 1:
        ax.spines["left"].set_visible(False)
        ax.set_yticks([])
    elif 1 / 3 <= (x1 - x0) / (y1 - y0) <= 3:
        ax.set_aspect("equal")
    for line in scene.lines:
        ax.plot(*floats(line.corners).T, color="0.6", linewidth=0.6, zorder=3.5, gid="constraint")
    for k, layer in enumerate(scene.layers):
        _draw_layer(ax, layer, k / len(scene.layers))
    for shape in scene.feasible:
        for polygon in shape.polygons:
            ax.add_patch(Polygon(floats(polygon.corners), fill=False, hatch="...", linewidth=0, zorder=6))
        for edge in (edge for edge in shape.edges if not edge.open):
            ax.plot(*floats(edge.corners).T, zorder=6, gid="feasible", **FEASIBLE)
        _arrows(ax, shape, "black", 6)
        if shape.vertices:
            ax.plot(*floats(shape.vertices).T, "o", zorder=9, gid="feasible", **FEASIBLE)
    if not any(layer.shape.corners for layer in scene.layers):
        empty = all(layer.shape.polyhedron.is_empty for layer in scene.layers)
        ax.text(0.5, 0.5, "the empty set" if empty else "outside the window", transform=ax.transAxes, ha="center")
    add_legend(scene, ax)


def label(scene: Scene, ax: Axes) -> list[Note]:
    """Write the labels; return each vertex or constraint with its annotation."""
    labeller = Labeller(ax, lambda point: ax.transData.transform(floats([point]))[0])
    shapes = [*(layer.shape for layer in scene.layers), *scene.feasible]
    labeller.avoid(
        [piece.corners for piece in (*scene.lines, *(e for s in shapes for e in s.edges if not e.open))],
        {vertex for shape in shapes for vertex in shape.vertices},
        [polygon.corners for shape in shapes for polygon in shape.polygons],
    )
    notes: list[Note] = []
    for vertex in scene.labelled:
        text = point_label(vertex) if len(scene.variables) == 2 else f"${latex_number(vertex[0])}$"
        notes.append((vertex, labeller.point(vertex, text)))
    for corners, _, constraint in scene.lines:
        if constraint is not None:
            notes.append((constraint, labeller.line(corners, formula_label(constraint))))
    return notes
