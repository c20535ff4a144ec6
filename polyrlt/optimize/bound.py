"""The bound that a relaxation gives on the objective."""

from __future__ import annotations

from fractions import Fraction
from math import floor
from typing import Literal, get_args

from polyrlt.algebra.point import Point
from polyrlt.base.errors import InputError, unknown
from polyrlt.base.progress import Task
from polyrlt.engines.highs import FloatProgram
from polyrlt.engines.lp import LinearProgram
from polyrlt.engines.matrices import Matrix
from polyrlt.engines.safe_bounds import guessed_optimum, lower_bound, rounded_duals
from polyrlt.engines.solution import Solution, value_at
from polyrlt.models.domain import term_range
from polyrlt.optimize.answers import Bound
from polyrlt.rlt.folding import Folded
from polyrlt.rlt.product_set import ProductSet
from polyrlt.rlt.products import lifted_names
from polyrlt.rlt.relaxation import Relaxation, products_of

Guarantee = Literal["auto", "exact", "safe"]

VERTEX_COLUMNS = 2500  # beyond this, finding a vertex costs many times more than finding the value
POINT_COLUMNS = 25_000  # an invariant optimum is written out for so many monomials
EXACT_COLUMNS = 700  # exact pivots solve dense systems of this order in a fraction of a second


def _safe_value(products: ProductSet, program: FloatProgram, row: Matrix) -> Fraction | float:
    """The box holds all true products, so the value bounds the model even where the relaxation leaves it."""
    formulation, lifting = products.formulation, products.lifting
    domains = formulation.tightened(n for n, domain in formulation.domains.items() if not domain.is_bounded).domains
    box = [term_range(monomial, 1, domains) for monomial in lifting.monomials[1:]]
    return lower_bound(lifting.system, row, rounded_duals(program), box)


def _minimize(products: ProductSet, row: Matrix, guarantee: Guarantee) -> Solution | Fraction:
    """The exact solution, or a safe bound."""
    program = LinearProgram(products.lifting.system)
    if isinstance(products.identities, Folded):
        program.proposer.sharpen()
    hurried = guarantee == "safe" or (guarantee == "auto" and program.n > EXACT_COLUMNS)
    if hurried and program.proposer.solve(row[1:], basis=program.n <= VERTEX_COLUMNS) == "optimal":
        if solution := guessed_optimum(program.proposer, row):
            return solution
        if isinstance(value := _safe_value(products, program.proposer, row), Fraction):
            return value
    return program.minimize(row)


def _point(products: ProductSet, found: Point, names: tuple[str, ...]) -> Point:
    """In the relaxation's variables; only in the model's `names` if others stood in for them, or they are too many."""
    formulation, identities = products.formulation, products.identities
    is_own = formulation.space.variables == names
    if not isinstance(identities, Folded):
        return found if is_own else Point(found[: len(names)], names)
    place = formulation.space.columns
    representatives = identities.unfolded(POINT_COLUMNS if is_own else 0) or {}
    extra = sorted((m for m in representatives if len(m) > 1), key=lambda m: (len(m), sorted(place[v] for v in m)))
    values = dict(zip(products.lifting.monomials[1:], found))
    chosen = [*(identities.representative((name,)) for name in names), *map(representatives.__getitem__, extra)]
    return Point((values.get(m, 0) for m in chosen), (*names, *lifted_names(formulation, extra)))


def bound(relaxation: Relaxation, guarantee: Guarantee, sdp: bool) -> Bound:
    if guarantee not in get_args(Guarantee):
        raise unknown("guarantee", guarantee, get_args(Guarantee))
    if sdp and guarantee != "auto":
        raise InputError(f"a semidefinite bound is numeric, and cannot be {guarantee}")
    if sdp:
        from polyrlt.optimize import conic  # which holds its results against this function's

        return conic.sdp(relaxation)
    names, products = products_of(relaxation).formulation.space.variables, products_of(relaxation).working
    with Task("bounding"):
        formulation, space = products.formulation, products.lifting.space
        objective = formulation.sign * products.lifting.linearize(formulation.objective)
        row = space.row(objective)
        scale = space.scale(objective)
        found = _minimize(products, row, guarantee)
    if isinstance(found, Fraction):
        short = Fraction(floor(found * scale * 10**9), 10**9)  # rounded outward, so that it stays a bound
        return Bound("optimal", formulation.sign * short, "safe", formulation.sense, relaxation.name)
    if found.status == "unbounded":
        return Bound("unbounded", None, "exact", formulation.sense, relaxation.name)
    if found.status == "infeasible":
        return Bound("infeasible", None, "exact", formulation.sense, relaxation.name)
    assert found.status == "optimal" and found.point is not None
    point = _point(products, space.point(found.point), names)
    value = formulation.sign * scale * value_at(row, found.point)
    return Bound("optimal", value, "safe" if products.rounded else "exact", formulation.sense, relaxation.name, point)
