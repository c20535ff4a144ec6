"""Conditional logic: in a product, the row need only hold where the factor is positive (section 3.4)."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from math import lcm
from typing import Literal

from polyrlt.algebra.listing import Items
from polyrlt.algebra.numbers import coprime
from polyrlt.algebra.parse import Inequality, as_constraint
from polyrlt.algebra.polynomial import Constraint, Polynomial, Variable
from polyrlt.base.errors import InputError, excerpt
from polyrlt.base.progress import Task
from polyrlt.engines.matrices import product
from polyrlt.models.formulation import Formulation, Row
from polyrlt.polyhedra.oracle import Generated, Oracle
from polyrlt.polyhedra.space import Space
from polyrlt.rlt.choices.partial import Multiplied, ValidRows
from polyrlt.rlt.factors import Listed
from polyrlt.rlt.hull_oracle import oracle_of
from polyrlt.rlt.identities import Identities
from polyrlt.rlt.products import Block

Logic = bool | Literal["model"]


def _least(oracle: Oracle, space: Space, expression: Polynomial) -> Fraction | None:
    """The minimum; None if the set is empty or there is none."""
    answer = oracle.lowest(space.row(expression))
    return None if answer is None or answer.ray is not None else expression.at(space.point(answer.point))


class Conditions:
    """Reasons with the row and the factor alone (`logic` True), or with all rows ("model")."""

    def __init__(self, formulation: Formulation, logic: Logic) -> None:
        if logic is not True and logic != "model":
            raise InputError(f'logic must be True, False or "model", not {excerpt(logic)}')
        self.formulation, self.whole = formulation, logic == "model"
        self._known: dict[tuple[Row, ...], tuple[Oracle, Space]] = {}

    def _positive(self, factor: Row) -> list[Row]:
        """Linear rows that hold wherever the factor is positive; for a factor in discrete variables, just there."""
        domains, slack = self.formulation.domains, factor.slack
        if not all(domains[name].is_discrete for name in slack.variables):
            return [factor]
        if slack.degree > 1 and len(slack.variables) == 1:
            x = Variable(slack.variables[0])
            values = [v for v in domains[x.name].values if slack.at({x: v}) > 0] or [1, 0]
            return [Row.factor(x - values[0]), Row.factor(values[-1] - x)]
        step = lcm(*(v.denominator for name in slack.variables for v in domains[name].listed or ())) ** slack.degree
        return [Row.factor(Polynomial(dict(zip(slack.terms, coprime(slack.terms.values())))) * step - 1)]

    def _where(self, factors: tuple[Row, ...], row: Row) -> tuple[Oracle, Space]:
        formulation, conditions = self.formulation, [c for factor in factors for c in self._positive(factor)]
        if not self.whole:
            names = {name for used in (*conditions, row) for name in used.slack.variables}
            local = Formulation({v: d for v, d in formulation.domains.items() if v in names}, (*conditions, row))
            return oracle_of(local), local.space
        if factors not in self._known:
            oracle, space = oracle_of(formulation), formulation.space
            if isinstance(oracle, Generated) and not len(oracle.rays) and all(c.slack.degree == 1 for c in conditions):
                points = oracle.points
                for condition in conditions:
                    points = points[product(points, space.row(condition.slack)) >= 0]
                self._known[factors] = Generated(points, oracle.rays), space
            else:
                self._known[factors] = oracle_of(replace(formulation, rows=(*formulation.rows, *conditions))), space
        return self._known[factors]

    def strengthened(self, factors: tuple[Row, ...], row: Row) -> list[Constraint]:
        if row.slack.degree > 1:
            return [row.constraint]
        oracle, space = self._where(factors, row)
        if oracle.any_point() is None:
            return [Constraint(Polynomial.of(-1), "=")]
        fixed = {}
        for x in map(Variable, dict.fromkeys(v for used in (*factors, row) for v in used.slack.variables)):
            if (low := _least(oracle, space, x)) is not None and _least(oracle, space, -x) == -low:
                fixed[x.name] = low
        # A variable that is a factor by itself is fixed by x^2 = x already.
        own = {factor.slack.variables for factor in factors}
        results = [Variable(name) == value for name, value in fixed.items() if (name,) not in own]
        slack = row.slack.substitute(fixed)
        slack -= _least(oracle, space, slack) or 0
        if slack.degree:
            is_equation = _least(oracle, space, -slack) == 0
            slack = slack if is_equation else self._reduced(oracle, space, slack)
            results.append(space.constraint(space.row(slack), is_equation))
        return results

    def _reduced(self, oracle: Oracle, space: Space, slack: Polynomial) -> Polynomial:
        """Shrink each binary coefficient by the slack that remains wherever its variable helps."""
        for x in map(Variable, slack.variables if len(slack.variables) > 1 else ()):
            if self.formulation.domains[x.name].is_binary:
                a = slack.coefficient(x)
                helping = x if a > 0 else 1 - x
                spare = _least(oracle.face(space.row(1 - helping)), space, slack) or 0
                slack -= min(spare, max(a, -a)) * helping
        return slack


def strengthened_blocks(conditions: Conditions, blocks: Iterable[Block], identities: Identities) -> Iterator[Block]:
    """For each product of a factor and an inequality, what the row becomes under that factor."""
    with Task("conditional logic") as task:
        for factors, rows in blocks:
            for chosen, _ in factors.expand(identities) if rows else ():
                for row in task.over(row for row in rows or () if chosen and not row.is_equation):
                    new = [Row("conditional", c) for c in conditions.strengthened(chosen, row) if c != row.constraint]
                    yield Block(Listed([chosen]), new)


def strengthen(
    formulation: Formulation, factor: Multiplied, row: Polynomial | Inequality, logic: Logic
) -> Items[Constraint]:
    valid, conditions = ValidRows(formulation), Conditions(formulation, logic)
    return Items(conditions.strengthened(valid.product(factor), valid.row(as_constraint(valid.constraints(row)))))
