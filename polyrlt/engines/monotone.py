"""Fewer points for a set that is monotone in some coordinates, as packing, covering and fixed-charge sets are.

Say that setting x[j] to its upper bound takes every point to another. The hull is then its dominant in x[j], cut off
at that bound. The dominant needs only the points that are least in x[j], and one ray. Lower bounds work alike.
"""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from polyrlt.base.progress import pulse
from polyrlt.engines.matrices import Matrix, blocks, distinct, magnitude, primitive, row_bytes, signs, stack

LARGEST = 2**20  # so that products of three entries fit


class Dominant(NamedTuple):
    points: Matrix  # all of the set's generators
    rows: Matrix  # those of the dominant
    bounds: Matrix  # which cut it back

    def on(self, columns: list[int]) -> Dominant:
        """In columns that span the others. They include the first, and each monotone one."""
        return Dominant(*(part[:, columns] for part in self))

    def lasting(self, facets: Matrix) -> Matrix:
        """The dominant's facets that stay facets: those that hold, for each bound, a point off it."""
        off = (signs(self.points, self.bounds) > 0).astype(np.float32)
        parts = [facets[:0]]
        for part in blocks(len(facets), len(self.points)):
            holds = (signs(facets[part], self.points) == 0).astype(np.float32)
            parts.append(facets[part][(holds @ off > 0).all(axis=1)])  # a sum of zeros and ones is 0 only if all are
        return stack(*parts)


def _images(rows: Matrix, j: int, end: Fraction, places: dict[bytes, int]) -> list[int] | None:
    """The place of each row with coordinate j moved to `end`, if all of those are rows."""
    moved = rows * end.denominator
    moved[:, j] = rows[:, 0] * end.numerator
    found = [places.get(name, -1) for name in row_bytes(primitive(moved))]
    return None if -1 in found else found


def dominant(rows: Matrix) -> Dominant | None:
    """Of points (t, t x) with t > 0 and rays, in all coordinates in which they are monotone."""
    if not len(rows) or magnitude(rows) > LARGEST or rows[:, 0].min() < 0:
        return None
    rows = distinct(rows.astype(np.int64))
    places = {name: i for i, name in enumerate(row_bytes(rows))}
    points, endless = rows[rows[:, 0] > 0], rows[rows[:, 0] == 0].any(axis=0)
    keep, rays, bounds = np.ones(len(rows), dtype=bool), [], []
    for j in range(1, rows.shape[1] if len(points) else 0):
        values = points[:, j] / points[:, 0]  # fractions this simple differ as floats
        if endless[j] or values.min() == values.max():
            continue
        for sign, far in ((1, values.argmax()), (-1, values.argmin())):
            end, bound, ray = Fraction(*points[far, [j, 0]].tolist()), *np.zeros((2, rows.shape[1]), dtype=np.int64)
            bound[[0, j]], ray[j] = (sign * end.numerator, -sign * end.denominator), sign
            slacks = rows @ bound
            if _images(rows[slacks > 0][:8], j, end, places) and (images := _images(rows, j, end, places)):
                depths = slacks / np.maximum(rows[:, 0], 1)
                deepest = np.zeros(len(rows))
                np.maximum.at(deepest, images, depths)
                keep &= depths == deepest[images]
                rays.append(ray)
                bounds.append(bound)
                break
        pulse()
    return Dominant(rows, stack(rows[keep], *rays), stack(*bounds)) if rays else None
