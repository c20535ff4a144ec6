"""Certificates: proofs about one inequality that hold their model and can be checked without polyrlt."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from os import PathLike
from typing import Protocol, cast, runtime_checkable

from polyrlt.algebra.listing import Items
from polyrlt.algebra.notation import Typeset, counted, latex_lines, latex_words
from polyrlt.algebra.numbers import rational
from polyrlt.algebra.point import Point
from polyrlt.algebra.polynomial import Constraint
from polyrlt.base.errors import InputError, excerpt
from polyrlt.base.files import FilePath, in_file, read_json
from polyrlt.certificates import checker, theorem_checker
from polyrlt.certificates.derivation import (
    UNIT,
    Derivation,
    Lemma,
    Range,
    Rounding,
    Split,
    from_steps,
    steps_of,
)
from polyrlt.certificates.layout import CertificateData, StepData, TermData
from polyrlt.certificates.theorem_checker.layout import TheoremData
from polyrlt.models.domain import Domain
from polyrlt.models.formulation import Row
from polyrlt.models.records import ConstraintData, constraint_from, polynomial_data, polynomial_from
from polyrlt.rlt.products import Product

FORMAT = "polyrlt-certificate"


def steps_data(derivation: Derivation) -> list[StepData]:
    return list(map(step_data, steps_of(derivation)))


def step_data(step: Lemma) -> StepData:
    if isinstance(step, Range):
        return {"variable": step.name, "lower": str(step.domain.lower), "upper": str(step.domain.upper)}
    claim: StepData = {"polynomial": polynomial_data(step.slack)}
    if isinstance(step, Rounding):
        return claim | {"rounded": polynomial_data(step.source)}
    if isinstance(step, Split):
        return claim | {"cases": [{"assume": polynomial_data(h.slack), "steps": steps_data(d)} for h, d in step.cases]}
    terms: list[TermData] = [
        {
            "multiplier": str(y),
            "factors": [polynomial_data(row.slack) for row in (*p.factors, p.row) if row is not UNIT],
        }
        for y, p in step.terms
    ]
    return claim | {"terms": terms}


def version_for(steps: list[StepData]) -> int:
    """The lowest that has these steps, so that a referee's older checker reads what it can."""
    return 1 if all("terms" in step or "vanishing" in step for step in steps) else 2


def _step(step: StepData) -> Lemma:
    if "variable" in step:
        return Range(step["variable"], Domain.between(step["lower"], step["upper"], integer=True))
    slack = polynomial_from(step["polynomial"])
    if "rounded" in step:
        return Rounding(slack, polynomial_from(step["rounded"]))
    if "cases" in step:
        plain = Derivation(slack, [(Fraction(1), Product((), Row.factor(slack)))])
        cases = [(polynomial_from(case["assume"]), _derivation(case["steps"])) for case in step["cases"]]
        return Split(slack, [(Constraint.from_slack(assumed), proof or plain) for assumed, proof in cases])
    terms = []
    for term in step["terms"]:
        *factors, row = [Row.factor(polynomial_from(factor)) for factor in term["factors"]] or [UNIT]
        terms.append((Fraction(rational(term["multiplier"])), Product(tuple(factors), row)))
    return Derivation(slack, terms)


def _derivation(steps: list[StepData]) -> Derivation | None:
    end = max((k for k, step in enumerate(steps, 1) if "polynomial" in step), default=0)
    return from_steps([_step(step) for step in steps[:end] if "vanishing" not in step]) if end else None


@dataclass(frozen=True, repr=False)
class Verification:
    """The checker's answer: true if it accepts. `claims` are then proved; otherwise there is a `reason`.

    Of a theorem, the `inequality` is the first, and `unchecked` lists what is left to z3. No claim rests on that.
    """

    inequality: Constraint | None
    claims: tuple[str, ...] = ()
    reason: str | None = None
    unchecked: tuple[str, ...] = ()
    theorem: str | None = None
    """Its name."""

    def __bool__(self) -> bool:
        return self.reason is None

    def __repr__(self) -> str:
        if not self:
            return f"Rejected: {self.reason}"
        subject, claims = self.theorem or self.inequality, "; ".join(self.claims) or "nothing is proved"
        if self.unchecked:
            return f"Accepted in part for {subject}: {claims}\nNot checked: {'; '.join(self.unchecked)}"
        return f"Accepted for {subject}: {claims}"


