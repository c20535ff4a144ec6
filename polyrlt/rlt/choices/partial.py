"""Relaxations from factors and products that the user chooses. Nothing is used before it is known to be valid."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from polyrlt.algebra.parse import Inequality
from polyrlt.algebra.polynomial import Constraint, Polynomial
from polyrlt.base.errors import InputError
from polyrlt.models.formulation import Formulation, Row
from polyrlt.rlt.factors import ONE, Listed
from polyrlt.rlt.hull_oracle import oracle_of
from polyrlt.rlt.identities import Identities
from polyrlt.rlt.products import Block
from polyrlt.rlt.relaxation import Relaxation

Multiplied = Polynomial | Inequality | Sequence[Polynomial | Inequality]  # what is multiplied; an expression is >= 0


class ValidRows:
    """Turns the user's constraints into rows: the model's own, its bounds, or ones that they imply."""

    def __init__(self, formulation: Formulation) -> None:
        formulation.require_polynomial()
        self.formulation = formulation
        self._known = {row.constraint: row for row in (*formulation.bounds(), *formulation.rows)}
        self._relaxed = formulation.linear_part()

    def constraints(self, item: Polynomial | Inequality) -> list[Constraint]:
        """An expression counts as the constraint that it is nonnegative."""
        if isinstance(item, Polynomial) or (isinstance(item, str) and not set(item) & set("<>=≤≥")):
            item = self.formulation.read_polynomial(item) >= 0
        return self.formulation.read_constraints(item)

    def row(self, constraint: Constraint) -> Row:
        if constraint not in self._known:
            self._verify(constraint)
            self._known[constraint] = Row("implied", constraint)
        return self._known[constraint]

    def _verify(self, constraint: Constraint) -> None:
        formulation, slack = self.formulation, constraint.slack
        if slack.degree > 1:
            name, *others = slack.variables
            if others or not formulation.domains[name].count < 1000:
                raise InputError(f"{constraint} is not a row of the model; give a product as a tuple of its factors")
            for value in (v for v in formulation.domains[name].values if not constraint.holds_at({name: v})):
                raise InputError(f"{constraint} is not valid for the model: it fails at {name} = {value}")
            return
        row = formulation.space.row(slack)
        for side in (row, -row) if constraint.is_equation else (row,):
            if self._relaxed.below(side) and (point := oracle_of(formulation).violating(side)) is not None:
                where = formulation.space.point(point).assignment()
                raise InputError(f"{constraint} is not valid for the model: it fails at {where}")

    def product(self, items: Multiplied) -> tuple[Row, ...]:
        """The rows to multiply; an equation comes last, and a repeated factor needs no sign."""
        given = [
            c
            for item in (items if isinstance(items, Sequence) and not isinstance(items, str) else [items])
            for c in self.constraints(item)
        ]
        if equations := [c for c in given if c.is_equation]:
            given.remove(equations[-1])
            return (*(Row("multiplier", c) for c in given), self.row(equations[-1]))
        return tuple(Row("square", c) if given.count(c) % 2 == 0 else self.row(c) for c in given)


def product_blocks(formulation: Formulation, products: Iterable[tuple[Row, ...]], with_rows: bool) -> list[Block]:
    own = [Block(ONE, [*formulation.rows, *formulation.bounds()])] if with_rows else []
    return [*own, Block(Listed(list(products)))]


def partial_rlt(
    formulation: Formulation,
    products: Iterable[Multiplied],
    with_rows: bool,
    name: str,
    identities: Identities | None = None,
) -> Relaxation:
    blocks = product_blocks(formulation, map(ValidRows(formulation).product, products), with_rows)
    return Relaxation(formulation, blocks, name, identities=identities)
