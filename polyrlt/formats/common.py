"""What the readers and writers share."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from fractions import Fraction

from polyrlt.algebra.lexer import plain
from polyrlt.algebra.numbers import Rational, rational
from polyrlt.algebra.parse import as_names
from polyrlt.algebra.polynomial import Variable
from polyrlt.base.errors import InputError, LimitError, excerpt
from polyrlt.base.files import at_line
from polyrlt.base.pace import paced, spend
from polyrlt.base.progress import Task
from polyrlt.engines.cones import Cone, dual
from polyrlt.engines.matrices import Matrix, stack
from polyrlt.engines.sparse import System
from polyrlt.polyhedra.descriptions import Descriptions, unit_row
from polyrlt.polyhedra.polyhedron import Polyhedron
from polyrlt.polyhedra.space import Space

MAX_DIMENSION = 10_000  # of a polyhedron file, whose rows are dense
_NAMES = re.compile(r"^\*? ?polyrlt variables: (\[.*\])[ \t]*$", re.MULTILINE)
Lines = list[tuple[int, str]]  # with their numbers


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
    if len(word) < 19 and word.isascii() and word.removeprefix("-").isdigit():
        return int(word)
    if re.fullmatch(r"[-+]?[0-9]+,[0-9]+", word):
        raise InputError(f"{excerpt(word)} has a comma: write a decimal point, or part the numbers by spaces")
    return rational(word)


def count(word: str, what: str) -> int:
    if not re.fullmatch("[0-9]{1,18}", word):
        raise InputError(f"{what} must be a whole number, not {excerpt(word)}")
    return int(word)


def claimed_space(dimension: int, text: str, named: Space | None = None) -> Space:
    """The space of a polyhedron file: `named` or x1, x2, ..., unless a note by `names_note` names its variables."""
    if dimension > MAX_DIMENSION:
        raise LimitError(f"the dimension {dimension:,} is beyond the limit of {MAX_DIMENSION:,}")
    if not (note := _NAMES.search(text)):
        return named or Space.unnamed(dimension)
    try:
        names = as_names([Variable(name) for name in json.loads(note[1])])
    except (json.JSONDecodeError, RecursionError):
        names = ()
    if len(names) != dimension:
        raise InputError(f"the note `polyrlt variables` does not list {dimension} names")
    return Space(names)


def named_space(lines: Lines, dimension: int | None) -> Space:
    """The space of a section that lists names."""
    with at_line(lines[0][0]):
        names = [word for _, content in lines for word in content.split()]
        for name in (name for name in names if re.fullmatch(r"[-+]?[0-9./]+|[<>=]+", name)):
            raise InputError(f"{excerpt(name)} cannot be a name; is the heading of a section missing or mistyped?")
        if dimension not in (None, len(names)):
            raise InputError(f"DIM is {dimension}, but there are {len(names)} names")
        return claimed_space(len(names), "", Space(as_names(list(map(Variable, names)))))


def check_title(text: str) -> None:
    """Text before the first section is skipped, unless it is a row."""
    if re.search(r"[<>]=|=[<>=]", text) or re.fullmatch(r"[-+./\s]*[0-9][-+0-9./\s]*", text):
        raise InputError(f"{excerpt(text.strip())} stands outside any section")


def from_generators(cone: Cone) -> Descriptions:
    if (cone.rows[:, 0] < 0).any():
        raise InputError("a row of a V-representation must start with 1 (a point) or 0 (a ray)")
    if cone.linear[:, 0].any():  # a point with a free multiplier
        return Descriptions(System.from_cone(dual(cone)), None)
    if len(cone.rows) + len(cone.linear) and not cone.rows[:, 0].any():
        cone = Cone(stack(unit_row(cone.width), cone.rows), cone.linear)
    return Descriptions(None, cone)


def agreed(by_points: Polyhedron, by_rows: Polyhedron, has_inequalities: bool) -> Polyhedron:
    """Of a file with both descriptions. Equations alone need only hold at the points."""
    if not (answer := by_points.equals(by_rows) if has_inequalities else by_rows.contains(by_points)):
        raise InputError(f"the file's points and its constraints describe different sets, as {answer.witness} shows")
    return by_points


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
