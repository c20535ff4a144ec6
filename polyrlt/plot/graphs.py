"""A sheet of support graphs, in matplotlib and in TikZ. A negative edge is dashed, and a heavy one thick."""

from __future__ import annotations

import re
from collections.abc import Iterator
from textwrap import wrap

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Polygon

from polyrlt.algebra.notation import latex_words
from polyrlt.algebra.polynomial import Constraint
from polyrlt.base.errors import InputError
from polyrlt.plot.frame import stroke
from polyrlt.plot.labels import Floats, formula_label, words
from polyrlt.plot.scene import Style
from polyrlt.plot.support import NODE, Edge, Graph, Node, Sheet
from polyrlt.plot.tikz import pen

POSITIVE, NEGATIVE = Style("#004c85", "", ()), Style("#c25200", "", (3, 2))
INCHES, CENTIMETRES = 0.8, 1.15  # to a unit of the sheet, in matplotlib and in TikZ
CAPTION, RIGHT_SIDE = 0.7, 0.68  # how far above and below the circle they stand
SHORT_LABEL = 4  # a longer one leaves its circle, and covers the lines behind it


def _style(edge: Edge) -> Style:
    return POSITIVE if edge.coefficient > 0 else NEGATIVE


def _width(edge: Edge) -> float:
    return 1.3 if -1 <= edge.coefficient <= 1 else 2.3


def _outward(node: Node) -> Floats:
    """For each coordinate -1, 0 or 1: the side of the node on which its weight is written."""
    return np.sign(np.round(node.at / np.linalg.norm(node.at) * 1.2))


def _caption(graph: Graph) -> list[str]:
    return wrap(graph.caption, 38, max_lines=2, placeholder=" ...")


def _right_side(rest: Constraint, written: str) -> str:
    """It reads on from the graph, as in "<= 2" or "+ z <= 2"."""
    if not rest.variables:
        return written.replace("0 ", "", 1)
    return written if str(rest).startswith("-") else re.sub(r"^\$?", r"\g<0>+ ", written)


def _arrowhead(path: Floats) -> Floats:
    tip, back = path[-1], path[-6] - path[-1]
    back = back / np.linalg.norm(back)
    return np.array([tip, *(tip + 0.17 * back + side * 0.06 * back[::-1] * (1, -1) for side in (1, -1))])


def _draw_graph(ax: Axes, graph: Graph, radius: float) -> None:
    def write(at: Floats, text: str, size: float, gid: str, outward: Floats | tuple[int, int] = (0, 0)) -> None:
        x, y = graph.centre + at
        ha, va = ("center", "left", "right")[int(outward[0])], ("center", "bottom", "top")[int(outward[1])]
        note = ax.text(x, y, text, fontsize=size, ha=ha, va=va, math_fontfamily="cm", gid=gid, zorder=5)
        if gid == "edge weight" or (gid == "node" and len(text) > SHORT_LABEL):
            note.set_bbox({"facecolor": "white", "edgecolor": "none", "boxstyle": "round,pad=0.1"})

    for edge in graph.edges:
        path = graph.centre + edge.path
        look = stroke(_style(edge)) | {"linewidth": _width(edge)}
        ax.plot(*path[: -4 if edge.directed else None].T, gid=f"edge {edge.name}", **look)
        if edge.directed:
            ax.add_patch(Polygon(_arrowhead(path), color=_style(edge).line, lw=0, zorder=3, gid=f"arrow {edge.name}"))
        if edge.weight is not None:
            write(edge.weight_at, formula_label(edge.weight), 10, "edge weight")
    for node in graph.nodes:
        x, y = graph.centre + node.at
        ax.add_patch(Circle((x, y), NODE, facecolor="white", edgecolor="0.1" if node.used else "0.75", zorder=4))
        write(node.at, words(node.label), 9 if len(node.label) <= 2 else 6.5, "node")
        if node.weight.terms:
            write(node.weight_at, formula_label(node.weight), 11, "node weight", _outward(node))
    write(np.array([0, radius + CAPTION]), words("\n".join(_caption(graph))), 9, "caption")
    write(np.array([0, -radius - RIGHT_SIDE]), _right_side(graph.rest, formula_label(graph.rest)), 13, "right side")


