"""When a point counts as a solution: what the tolerance may forgive, and a proof that a true solution is near."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from fractions import Fraction
from math import lcm, prod

from polyrlt.algebra.numbers import Rational, absolute
from polyrlt.algebra.polynomial import Constraint, Polynomial, Variable
from polyrlt.algebra.roots import power_bounds, root_of
from polyrlt.base.progress import pulse
from polyrlt.models.domain import Domain
from polyrlt.models.formulation import Formulation, bound_rows
from polyrlt.models.fractional_powers import below, least_at
from polyrlt.polyhedra.oracle import Shadow
from polyrlt.polyhedra.space import Space

Values = Mapping[str, Rational]
RADII = [Fraction(1, 10**k) for k in (6, 9, 3)]  # of the neighbourhoods tried, as shares of each variable's size
MOST_ROOT = 1000  # radicals are compared up to this common index


def _bases(polynomial: Polynomial) -> set[str]:
    """Its variables, with those under roots."""
    return {root[0] if (root := root_of(name)) else name for name in polynomial.variables}


def _least(side: Polynomial, point: Values) -> Fraction:
    """Like `least_at`, but radicals with a rational ratio cancel first, so that sqrt(8) - 2 sqrt(2) is 0."""
    if (value := least_at(side, point)) >= 0:
        return value
    roots = {name: root for name in side.variables if (root := root_of(name))}
    if not 1 < (index := lcm(*(f.denominator for _, f in roots.values()))) <= MOST_ROOT:
        return value
    merged: dict[Fraction, Fraction] = {}  # coefficients by radicand
    for monomial, c in side.terms.items():
        radicand = Fraction(prod(point[roots[v][0]] ** int(roots[v][1] * index) for v in monomial if v in roots))
        coefficient = Fraction(c * prod(point[v] for v in monomial if v not in roots))
        for known in merged:
            low, high = power_bounds(radicand / known, Fraction(1, index))
            if low == high:
                merged[known] += coefficient * low
                break
        else:
            merged |= {radicand: coefficient} if radicand else {}
    return max(value, Fraction(sum(c * power_bounds(r, Fraction(1, index))[c < 0] for r, c in merged.items())))


def violation(formulation: Formulation, point: Values) -> Fraction:
    """By how much the rows fail at most; 0 proves the point feasible for them."""
    return max([Fraction(0), *(-_least(side, point) for side in formulation.sides)])


def is_forgivable(formulation: Formulation, point: Values, tolerance: Rational) -> bool:
    """Whether each row holds, or is within the tolerance and curved even with the discrete variables fixed.

    For a row whose coefficients are all below 1, the tolerance shrinks with them.
    """
    for side in formulation.sides:
        if (miss := -_least(side, point)) > tolerance:
            return False
        if miss > 0:
            rest = side.substitute({name: point[name] for name in formulation.discrete})
            if formulation.is_affine(rest) or _bases(rest).isdisjoint(formulation.continuous):
                return False
            if miss > tolerance * max(map(absolute, rest.terms.values())):
                return False
    return True


def _linearized(side: Polynomial, point: Values, box: Mapping[str, Domain]) -> tuple[Polynomial, Rational]:
    """An affine function, and by how much the side can differ from it on the box."""
    centred = {name: Variable(name) + point[name] for name in _bases(side)}
    reach = {name: Fraction(box[name].upper or 0) - Fraction(box[name].lower or 0) for name in centred}
    low, high = ((sign * below(sign * side, box)).substitute(centred) for sign in (1, -1))
    affine = Polynomial({monomial: c for monomial, c in low.terms.items() if len(monomial) <= 1})
    errors = (sum(absolute(c) * prod(reach[v] for v in m) for m, c in (p - affine).terms.items()) for p in (low, high))
    return affine.substitute({name: Variable(name) - point[name] for name in affine.variables}), max(errors)


def _is_solvable(sides: Iterable[Polynomial], point: Values, box: Mapping[str, Domain], free: list[str]) -> bool:
    """By Kakutani's theorem the rows have a solution in the box if their linearizations do, for all errors.

    The errors that can be met form a convex set, so the corners of a cross-polytope around them are enough.
    """
    wanted = {side >= 0: side for side in sides}
    rows: list[Constraint] = [row.constraint for name in free for row in bound_rows(name, box[name])]
    curved: dict[Constraint, tuple[Polynomial, Rational]] = {}
    for side in wanted.values():
        affine, error = _linearized(side, point, box)
        if error and (-side >= 0) in wanted:
            curved.setdefault(side == 0, (affine, error))
        else:
            rows.append(affine >= error)
    space, equations = Space(free), list(curved.values())
    for corner, sign in [(k, sign) for k in range(len(equations)) for sign in (1, -1)] or [(0, 0)]:
        pulse()
        moved = [affine == (k == corner) * sign * len(equations) * error for k, (affine, error) in enumerate(equations)]
        if Shadow(space.system(rows + moved)).any_point() is None:
            return False
    return True


def has_solution_near(formulation: Formulation, point: Values, *more: Polynomial) -> bool:
    """True proves that a point with the same discrete values meets all the rows, and has `more` nonnegative."""
    domains = formulation.domains
    inner = [name for name in formulation.continuous if point[name] not in domains[name].interval]
    for free in filter(None, dict.fromkeys(map(tuple, (inner, formulation.continuous)))):
        fixed = {name: point[name] for name in domains if name not in free}
        sides = [side.substitute(fixed) for side in (*formulation.sides, *more)]
        sides = [side for side in sides if not _bases(side).isdisjoint(free) or _least(side, point) < 0]
        for radius in RADII:
            box = {name: Domain(value, value) for name, value in fixed.items()}
            for name in free:
                step = radius * (absolute(point[name]) + 1)
                box[name] = domains[name].within(point[name] - step, point[name] + step)
            if _is_solvable(sides, point, box, list(free)):
                return True
    return False
