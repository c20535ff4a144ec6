"""What is known about integers and sets of integers on one way through a family's ranges."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from itertools import combinations, combinations_with_replacement, count
from typing import TypeVar

from polyrlt.algebra.numbers import coprime
from polyrlt.algebra.polynomial import Polynomial, Variable
from polyrlt.conjectures.reading.bytecode import NotSymbolic
from polyrlt.conjectures.reading.operations import Abstract
from polyrlt.polyhedra.combination import Part, combination

T = TypeVar("T")
MOST_WAYS = 1000
N, ZERO, ONE = Variable("n"), Polynomial.of(0), Polynomial.of(1)


class DeadEnd(Exception):
    """This way gives no value."""


@dataclass(frozen=True, eq=False)
class Subset(Abstract):
    """`size` different integers from `low` to `high`: all of those and in order, if it `is_interval`.

    Equal names mean equal sets. It is the union of its `pieces`, if it has any. With a `stride`, a start and a
    step, each of them is so many steps from the start.
    """

    name: str
    size: Polynomial
    low: Polynomial
    high: Polynomial
    is_interval: bool = False
    pieces: tuple[Subset, ...] = ()
    stride: tuple[Polynomial, int] | None = None


NODES = Subset("nodes", N, ONE, N, True)


def single(number: Polynomial) -> Subset:
    return Subset(f"{{{number}}}", ONE, number, number, True)


@lru_cache(maxsize=4096)
def follows(claim: Polynomial, facts: tuple[Polynomial, ...]) -> bool:
    """Whether claim >= 0 at all integers where the facts are >= 0. It may miss that, but never errs the other way."""
    if not claim.degree:
        return claim.constant >= 0
    parts = [ONE, *facts]
    if claim.degree > 1:
        parts += [a * b for a, b in combinations_with_replacement(facts, 2)]
        parts += [x * (x + step) for x in map(Variable, claim.variables) for step in (-1, 0, 1)]
    above = Polynomial(dict(zip(claim.terms, coprime(claim.terms.values())))) + Fraction(63, 64)  # an integer > -1
    return combination([Part(part.terms, 1) for part in parts if part.terms], above.terms) is not None


class Knowledge:
    """Where the outcome of a step is not known, `choose` picks one, and `explore` comes back for the others."""

    def __init__(self) -> None:
        self.facts: tuple[Polynomial, ...] = (N - 1,)  # each is nonnegative
        self.inside: tuple[tuple[str, str], ...] = ()  # the first set lies in the second
        self.apart: tuple[tuple[str, str], ...] = ()
        self.meets: tuple[tuple[Subset, Subset, Subset], ...] = ()  # two sets and their intersection
        self.least: tuple[tuple[str, Polynomial], ...] = ()  # a set and its minimum
        self.most: tuple[tuple[str, Polynomial], ...] = ()
        self._serial = 0
        self._script: tuple[int, ...] = ()
        self._made: tuple[int, ...] = ()
        self._pending: list[tuple[int, ...]] = []

    def explore(self, action: Callable[[], T]) -> list[T]:
        """The action's results on all ways, each from what is known here. That stays as it is."""
        before, results = dict(vars(self)), []
        pending: list[tuple[int, ...]] = [()]
        try:
            for ways in count():
                if not pending:
                    break
                if ways == MOST_WAYS:
                    raise NotSymbolic("its ranges branch in too many ways")
                vars(self).update(before, _script=pending.pop(), _made=(), _pending=pending)
                try:
                    results.append(action())
                except DeadEnd:
                    continue
        finally:
            vars(self).update(before)
        return results

    def choose(self, options: Sequence[T]) -> T:
        if not options:
            raise DeadEnd
        if len(self._made) < len(self._script):
            choice = self._script[len(self._made)]
        else:
            choice = 0
            self._pending += [(*self._made, other) for other in range(len(options) - 1, 0, -1)]
        self._made += (choice,)
        return options[choice]

    def integer(self, low: Polynomial | None = None, high: Polynomial | None = None) -> Variable:
        """Any integer within these bounds."""
        self._serial += 1
        number = Variable(f"t{self._serial}")
        self.assume(*([] if low is None else [number - low]), *([] if high is None else [high - number]))
        return number

    def assume(self, *facts: Polynomial) -> None:
        if any(not fact.degree and fact.constant < 0 for fact in facts):
            raise DeadEnd
        self.facts += tuple(fact for fact in facts if fact.degree)

    def assume_multiple(self, number: Polynomial, step: int) -> None:
        if abs(step) > 1:
            gap = number - step * self.integer()
            self.assume(gap, -gap)

    def follows(self, claim: Polynomial) -> bool:
        return follows(claim, self.facts)

    def decide(self, claim: Polynomial) -> bool:
        """Whether claim >= 0 on this way."""
        if (holds := self.follows(claim)) or self.follows(-1 - claim):
            return holds
        holds = self.choose((True, False))
        self.assume(claim if holds else -1 - claim)
        return holds

    def interval(self, start: Polynomial, stop: Polynomial) -> Subset:
        size = stop - start if self.decide(stop - start) else ZERO
        return Subset(f"{start}..{stop}", size, start, stop - 1, True)

    def subset(self, whole: Subset, outside: Sequence[Subset] = ()) -> Subset:
        """Any subset that avoids some other sets."""
        size = self.integer(ZERO, whole.size)
        part = Subset(size.name, size, whole.low, whole.high)
        self.inside += ((part.name, whole.name),)
        self.apart += tuple((part.name, other.name) for other in outside)
        return part

    def element(self, whole: Subset) -> Variable:
        number = self.integer(whole.low, whole.high)
        self.assume(whole.size - 1)
        if whole.stride:
            self.assume_multiple(number - whole.stride[0], whole.stride[1])
        self.inside += ((single(number).name, whole.name),)
        return number

    def extreme(self, whole: Subset, is_least: bool) -> Variable:
        number = self.element(whole)
        if is_least:
            self.least += ((whole.name, number),)
        else:
            self.most += ((whole.name, number),)
        return number

    def _is_below(self, first: Subset, second: Subset) -> bool:
        highs = [first.high, *(high for name, high in self.most if name in self._around(first))]
        lows = [second.low, *(low for name, low in self.least if name in self._around(second))]
        return any(self.follows(low - high - 1) for low in lows for high in highs)

    def complement(self, sets: Sequence[Subset]) -> Subset:
        rest = self.subset(NODES, sets)
        if all(map(self.holds_nodes, sets)) and all(self.disjoint(a, b) for a, b in combinations(sets, 2)):
            gap = N - rest.size - Polynomial.sum(other.size for other in sets)
            self.assume(gap, -gap)
        return rest

    def intersection(self, first: Subset, second: Subset) -> Subset:
        common = self.subset(first)
        self.inside += ((common.name, second.name),)
        self.meets += ((first, second, common),)
        return common

    def union(self, pieces: Sequence[Subset], repeats_merge: bool) -> Subset | None:
        """None unless the result is known to be nodes without repeats."""
        disjoint = all(self.disjoint(a, b) for a, b in combinations(pieces, 2))
        if not all(map(self.holds_nodes, pieces)) or not (disjoint or repeats_merge):
            return None
        whole = replace(self.subset(NODES), pieces=tuple(pieces))
        self.inside += tuple((piece.name, whole.name) for piece in pieces)
        return replace(whole, size=Polynomial.sum(piece.size for piece in pieces)) if disjoint else whole

    def holds_nodes(self, part: Subset) -> bool:
        return (self.follows(part.low - 1) and self.follows(N - part.high)) or self.follows(-part.size)

    def _around(self, part: Subset) -> list[str]:
        names = [part.name]
        for name in names:
            names += [outer for inner, outer in self.inside if inner == name and outer not in names]
        return names

    def disjoint(self, first: Subset, second: Subset) -> bool:
        apart = [*self.apart, *((a.name, b.name) for a, b, common in self.meets if self.follows(-common.size))]
        return any(
            any(p in self._around(a) and q in self._around(b) for p, q in apart)
            or self._is_below(a, b)
            or self.follows(-a.size)
            or (bool(a.pieces) and all(self.disjoint(piece, b) for piece in a.pieces))
            for a, b in ((first, second), (second, first))
        )
