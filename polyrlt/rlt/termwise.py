"""The fewest products that hold each term of a model: what a search needs for its relaxation to become exact."""

from __future__ import annotations

from itertools import groupby

from polyrlt.algebra.polynomial import Monomial
from polyrlt.models.formulation import Formulation, bound_rows
from polyrlt.rlt.factors import ONE, Crossed, Factors, FactorSet
from polyrlt.rlt.identities import Identities
from polyrlt.rlt.products import Block


def bound_factors(formulation: Formulation, monomial: Monomial) -> FactorSet:
    """The bound-factor products whose leading term is the monomial: McCormick's four for x y.

    A fixed variable's two factors are zero, so the products without them do not follow, and come too.
    """
    factors: FactorSet = ONE
    for name, copies in groupby(monomial):
        domain, k = formulation.domains[name], len(list(copies))
        is_fixed = domain.is_bounded and domain.lower == domain.upper
        factors = Crossed(factors, Factors([], bound_rows(name, domain), range(k + 1) if is_fixed else [k]))
    return factors


def termwise_blocks(formulation: Formulation) -> list[Block]:
    """The rows and bounds, with each product held by its own bound factors alone."""
    identities = Identities(formulation.domains)
    monomials = dict.fromkeys(m for p in formulation.polynomials for m in identities.reduce(p).terms if len(m) > 1)
    own = Block(ONE, [*formulation.rows, *formulation.bounds()])
    return [own, *(Block(bound_factors(formulation, monomial)) for monomial in monomials)]
