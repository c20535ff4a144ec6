"""Vectors and matrices as users give them."""

from __future__ import annotations

from collections.abc import Iterable

from polyrlt.algebra.numbers import Number, Rational, rational
from polyrlt.base.errors import InputError, excerpt


def numbers(values: Iterable[Number], what: str, count: int | None = None) -> list[Rational]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"{what} must be a list of numbers, not {excerpt(values)}")
    if len(found := list(map(rational, values))) != count and count is not None:
        raise InputError(f"{what} must have {count} entries, not {len(found)}")
    return found


def table(rows: Iterable[Iterable[Number]], what: str, height: int | None, width: int) -> list[list[Rational]]:
    if isinstance(rows, str) or not isinstance(rows, Iterable):
        raise InputError(f"{what} must be a list of rows, not {excerpt(rows)}")
    found = [
        numbers(row, f"each row of {what}", width) for row in (rows.toarray() if hasattr(rows, "toarray") else rows)
    ]
    if height is not None and len(found) != height:
        raise InputError(f"{what} must have {height} rows, not {len(found)}")
    return found
