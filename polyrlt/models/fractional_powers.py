"""Rational exponents (Sherali and Adams, section 7.2): chords and tangents, rounded outward."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from math import prod

from polyrlt.algebra.numbers import Rational
from polyrlt.algebra.point import Point
from polyrlt.algebra.polynomial import Constraint, Monomial, Polynomial, Variable
from polyrlt.algebra.roots import power_bounds, root_of
from polyrlt.base.errors import InputError
from polyrlt.models.domain import Domain
from polyrlt.models.formulation import Formulation, Row


def _ends(name: str, domains: Mapping[str, Domain]) -> tuple[Rational, Rational]:
    lower, upper = domains[name].lower, domains[name].upper
    if lower is None or upper is None or lower < 0:
        raise InputError(f"{name} is in a term with a fractional power, and needs bounds 0 <= lower <= upper")
    return lower, upper


def chord(name: str, f: Fraction, domains: Mapping[str, Domain]) -> Polynomial:
    """(7.24): an affine function below x^f, and not below 0, on the variable's range."""
    lower, upper = _ends(name, domains)
    left, right = power_bounds(lower, f)[0], power_bounds(upper, f)[0]
    return left + (Variable(name) - lower) * ((right - left) / (upper - lower) if upper > lower else 0)


def tangent(name: str, f: Fraction, domains: Mapping[str, Domain]) -> Polynomial:
    """(7.25): an affine function above x^f, parallel to the chord."""
    if (slope := Fraction(chord(name, f, domains).coefficient(name))) <= 0:
        return Polynomial.of(power_bounds(_ends(name, domains)[1], f)[1])
    # The largest value of x^f - slope x.
    return slope * Variable(name) + (1 - f) * power_bounds(f / slope, f / (1 - f))[1]


def touching_point(name: str, f: Fraction, domains: Mapping[str, Domain]) -> Fraction:
    """(7.27), nearly."""
    slope = Fraction(chord(name, f, domains).coefficient(name))
    return power_bounds(f / slope, 1 / (1 - f))[0] if slope > 0 else Fraction(_ends(name, domains)[0])


def term_below(monomial: Monomial, coefficient: Rational, domains: Mapping[str, Domain]) -> Polynomial:
    """(7.28): a polynomial that is nowhere above the term."""
    if not any(map(root_of, monomial)):
        return Polynomial({monomial: coefficient})
    factors = []
    for name in monomial:
        _ends(root[0] if (root := root_of(name)) else name, domains)
        factors.append((chord if coefficient > 0 else tangent)(*root, domains) if root else Variable(name))
    return prod(factors, start=Polynomial.of(coefficient))


def below(polynomial: Polynomial, domains: Mapping[str, Domain]) -> Polynomial:
    return Polynomial.sum(term_below(monomial, c, domains) for monomial, c in polynomial.terms.items())


def least_at(polynomial: Polynomial, point: Point | Mapping[str, Rational]) -> Fraction:
    """The value at a point; rounded down if it has fractional powers."""
    values, total = dict(point.items()), Fraction(0)
    for monomial, c in polynomial.terms.items():
        total += c * prod(power_bounds(values[r[0]], r[1])[c < 0] if (r := root_of(v)) else values[v] for v in monomial)
    return total


def approximated(formulation: Formulation) -> Formulation:
    """(7.30): a polynomial program that relaxes this one on its box."""
    if not formulation.has_roots:
        return formulation
    domains, rows = formulation.domains, []
    for row in formulation.rows:
        sides = row.constraint.sides
        rooted = any(map(root_of, row.slack.variables))
        rows += [Row(row.name, Constraint(below(-side, domains), "<=")) for side in sides] if rooted else [row]
    objective = formulation.sign * below(formulation.sign * formulation.objective, domains)
    return replace(formulation, rows=tuple(rows), objective=objective)
