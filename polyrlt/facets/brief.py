"""Inequalities and points with thousands of coordinates, short enough to read."""

from __future__ import annotations

from dataclasses import dataclass

from polyrlt.algebra.indices import Indexing
from polyrlt.algebra.notation import Typeset, counted, latex_number, latex_sum, text_sum
from polyrlt.algebra.numbers import Rational
from polyrlt.algebra.point import Point, assignment_of
from polyrlt.algebra.polynomial import Constraint
from polyrlt.algebra.table import Prose
from polyrlt.polyhedra.blocks import blocks_of
from polyrlt.polyhedra.sums import in_sums

LONG = 60  # terms, or nonzero coordinates
SHOWN = 12  # of more than that
ROOM = 2000  # characters
FEW_BLOCKS = 30  # with more, sums are slow to find and hardly shorter


@dataclass(frozen=True, repr=False)
class _Elided(Typeset):
    constraint: Constraint

    def _parts(self) -> tuple[list[tuple[tuple[str, ...], Rational]], str, Rational]:
        terms = [term for term in self.constraint.body.terms.items() if term[0]]
        return terms[:SHOWN], counted(len(terms) - SHOWN, "more term"), -self.constraint.body.constant

    def __repr__(self) -> str:
        first, more, side = self._parts()
        return f"{text_sum(first)} + ... ({more}) {self.constraint.sense} {side}"

    def latex(self) -> str:
        first, more, side = self._parts()
        relation = {"<=": r"\le", ">=": r"\ge", "=": "="}[self.constraint.sense]
        return rf"{latex_sum(first)} + \dots \text{{ ({more})}} {relation} {latex_number(side)}"


def is_long(constraint: Constraint) -> bool:
    return len(constraint.body.terms) > LONG


def brief(constraint: Constraint) -> Typeset:
    """A long one in sums; or only its first terms, if it shows no pattern."""
    if not is_long(constraint):
        return constraint
    blocks = blocks_of(constraint, Indexing(constraint.variables)).blocks
    short = in_sums(constraint) if len(blocks) <= FEW_BLOCKS else constraint
    return short if len(str(short)) <= ROOM else _Elided(constraint)


def brief_assignment(point: Point) -> Prose:
    """Of many nonzero coordinates, only the first."""
    nonzero = [(name, value) for name, value in point.items() if value]
    if len(nonzero) <= LONG:
        return assignment_of(point)
    names, values = zip(*nonzero[:SHOWN])
    return [*assignment_of(Point(values, names)), f", ... ({len(nonzero) - SHOWN:,} more are nonzero)"]
