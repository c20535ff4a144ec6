"""Constraints and expressions from text. The text is only ever parsed, never evaluated."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from itertools import pairwise

import numpy as np

from polyrlt.algebra.lexer import Lexer, is_verbatim
from polyrlt.algebra.names import spelled, split_list
from polyrlt.algebra.numbers import MAX_DIGITS, Symbolic, is_sympy
from polyrlt.algebra.polynomial import (
    NO_DATA,
    Constraint,
    Data,
    Datum,
    Polynomial,
    Relation,
    Variable,
    name_of,
    refuse_if_chained,
)
from polyrlt.algebra.roots import root_of
from polyrlt.algebra.symbolic import constraints_from_sympy, from_sympy
from polyrlt.base.errors import InputError, LimitError, excerpt, unknown
from polyrlt.base.pace import paced, spend

Inequality = Constraint | str | Symbolic | bool  # or an equation; to a type checker, sum(x) <= 1 may be a bool
Inequalities = Inequality | Iterable["Inequalities"]
Variables = Polynomial | str | Symbolic | Iterable["Variables"]  # variables or their names, in any nesting

MAX_NESTING = 100

_RELATIONS: dict[str, Relation] = {"<=": "<=", "=<": "<=", ">=": ">=", "=>": ">=", "==": "=", "=": "="}
TURNED: dict[Relation, Relation] = {"<=": ">=", ">=": "<=", "=": "="}


class _Parser:
    """Recursive descent: chain > sum > product > power > atom."""

    def __init__(self, text: str, names: Collection[str] | None, data: Data, verbatim: bool) -> None:
        self.text = text
        lexer = Lexer(dict.fromkeys([*(names or ()), *data]) if data else names, verbatim)
        self.tokens = [*lexer.tokens(text), ("end", None)]
        if data:
            self.tokens = [(kind, None if value is None else _known(value, names, data)) for kind, value in self.tokens]
        self.at = self.depth = 0

    @property
    def kind(self) -> str:
        return self.tokens[self.at][0]

    def take(self, *kinds: str) -> str | None:
        if self.kind not in kinds:
            return None
        self.at += 1
        return self.tokens[self.at - 1][0]

    def expected(self, what: str) -> InputError:
        if self.kind in ("<", ">", "!="):
            return InputError(f"the strict {self.kind} in {excerpt(self.text)} describes no polyhedron")
        kind, value = self.tokens[self.at]
        found = "the end" if kind == "end" else repr(kind if value is None else str(value))
        return InputError(f"expected {what} but found {found} in {excerpt(self.text)}")

    def finish(self) -> None:
        if self.kind != "end":
            raise self.expected("+, - or the end")

    def chain(self) -> list[Constraint]:
        sides, senses = [self.sum()], []
        while relation := self.take(*_RELATIONS):
            senses.append(_RELATIONS[relation])
            sides.append(self.sum())
        if not senses:
            raise self.expected("<=, >= or =")
        self.finish()
        return [
            Constraint(a - b, sense) if a.degree else Constraint(b - a, TURNED[sense])
            for (a, b), sense in zip(pairwise(sides), senses)
        ]

    def sum(self) -> Polynomial:
        terms = [self.product()]
        while self.kind in ("+", "-"):
            terms.append(self.product())
        return Polynomial.sum(terms)

    def product(self) -> Polynomial:
        value = self.signed()
        while True:
            if self.take("/"):
                value = value / self.signed()
            elif self.take("*") or self.kind in ("name", "("):
                value = value * self.signed()
            else:
                return value

    def signed(self) -> Polynomial:
        spend()
        negative = False
        while sign := self.take("+", "-"):
            negative ^= sign == "-"
        value = self.atom()
        if self.take("^"):
            exponent = self.atom()
            if exponent.degree:
                raise InputError(f"an exponent must be a number in {excerpt(self.text)}")
            bits = max((abs(c.numerator * c.denominator).bit_length() for c in value.terms.values()), default=0)
            if (bits - 1) * exponent.constant > 4 * MAX_DIGITS:
                raise LimitError(f"a power in {excerpt(self.text)} has more than {MAX_DIGITS} digits")
            value = value**exponent.constant
        return -value if negative else value

    def atom(self) -> Polynomial:
        if (value := self.tokens[self.at][1]) is not None:
            self.at += 1
            return value
        if not self.take("("):
            raise self.expected("a number or a variable")
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise LimitError(f"brackets nest deeper than the limit of {MAX_NESTING}")
        inner = self.sum()
        self.depth -= 1
        if not self.take(")"):
            raise self.expected("')'")
        return inner


def _known(polynomial: Polynomial, names: Collection[str] | None, data: Data) -> Polynomial:
    """The polynomial with the data in place of their symbols, if its variables are among the names."""
    images = {}
    for name in polynomial.variables:
        if type(name) is Datum:
            images[str(name)] = data.get(name, name.sample)
        elif names is not None and name not in names and (root_of(name) or (name,))[0] not in names:
            if name not in data and spelled(name, names) not in names:
                raise unknown("variable", name, names)
            images[name] = data[name] if name in data else Variable(spelled(name, names))
    return polynomial.substitute(images) if images else polynomial


def as_polynomial(value: object, names: Collection[str] | None = None, data: Data = NO_DATA) -> Polynomial:
    """An expression, a number or text as a polynomial, in the variables `names` if those are given.

    >>> as_polynomial("2x1x2 - (1 - x[3])/4", {"x1", "x2", "x3"})
    2 x1 x2 - 1/4 + 1/4 x3
    """
    if not isinstance(value, str):
        return _known(Polynomial.of(value), names, data)
    parser = _Parser(value, names, data, names is None and is_verbatim(value))
    polynomial = parser.sum()
    parser.finish()
    return polynomial


def as_constraints(value: object, names: Collection[str] | None = None, data: Data = NO_DATA) -> list[Constraint]:
    """Constraints, text, or any nesting of them, as a flat list. Text may chain, and `;` separates.

    >>> as_constraints(["0 ≤ x ≤ 1", "2 x + 0.5 y = 3; y >= x"])
    [x >= 0, x <= 1, 2 x + 1/2 y = 3, y - x >= 0]
    """
    items = list(_flattened(value))
    verbatim = names is None and any(isinstance(item, str) for item in items) and any(map(is_verbatim, items))
    return [constraint for item in paced(items) for constraint in _constraints(item, names, data, verbatim)]


def _flattened(value: object) -> Iterator[object]:
    if isinstance(value, Iterable) and not isinstance(value, str | Constraint) and not is_sympy(value):
        for item in paced(value):
            yield from _flattened(item)
    else:
        yield value


def _constraints(value: object, names: Collection[str] | None, data: Data, verbatim: bool) -> list[Constraint]:
    if isinstance(value, Constraint):
        refuse_if_chained(value)
        body = _known(value.body, names, data)
        return [value if body is value.body else Constraint(body, value.sense)]
    if isinstance(value, str):
        pieces = [value] if any(";" in name for name in names or ()) else value.split(";")
        pieces = [piece for piece in pieces if piece.strip()] or [value]
        return [constraint for piece in pieces for constraint in _Parser(piece, names, data, verbatim).chain()]
    if is_sympy(value):
        return as_constraints(constraints_from_sympy(value), names, data)
    if isinstance(value, bool | np.bool_):
        raise InputError(
            f"expected a constraint but Python had already reduced it to {value}: "
            "it holds no variable (an empty sum?) or uses !="
        )
    raise InputError(f"expected a constraint such as x + y <= 1, not {excerpt(value)}")


def as_constraint(value: object, names: Collection[str] | None = None, data: Data = NO_DATA) -> Constraint:
    constraints = as_constraints(value, names, data)
    if len(constraints) != 1:
        raise InputError(f"expected one constraint, but {excerpt(value)} holds {len(constraints)}")
    return constraints[0]


def as_names(value: object, known: Collection[str] | None = None) -> tuple[str, ...]:
    """Variables, families, names, or text such as "x1, x2", as distinct names. In text, x stands for x1, x2, ..."""
    names = tuple(name if known is None else spelled(name, known) for name in _names(value, known))
    for name in names:
        if known is not None and name not in known:
            raise unknown("variable", name, known)
    if len(set(names)) < len(names):
        raise InputError(f"the variable {next(n for n in names if names.count(n) > 1)} is named twice")
    return names


def _members(word: str, known: Collection[str]) -> list[str]:
    if word in known:
        return [word]
    starts = tuple(word + c for c in ("[0123456789_" if word.isalpha() else "["))
    return [name for name in known if name.startswith(starts)] or [word]


def _names(value: object, known: Collection[str] | None) -> list[str]:
    if isinstance(value, str) and value not in (known or ()):
        return [name for word in split_list(value) for name in _members(word, known or ())]
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [name for item in value for name in ([item] if isinstance(item, str) else _names(item, known))]
    return [name_of(from_sympy(value) if is_sympy(value) else value)]
