"""Writing a polynomial as a nonnegative combination of products of facts, squares and consecutive integers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations_with_replacement, islice, product
from math import prod

from polyrlt.algebra.numbers import coprime
from polyrlt.algebra.polynomial import Polynomial, Variable
from polyrlt.algebra.symbolic import from_sympy, to_sympy
from polyrlt.base.errors import InternalError
from polyrlt.base.pace import paced
from polyrlt.certificates.derivation import UNIT, Derivation
from polyrlt.models.formulation import Row
from polyrlt.polyhedra.combination import Part, combination
from polyrlt.rlt.products import Product

MOST_PRODUCTS = 12_000
PAIRED, FREE = "paired", "free"  # the names of factors that are no facts


def factors_of(polynomial: Polynomial) -> list[tuple[Polynomial, int]]:
    """Its irreducible factors, with coprime integer coefficients, and their exponents."""
    import sympy

    found = [(from_sympy(factor), int(power)) for factor, power in sympy.factor_list(to_sympy(polynomial))[1]]
    return [(Polynomial(dict(zip(p.terms, coprime(p.terms.values())))), power) for p, power in found]


def _integer_forms(slack: Polynomial) -> Iterator[Polynomial]:
    """Linear forms to try, the likeliest first: from the slack's factors, its quadratic part, and small ones."""
    symbols = {name: Variable(name) for name in slack.variables}
    top = Polynomial({m: c for m, c in slack.terms.items() if len(m) == slack.degree})
    for source in (slack, top):
        yield from (form for form, _ in factors_of(source) if form.degree == 1)
    if slack.degree == 2:  # completing squares
        rest = top
        for name in symbols:
            if (lead := rest.terms.get((name, name), 0)) > 0:
                half = {
                    tuple(v for v in m if v != name) or (name,): c * m.count(name)
                    for m, c in rest.terms.items()
                    if name in m
                }
                rest -= Polynomial(half) ** 2 / (4 * lead)
                yield Polynomial(dict(zip(half, coprime(half.values()))))
    reach = range(-2, 3) if len(symbols) <= 3 else range(-1, 2)
    for weights in product(reach, repeat=len(symbols)) if len(symbols) <= 6 else ():
        if weights > (0,) * len(weights):
            yield Polynomial.sum(w * x for w, x in zip(weights, symbols.values()))


def _pairs(slack: Polynomial) -> list[tuple[Row, Row]]:
    """Squares and products of consecutive integers."""
    forms = list(dict.fromkeys(_integer_forms(slack)))
    centres = {
        int(Fraction(-c, 2) / p.terms[m + m])
        for p in (slack, *(factor for factor, _ in (factors_of(slack) if slack.degree > 2 else ())))
        for m, c in p.terms.items()
        if len(m) == 1 and m + m in p.terms
    }
    shifts = sorted({*range(-2, 3), *(-centre + k for centre in centres for k in (-1, 0, 1))}, key=abs)
    shifted = dict.fromkeys(form + k for form in forms for k in shifts)
    return [(Row.factor(form, PAIRED), Row.factor(form + step, PAIRED)) for form in shifted for step in (0, 1)]


def _multiples(facts: Sequence[Row], degree: int) -> Iterator[tuple[Row, ...]]:
    """The products of just this degree."""
    if not degree:
        yield ()
    for k, fact in enumerate(facts if degree else ()):
        if 0 < fact.slack.degree <= degree:
            yield from ((fact, *more) for more in _multiples(facts[k:], degree - fact.slack.degree))


def _products(slack: Polynomial, facts: Sequence[Row], top: int) -> Iterator[tuple[Row, ...]]:
    """Products that are nonnegative on the integers, the lowest degrees first. An equation comes last."""
    signed = [fact for fact in facts if not fact.is_equation]
    names = dict.fromkeys(name for p in (slack, *(fact.slack for fact in facts)) for name in p.variables)
    free = [Row.factor(Variable(name), FREE) for name in names]
    pairs = _pairs(slack) if top > 1 and slack.degree > 1 else []
    yield ()
    for degree in range(1, top + 1):
        for fact in (fact for fact in facts if fact.is_equation and fact.slack.degree <= degree):
            yield from ((*more, fact) for more in _multiples(free, degree - fact.slack.degree))
        for doubles in range(degree // 2 + 1):
            pool = pairs if degree == 2 else pairs[: int(MOST_PRODUCTS ** (1 / max(doubles, 1)) // 4)]
            for chosen in combinations_with_replacement(pool, doubles):
                paired = [factor for pair in chosen for factor in pair]
                yield from ((*more, *paired) for more in _multiples(signed, degree - 2 * doubles))


class Products:
    """The products up to a degree that may add up to a slack, or to that and a constant.

    A factor named "paired" and the next are equal or consecutive integers. One named "free" multiplies an equation.
    """

    def __init__(self, slack: Polynomial, facts: Sequence[Row], degree: int) -> None:
        self._products = [rows or (UNIT,) for rows in islice(_products(slack, facts, degree), MOST_PRODUCTS)]
        self._parts = [
            Part(prod((row.slack for row in rows[1:]), start=rows[0].slack).terms, 1, rows[-1].is_equation)
            for rows in paced(self._products, 16)
        ]

    def decompose(self, slack: Polynomial) -> Derivation | None:
        found: dict[int, Fraction] | None = combination(self._parts, slack.terms, thorough=False) if slack.terms else {}
        if found is None:
            return None
        total = Polynomial.sum(y * Polynomial(self._parts[i].terms) for i, y in found.items())
        if total != slack or any(y < 0 and not self._parts[i].free for i, y in found.items()):
            raise InternalError(f"a decomposition of {slack} is wrong; please report this")
        return Derivation(
            slack, [(y, Product(self._products[i][:-1], self._products[i][-1])) for i, y in found.items()]
        )
