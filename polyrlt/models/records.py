"""Polynomials and models as plain JSON data, for certificates and saved results."""

from __future__ import annotations

from typing import Any

from polyrlt.algebra.numbers import rational
from polyrlt.algebra.parse import as_names
from polyrlt.algebra.polynomial import Constraint, Polynomial, Variable, collect
from polyrlt.base.errors import unknown
from polyrlt.base.pace import paced
from polyrlt.models.domain import Domain
from polyrlt.models.formulation import Formulation, Row


def polynomial_data(polynomial: Polynomial) -> list[Any]:
    """
    >>> polynomial_data(Variable("x") ** 2 / 2 - 1)
    [['1/2', ['x', 'x']], ['-1', []]]
    """
    return [[str(c), list(monomial)] for monomial, c in paced(polynomial.terms.items())]


def polynomial_from(data: Any) -> Polynomial:
    return Polynomial(collect((tuple(sorted(Variable(v).name for v in names)), rational(c)) for c, names in data))


def constraint_data(constraint: Constraint) -> dict[str, Any]:
    return {"body": polynomial_data(constraint.body), "sense": constraint.sense}


def constraint_from(data: Any) -> Constraint:
    if data["sense"] not in ("<=", ">=", "="):
        raise unknown("sense", data["sense"], ("<=", ">=", "="))
    return Constraint(polynomial_from(data["body"]), data["sense"])


def row_data(row: Row) -> dict[str, Any]:
    return {"name": row.name, **constraint_data(row.constraint)}


def row_from(data: Any) -> Row:
    return Row(str(data["name"]), constraint_from(data))


def _variable_data(name: str, domain: Domain) -> dict[str, Any]:
    if domain.listed is not None:
        return {"name": name, "values": list(map(str, domain.listed))}
    lower, upper = (None if end is None else str(end) for end in (domain.lower, domain.upper))
    return {"name": name, "lower": lower, "upper": upper, "integer": domain.integer}


def formulation_data(formulation: Formulation) -> dict[str, Any]:
    """The feasible set; the objective is not part of it."""
    variables = [_variable_data(name, domain) for name, domain in paced(formulation.domains.items())]
    return {"variables": variables, "constraints": [row_data(row) for row in formulation.rows]}


def formulation_from(data: Any) -> Formulation:
    names = as_names([Variable(v["name"]) for v in data["variables"]])
    domains = {
        name: Domain.of_values(v["values"])
        if "values" in v
        else Domain.between(v["lower"], v["upper"], bool(v["integer"]))
        for name, v in zip(names, data["variables"])
    }
    formulation = Formulation(domains, tuple(map(row_from, data["constraints"])))
    formulation.read_constraints([row.constraint for row in formulation.rows])
    return formulation
