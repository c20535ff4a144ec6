"""What Python's operations mean while a function is read.

A value is plain (a constant, the same in every real call), a list, tuple or dict of values, a function, or
`Abstract`. Python itself only ever computes with plain values. Every other operation is one that a subclass
defines, or else it ends the reading; so does every object from outside that could hold a state.
"""

from __future__ import annotations

import itertools
import math
import operator
from collections import ChainMap
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from inspect import CO_GENERATOR
from types import FunctionType, ModuleType
from typing import Any, TypeGuard, TypeVar

from polyrlt.base.errors import LimitError
from polyrlt.base.progress import pulse
from polyrlt.conjectures.by_items import ByItems
from polyrlt.conjectures.families import InequalityFamily, subsets
from polyrlt.conjectures.reading.bytecode import NULL, Closure, Frame, NotSymbolic

T = TypeVar("T")
MOST_STEPS = 500_000
OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": operator.pow,
    "//": operator.floordiv,
    "%": operator.mod,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "<=": operator.le,
    ">=": operator.ge,
    "<": operator.lt,
    ">": operator.gt,
    "==": operator.eq,
    "!=": operator.ne,
    "<<": operator.lshift,
    ">>": operator.rshift,
    "in": lambda item, whole: item in whole,
}
# These only rearrange items, and never look at one.
ITERTOOLS = (itertools.chain, itertools.combinations, itertools.permutations, itertools.product)
REARRANGING: tuple[Callable[..., object], ...] = (list, tuple, zip, enumerate, reversed, *ITERTOOLS)
WHOLE = (int, round, math.floor, math.ceil, math.comb, math.factorial, math.gcd, math.isqrt)
PURE = (*REARRANGING, *WHOLE, len, sum, min, max, abs, all, any, bool, float, range, set, frozenset, sorted)
KNOWN = (*PURE, map, filter, Fraction, math.sqrt, subsets)


class Abstract:
    """Stands for all the values of some kind."""


@dataclass(frozen=True, eq=False)
class Method:
    """An operation that a reader offers."""

    apply: Callable[..., object]


class Shared(list[object]):
    """A list from outside, which outlives the call and so must not change."""


def is_exactly(value: object, kinds: tuple[type[T], ...]) -> TypeGuard[T]:
    """Unlike `isinstance`, this refuses a subclass, whose operations could do anything."""
    return type(value) in kinds


def is_sequence(value: object) -> TypeGuard[Sequence[object]]:
    return type(value) in (list, tuple, Shared)


def is_plain(value: object) -> bool:
    if is_sequence(value) or is_exactly(value, (set, frozenset)):
        return all(map(is_plain, value))
    if type(value) is dict:
        return is_plain(list(value.items()))
    if type(value) is slice:
        return is_plain([value.start, value.stop, value.step])
    return value is None or type(value) in (bool, int, float, Fraction, str, range)


