"""Problems at every size at once. Each turns a statement into claims and facts about a few integers."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from math import factorial, prod
from typing import TYPE_CHECKING, Literal, NamedTuple

from polyrlt.algebra.notation import Typeset, latex_lines
from polyrlt.algebra.polynomial import Constraint, Polynomial, Variable
from polyrlt.base.errors import InputError, excerpt, whole_number
from polyrlt.conjectures.families import Families, as_families
from polyrlt.conjectures.reading.blocks import Block, Quotient, Setting, blocks_in, carried, is_sum, layout, size_of
from polyrlt.conjectures.reading.bytecode import NotSymbolic
from polyrlt.conjectures.reading.formula import FormulaReader
from polyrlt.conjectures.statement import Statement, in_words, listed, written

if TYPE_CHECKING:
    from polyrlt.problems.described import ItemModel
    from polyrlt.problems.graphs import GraphModel

FactKind = Literal["bound", "assumption", "quotient", "row", "summed row"]
MOST_DEGREE = 8


@dataclass(frozen=True)
class Fact:
    """A `constraint` on the symbols that holds at every point, provided that the `conditions` are nonnegative.

    `words` say where it comes from, unless that is plain.
    """

    constraint: Constraint
    kind: FactKind
    words: str = ""
    conditions: tuple[Polynomial, ...] = ()

    @staticmethod
    def nonnegative(slack: Polynomial, kind: FactKind, words: str = "") -> Fact:
        return Fact(Constraint.from_slack(slack), kind, words)

    def substitute(self, images: Mapping[str, Polynomial]) -> Fact:
        conditions = tuple(condition.substitute(images) for condition in self.conditions)
        return Fact(self.constraint.substitute(images), self.kind, self.words, conditions)


class Claim(NamedTuple):
    """A `polynomial` that must be nonnegative for one of a statement's `sides`, by index, and what it is `called`."""

    side: int
    polynomial: Polynomial
    called: str = "slack"


def falling(top: Polynomial, count: int) -> Polynomial:
    """top (top - 1) ..., with so many factors."""
    return prod((top - k for k in range(count)), start=Polynomial.of(1))


def in_counts(polynomial: Polynomial) -> Polynomial:
    """At a 0-1 point, a sum of products counts the ways to choose ones from its blocks."""
    images = {
        name: prod(falling(Block(b, None).ones, k := blocks.count(b)) / factorial(k) for b in dict.fromkeys(blocks))
        for name in polynomial.variables
        if is_sum(name) and (blocks := blocks_in(name))
    }
    return polynomial.substitute(images)


def bounds_of(quotients: Iterable[Quotient]) -> list[Fact]:
    return [Fact.nonnegative(bound, "quotient") for quotient in quotients for bound in quotient.bounds]


def checked_names(given: str | Iterable[str], what: str, taken: Sequence[str] = ()) -> tuple[str, ...]:
    """Names that can be attributes of a model."""
    from polyrlt.problems.described import is_free

    if not isinstance(given, Iterable):
        raise InputError(f"the {what}s are a list of names, not {excerpt(given)}")
    names = tuple(given.replace(",", " ").split() if isinstance(given, str) else given)
    for k, name in enumerate(names):
        if not (isinstance(name, str) and name.isidentifier() and is_free(name)) or name in (*taken, *names[:k]):
            raise InputError(f"{excerpt(name)} cannot name a {what}: it must be a word that a model does not use yet")
    return names


