"""The figures of chapters 7 and 8 of Sherali and Adams, each computed from its model."""

from __future__ import annotations

from fractions import Fraction

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from polyrlt.algebra.polynomial import Polynomial, Variable
from polyrlt.facets.envelope import Envelope
from polyrlt.models.domain import Domain
from polyrlt.models.fractional_powers import chord, tangent, touching_point
from polyrlt.models.model import Model
from polyrlt.plot import draw
from polyrlt.plot.frame import floats, stroke
from polyrlt.plot.scene import INNERMOST, STYLES
from polyrlt.plot.surface import outline
from polyrlt.polyhedra.polyhedron import Polyhedron


def figure_7_1(figure: Figure) -> None:
    """The curve x^f between its chord (7.24) and the parallel tangent (7.25). The book's numbers are lost; f = 1/2
    on [0, 3/2] is a stand-in."""
    figure.set_size_inches(6.2, 4.8)
    ax, f, upper = figure.add_subplot(), Fraction(1, 2), Fraction(3, 2)
    box, x = {"x": Domain(0, upper)}, np.linspace(0, 1, 200) ** 2 * float(upper)
    ax.plot(x, x ** float(f), color="black", label="$x^{1/2}$")
    for make, style in ((tangent, STYLES[1]), (chord, INNERMOST)):
        ends = floats((end, make("x", f, box).at({"x": end})) for end in (0, upper))
        ax.plot(*ends.T, label=make.__name__, gid=make.__name__, **stroke(style))
    touch = touching_point("x", f, box).limit_denominator(1000)
    ax.plot([float(touch)] * 2, [0, float(touch) ** float(f)], ":o", color="black", markevery=[1], linewidth=1)
    ax.set_xticks([0, float(touch), float(upper)], [r"$\ell = 0$", rf"$\bar{{x}} = {touch}$", f"$u = {upper}$"])
    ax.set_ylim(0, None)
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False, loc="lower right", fontsize=11)


def figure_7_2(figure: Figure) -> None:
    """The tree of Rule C on the example of section 7.2.2, with each node's lower bound. The book's labels are
    lost; ties go to x2."""
    model = Model()
    model.continuous("x", 2, lower=0, upper=1.5)
    model.add("-6 x1 + 8 x2 <= 3", "3 x1 - x2 <= 3")
    model.minimize("-x1 + x1 x2^(1/2) - x2")
    draw(model.solve(1, rule="C", reduce=False), figure.add_subplot())


def _of_xy(*vertices: tuple[int, int]) -> Envelope:
    return Polyhedron.from_points(vertices, variables="x, y").envelope(Variable("x") * Variable("y"))


def _formula(piece: Polynomial) -> str:
    return "$" + piece.latex() + "$"


def _regions(ax: Axes, found: Envelope, title: str = "") -> None:
    """The polygon, split into the regions on which one piece is the envelope."""
    draw(found.domain, ax, labels=True, title=title)
    handles = []
    for piece, style, hatch in zip(found.pieces, STYLES[1:], ("///", r"\\\ ", "...")):
        corners = floats(outline(found.region(piece)))
        handles += ax.fill(
            *corners.T,
            hatch=hatch.strip(),
            zorder=2,
            gid="piece",
            label=_formula(piece),
            facecolor=style.fill,
            edgecolor=style.line,
        )
    words = {"title": "the convex envelope of $xy$", "prop": {"size": 12, "math_fontfamily": "cm"}}
    ax.legend(handles=handles, loc="upper center", bbox_to_anchor=(0.5, -0.13), frameon=False, **words)


def figure_8_1(figure: Figure) -> None:
    """A triangular D-polytope, on which the convex envelope of xy is one plane (8.24). The book gives no numbers;
    ours are a stand-in."""
    _regions(figure.add_subplot(), _of_xy((0, 4), (1, 1), (5, 0)))


def figure_8_2(figure: Figure) -> None:
    """A quadrilateral D-polytope (8.33), with its four sides. The book gives no numbers; ours are a stand-in."""
    draw(_of_xy((0, 6), (1, 3), (4, 1), (8, 0)).domain, figure.add_subplot(), labels=True, lines=True)


def figure_8_3(figure: Figure) -> None:
    """The envelope folds along one diagonal or the other, as rho of (8.34) is (a) above or (b) below 1. The
    vertices are stand-ins."""
    figure.set_size_inches(11, 6)
    for k, third in enumerate([(4, 1), (3, 1)]):
        _regions(figure.add_subplot(1, 2, k + 1), _of_xy((0, 6), (1, 3), third, (8, 0)), f"({'ab'[k]})")


def figure_8_4(figure: Figure) -> None:
    """A pentagonal D-polytope on which products of two sides miss the envelope and products of three reach it.
    The book's vertices are lost; ours are a stand-in."""
    figure.set_size_inches(6.2, 7.4)
    _regions(figure.add_subplot(), _of_xy((0, 7), (1, 4), (2, 2), (4, 1), (7, 0)))


def envelopes(figure: Figure) -> None:
    """Not in the book: the surface xy over a box, between its convex and its concave envelope (Corollary 8.1)."""
    box = Polyhedron(["-1 <= x <= 1", "-1 <= y <= 1"])
    draw([box.envelope("x y"), box.envelope("x y", concave=True)], figure.add_subplot(projection="3d"))


FIGURES = [figure_7_1, figure_7_2, figure_8_1, figure_8_2, figure_8_3, figure_8_4, envelopes]
