"""A guessed family as data: blocks of items, a coefficient for each sum over blocks, and a range."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import combinations, product
from math import factorial, gcd, prod
from typing import Literal, NamedTuple

from polyrlt.algebra.indices import Kind
from polyrlt.polyhedra.blocks import Cell

PARAMETER = "k"
Form = tuple[tuple[str, int], ...]  # a linear form in the features: the sizes of sets and of the model, and k
Features = Mapping[str, int]  # a set's size goes by the set's name


class Slot(NamedTuple):
    """A block of a family: one item, a set, or the rest of an index set."""

    name: str
    axis: int
    role: Literal["item", "set", "rest"]


class Entry(NamedTuple):
    """(constant + linear L + square L^2) / denominator for the linear form L."""

    constant: int
    form: Form = ()
    linear: int = 0
    square: int = 0
    denominator: int = 1

    def at(self, features: Features) -> int | Fraction:
        x = value_of(self.form, features)
        top = self.constant + x * (self.linear + x * self.square)
        return Fraction(top, self.denominator) if top % self.denominator else top // self.denominator

    def __neg__(self) -> Entry:
        return self._replace(constant=-self.constant, linear=-self.linear, square=-self.square)

    @property
    def length(self) -> int:
        """How much there is to read."""
        numbers = (self.constant, self.linear, self.square, self.denominator - 1) if self.form else ()
        return length_of(self.form) + 3 * bool(self.square) + sum(min(abs(c), 3) for c in numbers)


class Condition(NamedTuple):
    """The form is at least `value`; or with a `modulus`, it leaves that remainder."""

    form: Form
    value: int
    modulus: int = 0

    def holds(self, features: Features) -> bool:
        x = value_of(self.form, features)
        return x % self.modulus == self.value if self.modulus else x >= self.value

    @property
    def length(self) -> int:
        return 1 + length_of(self.form) + max(self.modulus - 2, 0)


class Pattern(NamedTuple):
    """The sum of the `terms` is at most `right`, wherever the `conditions` hold. Cells count the `slots`."""

    slots: tuple[Slot, ...]
    terms: tuple[tuple[Cell, Entry], ...]
    right: Entry
    conditions: tuple[Condition, ...] = ()

    @property
    def entries(self) -> list[Entry]:
        return [self.right, *(entry for _, entry in self.terms)]

    @property
    def has_parameter(self) -> bool:
        return any(PARAMETER in dict(entry.form) for entry in self.entries)

    @property
    def rests(self) -> list[Slot]:
        """The rests that occur in its terms."""
        used = {b for (_, blocks), _ in self.terms for b in blocks}
        return [slot for b, slot in enumerate(self.slots) if slot.role == "rest" and b in used]

    @property
    def idle(self) -> list[Slot]:
        """The named blocks that occur in no term and no coefficient."""
        used = {self.slots[b].name for (_, blocks), _ in self.terms for b in blocks}
        used |= {name for entry in self.entries for name, _ in entry.form}
        return [slot for slot in self.slots if slot.role != "rest" and slot.name not in used]

    @property
    def is_roundabout(self) -> bool:
        """Whether it names a block for nothing. An item may be named just to take it out of the rest."""
        return any(slot.role == "set" or slot.axis not in {rest.axis for rest in self.rests} for slot in self.idle)

    @property
    def fitting(self) -> int:
        """The length of all that was fitted, as against read off one facet."""
        return sum(entry.length for entry in self.entries) + sum(condition.length for condition in self.conditions)

    @property
    def length(self) -> int:
        named = sum(slot.role != "rest" for slot in self.slots)
        return (
            self.fitting + 3 * len(self.terms) + named + len(self.rests) + 8 * len(self.idle) + 4 * self.has_parameter
        )

    def names(self, role: str, axis: int | None = None) -> list[str]:
        return [slot.name for slot in self.slots if slot.role == role and axis in (None, slot.axis)]

    def limits(self, sign: int) -> list[Entry]:
        """The lower bounds on the parameter, or for the sign -1 its upper bounds."""
        own = (c for c in self.conditions if not c.modulus and (PARAMETER, sign) in c.form)
        return [Entry(sign * c.value, tuple(term for term in c.form if term[0] != PARAMETER), -sign) for c in own]


class Number(NamedTuple):
    """A size that counts no items. It is the right side of a row in the `stem`, or else an attribute of the model."""

    symbol: str
    stem: str | None


class Layout(NamedTuple):
    """What all sizes of a problem share. It is `native` if its models have m.total, m.within and m.between.

    The items of a family are `in_order` if they cannot be permuted.
    """

    kinds: tuple[Kind, ...]
    counts: tuple[str, ...]  # for each index set, the symbol of its size
    numbers: tuple[Number, ...] = ()
    native: bool = False
    in_order: bool = False

    @property
    def is_graph(self) -> bool:
        """Whether the variables belong to the nodes and edges of a graph, with one name for each."""
        shapes = [(len(kind.axes), kind.unordered) for kind in self.kinds]
        return len(self.counts) == 1 and sorted(shapes) in ([(1, False)], [(2, True)], [(1, False), (2, True)])


def value_of(form: Form, features: Features) -> int:
    value = 0
    for name, c in form:
        value += c * features[name]
    return value


def length_of(form: Form) -> int:
    return sum(1 + abs(c) for _, c in form)


def negated(form: Form) -> Form:
    return tuple((name, -c) for name, c in form)


@lru_cache(maxsize=64)
def short_forms(features: tuple[str, ...]) -> list[Form]:
    """The forms that a paper might have, up to sign: three features with signs, or two of which one is doubled."""
    steps = [(1,), (1, 1), (1, -1), (1, 2), (1, -2), (2, 1), (2, -1), *((1, *s) for s in product((1, -1), repeat=2))]
    return [tuple(zip(names, step)) for step in steps for names in combinations(features, len(step))]


def reduced(entry: Entry) -> Entry:
    constant, form, linear, square, denominator = entry
    d = gcd(constant, linear, square, denominator)
    return Entry(constant // d, form, linear // d, square // d, denominator // d)


def cells_of(kinds: Sequence[Kind], axes: Sequence[int]) -> list[Cell]:
    """All cells of blocks from these index sets."""
    return [
        (kind, blocks)
        for kind in kinds
        for blocks in product(*([b for b, axis in enumerate(axes) if axis == wanted] for wanted in kind.axes))
        if kind.normal(blocks) == blocks
    ]


def is_filled(cell: Cell, sizes: Sequence[int]) -> bool:
    """Whether blocks of these sizes leave a variable in the cell."""
    return all(cell[1].count(b) <= sizes[b] for b in cell[1])


def splits(slots: Sequence[Slot], counts: Sequence[int]) -> Iterator[tuple[int, ...]]:
    """The sizes that the blocks can have. The slots end with the rest of each index set."""
    named = slots[: len(slots) - len(counts)]
    for sizes in product(*((1,) if slot.role == "item" else range(counts[slot.axis] + 1) for slot in named)):
        rests = [n - sum(s for s, slot in zip(sizes, named) if slot.axis == axis) for axis, n in enumerate(counts)]
        if min(rests, default=0) >= 0:
            yield (*sizes, *rests)


def choices(sizes: Sequence[int], counts: Sequence[int]) -> int:
    """In how many ways blocks of these sizes can be chosen."""
    return prod(map(factorial, counts)) // prod(map(factorial, sizes))
