"""Certificates: proofs about one inequality that hold their model and can be checked without polyrlt."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from polyrlt.algebra.listing import Items
from polyrlt.algebra.notation import Typeset, counted, latex_lines, latex_words
from polyrlt.algebra.numbers import rational
from polyrlt.algebra.point import Point
from polyrlt.algebra.polynomial import Constraint
from polyrlt.base.errors import InputError
from polyrlt.base.files import FilePath, in_file, read_json
from polyrlt.facets import checker
from polyrlt.facets.derivation import UNIT, Derivation
from polyrlt.rlt.formulation import Row
from polyrlt.rlt.products import Product
from polyrlt.rlt.records import constraint_from, polynomial_data, polynomial_from

FORMAT, VERSION = "polyrlt-certificate", 1


def step_data(derivation: Derivation) -> dict[str, Any]:
    terms = [
        {
            "multiplier": str(y),
            "factors": [polynomial_data(row.slack) for row in (*p.factors, p.row) if row is not UNIT],
        }
        for y, p in derivation.terms
    ]
    return {"polynomial": polynomial_data(derivation.slack), "terms": terms}


def _derivation(step: dict[str, Any], level: int | None) -> Derivation:
    terms = []
    for term in step["terms"]:
        *factors, row = [Row.factor(polynomial_from(factor)) for factor in term["factors"]] or [UNIT]
        terms.append((Fraction(rational(term["multiplier"])), Product(tuple(factors), row)))
    return Derivation(polynomial_from(step["polynomial"]), terms, level)


@dataclass(frozen=True, repr=False)
class Verification:
    """The checker's answer: true if it accepts. `claims` are then proved; otherwise there is a `reason`."""

    inequality: Constraint | None
    claims: tuple[str, ...] = ()
    reason: str | None = None

    def __bool__(self) -> bool:
        return self.reason is None

    def __repr__(self) -> str:
        return f"Accepted for {self.inequality}: {'; '.join(self.claims)}" if self else f"Rejected: {self.reason}"


def verify(certificate: Certificate | FilePath | dict[str, Any]) -> Verification:
    """Check a certificate, or a file that holds one, with the independent checker."""
    data = certificate.data if isinstance(certificate, Certificate) else certificate
    if not isinstance(data, dict):
        with in_file(path := data):
            data = read_json(path)
            if not isinstance(data, dict) or data.get("format") != FORMAT:
                raise InputError("this is not a polyrlt certificate")
    try:
        claims = tuple(checker.check(data))
    except checker.Rejected as reason:
        return Verification(None, reason=str(reason))
    return Verification(constraint_from(data["inequality"]), claims)


@dataclass(frozen=True, repr=False)
class Certificate(Typeset):
    """What `certify` returns. `data` is its JSON.

    `level` is the lowest RLT level that implies the inequality, where that was found. That no lower one
    does is computed exactly, but is not among the claims that the checker confirms, and is not saved.
    """

    data: dict[str, Any]
    level: int | None = field(default=None, compare=False)

    def _point(self, entries: list[str] | None) -> Point | None:
        names = tuple(variable["name"] for variable in self.data["model"]["variables"])
        return None if entries is None else Point(map(rational, entries), names)

    @property
    def inequality(self) -> Constraint:
        return constraint_from(self.data["inequality"])

    @property
    def derivation(self) -> Derivation | None:
        """The last step of the proof. There is none for a counterexample, or for a hull given by points."""
        steps = self.data.get("steps")
        return _derivation(steps[-1], self.level) if steps else None

    @property
    def tight_points(self) -> Items[Point]:
        """For a facet, as many affinely independent ones as the hull has dimensions."""
        return Items([p for entries in self.data.get("facet", {}).get("tight", ()) if (p := self._point(entries))])

    @property
    def counterexample(self) -> Point | None:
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
        lines = [rf"{self.inequality.latex()}\quad\text{{{latex_words(self._findings())}}}"]
        lines += [self.derivation.latex()] if self.derivation else []
        if self.tight_points:
            lines += [r"\text{affinely independent tight points:}", rf"\quad {self.tight_points.latex()}"]
        return latex_lines(lines)