class Stated(Protocol):
    """A `Theorem`."""

    @property
    def data(self) -> TheoremData: ...


@runtime_checkable
class Proved(Protocol):
    """A `Proof`."""

    def theorem(self) -> Stated: ...


def _verified_theorem(data: TheoremData) -> Verification:
    claims, unchecked = map(tuple, theorem_checker.summary(theorem_checker.check(data)))
    name = f"{data['name']} on the {data['problem']['name']} polytope"
    first = constraint_from(cast(ConstraintData, data["statements"][0]["inequalities"][0]))
    return Verification(first, claims, None, unchecked, name)


def verify(certificate: Certificate | Proved | Stated | FilePath | Mapping[str, object]) -> Verification:
    """Check a certificate with the independent checker.

    certificate: what `certify` or `prove` returns, a `Theorem`, its `data`, or the path of a file that holds it.
    """
    given = certificate.theorem() if isinstance(certificate, Proved) else certificate
    data = given if isinstance(given, Mapping) else getattr(given, "data", None)
    if not isinstance(data, Mapping):
        if not isinstance(given, str | PathLike):
            raise InputError(f"expected a certificate, a proof or the name of a file, not {excerpt(given)}")
        with in_file(path := given):
            data = read_json(path)
            if not isinstance(data, dict) or data.get("format") not in (FORMAT, theorem_checker.FORMAT):
                raise InputError("this is not a polyrlt certificate")
    try:
        if data.get("format") == theorem_checker.FORMAT:
            return _verified_theorem(cast(TheoremData, data))
        claims = tuple(checker.check(data))
    except checker.Rejected as reason:
        return Verification(None, reason=str(reason))
    return Verification(constraint_from(cast(CertificateData, data)["inequality"]), claims)


@dataclass(frozen=True, repr=False)
class Certificate(Typeset):
    """What `certify` returns. `data` is its JSON.

    `level` is the lowest RLT level that implies the inequality, where that was found. That no lower one
    does is computed exactly, but is not among the claims that the checker confirms, and is not saved.
    """

    data: CertificateData
    level: int | None = field(default=None, compare=False)

    def _point(self, entries: list[str] | None) -> Point | None:
        names = tuple(variable["name"] for variable in self.data["model"]["variables"])
        return None if entries is None else Point(map(rational, entries), names)

    @property
    def inequality(self) -> Constraint:
        """What the certificate is about."""
        return constraint_from(self.data["inequality"])

    @property
    def derivation(self) -> Derivation | None:
        """The last step and its lemmas. There is none for a counterexample, or for a hull given by points."""
        found = _derivation(self.data.get("steps", []))
        return found and replace(found, level=self.level)

    @property
    def tight_points(self) -> Items[Point]:
        """For a facet, as many affinely independent ones as the hull has dimensions."""
        tight = self.data["facet"]["tight"] if "facet" in self.data else []
        return Items([p for entries in tight if (p := self._point(entries))])

    @property
    def counterexample(self) -> Point | None:
        """For an invalid inequality, a feasible point that violates it."""
        return self._point(self.data.get("counterexample"))

    def _findings(self) -> str:
        if self.counterexample is not None:
            return f"is invalid: it fails at {self.counterexample}"
        words = ["is a facet" if "facet" in self.data else "is valid"]
        words += [f"first implied at level {self.level}"] if self.level is not None else []
        words += [f"and cuts off {self._point(self.data['outside'])}"] if "outside" in self.data else []
        return ", ".join(words)

    def __repr__(self) -> str:
        lines = [f"{self.inequality} {self._findings()}", *([str(self.derivation)] if self.derivation else [])]
        if points := self.tight_points:
            lines += [
                f"{counted(len(points), 'affinely independent tight point')}:",
                *(f"  {p}" for p in points.lines()),
            ]
        return "\n".join(lines)

    def latex(self) -> str:
        """The finding, its derivation and the tight points in LaTeX."""
        lines = [rf"{self.inequality.latex()}\quad\text{{{latex_words(self._findings())}}}"]
        lines += [self.derivation.latex()] if self.derivation else []
        if self.tight_points:
            lines += [r"\text{affinely independent tight points:}", rf"\quad {self.tight_points.latex()}"]
        return latex_lines(lines)
