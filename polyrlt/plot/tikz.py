"""A 2D scene as a TikZ picture that needs no library. Labels stand where matplotlib found room for them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import matplotlib.pyplot as plt
from matplotlib.axes import Axes

from polyrlt.algebra.notation import latex_name, latex_words
from polyrlt.base.errors import InputError
from polyrlt.plot import planar
from polyrlt.plot.frame import axes_for, figure_of
from polyrlt.plot.geometry import Shape
from polyrlt.plot.labels import Floats, Position
from polyrlt.plot.scene import Scene, Style, caption, panels


def _colour(code: str) -> str:
    red, green, blue = bytes.fromhex(code[1:])
    return f"{{rgb,255:red,{red};green,{green};blue,{blue}}}"


def pen(style: Style) -> str:
    dashes = " ".join(f"{('on', 'off')[k % 2]} {1.2 * length:g}pt" for k, length in enumerate(style.dashes))
    return f"draw={_colour(style.line)}, thick" + (f", dash pattern={dashes}" if dashes else "")


def tikz(scene: Scene) -> str:
    if len(scene.variables) != 2:
        raise InputError(f"TikZ pictures have two variables, not {len(scene.variables)}; save a .pdf instead")
    if scene.side_by_side:
        title = [latex_words(scene.title) + "\n\n"] if scene.title else []
        return "".join([*title, *map(tikz, panels(scene))])
    ax = axes_for(scene, None)
    try:
        planar.draw(scene, ax)
        notes = planar.label(scene, ax)
        return "\n".join(
            [
                r"\begin{tikzpicture}[font=\small]",
                *(f"  {line};" for line in _commands(scene, ax, notes)),
                r"\end{tikzpicture}",
                "",
            ]
        )
    finally:
        plt.close(figure_of(ax))


def _commands(scene: Scene, ax: Axes, notes: Sequence[planar.Note]) -> Iterable[str]:
    origin, centimetre = ax.transAxes.transform((0, 0)), ax.figure.dpi / 2.54

    def pixel(position: Floats) -> str:
        x, y = (position - origin) / centimetre
        return f"({x:.3f},{y:.3f})"

    def path(*points: Position) -> str:
        return " -- ".join(pixel(ax.transData.transform(list(map(float, point)))) for point in points)

    def outline(shape: Shape, look: str, dot: str) -> Iterable[str]:
        for edge in (edge for edge in shape.edges if not edge.open):
            tail, head = (corner not in shape.vertices for corner in edge.corners)
            yield rf"\path[{look}, {'<' * tail}-{'>' * head}] {path(*edge.corners)}"
        yield from (rf"\fill[{dot}] {path(vertex)} circle" for vertex in shape.vertices)

    (x0, x1), (y0, y1) = scene.window
    for layer in scene.layers:
        yield from (
            rf"\fill[fill={_colour(layer.style.fill)}] {path(*p.corners)} -- cycle" for p in layer.shape.polygons
        )
    yield from (rf"\draw[gray, very thin] {path(*line.corners)}" for line in scene.lines)
    for layer in scene.layers:
        yield from outline(layer.shape, pen(layer.style), f"fill={_colour(layer.style.line)}, radius=1.5pt")
    for shape in scene.feasible:
        yield from outline(shape, "draw, ultra thick", "radius=2.5pt")
    yield rf"\draw[->] {path((x0, y0), (x1, y0))} node[right] {{${latex_name(scene.variables[0])}$}}"
    yield rf"\draw[->] {path((x0, y0), (x0, y1))} node[above] {{${latex_name(scene.variables[1])}$}}"
    yield from (
        rf"\draw {path((t, y0))} -- ++(0,-2pt) node[below] {{${t:g}$}}" for t in ax.get_xticks() if x0 <= t <= x1
    )
    yield from (
        rf"\draw {path((x0, t))} -- ++(-2pt,0) node[left] {{${t:g}$}}" for t in ax.get_yticks() if y0 <= t <= y1
    )
    for subject, note in notes:
        centre = note.get_window_extent().get_points().mean(axis=0)
        yield rf"\node[rotate={note.get_rotation():.1f}] at {pixel(centre)} {{${subject.latex()}$}}"
    for k, layer in enumerate(filter(caption, scene.layers)):
        swatch = f"(0,{-1.1 - 0.5 * k:g}) rectangle ++(0.7,0.3) ++(0,-0.15)"
        look = f"{pen(layer.style)}, fill={_colour(layer.style.fill)}"
        yield rf"\path[{look}] {swatch} node[right] {{{latex_words(caption(layer))}}}"
    if scene.title:
        yield rf"\node[above=14pt] at {path(((x0 + x1) / 2, y1))} {{{latex_words(scene.title)}}}"
