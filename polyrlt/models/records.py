"""Polynomials and models as plain data, for certificates, saved results and pickles.

With `text` the numbers are written out, which every JSON reader keeps exact. Without it they stay as they are.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NotRequired, TypedDict, cast

from polyrlt.algebra.numbers import Rational, rational
from polyrlt.algebra.parse import as_names, as_polynomial
from polyrlt.algebra.polynomial import Constraint, Polynomial, Relation, Variable, collect
from polyrlt.base.errors import unknown
from polyrlt.base.pace import paced
from polyrlt.models.data import Parametric
from polyrlt.models.domain import Domain
from polyrlt.models.formulation import Formulation, Row

NumberData = str | Rational
PolynomialData = list[list[NumberData | list[str]]]  # each term is [coefficient, variables]


class ConstraintData(TypedDict):
    body: PolynomialData
    sense: Relation


class RowData(ConstraintData):
    name: str


class VariableData(TypedDict):
    """Either the values, or the other three."""

    name: str
    values: NotRequired[list[NumberData]]
    lower: NotRequired[NumberData | None]
    upper: NotRequired[NumberData | None]
    integer: NotRequired[bool]


class FormulationData(TypedDict):
    variables: list[VariableData]
    constraints: list[RowData]


class ParametricData(TypedDict):
    """What a model has in its data symbols. A row is given by its position and its body."""

    samples: list[tuple[str, NumberData]]
    groups: dict[str, list[str]]
    rows: list[tuple[int, PolynomialData]]
    bounds: dict[str, list[PolynomialData | None]]
    objective: PolynomialData | None


def number_data(number: Rational, text: bool) -> NumberData:
    return str(number) if text else number


def polynomial_data(polynomial: Polynomial, text: bool = True) -> PolynomialData:
    """
    >>> polynomial_data(Variable("x") ** 2 / 2 - 1)
    [['1/2', ['x', 'x']], ['-1', []]]
    """
    return [[str(c) if text else c, list(monomial)] for monomial, c in paced(polynomial.terms.items())]


def polynomial_from(data: PolynomialData) -> Polynomial:
    terms = cast("Sequence[tuple[NumberData, list[str]]]", data)  # JSON writes a pair as a list
    return Polynomial(collect((tuple(sorted(Variable(v).name for v in names)), rational(c)) for c, names in terms))


def constraint_data(constraint: Constraint, text: bool = True) -> ConstraintData:
    return {"body": polynomial_data(constraint.body, text), "sense": constraint.sense}


def constraint_from(data: ConstraintData) -> Constraint:
    if data["sense"] not in ("<=", ">=", "="):
        raise unknown("sense", data["sense"], ("<=", ">=", "="))
    return Constraint(polynomial_from(data["body"]), data["sense"])


def row_data(row: Row, text: bool = True) -> RowData:
    return {"name": row.name, **constraint_data(row.constraint, text)}


def row_from(data: RowData) -> Row:
    return Row(str(data["name"]), constraint_from(data))


def _variable_data(name: str, domain: Domain, text: bool) -> VariableData:
    if domain.listed is not None:
        return {"name": name, "values": [number_data(value, text) for value in domain.listed]}
    lower, upper = (None if end is None else number_data(end, text) for end in (domain.lower, domain.upper))
    return {"name": name, "lower": lower, "upper": upper, "integer": domain.integer}


def formulation_data(formulation: Formulation, text: bool = True) -> FormulationData:
    """The feasible set; the objective is not part of it."""
    variables = [_variable_data(name, domain, text) for name, domain in paced(formulation.domains.items())]
    return {"variables": variables, "constraints": [row_data(row, text) for row in formulation.rows]}


def formulation_from(data: FormulationData) -> Formulation:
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


def parametric_data(data: Parametric, text: bool) -> ParametricData:
    def written(polynomial: Polynomial | None) -> PolynomialData | None:
        return None if polynomial is None else polynomial_data(polynomial, text)

    return {
        "samples": [(name, number_data(value, text)) for name, value in data.samples.items()],
        "groups": data.groups,
        "rows": [(k, polynomial_data(row.body, text)) for k, row in data.rows.items()],
        "bounds": {name: list(map(written, ends)) for name, ends in data.bounds.items()},
        "objective": written(data.objective),
    }


def parametric_from(saved: ParametricData, formulation: Formulation) -> Parametric:
    data = Parametric({name: rational(value) for name, value in saved["samples"]}, dict(saved["groups"]))
    symbols = data.symbols

    def read(terms: PolynomialData) -> Polynomial:
        return as_polynomial(polynomial_from(terms), formulation.domains, symbols)

    data.rows = {k: Constraint(read(body), formulation.rows[k].constraint.sense) for k, body in saved["rows"]}
    for name, (lower, upper) in saved["bounds"].items():
        data.bounds[name] = None if lower is None else read(lower), None if upper is None else read(upper)
    data.objective = None if saved["objective"] is None else read(saved["objective"])
    return data
