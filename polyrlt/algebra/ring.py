"""Polynomials in the data alone, by FLINT, which divides and factors them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from fractions import Fraction

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from polyrlt.algebra.numbers import Rational, coprime, simplest
from polyrlt.algebra.polynomial import Datum, Monomial, Polynomial, Terms

Element = fmpq_mpoly
Form = dict[Monomial, Element]  # a polynomial in the variables, with coefficients in the data


def _exact(number: fmpq) -> Rational:
    return simplest(Fraction(int(number.p), int(number.q)))


def _flint(number: Rational) -> fmpq:
    return fmpq(number.numerator, number.denominator)


class Ring:
    """The polynomials in some data, and their values at the sample.

    >>> ring = Ring({"a": 2, "b": 5})
    >>> a, b = ring.context.gens()
    >>> scale, factors = ring.factors(2 * a * a - 2 * a * b)
    >>> scale, [ring.polynomial(f) for f, _ in factors]
    (-2, [a, -a + b])
    """

    def __init__(self, samples: Mapping[str, Rational]) -> None:
        self.samples = dict(samples)
        self.names = [Datum(name, value) for name, value in samples.items()]
        self.context = fmpq_mpoly_ctx.get(("d", len(samples)), "deglex")
        self.zero, self.one = self.constant(0), self.constant(1)
        self._sample = list(map(_flint, samples.values()))

    def constant(self, number: Rational) -> Element:
        return self.context.constant(_flint(number))

    def form(self, polynomial: Polynomial) -> Form:
        """The coefficient of each monomial in the variables."""
        parts: dict[Monomial, dict[tuple[int, ...], fmpq]] = {}
        for monomial, c in polynomial.terms.items():
            rest = tuple(name for name in monomial if name not in self.samples)
            parts.setdefault(rest, {})[tuple(map(monomial.count, self.names))] = _flint(c)
        return {monomial: self.context.from_dict(terms) for monomial, terms in parts.items()}

    def element(self, polynomial: Polynomial) -> Element:
        return self.form(polynomial).get((), self.zero)

    def terms(self, element: Element) -> dict[tuple[int, ...], Rational]:
        """The coefficients, by the exponents."""
        return {tuple(map(int, exponents)): _exact(c) for exponents, c in element.terms()}

    def polynomial(self, element: Element, times: Monomial = ()) -> Polynomial:
        terms: Terms = {}
        for exponents, c in self.terms(element).items():
            terms[tuple(sorted([*times, *(name for name, k in zip(self.names, exponents) for _ in range(k))]))] = c
        return Polynomial(terms)

    def value(self, element: Element, values: Iterable[Rational] | None = None) -> Rational:
        """At the sample, or at other values of all the data."""
        return _exact(element(*(self._sample if values is None else map(_flint, values))))

    def sign(self, element: Element) -> int:
        value = element(*self._sample)
        return (value > 0) - (value < 0)

    def whole(self, elements: list[Element]) -> list[Element]:
        """The positive multiple whose coefficients are coprime integers."""
        numbers = [_exact(c) for element in elements for c in element.coeffs()]
        scale = _flint(Fraction(coprime(numbers)[0]) / numbers[0]) if numbers else 1
        return [element * scale for element in elements]

    def factors(self, element: Element) -> tuple[Rational, list[tuple[Element, int]]]:
        """A number, and irreducible factors with their exponents. A difference is made positive at the sample."""
        factors, rest = [], element
        for found, exponent in element.factor()[1]:
            (factor,) = self.whole([found / found.leading_coefficient()])
            factor = -factor if min(factor.coeffs()) < 0 and self.sign(factor) < 0 else factor
            factors.append((factor, int(exponent)))
            rest = rest / factor**exponent
        return self.value(rest), sorted(factors, key=lambda pair: size(pair[0]))


def size(element: Element) -> tuple[int, int]:
    """A sort key: the simple ones first."""
    return int(element.total_degree()), len(element)
