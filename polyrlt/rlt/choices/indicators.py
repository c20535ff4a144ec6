"""Discrete variables by indicators of their values: the substitution (4.2), and the levels in those terms."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from math import prod

from polyrlt.algebra.numbers import Rational
from polyrlt.algebra.polynomial import Constraint, Monomial, Polynomial, Variable
from polyrlt.base.errors import LimitError
from polyrlt.models.domain import BINARY, Domain
from polyrlt.models.formulation import Formulation, Row, bound_rows
from polyrlt.rlt.choices.levels import Level
from polyrlt.rlt.factors import ONE, Crossed, Factors, Listed
from polyrlt.rlt.identities import Identities, Packing
from polyrlt.rlt.products import Block

MOST_VALUES = 10_000


class Indicators:
    """`formulation` has a binary for each value of those `names` that are not binary; they turn continuous."""

    def __init__(self, source: Formulation, names: Iterable[str]) -> None:
        self.indicators: dict[str, dict[Rational, Variable]] = {}
        self.choices: list[Row] = []
        self.links: list[Row] = []
        domains = dict(source.domains)
        for name in (name for name in names if not domains[name].is_binary):
            if not (domain := domains[name]).count <= MOST_VALUES:
                raise LimitError(f"{name} has more than the limit of {MOST_VALUES:,} values; tighten its bounds")
            stem = "lambda_" + name
            while any(other.startswith(stem + "_") for other in domains):
                stem += "_"
            own = self.indicators[name] = {v: Variable(f"{stem}_{k}") for k, v in enumerate(domain.values, 1)}
            domains |= {name: Domain(domain.lower, domain.upper)} | {lam.name: BINARY for lam in own.values()}
            self.choices.append(Row(f"one_{name}", Polynomial.sum(own.values()) == 1))
            self.links.append(Row(f"value_{name}", Variable(name) == self.indicated(Variable(name))))
        self.rows = [
            Row(r.name, Constraint(self.indicated(r.constraint.body), r.constraint.sense)) for r in source.rows
        ]
        rows = (*self.rows, *self.choices, *self.links)
        self.formulation = replace(source, domains=domains, rows=rows, objective=self.indicated(source.objective))

    def indicated(self, polynomial: Polynomial) -> Polynomial:
        """Each power of a variable becomes the sum of its values on the indicators."""

        def term(monomial: Monomial) -> Polynomial:
            powers = [
                Polynomial.sum(v ** monomial.count(name) * lam for v, lam in self.indicators[name].items())
                for name in dict.fromkeys(monomial)
                if name in self.indicators
            ]
            return prod(powers, start=Polynomial({tuple(v for v in monomial if v not in self.indicators): 1}))

        return Polynomial.sum(c * term(monomial) for monomial, c in polynomial.terms.items())


def in_indicators(level: Level) -> tuple[Formulation, list[Block], Identities]:
    """The same level with indicators for Lagrange polynomials; by Theorem 4.1 it has the same projection.

    Its rows are sparse and well scaled, where high powers would defeat HiGHS.
    """
    form, orders, d = Indicators(level.formulation, level.finite), level.orders(), level.level
    domains = form.formulation.domains
    groups = [
        [Row.factor(lam) for lam in form.indicators[name].values()]
        if name in form.indicators
        else bound_rows(name, BINARY)
        for name in level.finite
    ]

    def up_to(order: int) -> Factors:
        return Factors(groups, [], range(min(order, len(groups)) + 1))

    others = [name for name in level.formulation.domains if name not in level.finite]
    single = max([d, *(order for rest, order in orders.items() if rest)])
    blocks = [
        Block(up_to(d), form.rows),
        Block(up_to(orders[()])),
        Block(up_to(orders[()] - 1), form.choices),
        Block(up_to(single), [row for name in others for row in bound_rows(name, domains[name])]),
        Block(
            Crossed(up_to(single - 1), Listed([(Row.factor(Variable(y), "monomial"),) for y in others])), form.choices
        ),
        Block(ONE, form.links),
    ]
    packings = filter(None, (Packing.of(row, domains) for row in form.choices))
    return form.formulation, blocks, Identities(domains, packings, len(groups))
