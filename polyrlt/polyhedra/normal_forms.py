"""Readable normal forms: sparse rows in a fixed order, whichever way they were computed."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from polyrlt.base.progress import pulse
from polyrlt.engines.linear import echelon, modulo
from polyrlt.engines.matrices import Matrix, blocks, lexicographic, magnitude, narrow, primitive, roomy


def _cost(rows: Matrix) -> Matrix:
    """Fewer variables are better, and among equals, fewer signs against the majority."""
    positive, negative = (rows[:, 1:] > 0).sum(axis=1), (rows[:, 1:] < 0).sum(axis=1)
    return (positive + negative) * rows.shape[1] + np.minimum(positive, negative)


def _cancel(rows: Matrix, equation: Matrix) -> tuple[Matrix, bool]:
    """Add to each row the multiple of the equation that makes it cheapest."""
    support = np.flatnonzero(equation[1:]) + 1
    rows = roomy(rows, 2 * magnitude(rows) * magnitude(equation))
    e = equation.astype(rows.dtype)
    part = rows[:, support]
    # Only a multiple that cancels at least as many terms as it brings in can help.
    hopeful = np.flatnonzero(2 * (part != 0).sum(axis=1) > len(support) - 1)
    best, lowest, improved = rows[hopeful], _cost(rows[hopeful]), False
    for j in support:
        cancelled = (part[hopeful] * e[j] == rows[hopeful, j, None] * e[support]).sum(axis=1)
        which = np.flatnonzero((cancelled >= (part[hopeful] == 0).sum(axis=1)) & (rows[hopeful, j] != 0))
        old = rows[hopeful[which]]
        trial = old * abs(e[j]) - old[:, j, None] * (e if e[j] > 0 else -e)
        cost = _cost(trial)
        better = cost < lowest[which]
        best[which[better]], lowest[which[better]] = trial[better], cost[better]
        improved |= bool(better.any())
    rows = rows.copy()
    rows[hopeful] = primitive(best)
    return narrow(rows), improved


def sparse_equations(equations: Matrix) -> Matrix:
    """A sparse basis that depends only on the space of equations."""
    rows, improved = echelon(equations), True
    while improved and len(rows) > 1:
        improved = False
        for i in range(len(rows)):
            others, changed = _cancel(np.delete(rows, i, axis=0), rows[i])
            rows, improved = np.concatenate([others[:i], rows[i : i + 1], others[i:]]), improved or changed
            pulse()
    return rows


def sparse_facets(facets: Matrix, equations: Matrix) -> Matrix:
    """For facets reduced modulo the equations, equivalent rows with few variables; a bound where possible."""
    if not len(equations) or not len(facets):
        return facets
    basis, parts = sparse_equations(equations), []
    for part in blocks(len(facets), facets.shape[1]):
        rows, improved = facets[part], True
        while improved:
            improved = False
            for equation in basis:
                rows, changed = _cancel(rows, equation)
                improved |= changed
                pulse()
        parts.append(rows)
    return _as_bounds(np.concatenate(parts), facets, equations)


def _as_bounds(rows: Matrix, facets: Matrix, equations: Matrix) -> Matrix:
    width = rows.shape[1]
    reduced = modulo(np.eye(width, dtype=np.int64)[1:], equations)
    directions = {}
    for j, direction in reversed(list(enumerate(primitive(reduced[:, 1:]).tolist(), 1))):
        directions[tuple(direction)], directions[tuple(-c for c in direction)] = (j, 1), (j, -1)
    rows, basis = rows.astype(object), echelon(equations).tolist()
    pivots = {max(j for j, c in enumerate(equation) if c): equation for equation in basis}
    for i, direction in enumerate(primitive(facets[:, 1:]).tolist()):
        if found := directions.get(tuple(direction)):
            (j, sign), facet = found, facets[i].tolist()
            # The facet is x_j itself, or a multiple of the right side in e_j x_j = -(the rest of e).
            e = pivots.get(j)
            k = next(k for k, c in enumerate(facet) if k and c)
            slope = Fraction(facet[k]) if e is None else Fraction(-facet[k] * e[j], e[k])
            level = (facet[0] + (0 if e is None else slope * e[0] / e[j])) / abs(slope)
            rows[i] = 0
            rows[i, 0], rows[i, j] = level.numerator, sign * level.denominator
    return narrow(rows)


def constraint_order(rows: Matrix) -> Matrix:
    """Few variables first, then small coefficients, then early variables."""
    a = rows[:, 1:]
    size = np.abs(a).max(axis=1, initial=0)[:, None]
    keys = [(a != 0).sum(axis=1)[:, None], size, (a == 0).astype(np.int64), -a, rows[:, :1]]
    return lexicographic(np.hstack(keys))


def point_order(rows: Matrix) -> Matrix:
    """Lexicographic in the coordinates x/t."""
    if (rows[:, 0] <= 1).all():
        return lexicographic(rows)
    # Distinct fractions differ by at least 1/T^2, so these floors keep their order.
    scale = magnitude(rows[:, 0]) ** 2
    return lexicographic(narrow(roomy(rows[:, 1:], scale * magnitude(rows)) * scale // rows[:, :1]))
