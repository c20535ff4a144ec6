"""What one inequality is to a set. Dimensions come from ranks, by search or from counts, never from a facet list."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

from polyrlt.algebra.notation import Typeset, latex_lines, latex_words
from polyrlt.algebra.parse import Inequality, Variables
from polyrlt.algebra.point import Point
from polyrlt.algebra.polynomial import Constraint
from polyrlt.algebra.table import prose_latex, prose_text
from polyrlt.base.pace import timed
from polyrlt.base.progress import Task
from polyrlt.certificates.derivation import Derivation
from polyrlt.certificates.validity import FULL, Effort, has_general_integers, short_proof
from polyrlt.facets.brief import brief, brief_assignment, is_long
from polyrlt.facets.counting import confirm_violation
from polyrlt.facets.subject import Subject, subject_of
from polyrlt.models.cube import Unsuitable
from polyrlt.models.formulation import Formulation
from polyrlt.models.model import Model, formulation_of
from polyrlt.polyhedra.oracle import Oracle
from polyrlt.polyhedra.space import Space
from polyrlt.rlt.conversions import ConvexSet

Judgement = Literal["facet", "face", "equation", "valid", "invalid"]

SHOWN = Effort(products=1500, programs=500)  # a verdict shows its proof unasked if this finds it


@timed
@dataclass(frozen=True, repr=False)
class Verdict(Typeset):
    """`verdict` is "facet", "face", "equation", "valid" (never tight) or "invalid".

    `dimension` is the set's and `face_dimension` that of where the inequality is tight: -1 for nowhere.
    An invalid inequality has a `counterexample` instead. Where variables were `kept`, the set is the shadow on them.
    """

    constraint: Constraint
    verdict: Judgement
    dimension: int | None = None
    face_dimension: int | None = None
    counterexample: Point | None = None
    _subject: ConvexSet | None = field(default=None, compare=False)
    kept: tuple[str, ...] | None = None

    @property
    def is_valid(self) -> bool:
        """Whether it holds on the whole set; so does the truth value of the verdict."""
        return self.verdict != "invalid"

    @property
    def is_facet(self) -> bool:
        """Whether it is valid and defines a facet."""
        return self.verdict == "facet"

    def __bool__(self) -> bool:
        return self.is_valid

    @property
    def _premises(self) -> Formulation | None:
        """The model, if there is something to derive from one."""
        is_open = self.is_valid and not self.constraint.is_equation
        return formulation_of(self._subject) if isinstance(self._subject, Model) and is_open else None

    def _derivation(self, effort: Effort) -> Derivation | None:
        return None if self._premises is None else short_proof(self._premises, self.constraint.slack, effort)

    @cached_property
    def derivation(self) -> Derivation | None:
        """On a model, the proof of a valid inequality by cases or at its lowest level, unless that takes too long."""
        return self._derivation(FULL)

    @property
    def level(self) -> int | None:
        """The lowest RLT level that implies the inequality, if `derivation` finds it.

        None also where the levels grow too large for that. `Model.rank` goes much further, and says why if it stops.
        """
        return None if self.derivation is None else self.derivation.level

    def _shown(self) -> Derivation | None:
        return self.derivation if "derivation" in vars(self) else self._derivation(SHOWN)

    def _lead(self, shown: Derivation | None) -> str:
        """The words between the finding and its proof."""
        if shown is not None:
            end = "; its derivation is too long to show" if is_long(self.constraint) else ":"
            return end if shown.level is None else f", first implied at level {shown.level}{end}"
        missed = self._premises is not None and has_general_integers(self._premises)
        return "; no short proof was found" if missed else ""

    def __repr__(self) -> str:
        where = "" if self.counterexample is None else prose_text(brief_assignment(self.counterexample))
        shown = self._shown()
        proof = self._lead(shown) + ("" if shown is None or is_long(self.constraint) else f"\n{shown}")
        return f"{brief(self.constraint)} {finding_of(self)}{where}{proof}"

    def latex(self) -> str:
        where = "" if self.counterexample is None else prose_latex(brief_assignment(self.counterexample))
        shown = self._shown()
        words = finding_of(self) + self._lead(shown)
        headline = rf"{brief(self.constraint).latex()}\quad\text{{{latex_words(words)}}}{where}"
        return latex_lines([headline, shown.latex()]) if shown and not is_long(self.constraint) else headline


def finding_of(verdict: Verdict) -> str:
    """What is said of the inequality, in words."""
    if verdict.dimension == -1:
        return "is valid, because the set is empty"
    shadow = "" if verdict.kept is None else " of the shadow"
    dimensions = f"{verdict.face_dimension} of {verdict.dimension}"
    return {
        "facet": f"is a facet{shadow} (dimension {dimensions})",
        "face": f"is valid but no facet{shadow}: its face has dimension {dimensions}",
        "equation": "holds with equality on the whole set",
        "valid": "is valid but never tight",
        "invalid": "is invalid: it fails at ",
    }[verdict.verdict]


def shown_level(verdict: Verdict) -> int | None:
    """The level of the proof that a verdict prints."""
    shown = verdict._shown()  # noqa: SLF001
    return None if shown is None else shown.level


def judge(oracle: Oracle, space: Space, constraint: Constraint) -> Verdict:
    row = space.row(constraint.slack)
    with Task("checking an inequality"):
        for side in (row, -row) if constraint.is_equation else (row,):
            if (point := oracle.violating(side)) is not None:
                return Verdict(constraint, "invalid", counterexample=space.point(point))
        whole, face = oracle.dimension, oracle.face(row).dimension
    return _valid(constraint, whole, face)


def _valid(constraint: Constraint, whole: int, face: int) -> Verdict:
    verdict: Judgement = (
        "valid" if face < 0 else "equation" if face == whole else "facet" if face == whole - 1 else "face"
    )
    return Verdict(constraint, verdict, whole, face)


def by_counts(seen: Subject, constraint: Constraint) -> Verdict | None:
    """None unless the subject is a model that shares a few blocks of variables with the inequality."""
    with Task("checking an inequality by counts"):
        if seen.counted is None or not isinstance(seen.given, Model):
            return None
        try:
            dimensions, point = seen.counted.outcome(constraint)
        except Unsuitable:
            return None
        if dimensions is not None:
            return _valid(constraint, *dimensions)
        confirm_violation(formulation_of(seen.given), constraint, point)
    names = seen.space.variables
    return Verdict(constraint, "invalid", counterexample=Point(map(point.__getitem__, names), names))


def verdict_on(seen: Subject, constraint: Constraint) -> Verdict:
    """By counts if that is possible, and else from the oracle."""
    verdict = by_counts(seen, constraint)
    return replace(judge(seen.oracle, seen.space, constraint) if verdict is None else verdict, kept=seen.kept)


def check(subject: ConvexSet, inequality: Inequality, keep: Variables | None = None) -> Verdict:
    seen = subject_of(subject, keep)
    verdict = verdict_on(seen, seen.constraint(inequality))
    return replace(verdict, _subject=subject.copy() if isinstance(subject, Model) else subject)
