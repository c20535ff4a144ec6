"""Two ways to find all facets through a few chosen points that a search may have missed; see `completeness`."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice
from threading import get_ident
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from polyrlt.engines.linear import kernel, modulo
from polyrlt.engines.matrices import Matrix, blocks, distinct, no_rows, primitive, product, row_bytes, signs, stack
from polyrlt.engines.redundancy import Separator
from polyrlt.symmetry.discovery import LinearTest
from polyrlt.symmetry.gift_wrapping import Face, compact
from polyrlt.symmetry.orbits import Orbit, Polytope, stacked
from polyrlt.symmetry.permutations import packed

MOST_WITNESSES = 400_000
DRAWS = 48  # a new witness gets about the square of this many images


class Leaf(NamedTuple):
    chosen: tuple[int, ...]
    allowed: Matrix | None  # the other points that the facets may have, if that is the way to find them
    budget: float  # see `Face.facets`


def _vanishing(facets: Matrix, points: Matrix) -> Matrix:
    return np.asarray(~signs(facets, points).any(axis=1))


class Witnesses:
    """True facets that cut off false rays. A linear program finds one, and its images spare the next programs."""

    def __init__(self, polytope: Polytope) -> None:
        points = polytope.points
        self.classes: dict[bytes, Orbit] = {}
        self._points, self._frame, self._separator = points, LinearTest(points), Separator(points, points[:0])
        self._elements = polytope.group.random_elements()
        self._factors = np.array(list(islice(self._elements, DRAWS)))
        self._bases = self._products(self._frame.basis)
        self._seen: set[tuple[bytes, bytes]] = set()
        self._through: dict[tuple[int, ...], Matrix] = {(): no_rows(points.shape[1])}  # by the points that they hold

    def _products(self, points: Sequence[int]) -> Matrix:
        """Where each product of two factors takes the points."""
        return self._factors[:, self._factors[:, list(points)]].reshape(DRAWS**2, len(points))

    def _known(self, chosen: tuple[int, ...]) -> Matrix:
        if chosen not in self._through:
            more = self._known(chosen[:-1])
            self._through = {start: rows for start, rows in self._through.items() if start == chosen[: len(start)]}
            self._through[chosen] = self._holding(more, chosen[-1:])
        return self._through[chosen]

    def _holding(self, facets: Matrix, chosen: tuple[int, ...]) -> Matrix:
        return facets[_vanishing(facets, self._points[list(chosen)])]

    def _add(self, polytope: Polytope, facet: Matrix, chosen: tuple[int, ...]) -> Matrix:
        """Keep some images of a facet. Returns it, and those of them that hold the chosen points."""
        slacks = primitive(product(self._points, facet)[None])
        ((key, orbit),) = polytope.distinct([slacks]).items()
        self.classes[key] = orbit
        if len(self._seen) > MOST_WITNESSES:
            return facet[None]
        values, ranks = np.unique(slacks[0], return_inverse=True)
        # Nearly all leaves share their first point, so only images that hold it are kept.
        first, draws = self._products(chosen[:1]), len(ranks) // orbit.weight if chosen else 1
        moved = (ranks[g] for g in islice(self._elements, min(draws, DRAWS)))
        images = np.concatenate([image[self._bases[~image[first].any(axis=1)]] for image in moved])[: 8 * orbit.size]
        new = {(key, name): i for i, name in enumerate(row_bytes(images.astype(np.min_scalar_type(len(values)))))}
        rows = [i for name, i in new.items() if name not in self._seen]
        self._seen.update(new)
        facets = product(values[images[rows]], self._frame.inverse.T)
        for start, known in self._through.items():
            self._through[start] = stack(known, self._holding(facets, start))
        return stack(facet[None], self._holding(facets, chosen))

    def uncut(self, chosen: tuple[int, ...], rays: Matrix) -> Matrix:
        """The rays on which no witness at hand that holds the chosen points is negative."""
        facets, first = self._known(chosen), 0
        while len(rays) and first < len(facets):
            some = facets[first : (first := first + 16 + min(first, 2_000_000 // len(rays)))]
            rays = rays[signs(rays, some).min(axis=1) >= 0]
        return rays

    def cut(self, polytope: Polytope, chosen: tuple[int, ...], rays: Matrix) -> Matrix:
        """Find a witness for each ray that has one. Returns all those at hand that hold the chosen points."""
        found, rays = [self._known(chosen)], self.uncut(chosen, rays)
        while len(rays):
            ray, rays = rays[0], rays[1:]
            if (facet := self._separator(ray, chosen)) is not None:
                found.append(self._add(polytope, facet, chosen))
                rays = rays[signs(rays, found[-1]).min(axis=1) >= 0]
        return stack(*found)


_kept: WeakKeyDictionary[Polytope, dict[int, Witnesses]] = WeakKeyDictionary()  # for each thread its own


def _from_outside(
    polytope: Polytope, untreated: Matrix, chosen: tuple[int, ...], budget: float, witnesses: Witnesses
) -> bool:
    """Cut off the false rays of the cone of the untreated facets at the chosen points, if the budget allows."""
    points, own = polytope.points, polytope.points[list(chosen)]
    outer = Face(untreated, _vanishing(untreated, own))
    lines = distinct(modulo(outer.lines, own))
    if len(lines) and (slopes := signs(cuts := witnesses.cut(polytope, chosen, stack(lines, -lines)), lines)).any():
        # Balinski: the untreated facets lie in a hyperplane, so they can separate only its two sides.
        level = product(kernel(product(cuts[slopes.any(axis=1)][:200], lines.T)), lines)
        if len(lines) - len(level) < 2:
            witnesses.cut(polytope, chosen, stack(level, -level))
        return True
    if (values := outer.facets(budget)) is None:
        return False
    if len(rays := witnesses.uncut(chosen, outer.linear(values))):
        rows = untreated[outer.members]
        true = set(packed(signs(points, rows) == 0))
        witnesses.cut(polytope, chosen, rays[[key not in true for key in packed(signs(rays, rows) == 0)]])
    return True


def _from_inside(points: Matrix, chosen: tuple[int, ...], allowed: Matrix, budget: float) -> Matrix | None:
    """The facets that hold the chosen points and, beyond their span, only allowed ones; and perhaps some more."""
    inner = Face(product(points, kernel(points[list(chosen)]).T), allowed)
    if len(inner.lines):
        normals = stack(inner.lines, -inner.lines)[: 2 * (len(inner.lines) == 1)]
    elif (values := inner.facets(budget)) is None:
        return None
    else:
        normals = inner.linear(values)
    valid = [
        normals[part][signs(normals[part], inner.points).min(axis=1) >= 0] for part in blocks(len(normals), len(points))
    ]
    return compact(primitive(product(stack(normals[:0], *valid), inner.points.T)))


def examine(polytope: Polytope, untreated: Matrix, leaves: Sequence[Leaf]) -> tuple[Matrix, list[bool]]:
    """Some facets, and which leaves kept to their budgets. If the facets are known, none is missing there."""
    kept = _kept.setdefault(polytope, {})
    witnesses = kept.get(get_ident()) or kept.setdefault(get_ident(), Witnesses(polytope))
    found: dict[bytes, Orbit] = {}
    done = []
    for chosen, allowed, budget in leaves:
        if allowed is None:
            done.append(_from_outside(polytope, untreated, chosen, budget, witnesses))
        else:
            done.append((facets := _from_inside(polytope.points, chosen, allowed, budget)) is not None)
            found |= {} if facets is None else polytope.distinct([facets], found)
    return stacked((found | witnesses.classes).values(), len(polytope.points)), done
