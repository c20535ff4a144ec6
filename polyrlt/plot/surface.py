"""A function of one or two variables, drawn with its envelopes."""

from __future__ import annotations

from collections.abc import Sequence
from math import prod

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from mpl_toolkits.mplot3d import Axes3D
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from polyrlt.algebra.point import Point
from polyrlt.algebra.polynomial import Polynomial
from polyrlt.base.errors import InputError
from polyrlt.facets.envelope import Envelope
from polyrlt.plot.frame import add_legend, axes_for, floats, stroke, swatch
from polyrlt.plot.geometry import shape_of, window_around
from polyrlt.plot.labels import Floats
from polyrlt.plot.scene import INNERMOST, STYLES, Scene
from polyrlt.plot.spatial import clear_panes
from polyrlt.polyhedra.polyhedron import Polyhedron, core_of


def outline(polygon: Polyhedron) -> Sequence[Point]:
    """The vertices in order."""
    shape = shape_of(polygon, window_around([polygon], 2))
    return shape.polygons[0].corners


def _heights(envelope: Envelope, points: Floats) -> Floats:
    at = dict(zip(envelope.variables, points.T))
    terms = (float(c) * prod(at[name] for name in monomial) for monomial, c in envelope.function.terms.items())
    return np.zeros(len(points)) + sum(terms) + float(envelope.charge)


def _graph(envelope: Envelope, piece: Polynomial) -> Floats:
    region = envelope.region(piece)
    return floats((*p, piece.at(p)) for p in (outline(region) if region.dimension == 2 else region.vertices))


def _mesh(envelope: Envelope) -> list[Floats]:
    """Curves on the function's graph: above the domain's edges, and above lines along each axis."""
    domain = envelope.domain
    segments = [floats(edge.vertices) for edge in domain.faces(1)]
    for name, values in zip(domain.variables, zip(*domain.vertices)) if domain.dimension == 2 else ():
        for k in range(1, 10):
            level = min(values) + k * (max(values) - min(values)) / 10
            segments.append(floats((domain & (core_of(domain).space.read_polynomial(name) == level)).vertices))
    lines = [np.linspace(start, end, 60) for start, end in segments]
    return [np.column_stack([line, _heights(envelope, line)]) for line in lines]


def draw_envelopes(
    envelopes: Sequence[Envelope], ax: Axes | None = None, view: tuple[float, float] | None = None
) -> Axes:
    first = envelopes[0]
    if len(first.variables) > 2 or first.domain.dimension < len(first.variables):
        raise InputError("an envelope is drawn over an interval or a polygon only")
    if any(other.variables != first.variables for other in envelopes):
        raise InputError("envelopes in one picture must have the same variables")
    mesh, spatial = _mesh(first), len(first.variables) == 2
    graphs = [[_graph(envelope, piece) for piece in envelope.pieces] for envelope in envelopes]
    points = np.vstack([*mesh, *(graph for pieces in graphs for graph in pieces)])
    margin = np.maximum(np.ptp(points, axis=0), 1e-9) * 0.05
    scene = Scene((*first.variables, "f"), list(zip(points.min(axis=0) - margin, points.max(axis=0) + margin)), [])
    ax = axes_for(scene, ax)
    if isinstance(ax, Axes3D):
        clear_panes(ax)
        ax.view_init(*view or (14, -68))
    handles: list[Artist] = [Line2D([], [], color="black", linewidth=0.8, label="the function")]
    for envelope, pieces in zip(envelopes, graphs):
        style, label = (STYLES[1], "concave envelope") if envelope.concave else (INNERMOST, "convex envelope")
        height, line = 4 if envelope.concave else 1, stroke(style)
        for graph in pieces:
            ax.plot(*np.vstack([graph, graph[:spatial]]).T, zorder=height + 0.5, gid=label, **line)
            if isinstance(ax, Axes3D):
                patch = Poly3DCollection([graph], facecolor=style.fill, alpha=0.3 if envelope.concave else 0.55)
                ax.add_collection3d(patch, autolim=False).set_zorder(height)
        handles.append(swatch(style, label) if spatial else Line2D([], [], label=label, **line))
    for curve in mesh:
        ax.plot(*curve.T, color="black", linewidth=0.45 if spatial else 1.2, zorder=3, gid="function")
    ax.plot(*floats((*p, value) for p, value in first.values.items()).T, "o", color="black", markersize=4, zorder=6)
    add_legend(scene, ax, handles)
    return ax
