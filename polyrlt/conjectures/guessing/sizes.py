"""The instances of a problem: how their variables are indexed, what their sizes mean, and which sizes come next."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import count, islice, product
from math import gcd
from numbers import Integral

from polyrlt.algebra.indices import Axes, Indexing
from polyrlt.base.errors import InputError, LimitError, excerpt
from polyrlt.conjectures.by_items import ByItems
from polyrlt.conjectures.conjecture import instance_of
from polyrlt.conjectures.guessing.instances import Instance
from polyrlt.conjectures.guessing.patterns import Layout, Number
from polyrlt.conjectures.problem import Problem as DescribedProblem
from polyrlt.rlt.conversions import ConvexSet

Problem = Callable[..., ConvexSet]

ROUNDS = 3  # of unseen sizes, at most
MANY_POINTS = 15_000  # a further round is not made if it is likely to have more
NUMBER_NAMES = "bcdpqrtuaefgs"  # the letters that a guess and its source use for nothing else


def _model(problem: Problem, size: object) -> ConvexSet:
    if not isinstance(model := instance_of(problem, size), ConvexSet):
        raise InputError(f"expected a model, a relaxation or a polyhedron for each size, not {excerpt(model)}")
    return model


def _entries(size: object) -> tuple[int, ...]:
    """A size as integers; none if it is something else."""
    entries = size if isinstance(size, tuple) else (size,)
    return tuple(map(int, entries)) if all(isinstance(entry, Integral) for entry in entries) else ()


def _candidates(variables: Sequence[str]) -> Iterator[Axes]:
    """Names do not tell whether y_j goes with the rows or the columns of a square matrix, so each way is tried."""
    first = Indexing(variables).axes
    yield first
    yield Indexing(variables, one_set=True).axes
    axes = {axis for own in first.values() for axis in own}
    ways = product(*(product(sorted(axes), repeat=length) for _, length in first))
    yield from (dict(zip(first, way)) for way in islice(ways, 256) if {a for own in way for a in own} == axes)


def _is_native(instance: Instance) -> bool:
    """Whether the model's own sums mean what `ByItems` means by them."""
    view, model = ByItems(instance.model), instance.model
    with suppress(AttributeError, KeyError, TypeError, InputError):
        nodes, counts = list(view.nodes), {len(kind.axes) for kind in instance.indexing.kinds}
        calls: list[tuple[str, tuple[object, ...]]] = [("complement", (nodes[:1], nodes[-1:]))]
        calls += [("total", (nodes[1:],))] * (1 in counts)
        calls += [("within", (nodes[1:],)), ("between", (nodes[1::2], nodes[::2]))] * (2 in counts)
        agree = all(getattr(model, name)(*sets) == getattr(view, name)(*sets) for name, sets in calls)
        return agree and list(getattr(model, "nodes", ())) == nodes and getattr(model, "n", None) == len(nodes)
    return False


def _number(number: Number, model: ConvexSet) -> object:
    with suppress(InputError):
        return getattr(model, number.symbol, None) if number.stem is None else ByItems(model).right_side(number.stem)
    return None


