"""What the readers and writers share."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from fractions import Fraction

from polyrlt.algebra.numbers import Rational, rational
from polyrlt.algebra.parse import as_names, plain
from polyrlt.algebra.polynomial import Variable
from polyrlt.base.errors import InputError, LimitError, excerpt
from polyrlt.base.pace import paced, spend
from polyrlt.base.progress import Task
from polyrlt.engines.matrices import Matrix
from polyrlt.polyhedra.space import Space

MAX_DIMENSION = 10_000  # of a polyhedron file, whose rows are dense
_NAMES = re.compile(r"^\*? ?polyrlt variables: (\[.*\])[ \t]*$", re.MULTILINE)


def numbered_lines(text: str, comment: str = "") -> Iterator[tuple[int, str]]:
    """The lines that are neither blank nor begin with one of the characters `comment`."""
    with Task("reading, line") as task:
        for number, match in enumerate(re.finditer("^.*$", text, re.MULTILINE), 1):
            line = plain(match[0]).rstrip()
            if line and line.lstrip()[0] not in comment:
                yield number, line
            spend(1 + len(line) // 16)
            if number % 4096 == 0:
                task.step(4096)


def number(word: str) -> Rational:
    if re.fullmatch(r"[-+]?[0-9]+,[0-9]+", word):
        raise InputError(f"{excerpt(word)} has a comma: write a decimal point, or part the numbers by spaces")
    return rational(word)


def count(word: str, what: str) -> int:
    if not re.fullmatch("[0-9]{1,18}", word):
        raise InputError(f"{what} must be a whole number, not {excerpt(word)}")
    return int(word)


def claimed_space(dimension: int, text: str) -> Space:
    """The space of a polyhedron file: x1, x2, ..., unless a note by `names_note` names its variables."""
    if dimension > MAX_DIMENSION:
        raise LimitError(f"the dimension {dimension:,} is beyond the limit of {MAX_DIMENSION:,}")
    if not (note := _NAMES.search(text)):
        return Space.unnamed(dimension)
    try:
        names = as_names([Variable(name) for name in json.loads(note[1])])
    except (json.JSONDecodeError, RecursionError):
        names = ()
    if len(names) != dimension:
        raise InputError(f"the note `polyrlt variables` does not list {dimension} names")
    return Space(names)


def names_note(space: Space, prefix: str) -> list[str]:
    """A line that other programs skip, so that the names survive."""
    unnamed = space.variables == Space.unnamed(space.width - 1).variables
    return [] if unnamed else [f"{prefix}polyrlt variables: {json.dumps(space.variables)}"]


def affine(rows: Matrix) -> list[list[Fraction]]:
    """Generators with their leading entries scaled to 1 or 0."""
    return [[Fraction(entry, row[0] or 1) for entry in row] for row in paced(rows.tolist(), rows.shape[1])]


def aligned(rows: Sequence[Sequence[object]]) -> list[str]:
    cells = [[str(entry) for entry in row] for row in paced(rows, len(rows[0]) if rows else 0)]
    widths = [max(map(len, column)) for column in zip(*cells)]
    return [" " + " ".join(cell.rjust(width) for cell, width in zip(row, widths)) for row in paced(cells, len(widths))]
