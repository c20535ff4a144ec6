"""Feasible points near a relaxation's optimum."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from fractions import Fraction

from polyrlt.algebra.numbers import Rational
from polyrlt.algebra.polynomial import Polynomial
from polyrlt.polyhedra.polyhedron import Polyhedron
from polyrlt.rlt.domain import Domain
from polyrlt.rlt.exponents import least_at
from polyrlt.rlt.formulation import Formulation

Values = Mapping[str, Rational]


def nearest(domain: Domain, value: Rational) -> Rational:
    if value in domain:
        return value
    ends = [end for part in domain.around(value) for end in (part.lower, part.upper) if end is not None]
    return min(ends, key=lambda end: abs(Fraction(end - value)))


def violation(formulation: Formulation, point: Values) -> Fraction:
    """By how much the rows fail at most; 0 proves the point feasible for them."""
    sides = (s for row in formulation.rows for s in ([row.slack, -row.slack] if row.is_equation else [row.slack]))
    return max([Fraction(0), *(-least_at(side, point) for side in sides)])


def _cover(polynomials: list[Polynomial], fixed: set[str], last: bool) -> set[str]:
    """With these variables fixed too, all the polynomials are linear."""
    while busy := Counter(
        v
        for p in polynomials
        for m in p.terms
        for free in [[v for v in m if v not in fixed]]
        if len(free) > 1
        for v in free
    ):
        fixed = fixed | {max(reversed(busy) if last else busy, key=busy.__getitem__)}
    return fixed


def candidates(formulation: Formulation, point: Values, thorough: bool) -> Iterator[Values]:
    """The point rounded; then, with enough variables fixed to leave a linear program, that program's optimum."""
    domains = formulation.domains
    point = {name: nearest(domain, point[name]) for name, domain in domains.items()}
    yield point
    if not thorough or not formulation.continuous or formulation.has_roots:
        return
    goal = formulation.sign * formulation.objective
    covers = {
        frozenset(_cover([goal, *(row.slack for row in formulation.rows)], set(formulation.discrete), k))
        for k in (False, True)
    }
    for cover in sorted(covers, key=sorted):
        if free := [name for name in domains if name not in cover]:
            fixed = {name: point[name] for name in cover}
            rows = [row.constraint.substitute(fixed) for row in (*formulation.rows, *formulation.bounds())]
            if (best := Polyhedron(rows, free).minimize(goal.substitute(fixed))).point is not None:
                yield fixed | dict(best.point.items())
