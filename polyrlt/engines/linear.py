"""Exact linear algebra on integer matrices, by FLINT where they are not small."""

from __future__ import annotations

from typing import cast

import numpy as np
from flint import fmpq_mat

from polyrlt.base.progress import pulse
from polyrlt.engines import elimination
from polyrlt.engines.dispatch import is_compiled, kernels_for
from polyrlt.engines.matrices import (
    Matrix,
    from_flint,
    magnitude,
    no_rows,
    primitive,
    product,
    roomy,
    signs,
    to_flint,
)


def reduced(a: Matrix) -> tuple[Matrix, list[int]]:
    """The reduced echelon form with one common positive pivot value, and the pivot columns."""
    if len(a) > 2 * a.shape[1]:
        a = product(a.T, a)  # the same row space
    if not a.size:
        return no_rows(a.shape[1]), []
    count = -1
    if a.size > 50 and is_compiled() and magnitude(a) <= elimination.LARGEST:
        count = kernels_for(elimination, 0).eliminate(rows := np.array(a, dtype=np.int64, order="C"))
    if count < 0:
        form, pivot, count = to_flint(a).rref()
        rows = from_flint(form if pivot > 0 else -form)
    rows = rows[:count]
    return rows, (rows != 0).argmax(axis=1).tolist()


def pivot_columns(a: Matrix) -> list[int]:
    """The first columns that span all columns."""
    return reduced(a)[1]


def rank(a: Matrix) -> int:
    return len(pivot_columns(a))


def kernel(a: Matrix) -> Matrix:
    """Rows that form a basis of {x : a x = 0}.

    >>> kernel(np.array([[1, 1, -2]])).tolist()
    [[-1, 1, 0], [2, 0, 1]]
    """
    rows, pivots = reduced(a)
    free = sorted(set(range(a.shape[1])) - set(pivots))
    basis = np.zeros((len(free), a.shape[1]), dtype=rows.dtype)
    basis[range(len(free)), free] = rows[0, pivots[0]] if pivots else 1
    basis[:, pivots] = -rows[:, free].T
    return primitive(basis)


def echelon(a: Matrix) -> Matrix:
    """The canonical basis of the row space: each row ends in a positive entry alone in its column."""
    return primitive(reduced(a[:, ::-1])[0][::-1, ::-1])


def modulo(a: Matrix, space: Matrix) -> Matrix:
    """The canonical form of each row of `a`, up to positive scaling and adding rows of `space`."""
    if len(space) and len(a):
        rows, pivots = reduced(space[:, ::-1])
        if pivots:
            scale, flipped = int(rows[0, pivots[0]]), a[:, ::-1]
            scaled = roomy(flipped, 2 * (magnitude(a) or 1) * scale) * scale
            a = (scaled - product(flipped[:, pivots], rows))[:, ::-1]
    return primitive(a)


def independent_rows(a: Matrix) -> list[int]:
    """The first rows that span all rows."""
    chosen: list[int] = []
    rest = np.arange(len(a))
    while len(rest):
        pulse()
        trial, rest = chosen + rest[: 2 * a.shape[1] + 1].tolist(), rest[2 * a.shape[1] + 1 :]
        chosen = [trial[i] for i in pivot_columns(a[trial].T)]
        if len(rest):
            rest = rest[signs(a[rest], kernel(a[chosen])).any(axis=1)]
    return chosen


def scaled_inverse(a: Matrix) -> Matrix:
    """A positive integer multiple of the inverse of a square matrix."""
    inverse = cast(fmpq_mat, to_flint(a).inv())
    return from_flint(inverse.numer_denom()[0])
