"""Relaxations of a 0-1 model whose rows are read as logic (Sherali and Adams, chapter 6; Warners)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations, product
from math import comb

from polyrlt.algebra.polynomial import Constraint, Polynomial
from polyrlt.base.errors import InputError, LimitError, whole_number
from polyrlt.base.options import settings
from polyrlt.base.pace import timed
from polyrlt.base.progress import pulse
from polyrlt.models.covers import Conjunction, covers, indicator, literal, model_covers, require_binary, violations
from polyrlt.models.formulation import Formulation, Row, bound_rows
from polyrlt.models.model import Model, formulation_of
from polyrlt.rlt.factors import ONE, Factors, Listed
from polyrlt.rlt.identities import Identities
from polyrlt.rlt.products import Block
from polyrlt.rlt.relaxation import Relaxation
from polyrlt.rlt.termwise import termwise_blocks


@timed
def by_covers(model: Model) -> Relaxation:
    """The bounds, and in place of each row the inequalities of its minimal covers (Warners, Lemma 3).

    >>> m = Model()
    >>> x = m.binary("x", 3)
    >>> m.add(x[1] + 2 * x[2] + 3 * x[3] <= 3)
    >>> by_covers(m).project().facets[-2:]
    x1 + x3 <= 1
    x2 + x3 <= 1
    """
    formulation = formulation_of(model)
    found = model_covers(formulation, "the cover relaxation")
    rows = [Row.factor(len(c) - 1 - Polynomial.sum(literal(*pair) for pair in c), "implied") for c in found]
    bare = Formulation(formulation.domains, (), formulation.objective)
    return Relaxation(formulation, [Block(ONE, rows), *termwise_blocks(bare)], "covers")


def least_degree(formulation: Formulation, degree: int | None, *needed: int) -> int:
    """The degree asked for, which must hold the objective and what is `needed`; by default the least that does."""
    n = len(formulation.domains)
    least = min(n, max(2, Identities(formulation.domains).reduce(formulation.objective).degree, *needed))
    if degree is not None and whole_number(degree, "the degree", least=1) < least:
        raise InputError(f"the objective and the rows' covers need the degree {least} or more, not {degree}")
    return least if degree is None else min(degree, n)


def _zero(conjunction: Conjunction) -> Row:
    return Row("implied", Constraint(indicator(conjunction), "="))


@timed
def conjunctive(model: Model, *, degree: int | None = None) -> Relaxation:
    """LP(d) of (6.1) and RLP(d) of (6.22): the products of d literals, zero where they hold a cover of a row.

    Without rows this is RLT level d - 1.

    >>> m = Model()
    >>> x = m.binary("x", 3)
    >>> m.add(x[i] + x[j] <= 1 for i, j in [(1, 2), (1, 3), (2, 3)])
    >>> m.maximize(sum(x))
    >>> conjunctive(m).bound()
    RLP(2) gives the upper bound 3/2 = 1.5 (exact)
    """
    formulation = formulation_of(model)
    forbidden = model_covers(formulation, "LP(d)")
    degree = least_degree(formulation, degree, *map(len, forbidden))
    pairs = {name: bound_rows(name, domain) for name, domain in formulation.domains.items()}
    blocks = []
    for cover in forbidden:
        others = [rows for name, rows in pairs.items() if name not in dict(cover)]
        blocks.append(Block(Factors(others, [], [degree - len(cover)]), [_zero(cover)]))
    name = f"{'R' * bool(formulation.rows)}LP({degree})"
    return Relaxation(formulation, [Block(Factors(list(pairs.values()), [], [degree])), *blocks], name)


def _either_or(names: Sequence[str]) -> Iterator[tuple[Conjunction, Conjunction]]:
    """The pairs of conjunctions that use all these variables, and agree on those that they share."""
    for values, sides in product(product((0, 1), repeat=len(names)), product((0, 1, 2), repeat=len(names))):
        first, second = (tuple((n, v) for n, v, side in zip(names, values, sides) if side != k) for k in (0, 1))
        if first and first <= second:
            yield first, second


def _as_either_or(constraint: Constraint, degree: int) -> tuple[list[Row], bool]:
    """A row as equations, and whether each says "this conjunction or that one", as (6.45) asks."""
    names = constraint.variables
    if 2 <= len(names) <= degree:
        failing = violations(constraint, names)
        for pair in _either_or(names):
            if violations(either := (1 - indicator(pair[0])) * (1 - indicator(pair[1])) == 0, names) == failing:
                return [Row("implied", either)], True
    found = covers(constraint)
    return list(map(_zero, found)), all(len(cover) <= 2 for cover in found)


class Modified(Relaxation):
    """`outside` lists the rows that do not have the form (6.45)."""

    outside: list[Constraint]


@timed
def modified(model: Model, *, degree: int | None = None) -> Modified:
    """BLP of (6.38) and CBLP of (6.46): the products (1 - F)(1 - G) of conjunctions in 2 to `degree` variables.

    >>> m = Model()
    >>> x = m.binary("x", 5)
    >>> len(modified(m).rows)
    90
    """
    formulation = formulation_of(model)
    require_binary(formulation, "the modified RLT")
    degree = least_degree(formulation, degree, *(row.slack.degree for row in formulation.rows))
    names = list(formulation.domains)
    if (count := sum(comb(len(names), k) * 6**k // 2 for k in range(2, degree + 1))) > settings.max_rows:
        raise LimitError(f"the modified RLT has about {count:,} products, beyond the limit max_rows")
    products = []
    for chosen in (chosen for k in range(2, degree + 1) for chosen in combinations(names, k)):
        pulse()
        products += [tuple(Row.factor(1 - indicator(c), "implied") for c in pair) for pair in _either_or(chosen)]
    rewritten = [_as_either_or(row.constraint, degree) for row in formulation.rows]
    rest = [row for rows, _ in rewritten for row in rows] + formulation.bounds() * (len(names) < 2)
    result = Modified(formulation, [Block(Listed(products)), Block(ONE, rest)], f"{'C' * bool(formulation.rows)}BLP")
    result.outside = [row.constraint for row, (_, fits) in zip(formulation.rows, rewritten) if not fits]
    return result