def draw_sheet(sheet: Sheet, ax: Axes | None) -> Axes:
    centres = np.array([graph.centre for graph in sheet.graphs])
    low, high = centres.min(axis=0) - sheet.room / 2, centres.max(axis=0) + sheet.room / 2
    if ax is None:
        width, height = (high - low) * INCHES
        ax = plt.figure(figsize=(width + 0.1, height + 0.4 + 0.3 * bool(sheet.title)), layout="constrained").gca()
    elif ax.name == "3d":
        raise InputError("a graph needs axes that are two-dimensional")
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    ax.set_axis_off()
    ax.set_title(words(sheet.title), fontsize=11)
    for graph in sheet.graphs:
        _draw_graph(ax, graph, sheet.radius)
    styles = {_style(edge) for graph in sheet.graphs for edge in graph.edges}
    keys = [(style, label) for style, label in ((POSITIVE, "+1"), (NEGATIVE, "−1")) if style in styles]
    if handles := [Line2D([], [], label=label, **stroke(style)) for style, label in keys]:
        ax.legend(handles=handles, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2, frameon=False, borderpad=0)
    return ax


def _commands(graph: Graph, radius: float, room: Floats) -> Iterator[str]:
    def at(point: Floats | tuple[float, float]) -> str:
        return "({:.3f},{:.3f})".format(*point)

    yield rf"\path {at(-room / 2)} rectangle {at(room / 2)}"
    for edge in graph.edges:
        a, middle, b = edge.path[[0, len(edge.path) // 2, -1]]
        pull = 2 * middle - (a + b) / 2
        look = f"{pen(_style(edge))}, line width={0.7 * _width(edge):.1f}pt" + ", -latex" * edge.directed
        yield rf"\path[{look}] {at(a)} .. controls {at((a + 2 * pull) / 3)} and {at((b + 2 * pull) / 3)} .. {at(b)}"
    for edge in graph.edges:
        if edge.weight is not None:
            yield rf"\node[fill=white, inner sep=1pt] at {at(edge.weight_at)} {{${edge.weight.latex()}$}}"
    for node in graph.nodes:
        look = f"draw={'black' if node.used else 'lightgray'}, fill=white"
        plate = r"[fill=white, inner sep=1pt, font=\scriptsize]" * (len(node.label) > SHORT_LABEL)
        yield rf"\path[{look}] {at(node.at)} circle[radius={NODE}] node{plate} {{{latex_words(node.label)}}}"
        if node.weight.terms:
            anchor = np.degrees(np.arctan2(*-node.at[::-1]))
            yield rf"\node[anchor={anchor:.0f}, inner sep=1pt] at {at(node.weight_at)} {{${node.weight.latex()}$}}"
    look = f"align=flush center, inner sep=0pt, text width={0.9 * CENTIMETRES * room[0]:.2f}cm"
    yield rf"\node[{look}] at {at((0, radius + CAPTION))} {{{latex_words(' '.join(_caption(graph)))}}}"
    yield rf"\node at {at((0, -radius - RIGHT_SIDE))} {{${_right_side(graph.rest, graph.rest.latex())}$}}"


def sheet_in_tikz(sheet: Sheet) -> str:
    """A picture for each graph. LaTeX sets them like words, and so breaks the sheet into lines and pages."""
    start = rf"\begin{{tikzpicture}}[baseline, font=\footnotesize, x={CENTIMETRES}cm, y={CENTIMETRES}cm]"
    pictures = (
        "\n".join([start, *(f"  {c};" for c in _commands(graph, sheet.radius, sheet.room)), r"\end{tikzpicture}"])
        for graph in sheet.graphs
    )
    body = "\\hspace{0pt}%\n".join(pictures)
    if len(sheet.graphs) == 1 and not sheet.title:
        return body + "\n"
    title = latex_words(sheet.title) + "\n\n" if sheet.title else ""
    return f"\\begin{{center}}\n{title}{body}\n\\end{{center}}\n"
