"""The bound that a relaxation gives on the objective."""

from __future__ import annotations

from fractions import Fraction
from math import floor
from typing import Any

from polyrlt.base.errors import InputError, excerpt, unknown
from polyrlt.base.progress import Task
from polyrlt.engines.highs import FloatProgram
from polyrlt.engines.lp import LinearProgram
from polyrlt.engines.matrices import Matrix
from polyrlt.engines.safe import guessed_optimum, lower_bound, rounded_duals
from polyrlt.engines.solution import Solution, value_at
from polyrlt.models.domain import term_range
from polyrlt.models.model import Model
from polyrlt.optimize.answers import Bound
from polyrlt.polyhedra.space import Space
from polyrlt.rlt.relaxation import Relaxation

VERTEX_COLUMNS = 2500  # beyond this, finding a vertex costs many times more than finding the value
EXACT_COLUMNS = 700  # exact pivots solve dense systems of this order in a fraction of a second


def _safe_value(relaxation: Relaxation, program: FloatProgram, row: Matrix) -> Fraction | float:
    """The box holds all true products, so the value bounds the model even where the relaxation leaves it."""
    formulation, lifting = relaxation._formulation, relaxation._lifting
    domains = formulation.tightened(n for n, domain in formulation.domains.items() if not domain.is_bounded).domains
    box = [term_range(monomial, 1, domains) for monomial in lifting.monomials[1:]]
    return lower_bound(lifting.system, row, rounded_duals(program), box)


def _minimize(relaxation: Relaxation, row: Matrix, guarantee: str) -> Solution | Fraction:
    """The exact solution, or a safe bound."""
    program = LinearProgram(relaxation._lifting.system)
    hurried = guarantee == "safe" or (guarantee == "auto" and program.n > EXACT_COLUMNS)
    if hurried and program.proposer.solve(row[1:], basis=program.n <= VERTEX_COLUMNS) == "optimal":
        if solution := guessed_optimum(program.proposer, row):
            return solution
        if isinstance(value := _safe_value(relaxation, program.proposer, row), Fraction):
            return value
    return program.minimize(row)


def bound(
    subject: Model | Relaxation, level: int | None = None, *, guarantee: str = "auto", sdp: bool = False, **options: Any
) -> Bound:
    """Optimise the objective over a relaxation, or over `model.rlt(level, **options)`.

    guarantee: "exact", "safe" (quicker), or "auto", which is exact up to 700 variables.
    sdp: add the semidefinite constraint; the result is then numeric.

    >>> m = Model()
    >>> x = m.binary("x", 2)
    >>> m.add("6 x1 + 3 x2 >= 2", "x1 + x2 <= 1")
    >>> m.minimize(x[1] + x[2])
    >>> m.bound(1)
    RLT level 1 gives the lower bound 5/7, about 0.7142857143 (exact)
    """
    if guarantee not in ("auto", "exact", "safe"):
        raise unknown("guarantee", guarantee, ("auto", "exact", "safe"))
    if isinstance(subject, Model):
        subject = subject.rlt(level, **options)
    elif not isinstance(subject, Relaxation) or level is not None or options:
        raise InputError(f"expected a model with a level, or a relaxation alone, not {excerpt(subject)}")
    if sdp and guarantee != "auto":
        raise InputError(f"a semidefinite bound is numeric, and cannot be {guarantee}")
    if sdp:
        from polyrlt.optimize import conic  # which holds its results against this function's

        return conic.sdp(subject)
    names, subject = subject._formulation.space.variables, subject._working
    with Task("bounding"):
        formulation, space = subject._formulation, subject._lifting.space
        objective = formulation.sign * subject.linearize(formulation.objective)
        row = space.row(objective)
        scale = space.scale(objective)
        found = _minimize(subject, row, guarantee)
    if isinstance(found, Fraction):
        short = Fraction(floor(found * scale * 10**9), 10**9)  # rounded outward, so that it stays a bound
        return Bound("optimal", formulation.sign * short, "safe", formulation.sense, subject.name)
    if found.status != "optimal" or found.point is None:
        return Bound(found.status, None, "exact", formulation.sense, subject.name)
    point = (
        space.point(found.point)
        if formulation.space.variables == names
        else Space(names).point(found.point[: len(names) + 1])
    )
    value = formulation.sign * scale * value_at(row, found.point)
    return Bound("optimal", value, "safe" if subject._rounded else "exact", formulation.sense, subject.name, point)
