"""Orders in which the double description may take its rows. The cones in between, and so the time, depend on it.

The orders read the rows in the coordinates that they came in, where bounds and sparsity show. Floats suffice here.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from polyrlt.engines.matrices import Matrix, approximate, lexicographic

FEW = 64  # 0-1 points


def face_by_face(on: Matrix, order: Matrix, few: int = 0) -> Matrix:
    """The points on the fullest face first, then the others; and so on within each part. Ties keep their `order`.

    `on` tells which points lie on which faces. A hull that fills whole faces has few facets but true ones. In a part
    of `few` points, those off a face that holds most points overall go first: they lie nearer to the model's own rows.

    >>> on = np.array([[0, 0], [0, 1], [1, 1], [0, 0], [0, 0]], dtype=bool)
    >>> face_by_face(on, np.arange(5)).tolist()
    [2, 1, 0, 3, 4]
    """
    on = on[order][:, np.argsort(on.sum(axis=0), kind="stable")]
    starts, is_common = np.arange(len(on)) == 0, on.mean(axis=0) > 0.5
    while True:
        firsts, part = np.flatnonzero(starts), np.cumsum(starts) - 1
        counts, sizes = np.add.reduceat(on, firsts, dtype=np.int32), np.diff(firsts, append=len(on))
        counts[counts == sizes[:, None]] = 0
        if not counts.any():
            return order
        face = counts.argmax(axis=1)
        key = 2 * part + (on[np.arange(len(on)), face[part]] == (is_common[face] & (sizes <= few))[part])
        moved = np.argsort(key, kind="stable")
        order, on, starts[1:] = order[moved], on[moved], np.diff(key[moved]) != 0


def _of_points(rows: Matrix, width: int) -> Iterator[Matrix | None]:
    x = rows[:, 1:] / np.maximum(rows[:, :1], 1e-9)  # a ray is a far point
    finite = x[rows[:, 0] > 0]
    lowest, highest = x == finite.min(axis=0), x == finite.max(axis=0)
    on = np.hstack([highest, lowest])
    on = on[:, (on.sum(axis=0) >= width - 1) & ~on.all(axis=0)]  # the bounds that may be facets
    backwards = lexicographic(x[:, ::-1])
    few = FEW if (lowest | highest).all() else 0  # with inner points, those would come before the vertices
    if is_sparse := on.size and few and len(finite) == len(rows) <= 12 * width:  # as cuts and products are
        yield face_by_face(on, lexicographic(x), 0)
    if on.size:
        order = face_by_face(on[:, ::-1], backwards, few)
        yield order[np.argsort(rows[order, 0] > 0, kind="stable")]  # rays first
    yield backwards
    if on.size and not is_sparse:
        yield face_by_face(on, lexicographic(x), FEW - few)
    low, high = lowest.sum(axis=0), highest.sum(axis=0)
    yield lexicographic(np.where(low >= high, -x, x)[:, np.argsort(-np.maximum(low, high), kind="stable")])


def _of_inequalities(rows: Matrix, width: int) -> Iterator[Matrix | None]:
    used = rows[:, 1:] != 0
    by_variables = lexicographic(np.hstack([used[:, np.argsort(used.sum(axis=0), kind="stable")], rows]))
    yield from (None, by_variables) if len(rows) <= 5 * width else (by_variables, None)
    yield lexicographic(rows[:, ::-1])


def orders(given: Matrix, width: int, are_points: bool = False) -> Iterator[Matrix | None]:
    """Some orders for a cone of dimension `width`, the likeliest first. None stands for `most_useful` at each step."""
    rows = approximate(given)
    if are_points or ((rows[:, 0] >= 0).all() and (rows[:, 0] > 0).mean() > 0.8):
        yield from _of_points(rows, width)
        yield None
    else:
        yield from _of_inequalities(rows, width)


def most_useful(rows: Matrix, edges: Matrix) -> int:
    """The row that makes the fewest new rays for each that it cuts off, to judge by the two ends of some edges."""
    rows = approximate(rows)
    rows, edges = rows / np.abs(rows).max(axis=1, keepdims=True), edges / np.abs(edges).max(axis=2, keepdims=True)
    values = edges @ rows.T
    cut, kept = values < -1e-12, values > 1e-12
    crossing = (cut[0] & kept[1] | cut[1] & kept[0]).sum(axis=0)
    return int(((crossing + 1) / (cut.sum(axis=(0, 1)) + 1e-9)).argmin())
