"""What the symbols of a statement mean on its problem: the slack in counts, and the facts that hold at every point."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import combinations_with_replacement, permutations, product
from math import factorial, floor
from typing import NamedTuple

from ..checker import ONE, Poly, fields, listed, require, scaled, times
from .algebra import (
    Images,
    added,
    constant,
    degree,
    falling,
    minus,
    multiplied,
    names_in,
    polynomial,
    sides,
    substituted,
    symbol,
)
from .integers import negated
from .layout import ProblemData, QuotientData, RuleData, StatementData

MOST_BLOCKS, MOST_SUMS = 16, 5000


class Fact(NamedTuple):
    """`slack` is nonnegative where the `conditions` are. A row has its number, and the blocks put for its names."""

    slack: Poly
    conditions: Sequence[Poly] = ()
    origin: str = "bound"
    row: int | None = None
    blocks: Mapping[str, Sequence[str]] = {}


def ones(block: str) -> Poly:
    return symbol(f"x({block})")


def sum_name(blocks: Sequence[str]) -> str:
    is_pair = len(blocks) == 2 and blocks[0] == blocks[1]
    return f"{'x' if len(blocks) == 1 else 'w'}({','.join(blocks[:1] if is_pair else blocks)})"


def checked_names(names: Sequence[str]) -> None:
    """No name may look like a symbol that is made from names."""
    require(all(name.rstrip("'").isidentifier() for name in names), "a name is no word")
    require(len(set(names)) == len(names), "a name is declared twice")


def choices(blocks: Sequence[str]) -> Poly:
    """The number of ways to choose different ones, one from each of these blocks."""
    counts = {block: blocks.count(block) for block in blocks}
    return multiplied(scaled(falling(ones(block), k), Fraction(1, factorial(k))) for block, k in counts.items())


def fractions(quotients: list[QuotientData], numbers: list[str]) -> dict[str, Poly]:
    """What each name is the floor of. It joins the `numbers`, so that later ones may use it."""
    found = {}
    for entry in listed(quotients):
        fields(entry, "name fraction")
        found[entry["name"]] = polynomial(entry["fraction"], numbers)
        require(entry["name"].startswith("floor[") and entry["name"].endswith("]"), "a quotient is not named so")
        require(entry["name"] not in numbers, "a name is declared twice")
        numbers.append(entry["name"])
    return found


class Meaning:
    """`numbers` are the symbols that depend on no point, and `sums` has the blocks of each sum of coordinates."""

    def __init__(self, problem: ProblemData, statement: StatementData) -> None:
        fields(problem, "kind name parts sizes least types rules")
        self.problem, self.kind, self.n = problem, problem["kind"], statement["n"]
        require(self.kind in ("items", "cuts", "edges", "partitions"), "the kind of problem is unknown")
        self.types = {tuple(kind) for kind in problem["types"]}
        self.width = len(listed(problem["parts"])) or 1
        require(all(len(t) == self.width and set(t) <= set(range(9)) for t in self.types), "a type is malformed")
        require(self.kind == "items" or self.types == {(2,)}, "the coordinates of this problem are its edges")
        require(self.kind in ("items", "edges") or problem["rules"] == [], "this kind of problem has no rows")
        require(type(problem["least"]) is int, "the least size is no integer")
        for block in statement["blocks"]:
            fields(block, "name part single")
            require(block["part"] in range(self.width) and type(block["single"]) is bool, "a block is malformed")
        self.part = {block["name"]: block["part"] for block in statement["blocks"]}
        self.singles = [block["name"] for block in statement["blocks"] if block["single"]]
        self.size = {name: ONE if name in self.singles else symbol(f"|{name}|") for name in self.part}
        require(0 < len(self.part) <= MOST_BLOCKS, "there are no blocks, or too many to check")
        require(len(set(self.part.values())) == self.width, "a part has no block")
        self.sizes = listed(statement["sizes"])
        require(len(self.sizes) == len(listed(problem["sizes"])), "the statement lacks a size of the problem")
        self.numbers = [self.n, *self.sizes, *listed(statement["integers"])]
        checked_names([block["name"] for block in statement["blocks"]])
        checked_names([*self.numbers, *self.singles])
        self.numbers += [*self.singles, *names_in(*self.size.values())]
        self.quotients = fractions(statement["quotients"], self.numbers)
        self.sums = self._sums(self.part)
        self.symbols = {*self.numbers, *self.sums, *(f"x({block})" for block in self.part)}
        self.whole = {self.n: added(self.size.values())}
        self.assumptions = [p for entry in listed(statement["assumptions"]) for p in sides(entry, self.numbers)]
        stated = {*self.numbers, *self.sums}
        self.sides = [p for entry in listed(statement["inequalities"]) for p in sides(entry, stated)]
        require(self.sides, "there is no inequality")

    def _sums(self, part: Mapping[str, int]) -> dict[str, tuple[str, ...]]:
        found = {}
        for kind in filter(any, self.types):
            pools = ([block for block in part if part[block] == j] for j in range(self.width))
            for some in product(*map(combinations_with_replacement, pools, kind)):
                blocks = tuple(sorted(sum(some, ()), key=list(part).index))
                found[sum_name(blocks)] = blocks
                require(len(found) <= MOST_SUMS, "there are too many sums to check")
        return found

    def is_linear(self, p: Poly) -> bool:
        """In the coordinates."""
        return all(sum(name in self.sums for name in monomial) <= 1 for monomial in p)

    def in_counts(self, name: str) -> Poly:
        """A sum at a point with x(S) ones in each block S. An edge is in a cut if just one of its ends is a one."""
        if self.kind != "cuts":
            return choices(self.sums[name])
        S, T = self.sums[name]
        both = added(times(ones(a), minus(self.size[b], ones(b))) for a, b in [(S, T), (T, S)])
        return scaled(both, Fraction(1, 2)) if S == T else both

    def slack(self, side: Poly) -> Poly:
        """In the symbols that the facts speak of."""
        used = [name for name in names_in(side) if name in self.sums and self.kind in ("items", "cuts")]
        return substituted(side, {name: self.in_counts(name) for name in used})

    def over_classes(self, share: Poly) -> Poly:
        """The sum over the classes of a partition, of which each has x(S) nodes of the block S."""
        terms = []
        for monomial, c in share.items():
            blocks = [block for block in self.part for name in monomial if name == f"x({block})"]
            rest = tuple(name for name in monomial if name in self.numbers)
            require(len(blocks) == len(monomial) - len(rest) in (1, 2), "a share is not of degree 1 or 2 in the counts")
            total = self.size[blocks[0]] if len(blocks) == 1 else symbol(sum_name(blocks))
            is_square = blocks[1:] == blocks[:1]
            terms.append(times({rest: c}, added([total, total, self.size[blocks[0]]]) if is_square else total))
        return added(terms)

    def premises(self) -> Iterator[Fact]:
        """The facts about the numbers."""
        yield from (Fact(p, origin="assumption") for p in self.assumptions)
        yield from map(Fact, [*self.size.values(), *map(symbol, self.sizes)])
        yield Fact(minus(symbol(self.n), self.problem["least"]))
        for name, fraction in self.quotients.items():
            rest = minus(fraction, symbol(name))
            yield from (Fact(p, origin="quotient") for p in (rest, negated(minus(rest, 1))))

    def facts(self) -> Iterator[Fact]:
        yield from self.premises()
        yield from self._edge_bounds() if self.kind == "edges" else self.box()
        yield from self.rows()

    def box(self) -> Iterator[Fact]:
        return (Fact(p) for block, size in self.size.items() for p in (ones(block), minus(size, ones(block))))

    def _edge_bounds(self) -> Iterator[Fact]:
        for name, (S, T) in self.sums.items():
            most = substituted(choices((S, T)), {f"x({block})": self.size[block] for block in (S, T)})
            yield from (Fact(symbol(name)), Fact(minus(most, symbol(name)), origin="edges"))
            for block, small in product({S, T} - set(self.singles), range(3)):
                limit = substituted(most, {f"|{block}|": constant(small)})
                yield Fact(minus(limit, symbol(name)), [minus(constant(small), self.size[block])], "edges")

    def rows(self) -> Iterator[Fact]:
        """A row that rounds a quotient which the statement does not name is left out."""
        first = 1
        for rule in listed(self.problem["rules"]):
            fields(rule, "symbols sets singles conditions quotients constraints")
            checked_names(rule["symbols"])
            checked_names([*rule["sets"], *rule["singles"], rule["symbols"][1]])
            yield from self._item_rows(rule, first) if self.kind == "items" else self._summed_rows(rule, first)
            first += len(rule["constraints"])

    def _carried(self, rule: RuleData, sizes: Images) -> tuple[list[str], dict[str, Poly]]:
        """The numbers of a rule, and those of them that can be written in the statement's."""
        n, _, *others = rule["symbols"]
        images = {n: self.whole[self.n], **dict(zip(others, map(symbol, self.sizes), strict=True)), **sizes}
        numbers = list(images)
        for name, fraction in fractions(rule["quotients"], numbers).items():
            if set(names_in(fraction)) <= set(images):
                if not degree(fraction := substituted(fraction, images)):
                    images[name] = constant(floor(fraction.get((), 0)))
                images.update((name, symbol(own)) for own, p in self.quotients.items() if p == fraction)
        return numbers, images

    def _item_rows(self, rule: RuleData, first: int) -> Iterator[Fact]:
        require(rule["sets"] == rule["singles"] == rule["conditions"] == [], "a row of items has parameters")
        parts = self.problem["parts"] or [rule["symbols"][1]]
        checked_names(parts)
        inside = {name: [block for block in self.part if self.part[block] == j] for j, name in enumerate(parts)}
        sizes = {f"|{name}|": added(self.size[block] for block in some) for name, some in inside.items()}
        numbers, images = self._carried(rule, sizes)
        counts = {f"x({name})": added(map(ones, some)) for name, some in inside.items()}
        sums = self._sums({name: j for j, name in enumerate(parts)})
        images |= {name: substituted(choices(blocks), counts) for name, blocks in sums.items()}
        for number, entry in enumerate(rule["constraints"], first):
            for p in sides(entry, {*numbers, *sums}):
                require(set(names_in(p)) <= set(images), "a row rounds a quotient that the statement does not name")
                yield Fact(substituted(p, images), (), "row", number)

    def _summed_rows(self, rule: RuleData, first: int) -> Iterator[Fact]:
        """Each single node runs through a block, and the other nodes of a block all go to one set."""
        sets, singles = [rule["symbols"][1], *rule["sets"]], rule["singles"]
        ends = {sum_name(pair): pair for pair in product([*sets, *singles], repeat=2)}
        ways = product(product(sets, repeat=len(self.part)), product(self.part, repeat=len(singles)))
        for _, (owners, places) in zip(range(MOST_SUMS), ways):
            owner, place = dict(zip(self.part, owners)), dict(zip(singles, places))
            unions = {name: [block for block in owner if owner[block] == name] for name in sets}
            sizes = {f"|{T}|": added(minus(self.size[S], places.count(S)) for S in unions[T]) for T in sets}
            numbers, images = self._carried(rule, sizes)
            conditions = [polynomial(entry, numbers) for entry in rule["conditions"]]
            named = {name: unions[name] for name in rule["sets"]} | {name: [place[name]] for name in singles}
            for number, entry in enumerate(rule["constraints"], first):
                for p in sides(entry, {*numbers, *ends}):
                    if set(names_in(p, *conditions)) <= {*images, *ends}:
                        total = added(self._summed(m, c, ends, images, owner, place) for m, c in p.items())
                        yield Fact(total, [substituted(c, images) for c in conditions], "row", number, named)

    def _summed(
        self,
        monomial: Iterable[str],
        c: Fraction,
        ends: Mapping[str, Sequence[str]],
        images: Images,
        owner: Mapping[str, str],
        place: Mapping[str, str],
    ) -> Poly:
        """One term of a row, summed over the choices of different single nodes."""

        def ways(blocks: Sequence[str], roles: Sequence[str]) -> Poly:
            """The number of choices that give nodes of these blocks these roles."""
            free = [place[name] for name in place if name not in roles]
            return multiplied(falling(minus(self.size[S], blocks.count(S)), free.count(S)) for S in set(free))

        pairs = [ends[name] for name in monomial if name in ends]
        require(len(pairs) <= 1, "a row is not linear")
        weight = substituted({tuple(name for name in monomial if name not in ends): c}, images)
        if not pairs:
            return times(weight, ways((), ()))
        totals = [
            times(symbol(name), ways(blocks, roles))
            for name, blocks in self.sums.items()
            for roles in set(permutations(pairs[0]))
            if all(role == owner[S] or place.get(role) == S for S, role in zip(blocks, roles))
            if not (roles[0] == roles[1] in place or blocks[0] == blocks[1] in self.singles)
        ]
        return times(weight, added(totals))
