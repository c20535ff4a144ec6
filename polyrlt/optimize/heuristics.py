"""Feasible points near a relaxation's optimum."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction

from polyrlt.algebra.numbers import Rational
from polyrlt.algebra.polynomial import Polynomial, Variable
from polyrlt.base.progress import pulse
from polyrlt.models.domain import Domain
from polyrlt.models.formulation import Formulation
from polyrlt.optimize.feasibility import Values
from polyrlt.polyhedra.polyhedron import Polyhedron

NEARLY_TIGHT = 1e-6  # only ever chooses which point to try


def nearest(domain: Domain, value: Rational) -> Rational:
    if value in domain:
        return value
    ends = [end for part in domain.around(value) for end in (part.lower, part.upper) if end is not None]
    return min(ends, key=lambda end: abs(Fraction(end - value)))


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
        pulse()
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


def simplified(formulation: Formulation, point: Values) -> Iterator[Values]:
    """The point in ever simpler fractions."""
    domains = formulation.domains
    for most in (10**4, 10**3, 100, 10):
        yield {name: nearest(domains[name], Fraction(value).limit_denominator(most)) for name, value in point.items()}


def polished(formulation: Formulation, point: Values) -> Iterator[Values]:
    """Exact optima that a nearly optimal point may stand for: simple fractions, or a quadratic's stationary point."""
    domains = formulation.domains
    yield from simplified(formulation, point)
    fixed = {name: point[name] for name in formulation.discrete}
    goal = formulation.objective.substitute(fixed)
    if formulation.is_linear and goal.degree == 2 and not formulation.has_roots:
        rows = [row.constraint.substitute(fixed) for row in (*formulation.rows, *formulation.bounds())]
        tight = [row.slack for row in rows if row.variables and row.slack.at(point) < NEARLY_TIGHT]
        lagrangian = goal + Polynomial.sum(Variable(formulation.fresh(f"y{k}")) * s for k, s in enumerate(tight))
        stationary = [lagrangian.derivative({name: 1}) == 0 for name in formulation.continuous]
        if (found := Polyhedron([rows, stationary, [slack == 0 for slack in tight]]).minimize(0).point) is not None:
            yield {**point, **{name: value for name, value in found.items() if name in domains}}
