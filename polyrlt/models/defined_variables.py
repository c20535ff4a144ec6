"""Continuous variables that an equation defines, such as w in w = x1 x2. They need no search."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from math import lcm

import numpy as np

from polyrlt.algebra.polynomial import Constraint, Polynomial, Variable
from polyrlt.engines.cones import Cone
from polyrlt.engines.matrices import Matrix, magnitude, narrow, primitive, roomy
from polyrlt.models.formulation import Formulation, Row, bound_rows
from polyrlt.polyhedra.space import Space


def _definition(row: Row, candidates: set[str], known: set[str]) -> tuple[str, Polynomial] | None:
    """The one variable of an equation that is not `known`, if it stands alone, and what it equals."""
    slack = row.slack
    unknown = Counter(name for monomial in slack.terms for name in monomial if name not in known)
    if not row.is_equation or unknown.total() != 1:
        return None
    (name,) = unknown
    if name not in candidates or (name,) not in slack.terms:
        return None
    return name, Variable(name) - slack / slack.terms[name,]


def without_defined(formulation: Formulation) -> tuple[Formulation, dict[str, Polynomial]]:
    """The model without the continuous variables that are polynomials in the discrete ones, and those polynomials."""
    known, candidates = set(formulation.discrete), set(formulation.continuous)
    definitions: dict[str, Polynomial] = {}
    rows, before = list(formulation.rows), -1
    while candidates and before < len(definitions):
        before, kept = len(definitions), []
        for row in rows:
            if found := _definition(row, candidates, known):
                name, value = found
                definitions[name] = substituted(value, definitions)
                known.add(name)
                kept += bound_rows(name, formulation.domains[name])
            else:
                kept.append(row)
        rows = kept
    if not definitions:
        return formulation, {}
    rows = [Row(r.name, Constraint(substituted(r.constraint.body, definitions), r.constraint.sense)) for r in rows]
    domains = {name: domain for name, domain in formulation.domains.items() if name not in definitions}
    return replace(formulation, domains=domains, rows=tuple(rows), objective=Polynomial()), definitions


def substituted(polynomial: Polynomial, definitions: Mapping[str, Polynomial]) -> Polynomial:
    used = {name: definitions[name] for name in polynomial.variables if name in definitions}
    return polynomial.substitute(used) if used else polynomial


def with_defined(piece: Cone, source: Space, target: Space, definitions: dict[str, Polynomial]) -> Cone:
    """Generators in all variables. The variables in products are bounded, so only linear terms follow a ray."""
    if not definitions:
        return piece
    degree = max(1, *(p.degree for p in definitions.values()))
    scale = lcm(*(c.denominator for p in definitions.values() for c in p.terms.values()))
    weight = max(sum(abs(int(c * scale)) for c in p.terms.values()) for p in definitions.values()) + scale

    def extended(rows: Matrix) -> Matrix:
        rows = roomy(rows, weight * max(1, magnitude(rows)) ** degree)
        t = np.where(rows[:, 0] == 0, 1, rows[:, 0])
        result = np.zeros((len(rows), target.width), dtype=rows.dtype)
        result[:, [0, *map(target.columns.__getitem__, source.variables)]] = rows * (scale * t ** (degree - 1))[:, None]
        for name, polynomial in definitions.items():
            for monomial, c in polynomial.terms.items():
                values = rows[:, [source.columns[v] for v in monomial]].prod(axis=1) * t ** (degree - len(monomial))
                result[:, target.columns[name]] += np.where(
                    (rows[:, 0] == 0) & (len(monomial) != 1), 0, int(c * scale) * values
                )
        return primitive(narrow(result))

    return Cone(*map(extended, piece))
