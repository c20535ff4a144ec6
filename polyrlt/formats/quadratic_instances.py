"""Files that are just numbers: QAPLIB, and the box-QP collection."""

from __future__ import annotations

import re
from fractions import Fraction

from polyrlt.algebra.numbers import Rational
from polyrlt.algebra.polynomial import Polynomial, collect
from polyrlt.base.errors import InputError
from polyrlt.base.files import LineError, at_line
from polyrlt.formats.common import count, number, numbered_lines
from polyrlt.models.model import Model
from polyrlt.problems.assignment import QuadraticAssignment


def _numbers(text: str) -> tuple[int, int, list[Rational], list[Rational]]:
    """The line of n; n; the rest of that line; and all numbers after it. Title lines are skipped."""
    lines = [(line, content.split()) for line, content in numbered_lines(text, "#%")]
    while lines and not re.match(r"[-+.]*[0-9]", lines[0][1][0]):
        del lines[0]
    if not lines:
        raise InputError("there are no numbers")
    rows = []
    for line, words in lines:
        with at_line(line):
            rows.append(list(map(number, words)))
    with at_line(lines[0][0]):
        n = count(lines[0][1][0], "the size n")
    return lines[0][0], n, rows[0][1:], [entry for row in rows[1:] for entry in row]


def looks_like_qaplib(text: str) -> bool:
    """n, perhaps with the optimum, and then longer lines: no list of points starts like that."""
    lines = [words for line in text[:20_000].splitlines() if (words := line.split()) and words[0].isdigit()][:2]
    return (
        len(lines) == 2 and len(lines[0]) <= 2 < len(lines[1]) and len(text.split()) > int(lines[0][0][:9]) ** 2 * 2 > 8
    )


def looks_like_boxqp(text: str) -> bool:
    """n alone, then a longer line, and n + n^2 numbers in all."""
    start = re.search(r"(?m)^[ \t]*[-+.]*[0-9]", text)
    size = start and re.compile(r"[ \t]*([0-9]{1,9})[ \t]*\n\s*\S+[ \t]+\S").match(text, start.start())
    return bool(size and len(text[size.start() :].split()) == 1 + (n := int(size[1])) + n * n)


def read_qaplib(text: str) -> QuadraticAssignment:
    line, n, extra, entries = _numbers(text)
    entries = entries if len(extra) <= 1 else extra + entries
    if len(entries) != 2 * n * n:
        raise LineError(line, f"n = {n} calls for {2 * n * n:,} numbers in two matrices, but {len(entries):,} follow")
    rows = [entries[k * n : (k + 1) * n] for k in range(2 * n)]
    return QuadraticAssignment(rows[:n], rows[n:])


def read_boxqp(text: str) -> Model:
    """Maximise x'Qx/2 + c'x on the unit box."""
    line, n, extra, entries = _numbers(text)
    if len(entries := extra + entries) != n + n * n:
        raise LineError(line, f"n = {n} calls for {n + n * n:,} numbers in c and Q, but {len(entries):,} follow")
    model = Model("box QP")
    x = model.continuous("x", n, lower=0, upper=1)
    names = model.variables
    terms = ((tuple(sorted((names[k // n], names[k % n]))), Fraction(q, 2)) for k, q in enumerate(entries[n:]))
    model.maximize(x @ entries[:n] + Polynomial(collect(terms)))
    return model
