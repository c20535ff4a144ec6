"""A region of data, given by the signs of polynomials, and what can be proved on it.

A proof is the Reformulation-Linearization Technique: a polynomial is nonnegative if it is a nonnegative combination
of products of the conditions. For linear conditions and claims that decides the question.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import islice
from random import Random
from typing import NamedTuple

import numpy as np

from polyrlt.algebra.numbers import Rational, coprime
from polyrlt.algebra.ring import Element, Ring, size
from polyrlt.base.progress import Task, pulse
from polyrlt.engines.audit import require
from polyrlt.engines.linear import kernel
from polyrlt.engines.lp import LinearProgram
from polyrlt.engines.matrices import matrix, narrow
from polyrlt.engines.solution import value_at
from polyrlt.engines.sparse import System
from polyrlt.parametric.conditions import Sign, has_sign

MAX_PRODUCTS = 600  # in one proof; a condition that would need more is kept


class Claim(NamedTuple):
    element: Element
    sign: Sign

    @property
    def degree(self) -> int:
        return size(self.element)[0]


def kept_sign(ring: Ring, element: Element) -> Claim:
    """That a polynomial has the sign that it has at the sample."""
    sign = ring.sign(element)
    return Claim(element * sign, ">") if sign else Claim(element, "=")


def in_factors(ring: Ring, claim: Claim) -> list[Claim]:
    """Claims on the factors that hold at the sample and imply this one, which must hold there too."""
    require(has_sign(ring.sign(claim.element), claim.sign), "a condition on the data fails at the sample")
    if claim.element.is_constant():
        return []
    scale, factors = ring.factors(claim.element)
    vanishing = [(f, k) for f, k in factors if not ring.sign(f)]
    others = [(f * ring.sign(f), k) for f, k in factors if ring.sign(f)]
    if claim.sign == "=":
        return [Claim(vanishing[0][0], "=")]
    claims = [Claim(f, claim.sign) for f, k in others if k % 2 or claim.sign == ">"]
    rest = ring.constant(1 if scale > 0 else -1)
    for f in (f for f, k in factors if k % 2):
        rest *= ring.sign(f) or f
    if not rest.is_constant():
        return [*claims, Claim(rest, ">=")]
    return claims if ring.sign(rest) > 0 else [Claim(vanishing[0][0], "=")]


class _Program:
    """Claims with each monomial as a variable. The constant is one too, so "> 0" can be scaled to ">= 1"."""

    def __init__(self, ring: Ring, claims: Iterable[Claim]) -> None:
        self.ring, self.columns = ring, dict[tuple[int, ...], int]()
        rows, flags = [], []
        for element, sign in (Claim(ring.one, ">"), *claims):
            terms = ring.terms(element)
            columns = [self.columns.setdefault(m, len(self.columns) + 1) for m in terms]
            rows.append(([0] * (sign == ">") + columns, [-1] * (sign == ">") + coprime(terms.values())))
            flags.append(sign == "=")
        self.program = LinearProgram(System.from_rows(rows, flags, len(self.columns) + 1))

    def proves(self, claim: Claim) -> bool:
        if claim.sign == "=":
            return self.proves(Claim(claim.element, ">=")) and self.proves(Claim(-claim.element, ">="))
        terms, row = self.ring.terms(claim.element), np.zeros(len(self.columns) + 1, dtype=object)
        if not terms.keys() <= self.columns.keys():
            return False
        row[[self.columns[m] for m in terms]] = coprime(terms.values())
        best = self.program.minimize(narrow(row))
        if best.point is None or best.ray is not None:
            return False
        return has_sign(value_at(row, best.point).numerator, claim.sign)

    def point(self) -> list[Rational] | None:
        """For linear claims, data that meet them."""
        if (point := self.program.minimize(np.zeros(len(self.columns) + 1, dtype=np.int64)).point) is None:
            return None
        count, entries = len(self.ring.names), point.tolist()
        columns = [self.columns.get(tuple(int(j == k) for j in range(count))) for k in range(count)]
        return [
            v if j is None else Fraction(entries[j], entries[1]) for j, v in zip(columns, self.ring.samples.values())
        ]


class Region:
    """The data that meet some claims; the sample is among them."""

    def __init__(self, ring: Ring, claims: Sequence[Claim]) -> None:
        self.ring, self.claims = ring, list(claims)
        self._programs: dict[int, _Program] = {}
        self._known: dict[tuple[str, Sign], bool] = {(str(element), sign): True for element, sign in claims}

    def _products(self, degree: int) -> Iterator[Claim]:
        """The products of the inequalities, and the equations times monomials, shortest first."""
        inequalities, symbols = [c for c in self.claims if c.sign != "="], self.ring.context.gens()
        layer = [(0, Claim(self.ring.one, ">")), *((0, c) for c in self.claims if c.sign == "=" and c.degree <= degree)]
        while layer:
            yield from (claim for _, claim in layer)
            longer = []
            for first, (element, sign) in layer:
                factors = [Claim(symbol, "=") for symbol in symbols] if sign == "=" else inequalities
                for k, factor in enumerate(factors[first:], first):
                    if size(element)[0] + factor.degree <= degree:
                        longer.append((k, Claim(element * factor.element, factor.sign if sign == ">" else sign)))
            layer = longer

    def _program(self, degree: int) -> _Program:
        if degree not in self._programs:
            self._programs[degree] = _Program(
                self.ring, islice(self._products(degree), len(self.claims) + MAX_PRODUCTS)
            )
        return self._programs[degree]

    def implies(self, claim: Claim, hard: bool = True) -> bool:
        """True is a proof. If `hard`, the claim is also tried times each positive linear condition."""
        if not has_sign(self.ring.sign(claim.element), claim.sign):
            return False
        if claim.element.is_constant():
            return True
        if (key := (str(claim.element), claim.sign)) not in self._known:
            pulse()
            self._known[key] = self._program(claim.degree).proves(claim)
        if self._known[key] or not hard or max(c.degree for c in (claim, *self.claims)) == 1:
            return self._known[key]
        positive = (c.element for c in self.claims if c.sign == ">" and c.degree == 1)
        return any(self._program(claim.degree + 1).proves(Claim(claim.element * f, claim.sign)) for f in positive)

    def proves(self, claim: Claim) -> bool:
        """As `implies`, factor by factor."""
        return has_sign(self.ring.sign(claim.element), claim.sign) and all(
            map(self.implies, in_factors(self.ring, claim))
        )

    def holds_at(self, values: Sequence[Rational]) -> bool:
        return all(has_sign(self.ring.value(element, values).numerator, sign) for element, sign in self.claims)

    def point_with(self, claim: Claim) -> list[Rational] | None:
        """Data in the region that meet a linear claim, if the linear conditions lead to any."""
        linear = [c for c in (*self.claims, claim) if c.degree <= 1]
        values = _Program(self.ring, linear).point() if claim.degree == 1 else None
        return values if values is not None and self.holds_at(values) else None

    def scattered(self, steps: int) -> list[list[Rational]]:
        """Data in the region, from a seeded random walk that starts at the sample and keeps the linear equations."""
        ring, random = self.ring, Random(0)
        equations = (c.element for c in self.claims if c.sign == "=" and c.degree == 1)
        rows = [coprime(ring.value(e.derivative(k)) for k in range(len(ring.names))) for e in equations]
        directions = kernel(matrix(rows, len(ring.names))).tolist()
        found = [list(ring.samples.values())]
        reach = max(1, *(round(abs(Fraction(v))) for v in found[0]))
        for _ in range(steps if directions else 0):
            step = Fraction(random.randint(-2 * reach, 2 * reach), random.choice([1, 1, 4, 16]))
            values = [v + step * d for v, d in zip(found[-1], random.choice(directions))]
            if step and self.holds_at(values):
                found.append(values)
        return found[1:]


def _simplicity(ring: Ring, claim: Claim) -> tuple[int, bool, int, bool, list[tuple[int, ...]]]:
    terms = sorted(tuple(-k for k in m) for m in ring.terms(claim.element))
    return claim.degree, claim.sign != "=", len(terms), claim.sign != ">", terms


def _reduced(ring: Ring, claims: list[Claim], hard: bool) -> list[Claim]:
    """Without those that follow from the others; the simple ones stay."""
    kept = sorted(claims, key=lambda claim: _simplicity(ring, claim))
    for k in reversed(range(len(kept))):
        if Region(ring, kept[:k] + kept[k + 1 :]).implies(kept[k], hard):
            del kept[k]
    return kept


def region_of(ring: Ring, claims: Iterable[Claim], choices: Iterable[Sequence[Sequence[Claim]]]) -> Region:
    """Few conditions that imply all the claims, and of each choice all the claims of one alternative."""
    factors = {(str(f.element), f.sign): f for claim in claims for f in in_factors(ring, claim)}
    region, degree, tidy = Region(ring, []), 1, 8

    def add(claim: Claim) -> None:
        nonlocal region, degree, tidy
        if claim.degree > degree or len(region.claims) > tidy:
            region, degree = Region(ring, _reduced(ring, region.claims, hard=False)), max(degree, claim.degree)
            tidy = 2 * len(region.claims) + 8
        if not region.implies(claim, hard=False):
            region = Region(ring, [*region.claims, claim])

    with Task("simplifying the conditions on the data") as task:
        for claim in task.over(sorted(factors.values(), key=lambda claim: _simplicity(ring, claim))):
            add(claim)
        for choice in task.over(sorted(choices, key=len)):
            options = [[f for claim in alternative for f in in_factors(ring, claim)] for alternative in choice]
            if not any(all(region.implies(claim, hard=False) for claim in option) for option in options):
                for claim in min(options, key=lambda option: sum(not ring.sign(c.element) for c in option)):
                    add(claim)
        kept = [Claim(e, "=" if region.implies(Claim(-e, ">="), hard=False) else sign) for e, sign in region.claims]
        return Region(ring, _reduced(ring, _reduced(ring, kept, hard=False), hard=True))