@dataclass(frozen=True, repr=False)
class Problem(Setting, Typeset):
    """A model for each size. Unless a subclass says otherwise, x(S) counts some of the nodes of the block S."""

    name: str = ""

    @property
    def polytope(self) -> str:
        """Its name in a sentence."""
        return f"the {self.name} polytope"

    @property
    def arguments(self) -> list[str]:
        """The names of the sizes that a call takes, in order."""
        return [*(self.parts or ["n"]), *self.sizes]

    def __call__(self, *sizes: int, **named: int) -> GraphModel:
        """The model with n nodes, or with so many in each part; the further sizes follow."""
        raise NotImplementedError

    def _numbers(self, given: Sequence[int], named: Mapping[str, int]) -> dict[str, int]:
        names = self.arguments
        if len(given) > len(names) or set(named) != set(names[len(given) :]):
            raise InputError(f"the problem {self.name} takes the size{'s' * (len(names) > 1)} {listed(names)}")
        values = {**dict(zip(names, given)), **named}
        numbers = {name: whole_number(values[name], f"the size {name}") for name in names}
        whole_number(sum(numbers[name] for name in self.parts or ["n"]), "the number of nodes", least=self.least)
        return numbers

    def slacks(self, statement: Statement) -> list[Polynomial]:
        """The statement's `sides` at a point, in the symbols that the facts speak of."""
        return [in_counts(side) for side in statement.sides]

    def claims(self, statement: Statement) -> list[Claim]:
        """If these are nonnegative, the statement holds."""
        return [Claim(side, slack) for side, slack in enumerate(self.slacks(statement))]

    def cases(self, statement: Statement) -> list[dict[str, int]]:
        """Values of some symbols; every point has one of these choices."""
        names = [block.ones.name for block in statement.blocks if block.is_single]
        return [dict(zip(names, values)) for values in product((0, 1), repeat=len(names))]

    def facts(self, statement: Statement) -> list[Fact]:
        """What holds at every point, whatever the statement assumes."""
        blocks = [block for block in statement.blocks if not block.is_single]
        return [Fact.nonnegative(p, "bound") for block in blocks for p in (block.ones, block.size - block.ones)]

    def lines(self, latex: bool = False) -> Iterator[str]:
        """What a reader must know of the problem and its symbols."""
        return iter(())

    def __repr__(self) -> str:
        return "\n".join([f"Problem {self.name} in {listed(self.arguments)}", *self.lines()])

    def latex(self) -> str:
        """The description in LaTeX."""
        return latex_lines([in_words(repr(self).partition("\n")[0], True), *self.lines(True)])


@dataclass(frozen=True, repr=False, init=False)
class ItemProblem(Problem):
    """0-1 items with constraints on their counts. Call it with sizes for a `Model`, or give it to `prove`.

    name: as in "the ... polytope".
    rows: functions of the model that give constraints, written as a family's formula is.
    degree: the coordinates are the products of up to so many items.
    parts: names for several kinds of item; `m.A` holds the items of the part A.
    sizes: names of further whole numbers, such as `m.b`.
    products: instead of a degree, the parts of the factors of each kind of product, as in [("A", "B")]. What
        divides a product is a coordinate too.

    >>> few = ItemProblem("cardinality", lambda m: m.total(m.nodes) <= m.b, degree=2, sizes=["b"])
    >>> len(few(4, b=2).points())
    11
    """

    rows: tuple[Constraint, ...] = ()
    """In sums over the parts, or over the set V of all items."""
    quotients: tuple[Quotient, ...] = ()
    """Those that the rows round."""

    def __init__(
        self,
        name: str,
        rows: Families = (),
        *,
        degree: int | None = None,
        parts: str | Iterable[str] = (),
        sizes: str | Iterable[str] = (),
        products: Iterable[Sequence[str]] | None = None,
    ) -> None:
        if not isinstance(name, str):
            raise InputError(f"a problem's first argument is its name, not {excerpt(name)}")
        parts = checked_names(parts, "part") if parts else ()
        sizes = checked_names(sizes, "size", parts) if sizes else ()
        Problem.__init__(self, parts, sizes, _types(parts, degree, products), 1, name)
        reader, found = FormulaReader(self), []
        reader.rest = "V"
        for row in as_families(rows):
            if row.ranges:
                raise InputError(f"the row {row.name} has parameters, but may speak of whole parts and sizes only")
            try:
                found += reader.read(row.function)
            except NotSymbolic as reason:
                raise InputError(f"a row of {name} cannot be read for every size, because {reason}") from None
        vars(self).update(rows=tuple(found), quotients=tuple(reader.quotients.values()))

    def __call__(self, *sizes: int, **named: int) -> ItemModel:
        """The model with n items, or with so many in each part; the further sizes follow."""
        from polyrlt.problems.described import ItemModel

        return ItemModel(self, self._numbers(sizes, named))

    @property
    def wholes(self) -> list[Block]:
        """The parts as the blocks that the rows speak of."""
        return layout((), (), "V", self.parts, {})

    def feasibility(self, statement: Statement) -> tuple[list[Constraint], list[Quotient]]:
        """The rows in the counts and sizes of a statement's blocks, and the quotients that they round."""
        images: dict[str, Polynomial] = {"n": statement.size, **dict(zip(self.sizes, map(Variable, statement.sizes)))}
        for whole in self.wholes:
            inside = [block for block in statement.blocks if block.part == whole.part]
            images[whole.ones.name] = Polynomial.sum(block.ones for block in inside)
            images[size_of(whole.name).name] = Polynomial.sum(block.size for block in inside)
        images, quotients = carried(self.quotients, images)
        return [Constraint(in_counts(row.body).substitute(images), row.sense) for row in self.rows], quotients

    def facts(self, statement: Statement) -> list[Fact]:
        """The bounds on the counts, and the rows."""
        rows, quotients = self.feasibility(statement)
        stated = [Fact(row, "row", f"the row {written(given, False)}") for row, given in zip(rows, self.rows)]
        return [*super().facts(statement), *stated, *bounds_of(quotients)]

    def lines(self, latex: bool = False) -> Iterator[str]:
        """The coordinates and the rows."""
        if self == BOOLEAN_QUADRIC:
            return
        top = max(self.degrees)
        coordinates = "" if top == 1 else f" and their products of up to {top} factors"
        if self.types != _types(self.parts, top, None):
            kinds = [" ".join(p for p, k in zip(self.parts, kind) for _ in range(k)) for kind in self.types]
            coordinates = f" and their products of the kinds {listed([kind for kind in kinds if ' ' in kind])}"
        where = "" if self.parts or not self.rows else " on the set V of all nodes"
        opening = f"Its coordinates are 0-1 variables{where}{coordinates}{', with' if self.rows else '.'}"
        yield in_words(opening, latex)
        yield from ((r"\quad " if latex else "  ") + written(row, latex) for row in self.rows)


