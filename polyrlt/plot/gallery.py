"""Writing all figures and their gallery page. A figure's docstring is its caption."""

from __future__ import annotations

import re
from collections.abc import Callable
from inspect import getdoc
from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

from polyrlt.base.files import FilePath, in_file, write_text
from polyrlt.base.progress import Task
from polyrlt.plot import continuous_figures, discrete_figures
from polyrlt.plot.canvas import save_figure

FIGURES = sorted(
    [*discrete_figures.FIGURES, *continuous_figures.FIGURES], key=lambda make: "figure" not in make.__name__
)
INTRODUCTION = """# Figures

The figures of Sherali and Adams, *A Reformulation-Linearization Technique for Solving Discrete and Continuous
Nonconvex Problems* (1999), computed from their models. The layouts are ours. `polyrlt figures` writes this folder."""


def drawn(make: Callable[[Figure], None]) -> Figure:
    """The figure in matplotlib's default style, whatever the user's settings."""
    with plt.style.context("default"):
        figure = plt.figure(figsize=(6.2, 6.2), layout="constrained")
        make(figure)
    return figure


def write_gallery(folder: FilePath, pdf: bool = False) -> list[str]:
    with in_file(folder):
        Path(folder).mkdir(parents=True, exist_ok=True)
    page = [INTRODUCTION]
    written: list[str] = []
    with Task("drawing", len(FIGURES)) as task, plt.style.context("default"):
        for make in task.over(FIGURES):
            stem = make.__name__.replace("_", "-")
            paths = [Path(folder, f"{stem}.{kind}") for kind in ("svg", "png", *["pdf"] * pdf)]
            save_figure(drawn(make), *paths)
            written += map(str, paths)
            title = re.sub(r"(?<=\d) (?=\d)", ".", stem.replace("-", " ")).capitalize()
            page += [f"## {title}", " ".join((getdoc(make) or "").split()), f"[![{title}]({stem}.png)]({stem}.svg)"]
    write_text(gallery := Path(folder, "README.md"), "\n\n".join(page) + "\n")
    return [*written, str(gallery)]
