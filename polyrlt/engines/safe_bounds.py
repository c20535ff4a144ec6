"""Proven bounds for linear programs too large for exact pivots (after Neumaier and Shcherbina).

Any multipliers of the right sign bound the optimum, once what they leave of the objective is bounded on a box.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from math import floor, inf, lcm
from typing import NamedTuple

import numpy as np

from polyrlt.engines.highs import FloatProgram
from polyrlt.engines.matrices import Matrix, magnitude, vector
from polyrlt.engines.solution import Solution, value_at
from polyrlt.engines.sparse import System

Box = Sequence[tuple[Fraction | int | float, Fraction | int | float]]  # by column from 1; floats are infinities
PRECISION = 2**50


class Duals(NamedTuple):
    """Row multipliers weights / denominator."""

    weights: Matrix
    denominator: int


def _signed(system: System, values: Matrix) -> Matrix:
    values = np.nan_to_num(values, posinf=0, neginf=0)
    return np.where(system.is_equation, values, np.maximum(values, 0))


def rounded_duals(program: FloatProgram) -> Duals:
    """HiGHS's last multipliers, as exact ones for the unscaled rows and cost."""
    scaled, size = _signed(program.system, program.duals()).tolist(), program.size
    precision = PRECISION * magnitude(program.scales)
    weights = [
        (y.as_integer_ratio()[0] * size * precision) // (y.as_integer_ratio()[1] * s) if y else 0
        for y, s in zip(scaled, program.scales.tolist())
    ]
    return Duals(vector(weights), precision)


def lower_bound(system: System, objective: Matrix, duals: Duals, box: Box) -> Fraction | float:
    """A value that the objective cannot go below on the solutions within the box; -inf if none is proved."""
    rest = objective.astype(object) * duals.denominator - system.combination(duals.weights).astype(object)
    total = Fraction(rest[0])
    for j in np.flatnonzero(rest[1:]).tolist():
        end = box[j][0 if rest[j + 1] > 0 else 1]
        if isinstance(end, float):
            return -inf
        total += rest[j + 1] * end
    return total / duals.denominator


def _nearby(values: Matrix, scales: Sequence[Fraction]) -> Duals | None:
    """Simple fractions near the values, times the scales; None once they are clearly not simple."""
    guesses = {v: Fraction(v).limit_denominator(20_000) for v in np.unique(values.round(11)).tolist()}
    if any(abs(guess - v) > 1e-8 for v, guess in guesses.items()):
        return None
    exact = [guesses[v] * scale if v else 0 for v, scale in zip(values.round(11).tolist(), scales)]
    denominator = lcm(*{entry.denominator for entry in exact})
    return Duals(vector([int(entry * denominator) for entry in exact]), denominator) if denominator < 10**30 else None


def guessed_point(values: list[float], error: float = 1e-12) -> list[int] | None:
    """(t, t x) for fractions x near the values that share a denominator of at most 8 digits, by continued fractions.

    >>> guessed_point([0.5, 1 / 3, 0.4])
    [30, 15, 10, 12]
    """
    if not sum(map(abs, values)) < 1e10:
        return None
    t, near = 1, error
    for value in values:
        if near < (rest := (scaled := t * value) % 1) < 1 - near:
            before, q = 0, 1
            while near * q < q * scaled % 1 < 1 - near * q:
                whole, rest = divmod(1 / rest, 1) if rest > 1e-12 else (1e12, 0)
                before, q = q, int(whole) * q + before
            if (t := t * q) > 10**8:
                return None
            near = error * t
    return [t, *[floor(t * value + 0.5) for value in values]]


def guessed_duals(program: FloatProgram) -> Duals | None:
    """HiGHS's last multipliers in simple fractions, for the unscaled rows and cost."""
    size, scales = program.size, program.scales.tolist()
    factors = {s: Fraction(size, s * min(size, 10**6)) for s in set(scales)}
    return _nearby(_signed(program.system, program.duals()) * min(size, 10**6), [factors[s] for s in scales])


def guessed_optimum(program: FloatProgram, objective: Matrix) -> Solution | None:
    """The exact optimum, if HiGHS's solution rounds to simple fractions that prove each other optimal."""
    system = program.system
    primal = _nearby(np.array([1.0, *program.point()]), [Fraction(1)] * system.width)
    if primal is None or len(system.violated(primal.weights)):
        return None
    dual = guessed_duals(program)
    free = [(-inf, inf)] * system.width
    if dual is None or lower_bound(system, objective, dual, free) != value_at(objective, primal.weights):
        return None
    return Solution("optimal", primal.weights, None, list(range(len(system))), dual.weights.tolist(), dual.denominator)
