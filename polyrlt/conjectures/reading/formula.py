"""Reading a family's formula: its inequalities as polynomials in the parameters and in sums over blocks of nodes.

The blocks are the sets among the parameters, the single nodes among them, and the rest.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations_with_replacement, product

from polyrlt.algebra.polynomial import Constraint, Polynomial, Relation, Variable
from polyrlt.conjectures.reading.blocks import Block, Quotient, Setting, content, is_sum, layout, sum_of, unused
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
RELATIONS: dict[str, Relation] = {"<=": "<=", ">=": ">=", "==": "="}
FLOAT_SCALE = 1024  # a float is followed while its coefficients are at most this, and its values multiples of 1/this


def _is_whole(polynomial: Polynomial) -> bool:
    return content(polynomial).denominator == 1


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
class NodeSet(Abstract):
    """A set of nodes of unknown size, as a union of different `blocks`."""

    blocks: tuple[Block, ...]


MODEL = Abstract()


def symbol_of(value: object) -> Symbol:
    if type(value) is Symbol:
        return value
    if type(value) in (bool, int, Fraction, float):
        return Symbol(Polynomial.of(value), type(value) is float)
    raise NotSymbolic("it compares or computes with a set, or with something else that is no number")


class FormulaReader(Reader):
    """Reads functions of a model and of parameters, which cannot branch on those."""

    def __init__(
        self,
        setting: Setting,
        sets: Sequence[str] = (),
        numbers: Sequence[str] = (),
        constants: Mapping[str, object] | None = None,
        homes: Mapping[str, int] | None = None,
    ) -> None:
        super().__init__()
        self.setting, self.sets, self.numbers = setting, sets, numbers
        self.constants, self.homes = constants or {}, homes or {}
        self.singles: list[str] = []  # the numbers that have been used as nodes
        names = [*sets, *numbers, *self.constants]
        self.n, self.rest, *self.sizes = (unused(name, names) for name in ("n", "rest", *setting.sizes))
        self.quotients: dict[str, Quotient] = {}
        self.uses_floats = False

    @property
    def blocks(self) -> list[Block]:
        return layout(self.sets, self.singles, self.rest, self.setting.parts, self.homes)

    @property
    def arguments(self) -> dict[str, object]:
        sets = {name: NodeSet(tuple(b for b in self.blocks if b.parameter == name)) for name in self.sets}
        return {**self.constants, **sets, **{name: Symbol(Variable(name)) for name in self.numbers}}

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

    def operate(self, sign: str, left: object, right: object) -> Symbol | Claim | NodeSet:
        if sign == "+" and NodeSet in (type(left), type(right)):
            if len(set(blocks := (*self._blocks(left), *self._blocks(right)))) < len(blocks):
                raise NotSymbolic("it joins sets that overlap")
            return NodeSet(blocks)
        a, b = symbol_of(left), symbol_of(right)
        if sign in RELATIONS:
            if a.is_number and b.is_number:
                self._check_floats(a, b)
            return Claim(Constraint(a.polynomial - b.polynomial, RELATIONS[sign]))
        if sign in ("+", "-", "*", "/") or (sign == "**" and type(right) is int):
            result = OPERATORS[sign](a.polynomial, right if sign == "**" else b.polynomial)
        elif sign in ("//", "%") and a.is_number:
            if b.polynomial.degree:
                raise NotSymbolic("it divides by a parameter")
            result = self._floor(a.polynomial / b.polynomial)
            result = result if sign == "//" else a.polynomial - b.polynomial * result
        else:
            raise NotSymbolic(f"it applies {sign} to a parameter or a variable")
        if not (a.is_number and b.is_number):
            return Symbol(result)
        symbol = Symbol(result, a.floating or b.floating or (sign == "/" and type(right) is not Fraction))
        self._check_floats(a, b, symbol)
        return symbol

    def _floor(self, fraction: Polynomial) -> Polynomial:
        if not fraction.degree:
            return Polynomial.of(fraction.constant // 1)
        if _is_whole(fraction):
            return fraction
        quotient = Quotient.of(fraction)
        return self.quotients.setdefault(quotient.symbol.name, quotient).symbol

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
        if function in (list, tuple) and type(arguments[0]) is NodeSet:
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
                self._check_floats(symbol_of(start), symbol_of(item))
            start = self.binary("+", start, item)
        return start

    def attribute(self, value: object, name: str) -> object:
        if type(value) is list and name == "append":
            return Method(value.append)
        if type(value) is list and name == "extend":
            return Method(lambda more: value.extend(self.items(more)))
        if value is not MODEL:
            return super().attribute(value, name)
        if name in ("total", "within", "between", "products", "size", "complement"):
            return Method(getattr(self, f"_{name}"))
        if name in ("n", "nodes"):
            return Symbol(Variable(self.n)) if name == "n" else self._complement()
        if name in self.setting.sizes:
            return Symbol(Variable(self.sizes[self.setting.sizes.index(name)]))
        if name in self.setting.parts:
            return NodeSet(tuple(block for block in self.blocks if self.setting.parts[block.part] == name))
        raise NotSymbolic(f"it uses m.{name}; {ADVICE}")

    def _blocks(self, nodes: object) -> list[Block]:
        """The blocks of a set. A list may hold parameters, each a block of one node."""
        if type(nodes) is NodeSet:
            return list(nodes.blocks)
        names = [str(symbol_of(node).polynomial) for node in self.items(nodes)]
        if not set(names) <= set(self.numbers):
            raise NotSymbolic("it names a node that is not a parameter")
        if len(set(names)) < len(names):
            raise NotSymbolic("it names a node twice in one set")
        self.singles += [name for name in names if name not in self.singles]
        return [block for name in names for block in self.blocks if block.parameter == name]

    def _complement(self, *sets: object) -> NodeSet:
        taken = [block for nodes in sets for block in self._blocks(nodes)]
        return NodeSet(tuple(block for block in self.blocks if block not in taken))

    def _size(self, nodes: object) -> Symbol:
        return Symbol(Polynomial.sum(block.size for block in self._blocks(nodes)))

    def _coordinates(self, degree: int, choices: Iterable[Sequence[Block]]) -> Symbol:
        """The sum of the coordinates whose nodes lie in one of these choices of blocks."""
        if degree not in self.setting.degrees:
            raise NotSymbolic(f"the problem has no variables on {degree} node{'s' * (degree != 1)}")
        place = {block.name: k for k, block in enumerate(self.blocks)}
        sums = (
            sum_of(sorted((block.name for block in chosen), key=lambda name: place.get(name, 0)))
            for chosen in choices
            if self.setting.has([block.part for block in chosen])
            and not any(block.is_single and chosen.count(block) > 1 for block in chosen)
        )
        return Symbol(Polynomial.sum({symbol.name: symbol for symbol in sums}.values()))

    def _total(self, nodes: object) -> Symbol:
        return self._within(nodes, 1)

    def _within(self, nodes: object, degree: object = 2) -> Symbol:
        if type(degree) is not int:
            raise NotSymbolic("the degree of a sum is not a fixed number")
        choices = combinations_with_replacement(self._blocks(nodes), degree)
        return self._coordinates(degree, sorted(choices, key=lambda chosen: len(set(chosen))))

    def _between(self, first: object, second: object) -> Symbol:
        left, right = self._blocks(first), self._blocks(second)
        if set(left) & set(right):
            raise NotSymbolic("it takes the edges between sets that overlap")
        return self._coordinates(2, product(left, right))

    def _products(self, *sets: object) -> Symbol:
        return self._coordinates(len(sets), product(*map(self._blocks, sets)))
