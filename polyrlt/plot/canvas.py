"""Drawing a scene with matplotlib, and saving the result. Importing this module loads matplotlib."""

from __future__ import annotations

from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from polyrlt.base.files import FilePath, in_file, replacing
from polyrlt.plot import planar, spatial
from polyrlt.plot.frame import axes_for
from polyrlt.plot.scene import Scene

# No dates or versions, so that the same picture gives the same bytes.
METADATA: dict[str, dict[str, None]] = {
    "png": {"Software": None},
    "svg": {"Date": None, "Creator": None},
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
}


def draw(scene: Scene, ax: Axes | None = None) -> Axes:
    ax = axes_for(scene, ax)
    if len(scene.variables) == 3:
        spatial.draw(scene, ax)
        spatial.label(scene, ax)
    else:
        planar.draw(scene, ax)
        planar.label(scene, ax)
    return ax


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
