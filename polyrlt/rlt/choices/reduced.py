"""Reduced RLT (Cafieri, Hansen, Letocart, Liberti and Messine, sections 2 and 3)."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from itertools import combinations_with_replacement
from math import prod

import numpy as np

from polyrlt.algebra.polynomial import Expression, Monomial, Polynomial
from polyrlt.base.errors import InputError, whole_number
from polyrlt.base.pace import timed
from polyrlt.engines.linear import pivot_columns, rank
from polyrlt.engines.matrices import Matrix
from polyrlt.models.formulation import Formulation
from polyrlt.models.model import Model, formulation_of
from polyrlt.rlt.choices.degrees import UnitBox, equation_blocks
from polyrlt.rlt.choices.partial import product_blocks
from polyrlt.rlt.products import Block
from polyrlt.rlt.relaxation import Relaxation, products_of
from polyrlt.rlt.termwise import bound_factors


class Reduced(Relaxation):
    """`basis` lists the monomials that need no rows of their own; `companion` is M of (34.3), by `columns`."""

    basis: list[Polynomial]
    columns: list[Polynomial]
    companion: Matrix


def _looseness(formulation: Formulation, monomial: Monomial) -> Fraction | float:
    """The volume of a term's relaxation; for a square, the area between the curve and its chord."""
    domains = {name: formulation.domains[name] for name in monomial}
    if len(monomial) == 2:
        widths = {name: Fraction(domain.interval[1] - domain.interval[0]) for name, domain in domains.items()}
        return prod(widths[name] for name in (*monomial, *domains)) / Fraction(6)
    alone = Formulation(domains, (), Polynomial({monomial: 1}))
    relaxation = Relaxation(alone, [Block(bound_factors(alone, monomial))], "one term")
    return relaxation.project([*domains, relaxation.linearize(alone.objective)]).volume()


@timed
def reduced(model: Model, basis: Iterable[Expression] | None = None, *, degree: int | None = None) -> Reduced:
    """Linear equations times monomials, with bound factors for the nonbasic monomials only (Theorem 2.1).

    By default the basis is one of the largest total volume (34.4), so that the loosest terms are dropped.

    >>> m = Model()
    >>> x = m.continuous("x", 3, lower=0, upper=[1, 2, 3])
    >>> m.add(sum(x) == 1)
    >>> reduced(m).basis
    [x2 x3, x3^2, x1 x3]
    """
    formulation = formulation_of(model)
    formulation.require_polynomial()
    for name in formulation.discrete:
        raise InputError(f"reduced RLT is for continuous variables, and {name} is {formulation.domains[name]}")
    UnitBox(formulation, formulation.domains, "reduced RLT")
    degree = max(2, formulation.degree) if degree is None else whole_number(degree, "the degree", least=2)
    linear = replace(
        formulation, rows=tuple(r for r in formulation.rows if r.slack.degree == 1), objective=Polynomial()
    )
    multiplied = equation_blocks(linear, degree)
    lifting = products_of(Relaxation(linear, multiplied, "reduced RLT")).lifting
    monomials = [m for k in range(2, degree + 1) for m in combinations_with_replacement(sorted(linear.domains), k)]
    rows = lifting.system.dense()
    padded = np.hstack([rows, np.zeros((len(rows), 1), dtype=rows.dtype)])
    companion = padded[:, [lifting.column.get(monomial, -1) for monomial in monomials]]
    companion = companion[companion.any(axis=1)]
    if basis is None:
        order = sorted(range(len(monomials)), key=lambda j: -_looseness(formulation, monomials[j]))
        chosen = [order[k] for k in pivot_columns(companion[:, order])]
    else:
        given = [formulation.read_polynomial(item) for item in basis]
        chosen = [j for j, monomial in enumerate(monomials) if any(p.terms == {monomial: 1} for p in given)]
        if not len(given) == len(chosen) == rank(companion[:, chosen]) == rank(companion):
            raise InputError(f"{given} is no basis: that is {rank(companion)} monomials with independent columns")
    own = [Block(bound_factors(formulation, m)) for j, m in enumerate(monomials) if j not in chosen]
    result = Reduced(formulation, [*product_blocks(formulation, (), True), *multiplied, *own], "reduced RLT")
    result.columns, result.companion = [Polynomial({monomial: 1}) for monomial in monomials], companion
    result.basis = [result.columns[j] for j in chosen]
    return result
