"""Fractional powers. In a polynomial, x^(1/2) is a variable of that name; its values are only ever enclosed."""

from __future__ import annotations

import re
from fractions import Fraction

from polyrlt.algebra.numbers import Rational
from polyrlt.base.errors import InputError

MAX_DENOMINATOR = 1000
BITS = 44
_ROOT = re.compile(r"(.+)\^\(([1-9][0-9]{0,2})/([1-9][0-9]{0,3})\)")


def root_name(name: str, fraction: Fraction) -> str:
    if fraction.denominator > MAX_DENOMINATOR:
        raise InputError(f"an exponent's denominator may be at most {MAX_DENOMINATOR}; write 1/3 as a fraction")
    return f"{name}^({fraction})"


def root_of(name: str) -> tuple[str, Fraction] | None:
    """The base and the exponent, between 0 and 1, if this is the name of a root."""
    match = _ROOT.fullmatch(name) if name.endswith(")") else None
    return (match[1], Fraction(int(match[2]), int(match[3]))) if match and int(match[2]) < int(match[3]) else None


def power_bounds(base: Rational, exponent: Fraction) -> tuple[Fraction, Fraction]:
    """Close rationals below and above a positive power of a nonnegative number.

    >>> low, high = power_bounds(2, Fraction(1, 2))
    >>> low**2 < 2 < high**2, power_bounds(Fraction(8, 27), Fraction(2, 3))
    (True, (Fraction(4, 9), Fraction(4, 9)))
    """
    from flint import fmpz

    power, q = Fraction(base) ** exponent.numerator, exponent.denominator
    if (guess := Fraction(int(fmpz(power.numerator).root(q)), int(fmpz(power.denominator).root(q)))) ** q == power:
        return guess, guess
    bits = BITS + max(0, power.denominator.bit_length() - power.numerator.bit_length()) // q
    low = int(fmpz((power.numerator << bits * q) // power.denominator).root(q))
    return Fraction(low, 2**bits), Fraction(low + 1, 2**bits)
