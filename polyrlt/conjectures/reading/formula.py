"""Reading a family's formula: its inequalities as polynomials in the parameters and in sums over blocks of nodes.

The blocks are the sets among the parameters, the single nodes among them, and the rest. The symbol x(S) is
`m.total(S)`, w(S) is `m.within(S)`, w(S,T) is `m.between(S, T)` and |S| is the size. No parameter can have
such a name.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, product

from polyrlt.algebra.polynomial import Constraint, Polynomial, Variable
from polyrlt.conjectures.reading.bytecode import NotSymbolic
from polyrlt.conjectures.reading.operations import (
    OPERATORS,
    REARRANGING,
    Abstract,
    Method,
    Reader,
    is_plain,
    is_sequence,
)

ADVICE = "write it with m.total, m.within, m.between and m.size"
FLOAT_SCALE = 1024  # a float is followed while its coefficients are at most this, and its values multiples of 1/this


def total_of(block: str) -> Variable:
    return Variable(f"x({block})")


def edges_of(*blocks: str) -> Variable:
    return Variable(f"w({','.join(blocks)})")


def size_of(block: str) -> Variable:
    return Variable(f"|{block}|")


def is_sum(name: str) -> bool:
    """Whether a symbol is a sum of the model's variables, and not a number."""
    return name.endswith(")")


def _is_whole(polynomial: Polynomial) -> bool:
    """A polynomial that is whole on a grid as wide as its degree is whole at all integers."""
    grid = product(range(polynomial.degree + 1), repeat=len(polynomial.variables))
    return all(polynomial.at(dict(zip(polynomial.variables, point))).denominator == 1 for point in grid)


@dataclass(frozen=True, eq=False)
class Symbol(Abstract):
    """A number or an expression. Python may hold it as a float if it is `floating`."""

    polynomial: Polynomial
    floating: bool = False

    @property
    def is_number(self) -> bool:
        return not any(map(is_sum, self.polynomial.variables))


@dataclass(frozen=True, eq=False)
class Claim(Abstract):
    inequality: Constraint


@dataclass(frozen=True, eq=False)
class Block(Abstract):
    """A set of nodes of unknown size, as a union of the disjoint blocks `parts`."""

    parts: tuple[str, ...]


MODEL = Abstract()


def _symbol(value: object) -> Symbol:
    if type(value) is Symbol:
        return value
    if type(value) in (bool, int, Fraction, float):
        return Symbol(Polynomial.of(value), type(value) is float)
    raise NotSymbolic("it compares or computes with a set, or with something else that is no number")


