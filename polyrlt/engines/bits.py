"""Operations on 64-bit words for the kernels. `compiled` replaces each by a few machine instructions."""

from __future__ import annotations

from typing import Any

import numpy as np

from polyrlt.engines.matrices import Matrix

LANES = 32  # words handled at once; arrays have this much padding at their end
_WORD = 2**64 - 1


def popcount(word: int) -> int:
    return (int(word) & _WORD).bit_count()


def lowest_bit(word: int) -> int:
    return int(word & -word).bit_length() - 1


def _mask(flags: Any) -> int:
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def lanes_within(common: Matrix, start: int, zeros: Matrix, ray: int, used: Matrix, width: int) -> int:
    """Bit j tells whether zeros[ray, used[u]] has all the bits of common[u, start + j], for each u."""
    return _mask(~(common[:width, start : start + LANES] & ~zeros[ray, used[:width], None]).any(axis=0))


def lanes_sharing(words: Matrix, start: int, used: Matrix, mine: Matrix, width: int, need: int, shared: Matrix) -> int:
    """Count into shared[j] the bits of mine[u] in words[used[u], start + j]; bit j tells whether they reach `need`."""
    common = words[used[:width], start : start + LANES] & mine[:width, None]
    shared[:] = np.bitwise_count(common.view(np.uint64)).sum(axis=0)
    return _mask(shared >= need)