class Reader:
    """Follows a function on values that are plain; subclasses add the abstract ones."""

    def __init__(self) -> None:
        self.steps = 0

    def tick(self) -> None:
        pulse()
        self.steps += 1
        if self.steps > MOST_STEPS:
            raise NotSymbolic("it takes too many steps")

    @contextmanager
    def following(self) -> Iterator[None]:
        try:
            yield
        except (TypeError, ValueError, ArithmeticError, LookupError, RecursionError, LimitError) as error:
            raise NotSymbolic(f"it cannot run on symbols ({error})") from None

    def admit(self, value: object, name: str) -> object:
        """A value from outside: a global, a default, or a variable of an enclosing function."""
        if is_exactly(value, (list, tuple)):
            return (Shared if type(value) is list else tuple)(self.admit(item, name) for item in value)
        if type(value) is dict:
            return self.table(list(value), [self.admit(item, name) for item in value.values()])
        if is_plain(value) or type(value) is ModuleType or any(value is known for known in KNOWN):
            return value
        if value is ByItems:  # on the problems that can be proved, its sums are the model's own
            return Method(lambda model: model)
        if type(value) is InequalityFamily:
            return self.admit(value.function, name)
        if type(value) is partial:
            function, first = self.admit(value.func, name), [self.admit(item, name) for item in value.args]
            named = self._admit_named(value.keywords, name)
            return Method(lambda *more, **others: self.call(function, [*first, *more], named | others))
        if type(value) is FunctionType:
            origin = f"a default of {name}"
            defaults = tuple(self.admit(item, origin) for item in value.__defaults__ or ())
            named_defaults = self._admit_named(value.__kwdefaults__ or {}, origin)
            scope = ChainMap(value.__globals__, value.__builtins__)  # type: ignore[attr-defined]
            return Closure(value.__code__, scope, value.__closure__ or (), defaults, named_defaults)
        raise NotSymbolic(f"it uses {name}, which symbols cannot follow")

    def _admit_named(self, named: dict[str, object], name: str) -> dict[str, object]:
        return self.table(list(named), [self.admit(item, name) for item in named.values()])

    def table(self, keys: Sequence[T], values: Sequence[object]) -> dict[T, object]:
        if not is_plain(keys):
            raise NotSymbolic("it uses a parameter as a key")
        return dict(zip(keys, values))

    def call(self, function: object, arguments: list[object], named: dict[str, object] | None = None) -> object:
        named = named or {}
        if type(function) is Method:
            return function.apply(*arguments, **named)
        if type(function) is Closure:
            frame = Frame(self, function, function.slots(arguments, named))
            if function.code.co_flags & CO_GENERATOR:
                return self.generator(frame)
            try:
                next(frame.run())
            except StopIteration as end:
                return end.value
        if not (callable(function) and any(function is known for known in KNOWN)):
            raise NotSymbolic("it calls something that symbols cannot follow")
        return self.builtin(function, arguments, named)

    def builtin(self, function: Callable[..., object], arguments: list[object], named: dict[str, object]) -> object:
        if not is_plain([arguments, named]):
            raise NotSymbolic(f"it applies {function.__name__} to a parameter")
        return function(*arguments, **named)

    def generator(self, frame: Frame) -> object:
        return frame.run()

    def attribute(self, value: object, name: str) -> object:
        if type(value) is ModuleType and name in vars(value):
            return self.admit(vars(value)[name], f"{value.__name__}.{name}")
        if type(value) in (int, Fraction) and name in ("numerator", "denominator"):
            return getattr(value, name)
        raise NotSymbolic(f"it uses .{name}, which symbols cannot follow")

    def binary(self, sign: str, left: object, right: object) -> object:
        joins = sign == "+" and is_sequence(left) and is_sequence(right)
        merges = sign == "|" and type(left) is type(right) is dict
        if sign in OPERATORS and (joins or merges or is_plain([left, right])):
            return OPERATORS[sign](left, right)
        return self.operate(sign, left, right)

    def operate(self, sign: str, left: object, right: object) -> object:
        """`binary` where an operand is not plain."""
        raise NotSymbolic(f"it applies {sign} to a parameter")

    def update(self, sign: str, left: object, right: object) -> object:
        """`left += right` and the like, which are `binary` only where `left` cannot change."""
        if type(left) not in (bool, int, float, Fraction, str, tuple):
            raise NotSymbolic(f"it changes a collection with {sign}=")
        return self.binary(sign, left, right)

    def reassign(self, frame: Frame, shared: bool) -> None:
        """Called before a variable gets another value; `shared` if an inner function sees it."""

    def truth(self, value: object) -> bool:
        if is_plain(value) or is_sequence(value):
            return bool(value)
        raise NotSymbolic("it branches on a parameter")

    def same(self, left: object, right: object) -> bool:
        if left is None or right is None or (is_plain([left, right]) and bool in (type(left), type(right))):
            return left is right
        raise NotSymbolic("it compares with `is`")

    def item(self, whole: Any, index: object) -> object:
        if is_plain(index) and (is_sequence(whole) or type(whole) in (dict, str, range)):
            return whole[index]
        raise NotSymbolic("it looks inside a set, or uses a parameter as an index")

    def items(self, whole: Any) -> Iterator[object]:
        if is_plain(whole) or is_sequence(whole) or isinstance(whole, dict | Iterator):
            return iter(whole)
        raise NotSymbolic("it looks inside a set")

    def iterator(self, whole: object) -> object:
        return self.items(whole)

    def advance(self, frame: Frame) -> object:
        """The next item of the loop whose iterator is on top of the stack, or NULL."""
        return next(frame.stack[-1], NULL)
