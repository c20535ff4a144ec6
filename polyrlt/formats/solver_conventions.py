"""What the solvers' formats (.lp, .pip, .mps) have in common."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from math import inf

from polyrlt.algebra.numbers import Rational, absolute
from polyrlt.algebra.polynomial import Constraint, Polynomial, Relation, Sense, Variable
from polyrlt.base.errors import InputError
from polyrlt.formats.common import number
from polyrlt.models.disjunctions import Condition, OrderedSet, semicontinuous
from polyrlt.models.domain import Domain, Extended
from polyrlt.models.formulation import Formulation, Row

CONSTANT = "Constant"  # Gurobi's name for a variable that is 1, and carries the objective's constant
NO_ROWS = "no_rows"  # the empty row of a model that has none
MARK = "Written by polyrlt, version 1 of its comments: its reader undoes the changes below."
CARRIER = "The variable {} carries an objective that no decimals write exactly."
SEVERAL_OBJECTIVES = "the file has several objectives (multi-objectives), which is not supported; keep one"


@dataclass
class Column:
    """A variable while its file is read, with the formats' default bounds."""

    lower: Extended = 0
    upper: Extended = inf
    integer: bool = False
    binary: bool = False
    semi: bool = False

    def domain(self, name: str) -> Domain:
        if self.lower == inf or self.upper == -inf:
            raise InputError(f"{name} has an infinite bound on the wrong side")
        domain = Domain.between(self.lower, self.upper, self.integer or self.binary)
        return domain.within(0, 1) if self.binary else domain


def limit(word: str) -> Extended:
    """A bound or right side. Solvers write infinity as a word, or as 1e20 and beyond with an exponent."""
    if word.lower().lstrip("+-") in ("inf", "infinity"):
        return -inf if word[0] == "-" else inf
    value = number(word)
    return value if absolute(value) < 10**20 or "e" not in word.lower() else inf if value > 0 else -inf


def limited(name: str, body: Polynomial, sense: Relation, side: Extended) -> list[Row]:
    """The row `body sense side`; none if an infinite side leaves it free."""
    if not isinstance(side, float):
        return [Row(name, Constraint(body - side, sense))]
    if sense != ("<=" if side > 0 else ">="):
        raise InputError(f"the row {name} can never hold: it asks for {sense} {side}")
    return []


def ordered_set(name: str, width: int, entries: list[tuple[str, Rational]]) -> OrderedSet:
    """The weights give the order."""
    if len(dict(entries)) < len(entries):
        raise InputError(f"the set {name} lists a variable twice")
    if width == 2 and len({weight for _, weight in entries}) < len(entries):
        raise InputError(f"the set {name} has two equal weights, so its order is open")
    return OrderedSet(name, width, tuple(member for member, _ in sorted(entries, key=lambda entry: entry[1])))


def renamed(polynomial: Polynomial, new: Mapping[str, str]) -> Polynomial:
    terms = polynomial.terms.items()
    return Polynomial({tuple(sorted(new.get(v, v) for v in m)): c for m, c in terms}) if new else polynomial


def _without_carriers(model: Formulation, text: str) -> Formulation:
    """Without the variables and the row that only serve the file."""
    domains, objective = dict(model.domains), model.objective
    rows = [row for row in model.rows if row.name != NO_ROWS or row.constraint.body.terms]
    if domains.get(CONSTANT) == Domain(1, 1) and not any(CONSTANT in row.slack.variables for row in rows):
        objective = objective.substitute({CONSTANT: 1})
        del domains[CONSTANT]
    for name in objective.variables[:1]:
        if CARRIER.format(name) in text and objective.terms == {(name,): 1} and domains[name] == Domain():
            own = [row for row in rows if name in row.slack.variables]
            slope = own[0].slack.coefficient(name) if len(own) == 1 else 0
            if slope and (own[0].is_equation or slope * model.sign > 0):
                value = objective - own[0].slack / slope
                if name not in value.variables:
                    objective = value
                    rows.remove(own[0])
                    del domains[name]
    return replace(model, domains=domains, rows=tuple(rows), objective=objective)


def _with_first_names(model: Formulation, text: str) -> Formulation:
    """With the names that the comments say were replaced."""
    new = {}
    for legal, quoted in re.findall(r'^[\\*] (\S+) stands for (".*") *$', text, re.MULTILINE):
        with suppress(ValueError):
            new[legal] = Variable(json.loads(quoted)).name
    domains = {new.get(name, name): domain for name, domain in model.domains.items()}
    if not new or len(domains) < len(model.domains) or model.has_roots:
        return model
    rows = tuple(Row(r.name, Constraint(renamed(r.constraint.body, new), r.constraint.sense)) for r in model.rows)
    return replace(model, domains=domains, rows=rows, objective=renamed(model.objective, new))


@dataclass
class Stated:
    """A model as a file states it. A row that has a condition holds only under it."""

    columns: dict[str, Column] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)
    conditions: dict[Row, Condition] = field(default_factory=dict)
    sets: list[OrderedSet] = field(default_factory=list)
    objective: Polynomial = field(default_factory=Polynomial)
    sense: Sense = "minimize"

    def formulation(self, text: str) -> Formulation:
        """text: the file, whose comments say how the model was changed to be written, if it bears our mark."""
        domains, rows = {name: column.domain(name) for name, column in self.columns.items()}, []
        for name in (name for name, column in self.columns.items() if column.semi):
            domains[name], gap = semicontinuous(name, domains[name])
            rows += gap
        for row in self.rows:
            condition = self.conditions.get(row)
            rows.append(Row(row.name, condition.implies(row.constraint, domains)) if condition else row)
        rows += (row for chosen in self.sets for row in chosen.rows())
        model = Formulation(domains, tuple(rows), self.objective, self.sense)
        is_ours = re.search(rf"(?m)^[\\*] {re.escape(MARK)}", text)
        return _with_first_names(_without_carriers(model, text), text) if is_ours else model