class Sizes:
    """The instances that are `seen` by the fit, and rounds of unseen ones. `notes` say what could not be used."""

    def __init__(self, problem: Problem, sizes: Sequence[object], test: Sequence[object] | None) -> None:
        self.problem, self.notes = problem, list[str]()
        self.seen = [Instance(size, _model(problem, size)) for size in sizes]
        largest = max(self.seen, key=lambda instance: instance.space.width)
        if not Indexing(largest.space.variables).indices:
            raise InputError("the variables have no indices; declare them as in m.binary('x', n)")
        self.axes: Axes = {}
        for self.axes in _candidates(largest.space.variables):
            if all(instance.read(self.axes) for instance in reversed(self.seen)):
                break
        else:
            self.notes.append("Permuting the items is no symmetry of this problem, so no family in sets of items fits.")
            self.axes = Indexing(largest.space.variables, one_set=True).axes
            for instance in self.seen:
                instance.read(self.axes)
                instance.permutations = []
        arities = [(kind.stem, len(kind.axes)) for kind in largest.indexing.kinds]
        for stem, _ in (arity for arity in arities if arities.count(arity) > 1):
            raise InputError(
                f"the variables {excerpt(stem)} repeat their indices in several ways; give each way a name"
            )
        sets, self._rounds = len(largest.counts), list[list[Instance]]()
        counts = tuple(f"n{k + 1}" for k in range(sets)) if sets > 1 else ("n",)
        self.layout = Layout(tuple(largest.indexing.kinds), counts, in_order=bool(self.notes))
        if not self.layout.in_order:
            numbers, native = tuple(self._numbers()), self.layout.is_graph and _is_native(largest)
            self.layout = self.layout._replace(numbers=numbers, native=native)
        self._planned = self._next_sizes(largest) if test is None else [[size] for size in test]
        self._is_asked = test is not None
        for instance in self.seen:
            self._measure(instance)

    def _columns(self) -> list[tuple[int, ...]]:
        entries = [_entries(instance.size) for instance in self.seen]
        return list(zip(*entries)) if len(set(map(len, entries))) == 1 else []

    def _counts_items(self, column: Sequence[int]) -> bool:
        """Whether this entry of the sizes and the size of an index set determine each other."""
        counts = zip(*(instance.counts for instance in self.seen))
        if len(set(column)) == 1:
            return any(own == tuple(column) for own in counts)
        return any(len({n - entry for n, entry in zip(own, column)}) == 1 for own in counts)

    def _numbers(self) -> Iterator[Number]:
        """The other entries, as far as a model shows them: a family gets the model alone."""
        names: list[str] = []
        if isinstance(self.problem, DescribedProblem):
            names = self.problem.arguments
        else:
            with suppress(ValueError):
                names = list(inspect.signature(self.problem).parameters)
        spare = (letter for letter in NUMBER_NAMES if letter not in names)
        for place, column in enumerate(self._columns()):
            if self._counts_items(column) or len(set(column)) == 1:
                continue
            own = (letter for letter in NUMBER_NAMES if [letter] == names[place : place + 1])
            symbol = next(own, None) or next(spare, NUMBER_NAMES[0])
            ways = (Number(symbol, stem) for stem in (None, *(kind.stem for kind in self.layout.kinds)))
            shown = (way for way in ways if all(_number(way, i.model) == b for i, b in zip(self.seen, column)))
            if (number := next(shown, None)) is not None:
                yield number
            elif len(self._columns()) > 1:
                self.notes.append(
                    f"The models do not show entry {place + 1} of their size, so no guess uses it; set m.{symbol}."
                )

    def _measure(self, instance: Instance) -> None:
        instance.features = dict(zip(self.layout.counts, instance.counts))
        for number in self.layout.numbers:
            if not (value := _entries(_number(number, instance.model))):
                raise InputError(f"the model of size {excerpt(instance.size)} does not show its {number.symbol}")
            instance.features[number.symbol] = value[0]

    def _next_sizes(self, largest: Instance) -> list[list[object]]:
        """More items with each other entry that the largest had, everything larger at once, and what lies between."""
        if not (columns := self._columns()):
            raise InputError("these sizes are not integers, so give the unseen ones as `test`")
        steps = [gcd(*(entry - column[0] for entry in column)) for column in columns]
        counting = list(map(self._counts_items, columns))
        if not any(counting):
            counting = [bool(step) or not any(steps) for step in steps]
        last = [_entries(i.size) for i in self.seen if i.space.width == largest.space.width]
        ways = [(size, [(step or 1) * grows for step, grows in zip(steps, counting)]) for size in last]
        ways.append((max(last), [step or grows for step, grows in zip(steps, counting)]))
        known, rounds = {_entries(instance.size) for instance in self.seen}, list[list[object]]()
        for distance in count(1):
            sizes = dict.fromkeys(tuple(e + distance * step for e, step in zip(size, way)) for size, way in ways)
            for lag in range(1, distance):  # else a range that is fitted to the gap between these is never tested
                moves = zip(*ways[-1], counting)
                sizes[tuple(e + (distance if grows else distance - lag) * step for e, step, grows in moves)] = None
            if new := [size for size in sizes if size not in known]:
                rounds.append([size if isinstance(largest.size, tuple) else size[0] for size in new])
                known.update(new)
            if len(rounds) == ROUNDS:
                break
        return rounds

    def unseen(self, least: int) -> Iterator[list[Instance]]:
        """The first rounds, and the later ones that are asked for or quick."""
        for place, sizes in enumerate(self._planned):
            is_optional = bool(place) and not self._is_asked
            if is_optional and place >= least and not self._is_quick(place):
                return
            if place == len(self._rounds):
                try:
                    self._rounds.append(list(map(self._unseen, sizes)))
                except (InputError, LimitError):
                    if not is_optional:
                        raise
                    del self._planned[place:]
                    return
            yield self._rounds[place]

    def _is_quick(self, place: int) -> bool:
        before, last = (max(i.point_count for i in own) for own in [self.seen, *self._rounds][place - 1 : place + 1])
        return last <= MANY_POINTS and last * last <= MANY_POINTS * before

    def _unseen(self, size: object) -> Instance:
        instance = Instance(size, _model(self.problem, size), is_fitted=False)
        if not instance.read(self.axes) and not self.layout.in_order:
            raise InputError(f"permuting the items is no symmetry at the size {excerpt(size)}; give others as `test`")
        self._measure(instance)
        return instance
