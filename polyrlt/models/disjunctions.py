"""Indicator rows, special ordered sets and semi-continuous variables, as quadratic rows in the model's own variables.

    z = 1 implies a x <= b      z (a x - b) <= 0
    SOS1, SOS2                  x_i x_j = 0 for the pairs that no window of one or two neighbours holds
    x = 0 or l <= x <= u        x (x - l) >= 0, with x in [0, u]

So a model stores nothing besides its rows. This module makes such rows, and knows them again.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import combinations, groupby, pairwise
from typing import NamedTuple

from polyrlt.algebra.numbers import Rational, rational
from polyrlt.algebra.polynomial import Constraint, Polynomial, Variable
from polyrlt.base.errors import InputError, LimitError, excerpt
from polyrlt.base.pace import paced
from polyrlt.models.domain import Domain
from polyrlt.models.formulation import Row

MAX_MEMBERS = 500  # of a set, whose rows are its pairs


class Condition(NamedTuple):
    """That a binary variable has a value."""

    variable: str
    value: int

    @staticmethod
    def of(literal: Polynomial) -> Condition:
        for name in literal.variables[:1]:
            for condition in (Condition(name, 1), Condition(name, 0)):
                if literal.terms == condition.literal.terms:
                    return condition
        raise InputError(f"a condition is a binary variable z, or 1 - z, and not {excerpt(literal)}")

    @property
    def literal(self) -> Polynomial:
        """1 where it holds, and 0 elsewhere."""
        return Variable(self.variable) if self.value else 1 - Variable(self.variable)

    def implies(self, constraint: Constraint, domains: Mapping[str, Domain]) -> Constraint:
        """
        >>> Condition("z", 0).implies(Variable("x") <= 2, {"z": Domain(0, 1, integer=True)})
        x - x z + 2 z <= 2
        """
        domain = domains.get(self.variable)
        if domain is None or domain.count > 2 or not set(domain.values) <= {0, 1}:
            raise InputError(f"the indicator {self.variable} must be a binary variable")
        return Constraint(self.literal * constraint.body.substitute({self.variable: self.value}), constraint.sense)


def as_indicator(constraint: Constraint, domains: Mapping[str, Domain]) -> tuple[Condition, Constraint] | None:
    """The condition and the linear row that it implies, if the constraint says just that."""
    products = [monomial for monomial in constraint.body.terms if len(monomial) > 1]
    for name in products[0] if products else ():
        if domains[name].is_binary and all(len(m) == 2 and m.count(name) == 1 for m in products):
            for value in (1, 0):
                if not constraint.body.substitute({name: 1 - value}).terms:
                    return Condition(name, value), constraint.substitute({name: value})
    return None


def semicontinuous(name: str, active: Domain) -> tuple[Domain, list[Row]]:
    """The domain and the row, if one is needed, of a variable that is 0 or else within `active`.

    >>> semicontinuous("x", Domain(3, 6))
    (Domain(lower=0, upper=6, integer=False, listed=None), [semi_x: x^2 - 3 x >= 0])
    """
    if active.is_empty:
        raise InputError(f"the semi-continuous variable {name} has no value between its lower and its upper bound")
    x, (lower, upper) = Variable(name), active.interval
    domain = Domain.between(min(lower, 0), max(upper, 0), active.integer)
    gap = lower if lower > 0 else upper if upper < 0 else 0
    return domain, [] if gap == 0 or (active.integer and gap in (1, -1)) else [Row(f"semi_{name}", x * (x - gap) >= 0)]


def as_semicontinuous(constraint: Constraint, domains: Mapping[str, Domain]) -> tuple[str, Rational] | None:
    """The nonnegative variable that the constraint keeps at 0 or above a threshold, and that threshold."""
    if constraint.is_equation or len(constraint.body.terms) != 2 or len(constraint.variables) != 1:
        return None
    (name,), terms = constraint.variables, constraint.slack.terms
    if terms.get((name, name), 0) <= 0 or terms.get((name,), 0) >= 0 or name not in domains:
        return None
    domain, threshold = domains[name], rational(Fraction(-terms[name,]) / terms[name, name])
    return (name, threshold) if domain.lower == 0 and threshold in domain and not domain.is_binary else None


class OrderedSet(NamedTuple):
    """Of the members, at most `width` are nonzero, and those are neighbours (Beale and Tomlin)."""

    name: str
    width: int
    members: tuple[str, ...]

    def rows(self) -> list[Row]:
        """
        >>> OrderedSet("s", 2, ("a", "b", "c", "d")).rows()
        [s_1: a c = 0, s_2: a d = 0, s_3: b d = 0]
        """
        if len(self.members) > MAX_MEMBERS:
            raise LimitError(f"the set {self.name} has {len(self.members):,} members; the limit is {MAX_MEMBERS}")
        pairs = (sorted((x, y)) for (i, x), (j, y) in combinations(enumerate(self.members), 2) if j - i >= self.width)
        products = [Polynomial({tuple(pair): 1}) for pair in pairs]
        return [Row(f"{self.name}_{k}", Constraint(p, "=")) for k, p in enumerate(paced(products), 1)]


def as_pair(row: Row) -> tuple[str, ...]:
    """The two variables of a row x y = 0; nothing for any other row."""
    terms = row.constraint.body.terms
    pair = next(iter(terms)) if row.is_equation and len(terms) == 1 else ()
    return pair if len(pair) == len(set(pair)) == 2 else ()


def _as_set(name: str, pairs: Sequence[tuple[str, ...]]) -> OrderedSet | None:
    """The set that has exactly these pairs. In the order of `rows`, the first member meets all but the second."""
    names, given = list(dict.fromkeys(name for pair in pairs for name in pair)), set(map(frozenset, pairs))
    n = len(names)
    if len(given) == n * (n - 1) // 2:
        first = [v for v in pairs[0] if v in pairs[min(1, len(pairs) - 1)]]
        return OrderedSet(name, 1, tuple(dict.fromkeys([*first, *names])))
    for start in pairs[0] if len(given) == (n - 1) * (n - 2) // 2 else ():
        far = [v for pair in pairs if start in pair for v in pair if v != start]
        members = (start, *(v for v in names if v != start and v not in far), *far)
        if len(members) == n and not any(frozenset(pair) in given for pair in pairwise(members)):
            return OrderedSet(name, 2, members)
    return None


def ordered_sets(rows: Iterable[Row]) -> tuple[list[OrderedSet], list[Row]]:
    """The sets among the rows, each a run named s_1, s_2, ..., and the other rows."""
    sets, others = [], []
    for stem, group in groupby(paced(list(rows)), lambda row: as_pair(row) and row.name.rpartition("_")[0]):
        run = list(group)
        if stem and (found := _as_set(str(stem), list(map(as_pair, run)))):
            sets.append(found)
        else:
            others += run
    return sets, others
