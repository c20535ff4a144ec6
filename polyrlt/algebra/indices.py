"""The indices of variables, read back from their names: x3 belongs to an item, and w1_2 to a pair of items."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import combinations
from typing import NamedTuple, TypeVar

from polyrlt.algebra.names import Labels, split_name
from polyrlt.algebra.notation import natural
from polyrlt.base.pace import paced

T = TypeVar("T", int, "Index")
Axes = Mapping[tuple[str, int], Sequence[int]]  # for a stem and a number of subscripts, the index set of each


class Index(NamedTuple):
    """A label, and which of the index sets it is from: row 1 of a matrix is not its column 1."""

    axis: int
    label: str


class Kind(NamedTuple):
    """Variables that differ in their indices alone. The indices of one variable are distinct.

    places: for each subscript, which index stands there; (0, 0) for w_ii.
    axes: for each index, its index set.
    unordered: whether indices from one set can stand in any order, as for the edges of a graph.
    """

    stem: str
    places: tuple[int, ...] = ()
    axes: tuple[int, ...] = ()
    unordered: bool = False

    def normal(self, entries: Iterable[T]) -> tuple[T, ...]:
        """One entry for each index, sorted as far as their order means nothing."""
        if not self.unordered:
            return tuple(entries)
        pending = sorted(zip(self.axes, entries))
        return tuple(pending.pop([other for other, _ in pending].index(axis))[1] for axis in self.axes)


def in_order(indices: Iterable[Index]) -> list[Index]:
    return sorted(indices, key=lambda index: (index.axis, natural(index.label)))


class Indexing:
    """The kind and the indices of each variable.

    Two subscripts are from one index set unless they are equal in some variable, as in a matrix, or nothing links
    their labels. With `one_set`, all are; `axes` overrules both.
    Tuples are unordered if one order of the items sorts them all.

    >>> edges, arcs = Indexing(["x1_2", "x1_3", "x2_3"]), Indexing(["x1_2", "x2_1"])
    >>> [kind.unordered for indexing in (edges, arcs) for kind in indexing.kinds]
    [True, False]
    """

    def __init__(self, variables: Iterable[str], one_set: bool = False, axes: Axes | None = None) -> None:
        self.variables = tuple(variables)
        groups: dict[tuple[str, int], dict[Labels, str]] = defaultdict(dict)
        for name in paced(self.variables):
            stem, labels = split_name(name)
            if labels in groups[stem, len(labels)]:  # x_1 beside x1
                stem, labels = name, ()
            groups[stem, len(labels)][labels] = name
        self.has_diagonal = any(len(set(labels)) < len(labels) for group in groups.values() for labels in group)
        found = {key: [0] * key[1] for key in groups} if one_set else _axes(groups)
        self.axes: Axes = {**found, **(axes or {})}

        kinds: dict[Kind, dict[str, tuple[Index, ...]]] = defaultdict(dict)
        for key, group in groups.items():
            for labels, name in paced(group.items()):
                subscripts = list(map(Index, self.axes[key], labels))
                own = tuple(dict.fromkeys(subscripts))
                kinds[Kind(key[0], tuple(map(own.index, subscripts)), tuple(i.axis for i in own))][name] = own
        self.kinds = [kind._replace(unordered=_is_unordered(kind, own.values())) for kind, own in kinds.items()]
        self.of = {name: (kind, own) for kind, group in zip(self.kinds, kinds.values()) for name, own in group.items()}
        self.indices = in_order({index for _, own in self.of.values() for index in own})
        self._names = {(kind, kind.normal(own)): name for name, (kind, own) in self.of.items()}

    def name(self, kind: Kind, indices: Iterable[Index]) -> str | None:
        """The variable with these indices, if there is one."""
        return self._names.get((kind, kind.normal(indices)))

    def swapped(self, name: str, a: Index, b: Index) -> str | None:
        """What a variable becomes when two indices change places."""
        kind, own = self.of[name]
        return self.name(kind, (b if index == a else a if index == b else index for index in own))


def _axes(groups: dict[tuple[str, int], dict[Labels, str]]) -> dict[tuple[str, int], list[int]]:
    """The index set of each subscript, for each stem and number of subscripts."""
    columns = {key: [set(column) for column in zip(*group)] for key, group in groups.items()}
    every = [column for own in columns.values() for column in own]
    known: list[set[str]] = []
    axes = {}
    for key in sorted(groups, key=lambda key: -key[1]):
        own, parts = columns[key], list[list[int]]()
        for p in range(key[1]):
            apart = (part for part in parts if all(labels[p] != labels[q] for q in part for labels in groups[key]))
            linked = (part for part in apart if any(c & own[p] and c & own[q] for q in part for c in every))
            if (found := next(linked, None)) is None:
                parts.append([p])
            else:
                found.append(p)
        axes[key] = [-1] * key[1]
        for part in parts:
            labels = set().union(*(own[p] for p in part))
            free = [axis for axis, other in enumerate(known) if axis not in axes[key] and other & labels]
            axis = min(free, key=lambda axis: len(known[axis] ^ labels), default=len(known))
            known[axis : axis + 1] = [labels.union(*known[axis : axis + 1])]
            for p in part:
                axes[key][p] = axis
    return axes


def _is_unordered(kind: Kind, members: Iterable[Sequence[Index]]) -> bool:
    pairs = [(p, q) for p, q in combinations(range(len(kind.axes)), 2) if kind.axes[p] == kind.axes[q]]
    if not pairs or len(kind.places) > len(kind.axes):
        return False
    order: TopologicalSorter[Index] = TopologicalSorter()
    for own in paced(members):
        for p, q in pairs:
            order.add(own[q], own[p])
    try:
        order.prepare()
    except CycleError:
        return False
    return True
