"""Pictures. The geometry is exact; matplotlib is loaded when the first one is drawn."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from polyrlt.base.errors import unknown
from polyrlt.base.files import FilePath, in_file, write_text
from polyrlt.facets.envelope import Envelope
from polyrlt.optimize.solve import Result
from polyrlt.plot import interactive
from polyrlt.plot.scene import scene_of

KINDS = ("png", "svg", "pdf", "tex", "html")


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

    The result of `solve` is drawn as its tree, and envelopes with their function. Returns the matplotlib axes.

    keep: project on these variables. at: first fix variables, as in {"x4": 0}.
    labels: write the vertices' coordinates; by default, when they are few.
    lines: constraints to draw and label in 2D; True takes the facets of the outermost set.
    points: mark the model's feasible points. shadow: draw a 3D set above its projection.
    window: a (low, high) for each variable. view: elevation and azimuth in degrees.
    """
    if isinstance(subject, Result):
        from polyrlt.plot.search_tree import draw_tree

        return draw_tree(subject, ax)
    envelopes = subject if isinstance(subject, list | tuple) else [subject]
    if envelopes and all(isinstance(item, Envelope) for item in envelopes):
        from polyrlt.plot.surface import draw_envelopes

        return draw_envelopes(envelopes, ax, view)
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
    """Draw as `draw` does, into a file: .png, .svg, .pdf, .tex (TikZ, 2D) or .html (3D, needs no network)."""
    with in_file(path):
        if (kind := Path(path).suffix.lower().lstrip(".")) not in KINDS:
            raise unknown("kind of picture", kind, KINDS)
    if kind == "html":
        write_text(
            path,
            explore(subject, **options).to_html(include_plotlyjs=True, div_id="polyrlt", config={"displaylogo": False}),
        )
    elif kind == "tex":
        from polyrlt.plot.tikz import tikz

        write_text(path, tikz(scene_of(subject, **options)))
    else:
        from polyrlt.plot import canvas

        canvas.save_figure(draw(subject, **options).figure, path)


def explore(subject: Any, **options: Any) -> Any:
    """A plotly figure in 3D that turns. The legend switches sets on and off, and a facet shows its inequality.

    It takes the arguments of `draw`, and needs the extra `explore`.
    """
    return interactive.figure(scene_of(subject, **options))
