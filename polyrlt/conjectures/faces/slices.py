"""The feasible and the tight count vectors of a setting, as unions of pieces."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import chain, product
from math import prod

import numpy as np

from polyrlt.algebra.polynomial import Polynomial
from polyrlt.conjectures.faces.conditions import Numbers
from polyrlt.conjectures.faces.evidence import Setting
from polyrlt.conjectures.faces.ring import Form, Piece, Ring
from polyrlt.conjectures.reading.bytecode import NotSymbolic
from polyrlt.engines import matrices
from polyrlt.engines.slices import Counts, Type

MOST_FLATS = 64
Equations = tuple[Form, ...]
# For given values of the single nodes: the factors of nonnegative products that add up to the slack.
Summands = Callable[[Mapping[str, int]], Sequence[Sequence[Polynomial]] | None]


class Slices:
    """The `feasible` count vectors. The tight ones include the `inner` and are among the `outer`.

    These two are the same if the slack, or each of its `summands`, is a product of linear factors.
    """

    def __init__(self, setting: Setting, summands: Summands | None = None) -> None:
        self.ring = ring = Ring(setting.counts, setting.symbols)
        self.setting, self.sizes, self.slack = setting, list(map(ring.of, setting.sizes)), ring.of(setting.slack)
        self.feasible: list[Piece] = []
        self.inner: list[Piece] = []
        self.outer: list[Piece] = []
        singles = {
            j: int(size.constant) for j, size in enumerate(setting.sizes) if not size.degree and size.constant < 2
        }
        for values in product(*(range(size + 1) for size in singles.values())):
            fixed = tuple(ring.counts[j] - value for j, value in zip(singles, values))
            images = ring.solve(fixed) or ()
            rows = tuple(ring.of(row).compose(*images) for row in setting.rows)
            if any(row.total_degree() > 1 for row in rows):
                raise NotSymbolic("the problem's rows are not linear in the counts and sizes")
            flats, is_all = self._zeros([[self.slack.compose(*images)]])
            named = {setting.counts[j]: value for j, value in zip(singles, values)}
            if not is_all and summands and (terms := summands(named)) and ring.has(chain(*terms)):
                flats, is_all = self._zeros([[ring.of(f).compose(*images) for f in term] for term in terms])
            self.feasible.append(Piece(fixed, rows))
            self.inner += [Piece(fixed + flat, rows) for flat in flats]
            self.outer += [Piece(fixed + flat, rows) for flat in (flats if is_all else [()])]

    def _zeros(self, terms: Sequence[Sequence[Form]]) -> tuple[list[Equations], bool]:
        """Flats on which all these products are zero, and whether they are nowhere else."""
        flats: list[Equations] = [()]
        is_all = True
        for term in terms:
            found = {}
            for flat in flats:
                p = prod(term, start=self.ring.one).compose(*self.ring.solve(flat) or ())
                factors = [factor for factor, _ in p.factor()[1]] if p else []
                is_all &= all(factor.total_degree() == 1 for factor in factors)
                for more in [(*flat, f) for f in factors if f.total_degree() == 1] if p else [flat]:
                    found[str(self.ring.solve(more))] = more
            is_all &= len(found) <= MOST_FLATS
            flats = list(found.values())[:MOST_FLATS]
        return flats, is_all

    def in_range(self, pieces: Sequence[Piece], i: Type) -> list[Piece]:
        box = [side for k, size, d in zip(self.ring.counts, self.sizes, i) for side in (k - d, size - k - d)]
        return [Piece(piece.equations, (*box, *piece.rows)) for piece in pieces]


class Sample:
    """The count vectors at given values of the symbols."""

    def __init__(self, slices: Slices, at: Numbers) -> None:
        self.ring, self.at = slices.ring, at
        self._box = np.indices([int(self.ring.value(size, at).p) + 1 for size in slices.sizes])
        self._box = self._box.reshape(self.ring.width, -1).T
        self._signs: dict[str, matrices.Matrix] = {}

    def _sign(self, form: Form) -> matrices.Matrix:
        if (key := str(form)) not in self._signs:
            terms, constant, _ = self.ring.scaled(form)
            slopes = dict(terms)
            weights = matrices.vector([slopes.pop(name, 0) for name in self.ring.names[: self.ring.width]])
            values = matrices.product(self._box, weights)
            level = -constant - sum(c * self.at[name] for name, c in slopes.items())
            self._signs[key] = (values > level).astype(np.int8) - (values < level)
        return self._signs[key]

    def members(self, piece: Piece) -> list[Counts]:
        inside = np.ones(len(self._box), dtype=bool)
        for form in piece.equations:
            inside &= self._sign(form) == 0
        for form in piece.rows:
            inside &= self._sign(form) >= 0
        return list(map(tuple, self._box[inside].tolist()))

    def homes(self, pieces: Sequence[Piece]) -> dict[Counts, Piece]:
        """Each count vector of the pieces, with the first that has it."""
        found: dict[Counts, Piece] = {}
        for piece in pieces:
            for k in self.members(piece):
                found.setdefault(k, piece)
        return found

    def point(self, k: Counts) -> Numbers:
        return {**self.at, **dict(zip(self.ring.names, k))}

    def layers(self, piece: Piece, thickness: int) -> Iterator[tuple[Equations, list[Counts]]]:
        """Flats that cover a piece, each with its members. It is cut wherever it has so few layers."""
        ring = self.ring
        if not (members := self.members(piece)):
            return
        images = ring.solve(piece.equations) or ()
        cuts = []
        for row in piece.rows:
            if max(row.compose(*images).degrees()[: ring.width]) > 0:
                slopes = [ring.slope(row, j) for j in range(ring.width)]
                base = ring.value(row, self.point((0,) * ring.width))
                moving = [(j, slope) for j, slope in enumerate(slopes) if slope]
                steps = {tuple(k[j] for j, _ in moving) for k in members}
                values = {base + sum(slope * d for (_, slope), d in zip(moving, step)) for step in steps}
                cuts.append((sorted(values), row))
        levels, row = min(cuts, key=lambda cut: (len(cut[0]), cut[0][-1]), default=([], ring.one))
        if not 0 < len(levels) <= thickness:
            yield piece.equations, members
            return
        for level in levels:
            yield from self.layers(Piece((*piece.equations, row - level), piece.rows), thickness)
