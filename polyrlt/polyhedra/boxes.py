"""The terms of an inequality, gathered into sums whose indices run over unions of its blocks."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator
from itertools import chain, combinations, islice, permutations, product
from typing import NamedTuple

from polyrlt.algebra.indices import Index, Indexing, Kind, in_order
from polyrlt.algebra.numbers import Rational
from polyrlt.algebra.polynomial import Constraint, Polynomial
from polyrlt.base.pace import paced
from polyrlt.polyhedra.blocks import blocks_of, coefficients

Side = frozenset[Index]

SEEDS = 6  # a sum is grown from so many cells of the table, and the largest is taken


class Box(NamedTuple):
    """The variables of one kind with each index in its side. Any two sides are equal or disjoint.

    gaps: whether some tuples in it have no variable.
    turned: whether some variables have their indices in another order than the sides.
    """

    kind: Kind
    sides: tuple[Side, ...]
    names: frozenset[str]
    gaps: bool
    turned: bool


def ties(sides: tuple[Side, ...]) -> dict[Side, list[int]]:
    """For each side, the indices that run over it."""
    return {side: [k for k, other in enumerate(sides) if other == side] for side in sides}


def _tuples(kind: Kind, sides: tuple[Side, ...]) -> Iterator[tuple[Index, ...]]:
    tied, choose = ties(sides), combinations if kind.unordered else permutations
    places = list(chain(*tied.values()))
    for parts in product(*(choose(in_order(side), len(own)) for side, own in tied.items())):
        yield tuple(index for _, index in sorted(zip(places, chain(*parts))))


class _Cover:
    def __init__(self, inequality: Constraint, indexing: Indexing, is_whole: bool) -> None:
        self.indexing, self.is_whole = indexing, is_whole
        blocks = blocks_of(inequality, indexing).blocks
        self.block = {index: side for side in map(frozenset, blocks) for index in side}

    def box(self, kind: Kind, sides: tuple[Side, ...], allowed: Collection[str]) -> Box | None:
        """None if it would hold other variables."""
        if any(a & b for a, b in combinations(set(sides), 2)):
            return None
        names, gaps, turned = set(), False, False
        for indices in paced(_tuples(kind, sides), 4):
            if (name := self.indexing.name(kind, indices)) is None:
                gaps = True
            elif name not in allowed:
                return None
            else:
                names.add(name)
                turned |= self.indexing.of[name][1] != indices
            if (gaps or turned) and not self.is_whole:
                return None
        return Box(kind, sides, frozenset(names), gaps, turned)

    def grown(self, box: Box, allowed: Collection[str], blocks: list[Side]) -> Box:
        before = None
        while box != before and len(box.names) < len(allowed):
            before = box
            for k, block in product([own[0] for own in ties(box.sides).values()], blocks):
                if next(iter(block)).axis == box.kind.axes[k] and not block <= box.sides[k]:
                    sides = tuple(side | block if side == box.sides[k] else side for side in box.sides)
                    if (larger := self.box(box.kind, sides, allowed)) and len(larger.names) > len(box.names):
                        box = larger
        return box

    def largest(self, kind: Kind, allowed: dict[str, None]) -> Box:
        cells = {tuple(map(self.block.__getitem__, self.indexing.of[name][1])): None for name in allowed}
        blocks = list(dict.fromkeys(chain(*cells)))
        starts = [tuple(frozenset([index]) for index in self.indexing.of[next(iter(allowed))][1])]
        for sides in islice(cells, SEEDS):
            joined = (Side().union(*(s for s, other in zip(sides, kind.axes) if other == axis)) for axis in kind.axes)
            starts += [tuple(joined), sides]
        boxes = filter(None, (self.box(kind, sides, allowed) for sides in dict.fromkeys(starts)))
        return max(
            (self.grown(box, allowed, blocks) for box in boxes),
            key=lambda box: (len(box.names), not box.gaps, not box.turned, -len(set(box.sides))),
        )


def boxes_of(inequality: Constraint, indexing: Indexing, is_whole: bool) -> list[Box]:
    """A partition of the linear terms into few boxes, each with one coefficient.

    is_whole: whether the indexing has all variables there are. If not, a box names none but those that it holds.
    """
    terms = coefficients(inequality.body)
    cover = _Cover(Polynomial({(name,): c for name, c in terms.items()}) >= 0, indexing, is_whole)
    alike: dict[tuple[Kind, Rational], dict[str, None]] = defaultdict(dict)
    for name, c in terms.items():
        alike[indexing.of[name][0], c][name] = None
    boxes = []
    for (kind, _), names in alike.items():
        while names:
            boxes.append(box := cover.largest(kind, names))
            for name in box.names:
                del names[name]
    return boxes
