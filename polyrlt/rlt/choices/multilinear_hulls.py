"""Multilinear terms replaced by their hulls, in primal or dual form, or nested (Costa, chapter 4)."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product
from math import prod
from typing import Any, Literal, get_args

from polyrlt.algebra.numbers import Rational
from polyrlt.algebra.polynomial import Constraint, Expression, Monomial, Polynomial, Variable, name_of
from polyrlt.algebra.table import Table
from polyrlt.base.errors import InputError, LimitError, excerpt, unknown
from polyrlt.base.pace import timed
from polyrlt.base.progress import Task
from polyrlt.models.domain import Domain, term_range
from polyrlt.models.formulation import Formulation, Row
from polyrlt.models.model import Model, formulation_of, model_of
from polyrlt.polyhedra.polyhedron import Polyhedron
from polyrlt.rlt.choices.degrees import UnitBox
from polyrlt.rlt.identities import Identities
from polyrlt.rlt.products import lifted_names

MOST_FACTORS, MOST_GROUPED = 16, 5
Form = Literal["primal", "dual"]
FORMS = get_args(Form)
Grouping = Polynomial | str | Sequence["Grouping"]  # factors in nested tuples


def _corners(domains: Mapping[str, Domain], terms: Mapping[str, Monomial]) -> tuple[list[str], list[list[Rational]]]:
    """The names of the factors and of the terms, and their values at each corner of the box."""
    factors = list(dict.fromkeys(name for monomial in terms.values() for name in monomial))
    for monomial in (m for m in terms.values() if len(set(m)) < len(m)):
        raise InputError(f"{Polynomial({monomial: 1})} is not multilinear, and the corners do not give its hull")
    if len(factors) > MOST_FACTORS:
        raise LimitError(f"a hull in {len(factors)} factors is beyond the limit of {MOST_FACTORS}")
    UnitBox(Formulation(domains, ()), factors, "the hull of a product")
    corners = [dict(zip(factors, ends)) for ends in product(*(domains[name].interval for name in factors))]
    values: list[list[Any]] = [
        [*at.values(), *(prod(at[name] for name in m) for m in terms.values())] for at in corners
    ]
    return [*factors, *terms], values


def _primal(domains: Mapping[str, Domain], terms: Mapping[str, Monomial]) -> list[Constraint]:
    names, corners = _corners(domains, terms)
    hull = Polyhedron.from_points(corners, variables=names)
    return [row for row in (*hull.equations, *hull.facets) if not terms.keys().isdisjoint(row.variables)]


@timed
def multilinear(model: Model, form: Form = "primal", *, joint: bool = False) -> Model:
    """A linear model with a variable for each product, held within that product's hull over the box.

    form: "primal" for the facets, which are McCormick's for two factors and Meyer and Floudas's for three;
        "dual" for a multiplier on each corner.
    joint: take one hull of all the products together.

    >>> m = Model()
    >>> x = m.continuous("x", 2, lower=[1, 2], upper=[3, 5])
    >>> m.minimize(x[1] * x[2])
    >>> multilinear(m).constraints
    2 x1 + x2 - w1_2 <= 2
    2 x1 + 3 x2 - w1_2 >= 6
    5 x1 + x2 - w1_2 >= 5
    5 x1 + 3 x2 - w1_2 <= 15
    """
    if form not in FORMS:
        raise unknown("form", form, FORMS)
    formulation = formulation_of(model)
    formulation.require_polynomial()
    reduce = Identities({name: d for name, d in formulation.domains.items() if d.is_binary}).reduce
    monomials = list(dict.fromkeys(m for p in formulation.polynomials for m in reduce(p).terms if len(m) > 1))
    named = dict(zip(monomials, lifted_names(formulation, monomials)))

    def linear(polynomial: Polynomial) -> Polynomial:
        return Polynomial({(named[m],) if m in named else m: c for m, c in reduce(polynomial).terms.items()})

    domains = {**formulation.domains, **dict.fromkeys(named.values(), Domain())}
    rows = [Row(r.name, Constraint(linear(r.constraint.body), r.constraint.sense)) for r in formulation.rows]
    groups = [monomials] if joint and monomials else [[monomial] for monomial in monomials]
    with Task("relaxing products", len(groups)) as task:
        for k, group in enumerate(task.over(groups), 1):
            terms = {named[monomial]: monomial for monomial in group}
            if form == "primal":
                constraints = _primal(domains, terms)
            else:
                names, corners = _corners(domains, terms)
                weights = [Variable(formulation.fresh(f"lambda{k}_{i}")) for i in range(1, len(corners) + 1)]
                domains |= {weight.name: Domain(0, None) for weight in weights}
                means = (Polynomial.sum(w * c for w, c in zip(weights, column)) for column in zip(*corners))
                constraints = [Polynomial.sum(weights) == 1, *(Variable(v) == mean for v, mean in zip(names, means))]
            rows += [Row(f"hull{k}_{i}", constraint) for i, constraint in enumerate(constraints, 1)]
    relaxed = Formulation(domains, tuple(rows), linear(formulation.objective), formulation.sense, formulation.owner)
    return model_of(relaxed, f"{'joint ' * joint}{form} form")


@timed
def nested(model: Model, grouping: Grouping) -> Polyhedron:
    """The relaxation of w = a product, by one exact hull for each bracket, with intervals on the brackets.

    >>> m = Model()
    >>> x = m.continuous("x", 3, lower=1, upper=2)
    >>> nested(m, ((x[1], x[2]), x[3])).volume()
    Fraction(61, 72)
    """
    formulation = formulation_of(model)
    domains, factors, rows = dict(formulation.domains), [], []

    def bracket(item: Grouping, name: str) -> str:
        if isinstance(item, str) or not isinstance(item, Sequence):
            factors.append(name_of(formulation.read_polynomial(item)))
            return factors[-1]
        if len(item) < 2:
            raise InputError(f"a bracket holds two factors or more, unlike {excerpt(item)}")
        monomial = tuple(bracket(part, formulation.fresh(f"{name}_{k}")) for k, part in enumerate(item, 1))
        rows.extend(_primal(domains, {name: monomial}))
        domains[name] = Domain.between(*term_range(monomial, 1, domains))
        return name

    w = bracket(grouping if isinstance(grouping, tuple | list) else [grouping], formulation.fresh("w"))
    if len(set(factors)) < len(factors):
        raise InputError(f"{excerpt(grouping)} repeats a factor")
    factors.sort(key=formulation.space.columns.__getitem__)
    bounds = [row.constraint for row in formulation.bounds() if row.slack.variables[0] in factors]
    return Polyhedron([*rows, *bounds]).project([*factors, w])


def _partitions(items: Sequence[str]) -> Iterator[list[list[str]]]:
    if not items:
        yield []
    for rest in _partitions(items[1:]) if items else ():
        yield [[items[0]], *rest]
        yield from ([[items[0], *part], *rest[:k], *rest[k + 1 :]] for k, part in enumerate(rest))


def _all_groupings(names: Sequence[str]) -> Iterable[Grouping]:
    if len(names) == 1:
        return names
    return [g for parts in _partitions(names) if len(parts) > 1 for g in product(*map(_all_groupings, parts))]


def _written(grouping: Grouping) -> str:
    if isinstance(grouping, str | Polynomial):
        return str(grouping)
    return " ".join(part if isinstance(part, str) else f"({_written(part)})" for part in grouping)


@timed
def groupings(model: Model, term: Expression) -> Table:
    """Every way to bracket a product, ranked by the exact volume of its relaxation.

    >>> m = Model()
    >>> x = m.continuous("x", 3, lower=1, upper=[5, 3, 2])
    >>> groupings(m, x[1] * x[2] * x[3])
    grouping    facets   volume  over the hull
    x1 x2 x3        18     92/3  0.0%
    (x1 x2) x3     ...   760/21  18.0%
    (x1 x3) x2     ...  1016/27  22.7%
    x1 (x2 x3)     ...   584/15  27.0%
    """
    polynomial = formulation_of(model).read_polynomial(term)
    if len(polynomial.terms) != 1 or not 2 <= polynomial.degree == len(polynomial.variables) <= MOST_GROUPED:
        raise InputError(f"expected a product of 2 to {MOST_GROUPED} different variables, not {excerpt(polynomial)}")
    every = list(_all_groupings([name for name in model.variables if name in polynomial.variables]))
    with Task("measuring groupings", len(every)) as task:
        rows = [(P.volume(), _written(g), len(P.facets)) for g in task.over(every) for P in [nested(model, g)]]
    least = min(volume for volume, _, _ in rows)
    rows.sort(key=lambda row: (row[0], row[1].count("("), row[1]))
    return Table(
        ["grouping", "facets", "volume", "over the hull"],
        [[text, facets, volume, f"{float(volume / least - 1):.1%}"] for volume, text, facets in rows],
    )
