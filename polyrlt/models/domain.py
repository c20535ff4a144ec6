"""The values that a variable may take, and interval arithmetic over them."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from math import ceil, floor, inf

from polyrlt.algebra.notation import counted, latex_number, shortened
from polyrlt.algebra.numbers import Number, Rational, is_number, rational
from polyrlt.algebra.polynomial import Expression, Monomial, Polynomial
from polyrlt.base.errors import InputError
from polyrlt.base.pace import paced, spend

Extended = Rational | float  # a float is only ever an infinity
Ends = Expression | Iterable[Expression | None] | None  # one bound for all variables, or one for each
Interval = tuple[Extended, Extended]


def _end(value: Expression | None, infinite: float) -> Rational | None:
    return None if value is None or (is_number(value) and value == infinite) else rational(value)


@dataclass(frozen=True)
class Domain:
    """An interval (None where it has no end), its integers, or the `listed` values within it."""

    lower: Rational | None = None
    upper: Rational | None = None
    integer: bool = False
    listed: tuple[Rational, ...] | None = None

    @staticmethod
    def between(lower: Expression | None, upper: Expression | None, integer: bool = False) -> Domain:
        """An interval, or its integers; None or an infinity is no end."""
        return Domain(integer=integer).within(_end(lower, -inf), _end(upper, inf))

    @staticmethod
    def of_values(values: Iterable[Number]) -> Domain:
        """A finite set of numbers."""
        listed = tuple(sorted(set(map(rational, paced(values)))))
        if not listed:
            raise InputError("a discrete variable needs at least one value")
        if all(v.denominator == 1 for v in listed) and listed[-1] - listed[0] == len(listed) - 1:
            return Domain(listed[0], listed[-1], integer=True)
        return Domain(listed[0], listed[-1], listed=listed)

    def within(self, lower: Rational | None, upper: Rational | None) -> Domain:
        """The part between two bounds; it may be empty."""
        spend(2)
        lower = max((v for v in (lower, self.lower) if v is not None), default=None)
        upper = min((v for v in (upper, self.upper) if v is not None), default=None)
        if self.listed is not None and lower is not None and upper is not None:
            kept = self.listed[bisect_left(self.listed, lower) : bisect_right(self.listed, upper)]
            return Domain(kept[0], kept[-1], listed=kept) if kept else Domain(1, 0, integer=True)
        if self.integer:
            lower, upper = None if lower is None else ceil(lower), None if upper is None else floor(upper)
        return Domain(lower, upper, self.integer)

    @property
    def is_discrete(self) -> bool:
        """Whether it holds integers or listed values only."""
        return self.integer or self.listed is not None

    @property
    def is_bounded(self) -> bool:
        """Whether it has both ends."""
        return self.lower is not None and self.upper is not None

    @property
    def is_binary(self) -> bool:
        """Whether its values are 0 and 1."""
        return self.is_discrete and (self.lower, self.upper) == (0, 1) and self.count == 2

    @property
    def is_empty(self) -> bool:
        """Whether it has no value."""
        return self.interval[0] > self.interval[1]

    @property
    def interval(self) -> Interval:
        """Its ends, with infinities where it has none."""
        spend()
        return -inf if self.lower is None else self.lower, inf if self.upper is None else self.upper

    @property
    def count(self) -> int | float:
        """How many values there are; inf for a continuous or unbounded variable."""
        spend()
        if self.listed is not None:
            return len(self.listed)
        lower, upper = self.interval
        return max(0, int(upper - lower) + 1) if self.integer and self.is_bounded else inf

    @property
    def values(self) -> Sequence[Rational]:
        """The values of a bounded discrete variable."""
        return self.listed or range(int(self.interval[0]), int(self.interval[1]) + 1)

    def __contains__(self, value: Rational) -> bool:
        return not self.within(value, value).is_empty

    def around(self, value: Rational) -> list[Domain]:
        """The nonempty parts of a discrete domain up to `value` and beyond it."""
        left, right = self.within(None, value), self.within(value, None)
        if value in self:
            right = right.within(value + 1 if self.integer else min(right.values[1:], default=value + 1), None)
        return [part for part in (left, right) if not part.is_empty]

    def __str__(self) -> str:
        if self.is_binary:
            return "binary"
        if self.listed is not None:
            return "in {" + ", ".join(shortened(self.listed, str, "...", most=8)) + "}"
        kind = "integer " if self.integer else ""
        if self.is_bounded:
            return f"{kind}in [{self.lower}, {self.upper}]"
        if self.lower is None and self.upper is None:
            return kind.strip() or "free"
        return kind + (f">= {self.lower}" if self.upper is None else f"<= {self.upper}")

    def latex(self) -> str:
        """What follows a variable in a model, as LaTeX."""
        if self.count < inf:
            values = self.values if self.count < 10**6 else ()
            listing = shortened(values, latex_number, r"\dots", most=6) or [f"{self.lower}, \\dots, {self.upper}"]
            return r"\in \{" + ", ".join(listing) + r"\}"
        left = r"(-\infty" if self.lower is None else "[" + latex_number(self.lower)
        right = r"\infty)" if self.upper is None else latex_number(self.upper) + "]"
        return rf"\in {left}, {right}" + (r" \cap \mathbb{Z}" if self.integer else "")


BINARY = Domain(0, 1, integer=True)


def ranges(lower: Ends, upper: Ends, integer: bool) -> Callable[[int, int], Domain]:
    """The domain of variable k among so many, from the bounds that the user gave."""
    ends = [list(end) if isinstance(end, Iterable) and not isinstance(end, str) else end for end in (lower, upper)]

    def domain(k: int, count: int) -> Domain:
        for end in (end for end in ends if isinstance(end, list) and len(end) != count):
            raise InputError(f"there are {counted(len(end), 'bound')} for {counted(count, 'variable')}")
        low, high = (end[k] if isinstance(end, list) else end for end in ends)
        return Domain.between(low, high, integer)

    return domain


def _times(a: Extended, b: Extended) -> Extended:
    if isinstance(a, float) or isinstance(b, float):  # huge integers cannot be multiplied by inf
        return 0 if not a or not b else inf if (a > 0) == (b > 0) else -inf
    return a * b


def total(values: Iterable[Extended]) -> Extended:
    """The sum of numbers whose infinities, if any, have one sign."""
    terms = list(values)
    return next((v for v in terms if isinstance(v, float)), None) or sum(terms)


def term_range(monomial: Monomial, coefficient: Rational, domains: Mapping[str, Domain]) -> Interval:
    """The least and greatest value of a term on the box.

    >>> term_range(("x", "x", "y"), 2, {"x": Domain(-1, 3), "y": Domain(0, None)})
    (0, inf)
    """
    low: Extended = coefficient
    high: Extended = coefficient
    for name, copies in groupby(monomial):
        power, (lower, upper) = len(list(copies)), domains[name].interval
        ends = [lower**power, upper**power] + ([0] if lower < 0 < upper else [])
        corners = [_times(a, b) for a in (low, high) for b in ends]
        low, high = min(corners), max(corners)
    return low, high


def value_range(polynomial: Polynomial, domains: Mapping[str, Domain]) -> Interval:
    """Bounds on a polynomial over the box, term by term."""
    ranges = [term_range(monomial, c, domains) for monomial, c in polynomial.terms.items()]
    return total(low for low, _ in ranges), total(high for _, high in ranges)
