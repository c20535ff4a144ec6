"""Exact cutting planes: cardinality and split cuts, lifted tangents of a product, and perspective cuts."""

from __future__ import annotations

from fractions import Fraction
from math import ceil, floor

from polyrlt.algebra.listing import Items
from polyrlt.algebra.numbers import Rational
from polyrlt.algebra.parse import Inequality, Variables, as_names
from polyrlt.algebra.point import Coordinates, Point, coordinates
from polyrlt.algebra.polynomial import Constraint, Expression, Polynomial, Variable, name_of
from polyrlt.algebra.roots import power_bounds
from polyrlt.base.errors import InputError, excerpt
from polyrlt.base.pace import timed
from polyrlt.models.domain import value_range
from polyrlt.models.formulation import Formulation
from polyrlt.models.model import Model, formulation_of
from polyrlt.polyhedra.descriptions import Descriptions
from polyrlt.polyhedra.disjunction import DisjunctiveSet
from polyrlt.polyhedra.polyhedron import Polyhedron, polyhedron_of
from polyrlt.rlt.conversions import as_formulation


def _linear(formulation: Formulation) -> Polyhedron:
    return polyhedron_of(formulation.space, Descriptions(formulation.linear_part().system, None))


def _whole(formulation: Formulation, slack: Polynomial) -> Constraint:
    return formulation.space.constraint(formulation.space.row(slack))


@timed
def cardinality(model: Model, variables: Variables | None = None) -> Items[Constraint]:
    """(10.11): the sum of some integer variables, by default the binary ones, lies in its LP range rounded inward.

    >>> m = Model()
    >>> x = m.binary("x", 3)
    >>> m.add("1 <= 2 x1 + 2 x2 + 2 x3 <= 5")
    >>> cardinality(m)
    x1 + x2 + x3 >= 1
    x1 + x2 + x3 <= 2
    """
    formulation = formulation_of(model)
    names = (
        [n for n, d in model.domains.items() if d.is_binary]
        if variables is None
        else as_names(variables, model.domains)
    )
    if not names or not formulation.is_whole(total := Polynomial.sum(map(Variable, names))):
        raise InputError("a cardinality cut needs integer variables")
    P = _linear(formulation)
    low, high = P.minimize(total).value, P.maximize(total).value
    return Items([*([] if low is None else [total >= ceil(low)]), *([] if high is None else [total <= floor(high)])])


@timed
def split(subject: Model | Polyhedron, point: Coordinates, on: Expression | None = None) -> Constraint | None:
    """The deepest split cut for a point, from the cut-generating LP (Lehmann, (39.6)); None if there is none.

    on: an expression that must be whole; by default each integer variable of a model is tried.

    >>> m = Model()
    >>> x, y = m.continuous("x", lower=0), m.integer("y", lower=0)
    >>> m.add(3 * x + 2 * y <= 6, 2 * y <= 3 * x)
    >>> split(m, (1, 1.5))
    y <= 1
    """
    formulation = as_formulation(subject)
    names, domains = formulation.space.variables, formulation.domains
    at = Point(coordinates(point, names), names)
    if on is None and not isinstance(subject, Model):
        raise InputError("a polyhedron has no integer variables; give the expression to split with on=...")
    given = (
        [Variable(name) for name in names if domains[name].integer] if on is None else [formulation.read_polynomial(on)]
    )
    for expression in given if isinstance(subject, Model) else ():
        if not formulation.is_whole(expression):
            raise InputError(f"{expression} need not be whole on the model, so it gives no split")
    splits = [[e <= floor(e.at(at)), e >= floor(e.at(at)) + 1] for e in given if e.at(at).denominator > 1]
    return DisjunctiveSet(_linear(formulation), *splits).deepest_cut(at)


