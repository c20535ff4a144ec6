"""Pictures. The geometry is exact; matplotlib is loaded when the first one is drawn."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from polyrlt.base.files import FilePath
from polyrlt.plot.scene import scene_of


def draw(
    subject: Any,
    ax: Any = None,
    *,
    keep: Any = None,
    at: Mapping[Any, Any] | None = None,
    labels: bool | None = None,
    lines: Any = (),
    points: bool = True,
    shadow: bool | None = None,
    window: Any = None,
    view: tuple[float, float] | None = None,
    title: str = "",
) -> Any:
    """Draw a polyhedron, relaxation, hierarchy or model, or a list or dict of them, outermost first.

    Returns the matplotlib axes.

    keep: project on these variables. at: first fix variables, as in {"x4": 0}.
    labels: write the vertices' coordinates; by default, when they are few.
    lines: constraints to draw and label in 2D; True takes the facets of the outermost set.
    points: mark the model's feasible points. shadow: draw a 3D set above its projection.
    window: a (low, high) for each variable. view: elevation and azimuth in degrees.
    """
    scene = scene_of(
        subject,
        keep=keep,
        at=at,
        labels=labels,
        lines=lines,
        points=points,
        shadow=shadow,
        window=window,
        title=title,
    )
    from polyrlt.plot import canvas

    return canvas.draw(scene, ax, view)


def save_picture(subject: Any, path: FilePath, **options: Any) -> None:
    """Draw as `draw` does, into a .png, .svg or .pdf file."""
    from polyrlt.plot import canvas

    canvas.save_figure(draw(subject, **options).figure, path)
