"""Models, relaxations and polyhedra, each seen as one of the others."""

from __future__ import annotations

from fractions import Fraction
from typing import Literal

from polyrlt.algebra.numbers import rational
from polyrlt.algebra.parse import Variables, as_names
from polyrlt.algebra.polynomial import Polynomial
from polyrlt.base.errors import InputError, excerpt
from polyrlt.models.domain import BINARY, Domain, term_range, value_range
from polyrlt.models.formulation import Formulation, Row
from polyrlt.models.fractional_powers import approximated
from polyrlt.models.model import Model, formulation_of, model_of
from polyrlt.polyhedra.core import Directives
from polyrlt.polyhedra.polyhedron import Polyhedron, core_of
from polyrlt.rlt.relaxation import Relaxation, products_of

ConvexSet = Model | Relaxation | Polyhedron  # a model stands for its hull


def source_of(subject: Model | Relaxation) -> Formulation:
    """A model's formulation, or the one that a relaxation was made from."""
    return products_of(subject).formulation if isinstance(subject, Relaxation) else formulation_of(subject)


def as_polyhedron(subject: ConvexSet) -> Polyhedron:
    """A model's hull, or a relaxation in all its variables; a linear objective comes along."""
    if isinstance(subject, Polyhedron):
        return subject
    if isinstance(subject, Relaxation):
        polyhedron, objective = subject.lifted, subject.linearize(source_of(subject).objective)
    elif isinstance(subject, Model):
        polyhedron, objective = subject.hull(), subject.objective
    else:
        raise InputError(f"expected a model, a relaxation or a polyhedron, not {excerpt(subject)}")
    if objective.degree == 1:
        core_of(polyhedron).directives = Directives(objective=objective, sense=source_of(subject).sense)
    return polyhedron


def as_formulation(subject: ConvexSet) -> Formulation:
    """A model as it is; a relaxation or a polyhedron as a linear program in free variables."""
    if isinstance(subject, Model):
        return source_of(subject)
    polyhedron = as_polyhedron(subject)
    rows = tuple(Row(f"c{k}", constraint) for k, constraint in enumerate(core_of(polyhedron).constraints(), 1))
    objective, sense = core_of(polyhedron).directives.objective or Polynomial(), core_of(polyhedron).directives.sense
    if isinstance(subject, Relaxation):
        objective = subject.linearize(source_of(subject).objective)
    return Formulation(dict.fromkeys(polyhedron.variables, Domain()), rows, objective, sense)


def _absorbed(domain: Domain, side: Polynomial) -> Domain | None:
    """The domain under a row in its variable alone; None if that would round the bound, or leave no value."""
    slope = side.coefficient(side.variables[0])
    end = rational(Fraction(-side.constant) / slope)
    narrower = domain.within(end, None) if slope > 0 else domain.within(None, end)
    if narrower == domain:
        return domain
    return None if narrower.is_empty or domain.is_binary or (domain.integer and end.denominator > 1) else narrower


def from_polyhedron(polyhedron: Polyhedron, binary: bool | Variables, integer: bool | Variables) -> Model:
    core, plain = core_of(polyhedron), as_formulation(polyhedron)
    if binary is True and integer is True:
        raise InputError("binary and integer cannot both be True; list the variables of one of them")
    domains, kinds = dict(plain.domains), ((integer, Domain(integer=True)), (binary, BINARY))
    for chosen, domain in sorted(kinds, key=lambda kind: kind[0] is not True):
        names = plain.domains if chosen is True else () if chosen is False else as_names(chosen, plain.domains)
        domains |= dict.fromkeys(names, domain)
    rows: list[Row] = []
    for row in plain.rows:
        own = row.slack.variables
        if len(own) == 1 and not row.is_equation and (narrower := _absorbed(domains[own[0]], row.slack)):
            domains[own[0]] = narrower
        else:
            rows.append(Row(f"c{len(rows) + 1}", row.constraint))
    objective = Polynomial(plain.objective.terms)
    return model_of(Formulation(domains, tuple(rows), objective, plain.sense, core.owner), core.name)


def as_relaxation(subject: Model | Relaxation, factors: Literal["bounds", "all"] = "bounds") -> Relaxation:
    """A relaxation as it is; for a model, the products of its own degree, and at least of degree 2."""
    if isinstance(subject, Model):
        return subject.rlt(degree=max(2, approximated(source_of(subject)).degree), factors=factors)
    if not isinstance(subject, Relaxation):
        raise InputError(f"expected a model or a relaxation, not {excerpt(subject)}")
    return subject


def linear_formulation(relaxation: Relaxation) -> Formulation:
    """The model's own variables as they are declared, the products within their ranges, and the linearized rows."""
    formulation, lifting = products_of(relaxation).formulation, products_of(relaxation).lifting
    domains = dict(formulation.domains)
    for name, monomial in list(zip(relaxation.variables, lifting.monomials[1:]))[len(domains) :]:
        domains[name] = Domain.between(*term_range(monomial, 1, formulation.domains))
    own = {row.name for row in formulation.rows}
    rows = []
    for k, (factors, origin) in enumerate(lifting.products, 1):
        row, is_own = lifting.space.constraint_of(lifting.system, k - 1), not factors and origin.name in own
        if is_own or len(row.variables) > 1 or any(value_range(side, domains)[0] < 0 for side in row.sides):
            rows.append(Row(origin.name if is_own else f"product{k}", row))
    objective = relaxation.linearize(formulation.objective)
    return Formulation(domains, tuple(rows), objective, formulation.sense, formulation.owner)
