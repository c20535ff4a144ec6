"""CPLEX's LP format, and PIP, which is the same with polynomial terms."""

from __future__ import annotations

import re
from collections.abc import Callable
from difflib import get_close_matches
from fractions import Fraction
from math import inf
from typing import TypeVar

from polyrlt.algebra.numbers import DECIMAL, Rational
from polyrlt.algebra.polynomial import MAX_DEGREE, Monomial, Polynomial, Relation, collect
from polyrlt.algebra.roots import root_name
from polyrlt.base.errors import InputError, LimitError, excerpt, note
from polyrlt.base.files import LineError
from polyrlt.base.progress import pulse
from polyrlt.formats.common import number
from polyrlt.formats.lp_tokens import LISTS, SENSES, Token, tokens
from polyrlt.formats.solver_conventions import Column, Stated, limit, limited, ordered_set
from polyrlt.models.disjunctions import Condition
from polyrlt.models.domain import Extended
from polyrlt.models.formulation import Formulation

T = TypeVar("T")
_HEADINGS = ("binaries", "generals", "integers", "bounds", "semicontinuous", "continuous")
_SENSES: dict[str, Relation] = {
    "<": "<=",
    "<=": "<=",
    "=<": "<=",
    ">": ">=",
    ">=": ">=",
    "=>": ">=",
    "=": "=",
    "==": "=",
}
_TURNED: dict[Relation, Relation] = {"<=": ">=", ">=": "<=", "=": "="}


