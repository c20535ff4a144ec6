"""Operations on 64-bit words for the kernels. `compiled` replaces each by a few machine instructions."""

from __future__ import annotations

from typing import TypeVar

import numpy as np

from polyrlt.engines.matrices import Matrix

Words = TypeVar("Words", int, Matrix)
LANES = 16  # words compared at once; arrays have this much padding at their end
SPAN = 4  # words of a bit set that are counted at once
GROUP = 8  # bit sets that are added at once
MOST_COUNTED = 64
_WORD = 2**64 - 1


def popcount(word: int) -> int:
    return (int(word) & _WORD).bit_count()


def lowest_bit(word: int) -> int:
    return int(word & -word).bit_length() - 1


def squeezed(word: Words, mask: int) -> Words:
    """The bits of the word under the mask. A processor that can do so quickly also closes the gaps between them."""
    return word & mask


def squeezed_size(mask: int) -> int:
    """How many of the lowest bits `squeezed` may use."""
    return 64


def _mask(flags: Matrix) -> int:
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def lanes_within(common: Matrix, start: int, others: Matrix, first: int, count: int, width: int) -> int:
    """Bit j tells whether column start + j of `common` is a subset of one of `count` columns of `others`."""
    outside = common[:width, start : start + LANES, None] & ~others[:width, None, first : first + count]
    return _mask(~np.all(outside.any(axis=0), axis=1))


def in_enough(sets: Matrix, start: int, chosen: Matrix, groups: int, need: int, hits: Matrix) -> int:
    """Mark in `hits` the bits of SPAN words from `start` that are in `need` of the chosen sets; 0 if there is none.

    The sets are sets[chosen[: GROUP * groups]], and `need` is at most MOST_COUNTED.
    """
    counts = np.unpackbits(sets[chosen[: GROUP * groups], start : start + SPAN].view(np.uint8), axis=1).sum(axis=0)
    hits[:] = np.packbits(counts >= need).view(np.int64)
    return int(hits.any())
