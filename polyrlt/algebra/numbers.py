"""Exact numbers from whatever the user holds."""

from __future__ import annotations

import numbers
import re
import sys
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from math import gcd, lcm
from typing import Protocol, SupportsIndex, TypeGuard

import numpy as np

from polyrlt.base.errors import InputError, excerpt
from polyrlt.base.pace import spend

Rational = int | Fraction
Number = int | float | Fraction | Decimal | SupportsIndex | np.float32 | str  # with NumPy's, and text such as "1/3"

MAX_DIGITS = 4000
MAX_EXPONENT = 1000
DECIMAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_NUMBER = re.compile(rf"([-+]?{DECIMAL})(?:/([-+]?{DECIMAL}))?")
_KINDS = (int, Fraction, float, Decimal, np.bool_, numbers.Real)


class Symbolic(Protocol):
    """An expression or a relation of sympy's."""

    @property
    def free_symbols(self) -> Iterable[object]: ...


def is_number(value: object) -> bool:
    return isinstance(value, _KINDS)


def is_sympy(value: object) -> TypeGuard[Symbolic]:
    return "sympy" in sys.modules and isinstance(value, sys.modules["sympy"].Basic)


def simplest(value: Rational) -> Rational:
    """Whole numbers are kept as ints, whose arithmetic is much faster."""
    return value.numerator if value.denominator == 1 else value


def absolute(value: Rational) -> Rational:
    return -value if value < 0 else value


def bits(value: Rational) -> int:
    """The binary logarithm of a number's size, to within 1."""
    return value.numerator.bit_length() - value.denominator.bit_length()


def rational(value: object) -> Rational:
    """The exact value of a number. A float means the decimal that it prints as.

    >>> rational(0.1), rational("-6/4"), rational(np.float32(2.5e3))
    (Fraction(1, 10), Fraction(-3, 2), 2500)
    """
    if type(value) is int:
        return value
    spend()
    if isinstance(value, numbers.Integral | np.bool_):
        return int(value)
    if isinstance(value, numbers.Rational):
        return simplest(Fraction(int(value.numerator), int(value.denominator)))
    if isinstance(value, str) or is_number(value):
        return _from_text(str(value).strip())
    raise InputError(f"expected a rational number, not {excerpt(value)}")


def _from_text(text: str) -> Rational:
    if len(text) > MAX_DIGITS:
        raise InputError(f"the number {excerpt(text, 24)} has more than {MAX_DIGITS} digits")
    match = _NUMBER.fullmatch(text)
    if not match:
        finite = "finite " if text.lower().lstrip("+-") in ("nan", "inf", "infinity") else ""
        raise InputError(f"{excerpt(text)} is not a {finite}number")
    value = _decimal(match[1])
    if match[2] is None:
        return value
    if not (divisor := _decimal(match[2])):
        raise InputError(f"{excerpt(text)} divides by zero")
    return simplest(Fraction(value, divisor))


def _decimal(text: str) -> Rational:
    if text.lstrip("+-").isdigit():
        return int(text)
    if abs(int(text.lower().partition("e")[2] or 0)) > MAX_EXPONENT:
        raise InputError(f"the exponent of {excerpt(text)} is beyond the limit of {MAX_EXPONENT}")
    return simplest(Fraction(text))


def coprime(values: Iterable[Rational]) -> list[int]:
    """The positive multiple of a vector whose entries are coprime integers.

    >>> coprime([Fraction(1, 2), Fraction(-3, 4), 0])
    [2, -3, 0]
    """
    spend(1 + len(entries := list(values)) // 4)
    scale = lcm(*[entry.denominator for entry in entries])
    whole = [entry.numerator * (scale // entry.denominator) for entry in entries]
    divisor = gcd(*whole)
    return [entry // divisor for entry in whole] if divisor > 1 else whole
