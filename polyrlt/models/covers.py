"""Conjunctions of literals, and the minimal ones that a row forbids: its covers (Warners, section 2.1)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import accumulate, islice, product
from math import prod

from polyrlt.algebra.numbers import Rational, absolute
from polyrlt.algebra.polynomial import Constraint, Polynomial, Variable
from polyrlt.base.errors import InputError, LimitError, excerpt
from polyrlt.base.options import settings
from polyrlt.base.progress import pulse
from polyrlt.models.formulation import Formulation

Conjunction = tuple[tuple[str, int], ...]  # variables and the values that it asks of them
MOST_TABULATED = 12  # variables in a nonlinear row


def require_binary(formulation: Formulation, what: str) -> None:
    formulation.require_polynomial()
    for name, domain in formulation.domains.items():
        if not domain.is_binary:
            raise InputError(f"{what} is for binary variables only, and {name} is {domain}")


def literal(name: str, value: int) -> Polynomial:
    return Variable(name) if value else 1 - Variable(name)


def indicator(conjunction: Conjunction) -> Polynomial:
    return prod((literal(*pair) for pair in conjunction), start=Polynomial.of(1))


def minimal_covers(weights: Sequence[Rational], capacity: Rational) -> Iterator[tuple[int, ...]]:
    """The minimal sets of positions whose nonnegative weights exceed the capacity.

    >>> sorted(minimal_covers([1, 2, 3], 3))
    [(0, 2), (1, 2)]
    """
    order = sorted(range(len(weights)), key=lambda j: -weights[j])
    rest = [*accumulate(weights[j] for j in reversed(order))][::-1]
    pending: list[tuple[tuple[int, ...], int, Rational]] = [((), 0, capacity)]
    while pending:
        chosen, start, room = pending.pop()
        if room < 0:  # the lightest came last, so none can be spared
            yield tuple(sorted(chosen))
            continue
        pulse()
        hopeful = (k for k in reversed(range(start, len(order))) if rest[k] > room)
        pending += [((*chosen, order[k]), k + 1, room - weights[order[k]]) for k in hopeful]


def as_knapsack(slack: Polynomial) -> tuple[Conjunction, list[Rational], Rational]:
    """(2.8): the literals that use up a linear slack, their weights, and the capacity."""
    terms = [(monomial[0], c) for monomial, c in slack.terms.items() if monomial]
    capacity = slack.constant + sum(c for _, c in terms if c > 0)
    return tuple((name, int(c < 0)) for name, c in terms), [absolute(c) for _, c in terms], capacity


def violations(constraint: Constraint, names: Sequence[str]) -> set[tuple[int, ...]]:
    """The binary values of the variables at which a row fails."""
    if len(names) > MOST_TABULATED:
        raise LimitError(f"{excerpt(constraint)} has more than the {MOST_TABULATED} variables that can be tabulated")
    return {point for point in product((0, 1), repeat=len(names)) if not constraint.holds_at(dict(zip(names, point)))}


def _prime_implicants(constraint: Constraint) -> Iterator[Conjunction]:
    """By merging violations that differ in one variable; -1 stands for either value."""
    layer = violations(constraint, constraint.variables)
    while layer:
        pulse()
        merged = set()
        for cube in sorted(layer):
            flips = [k for k, v in enumerate(cube) if v >= 0 and (*cube[:k], 1 - v, *cube[k + 1 :]) in layer]
            merged |= {(*cube[:k], -1, *cube[k + 1 :]) for k in flips}
            if not flips:
                yield tuple((name, v) for name, v in zip(constraint.variables, cube) if v >= 0)
        layer = merged


def covers(constraint: Constraint) -> list[Conjunction]:
    """A binary point satisfies the row exactly if it meets none of these.

    >>> x, y, z = map(Variable, "xyz")
    >>> covers(2 * x - y + z <= 1), covers(x * (1 - y) == 0)
    ([(('x', 1), ('y', 0)), (('x', 1), ('z', 1))], [(('x', 1), ('y', 0))])
    """
    if constraint.body.degree > 1:
        return list(_prime_implicants(constraint))
    knapsacks = map(as_knapsack, constraint.sides)
    every = (
        tuple(own[j] for j in cover) for own, weights, room in knapsacks for cover in minimal_covers(weights, room)
    )
    if len(found := list(islice(every, settings.max_rows + 1))) > settings.max_rows:
        raise LimitError(
            f"{excerpt(constraint)} has more minimal covers than the limit max_rows, {settings.max_rows:,}"
        )
    place = {name: j for j, name in enumerate(constraint.variables)}
    return sorted(found, key=lambda cover: (len(cover), [place[name] for name, _ in cover]))


def model_covers(formulation: Formulation, what: str) -> list[Conjunction]:
    require_binary(formulation, what)
    return list(dict.fromkeys(cover for row in formulation.rows for cover in covers(row.constraint)))
