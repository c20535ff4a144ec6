"""The figures of chapters 2 to 4 of Sherali and Adams, each computed from its model."""

from __future__ import annotations

from itertools import combinations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from polyrlt.models.model import Model, formulation_of
from polyrlt.plot import draw
from polyrlt.plot.labels import formula_label, name_label
from polyrlt.plot.scene import STYLES
from polyrlt.problems import SetPacking
from polyrlt.rlt.identities import Packing
from polyrlt.rlt.relaxation import Relaxation


def _binary(stem: str, count: int, *rows: str) -> Model:
    model = Model()
    model.binary(stem, count)
    model.add(rows)
    return model


def _example_2_1() -> Model:
    model = Model()
    x, y = model.binary("x"), model.continuous("y", lower=0)
    model.add(x + y <= 2, -x + y <= 1, 2 * x - 2 * y <= 1)
    return model


def _nested(ax: Axes, model: Model, sets: dict[str, Relaxation], title: str = "") -> None:
    """The LP relaxation and these sets, with the model's rows and the sets' facets as lines."""
    lines = list(model.constraints)
    for relaxation in sets.values():
        shadow = relaxation.project()
        lines += [facet for facet in shadow.facets if len(facet.variables) > 1 and shadow.dimension == 2]
    window = [
        (low - 0.25, high + 0.25)
        for c in zip(*model.rlt(0).project().vertices)
        for low, high in [(float(min(c)), float(max(c)))]
    ]
    draw({"LP": model.rlt(0)} | sets, ax, lines=list(dict.fromkeys(lines)), labels=True, window=window, title=title)


def figure_2_1(figure: Figure) -> None:
    """Example 2.1: the LP relaxation, and level 1, which is the hull of the two feasible segments."""
    model = _example_2_1()
    _nested(figure.add_subplot(), model, {"RLT level 1 = hull": model.rlt(1)})


def figure_3_1(figure: Figure) -> None:
    """With a GUB row, plain RLT leaves a fractional vertex at level 1; special-structure RLT gives the hull."""
    model = _binary("x", 2, "6 x1 + 3 x2 >= 2", "x1 + x2 <= 1")
    special = model.rlt(1, factors=["x1 + x2 <= 1", "x1 >= 0", "x2 >= 0"])
    _nested(figure.add_subplot(), model, {"RLT level 1": model.rlt(1), "SSRLT level 1 = hull": special})


def figure_3_2(figure: Figure) -> None:
    """The vertex packing graph of (3.21): an edge joins two variables that share a row. The layout is ours."""
    model, ax = SetPacking([{1, 2, 3}, {3, 4, 5}], [1] * 5), figure.add_subplot()
    packings = [p for row in formulation_of(model).rows if (p := Packing.of(row, model.domains))]
    # Each clique fans out from the variables that it shares, which sit in the middle.
    shared = {name for p, q in combinations(packings, 2) for name in p.weights.keys() & q.weights.keys()}
    places = dict.fromkeys(shared, np.zeros(2))
    for k, packing in enumerate(packings):
        own, way = [name for name in packing.weights if name not in shared], np.pi * (1 - 2 * k / len(packings))
        places |= {
            name: np.array([np.cos(way), 0.58 * spread]) for name, spread in zip(own, np.linspace(1, -1, len(own)))
        }
        corners = np.array([places[name] for name in packing.weights])
        ax.fill(*corners.T, facecolor=STYLES[k + 1].fill, zorder=1)
        ax.text(
            0.62 * np.cos(way),
            -0.85,
            formula_label(packing.row.constraint),
            ha="center",
            fontsize=12,
            math_fontfamily="cm",
        )
        for a, b in combinations(packing.weights, 2):
            ax.plot(*np.array([places[a], places[b]]).T, color="black", linewidth=1.5, gid=f"edge {a} {b}")
    for name in model.variables:
        x, y = places[name]
        ax.plot(x, y, "o", markersize=28, color="white", markeredgecolor="black", markeredgewidth=1.5)
        ax.text(x, y, name_label(name), ha="center", va="center", fontsize=13, math_fontfamily="cm")
    ax.set(aspect="equal", xlim=(-1.3, 1.3), ylim=(-1, 0.8))
    ax.set_axis_off()


def figure_3_3(figure: Figure) -> None:
    """Variable upper bounds: (a) in x, level 1 falls short; (b) after z1 = x1, z2 = x2 - x1, it is the hull."""
    figure.set_size_inches(11, 6)
    in_x = _binary("x", 2, "-6 x1 + 3 x2 <= 1", "x1 <= x2")
    in_z = _binary("z", 2, "-3 z1 + 3 z2 <= 1", "z1 + z2 <= 1")
    special = in_x.rlt(1, factors="0 <= x1 <= x2 <= 1")
    _nested(
        figure.add_subplot(1, 2, 1), in_x, {"RLT level 1": in_x.rlt(1), "SSRLT level 1 = hull": special}, title="(a)"
    )
    _nested(figure.add_subplot(1, 2, 2), in_z, {"RLT level 1 = hull": in_z.rlt(1)}, title="(b)")


def figure_3_4(figure: Figure) -> None:
    """Example (3.33): the minimum of x1 + x2 climbs through 1/3, 5/7 and 5/6 to the optimum 1."""
    figure.set_size_inches(7.5, 7.5)
    S = ["2 x1 + x2 <= 2", "x1 + 2 x2 <= 2", "x1 >= 0", "x2 >= 0"]
    model = _binary("x", 2, "6 x1 + 3 x2 >= 2", *S[:2])
    sets = {"RLT level 1": model.rlt(1), "SSRLT level 1": model.rlt(1, factors=S)}
    _nested(figure.add_subplot(), model, sets | {"with conditional logic = hull": model.rlt(1, factors=S, logic=True)})


def figure_4_1(figure: Figure) -> None:
    """The set (4.21), with x in {0, 1, 2}: level 1, by Lagrange polynomials, is its hull."""
    figure.set_size_inches(7, 5)
    model = Model()
    x, y = model.integer("x", lower=0, upper=2), model.continuous("y", lower=0, upper=1)
    model.add(2 * x + 2 * y <= 5)
    _nested(figure.add_subplot(), model, {"RLT level 1 = hull": model.rlt(1)})


def lifted_tetrahedron(figure: Figure) -> None:
    """Not in the book: level 1 of Example 2.1 is a tetrahedron in (x, y, v), and the hull is its shadow."""
    draw(_example_2_1().rlt(1), figure.add_subplot(projection="3d"), view=(16, -152))


def nested_levels(figure: Figure) -> None:
    """Not in the book: the levels of 2 x1 + 3 x2 + 3 x3 >= 4 close in on its hull."""
    draw(_binary("x", 3, "2 x1 + 3 x2 + 3 x3 >= 4"), figure.add_subplot(projection="3d"))


def levels_side_by_side(figure: Figure) -> None:
    """Not in the book: the same levels, each on its own."""
    figure.set_size_inches(13.2, 4.8)
    draw(_binary("x", 3, "2 x1 + 3 x2 + 3 x3 >= 4"), figure.add_subplot(), side_by_side=True)


FIGURES = [
    figure_2_1,
    figure_3_1,
    figure_3_2,
    figure_3_3,
    figure_3_4,
    figure_4_1,
    lifted_tetrahedron,
    nested_levels,
    levels_side_by_side,
]