@timed
def tangent(model: Model, product: Variable | str, point: Coordinates) -> Constraint:
    """The lifted tangent of Belotti, Miller and Namazifar (3.2), for a variable w = x y with bounds of its own.

    `point` is an (x, y) in the box where x y is w's lower bound. An irrational coefficient is rounded to the
    safe side.

    >>> m = Model()
    >>> x, w = m.continuous("x", 2, lower=1, upper=5), m.continuous("w", lower=4, upper=16)
    >>> m.add(w == x[1] * x[2])
    >>> tangent(m, w, (2, 2))
    3 x1 + 3 x2 - w >= 8
    """
    formulation = formulation_of(model)
    w, domains = Variable(name_of(formulation.read_polynomial(product))), formulation.domains
    pairs = (m for row in formulation.rows for m in row.slack.terms if row.constraint == (w == Polynomial({m: 1})))
    names = sorted(
        next((m for m in pairs if len(set(m)) == len(m) == 2), ()), key=formulation.space.columns.__getitem__
    )
    if not names:
        raise InputError(f"the model has no equation {w} = x y in two other variables")
    for name in (name for name in (*names, w.name) if not domains[name].is_bounded or domains[name].interval[0] <= 0):
        raise InputError(f"a tangent cut needs positive lower and upper bounds on {name}")
    (x, y), (p, q) = map(Variable, names), map(Fraction, coordinates(point, names))
    (_, u), (_, v), (low, high) = ([Fraction(end) for end in domains[name].interval] for name in (*names, w.name))
    if p * q != low or any(not domains[n].interval[0] <= c <= domains[n].interval[1] for n, c in zip(names, (p, q))):
        raise InputError(f"the point must lie in the box, with {x * y} = {low}")
    # The least q x + p y on the arc x y = t is concave in t, so the chord from `low` to `high` stays under it.
    high = min(high, u * v)
    if p * p * high > u * u * low:
        least = q * u + p * high / u
    elif q * q * high > v * v * low:
        least = p * v + q * high / v
    else:
        least = 2 * power_bounds(low * high, Fraction(1, 2))[0]
    slope = (least - 2 * low) / (high - low) if high > low else 0
    return _whole(formulation, q * x + p * y - 2 * low - slope * (w - low))


def _is_convex(f: Polynomial, formulation: Formulation) -> bool:
    """A quadratic by exact elimination; otherwise a sum of convex functions of one variable."""
    names = f.variables
    hessian = [[f.derivative({a: 1}).derivative({b: 1}) for b in names] for a in names]
    if f.degree > 2:
        separable = all(len(set(monomial)) <= 1 for monomial in f.terms)
        return separable and all(value_range(row[k], formulation.domains)[0] >= 0 for k, row in enumerate(hessian))
    rows: list[list[Rational]] = [[entry.constant for entry in row] for row in hessian]
    while rows:
        (pivot, *first), *rest = rows
        if pivot < 0 or (not pivot and any(first)):
            return False
        rows = [[a - Fraction(row[0] * b) / (pivot or 1) for a, b in zip(row[1:], first)] for row in rest]
    return True


@timed
def perspective(model: Model, row: Inequality, switch: Variable | str, point: Coordinates) -> Constraint:
    """The perspective cut of a convex row v >= f(x), where the binary `switch` at 0 forces x to 0.

    It touches at `point`, a value for each variable in a product (Frangioni and Gentile; Jeon and Linderoth).

    >>> m = Model()
    >>> v, x, z = m.continuous("v"), m.continuous("x", lower=0), m.binary("z")
    >>> m.add(row := v >= x**2, x <= z)
    >>> perspective(m, row, z, [0.5])
    4 v - 4 x + z >= 0
    """
    formulation = formulation_of(model)
    formulation.require_polynomial()
    constraint, z = formulation.space.read_constraint(row), name_of(formulation.read_polynomial(switch))
    if constraint.is_equation or constraint not in [own.constraint for own in formulation.rows]:
        raise InputError(f"{excerpt(constraint)} is not an inequality of the model")
    f = Polynomial({monomial: -c for monomial, c in constraint.slack.terms.items() if len(monomial) > 1})
    names = [name for name in formulation.domains if name in f.variables]
    if not formulation.domains[z].is_binary:
        raise InputError(f"the switch must be binary, and {z} is {formulation.domains[z]}")
    if not names or not _is_convex(f, formulation):
        raise InputError(f"{constraint} is not known to be a convex row with a product")
    off = Formulation({**formulation.domains, z: formulation.domains[z].within(0, 0)}, formulation.rows).tightened(
        names
    )
    for name in (name for name in names if off.domains[name].interval != (0, 0) and not off.domains[name].is_empty):
        raise InputError(f"the linear rows do not force {name} to 0 where {z} is 0")
    at = Point(coordinates(point, names), tuple(names))
    for name in (n for n, c in at.items() if f.degree > 2 and c not in formulation.domains[n]):
        raise InputError(f"the point must lie within the bounds of {name}")
    slope = Polynomial.sum(f.derivative({name: 1}).at(at) * Variable(name) for name in names)
    return _whole(formulation, constraint.slack + f - slope - (f.at(at) - slope.at(at)) * Variable(z))
