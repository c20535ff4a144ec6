"""Variables of moderate size for floating-point solvers, by an exact change of origin and unit."""

from __future__ import annotations

from collections.abc import Mapping
from copy import copy
from fractions import Fraction
from math import prod

import numpy as np

from polyrlt.algebra.numbers import Rational, absolute, bits
from polyrlt.algebra.polynomial import Monomial, Polynomial, Variable, collect
from polyrlt.models.formulation import Formulation


def _balanced(formulation: Formulation, known: Mapping[str, int]) -> dict[str, int]:
    """Binary exponents for the other variables that even out the terms of each row, by least squares."""
    place = {name: j for j, name in enumerate(name for name in formulation.domains if name not in known)}
    normal, right = np.zeros((len(place), len(place))), np.zeros(len(place))
    goal = formulation.objective - formulation.objective.constant
    ends = [row.slack for row in formulation.bounds() if not formulation.domains[row.slack.variables[0]].is_bounded]
    # The objective comes first: it tells how far out the optimum lies.
    for weight, polynomial in [(100, goal), *((1, p) for p in (*formulation.polynomials[1:], *ends))]:
        if own := [name for name in polynomial.variables if name in place]:
            powers = np.array([[m.count(name) for name in own] for m in polynomial.terms], dtype=float)
            sizes = [bits(c) + sum(known.get(name, 0) for name in m) for m, c in polynomial.terms.items()]
            powers -= powers.mean(axis=0)
            at = [place[name] for name in own]
            normal[np.ix_(at, at)] += weight * powers.T @ powers
            right[at] -= weight * powers.T @ sizes
    exponents: list[float] = np.linalg.lstsq(normal, right, rcond=1e-9)[0].tolist() if place else []
    return {name: round(k) if abs(k) > 3 else 0 for name, k in zip(place, exponents)}


class Scaling:
    """Each variable as origin + unit t. Linearizing commutes with this map, so a relaxation keeps its bound.

    The unit is the size of the variable's range. With `by_terms` it is smaller where the coefficients suggest that.
    """

    def __init__(self, formulation: Formulation, by_terms: bool = False) -> None:
        domains = formulation.tightened(name for name, d in formulation.domains.items() if not d.is_bounded).domains
        self.origins: dict[str, Rational] = {}
        exponents: dict[str, int] = {}
        for name, domain in domains.items():
            if domain.lower is not None and domain.upper is not None:
                near, far = sorted((domain.lower, domain.upper), key=absolute)
                if 0 < 4 * absolute(far - near) < absolute(near):
                    self.origins[name] = near
                exponents[name] = bits(far - self.origins.get(name, 0) or 1)
        if by_terms:
            free = _balanced(formulation, {name: exponents[name] for name in self.origins})
            exponents |= {name: min(k, exponents.get(name, k)) for name, k in free.items()}
        else:
            exponents |= _balanced(formulation, exponents)
        self.units: dict[str, Rational] = {name: Fraction(2) ** k for name, k in exponents.items() if k}
        self._images: dict[Monomial, Polynomial] = {}

    def around(self, point: Mapping[str, Rational]) -> Scaling:
        """A scale that is a thousand times finer, with its origin near the point."""
        finer = copy(self)
        finer.zoom(point)
        return finer

    def zoom(self, point: Mapping[str, Rational]) -> None:
        """`around`, in place."""
        self.units = {name: Fraction(self.units.get(name, 1), 1024) for name in point}
        self.origins = {name: round(Fraction(point[name], unit)) * unit for name, unit in self.units.items()}
        self._images = {}

    @property
    def is_identity(self) -> bool:
        return not self.origins and not self.units

    def t(self, name: str) -> Polynomial:
        return (Variable(name) - self.origins.get(name, 0)) / self.units.get(name, 1)

    def x(self, name: str, t: Rational) -> Rational:
        return self.origins.get(name, 0) + self.units.get(name, 1) * t

    def image(self, monomial: Monomial) -> Polynomial:
        if monomial not in self._images:
            factors = (self.origins.get(v, 0) + self.units.get(v, 1) * Variable(v) for v in monomial)
            self._images[monomial] = prod(factors, start=Polynomial.of(1))
        return self._images[monomial]

    def scaled(self, polynomial: Polynomial) -> Polynomial:
        """The same function, with each name standing for its t."""
        if self.is_identity:
            return polynomial
        terms = polynomial.terms.items()
        return Polynomial(collect((k, c * a) for m, c in terms for k, a in self.image(m).terms.items()))

    def normalized(self, polynomial: Polynomial) -> Polynomial:
        """The positive multiple whose largest coefficient is 1 once it is scaled."""
        return polynomial / size_of(self.scaled(polynomial))


def size_of(polynomial: Polynomial) -> Rational:
    """The largest absolute coefficient; 1 if there is none."""
    return max(map(absolute, polynomial.terms.values()), default=1)
