"""CPLEX's LP format, and PIP, which is the same with polynomial terms."""

from __future__ import annotations

import re
from collections.abc import Callable
from fractions import Fraction
from math import inf
from typing import NamedTuple, TypeVar

from polyrlt.algebra.numbers import DECIMAL, Rational
from polyrlt.algebra.polynomial import MAX_DEGREE, Monomial, Polynomial, Relation, Sense, collect
from polyrlt.algebra.roots import root_name
from polyrlt.base.errors import InputError, LimitError, excerpt
from polyrlt.base.files import LineError
from polyrlt.base.progress import pulse
from polyrlt.formats.common import number, numbered_lines
from polyrlt.formats.solver_conventions import Column, limit, limited
from polyrlt.models.domain import Extended
from polyrlt.models.formulation import Formulation, Row

T = TypeVar("T")
_SECTIONS = {
    "minimize": r"min(?:imi[sz]e|imum)?",
    "maximize": r"max(?:imi[sz]e|imum)?",
    "rows": r"subject\s+to|such\s+that|s\.t\.|st\.?|lazy\s+constraints",
    "general_constraints": r"general\s+constraints|genconstrs|pwl(?:obj)?",
    "user_cuts": r"user\s+cuts",
    "bounds": r"bounds?",
    "integers": r"gen(?:erals?)?|integers?",
    "binaries": r"bin(?:ary|aries)?",
    "semi_continuous_variables": r"semi(?:-continuous|s)?",
    "SOS_sets": r"sos[12]?",
    "end": r"end",
}
KEYWORD = re.compile("|".join(f"(?P<{k}>{p})" for k, p in _SECTIONS.items()), re.IGNORECASE)
_HEADING = re.compile(rf"\s*(?:{KEYWORD.pattern})(?=\s|$|:)", re.IGNORECASE)
_NAME = r"[^\s\d.+\-*^/<>=:\[\],;](?:[^\s+\-*^<>=:\[\]]|(?<=\w)\[[\w,.]+\])*"
_TOKEN = re.compile(
    rf"\s*(?:(?P<number>{DECIMAL}(?:,[0-9]+)?)|(?P<relation><=|=<|>=|=>|==|[<>=])|(?P<name>{_NAME})|(->|\S))"
)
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


class Token(NamedTuple):
    kind: str
    text: str
    line: int


def _tokens(text: str) -> list[Token]:
    text = re.sub(r"\\\*(?:[^\\]|\\(?!\*)){0,10000}?\*\\", lambda m: " " + "\n" * m[0].count("\n"), text)
    tokens: list[Token] = []
    seen: set[str] = set()
    line = 1
    for line, content in numbered_lines(text):
        content = content.partition("\\")[0].rstrip()
        if heading := _HEADING.match(content):
            section, rest = heading.lastgroup or "", content[heading.end() :].strip()
            opens = section in ("minimize", "maximize")
            # A keyword followed by an operator is a row's label or a variable.
            if (opens and not seen) or (not opens and not re.match(r"[<>=*^]|:.|free\b", rest)):
                if not opens and rest[:1] in ("+", "-") and (section != "rows" or "rows" in seen):
                    raise LineError(line, f"{heading[0].strip()} is a keyword, and cannot name a variable here")
                tokens.append(Token("section", section, line))
                seen.add(section)
                content = rest.removeprefix(":")
        if "end" in seen:
            return tokens
        if not seen and content.strip() and re.search("[<>=]", content):
            raise LineError(line, f"expected Minimize or Maximize but found {excerpt(content.strip())}")
        if seen:  # anything earlier is a title
            tokens += (Token(m.lastgroup or m[4], m[0].strip(), line) for m in _TOKEN.finditer(content))
    raise LineError(
        line,
        "the file ends without " + ("the word End; is it cut short?" if seen else "a Minimize or Maximize"),
    )


class _Reader:
    def __init__(self, text: str, polynomial: bool) -> None:
        self.tokens, self.at, self.polynomial = _tokens(text), 0, polynomial
        self.columns: dict[str, Column] = {}
        self.rows: list[Row] = []
        self.objective = Polynomial()
        self.sense: Sense = "minimize"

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
        if found.kind == "->":
            raise LineError(found.line, "indicator constraints (->) are not supported")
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
        name = self.label() or f"c{len(self.rows) + 1}"
        terms, sides = self.sides(self.terms)
        after = self.peek()
        if after.line == self.peek(-1).line and after.kind != "section" and self.peek(1).kind != ":":
            self.need("", "the end of the row (variables belong on the left side)")
        for sense, side in sides:
            self.rows += limited(name, Polynomial(collect(terms)), sense, side)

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
        elif section in ("integers", "binaries"):
            column = self.columns[self.variable()]
            column.integer, column.binary = True, column.binary or section == "binaries"
        else:
            raise LineError(
                self.peek().line, f"{section.replace('_', ' ').replace('semi ', 'semi-')} are not supported"
            )

    def read(self) -> Formulation:
        try:
            while (section := self.need("section", "+, - or a section such as Subject To")) != "end":
                if section in ("minimize", "maximize"):
                    self.label()
                    self.objective = Polynomial(collect(self.terms()))
                    self.sense = "maximize" if section == "maximize" else "minimize"
                    continue
                while self.peek().kind != "section":
                    self.statement(section)
                    pulse()
        except LineError:
            raise
        except (InputError, LimitError) as error:
            raise LineError(self.peek(-1).line, error) from None
        domains = {name: column.domain(name) for name, column in self.columns.items()}
        return Formulation(domains, tuple(self.rows), self.objective, self.sense)


def read(text: str, polynomial: bool) -> Formulation:
    return _Reader(text, polynomial).read()
