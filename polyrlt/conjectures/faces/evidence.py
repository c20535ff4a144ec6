"""The arguments for and against a facet, as data.

By `engines.slices`, the dimension of a union of slices is a sum over the types i. A count vector k is in range for i if
i <= k <= sizes - i, and the polynomials of i are those in the counts with exponents b for which i + b is a type. So a
valid inequality defines a facet just if its face is not empty and, among the feasible count vectors in range,
- for i = 0, the tight ones impose one condition less on the polynomials than all do;
- for every other i, they impose as many.

Expressions are polynomials in the sizes and parameters. Count vectors are linear in them, and whole in their region.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from polyrlt.algebra.polynomial import Polynomial
from polyrlt.base.stored import Stored
from polyrlt.conjectures.faces.conditions import Numbers, Region, within
from polyrlt.engines.slices import Type

CountVector = tuple[Polynomial, ...]
Flat = tuple[Polynomial, ...]  # linear forms that are zero
Reason = Literal["never tight", "always tight", "second equation"]


@dataclass(frozen=True)
class Setting(Stored):
    """A valid inequality `slack >= 0` on a union of slices, for all integer `symbols` in the `domain`.

    Block j has `sizes[j]` variables, of which `counts[j]` are 1. The feasible count vectors are those that make all
    `rows` nonnegative. The coordinates are the monomials of the `types`, and the slack is a linear function of them.
    """

    symbols: tuple[str, ...]
    domain: Region
    counts: tuple[str, ...]
    sizes: tuple[Polynomial, ...]
    types: tuple[Type, ...]
    rows: tuple[Polynomial, ...]
    slack: Polynomial


@dataclass(frozen=True)
class Vanishing(Stored):
    """Independent `polynomials` of some type that are zero on a set of count vectors.

    Each is identically zero on each of the `flats`. That these cover the set is a fact of linear integer arithmetic.
    """

    polynomials: tuple[Polynomial, ...] = ()
    flats: tuple[Flat, ...] = ()


@dataclass(frozen=True)
class Witness(Stored):
    """In the `region`, this `type` is as a facet needs it.

    The `counts` are feasible, tight and in range, and the monomials with the exponents `powers` have a nonzero
    `determinant` on them. The `equations` hold at all feasible count vectors in range. There are as many counts and
    equations together as the type has monomials; for the type 0 there is one less, and the feasible count vector
    `loose` is not tight.
    """

    region: Region
    type: Type
    counts: tuple[CountVector, ...]
    powers: tuple[Type, ...]
    determinant: Polynomial
    equations: Vanishing
    loose: CountVector | None = None


@dataclass(frozen=True)
class Obstruction(Stored):
    """In the `region` there is no facet, for this `reason`.

    never tight: no feasible count vector is tight.
    always tight: every one is. The slack is the one polynomial of `equations`, which holds at all of them.
    second equation: the one polynomial of `equations`, of this `type`, is zero at all tight feasible count vectors in
        range. Yet at the one of `counts`, which is feasible and in range, it is the nonzero `determinant`. For the
        type 0 there are two such counts, and the determinant is that of the slack and the polynomial on them.
    """

    region: Region
    reason: Reason
    type: Type
    equations: Vanishing
    counts: tuple[CountVector, ...] = ()
    determinant: Polynomial | None = None


@dataclass(frozen=True)
class Evidence(Stored):
    """What is proved in a `setting`: a facet where every type has a witness, and none where there is an obstruction.

    If it `is_complete`, z3 has shown that one of the two applies everywhere in the domain. Every tight feasible count
    vector is on one of the flats `tight`, by the factors of the slack or of the terms in its proof of validity.
    """

    setting: Setting
    tight: tuple[Flat, ...]
    witnesses: tuple[Witness, ...]
    obstructions: tuple[Obstruction, ...]
    is_complete: bool

    def is_facet(self, at: Numbers) -> bool | None:
        """For these values of the symbols; None if neither is proved."""
        if not within(self.setting.domain, at):
            return None
        if any(within(obstruction.region, at) for obstruction in self.obstructions):
            return False
        settled = {witness.type for witness in self.witnesses if within(witness.region, at)}
        return settled.issuperset(self.setting.types) or None
