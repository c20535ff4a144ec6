"""Convex and concave envelopes that are polyhedral (Sherali and Adams, section 8.4).

If f is concave along the direction of every edge of a polytope, its vertices alone give the convex envelope:
any other point lies between two points of lower faces, along such a direction. That covers a multilinear
function on a box, x y on a D-polygon, and every concave function.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from polyrlt.algebra.listing import Items
from polyrlt.algebra.notation import Typeset, latex_lines, latex_number
from polyrlt.algebra.numbers import Number, Rational, rational
from polyrlt.algebra.point import Coordinates, Point, coordinates
from polyrlt.algebra.polynomial import Expression, Polynomial, Variable
from polyrlt.base.errors import InputError
from polyrlt.base.pace import timed
from polyrlt.base.progress import Task
from polyrlt.models import feasible
from polyrlt.models.domain import value_range
from polyrlt.models.formulation import Formulation
from polyrlt.models.model import Model
from polyrlt.models.multilinear_graphs import linked
from polyrlt.polyhedra.combination import Part, combination
from polyrlt.polyhedra.drawable import Drawable
from polyrlt.polyhedra.polyhedron import Polyhedron
from polyrlt.rlt.conversions import as_formulation
from polyrlt.rlt.hull_oracle import oracle_of


@dataclass(frozen=True, repr=False)
class EnvelopeCertificate(Typeset):
    """Why the envelope has its `value` at a `point`.

    It is no worse, as the affine `piece` stays on its side of the function. It is no better, as the `weights`
    of some vertices average them to the point, and their function values to the value.
    """

    point: Point
    value: Fraction
    piece: Polynomial
    weights: dict[Point, Fraction]

    def __repr__(self) -> str:
        mean = " + ".join(f"{weight} {vertex}" for vertex, weight in self.weights.items())
        return f"{self.value} at {self.point}\n  on the piece {self.piece}\n  as the mean {mean}"

    def latex(self) -> str:
        mean = " + ".join(latex_number(weight) + vertex.latex() for vertex, weight in self.weights.items())
        head = rf"{latex_number(self.value)} \text{{ at }} {self.point.latex()}"
        return latex_lines([head, rf"\text{{on the piece }} {self.piece.latex()}", rf"\text{{as the mean }} {mean}"])


@timed
@dataclass(frozen=True, repr=False)
class Envelope(Typeset, Drawable):
    """The largest of the `pieces` if convex, and the smallest if `concave`, on the polytope `domain`."""

    function: Polynomial
    concave: bool
    charge: Rational
    values: Mapping[Point, Fraction]  # of the function, at the points that generate the envelope

    @property
    def variables(self) -> tuple[str, ...]:
        """The coordinates of its domain."""
        return next(iter(self.values)).variables

    @cached_property
    def domain(self) -> Polyhedron:
        """The polytope on which it is defined."""
        return Polyhedron.from_points(list(self.values), variables=self.variables)

    @cached_property
    def pieces(self) -> Items[Polynomial]:
        """The affine functions that make it up."""
        height = "f" + "'" * max(map(len, self.variables))
        lifted = [(*point, value) for point, value in self.values.items()]
        away = (*[0] * len(self.variables), -1 if self.concave else 1)
        slacks = (f.slack for f in Polyhedron.from_points(lifted, [away], (), [*self.variables, height]).facets)
        return Items([Variable(height) - s / s.coefficient(height) for s in slacks if s.coefficient(height)])

    def region(self, piece: Polynomial) -> Polyhedron:
        """The part of the domain where a piece is the envelope."""
        return self.domain & [other >= piece if self.concave else other <= piece for other in self.pieces]

    def _best(self, point: Coordinates) -> tuple[Point, Polynomial]:
        at = Point(coordinates(point, self.variables), self.variables)
        if not (inside := self.domain.contains(at)):
            raise InputError(f"{at} is outside the envelope's domain: it violates {inside.violates}")
        return at, (min if self.concave else max)(self.pieces, key=lambda piece: piece.at(at))

    def at(self, point: Coordinates) -> Fraction:
        """The envelope's value."""
        at, piece = self._best(point)
        return piece.at(at)

    def certify(self, point: Coordinates) -> EnvelopeCertificate:
        """The value at a point, with its proof from both sides."""
        at, piece = self._best(point)
        touching = [vertex for vertex, value in self.values.items() if piece.at(vertex) == value]
        *parts, target = ({(): 1, **{(name,): c for name, c in p.items() if c}} for p in (*touching, at))
        weights = combination([Part(terms, 1) for terms in parts], target)  # type: ignore[arg-type]
        assert weights is not None  # the point lies under the facet that the piece defines
        return EnvelopeCertificate(at, piece.at(at), piece, {touching[i]: weight for i, weight in weights.items()})

    def _words(self) -> tuple[str, str]:
        charged = f" with the fixed charge {self.charge}" if self.charge else ""
        kind, best = ("concave", "least") if self.concave else ("convex", "greatest")
        return f"The {kind} envelope of ", f"{charged} is" + f" the {best} of" * (len(self.pieces) > 1)

    def __repr__(self) -> str:
        before, after = self._words()
        return "\n  ".join([f"{before}{self.function}{after}", *self.pieces.lines()])

    def latex(self) -> str:
        before, after = (rf"\text{{{words}}}" for words in self._words())
        return latex_lines([before + self.function.latex() + after, rf"\quad {self.pieces.latex()}"])


