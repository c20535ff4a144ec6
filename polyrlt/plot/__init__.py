"""Pictures. The geometry is exact; matplotlib is loaded when the first one is drawn."""

from __future__ import annotations

from collections.abc import Iterable
from inspect import signature
from pathlib import Path
from typing import TYPE_CHECKING, TypedDict, Unpack

from polyrlt.algebra.numbers import Number
from polyrlt.algebra.parse import Inequalities, Variables
from polyrlt.algebra.polynomial import Values
from polyrlt.base.errors import InputError, unknown
from polyrlt.base.files import FilePath, in_file, write_text
from polyrlt.facets.envelope import Envelope
from polyrlt.optimize.solve import Result
from polyrlt.plot import interactive
from polyrlt.plot.scene import Pictured, scene_of
from polyrlt.plot.support import Sheet, is_graphed, sheet_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from plotly.graph_objects import Figure

KINDS = ("png", "svg", "pdf", "tex", "html")


class PictureOptions(TypedDict, total=False):
    """The keywords of `draw`."""

    keep: Variables | None
    at: Values | None
    labels: bool | None
    lines: Inequalities
    points: bool
    shadow: bool | None
    window: Iterable[Iterable[Number]] | None
    view: tuple[float, float] | None
    title: str
    side_by_side: bool
    directed: bool | None


def draw(
    subject: Pictured,
    ax: Axes | None = None,
    *,
    keep: Variables | None = None,
    at: Values | None = None,
    labels: bool | None = None,
    lines: Inequalities = (),
    points: bool = True,
    shadow: bool | None = None,
    window: Iterable[Iterable[Number]] | None = None,
    view: tuple[float, float] | None = None,
    title: str = "",
    side_by_side: bool = False,
    directed: bool | None = None,
) -> Axes:
    """Draw a polyhedron, relaxation, hierarchy or model, or a list or dict of them, outermost first.

    An inequality on edge variables is drawn as its weighted support graph, and facets or classes as a sheet of those.
    The result of `solve` is drawn as its tree, and envelopes with their function. Returns the matplotlib axes.

    ax: the axes to draw on; by default those of a new figure.
    keep: project on these variables.
    at: first fix variables, as in {"x4": 0}.
    labels: write the vertices' coordinates; by default, when they are few.
    lines: constraints to draw and label in 2D; True takes the facets of the outermost set.
    points: mark the model's feasible points.
    shadow: draw a 3D set above its projection.
    window: a (low, high) for each variable.
    view: elevation and azimuth in degrees, in 3D; by default those that show the most of each set.
    title: a line above the picture.
    side_by_side: give each set its own axes, all with one window and view. The first of them is returned.
    directed: whether the pairs of a support graph are arcs; by default, if they occur in both directions.
    """
    if isinstance(subject, Result):
        from polyrlt.plot.search_tree import draw_tree

        return draw_tree(subject, ax)
    items = subject if isinstance(subject, list | tuple) else [subject]
    envelopes = [item for item in items if isinstance(item, Envelope)]
    if envelopes and len(envelopes) == len(items):
        from polyrlt.plot.surface import draw_envelopes

        return draw_envelopes(envelopes, ax, view)
    options = PictureOptions(
        keep=keep,
        at=at,
        labels=labels,
        lines=lines,
        points=points,
        shadow=shadow,
        window=window,
        view=view,
        title=title,
        side_by_side=side_by_side,
        directed=directed,
    )
    if is_graphed(subject):
        from polyrlt.plot.graphs import draw_sheet

        return draw_sheet(_sheet(subject, options), ax)
    scene = scene_of(subject, **options)
    from polyrlt.plot import canvas

    return canvas.draw(scene, ax)


def _sheet(subject: Pictured, options: PictureOptions) -> Sheet:
    known = signature(draw).parameters
    for name, value in options.items():
        if name not in ("directed", "title") and (name not in known or value is not known[name].default):
            raise InputError(f"`{name}` is for the picture of a set, not for the graph of an inequality")
    return sheet_of(subject, options.get("directed"), options.get("title", ""))


def save_picture(
    subject: Pictured, path: FilePath, *, ax: Axes | None = None, **options: Unpack[PictureOptions]
) -> None:
    """Draw as `draw` does, into a file: .png, .svg, .pdf, .tex (TikZ, 2D) or .html (3D, needs no network)."""
    with in_file(path):
        if (kind := Path(path).suffix.lower().lstrip(".")) not in KINDS:
            raise unknown("kind of picture", kind, KINDS)
    if ax is not None and kind in ("html", "tex"):
        raise InputError(f"a .{kind} picture is not drawn on matplotlib axes: leave out ax")
    if kind == "html":
        write_text(
            path,
            explore(subject, **options).to_html(include_plotlyjs=True, div_id="polyrlt", config={"displaylogo": False}),
        )
    elif kind == "tex" and is_graphed(subject):
        from polyrlt.plot.graphs import sheet_in_tikz

        write_text(path, sheet_in_tikz(_sheet(subject, options)))
    elif kind == "tex":
        from polyrlt.plot.tikz import tikz

        write_text(path, tikz(scene_of(subject, **options)))
    else:
        from polyrlt.plot import canvas
        from polyrlt.plot.frame import figure_of

        canvas.save_figure(figure_of(draw(subject, ax, **options)), path)


def explore(subject: Pictured, **options: Unpack[PictureOptions]) -> Figure:
    """A plotly figure in 3D that turns. The legend switches sets on and off, and a facet shows its inequality.

    It takes the keywords of `draw`, and needs the extra `explore`.
    """
    if is_graphed(subject):
        raise InputError("this view is for sets in three variables; the graph of an inequality is flat, so use draw")
    return interactive.figure(scene_of(subject, **options))
