"""The dimension of a symmetric set of 0-1 points, from counts alone.

The variables fall into blocks, and the set is a union of slices: all points with k_j ones in block j. Its coordinates
are the monomials of some types, where a type lists the degree in each block. Under the blocks' permutations, a
multilinear polynomial splits into parts h q(k), with h harmonic of some type i (Filmus and Mossel, "Harmonicity and
invariance on slices of the Boolean cube"). It vanishes on the set just if each part does, and h is nonzero on the
slice k just if i <= k <= sizes - i.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from itertools import islice, product
from math import comb, prod
from operator import ge, sub

from flint import fmpz_mat

from polyrlt.base.progress import pulse

Counts = tuple[int, ...]  # for each block, the number of ones
Type = tuple[int, ...]  # for each block, the degree


def types_up_to(degree: int, blocks: int) -> list[Type]:
    """The types of all monomials up to this degree, the constant first."""
    return sorted((i for i in product(range(degree + 1), repeat=blocks) if sum(i) <= degree), key=sum)


def multiplicity(sizes: Sequence[int], i: Type) -> int:
    """The dimension of the harmonic polynomials of type i."""
    if any(2 * d > n for n, d in zip(sizes, i)):
        return 0
    return prod(comb(n, d) - comb(n, d - 1) for n, d in zip(sizes, i) if d)


def parts(sizes: Sequence[int], types: Iterable[Type]) -> list[Type]:
    """The types of the harmonic polynomials that monomials of these types split into."""
    below = {i for t in types for i in product(*(range(d + 1) for d in t))}
    return sorted(i for i in below if multiplicity(sizes, i))


def exponents(types: Iterable[Type], i: Type) -> list[Type]:
    """The b for which i + b is a type: a harmonic polynomial of type i, times (k - i)^b, is a sum of coordinates.

    These are falling powers. If the types are closed downward, the plain powers k^b span the same.
    """
    return [tuple(map(sub, t, i)) for t in types if all(map(ge, t, i))]


def in_range(sizes: Sequence[int], i: Type, counts: Counts) -> bool:
    """Whether the harmonic polynomials of type i are nonzero on this slice."""
    return all(d <= k <= n - d for n, d, k in zip(sizes, i, counts))


def _falling(k: int, b: int) -> int:
    return prod(range(k - b + 1, k + 1))


def independent(counts: Iterable[Counts], powers: Sequence[Type]) -> list[Counts]:
    """The count vectors k whose rows (the falling powers k^b) are independent of the rows before them."""
    basis: list[Counts] = []
    stream = iter(counts)
    while len(basis) < len(powers) and (more := list(islice(stream, 8 * len(powers)))):
        pulse()
        basis += more
        reduced, _, rank = fmpz_mat([[prod(map(_falling, k, b)) for k in basis] for b in powers]).rref()
        basis = [basis[next(j for j in range(len(basis)) if reduced[row, j])] for row in range(rank)]
    return basis


def dimension(sizes: Sequence[int], types: Collection[Type], counts: Collection[Counts]) -> int:
    """The affine dimension of the slices `counts`, in the monomials of these `types`; -1 if there is no slice.

    The constant counts as one of them.

    >>> pairs = types_up_to(2, 1)
    >>> dimension([300], pairs, [(k,) for k in range(301)]), dimension([300], pairs, [(7,), (8,)])
    (45150, 45149)
    """
    known, rank = {(0,) * len(sizes), *types}, 0
    for i in parts(sizes, known):
        beyond = (tuple(map(sub, k, i)) for k in counts if in_range(sizes, i, k))
        rank += multiplicity(sizes, i) * len(independent(beyond, exponents(known, i)))
    return rank - 1