class _Reader:
    def __init__(self, text: str, polynomial: bool) -> None:
        self.tokens, self.at, self.polynomial = tokens(text), 0, polynomial
        self.model = Stated()
        self.columns = self.model.columns

    def peek(self, ahead: int = 0) -> Token:
        return self.tokens[min(self.at + ahead, len(self.tokens) - 1)]

    def take(self, *kinds: str) -> Token | None:
        if (token := self.tokens[self.at]).kind not in kinds:
            return None
        self.at += 1
        return token

    def need(self, kind: str, what: str) -> str:
        if token := self.take(kind):
            return token.text
        found = self.peek()
        if found.kind == "<->":
            raise LineError(found.line, "an equivalence (<->) is not supported: where it fails, the row is strict")
        if found.kind == "section":
            raise InputError(f"expected {what} before the section ends")
        raise LineError(found.line, f"expected {what} but found {excerpt(found.text)}")

    def variable(self) -> str:
        name = self.need("name", "a variable")
        if name.lower() in ("nan", "inf", "infinity"):
            raise InputError(f"a coefficient must be a finite number, not {name}")
        if not name.isprintable():
            raise InputError(f"the name {excerpt(name)} holds a control character")
        self.columns.setdefault(name, Column())
        return name

    def sign(self) -> int:
        sign = 1
        while token := self.take("+", "-"):
            sign = -sign if token.kind == "-" else sign
        return sign

    def label(self) -> str | None:
        if self.peek(1).kind != ":" or self.peek().kind not in ("name", "number"):
            return None
        self.at += 2
        return self.tokens[self.at - 2].text

    def monomial(self) -> Monomial:
        names: list[str] = []
        while True:
            name = self.variable()
            exponent = number(self.need("number", "an exponent")) if self.take("^") else 1
            if len(names) + exponent > MAX_DEGREE:
                raise LimitError(f"a term has a degree beyond the limit of {MAX_DEGREE}")
            names += [name] * int(exponent) + ([root_name(name, Fraction(exponent % 1))] if exponent % 1 else [])
            if not self.take("*") and not (self.polynomial and self.peek().kind == "name"):
                return tuple(sorted(names))

    def terms(self, inside: bool = False) -> list[tuple[Monomial, Rational]]:
        terms: list[tuple[Monomial, Rational]] = []
        while self.peek().kind in (("+", "-") if terms else ("+", "-", "number", "name", "[")):
            coefficient: Rational = self.sign()
            if not inside and self.take("["):
                inner = self.terms(inside=True)
                self.need("]", "+, - or ]")
                scale = coefficient * self.reciprocal()
                terms += [(m, c * scale) for m, c in inner or [((), 0)]]
                continue
            if digits := self.take("number"):
                coefficient *= number(digits.text) * self.reciprocal()
                if not self.take("*") and self.peek().kind != "name":
                    terms.append(((), coefficient))
                    continue
            terms.append((self.monomial(), coefficient))
        return terms

    def reciprocal(self) -> Rational:
        if not self.take("/"):
            return 1
        if not (divisor := number(self.need("number", "a divisor"))):
            raise InputError("division by zero")
        return 1 / Fraction(divisor)

    def starts_with_limit(self) -> bool:
        ahead = 0
        while self.peek(ahead).kind in ("+", "-"):
            ahead += 1
        ahead += 2 * (self.peek(ahead + 1).kind == "/")
        token = self.peek(ahead)
        is_limit = token.kind == "number" or token.text.lower() in ("inf", "infinity")
        return is_limit and self.peek(ahead + 1).kind == "relation"

    def limit(self) -> Extended:
        sign = self.sign()
        if self.peek().text.lower() in ("inf", "infinity") and self.take("name"):
            return sign * inf
        return sign * limit(self.need("number", "a number (variables belong on the left side)")) * self.reciprocal()

    def relation(self) -> Relation:
        return _SENSES[self.need("relation", "+, -, <=, >= or =")]

    def sides(self, middle: Callable[[], T]) -> tuple[T, list[tuple[Relation, Extended]]]:
        """`middle` with a limit before it, after it, or both."""
        sides = []
        if self.starts_with_limit():
            side = self.limit()
            sides.append((_TURNED[self.relation()], side))
        subject = middle()
        if not sides or self.peek().kind == "relation":
            sides.append((self.relation(), self.limit()))
        if len(sides) == 2 and {sides[0][0], sides[1][0]} != {"<=", ">="}:
            raise InputError("the two relations of a range must point the same way")
        return subject, sides

    def row(self) -> None:
        name, condition = self.label() or f"c{len(self.model.rows) + 1}", None
        terms, sides = self.sides(self.terms)
        if self.take("->"):
            if [(len(m), c) for m, c in terms] != [(1, 1)] or sides not in ([("=", 0)], [("=", 1)]):
                raise InputError("an indicator row starts with a binary variable and its value, as in z = 1 ->")
            condition = Condition(terms[0][0][0], int(sides[0][1]))
            terms, sides = self.sides(self.terms)
        after = self.peek()
        if after.line == self.peek(-1).line and after.kind != "section" and self.peek(1).kind != ":":
            self.need("", "the end of the row (variables belong on the left side)")
        rows = [row for sense, side in sides for row in limited(name, Polynomial(collect(terms)), sense, side)]
        self.model.rows += rows
        self.model.conditions |= dict.fromkeys(rows, condition) if condition else {}

    def ordered_set(self) -> None:
        name = (self.label() if self.peek(2).kind != ":" else None) or f"sos{len(self.model.sets) + 1}"
        kind = self.need("name", "S1:: or S2::").upper()
        if kind not in ("S1", "S2") or not (self.take(":") and self.take(":")):
            raise InputError("a set is written as in `name: S1:: x:1 y:2`, and its kind is S1 or S2")
        entries = []
        while self.peek(1).kind == ":" and self.peek(2).kind in ("number", "+", "-"):
            member = self.variable()
            self.take(":")
            entries.append((member, self.sign() * number(self.need("number", "a weight"))))
        self.model.sets.append(ordered_set(name, int(kind[1]), entries))

    def listed(self) -> Column:
        """A variable of a list. A new name is a new variable, unless it looks like a slip."""
        token = self.peek()
        if token.kind == "name" and token.text not in self.columns:
            word, is_alone = token.text.lower(), self.peek(-1).line < token.line < self.peek(1).line
            if is_alone and word.isalpha() and (word in ("int", "free") or get_close_matches(word, _HEADINGS, 1, 0.8)):
                raise LineError(token.line, f"{token.text} is neither a section nor a variable of the model")
            parts = token.text.replace(";", ",").split(",")
            if len(parts) > 1 and all(part in self.columns or not part for part in parts):
                raise LineError(token.line, f"{excerpt(token.text)} is no variable; part the names by spaces")
        return self.columns[self.variable()]

    def bound(self) -> None:
        if self.peek().kind == "name" and self.peek(1).text.lower() == "free":
            column = self.columns[self.variable()]
            column.lower, column.upper = -inf, inf
            self.at += 1
            return
        name, sides = self.sides(self.variable)
        column = self.columns[name]
        for sense, side in sides:
            column.lower = column.lower if sense == "<=" else side
            column.upper = column.upper if sense == ">=" else side
        column.domain(name)

    def statement(self, section: str) -> None:
        if section == "rows":
            self.row()
        elif section == "bounds":
            self.bound()
        elif section == "sos":
            self.ordered_set()
        elif section in LISTS:
            column = self.listed()
            column.integer |= section != "semi"
            column.binary |= section == "binaries"
            column.semi |= section == "semi"
        else:
            raise LineError(self.peek().line, f"{section.replace('_', ' ')} are not supported")

    def read(self) -> Stated:
        try:
            while (section := self.need("section", "+, - or a section such as Subject To")) != "end":
                if section in SENSES:
                    self.label()
                    self.model.objective = Polynomial(collect(self.terms()))
                    self.model.sense = "maximize" if section == "maximize" else "minimize"
                    continue
                while self.peek().kind != "section":
                    self.statement(section)
                    pulse()
        except LineError:
            raise
        except (InputError, LimitError) as error:
            raise LineError(self.peek(-1).line, error) from None
        return self.model


def read(text: str, polynomial: bool) -> Formulation:
    model = _Reader(text, polynomial).read()
    if said := re.search(rf"(?m)^\\\* constant term = (-?{DECIMAL}) \*\\", text):
        note(f"the objective has the constant {said[1]}, which GLPK left in a comment; solvers overlook it")
        model.objective += number(said[1])
    return model.formulation(text)
