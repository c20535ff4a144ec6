"""Short formulas through one facet that many others follow too.

The coefficients of the largest sums are kept as they are. Each other one, and then the right side, is a polynomial of
degree at most 2 in one short linear form. Facets that disagree are left for another formula.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from polyrlt.base.progress import pulse
from polyrlt.conjectures.guessing.patterns import PARAMETER, Entry, Pattern, Slot, length_of, short_forms
from polyrlt.conjectures.guessing.samples import Reading, Sample, readings, shapes
from polyrlt.engines.matrices import Matrix
from polyrlt.polyhedra.blocks import Cell

WORTH = 6  # of a facet explained, against the length of a formula
BEAM = 2  # so many formulas of each style are followed
UNIT = 12  # coefficients are multiples of 1/UNIT
SQUARES = (0, 3, -3, 6, -6, 12, -12, 24, -24)  # the coefficients of squares, in those units
PIVOTS = 8  # each curve goes through the seed and one of so many points
LARGEST = 10**4  # a facet with larger numbers is not fitted, which keeps machine integers exact


class _Partial(NamedTuple):
    """The first entries, and the readings that follow them. The first reading is the seed."""

    entries: tuple[Entry, ...]
    alive: list[Reading]

    @property
    def parameter(self) -> int | None:
        """Which entry is the parameter itself."""
        return next((k for k, entry in enumerate(self.entries) if PARAMETER in dict(entry.form)), None)

    @property
    def style(self) -> tuple[int | None, bool]:
        """That place, and whether sizes occur. Early on, fitted sizes look better than they are."""
        return self.parameter, any(name != PARAMETER for entry in self.entries for name, _ in entry.form)

    @property
    def score(self) -> int:
        return WORTH * shapes(reading.orbit for reading in self.alive) - sum(entry.length for entry in self.entries)


def _value(reading: Reading, cell: Cell | None) -> int | None:
    return reading.right if cell is None else reading.table.get(cell)


@lru_cache(maxsize=1024)
def _curves(names: tuple[str, ...], points: tuple[tuple[int, ...], ...]) -> list[Entry]:
    """Short polynomials through the first point that many others lie on. A point has the features, and then a value."""
    forms, start = short_forms(names), points[0][-1]
    table = np.array(points)
    x = table[:, :-1] @ np.array([[own.get(name, 0) for own in map(dict, forms)] for name in names])
    dx, dy = x - x[0], table[:, -1:] - start
    left = UNIT * dy - np.multiply.outer(SQUARES, dx * dx)  # by square, point and form: what the slope must account for
    pivots = np.flatnonzero(dy)[-PIVOTS:]
    slopes, remainders = np.divmod(left[:, pivots], np.where(dx, dx, 1)[pivots])
    q, p, f = np.nonzero((remainders == 0) & (dx[pivots] != 0))
    square, slope, origin = np.array(SQUARES)[q], slopes[q, p, f], x[0, f]
    hits = (left[q, :, f] == slope[:, None] * dx.T[f]).sum(axis=1)
    numbers = np.array([UNIT * start - slope * origin + square * origin**2, slope - 2 * square * origin, square])
    divisor = np.gcd(np.gcd.reduce(numbers), UNIT)
    numbers = np.vstack([numbers, np.full(len(f), UNIT)]) // divisor
    lengths = np.array(list(map(length_of, forms)))[f] + 3 * (square != 0) + np.minimum(abs(numbers), 3).sum(axis=0)
    order = np.argsort(lengths - WORTH * hits, kind="stable")
    in_parameter = order[np.array([form == ((PARAMETER, 1),) for form in forms])[f[order]]]

    def first(chosen: Matrix, count: int) -> list[Entry]:
        found = (
            Entry(c, forms[f[j]], *more) for j in chosen[: count * PIVOTS] for c, *more in [numbers[:, j].tolist()]
        )
        return list(dict.fromkeys(found))[:count]

    return list(dict.fromkeys(first(order, 3) + first(in_parameter, 2)))


def _extended(partial: _Partial, cell: Cell | None) -> Iterator[_Partial]:
    pulse()
    entries, alive = partial
    names = tuple(alive[0].features)
    points = tuple(dict.fromkeys((*r.features.values(), y) for r in alive if (y := _value(r, cell)) is not None))
    curves = _curves(names, points) if any(point[-1] != points[0][-1] for point in points) else []
    for entry in (Entry(points[0][-1]), *curves):
        yield _Partial((*entries, entry), [r for r in alive if _value(r, cell) in (None, entry.at(r.features))])
    if cell is not None and partial.parameter is None:
        free = [r._replace(features=r.features | {PARAMETER: r.table[cell]}) for r in alive if cell in r.table]
        if len({reading.table[cell] for reading in free}) > 2:
            yield _Partial((*entries, Entry(0, ((PARAMETER, 1),), 1)), free)


def as_it_stands(slots: tuple[Slot, ...], seed: Reading) -> Pattern:
    """The pattern with the seed's own numbers."""
    return Pattern(slots, tuple((cell, Entry(c)) for cell, c in seed.table.items() if c), Entry(seed.right))


def formulas(slots: tuple[Slot, ...], seed: Reading, samples: Sequence[Sample]) -> list[tuple[int, Pattern]]:
    """Patterns without a range that the seed follows, each with a score: the higher, the more promising."""

    def order(cell: Cell) -> int:
        return sum(slots[b].role != "item" for b in cell[1])

    top = max((order(cell) for cell, c in seed.table.items() if c), default=0)
    fixed = {cell: c for cell, c in seed.table.items() if order(cell) >= top}
    free = sorted((cell for cell in seed.table if cell not in fixed), key=lambda cell: -order(cell))
    alive = [seed, *(reading for sample in samples for reading in readings(sample, slots, fixed))]
    alive = [r for r in alive if max(map(abs, (r.right, *r.table.values(), *r.features.values()))) <= LARGEST]
    if alive[:1] != [seed]:
        return []
    beam = [_Partial((), alive)]
    for cell in (*free, None):
        grown = sorted((more for partial in beam for more in _extended(partial, cell)), key=lambda p: -p.score)
        styles = [partial.style for partial in grown]
        beam = [partial for k, partial in enumerate(grown) if styles[:k].count(styles[k]) < BEAM]
    found = []
    for partial in beam:
        table = {cell: Entry(c) for cell, c in fixed.items()} | dict(zip(free, partial.entries))
        terms = tuple((cell, table[cell]) for cell in seed.table if table[cell] != Entry(0))
        pattern = Pattern(slots, terms, partial.entries[-1])
        found.append((WORTH * shapes(reading.orbit for reading in partial.alive) - pattern.length, pattern))
    return found
