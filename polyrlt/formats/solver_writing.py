"""A model in the form that every solver reads alike: legal names, decimals, and disjunctions by their own words."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from math import ceil, floor, lcm

from polyrlt.algebra.numbers import Rational, absolute
from polyrlt.algebra.polynomial import Constraint, Polynomial, Variable
from polyrlt.base.errors import InputError, excerpt, note
from polyrlt.base.pace import paced, spend
from polyrlt.formats.solver_conventions import CARRIER, CONSTANT, MARK, NO_ROWS, renamed
from polyrlt.models.disjunctions import Condition, OrderedSet, as_indicator, as_pair, as_semicontinuous, ordered_sets
from polyrlt.models.domain import Domain
from polyrlt.models.formulation import Formulation, Row, bound_rows

SMALL, LARGE = Fraction(1, 10**9), 10**15  # solvers drop smaller coefficients, and refuse or round larger numbers
LONGEST = 550  # characters of a comment; solvers read the rest of a long line as a new one


def _places(value: Rational) -> int | None:
    """How many decimal places write the value exactly, if any number does."""
    spend(2)
    if value.denominator == 1:
        return 0
    return next((k for k in range(value.denominator.bit_length()) if 10**k % value.denominator == 0), None)


def decimal(value: Rational) -> str:
    """
    >>> decimal(Fraction(-1, 40))
    '-0.025'
    """
    if not (places := _places(value)):
        return str(value)
    digits = str(absolute(value) * 10**places).rjust(places + 1, "0")
    return f"{'-' if value < 0 else ''}{digits[:-places]}.{digits[-places:]}"


def _is_decimal(polynomial: Polynomial) -> bool:
    return all(_places(c) is not None for c in polynomial.terms.values())


def _scaled(constraint: Constraint) -> Constraint:
    """In decimals, and by a power of ten into the range in which solvers compute."""
    body = constraint.body
    if not _is_decimal(body):
        body *= lcm(*(c.denominator for c in body.terms.values()))
    sizes = [absolute(c) for monomial, c in body.terms.items() if monomial]
    if sizes and (max(sizes) >= LARGE or max(sizes) * 10**4 < 1 or min(sizes) <= SMALL):
        bits = sum(c.numerator.bit_length() - c.denominator.bit_length() for c in (min(sizes), max(sizes)))
        body *= Fraction(10) ** -(bits * 3 // 20)
    return Constraint(body, constraint.sense)


def _legal_names(names: Iterable[str], is_legal: Callable[[str], bool]) -> list[str]:
    wanted = list(names)
    taken, given, result = set(filter(is_legal, paced(wanted))), set(), []
    for k, name in enumerate(paced(wanted), 1):
        if not is_legal(name) or name in given:
            name = re.sub(r"[^A-Za-z0-9_]", "_", name)[:200]
            while name in taken or not is_legal(name):
                name = f"n{k}_{name}"
        taken.add(name)
        given.add(name)
        result.append(name)
    return result


def _with_decimal_bounds(formulation: Formulation) -> Formulation:
    """A bound that no decimal writes becomes a row. So does one of two that cross, which some solvers refuse."""
    domains, rows = dict(formulation.domains), list(formulation.rows)
    for name, domain in formulation.domains.items():
        if domain.listed is not None:
            raise InputError(f"this format cannot say that {name} is {domain}; write model.binary_form() instead")
        lower, upper = domain.lower, None if domain.is_empty else domain.upper
        lower = floor(lower) if lower is not None and _places(lower) is None else lower
        upper = ceil(upper) if upper is not None and _places(upper) is None else upper
        lost = Domain(None if lower == domain.lower else domain.lower, None if upper == domain.upper else domain.upper)
        domains[name] = Domain(lower, upper, domain.integer)
        rows += bound_rows(name, lost)
    return replace(formulation, domains=domains, rows=tuple(rows))


def _with_carrier(formulation: Formulation) -> tuple[Formulation, str]:
    """The objective as a new variable and a row. A curved one gets an inequality, which keeps it convex."""
    name, goal = formulation.fresh("objective"), Polynomial(formulation.objective.terms)
    excess = formulation.sign * (Variable(name) - goal)
    rows = (*formulation.rows, Row(name, Constraint(excess, ">=" if goal.degree > 1 else "=")))
    return replace(
        formulation, domains={**formulation.domains, name: Domain()}, rows=rows, objective=Variable(name)
    ), name


@dataclass
class Written:
    """A row that has a condition holds only under it, and a variable in `semi` may also be 0."""

    formulation: Formulation
    conditions: dict[Row, Condition]
    semi: list[str]
    sets: list[OrderedSet]
    notes: list[str]

    def name_disjunctions(self) -> None:
        """Take them out of the rows."""
        domains, rows = dict(self.formulation.domains), []
        self.sets, single = ordered_sets(self.formulation.rows)
        for row in single:
            semi = as_semicontinuous(row.constraint, domains)
            if indicator := as_indicator(row.constraint, self.formulation.domains):
                rows.append(Row(row.name, indicator[1]))
                self.conditions[rows[-1]] = indicator[0]
            elif pair := as_pair(row):
                self.sets.append(OrderedSet(row.name, 1, pair))
            elif semi and _places(semi[1]) is not None:
                domains[semi[0]] = domains[semi[0]].within(semi[1], None)
                self.semi.append(semi[0])
            else:
                rows.append(row)
        self.formulation = replace(self.formulation, domains=domains, rows=tuple(rows))

    def legalize(self, is_legal: Callable[[str], bool]) -> None:
        old = self.formulation
        new = dict(zip(old.domains, _legal_names(old.domains, is_legal)))
        changed = {name: legal for name, legal in new.items() if name != legal}
        lines = (f"{legal} stands for {json.dumps(name)}" for name, legal in changed.items())
        self.notes += [line if len(line) <= LONGEST else f"{line[: LONGEST - 4]} ..." for line in lines]
        wanted = ["obj", *(row.name for row in old.rows), *(chosen.name for chosen in self.sets)]
        labels = _legal_names(wanted, is_legal)[1:]
        rows = {
            row: Row(label, _scaled(Constraint(renamed(row.constraint.body, changed), row.constraint.sense)))
            for label, row in zip(labels, old.rows)
        }
        self.conditions = {rows[row]: Condition(new[z], value) for row, (z, value) in self.conditions.items()}
        self.semi = [new[name] for name in self.semi]
        self.sets = [
            OrderedSet(label, s.width, tuple(new[name] for name in s.members))
            for label, s in zip(labels[len(rows) :], self.sets)
        ]
        domains = {new[name]: domain for name, domain in old.domains.items()}
        objective = renamed(old.objective, changed)
        self.formulation = replace(old, domains=domains, rows=tuple(rows.values()), objective=objective)

    def fill(self) -> None:
        """Solvers disagree on a bare constant in the objective, and some refuse a file without a variable or a row."""
        model = self.formulation
        if (constant := model.objective.constant) or not model.domains:
            objective = Polynomial(model.objective.terms) - constant + constant * Variable(CONSTANT)
            model = replace(model, domains={**model.domains, CONSTANT: Domain(1, 1)}, objective=objective)
            self.notes.append(f"The variable {CONSTANT} is 1, and carries the objective's constant.")
        self.formulation = replace(model, rows=model.rows or (Row(NO_ROWS, Polynomial() >= 0),))

    def warn_of_sizes(self) -> None:
        model = self.formulation
        bodies = [model.objective, *(row.constraint.body for row in model.rows)]
        coefficients = {c for p in paced(bodies) for monomial, c in p.terms.items() if monomial}
        ends = [end for domain in model.domains.values() for end in (domain.lower, domain.upper) if end]
        numbers = {*coefficients, *ends, *(-p.constant for p in bodies)}
        extreme = [c for c in numbers if absolute(c) >= LARGE or len(decimal(c).replace(".", "").strip("-0")) > 17]
        extreme += [c for c in coefficients if absolute(c) <= SMALL]
        if extreme:
            text = (
                f"the number {excerpt(decimal(extreme[0]), 40)} is written exactly, but solvers compute in floating "
                "point, and may round it, drop it or take it for infinite"
            )
            self.notes.append(text.capitalize() + ".")
            note(text)


def writable(formulation: Formulation, is_legal: Callable[[str], bool], disjunctions: bool = True) -> Written:
    """The same model as a file can state it, with notes on what that took. Our readers undo it by those notes."""
    formulation.require_polynomial()
    written = Written(_with_decimal_bounds(formulation), {}, [], [], [])
    if disjunctions and formulation.degree > 1:
        written.name_disjunctions()
    if not _is_decimal(formulation.objective):
        written.formulation, name = _with_carrier(written.formulation)
        written.notes.append(CARRIER.format(name))
    written.legalize(lambda name: is_legal(name) and name not in (CONSTANT, NO_ROWS))
    written.fill()
    if written.notes or written.formulation.rows[0].name == NO_ROWS:
        written.notes.insert(0, MARK)
    written.warn_of_sizes()
    return written
