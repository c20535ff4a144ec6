"""Variables indexed as on paper: x[1], x[i, j]."""

from __future__ import annotations

import operator
import re
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import product
from math import prod
from typing import Any, SupportsIndex, TypeGuard, TypeVar, cast, overload

import numpy as np
from numpy.typing import NDArray

from polyrlt.algebra.names import join_name, split_name
from polyrlt.algebra.notation import Typeset, latex_name, name_list, shortened
from polyrlt.algebra.numbers import Rational
from polyrlt.algebra.polynomial import CHAINED, Constraint, Datum, Expression, Polynomial, Variable
from polyrlt.base.errors import InputError, LimitError, excerpt, whole_number
from polyrlt.base.pace import paced, timed

Axis = SupportsIndex | Iterable[object]  # a count n, meaning 1..n, or the indices themselves
Weights = Iterable[Expression]  # one for each entry of a vector
T = TypeVar("T")

MAX_VARIABLES = 1_000_000


def _parts(index: Hashable) -> tuple[Hashable, ...]:
    return tuple(part for item in index for part in _parts(item)) if isinstance(index, tuple) else (index,)


def indexed_name(stem: str, index: Hashable) -> str:
    """
    >>> indexed_name("x", 3), indexed_name("x", (1, 2)), indexed_name("y", "depot")
    ('x3', 'x1_2', 'y_depot')
    """
    return join_name(stem, map(str, _parts(index)))


@timed
def index_set(axes: Sequence[Axis]) -> list[Hashable]:
    """All indices over the axes. An axis is a count n, meaning 1..n, or the indices themselves."""
    ranges: list[Sequence[Hashable]] = []
    for axis in axes:
        if isinstance(axis, Iterable) and not isinstance(axis, str):
            ranges.append(axis if isinstance(axis, range) else [_hashable(index) for index in paced(axis)])
        else:
            ranges.append(range(1, min(whole_number(axis, "a number of variables"), MAX_VARIABLES + 1) + 1))
    if prod(map(len, ranges)) > MAX_VARIABLES:
        raise LimitError(f"the indices give more than the limit of {MAX_VARIABLES:,} variables")
    return list(ranges[0]) if len(ranges) == 1 else [_parts(index) for index in paced(product(*ranges))]


def _hashable(index: object) -> Hashable:
    return tuple(index) if isinstance(index, list | np.ndarray) else index


class Comparisons(list[Constraint]):
    """The constraints from comparing a vector; like one constraint, they refuse to be chained."""

    def __bool__(self) -> bool:
        raise InputError(CHAINED)


class Vector:
    """Expressions side by side. `a @ x` combines them, and comparisons hold entry by entry."""

    __array_ufunc__ = None

    def __init__(self, entries: Iterable[Polynomial]) -> None:
        self._entries = list(entries)

    def __iter__(self) -> Iterator[Polynomial]:
        return iter(self._entries)

    def __array__(self, dtype: object = None, copy: object = None) -> NDArray[np.object_]:
        opaque = np.empty((), dtype=object)  # so that SciPy leaves `A @ x` to us
        opaque[()] = self
        return opaque

    def __array_function__(
        self, function: Callable[..., object], types: object, arguments: Sequence[Any], options: Mapping[str, object]
    ) -> object:
        if function is np.dot and not options:
            return arguments[0] @ arguments[1]
        if function is np.sum and len(arguments) == 1 and not options:
            return Polynomial.sum(self)
        return np.empty(0).__array_function__(function, (np.ndarray,), arguments, options)

    def __len__(self) -> int:
        return len(self._entries)

    def _matched(self, other: object) -> list[object]:
        values = list(other) if isinstance(other, Iterable) else [other] * len(self)
        if len(values) != len(self):
            raise InputError(f"{len(values)} entries do not match the {len(self)} of {excerpt(self)}")
        return values

    @overload
    def __rmatmul__(self, other: Weights) -> Polynomial: ...  # type: ignore[overload-overlap]
    @overload
    def __rmatmul__(self, other: Iterable[Weights]) -> Vector: ...
    @timed
    def __rmatmul__(self, other: Any) -> Polynomial | Vector:
        if hasattr(other, "tocsr") and other.ndim == 2:
            self._matched(range((sparse := other.tocsr()).shape[1]))
            spans = map(slice, sparse.indptr, sparse.indptr[1:])
            return Vector(
                Polynomial.sum(self._entries[j] * a for j, a in zip(sparse.indices[s], sparse.data[s])) for s in spans
            )
        rows = list(
            other.toarray()
            if hasattr(other, "toarray")
            else np.asarray(other)
            if isinstance(other, np.matrix)
            else other
        )
        if rows and isinstance(rows[0], Iterable):
            return Vector(self.__rmatmul__(row) for row in rows)
        return Polynomial.sum(entry * Polynomial.of(weight) for entry, weight in zip(self, self._matched(rows)))

    @overload
    def __matmul__(self, other: Weights) -> Polynomial: ...  # type: ignore[overload-overlap]
    @overload
    def __matmul__(self, other: Iterable[Weights]) -> Vector: ...
    def __matmul__(self, other: Any) -> Polynomial | Vector:
        if isinstance(other, Vector) and len(other) != len(self) and (rows := self._rows(len(other))):
            return Vector(other.__rmatmul__(row) for row in rows)
        entries = list(other.toarray() if hasattr(other, "toarray") else other)
        return self.__rmatmul__(zip(*entries) if entries and isinstance(entries[0], Iterable) else entries)

    def _rows(self, length: int) -> list[list[Polynomial]]:
        """If the entries are a matrix with rows of this length, those rows."""
        return []

    def _entrywise(self, operation: Callable[[Polynomial, Polynomial], T], other: object) -> Iterator[T]:
        return (operation(a, Polynomial.of(b)) for a, b in zip(self, self._matched(other)))

    @timed
    def __add__(self, other: Expression | Weights) -> Vector:
        return Vector(self._entrywise(operator.add, other))

    @timed
    def __sub__(self, other: Expression | Weights) -> Vector:
        return Vector(self._entrywise(operator.sub, other))

    @timed
    def __le__(self, other: Expression | Weights) -> Comparisons:
        return Comparisons(self._entrywise(operator.le, other))

    @timed
    def __ge__(self, other: Expression | Weights) -> Comparisons:
        return Comparisons(self._entrywise(operator.ge, other))

    @timed
    def __eq__(self, other: object) -> Comparisons:  # type: ignore[override]
        return Comparisons(self._entrywise(operator.eq, other))

    def __repr__(self) -> str:
        return name_list(self._entries)


