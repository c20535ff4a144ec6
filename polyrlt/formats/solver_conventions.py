"""What the solvers' formats (.lp, .pip, .mps) have in common."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from math import inf, lcm

from polyrlt.algebra.numbers import Rational, absolute
from polyrlt.algebra.polynomial import Constraint, Polynomial, Relation, Variable
from polyrlt.base.errors import InputError
from polyrlt.base.pace import paced, spend
from polyrlt.formats.common import number
from polyrlt.models.domain import Domain, Extended
from polyrlt.models.formulation import Formulation, Row, bound_rows


@dataclass
class Column:
    """A variable while its file is read, with the formats' default bounds."""

    lower: Extended = 0
    upper: Extended = inf
    integer: bool = False
    binary: bool = False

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


def _places(value: Rational) -> int | None:
    """How many decimal places write the value exactly, if any number does."""
    spend(2)
    return next((k for k in range(value.denominator.bit_length()) if 10**k % value.denominator == 0), None)


def decimal(value: Rational) -> str:
    """
    >>> from fractions import Fraction
    >>> decimal(Fraction(-1, 40))
    '-0.025'
    """
    if not (places := _places(value)):
        return str(value)
    digits = str(absolute(value) * 10**places).rjust(places + 1, "0")
    return f"{'-' if value < 0 else ''}{digits[:-places]}.{digits[-places:]}"


def _is_decimal(polynomial: Polynomial) -> bool:
    return all(_places(c) is not None for c in polynomial.terms.values())


def _scaled(row: Row) -> Row:
    body = row.constraint.body
    if _is_decimal(body):
        return row
    return Row(row.name, Constraint(body * lcm(*(c.denominator for c in body.terms.values())), row.constraint.sense))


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


def writable(formulation: Formulation, is_legal: Callable[[str], bool]) -> tuple[Formulation, list[str]]:
    """The same model with legal names and nothing but decimals in it, and notes on what that took."""
    formulation.require_polynomial()
    domains, rows, objective, notes = (
        dict(formulation.domains),
        list(formulation.rows),
        formulation.objective,
        [],
    )
    for name, domain in formulation.domains.items():
        if domain.listed is not None:
            raise InputError(f"this format cannot say that {name} is {domain}; write model.binary_form() instead")
        if any(end is not None and _places(end) is None for end in (domain.lower, domain.upper)):
            domains[name] = Domain()
            rows += bound_rows(name, domain)
    if not _is_decimal(objective):
        name = "objective" + "_" * max((len(v) for v in domains if v.startswith("objective")), default=0)
        domains[name] = Domain()
        rows.append(Row(name, Constraint(Polynomial(objective.terms) - Variable(name), "=")))
        objective = Variable(name)
        notes.append(f"The variable {name} carries an objective that no decimals write exactly.")
    new = dict(zip(domains, _legal_names(domains, is_legal)))
    notes += [f"{name} stands for {old!a}" for old, name in new.items() if old != name]

    def renamed(p: Polynomial) -> Polynomial:
        return Polynomial({tuple(sorted(new[v] for v in m)): c for m, c in p.terms.items()}) if notes else p

    labels = _legal_names(["obj", *(row.name for row in rows)], is_legal)[1:]
    rows = [_scaled(Row(n, Constraint(renamed(r.constraint.body), r.constraint.sense))) for n, r in zip(labels, rows)]
    domains = {new[name]: domain for name, domain in domains.items()}
    return replace(formulation, domains=domains, rows=tuple(rows), objective=renamed(objective)), notes
