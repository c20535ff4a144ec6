"""Lifting an inequality from the part of a set where some variables are fixed.

The coefficients that keep it valid form a polyhedron, with a row for each generator of the set. Simultaneous lifting
returns that polyhedron; sequential lifting takes a vertex of one after another (Wolsey; for flow covers, Gu,
Nemhauser and Savelsbergh).
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from polyrlt.algebra.numbers import coprime, rational
from polyrlt.algebra.parse import Inequality, Variables, as_names
from polyrlt.algebra.polynomial import Constraint, Polynomial, Values, Variable
from polyrlt.base.errors import InputError
from polyrlt.base.progress import Task
from polyrlt.engines.cones import Cone
from polyrlt.engines.matrices import Matrix, distinct, matrix, no_rows, product
from polyrlt.engines.sparse import System
from polyrlt.facets.cone import FacetCone, coefficient_names
from polyrlt.facets.subject import Subject
from polyrlt.models.model import Model, formulation_of, model_of
from polyrlt.polyhedra.descriptions import Descriptions
from polyrlt.polyhedra.oracle import Generated
from polyrlt.polyhedra.polyhedron import Polyhedron, core_of, polyhedron_of
from polyrlt.polyhedra.space import Space
from polyrlt.rlt.conversions import ConvexSet


def _generators(polyhedron: Polyhedron) -> Matrix:
    return core_of(polyhedron).data.some_generators().both_ways()


class _Start:
    """An inequality that is valid where the `fixed` variables have their values, and the set's `generators`."""

    def __init__(self, subject: ConvexSet, inequality: Inequality, fixed: Values | Variables | None) -> None:
        self.seen = Subject(subject)
        self.space = space = self.seen.space
        if (constraint := self.seen.constraint(inequality)).is_equation:
            raise InputError(f"lifting needs an inequality, not the equation {constraint}")
        if fixed is None:
            fixed = [name for name in space.variables if name not in constraint.variables]
        if isinstance(fixed, Mapping):
            self.fixed = dict(zip(as_names(list(fixed), space.columns), map(rational, fixed.values())))
        else:
            self.fixed = dict.fromkeys(as_names(fixed, space.columns), 0)
        self.slack, self.hull = space.linear(space.row(constraint.slack)), self.seen.polyhedron()
        self.generators = _generators(self.hull)
        self.departure: dict[str, Polynomial] = {}  # |x - value| for a variable at an end of its range, else x - value
        self.inside = set()  # the variables that are fixed at neither end
        for name, value in self.fixed.items():
            if isinstance(subject, Model) and value not in (domain := formulation_of(subject).domains[name]):
                raise InputError(f"{name} is {domain}, so it cannot be fixed at {value}")
            offsets = self.values(Variable(name) - value)
            above, below = (offsets > 0).any(), (offsets < 0).any()
            self.departure[name] = Variable(name) - value if above or not (below or value) else value - Variable(name)
            self.inside |= {name} if above and below else set()
        face, row = Generated.of(Cone(self.where(self.fixed), no_rows(space.width))), space.row(self.slack)
        if (point := face.violating(row)) is not None:
            raise InputError(f"{constraint} is not valid on the face: it fails at {space.point(point).assignment()}")

    def values(self, expression: Polynomial) -> Matrix:
        """A positive multiple of its values on all generators."""
        return product(self.generators, self.space.row(expression))

    def where(self, names: Iterable[str]) -> Matrix:
        """Generators of the part where these variables keep their values."""
        held, subject = {name: self.fixed[name] for name in names}, self.seen.given
        if self.inside.isdisjoint(held):  # a face of the hull
            rows = matrix([self.space.row(self.departure[name]) for name in held], self.space.width)
            part = self.generators[~product(self.generators, rows.T).any(axis=1)]
        elif isinstance(subject, Model):
            domains = {name: d.within(held.get(name), held.get(name)) for name, d in subject.domains.items()}
            part = _generators(model_of(replace(formulation_of(subject), domains=domains)).hull())
        else:
            part = _generators(self.hull & [Variable(name) == value for name, value in held.items()])
        return part if part[:, 0].any() else part[:0]

    def coefficients(self, slack: Polynomial, freed: Sequence[str], generators: Matrix, stem: str) -> Polyhedron:
        """The alpha for which slack - sum(alpha_j departure_j) is nonnegative on the generators."""
        parts = [slack, *(-self.departure[name] for name in freed)]
        whole = coprime(part.terms.get(monomial, 0) for part in parts for monomial in self.space.monomials)
        rows = distinct(product(generators, matrix([whole], len(whole)).reshape(len(parts), -1).T))
        system = System.from_cone(Cone(rows, no_rows(len(parts))))
        return polyhedron_of(Space(coefficient_names(stem, freed)), Descriptions(system, None))

    def _is_binary(self, name: str) -> bool:
        return bool(((self.values(Variable(name)) == 0) | (self.values(1 - Variable(name)) == 0)).all())

    def indicators(self) -> dict[str, str]:
        """For fixed variables that are not binary, a fixed binary one that forces each to 0 wherever it is 0."""
        binary = [name for name in self.fixed if self._is_binary(name)]
        pairs: dict[str, str] = {}
        for x in (name for name in self.fixed if name not in binary):
            used = (self.values(Variable(x)) != 0) & (self.generators[:, 0] != 0)
            switches = (y for y in binary if y not in pairs.values() and self.values(Variable(y))[used].all())
            if used.any() and (y := next(switches, None)) is not None:
                pairs[x] = y
        return pairs


