"""Integral directions to branch on, which make the search finite and short where integers have long ranges.

Take the points of the linear relaxation that are no worse than some level, and let L be the span of their rays.
The integral linear functions that vanish on L form a lattice, and each of them is bounded on those points, so
branching on a basis of it ends. Nothing else needs branching: where the basis takes integer values, a step within
L makes all the integers whole, and a long step along an inner ray repairs the rows, both at no cost.
As in Lenstra's algorithm, the basis is reduced, so that it crosses the set where that is thin.
"""

from __future__ import annotations

from fractions import Fraction
from math import ceil

import numpy as np

from polyrlt.algebra.numbers import Rational, bits
from polyrlt.algebra.point import Point
from polyrlt.algebra.polynomial import Polynomial
from polyrlt.base.progress import Task
from polyrlt.engines.linear import scaled_inverse
from polyrlt.engines.lp import LinearProgram
from polyrlt.engines.matrices import (
    Matrix,
    product,
    shortest,
    vector,
)
from polyrlt.engines.solution import value_at
from polyrlt.engines.sparse import SparseRow, System
from polyrlt.models.formulation import Formulation
from polyrlt.models.fractional_powers import least_at
from polyrlt.optimize.feasibility import Values
from polyrlt.optimize.heuristics import nearest
from polyrlt.optimize.nodes import over_intervals
from polyrlt.polyhedra.lattice import reduced_basis
from polyrlt.rlt.identities import Identities
from polyrlt.rlt.products import Lifting
from polyrlt.rlt.termwise import termwise_blocks

EXACT_COLUMNS = 20


def _level_set(formulation: Formulation, bound: Rational, value: Rational) -> System:
    """The linear relaxation, cut off at a level that is likely to be near the optimum's."""
    relaxed = over_intervals(formulation, formulation.domains)
    lifting = Lifting(relaxed, termwise_blocks(relaxed), Identities(relaxed.domains), 10**9, "a search")
    goal, space = lifting.linearize(relaxed.sign * relaxed.objective), lifting.space
    if (lowest := LinearProgram(lifting.system).minimize(space.row(goal)).point) is None:
        return lifting.system
    least = goal.at(space.point(lowest))
    room = (
        max(Fraction(value - least), Fraction(0))
        if bound <= least
        else Fraction(2) ** ((bits(bound - least) + bits(value - least)) // 2)
    )
    return lifting.system + space.system([goal <= least + room])


def _inner_ray(system: System) -> Matrix:
    """A ray along which every row grows that can: it maximises the sum of the rows' rates, each counted up to 1."""
    rows: list[SparseRow] = []
    for i in range(len(system)):
        terms = [(j, a) for j, a in zip(*system.row(i)) if j] + [(system.width + i, -1)]
        rows += [([j for j, _ in terms], [a for _, a in terms]), ([system.width + i], [1])]
        rows.append(([0, system.width + i], [1, -1]))
    is_equation = [flag for equation in system.is_equation.tolist() for flag in (equation, equation, False)]
    program = LinearProgram(System.from_rows(rows, is_equation, system.width + len(system)))
    point = program.minimize(vector([0] * system.width + [-1] * len(system))).point
    assert point is not None
    return shortest(vector([0, *point[1 : system.width].tolist()]))


def _width(program: LinearProgram, row: Matrix) -> Fraction:
    """The greatest slack of a row that has one. It only steers, so floats do where they are quicker and tell it."""
    if program.n > EXACT_COLUMNS and program.proposer.solve(-row[1:]) == "optimal":
        terms = [a * Fraction(x) for a, x in zip(row.tolist(), (1, *program.proposer.point())) if a]
        if (width := Fraction(sum(terms))) * 10**6 > max(map(abs, terms), default=0):
            return width
    return Fraction(0) if (point := program.minimize(-row).point) is None else value_at(row, point)


class Lattice:
    """For a model whose least value lies between `bound` and `value`. The `directions` come thinnest first."""

    def __init__(self, formulation: Formulation, bound: Rational, value: Rational) -> None:
        self.formulation, space = formulation, formulation.space
        system = _level_set(formulation, bound, value)
        program, ray = LinearProgram(system), _inner_ray(system)
        bounded = np.flatnonzero(system.values(ray) == 0)
        with Task("measuring the rows", len(bounded)) as task:
            pairs = task.over(zip(dense := system.dense(bounded), system.is_equation[bounded]))
            widths = [Fraction(0) if is_equation else _width(program, row) for row, is_equation in pairs]
        rows = dense[:, 1:]
        self._whole = whole = [j for j, domain in enumerate(formulation.domains.values()) if domain.integer]
        basis, lines = reduced_basis(rows, widths, whole)
        count = len(lines)
        self._forms = scaled_inverse(basis).T.astype(
            object
        )  # x is the sum of the basis, weighted by these functions of x
        names = [(space.variables[j],) for j in whole]
        self.directions = [
            Polynomial({name: c if next(filter(None, form)) > 0 else -c for name, c in zip(names, form) if c})
            for form in self._forms[count:].tolist()[::-1]
        ]

        self._steps = np.zeros((len(basis), space.width - 1), dtype=object)
        self._steps[:, whole] = basis
        if count:  # within L, the continuous variables move along
            inverse = scaled_inverse(shares := product(lines[:, whole], self._forms[:count].T))
            scale = int(product(inverse[:1], shares)[0, 0])
            self._steps[:count] = product(inverse, lines[:, : space.width - 1]).astype(object) * Fraction(1, scale)
        self._ray = dict(zip(space.variables, ray[1:].tolist()))
        sides = (*formulation.sides, *(row.slack for row in formulation.bounds()))
        rates = ((side, sum(side.coefficient(v) * self._ray.get(v, 0) for v in side.variables)) for side in sides)
        self._loose = [(side, rate) for side, rate in rates if rate > 0]

    def rounded(self, point: Point) -> Values:
        """A point with whole integers. Where the directions are whole, it is as feasible and as good as the given."""
        x = np.array(point, dtype=object)
        for step, weight in zip(self._steps, self._forms @ x[self._whole]):
            x = x + (round(weight) - weight) * step if weight.denominator > 1 else x
        values = dict(zip(self.formulation.domains, x.tolist()))
        values |= {name: nearest(d, values[name]) for name, d in self.formulation.domains.items() if d.is_bounded}
        length = max([0, *(ceil(-least_at(side, values) / rate) for side, rate in self._loose)])
        return {name: value + length * self._ray[name] for name, value in values.items()}
