"""A short condition for a long formula. It is guessed from examples, and kept only if z3 finds the two equivalent."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import combinations, product

import numpy as np
from numpy.typing import NDArray

from polyrlt.base.progress import pulse
from polyrlt.conjectures.faces.conditions import Atom, Numbers, Region, atom, opposite, tidy
from polyrlt.conjectures.faces.solver import Claim, Solver

Table = NDArray[np.int64]  # a column for each example
Flags = NDArray[np.bool_]
MOST_ROUNDS, MOST_REGIONS, MOST_EXAMPLES, MOST_VALUE = 14, 16, 2500, 10**6
TRIES = 6  # regions are grown from so many examples, before the best is taken


class Shortener:
    """Writes conditions in the symbols that have a `price`, with the atoms `hints` or with sums of a few symbols."""

    def __init__(self, solver: Solver, price: Mapping[str, float], hints: Iterable[Atom]) -> None:
        self.solver, self.price, self.names = solver, price, list(price)
        modest = [hint for hint in hints if max([hint.modulus, *(abs(c) for _, c in hint.terms)]) < MOST_VALUE]
        modest = [hint for hint in modest if all(name in price for name, _ in hint.terms)]
        chosen = (some for count in (1, 2, 3) for some in combinations(self.names, count))
        sums = [tuple(zip(some, signs)) for some in chosen for signs in product((1, -1), repeat=len(some))]
        sums += [way for hint in modest if not hint.modulus for way in (hint.terms, opposite(hint.terms))]
        residues = [atom(hint.terms, r, hint.modulus) for hint in modest for r in range(min(hint.modulus, 12))]
        self.features = sorted({*(atom(terms, 0) for terms in sums), *residues} - {atom((), 0)})
        self.random = np.random.default_rng(0)

    def cost(self, region: Iterable[Atom]) -> float:
        """Roughly its length in print. An equation is two atoms, and counts once."""
        parts = set(region)
        return sum(
            (1 + bool(modulus) + sum(self.price[v] + (abs(c) > 1) for v, c in terms) + 0.15 * min(abs(constant), 50))
            * (0.6 if Atom(opposite(terms), -constant) in parts else 1)
            for terms, constant, modulus in sorted(parts)
        )

    def length(self, regions: Iterable[Region]) -> float:
        return sum(map(self.cost, regions))

    def _table(self, examples: Sequence[Numbers]) -> Table:
        """The value of each sum; and for a congruence, 0 where it holds and -1 elsewhere."""
        weights = np.array([[dict(f.terms).get(name, 0) for name in self.names] for f in self.features])
        points = np.array([[at[name] for name in self.names] for at in examples], dtype=np.int64)
        table = weights @ points.reshape(-1, len(self.names)).T
        for j, feature in enumerate(self.features):
            if feature.modulus:
                table[j] = np.where((table[j] + feature.constant) % feature.modulus, -1, 0)
        return np.asarray(table, dtype=np.int64)

    def _atom(self, j: int, bound: int) -> Atom:
        feature = self.features[j]
        return feature if feature.modulus else Atom(feature.terms, -bound)

    def _grown(self, seed: int, order: Iterable[int], yes: Table, no: Table) -> Table:
        """Lower bounds on the features that take in the seed and as many further examples as they can."""
        bounds = yes[:, seed]
        for k in order:
            if ((wider := np.minimum(bounds, yes[:, k])) < bounds).any():
                left = no
                for rows in np.array_split(np.arange(len(wider)), 4):
                    left = left[:, (left[rows] >= wider[rows, None]).all(axis=0)]
                bounds = bounds if left.size else wider
        return bounds

    def _fewest(self, bounds: Table, no: Table) -> dict[int, int]:
        """Cheap ones among the bounds that keep out all negative examples, each as weak as it may be."""
        cuts = no < bounds[:, None]
        times = cuts.sum(axis=0)
        kept = {}
        useful = {int(j): int(bounds[j]) for j in np.flatnonzero(cuts.any(axis=1))}
        for j in sorted(useful, key=lambda j: -self.cost([self._atom(j, useful[j])])):
            if (times[cuts[j]] > 1).all():
                times -= cuts[j]
            else:
                kept[j] = useful[j]
        for j in list(kept):
            reached = no[j, _inside({i: bound for i, bound in kept.items() if i != j}, no)]
            if reached.size:
                kept[j] = int(reached.max()) + 1
            else:
                del kept[j]
        return kept

    def _cover(self, yes: Table, no: Table, known: list[dict[int, int]]) -> list[dict[int, int]] | None:
        """Regions that hold the positive examples and no negative one. `known` gathers all that were tried."""
        known[:] = [bounds for bounds in known if not _inside(bounds, no).any()]
        chosen: list[dict[int, int]] = []
        left = np.ones(yes.shape[1], dtype=bool)
        while left.any():
            if len(chosen) == MOST_REGIONS:
                return None
            for _ in range(TRIES if len(known) < 10 * TRIES else 1):
                pulse()
                order = [*self.random.permutation(np.flatnonzero(left))[:40], *self.random.permutation(len(left))[:40]]
                known.append(self._fewest(self._grown(order[0], order, yes, no), no))
            chosen.append(max(known, key=lambda b: (int((_inside(b, yes) & left).sum()), -self.cost(self._region(b)))))
            left &= ~_inside(chosen[-1], yes)
        for bounds in sorted(chosen, key=lambda b: -self.cost(self._region(b))):  # drop it, or take a cheaper one
            place = next(j for j, other in enumerate(chosen) if other is bounds)
            alone = np.ones(yes.shape[1], dtype=bool)
            for other in chosen[:place] + chosen[place + 1 :]:
                alone &= ~_inside(other, yes)
            if not alone.any():
                del chosen[place]
                continue
            known.append(self._fewest(yes[:, alone].min(axis=1), no))
            fitting = (b for b in known if _inside(b, yes[:, alone]).all())
            chosen[place] = min(fitting, key=lambda b: self.cost(self._region(b)))
        return chosen

    def _region(self, bounds: Mapping[int, int]) -> Region:
        return tuple(self._atom(j, bound) for j, bound in sorted(bounds.items()))

    def shorten(
        self, claim: Claim, holds: Callable[[Numbers], bool], examples: Sequence[Numbers]
    ) -> tuple[Region, ...] | None:
        """Regions whose union is the claim, wherever the solver's assumptions hold, as they do at the examples."""
        found: dict[bool, list[Numbers]] = {True: [], False: []}
        for at in examples:
            if len(same := found[holds(at)]) < MOST_EXAMPLES:
                same.append(at)
        known: list[dict[int, int]] = []
        for _ in range(MOST_ROUNDS):
            if (cover := self._cover(self._table(found[True]), self._table(found[False]), known)) is None:
                return None
            regions = tuple(map(self._region, cover))
            if not (wrong := self._differences(claim != self.solver.union(regions))):
                return self._with_equations(claim, regions)
            if any(abs(value) > MOST_VALUE for at in wrong for value in at.values()):
                return None
            for at in wrong:
                found[holds(at)].append(at)
        return None

    def _with_equations(self, claim: Claim, regions: Sequence[Region]) -> tuple[Region, ...]:
        """A bound becomes an equation wherever the union stays the same, the exceptional regions first."""
        kept = list(regions)
        for j in reversed(range(len(kept))):
            for terms, constant, modulus in sorted(regions[j], key=lambda part: len(part.terms)):
                if modulus:
                    continue
                if not self.solver.possible(self.solver.region([*kept[j], Atom(opposite(terms), -constant)])):
                    constant -= 1  # a congruence keeps the bound from being met
                    kept[j] = tidy([*kept[j], Atom(terms, constant)])
                tighter = [*kept[:j], tidy([*kept[j], Atom(opposite(terms), -constant)]), *kept[j + 1 :]]
                if not self.solver.possible(claim != self.solver.union(tighter)):
                    kept = tighter
            for part in sorted(kept[j], key=lambda part: -self.cost([part])):
                rest = tuple(other for other in kept[j] if other.terms not in (part.terms, opposite(part.terms)))
                if not self.solver.possible(self.solver.region(rest), ~self.solver.region(kept[j])):
                    kept[j] = rest
        return tuple(kept)

    def _differences(self, claim: Claim) -> list[dict[str, int]]:
        """Examples of a claim, near and far."""
        solver = self.solver
        with solver.assuming(claim):
            if (first := solver.example()) is None:
                return []
            far = ([atom([(name, sign)], -reach)] for name in self.names for sign in (1, -1) for reach in (3, 30))
            return [first, *filter(None, (solver.example(solver.region(region)) for region in far))]


def _inside(bounds: Mapping[int, int], table: Table) -> Flags:
    inside = np.ones(table.shape[1], dtype=bool)
    for j, bound in bounds.items():
        inside &= table[j] >= bound
    return inside
