"""A bound, with what it guarantees."""

from __future__ import annotations

from dataclasses import dataclass, field
from decimal import Context
from fractions import Fraction
from math import inf
from typing import Literal

from polyrlt.algebra.notation import Typeset, latex_number, latex_words
from polyrlt.algebra.numbers import absolute
from polyrlt.algebra.point import Point
from polyrlt.algebra.polynomial import Sense

BoundStatus = Literal["optimal", "infeasible", "unbounded", "inaccurate", "probably infeasible", "probably unbounded"]
Assurance = Literal["exact", "safe", "numeric"]


@dataclass(frozen=True, repr=False)
class Bound(Typeset):
    """A relaxation's bound on the objective.

    `status` is "optimal", "infeasible" or "unbounded". A conic solver may also end "inaccurate", with a value,
    or "probably infeasible" or "probably unbounded".

    `guarantee` is "exact" for the relaxation's true optimum, "safe" for a proven bound that may fall a hair
    short of it, and "numeric" for a floating-point result that proves nothing.
    """

    status: BoundStatus
    value: Fraction | float | None
    guarantee: Assurance
    sense: Sense
    relaxation: str
    point: Point | None = field(default=None, compare=False)  # in all the relaxation's variables, if exact
    size: tuple[int, int] | None = field(default=None, compare=False)  # rows and variables of a conic problem

    def __float__(self) -> float:
        side = 1 if self.sense == "minimize" else -1
        return float(self.value) if self.value is not None else side * (inf if "infeasible" in self.status else -inf)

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
        """What a notebook shows, in math mode."""
        before, after = (rf"\text{{{latex_words(part)}}}" for part in self._parts())
        if isinstance(self.value, Fraction) and self.guarantee == "exact" and self.value.denominator < 10**9:
            return before + latex_number(self.value) + after
        return before + ("" if self.value is None else rf"\text{{{written(self.value, self.guarantee)}}}") + after


def about(value: Fraction | float, digits: int) -> str:
    """A number of any size, to so many significant digits.

    >>> about(Fraction(2, 3), 4), about(Fraction(-1, 3 * 10**400), 2)
    ('0.6667', '-3.3e-401')
    """
    if isinstance(value, float) or fits_float(value):
        return f"{float(value) + 0.0:.{digits}g}"
    return f"{Context(prec=digits).divide(value.numerator, value.denominator).normalize():g}"


def fits_float(value: Fraction | int) -> bool:
    """Whether a float holds it to full precision, with room to compute."""
    return not value or 1e-300 < absolute(value) < 1e300


def written(value: Fraction | float, guarantee: Assurance = "exact") -> str:
    """
    >>> written(Fraction(5, 7)), written(Fraction(5, 4), "safe")
    ('5/7, about 0.7142857143', '1.25')
    """
    if isinstance(value, float):
        return about(value, 7)
    near = Context(prec=10 if guarantee == "exact" else 30).divide(value.numerator, value.denominator)
    if value.denominator == 1 or guarantee != "exact":
        return str(value if value.denominator == 1 else near)
    return f"{value}, about {near}" if near != value else f"{value} = {near}"
