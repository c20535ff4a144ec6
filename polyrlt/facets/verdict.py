"""What one inequality is to a set. Dimensions come from optimisation and rank, never from a list of facets."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from polyrlt.algebra.notation import Typeset, latex_lines, latex_words
from polyrlt.algebra.parse import Inequality
from polyrlt.algebra.point import Point
from polyrlt.algebra.polynomial import Constraint
from polyrlt.base.pace import timed
from polyrlt.base.progress import Task
from polyrlt.certificates.derivation import Derivation
from polyrlt.certificates.validity import FULL, Effort, has_general_integers, short_proof
from polyrlt.facets.subject import Subject
from polyrlt.models.model import Model, formulation_of
from polyrlt.polyhedra.oracle import Oracle
from polyrlt.polyhedra.polyhedron import Polyhedron
from polyrlt.polyhedra.space import Space
from polyrlt.rlt.relaxation import Relaxation

SHOWN = Effort(products=1500, programs=500)  # a verdict shows its proof unasked if this finds it


@timed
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
    _subject: Any = field(default=None, compare=False)

    @property
    def is_valid(self) -> bool:
        return self.verdict != "invalid"

    @property
    def is_facet(self) -> bool:
        return self.verdict == "facet"

    def __bool__(self) -> bool:
        return self.is_valid

    @property
    def _is_derivable(self) -> bool:
        return isinstance(self._subject, Model) and self.is_valid and not self.constraint.is_equation

    def _derivation(self, effort: Effort) -> Derivation | None:
        return short_proof(formulation_of(self._subject), self.constraint.slack, effort) if self._is_derivable else None

    @cached_property
    def derivation(self) -> Derivation | None:
        """On a model, the proof of a valid inequality by cases or at its lowest level, unless that takes too long."""
        return self._derivation(FULL)

    @property
    def level(self) -> int | None:
        """The lowest RLT level that implies the inequality, if `derivation` finds it."""
        return None if self.derivation is None else self.derivation.level

    def _shown(self) -> Derivation | None:
        return self.derivation if "derivation" in vars(self) else self._derivation(SHOWN)

    def _lead(self, shown: Derivation | None) -> str:
        """The words between the finding and its proof."""
        if shown is not None:
            return ":" if shown.level is None else f", first implied at level {shown.level}:"
        missed = self._is_derivable and has_general_integers(formulation_of(self._subject))
        return "; no short proof was found" if missed else ""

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
        shown = self._shown()
        proof = self._lead(shown) + ("" if shown is None else f"\n{shown}")
        return f"{self.constraint} {self._finding()}{where}{proof}"

    def latex(self) -> str:
        where = "" if self.counterexample is None else self.counterexample.latex()
        shown = self._shown()
        words = self._finding() + self._lead(shown)
        headline = rf"{self.constraint.latex()}\quad\text{{{latex_words(words)}}}{where}"
        return latex_lines([headline, shown.latex()]) if shown else headline


def judge(oracle: Oracle, space: Space, constraint: Constraint) -> Verdict:
    row = space.row(constraint.slack)
    with Task("checking an inequality"):
        for side in (row, -row) if constraint.is_equation else (row,):
            if (point := oracle.violating(side)) is not None:
                return Verdict(constraint, "invalid", counterexample=space.point(point))
        whole, face = oracle.dimension, oracle.face(row).dimension
    verdict = "valid" if face < 0 else "equation" if face == whole else "facet" if face == whole - 1 else "face"
    return Verdict(constraint, verdict, whole, face)


def check(subject: Model | Relaxation | Polyhedron, inequality: Inequality) -> Verdict:
    seen = Subject(subject)
    constraint = seen.constraint(inequality)
    verdict = judge(seen.oracle, seen.space, constraint)
    return replace(verdict, _subject=subject.copy() if isinstance(subject, Model) else subject)
