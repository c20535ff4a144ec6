"""A basis of the integer vectors that suits the shape of a polyhedron, by LLL reduction."""

from __future__ import annotations

from fractions import Fraction

import numpy as np
from flint import arb_mat, ctx, fmpz_mat

from polyrlt.algebra.numbers import bits
from polyrlt.base.progress import pulse
from polyrlt.engines.linear import independent_rows, kernel, scaled_inverse
from polyrlt.engines.matrices import Matrix, from_flint, magnitude, primitive, product, stack, to_flint, vector


def _weighted(rows: Matrix, widths: list[Fraction]) -> Matrix:
    """Each row divided by its width, and all scaled up. Flat rows outweigh all the rest."""
    digits, sizes = magnitude(rows).bit_length(), [bits(width) for width in widths if width] or [0]
    flat = min(sizes) - 32 - digits * min(1 + widths.count(Fraction(0)), 20)
    weights = [1 << (max(sizes) + 32 + digits - (bits(width) if width else flat)) for width in widths]
    return rows.astype(object) * np.array(weights, dtype=object).reshape(-1, 1)


def _across(vectors: Matrix, others: Matrix) -> Matrix:
    """The parts of the rows `vectors` that are orthogonal to the rows `others`, nearly. They only steer."""
    if not others.size or not vectors.size:
        return vectors
    gram = to_flint(product(others, others.T).astype(object) + np.eye(len(others), dtype=object))
    before, ctx.prec = ctx.prec, 64 + 4 * max(magnitude(others), magnitude(vectors)).bit_length()
    try:
        shares = arb_mat(gram).solve(arb_mat(to_flint(product(others, vectors.T))), algorithm="approx")
        along = [
            int(entry.mid().floor().unique_fmpz() or 0) for entry in (shares.transpose() * to_flint(others)).entries()
        ]
    finally:
        ctx.prec = before
    return vectors.astype(object) - vector(along).reshape(vectors.shape)


def _beside_identity(a: Matrix) -> fmpz_mat:
    pulse()
    return to_flint(np.hstack([a.astype(object), np.eye(len(a), dtype=object)]))


def _basis(lines: Matrix) -> Matrix:
    """A basis of the integer vectors whose first rows span the same space as the independent `lines`."""
    count = len(lines)
    # With the lines weighted heavily enough, a reduced basis begins with the integral functions that vanish on them.
    weight = 2**32
    while (reduced := from_flint(_beside_identity(weight * lines.T.astype(object)).lll()))[
        : -count or None, :count
    ].any():
        weight *= weight
    basis = scaled_inverse(reduced[::-1, count:]).T
    return stack(from_flint(to_flint(basis[:count]).lll()), basis[count:]) if count else basis


def reduced_basis(rows: Matrix, widths: list[Fraction], whole: list[int]) -> tuple[Matrix, Matrix]:
    """For a set on which the linear functions `rows` vary by `widths`: a basis in the `whole` columns, and lines.

    The rows are constant along the lines, which the basis spans first. The set is thinnest along its last vector.
    """
    lines = kernel(rows)
    lines = lines[independent_rows(lines[:, whole])]
    basis, count = _basis(primitive(lines[:, whole])), len(lines)
    columns = _weighted(rows, widths).T
    images = _across(product(basis[count:], columns[whole]), np.delete(columns, whole, axis=0))
    change = from_flint(_beside_identity(images).lll())[:, images.shape[1] :]
    return stack(basis[:count], product(change, basis[count:])), lines
