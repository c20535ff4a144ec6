"""A scene in plotly, to be turned with the mouse."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape
from math import cos, radians, sin
from typing import TYPE_CHECKING

from polyrlt.algebra.point import Point
from polyrlt.base.errors import InputError
from polyrlt.plot.geometry import Shape
from polyrlt.plot.scene import Scene, caption

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


def _text(value: object) -> str:
    """plotly reads tags, and mathematics between dollar signs."""
    return escape(str(value), quote=False).replace("$", "&#36;")


def _columns(points: Iterable[Point | None]) -> dict[str, list[float | None]]:
    listed = list(points)
    return {axis: [None if p is None else float(p[j]) for p in listed] for j, axis in enumerate("xyz")}


def _outline(shapes: Sequence[Shape], name: str, color: str, size: int) -> list[dict[str, object]]:
    common: dict[str, object] = {"type": "scatter3d", "name": name, "legendgroup": name}
    edges = [p for shape in shapes for edge in shape.edges if not edge.open for p in (*edge.corners, None)]
    vertices = [vertex for shape in shapes for vertex in shape.vertices]
    dots = {"mode": "markers", "marker": {"size": size, "color": color}, "hoverinfo": "text", "showlegend": not edges}
    return [
        common | _columns(edges) | {"mode": "lines", "line": {"color": color, "width": 4}, "hoverinfo": "skip"},
        common | _columns(vertices) | dots | {"hovertext": list(map(str, vertices))},
    ]


def _eye(view: tuple[float, float] | None) -> dict[str, float]:
    """The camera's place, for matplotlib's elevation and azimuth."""
    if view is None:
        return {"x": 1.7, "y": -1, "z": 0.9}
    up, around = map(radians, view)
    return {"x": 2.2 * cos(up) * cos(around), "y": 2.2 * cos(up) * sin(around), "z": 2.2 * sin(up)}


def figure(scene: Scene) -> Figure:
    if len(scene.variables) != 3:
        raise InputError(f"this view is for three variables, not {len(scene.variables)}; use draw or plot")
    if scene.side_by_side:
        raise InputError("in this view the legend switches sets on and off; for side_by_side, use draw or plot")
    try:
        from plotly.graph_objects import Figure
    except ImportError:
        raise InputError("this view needs plotly: install the extra `explore`, or `pip install plotly`") from None
    traces = []
    for layer in scene.layers:
        name = _text(caption(layer) or "polyhedron")
        traces += _outline([layer.shape], name, layer.style.line, 2)
        for polygon in (polygon for polygon in layer.shape.polygons if not polygon.open):
            fan = range(1, len(polygon.corners) - 1)
            mesh = {
                "type": "mesh3d",
                "i": [0] * len(fan),
                "j": list(fan),
                "k": [k + 1 for k in fan],
                "flatshading": True,
            }
            look = {"color": layer.style.fill, "opacity": 0.9 if layer is scene.layers[-1] else 0.3}
            hover = {"hoverinfo": "text", "hovertext": f"{name}: {_text(polygon.constraint)}"}
            traces.append(mesh | look | hover | _columns(polygon.corners) | {"name": name, "legendgroup": name})
    if scene.feasible:
        traces += _outline(scene.feasible, "feasible set", "black", 5)
    axes = {
        f"{axis}axis": {"title": _text(name), "range": list(map(float, ends)), "showspikes": False, "nticks": 4}
        for axis, name, ends in zip("xyz", scene.variables, scene.window)
    }
    layout = {"template": "plotly_white", "title": _text(scene.title), "margin": {"l": 0, "r": 0, "b": 0, "t": 40}}
    return Figure(traces, layout | {"scene": axes | {"aspectmode": "cube", "camera": {"eye": _eye(scene.view)}}})
