"""All count vectors of some blocks at once, as arrays with an axis for each block."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from math import comb, prod

import numpy as np

from polyrlt.base.progress import pulse
from polyrlt.engines import slices
from polyrlt.engines.linear import kernel
from polyrlt.engines.matrices import SAFE, Matrix, blocks, roomy, signs
from polyrlt.engines.slices import Counts, Type

Axes = tuple[Matrix, ...]  # for each block its counts, shaped so that together they broadcast to a box


def cells(sizes: Sequence[int]) -> int:
    """The number of count vectors."""
    return prod(n + 1 for n in sizes)


def boxes(sizes: Sequence[int]) -> Iterator[Axes]:
    """All count vectors, in boxes of moderate size. The first has the fewest ones in the largest block."""
    sides, longest = [np.arange(n + 1) for n in sizes], sizes.index(max(sizes))
    for piece in blocks(sizes[longest] + 1, cells(sizes) // (sizes[longest] + 1)):
        pulse()
        yield np.ix_(*(side[piece] if j == longest else side for j, side in enumerate(sides)))


def values(table: Mapping[Type, int], sizes: Sequence[int], box: Axes) -> Matrix:
    """On a box, the polynomial whose monomials have these coefficients, type by type.

    >>> values({(0,): 1, (1,): -1, (2,): 1}, [4], *boxes([4])).tolist()
    [1, 0, 0, 1, 3]
    """
    bound = sum(abs(c) * prod(map(comb, sizes, t)) for t, c in table.items())
    kind = np.int64 if bound < SAFE else object

    def from_axis(j: int, terms: Mapping[Type, int]) -> Matrix | int:
        if j == len(box):
            return sum(terms.values())
        by_degree: dict[int, dict[Type, int]] = defaultdict(dict)
        for t, c in terms.items():
            by_degree[t[j]][t] = c
        total = np.zeros([1] * len(box), dtype=kind)
        for d, rest in sorted(by_degree.items()):
            ways = np.array([comb(k, d) for k in box[j].ravel().tolist()], dtype=kind).reshape(box[j].shape) if d else 1
            total = total + ways * from_axis(j + 1, rest)
        return total

    return np.broadcast_to(from_axis(0, table), [side.size for side in box])


def listed(chosen: Matrix, box: Axes) -> Matrix:
    """The count vectors that a mask on the box chooses, as rows."""
    return np.argwhere(chosen) + np.array([side.min() for side in box])


def _falling_powers(counts: Matrix, powers: Sequence[Type]) -> Matrix:
    counts = roomy(counts, int(counts.max(initial=1)) ** max(map(sum, powers)))
    rows = np.ones((len(powers), len(counts)), dtype=counts.dtype)
    for row, b in zip(rows, powers):
        for j, step in ((j, step) for j, d in enumerate(b) for step in range(d)):
            row *= counts[:, j] - step
    return rows.T


class Span:
    """Of the slices that are added, it keeps a few with the same affine hull in the monomials of these types.

    >>> span, (box,) = Span([100, 100], slices.types_up_to(2, 2)), boxes([100, 100])
    >>> span.add(box[0] == box[1], box)
    >>> span.dimension
    19899
    """

    def __init__(self, sizes: Sequence[int], types: Collection[Type]) -> None:
        self.sizes, self.types = sizes, sorted({(0,) * len(sizes), *types})
        self.powers = {i: slices.exponents(self.types, i) for i in slices.parts(sizes, self.types)}
        self.bases: dict[Type, list[Counts]] = {i: [] for i in self.powers}  # less i

    def add(self, chosen: Matrix, box: Axes) -> None:
        """Add the slices that a mask on the box chooses."""
        unfinished = [i for i, powers in self.powers.items() if len(self.bases[i]) < len(powers)]
        if not unfinished:
            return
        # Along a line, part i has a degree of at most d - i, and it vanishes at the first i counts at most.
        for j, d in enumerate(map(max, zip(*self.types))):
            if chosen.shape[j] > d + 1:
                chosen = chosen & (np.cumsum(chosen, axis=j, dtype=np.int32) <= d + 1)
        counts = listed(chosen, box)
        for i in unfinished:
            beyond = counts[((counts >= i) & (counts <= np.subtract(self.sizes, i))).all(axis=1)] - i
            for piece in blocks(len(beyond), len(self.powers[i])):
                self.bases[i] = _extended(self.bases[i], beyond[piece], self.powers[i])

    @property
    def counts(self) -> list[Counts]:
        """Those that were kept."""
        return sorted({tuple(map(sum, zip(k, i))) for i, basis in self.bases.items() for k in basis})

    @property
    def dimension(self) -> int:
        return slices.dimension(self.sizes, self.types, self.counts)


def _extended(basis: list[Counts], counts: Matrix, powers: Sequence[Type]) -> list[Counts]:
    """A basis of both: samples are taken from where some polynomial is nonzero that vanishes on the basis."""
    while len(basis) < len(powers):
        if basis:
            vanishing = kernel(_falling_powers(np.array(basis), powers))
            counts = counts[signs(_falling_powers(counts, powers), vanishing).any(axis=1)]
        else:
            counts = counts[_falling_powers(counts, powers).any(axis=1)]
        if not len(counts):
            break
        sample = counts[:: 1 + len(counts) // (2 * len(powers))]
        basis = slices.independent([*basis, *map(tuple, sample.tolist())], powers)
    return basis
