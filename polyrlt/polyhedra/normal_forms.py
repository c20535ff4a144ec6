"""Readable normal forms: sparse rows in a fixed order, whichever way they were computed."""

from __future__ import annotations

from fractions import Fraction
from functools import lru_cache

import numpy as np

from polyrlt.base.progress import pulse
from polyrlt.engines.linear import echelon, modulo
from polyrlt.engines.matrices import Matrix, blocks, lexicographic, magnitude, matrix, narrow, primitive, roomy


def _cancel(columns: Matrix, equation: Matrix) -> tuple[Matrix, Matrix]:
    """Add to each column the multiple of the equation that makes it cheapest; also tell which have changed.

    Fewer variables are better, and among equals, fewer signs against the majority. Inequalities stand in columns,
    and in the shortest type that is safe, since NumPy is fastest that way. They may be changed in place.
    """
    support, width = np.flatnonzero(equation[1:]) + 1, len(equation)
    # Only a multiple that cancels at least as many terms as it brings in can help.
    hopeful = np.flatnonzero(2 * (columns[support] != 0).sum(axis=0, dtype=np.int32) >= max(1, len(support)))
    changed = [hopeful[:0]]
    for part in blocks(len(hopeful), len(support) ** 2 + width, budget=500_000):
        old = columns.take(hopeful[part], axis=1)  # which, unlike an index, keeps each row in one piece
        bound = 2 * magnitude(old) * magnitude(equation)
        old = old.astype(np.int16, copy=False) if bound < 2**15 else roomy(old, bound)
        e = equation.astype(old.dtype)
        inside, pivots = old[support], e[support]
        trials = np.abs(pivots)[:, None, None] * inside - (np.sign(pivots)[:, None] * inside)[:, None] * pivots[:, None]
        choices, count = np.concatenate([inside[None], trials]), np.int16 if width < 2**15 else np.int32
        positive, negative = (
            has(old[1:], 0).sum(axis=0, dtype=count)
            - has(inside, 0).sum(axis=0, dtype=count)
            + has(choices, 0).sum(axis=1, dtype=count)
            for has in (np.greater, np.less)
        )
        best = ((positive + negative) * np.int64(width) + np.minimum(positive, negative)).argmin(axis=0)
        which = np.flatnonzero(best)  # the first of the choices is to add nothing
        j = support[best[which] - 1]
        new = primitive((old[:, which] * np.abs(e[j]) - e[:, None] * (np.sign(e[j]) * old[j, which])).T)
        columns = columns.astype(np.result_type(columns, new), copy=False)
        changed.append(hopeful[part][which])
        columns[:, changed[-1]] = new.T
    return columns, np.concatenate(changed)


def sparse_equations(equations: Matrix) -> Matrix:
    """A sparse basis that depends only on the space of equations."""
    return _sparse_basis(tuple(map(tuple, equations.tolist())), equations.shape[1]).copy()


@lru_cache(maxsize=8)
def _sparse_basis(equations: tuple[tuple[int, ...], ...], width: int) -> Matrix:
    rows, improved = echelon(matrix(equations, width)), True
    while improved and len(rows) > 1:
        improved = False
        for i in range(len(rows)):
            others, changed = _cancel(np.delete(rows, i, axis=0).T, rows[i])
            rows, improved = np.concatenate([others.T[:i], rows[i : i + 1], others.T[i:]]), improved or len(changed) > 0
            pulse()
    return narrow(rows)


def _sparse(facets: Matrix, basis: Matrix) -> Matrix:
    """Cancel with one equation after another, until none helps."""
    columns = np.array(facets.T, dtype=np.int16 if magnitude(facets) < 2**15 else facets.dtype, order="C")
    active = np.arange(len(facets))
    while len(active):
        part, improved = columns.take(active, axis=1), np.zeros(len(active), dtype=bool)
        for equation in basis:
            part, changed = _cancel(part, equation)
            improved[changed] = True
            pulse()
        columns = columns.astype(part.dtype, copy=False)
        columns[:, active], active = part, active[improved]
    return narrow(np.ascontiguousarray(columns.T))


def sparse_facets(facets: Matrix, equations: Matrix) -> Matrix:
    """For facets reduced modulo the equations, equivalent rows with few variables; a bound where possible."""
    if not len(equations) or not len(facets):
        return facets
    basis = sparse_equations(equations)
    parts = [_sparse(facets[part], basis) for part in blocks(len(facets), facets.shape[1], budget=500_000)]
    return _as_bounds(np.concatenate(parts), facets, equations)


def _as_bounds(rows: Matrix, facets: Matrix, equations: Matrix) -> Matrix:
    reduced = modulo(np.eye(rows.shape[1], dtype=np.int64)[1:], equations)[:, 1:]
    likely = np.flatnonzero(np.isin(_supports(facets[:, 1:]), _supports(reduced)))
    if not len(likely):
        return rows
    directions = {}
    for j, direction in reversed(list(enumerate(primitive(reduced).tolist(), 1))):
        directions[tuple(direction)], directions[tuple(-c for c in direction)] = (j, 1), (j, -1)
    bounds = rows[likely].astype(object)
    pivots = {max(j for j, c in enumerate(equation) if c): equation for equation in echelon(equations).tolist()}
    for i, direction in enumerate(primitive(facets[likely, 1:]).tolist()):
        if found := directions.get(tuple(direction)):
            (j, sign), facet = found, facets[likely[i]].tolist()
            # The facet is x_j itself, or a multiple of the right side in e_j x_j = -(the rest of e).
            e = pivots.get(j)
            k = next(k for k, c in enumerate(facet) if k and c)
            slope = Fraction(facet[k]) if e is None else Fraction(-facet[k] * e[j], e[k])
            level = (facet[0] + (0 if e is None else slope * e[0] / e[j])) / abs(slope)
            bounds[i] = 0
            bounds[i, 0], bounds[i, j] = level.numerator, sign * level.denominator
    rows = roomy(rows, magnitude(bounds))
    rows[likely] = bounds
    return narrow(rows)


def _supports(rows: Matrix) -> Matrix:
    """A number that rows with the same nonzero positions share, and few others."""
    return (rows != 0) @ np.arange(1.0, rows.shape[1] + 1) ** 2  # whole numbers below 2^53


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
