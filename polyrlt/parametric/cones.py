"""The double description of a cone whose rows are polynomials in the data.

At the sample, each ray is fixed by its tight rows, and so has a formula. These formulas give all the rays wherever
the implicit equations stay equations, the equations and the lines stay independent, and the slack of each facet at
each ray keeps its sign. For the signs alone force each face to keep its dimension, so the facets still close up.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import reduce
from operator import and_
from typing import NamedTuple

import numpy as np

from polyrlt.algebra.ring import Element, Ring, size
from polyrlt.base.progress import Task
from polyrlt.engines.audit import require
from polyrlt.engines.cones import Cone, dual
from polyrlt.engines.linear import independent_rows, modulo
from polyrlt.engines.matrices import Matrix, stack
from polyrlt.engines.redundancy import bit_sets, incidence, members
from polyrlt.parametric.conditions import Sign
from polyrlt.parametric.elimination import (
    Echelon,
    Preference,
    Vector,
    at_sample,
    dot,
    independent,
    negated,
    weight,
)
from polyrlt.parametric.region import Claim, Region, kept_sign, region_of

MAX_ALTERNATIVES = 12  # proofs that one set is empty, to choose from


class Ledger:
    """What a derivation has assumed of the data. All of it holds at the sample."""

    def __init__(self, ring: Ring) -> None:
        self.ring = ring
        self._claims: dict[tuple[str, Sign], Claim] = {}
        self._choices: dict[str, list[list[Claim]]] = {}

    def assume(self, element: Element, sign: Sign) -> None:
        if not element.is_zero() or sign == ">":
            self._claims.setdefault((str(element), sign), Claim(element, sign))

    def keep_sign(self, element: Element) -> None:
        self.assume(*kept_sign(self.ring, element))

    def assume_one(self, alternatives: list[list[Claim]]) -> None:
        require(bool(alternatives), "a claim on the data has no proof at the sample")
        if not any(all(claim.element.is_constant() for claim in claims) for claims in alternatives):
            self._choices.setdefault(str(alternatives), alternatives)

    def region(self) -> Region:
        return region_of(self.ring, self._claims.values(), self._choices.values())


class Conversion(NamedTuple):
    """Rays and lines, and the positions of the rows that cut out no more than these generate."""

    rays: list[Vector]
    lines: list[Vector]
    facets: list[int]
    implicit: list[int]


class SymbolicCone:
    """{x : rows x >= 0, equations x = 0}."""

    def __init__(self, ledger: Ledger, rows: list[Vector], equations: list[Vector], width: int) -> None:
        self.ledger, self.ring, self.width, self.rows = ledger, ledger.ring, width, rows
        self.equations = independent(self.ring, sorted(equations, key=weight), width)
        self.sample = Cone(at_sample(self.ring, rows, width), at_sample(self.ring, self.equations, width))

    def _circuits(self, among: Sequence[int]) -> list[list[int]]:
        """The least sets of these rows that have a positive combination in the span of the equations."""
        columns = stack(self.sample.rows[list(among)], self.sample.linear).T
        found = dual(Cone(np.eye(len(among), columns.shape[1], dtype=np.int64), columns)).rows
        return sorted(([among[k] for k in np.flatnonzero(row[: len(among)]).tolist()] for row in found), key=len)

    def _vanishing(self, circuit: list[int], row: int) -> list[Claim]:
        """Conditions under which the circuit shows one of its rows to be zero on the cone."""
        ring, vectors = self.ring, [*(self.rows[i] for i in circuit), *self.equations]
        columns = [{k: v[j] for k, v in enumerate(vectors) if j in v} for j in range(self.width)]
        (weights,) = Echelon(ring, independent(ring, sorted(columns, key=weight), len(vectors))).kernel(len(vectors))
        weights = weights if ring.sign(weights[0]) > 0 else negated(weights)
        claims = [Claim(weights[k], ">" if i == row else ">=") for k, i in enumerate(circuit)]
        return claims + [Claim(rest, "=") for c in columns if not (rest := dot(ring, weights, c)).is_zero()]

    def prove_zero(self, rows: Sequence[int], among: Sequence[int], most: int = MAX_ALTERNATIVES) -> None:
        """Assume what keeps the rows zero on the cone, as they are at the sample because of those `among`."""
        circuits = self._circuits(among) if rows else []
        for row in rows:
            self.ledger.assume_one([self._vanishing(c, row) for c in [c for c in circuits if row in c][:most]])

    def _facets(self, tight: list[int], rays: Matrix) -> Iterator[int]:
        """For each facet its simplest row: no other row is tight on more rays, unless on all."""
        through, everything = bit_sets(incidence(rays, self.sample.rows)), (1 << len(rays)) - 1
        alike: dict[int, list[int]] = {}
        for i, bits in enumerate(tight):
            alike.setdefault(bits, []).append(i)
        implicit = len(alike.pop(everything, []))
        for bits, rows in alike.items():
            containing = reduce(and_, (through[k] for k in members(bits)), (1 << len(tight)) - 1)
            if containing.bit_count() == len(rows) + implicit:
                yield min(rows, key=lambda i: weight(self.rows[i]))

    def _independent(self, vectors: list[Vector], prefer: Preference) -> Echelon:
        echelon = Echelon(self.ring, vectors, prefer)
        for divisor in echelon.divisors:
            self.ledger.keep_sign(divisor)
        return echelon

    def convert(
        self,
        found: Cone,
        prefer: Preference = lambda j, entry: (j == 0, *size(entry)),
        rays: Sequence[Vector] = (),
        lines: Sequence[Vector] = (),
    ) -> Conversion:
        """Formulas for the generators that were `found` at the sample. They generate at least the cone.

        prefer: picks the columns in which the lines make the rays zero.
        rays, lines: forms to use, for those that they fit.
        """
        ring, ledger, width = self.ring, self.ledger, self.width
        tight = bit_sets(incidence(self.sample.rows, found.rows))
        implicit = [i for i, bits in enumerate(tight) if bits.bit_count() == len(found.rows)]
        facets = sorted(self._facets(tight, found.rows), key=lambda i: weight(self.rows[i]))
        implicit.sort(key=lambda i: weight(self.rows[i]))
        flat = [*self.equations, *(self.rows[i] for i in implicit)]
        flat_sample = stack(self.sample.linear, self.sample.rows[implicit])
        chosen = independent_rows(flat_sample)
        self.prove_zero([implicit[k - len(self.equations)] for k in chosen[len(self.equations) :]], implicit, most=2)
        flat, flat_sample = [flat[k] for k in chosen], flat_sample[chosen]
        self._independent(flat, lambda j, entry: size(entry))

        def kernel(rows: list[int], zero: Sequence[int] = ()) -> list[Vector]:
            vectors = [*({j: ring.one} for j in zero), *flat, *(self.rows[i] for i in rows)]
            sample = stack(np.eye(width, dtype=np.int64)[list(zero)], flat_sample, self.sample.rows[rows])
            return Echelon(ring, [vectors[k] for k in independent_rows(sample)]).kernel(width)

        def fits(vector: Vector, rows: list[int]) -> bool:
            return all(dot(ring, vector, row).is_zero() for row in (*flat, *(self.rows[i] for i in rows)))

        basis = kernel(facets) if len(found.linear) else []
        require(len(basis) == len(found.linear), "a cone has other lines than its formulas")
        basis = [*(line for line in lines if fits(line, facets)), *Echelon(ring, basis, prefer).rows.values()]
        basis = independent(ring, sorted(basis, key=len), width)
        zero = list(self._independent(basis, prefer).rows)
        for line in basis:
            for row in (*flat, *(self.rows[i] for i in facets)):
                ledger.assume(dot(ring, row, line), "=")

        offered = dict(zip(map(tuple, modulo(at_sample(ring, rays, width), found.linear).tolist()[::-1]), rays[::-1]))
        formulas = []
        with Task("finding formulas", len(found.rows)) as task:
            for k, normal in enumerate(task.over(modulo(found.rows, found.linear).tolist())):
                on, off = [i for i in facets if tight[i] >> k & 1], [i for i in facets if not tight[i] >> k & 1]
                if (ray := offered.get(tuple(normal))) is None or not fits(ray, on):
                    require(len(candidates := kernel(on, zero)) == 1, "a ray is not fixed by its tight rows")
                    ray = candidates[0]
                    ray = ray if ring.sign(dot(ring, self.rows[off[0]], ray)) > 0 else negated(ray)
                for i in facets:
                    ledger.assume(dot(ring, self.rows[i], ray), "=" if tight[i] >> k & 1 else ">")
                formulas.append(ray)
        return Conversion(formulas, basis, facets, implicit)
