"""Writing the MPS format."""

from __future__ import annotations

import re
from fractions import Fraction

from polyrlt.algebra.polynomial import Polynomial
from polyrlt.base.errors import InputError
from polyrlt.formats.mps import REFUSED, SECTIONS, SENSES
from polyrlt.formats.solver_writing import decimal, writable
from polyrlt.models.domain import Domain
from polyrlt.models.formulation import Formulation


def _line(kind: str, *fields: str) -> str:
    """In the fixed columns whenever the fields fit."""
    return f" {kind:<2} " + "  ".join(field.ljust(8) for field in fields).rstrip()


def _quadratic(polynomial: Polynomial, objective: bool) -> list[str]:
    lines = []
    for monomial, c in polynomial.terms.items():
        if len(monomial) > 2:
            raise InputError(f"the .mps format ends at degree 2; use .pip for the term {Polynomial({monomial: 1})}")
        if len(monomial) == 2:
            orders = sorted({monomial, monomial[::-1]})
            lines += [_line("", *pair, decimal(Fraction(c * (1 + objective), len(orders)))) for pair in orders]
    return lines


def _is_legal(name: str) -> bool:
    reserved = (*SECTIONS, *REFUSED, "MARKER", "BND", "S1", "S2")
    return bool(re.fullmatch(r"[A-Za-z_][!#-&(-~]{0,250}", name)) and name.upper() not in reserved


def _bounds(name: str, domain: Domain, is_semi: bool) -> list[str]:
    """Both ends, as solvers differ in their defaults."""
    if domain.is_binary or (domain.lower is None and domain.upper is None):
        return [_line("BV" if domain.is_binary else "FR", "BND", name)]
    lower = _line("MI", "BND", name) if domain.lower is None else _line("LO", "BND", name, decimal(domain.lower))
    if domain.upper is None:
        return [lower, _line("SC", "BND", name, "1e30") if is_semi else _line("PL", "BND", name)]
    return [lower, _line("SC" if is_semi else "UP", "BND", name, decimal(domain.upper))]


def write(formulation: Formulation) -> str:
    written = writable(formulation, _is_legal)
    formulation, semi = written.formulation, set(written.semi)
    bodies = {"obj": formulation.objective} | {row.name: row.constraint.body for row in formulation.rows}
    entries: dict[str, list[str]] = {name: [] for name in formulation.domains}
    for row, body in bodies.items():
        for monomial, c in body.terms.items():
            if len(monomial) == 1:
                entries[monomial[0]].append(_line("", monomial[0], row, decimal(c)))
    letters = {sense: letter for letter, sense in SENSES.items()}
    lines = [*(f"* {note}" for note in written.notes), "NAME          polyrlt"]
    lines += ["OBJSENSE", "    MAX"] if formulation.sense == "maximize" else []
    lines += [
        "ROWS",
        _line("N", "obj"),
        *(_line(letters[r.constraint.sense], r.name) for r in formulation.rows),
        "COLUMNS",
    ]
    bounds = ["BOUNDS"]
    for name, domain in formulation.domains.items():
        column = entries[name] or [_line("", name, "obj", "0")]
        start, end = (_line("", "MARKER", "'MARKER'", " " * 13, mark) for mark in ("'INTORG'", "'INTEND'"))
        lines += [start, *column, end] if domain.integer else column
        bounds += _bounds(name, domain, name in semi)
    lines += [
        "RHS",
        *(_line("", "RHS", row, decimal(-b.constant)) for row, b in bodies.items() if b.constant),
        *bounds,
    ]
    lines += ["SOS"] if written.sets else []
    for name, width, members in written.sets:
        lines += [_line(f"S{width}", name), *(_line("", member, str(k)) for k, member in enumerate(members, 1))]
    for row, body in bodies.items():
        if quadratic := _quadratic(body, row == "obj"):
            lines += ["QMATRIX" if row == "obj" else f"QCMATRIX   {row}", *quadratic]
    lines += ["INDICATORS"] if written.conditions else []
    lines += (_line("IF", row.name, z, str(value)) for row, (z, value) in written.conditions.items())
    return "\n".join([*lines, "ENDATA"]) + "\n"
