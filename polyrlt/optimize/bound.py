"""The bound that a relaxation gives on the objective."""

from __future__ import annotations

from dataclasses import dataclass, field
from decimal import Context
from fractions import Fraction
from math import floor, inf
from typing import Any

import numpy as np

from polyrlt.algebra.notation import Typeset, latex_number, latex_words
from polyrlt.algebra.point import Point
from polyrlt.base.errors import InputError, excerpt, unknown
from polyrlt.base.progress import Task
from polyrlt.engines.highs import FloatProgram
from polyrlt.engines.lp import LinearProgram
from polyrlt.engines.matrices import Matrix, magnitude
from polyrlt.engines.safe import guessed_optimum, lower_bound, rounded_duals
from polyrlt.engines.solution import Solution, value_at
from polyrlt.polyhedra.space import Space
from polyrlt.rlt.domain import term_range
from polyrlt.rlt.model import Model
from polyrlt.rlt.relaxation import Relaxation

VERTEX_COLUMNS = 2500  # beyond this, finding a vertex costs many times more than finding the value
EXACT_COLUMNS = 700  # exact pivots solve dense systems of this order in a fraction of a second


@dataclass(frozen=True, repr=False)
class Bound(Typeset):
    """`status` is "optimal", "infeasible" or "unbounded".

    `guarantee` is "exact" for the relaxation's true optimum, "safe" for a proven bound that may fall a hair
    short of it, and "numeric" for a floating-point result that proves nothing.
    """

    status: str
    value: Fraction | float | None
    guarantee: str
    sense: str
    relaxation: str
    point: Point | None = field(default=None, compare=False)  # in all the relaxation's variables, if exact

    def __float__(self) -> float:
        side = 1 if self.sense == "minimize" else -1
        return float(self.value) if self.value is not None else side * (inf if self.status == "infeasible" else -inf)

    def _parts(self) -> tuple[str, str]:
        if self.value is None:
            return f"{self.relaxation} is {self.status}", "" if self.guarantee != "numeric" else " (numeric)"
        remark = {
            "exact": "exact",
            "safe": "safe: proved, perhaps not the optimum",
            "numeric": "numeric: not proved",
        }
        status = "" if self.status == "optimal" else f", {self.status}"
        kind = "lower" if self.sense == "minimize" else "upper"
        return f"{self.relaxation} gives the {kind} bound ", f" ({remark[self.guarantee]}{status})"

    def __repr__(self) -> str:
        before, after = self._parts()
        return before + ("" if self.value is None else written(self.value, self.guarantee)) + after

    def latex(self) -> str:
        before, after = (rf"\text{{{latex_words(part)}}}" for part in self._parts())
        if isinstance(self.value, Fraction) and self.guarantee == "exact" and self.value.denominator < 10**9:
            return before + latex_number(self.value) + after
        return before + ("" if self.value is None else rf"\text{{{written(self.value, self.guarantee)}}}") + after


def written(value: Fraction | float, guarantee: str = "exact") -> str:
    """
    >>> written(Fraction(5, 7)), written(Fraction(5, 4), "safe")
    ('5/7, about 0.7142857143', '1.25')
    """
    if isinstance(value, float):
        return f"{value:.8g}"
    about = Context(prec=10 if guarantee == "exact" else 30).divide(value.numerator, value.denominator)
    if value.denominator == 1 or guarantee != "exact":
        return str(value if value.denominator == 1 else about)
    return f"{value}, about {about}" if about != value else f"{value} = {about}"


def _safe_value(relaxation: Relaxation, program: FloatProgram, row: Matrix) -> Fraction | float:
    """The box holds all true products, so the value bounds the model even where the relaxation leaves it."""
    formulation, lifting = relaxation._formulation, relaxation._lifting
    domains = formulation.tightened(n for n, domain in formulation.domains.items() if not domain.is_bounded).domains
    box = [term_range(monomial, 1, domains) for monomial in lifting.monomials[1:]]
    duals = rounded_duals(program, np.array(program.solver.getSolution().row_dual), magnitude(row[1:]))
    return lower_bound(lifting.system, row, duals, box)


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


def bound(subject: Model | Relaxation, level: int | None = None, *, guarantee: str = "auto", **options: Any) -> Bound:
    """Optimise the objective over a relaxation, or over `model.rlt(level, **options)`.

    guarantee: "exact", "safe" (quicker), or "auto", which is exact up to 700 variables.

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
        subject = subject.rlt(1 if level is None else level, **options)
    elif not isinstance(subject, Relaxation) or level is not None or options:
        raise InputError(f"expected a model with a level, or a relaxation alone, not {excerpt(subject)}")
    names, subject = subject._formulation.space.variables, subject._working
    with Task("bounding"):
        formulation, space = subject._formulation, subject._lifting.space
        objective = formulation.sign * subject.linearize(formulation.objective)
        row = space.row(objective)
        scale = next((Fraction(c) / k for c, k in zip(objective.terms.values(), space.sparse_row(objective)[1])), 1)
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
