"""The identities that reduce a product: x^2 = x, its general form, and monomials that vanish."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import groupby
from math import prod
from typing import NamedTuple

from polyrlt.algebra.numbers import Rational, simplest
from polyrlt.algebra.polynomial import MAX_DEGREE, Monomial, Polynomial, Terms, Variable, collect
from polyrlt.base.pace import paced
from polyrlt.models.domain import Domain
from polyrlt.models.formulation import Row


def lagrange(name: str, values: Sequence[Rational]) -> list[Polynomial]:
    """For each value, the polynomial that is 1 there and 0 at the others (Sherali and Adams, section 4.3).

    >>> lagrange("x", [0, 1])
    [1 - x, x]
    """
    x, one = Variable(name), Polynomial.of(1)
    basis = [prod(((x - b) / Fraction(a - b) for b in values if b != a), start=one) for a in values]
    return [Polynomial(dict(sorted(p.terms.items()))) for p in basis]


@lru_cache(maxsize=4096)
def _power(name: str, exponent: int, domain: Domain) -> Terms:
    """The polynomial of least degree that equals the power on the domain."""
    values = domain.values
    return Polynomial.sum(v**exponent * p for v, p in zip(values, lagrange(name, values))).terms


class Packing(NamedTuple):
    """A row sum(a_j x_j) <= capacity with positive weights on binary variables."""

    weights: dict[str, Rational]
    capacity: Rational
    row: Row

    @staticmethod
    def of(row: Row, domains: Mapping[str, Domain]) -> Packing | None:
        slack = -row.slack if row.is_equation and row.slack.constant < 0 else row.slack
        weights = {monomial[0]: -c for monomial, c in slack.terms.items() if monomial}
        packs = slack.degree == 1 and all(a > 0 and domains[name].is_binary for name, a in weights.items())
        return Packing(weights, slack.constant, row) if packs and slack.constant > 0 else None

    @property
    def is_gub(self) -> bool:
        return all(a == self.capacity for a in self.weights.values())


class Identities:
    """Reduces polynomials to the normal form that holds on the feasible set.

    A monomial vanishes if up to `level` of its variables fill a packing row that also holds one more
    of them: the product of those variables with that row then forces it to zero.
    """

    def __init__(self, domains: Mapping[str, Domain], packings: Iterable[Packing] = (), level: int = 0) -> None:
        self.domains, self.level, self.packings = domains, level, list(packings)
        self._sizes = {name: d.count for name, d in paced(domains.items()) if 2 <= d.count <= MAX_DEGREE}
        self._binary = {name for name, domain in domains.items() if domain.is_binary}
        self._rows_of: dict[str, set[int]] = {}
        for index, packing in enumerate(self.packings):
            for name in packing.weights:
                self._rows_of.setdefault(name, set()).add(index)
        self._known: dict[Monomial, tuple[tuple[Monomial, Rational], ...]] = {}

    def vanishes(self, monomial: Monomial) -> bool:
        seen: set[int] = set()
        for name in dict.fromkeys(monomial):
            rows = self._rows_of.get(name)
            if rows:
                for index in seen & rows:
                    weights, capacity, _ = self.packings[index]
                    used = sorted((weights[v] for v in set(monomial) if v in weights), reverse=True)
                    if sum(used[: min(self.level, len(used) - 1)]) >= capacity:
                        return True
                seen |= rows
        return False

    def _reduce(self, names: Monomial) -> tuple[tuple[Monomial, Rational], ...]:
        if self._binary.issuperset(names):
            terms: Terms = {tuple(sorted(set(names))): 1}
        else:
            terms = {(): 1}
            for name, copies in groupby(sorted(names)):
                k = len(list(copies))
                power = {(name,) * k: 1} if k < self._sizes.get(name, k + 1) else _power(name, k, self.domains[name])
                terms = {m + n: simplest(a * b) for m, a in terms.items() for n, b in power.items()}
        if self.packings:
            return tuple(term for term in terms.items() if not self.vanishes(term[0]))
        return tuple(terms.items())

    def multiply(self, p: Terms, q: Terms) -> Terms:
        """The reduced product."""
        known, terms = self._known, {}  # type: ignore[var-annotated]
        if len(known) > 500_000:
            known.clear()
        for m, a in p.items() if len(p) * len(q) < 256 else paced(p.items(), len(q)):
            for n, b in q.items():
                if (reduced := known.get(names := m + n)) is None:
                    reduced = known[names] = self._reduce(names)
                for monomial, c in reduced:
                    terms[monomial] = terms.get(monomial, 0) + a * b * c
        return {monomial: c for monomial, c in terms.items() if c}

    def reduce(self, polynomial: Polynomial) -> Polynomial:
        """
        >>> Identities({"x": Domain.of_values([0, 1, 2])}).reduce(Variable("x") ** 3)
        -2 x + 3 x^2
        """
        return Polynomial(collect(self.multiply(polynomial.terms, {(): 1}).items()))
