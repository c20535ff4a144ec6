"""Polynomials to and from sympy, which is loaded on first use. No text is ever given to sympy to parse."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from math import prod
from typing import TYPE_CHECKING

from polyrlt.algebra.indexed import indexed_name
from polyrlt.algebra.numbers import rational
from polyrlt.algebra.polynomial import Constraint, Polynomial, Variable
from polyrlt.base.errors import InputError, excerpt
from polyrlt.base.pace import paced, spend, timed

if TYPE_CHECKING:
    import sympy


@timed
def to_sympy(value: Polynomial | Constraint, symbols: Iterable[sympy.Symbol] = ()) -> sympy.Basic:
    """
    >>> to_sympy(Variable("x") / 2 + Variable("y") <= 1)
    x/2 + y <= 1
    """
    import sympy

    if isinstance(value, Constraint):
        relation = {"<=": sympy.Le, ">=": sympy.Ge, "=": sympy.Eq}[value.sense]
        right = Polynomial.of(-value.body.constant)
        return relation(to_sympy(value.body + right, symbols), to_sympy(right), evaluate=False)
    terms, known = (
        value.terms.items(),
        {name: sympy.Symbol(name) for name in value.variables} | {from_sympy(s).variables[0]: s for s in symbols},
    )
    return sympy.Add(
        *(sympy.Mul(sympy.Rational(c.numerator, c.denominator), *map(known.get, m)) for m, c in paced(terms, 16))
    )


def from_sympy(expression: sympy.Basic) -> Polynomial:
    """A polynomial with rational coefficients. A symbol is known by its name, and x[1, 2] as x1_2."""
    spend(4)
    if expression.is_Poly:
        return from_sympy(expression.as_expr())
    if getattr(expression, "is_Indexed", False):
        return Variable(indexed_name(str(expression.base), tuple(expression.indices)))
    if expression.is_Symbol:
        return Variable(expression.name)
    if expression.is_Rational:
        return Polynomial.of(Fraction(expression.p, expression.q))
    if expression.is_Float:
        is_double = expression._prec <= 53  # noqa: SLF001, sympy has no other way to tell
        return Polynomial.of(rational(float(expression) if is_double else str(expression)))
    if expression.is_Add:
        return Polynomial.sum(map(from_sympy, expression.as_ordered_terms()))
    if expression.is_Mul:
        return prod(map(from_sympy, expression.args), start=Polynomial.of(1))
    if expression.is_Pow and expression.exp.is_Integer and expression.exp >= 0:
        return from_sympy(expression.base) ** int(expression.exp)
    raise InputError(f"{excerpt(expression)} is not a polynomial with rational coefficients")


def constraints_from_sympy(relation: sympy.Basic) -> list[Constraint]:
    """A relation, or a conjunction of relations."""
    if type(relation).__name__ == "And":
        return [constraint for part in relation.args for constraint in constraints_from_sympy(part)]
    if type(relation).__name__ in ("BooleanTrue", "BooleanFalse"):
        return [Constraint(Polynomial.of(0 if relation else -1), ">=")]
    if not relation.is_Relational:
        raise InputError(f"expected a constraint such as x + y <= 1, not {excerpt(relation)}")
    if relation.rel_op not in ("<=", ">=", "=="):
        raise InputError(f"the strict {relation.rel_op} in {excerpt(relation)} describes no polyhedron")
    return [Constraint(from_sympy(relation.lhs) - from_sympy(relation.rhs), relation.rel_op.replace("==", "="))]
