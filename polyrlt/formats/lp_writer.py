"""Writing the LP and PIP formats."""

from __future__ import annotations

import re
from collections.abc import Iterable

from polyrlt.algebra.notation import powers
from polyrlt.algebra.numbers import Rational, absolute
from polyrlt.algebra.polynomial import Monomial, Polynomial
from polyrlt.base.errors import InputError
from polyrlt.base.pace import spend
from polyrlt.formats.lp_tokens import KEYWORD
from polyrlt.formats.solver_conventions import CONSTANT
from polyrlt.formats.solver_writing import decimal, writable
from polyrlt.models.formulation import Formulation

WIDTH = 100


def _is_legal(name: str) -> bool:
    # Solvers read a leading inf or nan as a number, e1 as an exponent, and S1 as the kind of a set.
    reserved = KEYWORD.fullmatch(name) or re.match(
        r"(?i)inf|nan|e[\de]|(e|free|subject|such|user|lazy|int|s[12])$", name
    )
    return bool(re.fullmatch(r"[A-Za-z_][A-Za-z0-9_.,()]{0,250}", name)) and not reserved


def _term(monomial: Monomial, coefficient: Rational, times: str) -> str:
    spend(2)
    names = times.join(name if k == 1 else f"{name}^{k}" for name, k in powers(monomial))
    size = "" if absolute(coefficient) == 1 and names else decimal(absolute(coefficient))
    return " ".join(filter(None, ["-" if coefficient < 0 else "+", size, names]))


def _sum(terms: Iterable[tuple[Monomial, Rational]], polynomial: bool, objective: bool = False) -> list[str]:
    if polynomial:
        return [_term(monomial, c, " ") for monomial, c in terms]
    words, squares = [], []
    for monomial, c in terms:
        if len(monomial) > 2:
            raise InputError(f"the .lp format ends at degree 2; use .pip for the term {Polynomial({monomial: 1})}")
        if len(monomial) == 2:
            squares.append(_term(monomial, 2 * c if objective else c, " * "))
        else:
            words.append(_term(monomial, c, ""))
    return [*words, "+ [", *squares, "] / 2" if objective else "]"] if squares else words


def _wrapped(words: Iterable[str]) -> list[str]:
    lines = [""]
    for word in words:
        if lines[-1] and len(lines[-1]) + len(word) >= WIDTH:
            lines.append("  ")
        lines[-1] += " " + word
    return lines


def write(formulation: Formulation, polynomial: bool) -> str:
    written = writable(formulation, _is_legal, disjunctions=not polynomial)
    formulation, domains = written.formulation, written.formulation.domains
    # Naming every variable in the objective fixes their order.
    objective = {(name,): 0 for name in domains} | formulation.objective.terms
    lines = [*(f"\\ {note}" for note in written.notes), formulation.sense.capitalize()]
    lines += [*_wrapped(["obj:", *_sum(objective.items(), polynomial, objective=True)]), "Subject To"]
    for row in formulation.rows:
        body = row.constraint.body
        left = [term for term in body.terms.items() if term[0]] or list(dict.fromkeys(objective, 0).items())[:1]
        start = [f"{row.name}:", *([f"{z.variable} = {z.value} ->"] if (z := written.conditions.get(row)) else [])]
        lines += _wrapped([*start, *_sum(left, polynomial), f"{row.constraint.sense} {decimal(-body.constant)}"])
    lines.append("Bounds")
    for name, domain in domains.items():
        lower = "-inf" if domain.lower is None else decimal(domain.lower)
        if name == CONSTANT:
            lines.append(f" {name} = 1")
        elif domain.upper is not None and not domain.is_binary:
            lines.append(f" {lower} <= {name} <= {decimal(domain.upper)}")
        elif domain.lower != 0:
            lines.append(f" {name} free" if domain.lower is None else f" {name} >= {lower}")
    for title, binary in (("Binaries", True), ("Generals", False)):
        if names := [name for name in formulation.discrete if domains[name].is_binary == binary]:
            lines += [title, *_wrapped(names)]
    lines += ["Semi-continuous", *_wrapped(written.semi)] if written.semi else []
    lines += ["SOS"] if written.sets else []
    for name, width, members in written.sets:
        lines += _wrapped([f"{name}: S{width}::", *(f"{member}:{k}" for k, member in enumerate(members, 1))])
    return "\n".join([*lines, "End"]) + "\n"