class FormulaReader(Reader):
    """Reads functions of a model on a complete graph and of parameters, which cannot branch on those."""

    def __init__(self, sets: list[str], numbers: list[str], constants: Mapping[str, object]) -> None:
        super().__init__()
        self.sets, self.numbers = sets, numbers
        self.singles: list[str] = []  # the numbers that have been used as nodes
        self.arguments = {**constants, **{s: Block((s,)) for s in sets}, **{k: Symbol(Variable(k)) for k in numbers}}
        self.n, self.rest = (name + "'" * (name in self.arguments) for name in ("n", "rest"))
        self.uses_floats = False

    def read(self, function: Callable[..., object]) -> list[Constraint]:
        """Its inequalities. Complements are right only once every single node has been met, by an earlier reading."""
        with self.following():
            known = self.admit(function, "a callable that is no plain function")
            return list(self._inequalities(self.call(known, [MODEL], self.arguments)))

    def _inequalities(self, result: object) -> Iterator[Constraint]:
        if type(result) is Claim:
            yield result.inequality
        elif type(result) is bool:
            yield Constraint(Polynomial.of(0 if result else -1), ">=")
        elif is_sequence(result) or isinstance(result, Iterator):
            for item in result:
                yield from self._inequalities(item)
        elif result is not None:
            raise NotSymbolic(f"it does not return inequalities in symbols; {ADVICE}")

    def operate(self, sign: str, left: object, right: object) -> Symbol | Claim:
        a, b = _symbol(left), _symbol(right)
        if sign in ("<=", ">="):
            if a.is_number and b.is_number:
                self._check_floats(a, b)
            return Claim(Constraint(a.polynomial - b.polynomial, "<=" if sign == "<=" else ">="))
        if sign in ("+", "-", "*", "/") or (sign == "**" and type(right) is int):
            result = OPERATORS[sign](a.polynomial, right if sign == "**" else b.polynomial)
        elif sign == "//" and a.is_number:
            if not _is_whole(result := a.polynomial / b.polynomial):
                raise NotSymbolic("it rounds a quotient")
        else:
            raise NotSymbolic(f"it applies {sign} to a parameter or a variable")
        if not (a.is_number and b.is_number):
            return Symbol(result)
        symbol = Symbol(result, a.floating or b.floating or (sign == "/" and type(right) is not Fraction))
        self._check_floats(a, b, symbol)
        return symbol

    def _check_floats(self, *symbols: Symbol) -> None:
        """Small multiples of 1/2, 1/4, ... are exact as floats; 1/3 is not."""
        if any(symbol.floating for symbol in symbols):
            self.uses_floats = True
            for p in (symbol.polynomial for symbol in symbols):
                is_small = p.degree <= 3 and all(-FLOAT_SCALE <= c <= FLOAT_SCALE for c in p.terms.values())
                if not (is_small and _is_whole(FLOAT_SCALE * p)):
                    raise NotSymbolic("it computes with floats, which round; use // or Fraction")

    def update(self, sign: str, left: object, right: object) -> object:
        if type(left) is list and sign == "+":
            left += list(self.items(right))
            return left
        return self.binary(sign, left, right) if type(left) is Symbol else super().update(sign, left, right)

    def builtin(self, function: Callable[..., object], arguments: list[object], named: dict[str, object]) -> object:
        if is_plain([arguments, named]):
            return super().builtin(function, arguments, named)
        if function in (list, tuple) and type(arguments[0]) is Block:
            return arguments[0]
        if function in REARRANGING and is_plain(named) and not any(isinstance(a, Abstract) for a in arguments):
            return function(*arguments, **named)
        if function is map and not named:
            return map(lambda *items: self.call(arguments[0], list(items)), *map(self.items, arguments[1:]))
        if function is len:
            (whole,) = arguments
            return len(whole) if is_sequence(whole) else self._size(whole)
        if function is sum:
            return self._sum(*arguments, **named)
        if function is Fraction and len(arguments) == 2 and type(arguments[1]) is int:
            return self.operate("/", arguments[0], Fraction(arguments[1]))
        return super().builtin(function, arguments, named)

    def _sum(self, items: object, start: object = 0) -> object:
        for item in self.items(items):
            if type(start) is type(item) is float:  # sum rounds differently from +
                self._check_floats(_symbol(start), _symbol(item))
            start = self.binary("+", start, item)
        return start

    def attribute(self, value: object, name: str) -> object:
        if type(value) is list and name == "append":
            return Method(value.append)
        if type(value) is list and name == "extend":
            return Method(lambda more: value.extend(self.items(more)))
        if value is not MODEL:
            return super().attribute(value, name)
        if name in ("total", "within", "between", "size", "complement"):
            return Method(getattr(self, f"_{name}"))
        if name in ("n", "nodes"):
            return Symbol(Variable(self.n)) if name == "n" else self._complement()
        raise NotSymbolic(f"it uses m.{name}; {ADVICE}")

    def _parts(self, nodes: object) -> list[str]:
        """The blocks of a set. A list may hold parameters, each a block of one node."""
        if type(nodes) is Block:
            return list(nodes.parts)
        names = [str(_symbol(node).polynomial) for node in self.items(nodes)]
        if not set(names) <= set(self.numbers):
            raise NotSymbolic("it names a node that is not a parameter")
        if len(set(names)) < len(names):
            raise NotSymbolic("it names a node twice in one set")
        self.singles += [name for name in names if name not in self.singles]
        return names

    @property
    def blocks(self) -> list[str]:
        return [*self.sets, *self.singles, self.rest]

    def _complement(self, *sets: object) -> Block:
        taken = [part for nodes in sets for part in self._parts(nodes)]
        return Block(tuple(part for part in self.blocks if part not in taken))

    def _size(self, nodes: object) -> Symbol:
        return Symbol(Polynomial.sum(1 if part in self.singles else size_of(part) for part in self._parts(nodes)))

    def _total(self, nodes: object) -> Symbol:
        return Symbol(Polynomial.sum(map(total_of, self._parts(nodes))))

    def _edges(self, pair: tuple[str, str]) -> Variable:
        return edges_of(*sorted(pair, key=self.blocks.index))

    def _within(self, nodes: object) -> Symbol:
        parts = self._parts(nodes)
        inner = [edges_of(part) for part in parts if part not in self.singles]
        return Symbol(Polynomial.sum([*inner, *map(self._edges, combinations(parts, 2))]))

    def _between(self, first: object, second: object) -> Symbol:
        left, right = self._parts(first), self._parts(second)
        if set(left) & set(right):
            raise NotSymbolic("it takes the edges between sets that overlap")
        return Symbol(Polynomial.sum(map(self._edges, product(left, right))))
