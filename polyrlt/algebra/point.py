"""Points and directions with named, exact coordinates."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Protocol, SupportsIndex, overload

from polyrlt.algebra.names import respelled, spelled
from polyrlt.algebra.notation import Typeset, latex_number, name_list
from polyrlt.algebra.numbers import Number, Rational, rational
from polyrlt.algebra.polynomial import Constraint, Polynomial, Values, name_of
from polyrlt.algebra.table import Prose, prose_text
from polyrlt.base.errors import InputError, excerpt, unknown
from polyrlt.base.pace import spend


class Point(tuple[Fraction, ...], Typeset):
    """A tuple of fractions that can also be indexed by variable or name.

    >>> p = Point([1, Fraction(1, 2)], ("x", "y"))
    >>> p, p["y"], p == (1, 0.5)
    ((1, 1/2), Fraction(1, 2), True)
    """

    variables: tuple[str, ...]

    def __new__(cls, values: Iterable[Rational], variables: tuple[str, ...]) -> Point:
        point = super().__new__(cls, map(Fraction, values))
        point.variables = variables
        spend(len(point))
        return point

    def __getnewargs__(self) -> tuple[tuple[Fraction, ...], tuple[str, ...]]:
        return tuple(self), self.variables

    @staticmethod
    def from_homogeneous(row: Sequence[int], variables: tuple[str, ...]) -> Point:
        """The point x/t for the row (t, x), or the direction x if t is 0."""
        scale = int(row[0]) or 1
        return Point((Fraction(int(entry), scale) for entry in row[1:]), variables)

    @overload
    def __getitem__(self, key: SupportsIndex | str | Polynomial) -> Fraction: ...
    @overload
    def __getitem__(self, key: slice) -> tuple[Fraction, ...]: ...
    def __getitem__(self, key: SupportsIndex | str | Polynomial | slice) -> Fraction | tuple[Fraction, ...]:
        if not isinstance(key, str | Polynomial):
            return super().__getitem__(key)
        if (name := spelled(name_of(key), self.variables)) not in self.variables:
            raise unknown("variable", name, self.variables)
        return super().__getitem__(self.variables.index(name))

    def items(self) -> list[tuple[str, Fraction]]:
        """Each name with its value."""
        return list(zip(self.variables, self))

    def assignment(self) -> str:
        """Such as "x = 1, y = 1/2"; in many dimensions, only the nonzero coordinates."""
        return prose_text(assignment_of(self))

    def __repr__(self) -> str:
        return "(" + ", ".join(map(str, self)) + ")"

    def latex(self) -> str:
        return r"\left(" + ", ".join(map(latex_number, self)) + r"\right)"


def assignment_of(point: Point) -> Prose:
    """Its `assignment`, with each equation as a formula."""
    shown = [
        Constraint(Polynomial({(name,): 1}) - value, "=") for name, value in point.items() if value or len(point) <= 12
    ]
    rest = ["the rest 0" if shown else "all 0"] if len(shown) < len(point) else []
    items: Prose = [*shown, *rest]
    return [part for item in items for part in (", ", item)][1:]


class Array(Protocol):
    """One of NumPy's, or anything like it."""

    def __array__(self) -> object: ...


Coordinates = Sequence[Number] | Array | Values  # a point, as users may give it


def coordinates(point: object, variables: Sequence[str]) -> list[Rational]:
    """The exact coordinates of a sequence, or of a mapping or `Point` that names them."""
    if isinstance(point, Point) and point.variables != variables and (own := respelled(point.variables, variables)):
        point = dict(zip(own, point))
    if isinstance(point, Mapping):
        known, values = set(variables), {}
        for key, value in point.items():
            if (name := spelled(name_of(key), known)) not in known:
                raise unknown("variable", name, variables)
            if name in values:
                raise InputError(f"{name} is given twice")
            values[name] = value
        for name in (name for name in variables if name not in values):
            raise InputError(f"the point gives no value for {name}")
        point = [values[name] for name in variables]
    if isinstance(point, str) or not isinstance(point, Iterable):
        raise InputError(f"expected a point in {name_list(variables)}, not {excerpt(point)}")
    entries = [rational(entry) for entry in point]
    if len(entries) != len(variables):
        raise InputError(f"a point in {name_list(variables)} has {len(variables)} coordinates, not {len(entries)}")
    return entries