def _require_edge_concave(formulation: Formulation, f: Polynomial, points: list[Point], kind: str) -> None:
    box = formulation.tightened(n for n in f.variables if not formulation.domains[n].is_bounded).domains
    for part in set(linked(formulation.continuous, formulation.rows).values()):
        if all(sum(name in part for name in monomial) <= 1 for monomial in f.terms):
            continue
        rows = [r.constraint for r in (*formulation.rows, *formulation.bounds()) if part & set(r.slack.variables)]
        if any(not part.issuperset(row.variables) for row in rows):
            raise InputError("the function must be linear in continuous variables that share rows with discrete ones")
        for edge in Polyhedron(rows).faces(1):
            start, end = edge.vertices
            direction = {name: end[name] - start[name] for name in edge.variables}
            bend = f.derivative(direction).derivative(direction)
            if (max(map(bend.at, points)) if bend.degree <= 1 else value_range(bend, box)[1]) > 0:
                raise InputError(
                    f"the {kind} envelope may be curved, since the function may be strictly {kind} along the edge "
                    f"from {start.assignment()} to {end.assignment()}; project a relaxation instead (model.rlt(1))"
                )


def envelope(subject: Model | Polyhedron, function: Expression | None, concave: bool, charge: Number) -> Envelope:
    formulation, fixed = as_formulation(subject), rational(charge)
    f = formulation.objective if function is None else formulation.read_polynomial(function)
    replace(formulation, objective=f).require_polynomial()
    if not f.degree and not fixed:
        raise InputError("give a function of the variables, or a model with an objective")
    if not formulation.is_linear:
        raise InputError("an envelope is taken over linear rows and bounds, and this model has other rows")
    parts = linked(formulation.domains, formulation.rows)
    own = {name: d for name, d in formulation.domains.items() if fixed or parts[name] & set(f.variables)}
    rows = tuple(row for row in formulation.rows if set(row.slack.variables) <= set(own))
    aside = tuple(row for row in formulation.rows if not set(row.slack.variables) <= set(own))
    others = {name: formulation.domains[name] for row in aside for name in row.slack.variables}
    formulation = Formulation(own, rows)
    with Task("finding an envelope"):
        if aside and oracle_of(Formulation(others, aside)).any_point() is None:
            raise InputError("an envelope needs a polytope, and this set is empty")
        found = feasible.generators(formulation)
        if len(found.rays) or not len(found.points):
            raise InputError(
                f"an envelope needs a polytope, and this set is {'unbounded' if len(found.rays) else 'empty'}"
            )
        points = sorted(map(formulation.space.point, found.points))
        _require_edge_concave(formulation, -f if concave else f, points, "concave" if concave else "convex")
    if fixed and (concave or fixed < 0 or min(map(min, points)) < 0):
        raise InputError("a fixed charge must be positive, on nonnegative variables, and in a convex envelope")
    return Envelope(f, concave, fixed, {point: f.at(point) + fixed * any(point) for point in points})
