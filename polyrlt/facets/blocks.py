"""Running a family on symbols: its slack as a polynomial in how many variables of each block are 1."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from itertools import product
from typing import Any, NoReturn

from polyrlt.algebra.polynomial import Polynomial, Variable


class NotSymbolic(Exception):
    """The family does something that cannot be followed for every n."""


def _operation(apply: Callable[[Polynomial, Polynomial], Any]) -> Callable[..., Any]:
    return lambda self, other: Symbol(apply(self.polynomial, as_polynomial(other)))


def as_polynomial(value: Any) -> Polynomial:
    return value.polynomial if isinstance(value, Symbol) else Polynomial.of(value)


class Symbol:
    """An integer-valued expression. Arithmetic works; branching on it would follow one case only, and fails."""

    def __init__(self, polynomial: Polynomial) -> None:
        self.polynomial = polynomial

    __add__ = __radd__ = _operation(lambda a, b: a + b)
    __mul__ = __rmul__ = _operation(lambda a, b: a * b)
    __sub__ = _operation(lambda a, b: a - b)
    __rsub__ = _operation(lambda a, b: b - a)
    __truediv__ = _operation(lambda a, b: a / b)

    def __neg__(self) -> Symbol:
        return Symbol(-self.polynomial)

    def __pow__(self, exponent: int) -> Symbol:
        return Symbol(self.polynomial**exponent)

    def __floordiv__(self, divisor: int) -> Symbol:
        # A polynomial that is whole on a grid as wide as its degree is whole at all integers.
        quotient = self.polynomial / divisor
        grid = product(range(quotient.degree + 1), repeat=len(quotient.variables))
        if any(quotient.at(dict(zip(quotient.variables, point))).denominator != 1 for point in grid):
            raise NotSymbolic("it rounds a quotient")
        return Symbol(quotient)

    def __le__(self, other: Any) -> Claim:
        return Claim(as_polynomial(other) - self.polynomial)

    def __ge__(self, other: Any) -> Claim:
        return Claim(self.polynomial - as_polynomial(other))

    def _refuse(self, *others: Any) -> NoReturn:
        raise NotSymbolic("it branches on a parameter, or uses one as an index")

    __bool__ = __eq__ = __ne__ = __lt__ = __gt__ = __index__ = __hash__ = __mod__ = __abs__ = _refuse  # type: ignore[assignment]


class Claim:
    def __init__(self, slack: Polynomial) -> None:
        self.slack = slack

    __bool__ = Symbol._refuse


class Block:
    """A set of indices of unknown size, as a union of the disjoint basic blocks `parts`."""

    def __init__(self, *parts: str) -> None:
        self.parts = parts

    def __iter__(self) -> NoReturn:
        raise NotSymbolic("it looks inside a set; write it with m.total, m.within, m.between and m.size")

    __len__ = __bool__ = __getitem__ = __iter__


class BlockModel:
    """Stands in for a Boolean quadric model. The symbol x(S) counts the ones in S, and |S| its indices."""

    def __init__(self, sets: list[str]) -> None:
        self.sets, self.singles = sets, []  # type: ignore[var-annotated]
        self.n = Symbol(Variable("n"))

    def _parts(self, block: Any) -> list[str]:
        """The basic blocks of a set. A list may hold index parameters, each a block of one."""
        if isinstance(block, Block):
            return list(block.parts)
        names = [index.polynomial for index in block if isinstance(index, Symbol)]
        if len(names) < len(block) or any(p.degree != 1 or list(p.terms.values()) != [1] for p in names):
            raise NotSymbolic("it names an index that is not a parameter")
        self.singles += [p.variables[0] for p in names if p.variables[0] not in self.singles]
        return [p.variables[0] for p in names]

    def complement(self, *blocks: Any) -> Block:
        """All other indices; right only once every single index has been met."""
        taken = [part for block in blocks for part in self._parts(block)]
        return Block(*(part for part in [*self.sets, *self.singles, "rest"] if part not in taken))

    def size(self, block: Any) -> Symbol:
        return Symbol(
            Polynomial.sum(1 if part in self.singles else Variable(f"|{part}|") for part in self._parts(block))
        )

    def total(self, block: Any) -> Symbol:
        return Symbol(Polynomial.sum(Variable(f"x({part})") for part in self._parts(block)))

    def within(self, block: Any) -> Symbol:
        count = self.total(block)
        return count * (count - 1) * Fraction(1, 2)

    def between(self, first: Any, second: Any) -> Symbol:
        if set(self._parts(first)) & set(self._parts(second)):
            raise NotSymbolic("it takes the edges between sets that overlap")
        return self.total(first) * self.total(second)

    def __getattr__(self, name: str) -> NoReturn:
        raise NotSymbolic(f"it uses m.{name}; write it with m.total, m.within, m.between and m.size")

    def __getitem__(self, name: str) -> NoReturn:
        self.__getattr__(name)
