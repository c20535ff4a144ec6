"""Quadrification (Sherali and Adams, section 9.1)."""

from __future__ import annotations

from collections import Counter
from itertools import combinations_with_replacement, product

from polyrlt.algebra.polynomial import Constraint, Monomial, Polynomial, Variable
from polyrlt.base.errors import LimitError, whole_number
from polyrlt.base.options import settings
from polyrlt.base.pace import timed
from polyrlt.models.domain import Domain, term_range
from polyrlt.models.formulation import Formulation, Row
from polyrlt.models.model import Model, formulation_of, model_of
from polyrlt.rlt.choices.degrees import UnitBox
from polyrlt.rlt.choices.partial import product_blocks
from polyrlt.rlt.relaxation import Relaxation


def quadrify(model: Model) -> Model:
    formulation = formulation_of(model)
    formulation.require_polynomial()
    domains, definitions = dict(formulation.domains), []
    made: dict[Monomial, Polynomial] = {}

    def variable(monomial: Monomial) -> Polynomial:
        if len(monomial) > 1 and monomial not in made:
            value, name = halved(monomial), formulation.fresh(f"R({','.join(monomial)})")
            domains[name], made[monomial] = Domain.between(*term_range(monomial, 1, domains)), Variable(name)
            definitions.append(Row(name, made[monomial] == value))
        return made.get(monomial, Polynomial({monomial: 1}))

    def halved(monomial: Monomial) -> Polynomial:
        return variable(monomial[::2]) * variable(monomial[1::2])  # so each half has about half of each power

    def quadratic(polynomial: Polynomial) -> Polynomial:
        return Polynomial.sum(c * halved(monomial) for monomial, c in polynomial.terms.items())

    objective = quadratic(formulation.objective)
    rows = [Row(r.name, Constraint(quadratic(r.constraint.body), r.constraint.sense)) for r in formulation.rows]
    return model_of(Formulation(domains, (*rows, *definitions), objective, formulation.sense, formulation.owner))


@timed
def quadrified(model: Model, *, degree: int | None = None) -> Relaxation:
    """LP(QPP) of (9.10): all quadrifications at once, on the box mapped to [0, 1]^n.

    By Proposition 9.4 it is never tighter than `model.rlt(degree=...)`.

    >>> m = Model()
    >>> x = m.continuous("x", lower=-5, upper=5)
    >>> m.minimize(x**4 - 4 * x**3 + 4 * x**2)
    >>> int(quadrified(m).bound().value), int(m.bound(degree=4).value)
    (-6375, -875)
    """
    formulation = formulation_of(model)
    formulation.require_polynomial()
    box, top = UnitBox(formulation, formulation.domains, "quadrification"), Counter(formulation.domains.keys())
    for monomial in formulation.monomials:
        top |= Counter(monomial)
    degree = max(2, formulation.degree) if degree is None else whole_number(degree, "the degree", least=2)
    halves: list[Monomial] = [()]
    for name, power in top.items():
        halves = [a + (name,) * k for a in halves for k in range((power + 1) // 2 + 1) if len(a) + k <= degree]
        if len(halves) ** 2 > settings.max_rows:
            raise LimitError(f"quadrification pairs over {len(halves):,} monomials; raise the limit max_rows")
    powers = {a: box.unscaled(Polynomial({tuple(sorted(a)): 1})) for a in halves if a}
    factors = {a: [Row.factor(t, "power"), Row.factor(1 - t, "power")] for a, t in powers.items()}
    pairs = (pair for pair in combinations_with_replacement(factors, 2) if sum(map(len, pair)) <= degree)
    products: list[tuple[Row, ...]] = [(row,) for rows in factors.values() for row in rows]
    products += [rows for a, b in pairs for rows in product(factors[a], factors[b])]
    return Relaxation(formulation, product_blocks(formulation, products, True), "quadrified RLT")
