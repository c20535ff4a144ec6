"""Which products make up level d of the hierarchy (Sherali and Adams, sections 2.1, 2.5, 4.3 and 7.1)."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from math import inf

from polyrlt.algebra.polynomial import MAX_DEGREE, Monomial, Variable
from polyrlt.base.errors import LimitError
from polyrlt.base.pace import spend
from polyrlt.models.formulation import Formulation, Row, bound_rows
from polyrlt.rlt.factors import ONE, Crossed, Factors, FactorSet
from polyrlt.rlt.identities import Identities, Packing, lagrange
from polyrlt.rlt.products import Block
from polyrlt.rlt.termwise import bound_factors


def factor_variables(formulation: Formulation, with_rows: bool = False) -> list[str]:
    """The variables whose bounds make factors unless the user chooses.

    In a mixed model whose continuous variables enter linearly these are the discrete ones (chapter 2),
    and otherwise all (chapter 7).
    """
    if not formulation.discrete or formulation.continuous_degree(formulation.polynomials) > 1:
        return list(formulation.domains)
    linear = [row.slack for row in formulation.rows if with_rows and row.slack.degree == 1]
    if formulation.continuous_degree(linear):
        return list(formulation.domains)
    return [name for name in formulation.discrete if 2 <= formulation.domains[name].count < inf]


def literals(formulation: Formulation, name: str) -> list[Row]:
    """The factors of a discrete variable: x and 1 - x, or in general its Lagrange polynomials."""
    domain = formulation.domains[name]
    if domain.is_binary:
        return bound_rows(name, domain)
    if domain.count > MAX_DEGREE:
        raise LimitError(
            f"{name} has {domain.count:,} values, and its factors would pass the limit of degree {MAX_DEGREE}; "
            "tighten its bounds, or leave it out of the factors (over=..., --over)"
        )
    return [Row.factor(polynomial, "value") for polynomial in lagrange(name, domain.values)]


class Level:
    """Level `level` with factors from the bounds of the variables `over`, and from the rows `extra`."""

    def __init__(self, formulation: Formulation, level: int, over: Sequence[str], extra: Sequence[Row] = ()) -> None:
        self.formulation, self.over, self.extra = formulation, list(over), list(extra)
        domains = formulation.domains
        self.finite = [name for name in over if 2 <= domains[name].count < inf]
        self.unlimited = [name for name in over if not 2 <= domains[name].count < inf]
        self.bounds = [row for name in self.unlimited for row in bound_rows(name, domains[name])]
        self.top = inf if self.unlimited else len(self.finite)
        self.level = int(min(level, self.top))

    @cached_property
    def groups(self) -> list[list[Row]]:
        return [literals(self.formulation, name) for name in self.finite]

    def factors(self, order: int, pool: Sequence[Row], groups: Sequence[Sequence[Row]] | None = None) -> Factors:
        """The factors of one order, and of the lower ones where they would not follow by Lemma 2.1."""
        groups = self.groups if groups is None else groups
        order = int(min(order, self.top))
        domains = self.formulation.domains
        sums_to_one = not self.unlimited or any(
            domains[name].is_bounded and domains[name].lower != domains[name].upper for name in self.unlimited
        )
        return Factors(groups, pool, [order] if sums_to_one else range(order + 1))

    def row_factors(self, order: int) -> FactorSet:
        """What multiplies an inequality."""
        return self.factors(order, [*self.bounds, *self.extra]) if order else ONE

    def monomials(self, order: int) -> FactorSet:
        """What multiplies an equation: the monomials in up to `order` variables, as in (2.34)."""
        if not order:
            return ONE
        domains = self.formulation.domains
        powers = [
            [Row.factor(Variable(name) ** k, "monomial") for k in range(1, int(domains[name].count))]
            for name in self.finite
        ]
        pool = [Row.factor(Variable(name), "monomial") for name in self.unlimited]
        return Factors(powers, pool, range(order + 1))

    def orders(self) -> dict[Monomial, int]:
        """For each monomial in the other variables, the highest order of a factor that it meets."""
        finite, unlimited = set(self.finite), set(self.unlimited)
        identities = Identities(self.formulation.domains)
        orders: dict[Monomial, int] = {(): self.level + 1}
        sources = [
            (self.formulation.objective, 0),
            *((row.slack, self.level) for row in self.formulation.rows),
        ]
        for polynomial, raised in sources:
            spend(len(polynomial.terms))
            for monomial in (polynomial if polynomial.degree <= 1 else identities.reduce(polynomial)).terms:
                rest = tuple(name for name in monomial if name not in finite and name not in unlimited)
                order = raised + len(finite.intersection(monomial)) + sum(name in unlimited for name in monomial)
                for key in {(), rest}:
                    orders[key] = max(orders.get(key, 0), order)
        return orders

    def bound_products(self, order: int, partitioned: set[str]) -> Iterable[Block]:
        if self.level == 0 and order == 1 and self.formulation.is_linear and self.formulation.objective.degree <= 1:
            domains = self.formulation.domains
            yield Block(ONE, [row for name in self.over for row in bound_rows(name, domains[name])])
        elif partitioned and order <= self.level + 1:
            # Such a variable's 1 - x is a sum of others, so its products follow (Proposition 5.10).
            groups = [group[:1] if name in partitioned else group for name, group in zip(self.finite, self.groups)]
            yield Block(Factors(groups, [], range(1, order + 1)))
        else:
            yield Block(self.factors(order, self.bounds))

    def blocks(self, packings: Sequence[Packing] = ()) -> list[Block]:
        """The products; `packings` are the rows by which monomials vanish."""
        formulation, domains, d = self.formulation, self.formulation.domains, self.level
        orders, chosen = self.orders(), set(self.over)
        single = max([d, *(order for rest, order in orders.items() if len(rest) == 1)])
        others = [row for name in domains if name not in chosen for row in bound_rows(name, domains[name])]
        partitioned = {name for p in packings if p.row.is_equation and p.is_gub for name in p.weights}
        blocks = [
            Block(self.row_factors(d), [row for row in formulation.rows if not row.is_equation]),
            Block(self.monomials(d), [row for row in formulation.rows if row.is_equation]),
            *self.bound_products(orders[()], partitioned),
            Block(self.row_factors(d), others),
        ]
        if single > d:
            blocks.append(Block(self.factors(single, self.bounds), others))
        for rest, order in orders.items():
            if len(rest) > 1:
                blocks.append(Block(Crossed(self.factors(order, self.bounds), bound_factors(formulation, rest))))
        return [block for block in blocks if block.rows is None or block.rows]


def safe_packings(level: Level, rows: Iterable[Row]) -> list[Packing]:
    """The packing rows whose vanishing monomials can be dropped without changing the relaxation."""
    formulation = level.formulation
    domains = formulation.domains
    if not level.level or level.unlimited or not all(domain.is_bounded for domain in domains.values()):
        return []
    others = set(domains) - set(level.over)
    if others and any(sum(name in others for name in m) > 1 for m in formulation.monomials):
        return []
    found = (Packing.of(row, domains) for row in rows)
    return [packing for packing in found if packing and others.isdisjoint(packing.weights)]