class IndexedVariables(Vector, Typeset):
    """Variables under one name. Iterating gives the variables, so `sum(x)` is their sum.

    >>> x = IndexedVariables("x", index_set([2, ["ab"]]))
    >>> x[2, "ab"], sum(x)
    (x2_ab, x1_ab + x2_ab)
    """

    def __init__(
        self,
        stem: str,
        indices: Iterable[Hashable],
        owner: int | None = None,
        samples: Mapping[str, Rational] | None = None,
    ) -> None:
        self.stem = stem
        pairs = [(index, Variable(indexed_name(stem, index), owner)) for index in indices]
        if samples is not None:
            pairs = [(index, Variable(Datum(v.name, samples[v.name]), owner)) for index, v in pairs]
        super().__init__(variable for _, variable in pairs)
        self._members = dict(pairs)
        self.unordered = False  # whether x[j, i] is x[i, j], as for the edges of a graph

    def __getitem__(self, index: Hashable) -> Variable:
        try:
            return self._members[index[::-1] if self._is_turned(index) else index]
        except (KeyError, TypeError):
            known = name_list([str(key) for key in self._members])
            raise InputError(f"{self.stem} has no index {excerpt(index)}; its indices are {known}") from None

    def __iter__(self) -> Iterator[Variable]:
        return cast("Iterator[Variable]", iter(self._entries))

    def _rows(self, length: int) -> list[list[Polynomial]]:
        rows: dict[Hashable, dict[Hashable, Polynomial]] = {}
        for index, member in self._members.items():
            rows.setdefault(_parts(index)[0], {})[_parts(index)[1:]] = member
        columns = {tuple(row) for row in rows.values()}
        return (
            [list(row.values()) for row in rows.values()]
            if [*map(len, columns)] == [length] and ((),) not in columns
            else []
        )

    def __contains__(self, index: object) -> bool:
        if isinstance(index, Variable):
            return any(index.name == member.name for member in self._members.values())
        return index in self._members or self._is_turned(index)

    def _is_turned(self, index: object) -> TypeGuard[tuple[Hashable, ...]]:
        return self.unordered and isinstance(index, tuple) and index[::-1] in self._members

    @property
    def indices(self) -> list[Hashable]:
        """The indices, in the order of the variables."""
        return list(self._members)

    def items(self) -> list[tuple[Hashable, Variable]]:
        """Each index with its variable."""
        return list(self._members.items())

    def latex(self) -> str:
        names = [member.name for member in self._members.values()]
        return "(" + ", ".join(shortened(names, latex_name, r"\dots", most=8)) + ")"


def indexed_among(stem: str, names: Iterable[str], owner: int | None = None) -> IndexedVariables | None:
    """Those of the names that are the stem with subscripts."""
    members: dict[Hashable, Variable] = {}
    for name in paced(name for name in names if name.startswith(stem)):
        own, labels = split_name(name)
        index = tuple(int(label) if re.fullmatch("0|-?[1-9][0-9]{0,17}", label) else label for label in labels)
        if own == stem and index:
            if (key := index[0] if len(index) == 1 else index) in members:
                raise InputError(f"{members[key]} and {name} have the same index; ask for each by its name")
            members[key] = Variable(name, owner)
    found = IndexedVariables(stem, ())
    vars(found).update(_members=members, _entries=list(members.values()))
    return found if members else None
