"""Range reduction (Sherali and Adams, sections 8.8.4 and 9.6.4): smaller boxes that lose no better point."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from math import ceil, floor, inf

from polyrlt.algebra.numbers import Rational
from polyrlt.algebra.polynomial import Polynomial
from polyrlt.rlt.boxes import Box
from polyrlt.rlt.domain import Domain, term_range, total

GRID = 2**20  # new bounds are rounded outward to this share of the range, so that numbers stay short


def narrowed(domain: Domain, lower: Rational | None, upper: Rational | None) -> Domain:
    """The domain within new bounds; a continuous one keeps its own unless they gain at least 1%."""
    if domain.is_discrete or domain.lower is None or domain.upper is None or domain.lower == domain.upper:
        return domain if (new := domain.within(lower, upper)) == domain else new
    width = Fraction(domain.upper - domain.lower)
    step = Fraction(2) ** (width.numerator.bit_length() - width.denominator.bit_length()) / GRID
    lower = floor(lower / step) * step if lower is not None and lower > domain.lower + width / 100 else None
    upper = ceil(upper / step) * step if upper is not None and upper < domain.upper - width / 100 else None
    return domain.within(lower, upper)


def by_slacks(slacks: Iterable[Polynomial], box: Box, movable: set[str]) -> Box | None:
    """Cut off the values at which some slack would be negative at its best; None if nothing is left."""
    box = dict(box)
    for slack in slacks:
        highest = {monomial: term_range(monomial, c, box)[1] for monomial, c in slack.terms.items()}
        if (spare := total(highest.values())) < 0:
            return None
        for monomial, c in slack.terms.items() if spare < inf else ():
            if len(monomial) == 1 and (name := monomial[0]) in movable:
                end = Fraction(highest[monomial] - spare) / c
                box[name] = narrowed(box[name], *((end, None) if c > 0 else (None, end)))
                if box[name].is_empty:
                    return None
    return box
