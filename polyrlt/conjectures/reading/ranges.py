"""Reading a family's ranges on the nodes 1..n, for every n at once.

Every value that a range can give is described on at least one way through it. A loop is read for one arbitrary
item, which is right because nothing here may change: not a collection, and not a variable from round to round.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import reduce
from typing import cast

from polyrlt.algebra.polynomial import Polynomial
from polyrlt.conjectures.families import subsets
from polyrlt.conjectures.reading.blocks import Setting
from polyrlt.conjectures.reading.bytecode import NULL, SINK, Cell, Frame, NotSymbolic
from polyrlt.conjectures.reading.formula import MODEL
from polyrlt.conjectures.reading.knowledge import NODES, ONE, ZERO, DeadEnd, N, Subset, single
from polyrlt.conjectures.reading.operations import WHOLE, Abstract, Method, Reader, is_plain, is_sequence
from polyrlt.conjectures.reading.values import UNKNOWN, Integer, Many, Values, integer_of

NEIGHBOURS = Abstract()
SET_METHODS = {"difference": "-", "intersection": "&", "union": "|", "issubset": "<=", "issuperset": ">="}


@dataclass(frozen=True, eq=False)
class Loop:
    """A loop over `whole`; once it is entered, `item` is the arbitrary item."""

    whole: object
    item: object = NULL


def _entered(frame: Frame) -> list[Loop]:
    return [loop for loop in frame.stack if type(loop) is Loop and loop.item is not NULL]


def _is_settled(value: object) -> bool:
    """Whether a value is safe from what later rounds of a loop do to its variables."""
    if is_sequence(value):
        return all(map(_is_settled, value))
    return not value.is_lazy if type(value) is Many else is_plain(value) or isinstance(value, Abstract)


class RangeReader(Reader):
    def __init__(self, setting: Setting) -> None:
        super().__init__()
        self.values = Values()
        self.known = known = self.values.known
        self.setting = setting
        known.assume(N - setting.least)
        self.sizes: list[Polynomial] = [known.integer(ZERO) for _ in setting.sizes]
        ends = [ZERO, *(known.integer() for _ in setting.parts[1:]), N]
        self.parts = [
            Subset(f"{low + 1}..{high + 1}", high - low, low + 1, high, True) for low, high in itertools.pairwise(ends)
        ]
        known.assume(*(part.size for part in self.parts[: len(setting.parts)]))
        self._newest: tuple[Many, Frame, int] | None = (
            None  # the last comprehension, its start, and the step it ended on
        )

    def pick(self, given: object, earlier: list[object]) -> object:
        """An arbitrary value of a range, which gets these earlier parameters if it is a function."""
        whole = self.admit(given, "an object")
        return self.values.draw(self.call(whole, [MODEL, *earlier]) if callable(given) else whole)

    def iterator(self, whole: object) -> Loop:
        return whole if type(whole) is Loop else Loop(whole)

    def advance(self, frame: Frame) -> object:
        *below, loop = frame.stack
        if loop.item is not NULL:
            raise DeadEnd  # another round would find nothing new
        if below and type(below[-1]) in (list, set):  # a comprehension begins
            body = frame.copy()
            body.stack, body.place = [SINK, loop], frame.place - 1
            frame.stack[-2] = self._collection(body, is_lazy=False)
            return NULL
        if not (below and below[0] is SINK) and self.known.choose((False, True)):
            return NULL
        frame.stack[-1] = loop = Loop(loop.whole, self.values.draw(loop.whole))
        return loop.item

    def generator(self, frame: Frame) -> Many:
        return self._collection(frame, is_lazy=True)

    def _collection(self, start: Frame, is_lazy: bool) -> Many:
        is_comprehension = not is_lazy or start.function.code.co_name == "<genexpr>"

        def visit() -> tuple[object, list[Loop]]:
            frame = start.copy()
            for value in frame.run():
                if not _is_settled(value):
                    raise NotSymbolic("it collects functions or generators")
                if is_comprehension or self.known.choose((True, False)):
                    return value, _entered(frame)
            raise DeadEnd

        visits = self.known.explore(visit)  # also makes sure that the body changes nothing, used or not
        filters = is_comprehension and visits and all(len(at) == 1 and value is at[0].item for value, at in visits)
        made = Many(lambda: visit()[0], is_lazy, visits[0][1][0].whole if filters else None)
        self._newest = (made, start, self.steps) if is_comprehension else None
        return made

    def _throughout(self, tests: object, outcome: bool) -> bool:
        """Whether all tests have this outcome. If so, `i not in T for i in S` tells that S and T are disjoint."""
        known, newest = self.known, self._newest
        if not known.choose((True, False)):
            return False
        if newest is None or tests is not newest[0] or self.steps > newest[2] + 3:  # it may be partly used up
            return True
        start = newest[1]
        source = next((loop.whole for loop in start.stack + start.slots[:1] if type(loop) is Loop), None)
        seen = (slot.value if type(slot) is Cell else slot for slot in start.slots)
        others = [value for value in seen if type(value) is Subset]

        def avoided() -> list[Subset]:
            frame = start.copy()
            with suppress(DeadEnd):  # an item that is skipped passes too
                if any(self.truth(value) != outcome for value in itertools.islice(frame.run(), 1)):
                    return others
            items = [single(cast(Integer, loop.item).polynomial) for loop in _entered(frame)[:1]]  # of a Subset
            return [other for other in others if all(known.disjoint(item, other) for item in items)]

        if type(source) is Subset and sum(step.opname == "FOR_ITER" for step in start.steps) == 1:
            ways = known.explore(avoided)
            known.apart += tuple((source.name, other.name) for other in others if all(other in way for way in ways))
        return True

    def _applied(self, kind: Callable[..., object], function: object, whole: object) -> Many:
        """map or filter."""

        def draw() -> object:
            result = self.call(function, [item := self.values.draw(whole)])
            if kind is filter and not self.truth(result):
                raise DeadEnd
            return item if kind is filter else result

        self.known.explore(draw)  # the function must change nothing, used or not
        return Many(draw, is_lazy=True, filters=whole if kind is filter else None)

    def reassign(self, frame: Frame, shared: bool) -> None:
        if shared or _entered(frame):
            raise NotSymbolic("it changes a variable that a loop or an inner function uses")

    def update(self, sign: str, left: object, right: object) -> object:
        return self.binary(sign, left, right) if type(left) is Integer else super().update(sign, left, right)

    def operate(self, sign: str, left: object, right: object) -> object:
        return self.values.operate(sign, left, right)

    def truth(self, value: object) -> bool:
        if type(value) is Integer:
            return bool(self.operate("!=", value, 0))
        if type(value) is Subset:
            return self.known.decide(value.size - 1)
        return self.known.choose((True, False)) if isinstance(value, Abstract) else super().truth(value)

    def same(self, left: object, right: object) -> bool:
        return self.truth(UNKNOWN) if left is UNKNOWN or right is UNKNOWN else super().same(left, right)

    def items(self, whole: object) -> Iterator[object]:
        if type(whole) is Subset:  # a pair or a triple may be unpacked
            for size in range(1, 5):
                if self.known.follows(whole.size - size) and self.known.follows(size - whole.size):
                    return (self.values.draw(whole) for _ in range(size))
        return super().items(whole)

    def item(self, whole: object, index: object) -> object:
        if whole is NEIGHBOURS:
            return self._complement([index])
        if type(whole) is Subset or type(whole) is Many:
            return self.values.item(whole, index)
        return super().item(whole, index) if is_plain(index) and whole is not UNKNOWN else UNKNOWN

    def attribute(self, value: object, name: str) -> object:
        if value is MODEL:
            offered: dict[str, object] = {"n": Integer(N), "nodes": NODES, "complement": Method(self._complement)}
            offered |= {"size": Method(lambda nodes: self.call(len, [nodes]))}
            offered |= dict(zip(self.setting.parts, self.parts))
            offered |= dict(zip(self.setting.sizes, map(Integer, self.sizes)))
            if self.setting.is_complete:
                offered |= {"is_complete": True, "neighbours": NEIGHBOURS}
                offered |= {"edges": self._subsets(NODES, 2, 2), "cliques": Method(self._cliques)}
            if name in offered:
                return offered[name]
        elif type(value) in (Subset, Many, set, frozenset) and name in SET_METHODS:
            return Method(lambda other: self.binary(SET_METHODS[name], value, self.call(set, [other])))
        elif type(value) in (Subset, Many, set, frozenset) and name == "isdisjoint":
            return Method(lambda other: not self.truth(self.binary("&", value, self.call(set, [other]))))
        return super().attribute(value, name)

    def _complement(self, *sets: object) -> Subset:
        pieces = [self.values.pieces(nodes) for nodes in sets]
        known = [piece for some in pieces for piece in some or ()]
        return self.known.subset(NODES, known) if None in pieces else self.known.complement(known)

    def _cliques(self, least: object = 1, most: object = None) -> Many:
        return self._subsets(NODES, self.call(max, [least, 1]), most)

    def _subsets(self, items: object, least: object = 0, most: object = None) -> Many:
        count = integer_of(items)
        pool = self.values.as_subset(items) if count is None else self.known.interval(ONE, count + 1)

        def draw() -> object:
            if pool is None:
                return UNKNOWN
            part = self.known.subset(pool)
            if (low := integer_of(least)) is not None:
                self.known.assume(part.size - low)
            if (high := integer_of(most)) is not None:
                self.known.assume(high - part.size)
            return part

        return Many(draw)

    def _range(self, *bounds: object) -> Subset | Many:
        known = self.known
        numbers = [known.integer() if (p := integer_of(bound)) is None else p for bound in bounds]
        start, stop, step = (ZERO, *numbers, ONE) if len(numbers) == 1 else (*numbers, ONE)[:3]
        if step.terms == ONE.terms:
            return known.interval(start, stop)
        part = known.subset(known.interval(*((start, stop) if known.decide(step) else (stop + 1, start + 1))))
        return part if step.degree else replace(part, stride=(start, int(step.constant)))

    def builtin(self, function: Callable[..., object], arguments: list[object], named: dict[str, object]) -> object:
        values, first = self.values, arguments[0] if arguments else UNKNOWN
        if is_plain([arguments, named]):
            result = super().builtin(function, arguments, named)
            if isinstance(result, Iterator):
                listed = list(result)
                return Many(lambda: values.draw(listed), is_lazy=True)
            return result
        if function is subsets:
            return self._subsets(*arguments, **named)
        if function is sorted and named:
            if "key" in named:
                self._applied(map, named["key"], first)
            return values.collected(set, first)  # in no known order
        if named:
            raise NotSymbolic(f"it gives {function.__name__} a keyword")
        if function in (map, filter):
            return self._applied(function, *arguments)
        if function is itertools.chain:
            return Many(lambda: values.draw(self.known.choose(arguments)), is_lazy=True)
        if function is range:
            return self._range(*arguments)
        if function in (itertools.combinations, itertools.permutations) and len(arguments) == 2:
            return replace(self._subsets(first, arguments[1], arguments[1]), is_lazy=True)
        if function in (min, max) and len(arguments) > 1:
            sign = "<" if function is min else ">"
            return reduce(lambda best, other: other if self.truth(self.binary(sign, other, best)) else best, arguments)
        if len(arguments) != 1:
            return Integer(self.known.integer()) if function in WHOLE and function is not round else UNKNOWN
        if function in (min, max):
            return Integer(self.known.extreme(first, function is min)) if type(first) is Subset else values.draw(first)
        if function in (all, any):
            return self._throughout(first, function is all) == (function is all)
        if function in (list, tuple, sorted, set, frozenset):
            return values.collected(function, first)
        if function is reversed:
            return Many(lambda: values.draw(first), is_lazy=True)
        if function is len and type(first) is Subset:
            return Integer(first.size)
        if function is len and is_sequence(first):
            return len(first)
        if function in (int, abs) and type(first) is Integer:
            return first if function is int or self.known.decide(first.polynomial) else Integer(-first.polynomial)
        if function is len or function in WHOLE:
            return Integer(self.known.integer(ZERO if function is len else None))
        return self.truth(first) if function is bool else UNKNOWN
