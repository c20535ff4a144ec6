"""The dictionary between named constraints and points and their homogeneous integer rows."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np

from polyrlt.algebra.numbers import Rational, coprime
from polyrlt.algebra.parse import as_constraint, as_constraints, as_polynomial
from polyrlt.algebra.point import Coordinates, Point, coordinates
from polyrlt.algebra.polynomial import NO_DATA, Constraint, Monomial, Polynomial
from polyrlt.base.errors import InputError
from polyrlt.engines.matrices import Matrix, matrix, narrow, vector
from polyrlt.engines.sparse import SparseRow, System


class Space:
    """Named coordinates. Column 0 holds a constraint's constant, or a point's denominator."""

    samples = NO_DATA  # of a model's data, which input may name

    def __init__(self, variables: Sequence[str], samples: Mapping[str, Rational] | None = None) -> None:
        if samples:
            self.samples = samples
        self.variables = tuple(variables)
        self.monomials: list[Monomial] = [(), *((name,) for name in self.variables)]
        self.columns = {name: j for j, name in enumerate(self.variables, 1)}
        self.width = len(self.monomials)

    @staticmethod
    def unnamed(count: int) -> Space:
        return Space([f"x{j}" for j in range(1, count + 1)])

    @property
    def is_unnamed(self) -> bool:
        return self.variables == Space.unnamed(self.width - 1).variables

    def sparse_row(self, polynomial: Polynomial) -> SparseRow:
        if any(len(m) > 1 or (m and m[0] not in self.columns) for m in polynomial.terms):
            raise InputError(f"{polynomial} is not linear, as it must be on a polyhedron")
        return [self.columns[m[0]] if m else 0 for m in polynomial.terms], coprime(polynomial.terms.values())

    def row(self, polynomial: Polynomial) -> Matrix:
        """A positive multiple of the linear polynomial's coefficients."""
        columns, entries = self.sparse_row(polynomial)
        row = np.zeros(self.width, dtype=object)
        row[list(columns)] = entries
        return narrow(row)

    def scale(self, polynomial: Polynomial) -> Fraction:
        """The polynomial is this many times its row."""
        pairs = zip(polynomial.terms.values(), self.sparse_row(polynomial)[1])
        return next((Fraction(c) / k for c, k in pairs), Fraction(1))

    def system(self, constraints: Sequence[Constraint]) -> System:
        rows = [self.sparse_row(constraint.slack) for constraint in constraints]
        return System.from_rows(rows, (constraint.is_equation for constraint in constraints), self.width)

    def linear(self, row: Sequence[Rational] | Matrix) -> Polynomial:
        entries = row.tolist() if isinstance(row, np.ndarray) else row
        return Polynomial({monomial: c for monomial, c in zip(self.monomials, entries) if c})

    def constraint(self, row: Sequence[Rational] | Matrix, is_equation: bool = False) -> Constraint:
        return Constraint.from_slack(self.linear(row), is_equation)

    def constraint_of(self, system: System, index: int) -> Constraint:
        terms = {self.monomials[j]: c for j, c in sorted(zip(*system.row(index)))}
        return Constraint.from_slack(Polynomial(dict(terms)), bool(system.is_equation[index]))

    def point(self, row: Matrix) -> Point:
        return Point.from_homogeneous(row.tolist(), self.variables)

    def homogeneous(self, point: Coordinates, lead: int = 1) -> Matrix:
        return vector(coprime([lead, *coordinates(point, self.variables)]))

    def generators(self, points: Sequence[Coordinates] | Matrix, lead: int) -> Matrix:
        """Points (lead 1) or directions (lead 0) as rows."""
        array = points if isinstance(points, np.ndarray) else None
        if array is None and all(type(point) in (list, tuple) for point in points):
            try:
                array = np.array(points)
            except (ValueError, TypeError):
                array = None
        if array is not None and array.dtype.kind in "ib" and array.shape[1:] == (self.width - 1,):
            return narrow(np.hstack([np.full((len(array), 1), lead), array.astype(np.int64)]))
        return matrix([coprime([lead, *coordinates(point, self.variables)]) for point in points], self.width)

    def read_constraint(self, value: object) -> Constraint:
        return as_constraint(value, self.columns, self.samples)

    def read_constraints(self, value: object) -> list[Constraint]:
        return as_constraints(value, self.columns, self.samples)

    def read_polynomial(self, value: object) -> Polynomial:
        return as_polynomial(value, self.columns, self.samples)
