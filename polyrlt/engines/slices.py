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

from polyrlt.base.errors import InternalError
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


def exponents(types: Iterable[Type], i: Type) -> list[Type]:
    """The b for which i + b is a type: k^b times a harmonic polynomial of type i is a sum of coordinates."""
    return [tuple(map(sub, t, i)) for t in types if all(map(ge, t, i))]


def in_range(sizes: Sequence[int], i: Type, counts: Counts) -> bool:
    """Whether the harmonic polynomials of type i are nonzero on this slice."""
    return all(d <= k <= n - d for n, d, k in zip(sizes, i, counts))


def independent(counts: Iterable[Counts], powers: Sequence[Type]) -> list[Counts]:
    """The count vectors k whose rows (k^b for b in `powers`) are independent of the rows before them."""
    basis: list[Counts] = []
    stream = iter(counts)
    while len(basis) < len(powers) and (more := list(islice(stream, 8 * len(powers)))):
        pulse()
        basis += more
        reduced, _, rank = fmpz_mat([[prod(map(pow, k, b)) for k in basis] for b in powers]).rref()
        basis = [basis[next(j for j in range(len(basis)) if reduced[row, j])] for row in range(rank)]
    return basis


def dimension(sizes: Sequence[int], types: Collection[Type], counts: Collection[Counts]) -> int:
    """The affine dimension of the slices `counts`, in the monomials of these `types`; -1 if there is no slice.

    The types must be closed downward, so the constant is among them.

    >>> pairs = types_up_to(2, 1)
    >>> dimension([300], pairs, [(k,) for k in range(301)]), dimension([300], pairs, [(7,), (8,)])
    (45150, 45149)
    """
    known = set(types)
    if any(d and (*t[:j], d - 1, *t[j + 1 :]) not in known for t in known for j, d in enumerate(t)):
        raise InternalError("the types of monomials are not closed downward")
    ranks = (
        times * len(independent((k for k in counts if in_range(sizes, i, k)), exponents(known, i)))
        for i in known
        if (times := multiplicity(sizes, i))
    )
    return sum(ranks) - 1
