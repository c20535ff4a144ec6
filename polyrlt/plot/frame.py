"""What 2D and 3D pictures share: axes, ticks, line styles and the legend."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TypedDict

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import ScaledTranslation
from matplotlib.typing import CapStyleType, LineStyleType

from polyrlt.base.errors import InputError
from polyrlt.plot.labels import Floats, Position, name_label, words
from polyrlt.plot.scene import Scene, Style, caption


class Look(TypedDict, total=False):
    """How matplotlib draws a line and its markers."""

    color: str
    alpha: float
    linestyle: LineStyleType
    linewidth: float
    solid_capstyle: CapStyleType
    marker: str
    markersize: float


FEASIBLE: Look = {"color": "black", "markersize": 6, "linewidth": 3, "solid_capstyle": "butt"}


def floats(points: Iterable[Position]) -> Floats:
    try:
        return np.array([[float(c) for c in point] for point in points])
    except OverflowError:
        raise InputError("the coordinates are too large to draw") from None


def stroke(style: Style) -> Look:
    return {"color": style.line, "linestyle": (0, style.dashes) if style.dashes else "-", "linewidth": 1.5}


def swatch(style: Style, label: str, linewidth: float | None = None) -> Patch:
    """The legend's sample of a filled set."""
    dashes = stroke(style)["linestyle"]
    return Patch(facecolor=style.fill, edgecolor=style.line, linestyle=dashes, linewidth=linewidth, label=label)


def figure_of(ax: Axes) -> Figure:
    """The whole figure, also for axes in a subfigure."""
    return ax.figure.figure


def axes_for(scene: Scene, ax: Axes | None) -> Axes:
    """The given axes or new ones, with limits, names and ticks."""
    spatial = len(scene.variables) == 3
    if ax is None:
        size = {1: (6, 2.6), 2: (5.6, 5.6), 3: (6.2, 6)}[len(scene.variables)]
        ax = plt.figure(figsize=size, layout="constrained").add_subplot(projection="3d" if spatial else None)
    elif spatial != (getattr(ax, "name", None) == "3d"):
        kind = 'made with projection="3d"' if spatial else "two-dimensional"
        raise InputError(f"a picture in {len(scene.variables)} variables needs axes that are {kind}")
    for letter, (low, high) in zip("xyz", floats(scene.window)):
        if ax.has_data():
            before = getattr(ax, f"get_{letter}lim")()
            low, high = min(low, before[0]), max(high, before[1])
        getattr(ax, f"set_{letter}lim")(low, high)
        getattr(ax, f"{letter}axis").set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        getattr(ax, f"{letter}axis").set_major_formatter(lambda value, _: f"{value:.10g}".replace("-", "−"))
    for letter, name in zip("xyz", scene.variables):
        getattr(ax, f"set_{letter}label")(name_label(name), fontsize=13, math_fontfamily="cm")
    ax.tick_params(labelsize=9, colors="0.3")
    if scene.title:
        ax.set_title(words(scene.title), fontsize=11)
    return ax


def add_legend(scene: Scene, ax: Axes, more: Sequence[Artist] = ()) -> None:
    handles: list[Artist] = []
    for layer in filter(caption, scene.layers):
        line, label = stroke(layer.style), words(caption(layer))
        if layer.shape.polygons:
            handles.append(swatch(layer.style, label, line["linewidth"]))
        else:
            line["linewidth"] = 2.5 if layer.shape.corners else 0
            handles.append(Line2D([], [], label=label, **line))
    if scene.feasible:
        slices = any(shape.edges for shape in scene.feasible)
        look: Look = {"marker": "o", "linestyle": "-" if slices else "none", **FEASIBLE}
        handles.append(Line2D([], [], label="feasible set" if slices else "feasible points", **look))
    if handles := [*handles, *more]:
        # Below the axes by a fixed distance, so that it covers neither the sets nor the axis names.
        below = ax.transAxes + ScaledTranslation(0, -0.5, ax.figure.dpi_scale_trans)
        columns = len(handles) if len(handles) <= 3 and sum(len(str(h.get_label())) for h in handles) < 45 else 2
        ax.legend(
            handles=handles,
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            bbox_transform=below,
            ncols=columns,
            frameon=False,
            fontsize=9.5,
            handlelength=2.6,
        )
