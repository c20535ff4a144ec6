"""What one inequality is to a set. Dimensions come from optimisation and rank, never from a list of facets."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from polyrlt.algebra.notation import Typeset, latex_words
from polyrlt.algebra.parse import as_constraint
from polyrlt.algebra.point import Point
from polyrlt.algebra.polynomial import Constraint
from polyrlt.base.errors import InputError, excerpt
from polyrlt.base.progress import Task
from polyrlt.polyhedra.oracle import Oracle, Shadow
from polyrlt.polyhedra.polyhedron import Polyhedron
from polyrlt.polyhedra.space import Space
from polyrlt.rlt.integral import oracle_of
from polyrlt.rlt.model import Model
from polyrlt.rlt.relaxation import Relaxation


@dataclass(frozen=True, repr=False)
class Verdict(Typeset):
    """`verdict` is "facet", "face", "equation", "valid" (never tight) or "invalid".

    `dimension` is the set's and `face_dimension` that of where the inequality is tight: -1 for nowhere.
    An invalid inequality has a `counterexample` instead.
    """

    constraint: Constraint
    verdict: str
    dimension: int | None = None
    face_dimension: int | None = None
    counterexample: Point | None = None

    @property
    def is_valid(self) -> bool:
        return self.verdict != "invalid"

    @property
    def is_facet(self) -> bool:
        return self.verdict == "facet"

    def __bool__(self) -> bool:
        return self.is_valid

    def _finding(self) -> str:
        if self.dimension == -1:
            return "is valid, because the set is empty"
        return {
            "facet": f"is a facet (dimension {self.face_dimension} of {self.dimension})",
            "face": f"is valid but no facet: its face has dimension {self.face_dimension} of {self.dimension}",
            "equation": "holds with equality on the whole set",
            "valid": "is valid but never tight",
            "invalid": "is invalid: it fails at ",
        }[self.verdict]

    def __repr__(self) -> str:
        where = "" if self.counterexample is None else self.counterexample.assignment()
        return f"{self.constraint} {self._finding()}{where}"

    def latex(self) -> str:
        where = "" if self.counterexample is None else self.counterexample.latex()
        return rf"{self.constraint.latex()}\quad\text{{{latex_words(self._finding())}}}{where}"


def judge(oracle: Oracle, space: Space, constraint: Constraint) -> Verdict:
    row = space.row(constraint.slack)
    with Task("checking an inequality"):
        for side in (row, -row) if constraint.is_equation else (row,):
            if (point := oracle.violating(side)) is not None:
                return Verdict(constraint, "invalid", counterexample=space.point(point))
        whole, face = oracle.dimension, oracle.face(row).dimension
    verdict = "valid" if face < 0 else "equation" if face == whole else "facet" if face == whole - 1 else "face"
    return Verdict(constraint, verdict, whole, face)


def check(subject: Model | Relaxation | Polyhedron, inequality: Any) -> Verdict:
    """Judge an inequality or equation on a model's hull, a relaxation's projection, or a polyhedron.

    >>> square = Polyhedron(["0 <= x <= 1", "0 <= y <= 1"])
    >>> square.check("x + y <= 2")
    x + y <= 2 is valid but no facet: its face has dimension 0 of 2
    >>> square.check("x + y <= 1")
    x + y <= 1 is invalid: it fails at x = 1, y = 1
    """
    if isinstance(subject, Polyhedron):
        return judge(subject._data.oracle, subject._space, subject._space.read_constraint(inequality))
    if not isinstance(subject, Model | Relaxation):
        raise InputError(f"expected a model, a relaxation or a polyhedron, not {excerpt(subject)}")
    formulation = subject._formulation
    constraint = as_constraint(formulation.read_constraints(inequality))
    formulation.space.row(constraint.slack)  # refuses a nonlinear one before any work
    if isinstance(subject, Model):
        return judge(oracle_of(formulation), formulation.space, constraint)
    return judge(Shadow(subject._lifting.system, range(formulation.space.width)), formulation.space, constraint)
