"""Drawing a scene with matplotlib, and saving the result. Importing this module loads matplotlib."""

from __future__ import annotations

from dataclasses import replace
from math import ceil
from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from polyrlt.base.errors import InputError
from polyrlt.base.files import FilePath, in_file, replacing
from polyrlt.plot import planar, spatial
from polyrlt.plot.frame import axes_for
from polyrlt.plot.labels import words
from polyrlt.plot.scene import Scene, panels
from polyrlt.plot.viewpoint import best_view

# No dates or versions, so that the same picture gives the same bytes.
METADATA: dict[str, dict[str, None]] = {
    "png": {"Software": None},
    "svg": {"Date": None, "Creator": None},
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
}


def draw(scene: Scene, ax: Axes | None = None) -> Axes:
    artist = spatial if len(scene.variables) == 3 else planar
    scenes = panels(scene) if scene.side_by_side else [scene]
    axes = list(map(axes_for, scenes, _grid(scene, ax) if scene.side_by_side else [ax]))
    view = scene.view
    if scene.side_by_side and artist is spatial and view is None:
        spatial.clear_panes(axes[0])
        view = best_view(axes[0], scene)
    for part, own in zip(scenes, axes):
        artist.draw(replace(part, view=view), own)
    for part, own in zip(scenes, axes):  # labels need the finished layout
        artist.label(part, own)
    return axes[0]


def _grid(scene: Scene, ax: Axes | None) -> list[Axes]:
    """Axes for each set, in a new figure or in the place of the given ones."""
    count = len(scene.layers)
    rows = ceil(count / 3)
    columns = ceil(count / rows)
    if ax is None:
        ax = plt.figure(figsize=(4.4 * columns, 4.8 * rows), layout="constrained").gca()
    figure, place = ax.figure, ax.get_subplotspec()
    if place is None or ax.has_data():
        raise InputError("side_by_side divides the place of the axes, so they must be an empty subplot")
    ax.remove()
    if scene.title:
        figure.suptitle(words(scene.title), fontsize=12)
    grid, projection = place.subgridspec(rows, columns), "3d" if len(scene.variables) == 3 else None
    return [figure.add_subplot(grid[k], projection=projection) for k in range(count)]


def save_figure(figure: Figure, *paths: FilePath) -> None:
    """Write the figure to each path, and close it."""
    try:
        for path in paths:
            with in_file(path), replacing(path) as temporary, plt.rc_context({"svg.hashsalt": "polyrlt"}):
                kind = Path(path).suffix.lower().lstrip(".")
                figure.savefig(
                    temporary,
                    format=kind,
                    dpi=150,
                    metadata=METADATA[kind],
                    bbox_inches="tight",
                    pad_inches=0.15,
                )
    finally:
        plt.close(figure)