def _types(
    parts: Sequence[str], degree: int | None, products: Iterable[Sequence[str]] | None
) -> tuple[tuple[int, ...], ...]:
    """Closed downward, without the constant."""
    count = len(parts) or 1
    if products is None:
        degree = whole_number(1 if degree is None else degree, "the degree", least=1)
        kinds: list[Sequence[int]] = [range(count)] * degree
        tops = [kinds]
    elif degree is not None:
        raise InputError("give either the degree or the products")
    else:
        tops = [[range(count)]]
        for kind in products:
            if not isinstance(kind, Sequence) or not all(part in parts for part in kind):
                raise InputError(f"a product lists the parts of its factors, unlike {excerpt(kind)}")
            tops.append([[parts.index(part)] for part in kind])
    if max(map(len, tops)) > MOST_DEGREE:
        raise InputError(f"a product may have up to {MOST_DEGREE} factors")
    found = set()
    for factors in tops:
        layer = {(0,) * count}
        for choices in factors:
            layer |= {tuple(k + (j == part) for j, k in enumerate(kind)) for kind in layer for part in choices}
        found |= layer
    return tuple(sorted(found, key=lambda kind: (sum(kind), [-k for k in kind]))[1:])


@dataclass(frozen=True, repr=False)
class CutProblem(Problem):
    """The cuts of the complete graph. x(S) counts the nodes of S on one side."""

    types: tuple[tuple[int, ...], ...] = ((2,),)
    name: str = "cut"

    def __call__(self, *sizes: int, **named: int) -> GraphModel:
        from polyrlt.problems.cut import Cut

        return Cut(self._numbers(sizes, named)["n"])

    def slacks(self, statement: Statement) -> list[Polynomial]:
        sides = {block.name: (block.ones, block.size - block.ones) for block in statement.blocks}
        images = {}
        for name in (name for side in statement.sides for name in side.variables if is_sum(name)):
            S, T = blocks_in(name)
            images[name] = (sides[S][0] * sides[T][1] + sides[S][1] * sides[T][0]) / (2 if S == T else 1)
        return [side.substitute(images) for side in statement.sides]

    def lines(self, latex: bool = False) -> Iterator[str]:
        yield in_words("At a cut, w sums the edge variables, and x(S) counts the nodes of S on one side.", latex)


BOOLEAN_QUADRIC = ItemProblem("Boolean quadric", degree=2)
