"""Problems with a 0-1 variable on each edge of the complete graph, where all that is known of a point is its rows.

Added up over all choices of nodes from given blocks, a row becomes one in the totals within and between the blocks.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement, islice, product
from math import prod
from typing import TYPE_CHECKING

from polyrlt.algebra.polynomial import Constraint, Polynomial, Variable
from polyrlt.base.errors import InputError, excerpt, whole_number
from polyrlt.base.pace import paced
from polyrlt.conjectures.families import Families, InequalityFamily, as_families, dependencies, subsets
from polyrlt.conjectures.problem import Claim, Fact, Problem, bounds_of, checked_names, falling, in_counts
from polyrlt.conjectures.reading.blocks import Block, Quotient, Setting, blocks_in, carried, is_sum, size_of, sum_of
from polyrlt.conjectures.reading.bytecode import NotSymbolic
from polyrlt.conjectures.reading.formula import MODEL, FormulaReader, NodeSet, symbol_of
from polyrlt.conjectures.reading.operations import Abstract
from polyrlt.conjectures.statement import Statement, in_words, listed, written

if TYPE_CHECKING:
    from polyrlt.problems.graphs import GraphModel

MOST_SUMS = 1100  # of one rule; leaving some out only weakens the proof
RANGES = "a range must be m.nodes, the m.complement of all earlier parameters, or pr.subsets of that"


@dataclass(frozen=True)
class Rule:
    """The `rows` hold for all different nodes `singles` and disjoint `sets` at which the `conditions` are nonnegative.

    They are linear in the sums. `symbols` are the names of n, of the other nodes, and of the problem's sizes.
    """

    sets: tuple[str, ...]
    singles: tuple[str, ...]
    conditions: tuple[Polynomial, ...]
    rows: tuple[Constraint, ...]
    quotients: tuple[Quotient, ...]
    symbols: tuple[str, ...]

    def line(self, row: Constraint, latex: bool) -> str:
        names = [f"node {name}" for name in self.singles] + [f"set {name}" for name in self.sets]
        line = written(row, latex) + in_words(f" for every {listed(names)}" * bool(names), latex)
        line += in_words(", all disjoint" * (len(names) > 1) + " with " * bool(self.conditions), latex)
        line += in_words(", ", latex).join(written(Constraint.from_slack(c), latex) for c in self.conditions)
        rest = self.symbols[1]
        legend = f", where {rest} holds {'the other' if names else 'all'} nodes"
        return line + in_words(legend * any(rest in name for name in row.variables), latex)

    def sums(self, statement: Statement) -> Iterator[Fact]:
        """Each set becomes a union of blocks, and each single node runs through a block."""
        blocks, (n, rest, *sizes) = statement.blocks, self.symbols
        choices = product(product((rest, *self.sets), repeat=len(blocks)), product(blocks, repeat=len(self.singles)))
        for owners, places in paced(islice(choices, MOST_SUMS), 64):
            owner, place = dict(zip(blocks, owners)), dict(zip(self.singles, places))
            images = {n: statement.size, **dict(zip(sizes, map(Variable, statement.sizes)))}
            unions = {name: [block for block in blocks if owner[block] == name] for name in (*self.sets, rest)}
            for name, union in unions.items():
                images[size_of(name).name] = Polynomial.sum(block.size - places.count(block) for block in union)
            images, quotients = carried(self.quotients, images)
            conditions = [condition.substitute(images) for condition in self.conditions]
            if any(not c.degree and c.constant < 0 for c in conditions):
                continue
            taken = [f"{name} = {' + '.join(block.name for block in unions[name]) or '{}'}" for name in self.sets]
            taken += [f"{name} = {block.name}" for name, block in place.items() if block.is_single]
            taken = [words for words in taken if len(set(words.split(" = "))) > 1]
            over = [f"{name} in {block.name}" for name, block in place.items() if not block.is_single]
            words = f" at {listed(taken)}" * bool(taken) + f" summed over {listed(over)}" * bool(over)
            for row in self.rows:
                total = Constraint(_summed(row.body.substitute(images), owner, place), row.sense)
                kept = tuple(c for c in conditions if c.degree)
                yield Fact(total, "summed row", f"the row {written(row, False)}{words}", kept)
            yield from bounds_of(quotients)


def _pairs(blocks: Sequence[Block]) -> list[tuple[Block, Block]]:
    return [(a, b) for a, b in combinations_with_replacement(blocks, 2) if a != b or not a.is_single]


def _summed(row: Polynomial, owner: Mapping[Block, str], place: Mapping[str, Block]) -> Polynomial:
    """The row, summed over all choices of different nodes from their `place`; the other nodes go to their `owner`."""
    weights: dict[tuple[str, ...], Polynomial] = {}
    for monomial, c in row.terms.items():
        roles = tuple(sorted(role for name in monomial if is_sum(name) for role in blocks_in(name)))
        weights[roles] = weights.get(roles, 0) + Polynomial({tuple(v for v in monomial if not is_sum(v)): c})

    def weight(ends: Sequence[Block], roles: Sequence[str]) -> Polynomial:
        """The coefficient where some nodes have these roles, times the number of choices that give them those."""
        if (key := tuple(sorted(roles))) not in weights:
            return Polynomial()
        free = [block for name, block in place.items() if name not in roles]
        ways = (falling(block.size - ends.count(block), free.count(block)) for block in dict.fromkeys(free))
        return prod(ways, start=weights[key])

    options = {block: [name, *(i for i in place if place[i] == block)] for block, name in owner.items()}
    return weight((), ()) + Polynomial.sum(
        weight((a, b), roles) * sum_of((a.name, b.name))
        for a, b in _pairs(list(owner))
        for roles in product(options[a], options[b])
    )


@dataclass(frozen=True, eq=False)
class _Subsets(Abstract):
    items: object
    least: object = 0
    most: object = None


class _RuleReader(FormulaReader):
    """A proof needs to know which rows there are at least, so this reads only ranges that it knows exactly."""

    def builtin(self, function: Callable[..., object], arguments: list[object], named: dict[str, object]) -> object:
        return _Subsets(*arguments, **named) if function is subsets else super().builtin(function, arguments, named)


def _rule(family: InequalityFamily, on: Setting) -> Rule:
    sets: list[str] = []
    singles: list[str] = []
    conditions: list[Polynomial] = []
    reader, wants = _RuleReader(on, sets, singles, dict.fromkeys(family.ranges)), dependencies(family)
    reader.rest = reader.rest if family.ranges else "V"
    for name, given in family.ranges.items():
        with reader.following():
            earlier = [reader.arguments[other] for other in wants.get(name, ())]
            values = reader.call(reader.admit(given, "an object"), [MODEL, *earlier]) if callable(given) else None
        *taken, rest = reader.blocks
        pool = values.items if type(values) is _Subsets else values
        if type(pool) is not NodeSet or pool.blocks != (rest,):
            raise NotSymbolic(RANGES)
        if type(values) is not _Subsets:
            singles.append(name)
            reader.singles.append(name)
            continue
        sets.append(name)
        limits = [size_of(name) - symbol_of(values.least).polynomial] if values.least != 0 else []
        limits += [] if values.most is None else [symbol_of(values.most).polynomial - size_of(name)]
        left = {size_of(rest.name).name: Variable(reader.n) - Polynomial.sum(block.size for block in taken)}
        if any(set(left) & set(quotient.numerator.variables) for quotient in reader.quotients.values()):
            raise NotSymbolic("a range rounds the size of a complement; write it with m.n")
        conditions += [limit.substitute(left) for limit in limits]
    rows, quotients = reader.read(family.function), tuple(reader.quotients.values())
    numbers = [*conditions, *(quotient.numerator for quotient in quotients)]
    if any(name in singles for p in (*numbers, *(row.body for row in rows)) for name in p.variables):
        raise NotSymbolic("it computes with the number of a node")
    if any(sum(map(is_sum, monomial)) > 1 for row in rows for monomial in row.body.terms) or any(
        is_sum(name) for p in numbers for name in p.variables
    ):
        raise NotSymbolic("it is not linear in the variables")
    symbols = (reader.n, reader.rest, *reader.sizes)
    return Rule(tuple(sets), tuple(singles), tuple(conditions), tuple(rows), quotients, symbols)


@dataclass(frozen=True, repr=False, init=False)
class EdgeProblem(Problem):
    """0-1 variables on the edges of the complete graph. Call it with sizes for a `Model`, or give it to `prove`.

    name: as in "the ... polytope".
    rows: families of linear constraints. Each parameter ranges over the nodes that no earlier one takes, or over
        `subsets` of those.
    sizes: names of further whole numbers, such as `m.b`.
    least: the smallest number of nodes.

    >>> from polyrlt import family
    >>> degree = family(i=lambda m: m.nodes)(lambda m, i: m.between([i], m.complement([i])) <= m.b)
    >>> len(EdgeProblem("b-matching", degree, sizes=["b"])(4, b=1).points())
    10
    """

    rules: tuple[Rule, ...] = ()
    """The rows, as they were read."""

    def __init__(self, name: str, rows: Families = (), *, sizes: str | Iterable[str] = (), least: int = 1) -> None:
        if not isinstance(name, str):
            raise InputError(f"a problem's first argument is its name, not {excerpt(name)}")
        Problem.__init__(self, (), checked_names(sizes, "size"), ((2,),), whole_number(least, "least", least=1), name)
        try:
            vars(self).update(rules=tuple(_rule(row, self) for row in as_families(rows)))
        except NotSymbolic as reason:
            raise InputError(f"a row of {name} cannot be read for every size, because {reason}") from None

    def __call__(self, *sizes: int, **named: int) -> GraphModel:
        """The model with n nodes; the further sizes follow."""
        from polyrlt.problems.described import EdgeModel

        return EdgeModel(self, self._numbers(sizes, named))

    def slacks(self, statement: Statement) -> list[Polynomial]:
        """The statement's `sides` as they are."""
        return statement.sides

    def cases(self, statement: Statement) -> list[dict[str, int]]:
        """One case holds all points."""
        return [{}]

    def facts(self, statement: Statement) -> list[Fact]:
        """The bounds and the rows, summed."""
        facts = [Fact.nonnegative(block.size, "bound") for block in statement.blocks if not block.is_single]
        for a, b in _pairs(statement.blocks):
            total, most = sum_of((a.name, b.name)), falling(a.size, 2) / 2 if a == b else a.size * b.size
            facts += [Fact.nonnegative(total, "bound"), Fact.nonnegative(most - total, "bound", "0-1 variables")]
            for small, other in ((a, b), (b, a)) if most.degree > 1 else ():
                for size in range(3 if a == b else 2):  # linear, where a block is small
                    limit = Polynomial.of(size // 2) if a == b else size * other.size
                    facts.append(Fact(total <= limit, "bound", "0-1 variables", (size - small.size,)))
        return list(dict.fromkeys([*facts, *(fact for rule in self.rules for fact in rule.sums(statement))]))

    def lines(self, latex: bool = False) -> Iterator[str]:
        """The coordinates and the rows."""
        least = f"It has at least {self.least} nodes. " * (self.least > 1)
        opening = f"{least}Its coordinates are 0-1 variables on the edges, which w sums"
        yield in_words(opening + (", with" if self.rules else "."), latex)
        yield from ((r"\quad " if latex else "  ") + rule.line(row, latex) for rule in self.rules for row in rule.rows)


@dataclass(frozen=True, repr=False)
class PartitionProblem(Problem):
    """Partitions of the nodes into classes. A linear slack is a sum over the classes, and a remainder."""

    types: tuple[tuple[int, ...], ...] = ((2,),)
    name: str = "clique partitioning"

    def __call__(self, *sizes: int, **named: int) -> GraphModel:
        from polyrlt.problems.clique_partitioning import CliquePartitioning

        return CliquePartitioning(self._numbers(sizes, named)["n"])

    def slacks(self, statement: Statement) -> list[Polynomial]:
        return statement.sides

    def claims(self, statement: Statement) -> list[Claim]:
        """Over the classes, the counts of a block add up to its size, and those of a single node to 1."""
        counts = {size_of(block.name).name: block.ones for block in statement.blocks if not block.is_single}
        first = next((block.ones for block in statement.blocks if block.is_single), None)
        claims = []
        for index, side in enumerate(statement.sides):
            share, remainder = Polynomial(), Polynomial()
            for monomial, c in side.substitute({statement.n: statement.size}).terms.items():
                term, sums = Polynomial({monomial: c}), sum(map(is_sum, monomial))
                if sums > 1:
                    raise NotSymbolic("it is not linear in the variables")
                if sums:
                    share += in_counts(term)
                elif (k := next((k for k, name in enumerate(monomial) if name in counts), None)) is not None:
                    share += Polynomial({monomial[:k] + monomial[k + 1 :]: c}) * counts[monomial[k]]
                elif first is not None:
                    share += term * first
                else:
                    remainder += term
            claims.append(Claim(index, share, "share of a class"))
            claims += [Claim(index, remainder, "remainder")] if remainder.terms else []
        return claims

    def lines(self, latex: bool = False) -> Iterator[str]:
        yield in_words("At a partition, w sums the edge variables, and x(S) counts the nodes of S in one class.", latex)
        yield in_words("The slack is the sum of the shares of the classes, and of any remainder.", latex)
