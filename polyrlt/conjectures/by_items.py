"""Sums over sets of items, on any model whose variables have indices."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from functools import lru_cache
from itertools import product

from polyrlt.algebra.indices import Index, Indexing, Kind
from polyrlt.algebra.numbers import Rational
from polyrlt.algebra.polynomial import Polynomial
from polyrlt.base.errors import InputError, excerpt
from polyrlt.base.pace import paced, timed
from polyrlt.models.model import Model
from polyrlt.rlt.conversions import ConvexSet

Item = Hashable
Subscripts = tuple[str, *tuple[int, ...]]  # a stem, and the index set of each of its subscripts


@lru_cache(maxsize=8)
def _indexing(variables: tuple[str, ...], subscripts: tuple[Subscripts, ...]) -> Indexing:
    return Indexing(variables, one_set=True, axes={(stem, len(axes)): axes for stem, *axes in subscripts})


def _item(label: str) -> Item:
    return int(label) if label.isascii() and label.isdigit() and str(int(label)) == label else label


@timed
class ByItems:
    """A model seen through the indices in its variables' names, with the sums that a model on a graph offers.

    subscripts: where there are several index sets, each stem with the set of each subscript, as ("w", 0, 1).

    >>> m = Model()
    >>> x = m.binary("x", [(1, 2), (1, 3), (2, 3)])
    >>> v = ByItems(m)
    >>> v.nodes, v.between([2], v.complement([2]))
    ((1, 2, 3), x1_2 + x2_3)
    """

    def __init__(self, model: ConvexSet, *subscripts: Subscripts) -> None:
        if not isinstance(model, ConvexSet):
            raise InputError(f"expected a model, a relaxation or a polyhedron, not {excerpt(model)}")
        self.model, self.subscripts = model, subscripts

    @property
    def _read(self) -> Indexing:
        return _indexing(self.model.variables, self.subscripts)

    @property
    def nodes(self) -> tuple[Item, ...]:
        """The items of the first index set, in order."""
        return self.complement()

    @property
    def n(self) -> int:
        """The number of `nodes`."""
        return len(self.nodes)

    def items(self, axis: int) -> tuple[Item, ...]:
        """The items of one index set; the first is number 0."""
        return self.complement(axis=axis)

    def complement(self, *sets: Iterable[Item], axis: int = 0) -> tuple[Item, ...]:
        """The items of an index set that are in none of the sets."""
        taken = {str(item) for items in sets for item in items}
        return tuple(_item(i.label) for i in self._read.indices if i.axis == axis and i.label not in taken)

    def size(self, items: Iterable[Item]) -> int:
        """The number of items in a set."""
        return len(list(items))

    def sum(self, stem: str, *sets: Iterable[Item]) -> Polynomial:
        """The sum of the variables of this name with an index in each set. Each counts once: x_ji may be x_ij."""
        kinds = [kind for kind in self._read.kinds if kind.stem == stem and len(kind.axes) == len(sets)]
        listed = [list(items) for items in sets]
        if not kinds and len(self._read.indices) >= len(sets):  # else the model is too small to have any
            raise InputError(f"the model has no variables {excerpt(stem)} with {len(sets)} indices")
        return self._sum(kinds, listed)

    def total(self, items: Iterable[Item]) -> Polynomial:
        """The sum of the variables with one index, in a set."""
        return self._sum(self._only(1), [items])

    def within(self, items: Iterable[Item]) -> Polynomial:
        """The sum of the variables with two indices, both in a set."""
        return self._sum(self._only(2), [list(items)] * 2)

    def between(self, first: Iterable[Item], second: Iterable[Item]) -> Polynomial:
        """The sum of the variables with two indices, from one set to another."""
        return self._sum(self._only(2), [first, second])

    def right_side(self, stem: str) -> Rational:
        """The b of the longest row like x1 + x2 + x3 <= b in variables of this name; >= and = count too."""
        rows = []
        for row in self.model.constraints if isinstance(self.model, Model) else ():
            terms = {monomial: c for monomial, c in row.body.terms.items() if monomial}
            is_sum = set(terms.values()) in ({1}, {-1}) and row.body.degree == 1
            if is_sum and all(self._read.of[name][0].stem == stem for (name,) in terms):
                rows.append((len(terms), -row.body.constant * max(terms.values())))
        if not rows:
            raise InputError(f"the model has no row that limits a sum of the variables {excerpt(stem)}")
        value = max(rows, key=lambda row: row[0])[1]
        return int(value) if value.denominator == 1 else value

    def _only(self, count: int) -> list[Kind]:
        kinds = [kind for kind in self._read.kinds if len(kind.axes) == count]
        if len(kinds) != 1 and self.n >= count:
            raise InputError(f"the model has {len(kinds)} kinds of variables with {count} indices; name one in `sum`")
        return kinds

    def _sum(self, kinds: list[Kind], sets: Iterable[Iterable[Item]]) -> Polynomial:
        indexing, tuples = self._read, list(product(*(map(str, items) for items in sets)))
        names = (indexing.name(kind, map(Index, kind.axes, labels)) for kind in kinds for labels in paced(tuples))
        return Polynomial({(name,): 1 for name in names if name})

    def __repr__(self) -> str:
        return f"Sums over the items {excerpt(self.nodes)}"
