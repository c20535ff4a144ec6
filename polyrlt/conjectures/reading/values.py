"""The values that ranges compute with, and their operations. Where nothing better is known, a result is UNKNOWN."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from math import gcd
from typing import TypeGuard

from polyrlt.algebra.polynomial import Polynomial
from polyrlt.conjectures.reading.knowledge import ZERO, Knowledge, Subset, single
from polyrlt.conjectures.reading.operations import OPERATORS, Abstract, is_exactly, is_sequence

UNKNOWN = Abstract()


@dataclass(frozen=True, eq=False)
class Integer(Abstract):
    polynomial: Polynomial


@dataclass(frozen=True, eq=False)
class Many(Abstract):
    """A collection of which `draw` gives an arbitrary item.

    If it `is_lazy`, reading uses it up. If it `filters` another collection, it has each item of that at most once.
    """

    draw: Callable[[], object]
    is_lazy: bool = False
    filters: object = None


def integer_of(value: object) -> Polynomial | None:
    return value.polynomial if type(value) is Integer else Polynomial.of(value) if type(value) in (int, bool) else None


def is_listed(value: object) -> TypeGuard[Collection[object]]:
    return is_sequence(value) or type(value) in (set, frozenset, range)


class Values:
    def __init__(self) -> None:
        self.known = Knowledge()
        self.landmarks: list[Subset] = []  # the parameters so far, which a filter may avoid

    def draw(self, whole: object) -> object:
        """An arbitrary item."""
        if type(whole) is Many:
            return whole.draw()
        if type(whole) is Subset:
            return Integer(self.known.element(whole))
        if not (is_listed(whole) or is_exactly(whole, (str, dict))):
            return UNKNOWN
        ends = [*whole[:1], *whole[-1:]] if type(whole) is range else list(whole)
        if len(numbers := [item for item in ends if type(item) is int]) == len(ends) > 1:
            number = self.known.integer(Polynomial.of(min(numbers)), Polynomial.of(max(numbers)))
            step = whole.step if type(whole) is range else gcd(*(other - numbers[0] for other in numbers))
            self.known.assume_multiple(number - numbers[0], step)
            return Integer(number)
        return self.known.choose(ends)

    def pieces(self, whole: object) -> list[Subset] | None:
        """Sets whose union is exactly this collection."""
        if type(whole) is Subset:
            return [whole]
        if type(whole) is range and whole.step == 1:
            return [self.known.interval(Polynomial.of(whole.start), Polynomial.of(whole.stop))]
        numbers = [integer_of(item) for item in whole] if is_listed(whole) else [None]
        known = [single(number) for number in numbers if number is not None]
        return known if len(known) == len(numbers) else None

    def as_subset(self, whole: object) -> Subset | None:
        """The collection, if it is known to hold integers without repeats."""
        known = self.known
        if type(whole) is Many:
            if (source := self.as_subset(whole.filters)) is None:
                return None

            def avoided() -> list[Subset]:
                item = integer_of(whole.draw())
                return [other for other in self.landmarks if item is not None and known.disjoint(single(item), other)]

            ways = known.explore(avoided)
            return known.subset(source, [other for other in self.landmarks if all(other in way for way in ways)])
        if (pieces := self.pieces(whole)) is None:
            return None
        return pieces[0] if len(pieces) == 1 else known.union(pieces, repeats_merge=False)

    def collected(self, kind: Callable[..., object], whole: object) -> object:
        """list(whole), set(whole) and the like."""
        if kind in (list, tuple) and type(whole) is Subset:
            return whole
        if kind in (list, tuple) and is_sequence(whole):
            return kind(whole)
        if type(whole) is Many:
            return replace(whole, is_lazy=False)
        if (part := self.as_subset(whole)) is not None:
            return replace(part, is_interval=part.is_interval and kind is sorted)
        return Many(lambda: self.draw(whole))

    def item(self, whole: Subset | Many, index: object) -> object:
        if index is UNKNOWN:
            return UNKNOWN
        if type(index) is not slice:
            if isinstance(whole, Subset) and whole.is_interval and (place := integer_of(index)) is not None:
                place = place if self.known.decide(place) else place + whole.size
                self.known.assume(place, whole.size - 1 - place)
                return Integer(whole.low + place)
            return self.draw(whole)
        if isinstance(whole, Many):
            return whole
        ends = [
            default if end is None else self._clipped(end, whole.size)
            for end, default in ((index.start, ZERO), (index.stop, whole.size))
        ]
        if not whole.is_interval or index.step is not None or ends[0] is None or ends[1] is None:
            return self.known.subset(whole)
        return self.known.interval(whole.low + ends[0], whole.low + ends[1])

    def _clipped(self, end: object, size: Polynomial) -> Polynomial | None:
        """Where the end of a slice falls."""
        if (place := integer_of(end)) is None:
            return None
        if self.known.decide(place):
            return place if self.known.decide(size - place) else size
        return place + size if self.known.decide(place + size) else ZERO

    def operate(self, sign: str, left: object, right: object) -> object:
        a, b = integer_of(left), integer_of(right)
        if a is not None and b is not None:
            return self._arithmetic(sign, a, b)
        if sign == "in" and a is not None:
            return self._contains(a, right)
        if not all(is_listed(side) or type(side) in (Subset, Many) for side in (left, right)):
            return UNKNOWN
        if sign in ("+", "|"):
            some, others = self.pieces(left), self.pieces(right)
            whole = None if some is None or others is None else self.known.union(some + others, sign == "|")
            return whole or Many(lambda: self.draw(self.known.choose((left, right))))
        if sign not in ("-", "&") or (first := self.as_subset(left)) is None:
            return UNKNOWN
        if sign == "-":
            return self.known.subset(first, self.pieces(right) or ())
        # Python may take an item of an intersection from either side, and 1.0 equals 1.
        return UNKNOWN if (second := self.as_subset(right)) is None else self.known.intersection(first, second)

    def _arithmetic(self, sign: str, a: Polynomial, b: Polynomial) -> object:
        decide = self.known.decide
        if sign in ("+", "-", "*"):
            return Integer(OPERATORS[sign](a, b))
        if sign in ("<=", ">=", "<", ">"):
            return decide((b - a if "<" in sign else a - b) - (len(sign) == 1))
        if sign in ("==", "!="):
            return (decide(a - b) and decide(b - a)) == (sign == "==")
        if sign == "**" and not b.degree and b.constant >= 0:
            return Integer(a**b.constant)
        if sign in ("//", "%"):
            quotient = self.known.integer()
            if not b.degree and b.constant > 0:
                self.known.assume(a - b * quotient, b * quotient + b - 1 - a)
            return Integer(quotient if sign == "//" else a - b * quotient)
        return Integer(self.known.integer()) if sign in ("&", "|", "^", "<<", ">>") else UNKNOWN

    def _contains(self, number: Polynomial, whole: object) -> object:
        known = self.known
        if (pieces := self.pieces(whole)) is None:
            return UNKNOWN
        for piece in pieces:
            if piece.is_interval:
                if known.decide(number - piece.low) and known.decide(piece.high - number):
                    return True
            elif known.choose((True, False)):
                known.inside += ((single(number).name, piece.name),)
                return True
            known.apart += ((single(number).name, piece.name),)
        return False