def lift(
    subject: ConvexSet,
    inequality: Inequality,
    order: Variables | None = None,
    *,
    fixed: Values | Variables | None = None,
) -> Constraint:
    """Sequential lifting: free the fixed variables one at a time, each with the best coefficient.

    A variable and its indicator, a binary that forces it to 0, are freed together where the first of them stands.
    Such a pair, or an integer fixed inside its range, can have several best liftings. The one that is steepest in the
    variable is taken; `lifting_cone` has them all.

    fixed: a dict of values, or variables that are 0. By default those in `order`, or all that the inequality lacks.

    >>> from polyrlt.problems import Knapsack
    >>> m = Knapsack([5, 5, 5, 3, 8], 14)
    >>> lift(m, "x1 + x2 + x3 <= 2", "x4, x5")
    x1 + x2 + x3 + x5 <= 2
    """
    with Task("lifting") as task:
        start = _Start(subject, inequality, order if fixed is None else fixed)
        waiting = list(start.fixed if order is None else as_names(order, start.fixed))
        if len(waiting) < len(start.fixed):
            raise InputError(f"the order leaves out {next(name for name in start.fixed if name not in waiting)}")
        slack, pairs = start.slack, {name: pair for pair in start.indicators().items() for name in pair}
        while waiting:
            freed = pairs.get(waiting[0], waiting[:1])
            waiting = [name for name in waiting if name not in freed]
            part = start.where(waiting)
            for name in freed:
                departure = start.departure[name]
                if start.values(departure).any() and not product(part, start.space.row(departure)).any():
                    raise InputError(f"{name} cannot change while {', '.join(waiting)} stay fixed; lift it later")
            if not (choices := start.coefficients(slack, freed, part, "alpha").vertices):
                raise InputError(f"no coefficient of {freed[0]} is valid on both sides of {start.fixed[freed[0]]}")
            slack -= Polynomial.sum(alpha * start.departure[name] for alpha, name in zip(max(choices), freed))
            task.step()
    return start.space.constraint(start.space.row(slack))


def lifting_cone(
    subject: ConvexSet, inequality: Inequality, *, fixed: Values | Variables | None = None, stem: str = "alpha"
) -> FacetCone:
    """Simultaneous lifting: all coefficients alpha for which slack - sum(alpha_j |x_j - fixed_j|) >= 0 is valid.

    Its vertices are the maximal liftings; `.facets()` lists those that are facets. A variable that is fixed inside
    its range has x_j - fixed_j in place of the absolute value.

    >>> from polyrlt.problems import Knapsack
    >>> lifting_cone(Knapsack([4, 4, 4, 5, 5], 11), "x1 + x2 + x3 <= 2").facets()
    x1 + x2 + x3 + x4 + x5 <= 2
    """
    with Task("lifting"):
        start = _Start(subject, inequality, fixed)
        polyhedron = start.coefficients(start.slack, list(start.fixed), start.generators, stem)
    pairs = list(zip(map(Variable, polyhedron.variables), start.departure.values()))
    coefficients = [
        start.slack.terms.get(monomial, 0) - Polynomial.sum(alpha * d.terms.get(monomial, 0) for alpha, d in pairs)
        for monomial in start.space.monomials
    ]
    return FacetCone(start.seen, polyhedron, coefficients)
