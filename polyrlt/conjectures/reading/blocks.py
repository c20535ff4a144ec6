"""The symbols of a statement: disjoint blocks of nodes, their sizes, sums over them, and rounded quotients.

x(S) is `m.total(S)`, w(S) is `m.within(S)`, w(S,T) is `m.between(S, T)`, w(S,S,T) is `m.products(S, S, T)` and |S|
is the size. No parameter can have such a name. Every symbol stands for an integer.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations_with_replacement
from math import gcd, lcm
from typing import NamedTuple

from polyrlt.algebra.polynomial import Polynomial, Variable


def total_of(block: str) -> Variable:
    return Variable(f"x({block})")


def size_of(block: str) -> Variable:
    return Variable(f"|{block}|")


def sum_of(blocks: Sequence[str]) -> Variable:
    """The sum of the coordinates that have one node in each of these blocks, which may recur."""
    if len(blocks) == 1:
        return total_of(blocks[0])
    return Variable(f"w({blocks[0] if len(blocks) == 2 and blocks[0] == blocks[1] else ','.join(blocks)})")


def is_sum(name: str) -> bool:
    """Whether a symbol is a sum of the model's variables, and not a number."""
    return name.endswith(")")


def blocks_in(name: str) -> list[str]:
    """The inverse of `sum_of`."""
    blocks = name[2:-1].split(",")
    return blocks * 2 if name[0] == "w" and len(blocks) == 1 else blocks


def unused(name: str, taken: Collection[str]) -> str:
    return unused(name + "'", taken) if name in taken else name


def content(polynomial: Polynomial) -> Fraction:
    """The greatest common divisor of its values at the integers. By Newton's formula, those near 0 decide.

    >>> k = Variable("k")
    >>> content(k * (k + 1)), content(k / 3 + 1)
    (Fraction(2, 1), Fraction(1, 3))
    """
    names = polynomial.variables
    points = combinations_with_replacement((None, *names), polynomial.degree)
    values = [polynomial.at({name: point.count(name) for name in names}) for point in points]
    return Fraction(gcd(*(v.numerator for v in values)), lcm(*(v.denominator for v in values)))


@dataclass(frozen=True)
class Setting:
    """What the models of a problem look like, at every size.

    parts: their names, if the nodes 1..n come in several runs.
    sizes: the names of further whole numbers that a model takes.
    types: for each kind of coordinate, how many nodes of each part index it.
    least: the smallest n.
    """

    parts: tuple[str, ...] = ()
    sizes: tuple[str, ...] = ()
    types: tuple[tuple[int, ...], ...] = ((1,), (2,))
    least: int = 1

    def has(self, parts: Sequence[int]) -> bool:
        """Whether different nodes from these parts index a coordinate."""
        return tuple(map(list(parts).count, range(len(self.parts) or 1))) in self.types

    @property
    def degrees(self) -> set[int]:
        return set(map(sum, self.types))

    @property
    def is_complete(self) -> bool:
        """Whether every pair of nodes has a coordinate."""
        return all(map(self.has, combinations_with_replacement(range(len(self.parts) or 1), 2)))


class Block(NamedTuple):
    """The nodes of one `part`, by its index, that lie in the set `parameter`, or in no set if that is None."""

    name: str
    parameter: str | None
    part: int = 0
    is_single: bool = False

    @property
    def size(self) -> Polynomial:
        return Polynomial.of(1) if self.is_single else size_of(self.name)

    @property
    def ones(self) -> Variable:
        return total_of(self.name)


def layout(
    sets: Sequence[str], singles: Sequence[str], rest: str, parts: Sequence[str], homes: Mapping[str, int]
) -> list[Block]:
    """The blocks, which partition the nodes. A set that has no part as its home is split by the parts."""
    blocks: list[Block] = []

    def add(name: str, parameter: str | None, part: int) -> None:
        blocks.append(Block(unused(name, [*sets, *singles, *(block.name for block in blocks)]), parameter, part))

    for name in (*sets, *singles):
        if name in homes or name in singles or not parts:
            blocks.append(Block(name, name, homes.get(name, 0), name in singles))
        else:
            for index, part in enumerate(parts):
                add(f"{name}_{part}", name, index)
    for index, part in enumerate(parts):
        add(f"rest_{part}" if any(block.part == index for block in blocks) else part, None, index)
    return blocks if parts else [*blocks, Block(rest, None)]


@dataclass(frozen=True)
class Quotient:
    """The `numerator`, whose coefficients are integers, over the positive `divisor`, rounded down."""

    numerator: Polynomial
    divisor: int

    @staticmethod
    def of(fraction: Polynomial) -> Quotient:
        divisor = lcm(*(c.denominator for c in fraction.terms.values()))
        terms = sorted((fraction * divisor).terms.items(), key=lambda term: (-len(term[0]), term[0]))
        return Quotient(Polynomial(dict(terms)), divisor)

    @property
    def symbol(self) -> Variable:
        top = f"({self.numerator})" if len(self.numerator.terms) > 1 else self.numerator
        return Variable(f"floor[{top}/{self.divisor}]")

    @property
    def remainder(self) -> Polynomial:
        return self.numerator - self.divisor * self.symbol

    @property
    def bounds(self) -> tuple[Polynomial, Polynomial]:
        """That both are nonnegative defines the symbol."""
        return self.remainder, self.divisor - 1 - self.remainder


def carried(
    quotients: Iterable[Quotient], images: Mapping[str, Polynomial | int]
) -> tuple[dict[str, Polynomial], list[Quotient]]:
    """The images with those of the quotients, and the quotients that these are written in. Numbers give numbers."""
    extended, made = {name: Polynomial.of(image) for name, image in images.items()}, []
    for old in quotients:
        fraction = old.numerator.substitute(extended) / old.divisor
        if fraction.degree:
            made.append(Quotient.of(fraction))
        extended[old.symbol.name] = made[-1].symbol if fraction.degree else Polynomial.of(fraction.constant // 1)
    return extended, made
