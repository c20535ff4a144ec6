"""From a family to its statements: which premises the ranges are known to meet, and what else they ensure."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from math import gcd, lcm

from polyrlt.algebra.polynomial import Constraint, Polynomial, Variable
from polyrlt.conjectures.families import FamilyFunction, InequalityFamily, dependencies
from polyrlt.conjectures.integers import Integers
from polyrlt.conjectures.reading.blocks import Quotient, Setting, carried, is_sum, size_of
from polyrlt.conjectures.reading.bytecode import NotSymbolic
from polyrlt.conjectures.reading.formula import FormulaReader
from polyrlt.conjectures.reading.knowledge import ZERO, N, Subset, follows, single
from polyrlt.conjectures.reading.ranges import RangeReader
from polyrlt.conjectures.reading.values import UNKNOWN, Many, integer_of
from polyrlt.conjectures.statement import NUMBER, SET, Premise, Shape, Statement, kind_of, shape_of

Homes = tuple[tuple[str, int], ...]
MOST_CONSEQUENCES = 60


@dataclass(frozen=True)
class Way:
    """One way through the ranges: nonnegative `facts` in its own unknowns, and the statement's symbols in those."""

    facts: tuple[Polynomial, ...]
    images: Mapping[str, Polynomial]

    def _restated(self, claim: Constraint, quotients: Sequence[Quotient]) -> tuple[Constraint, list[Polynomial]]:
        """The claim in the unknowns, or a false one if nothing is known of a symbol; and what its quotients add."""
        known: list[Quotient] = []
        for quotient in quotients:
            if set(quotient.numerator.variables) <= {*self.images, *(q.symbol.name for q in known)}:
                known.append(quotient)
        images, made = carried(known, self.images)
        restated = claim.substitute(images) if set(claim.variables) <= set(images) else ZERO >= 1
        return restated, [bound for quotient in made for bound in quotient.bounds]

    def by_sums(self, claim: Constraint, quotients: Sequence[Quotient]) -> bool:
        """Whether sums and products of the facts give the claim."""
        claim, more = self._restated(claim, quotients)
        return all(follows(side, (*self.facts, *more)) for side in claim.sides)

    @cached_property
    def _integers(self) -> Integers:
        integers = Integers()
        integers.add(integers.holds(*self.facts))
        return integers

    def by_z3(self, claim: Constraint, quotients: Sequence[Quotient]) -> bool:
        claim, more = self._restated(claim, quotients)
        return self._integers.entails(claim, given=more)

    def guesses(self) -> Iterator[tuple[Polynomial, int]]:
        """Polynomials in the statement's symbols that may be nonnegative (0), or multiples of a number."""
        facts, links = list(self.facts), [image - Variable(f"={name}") for name, image in self.images.items()]
        multiples, given = [], set(facts)
        links += [fact for fact in facts if -fact in given]
        while links:
            link = links.pop(0)
            if free := [name for name in _unknowns([link]) if _slope(link, name)]:
                name = min(free, key=lambda name: abs(_slope(link, name)))
                multiples.append(link)
                solved = {name: Variable(name) - link / link.coefficient(name)}
                facts, links = ([p.substitute(solved) for p in some] for some in (facts, links))
            else:
                facts += [link, -link]
        names = {f"={name}": Variable(name) for name in self.images}
        for fact in (*multiples, *facts):
            if len(free := _unknowns([fact])) == 1 and abs(step := _slope(fact, free[0])) > 1:
                yield fact.substitute({free[0]: 0}).substitute(names), abs(step)
        while free := _unknowns(facts):  # Fourier and Motzkin
            name = min(free, key=lambda name: sum(name in fact.variables for fact in facts))
            lower, upper = ([p for p in facts if sign * _slope(p, name) > 0] for sign in (1, -1))
            sums = [p * -q.coefficient(name) + q * p.coefficient(name) for p, q in product(lower, upper)]
            facts = [p for p in facts if name not in p.variables] + [_tightened(p) for p in sums if p.degree]
            facts = list(dict.fromkeys(facts))[:MOST_CONSEQUENCES]
        yield from ((_tightened(fact.substitute(names)), 0) for fact in facts if fact.degree)


def _unknowns(polynomials: Sequence[Polynomial]) -> list[str]:
    return list(dict.fromkeys(name for p in polynomials for name in p.variables if name[0] != "="))


def _slope(polynomial: Polynomial, name: str) -> int:
    """The coefficient, if it is an integer and the name occurs nowhere else; otherwise 0."""
    slope = polynomial.coefficient(name)
    return int(slope) if slope.denominator == 1 and sum(name in m for m in polynomial.terms) == 1 else 0


def _tightened(fact: Polynomial) -> Polynomial:
    slopes = [c for monomial, c in fact.terms.items() if monomial]
    fact = fact * lcm(*(c.denominator for c in slopes)) / gcd(*(c.numerator for c in slopes))
    return fact - fact.constant % 1


def _formula(
    family: InequalityFamily, assuming: FamilyFunction | None, on: Setting, shape: Shape, homes: Homes
) -> Statement:
    sets, numbers = ([name for name, kind in shape if kind is wanted] for wanted in (SET, NUMBER))
    constants = {name: kind for name, kind in shape if name not in sets + numbers}
    reader = FormulaReader(on, sets, numbers, constants, dict(homes))
    for _ in range(2):  # the first reading meets the single nodes, which complements must know
        singles = tuple(reader.singles)
        reader.quotients.clear()
        inequalities, assumptions = (tuple(reader.read(f)) if f else () for f in (family.function, assuming))
    if list(singles) != reader.singles:
        raise NotSymbolic("it is unclear which parameters are nodes")
    if any(is_sum(name) for fact in assumptions for name in fact.variables):
        raise NotSymbolic("an assumption may speak of parameters and sizes only")
    integers = tuple(name for name in numbers if name not in singles)
    stated = (tuple(sets), singles, integers, inequalities, assumptions, reader.n, reader.rest, reader.uses_floats)
    return Statement(shape, *stated, (), on.parts, tuple(reader.sizes), homes, tuple(reader.quotients.values()))


class Reading:
    """A family's `statements`, one for each case, and `notes` on why ranges could not be followed.

    It raises NotSymbolic if the formula cannot be. The `example` of a member's parameters only tells what to state
    about a parameter of which nothing is known.
    """

    def __init__(
        self,
        family: InequalityFamily,
        assuming: FamilyFunction | None,
        example: Mapping[str, object] | None,
        on: Setting,
    ) -> None:
        self._family, self._assuming, self._example = family, assuming, example or {}
        self._reader = RangeReader(on)
        self._formulas: dict[tuple[Shape, Homes], Statement] = {}
        self._ways: dict[tuple[Shape, Homes], list[Way]] = {}
        self._obstacles: dict[str, str] = {}
        self._reader.known.explore(self._visit)
        self.statements = [self._formulas[key] for key in self._ways]
        self.notes = list(self._obstacles.values())

    def _values(self) -> dict[str, object]:
        """An arbitrary choice of the parameters."""
        reader, wants = self._reader, dependencies(self._family)
        values: dict[str, object] = {}
        reader.values.landmarks[:] = reader.parts[: len(reader.setting.parts)]
        for name, given in self._family.ranges.items():
            try:
                with reader.following():
                    value = reader.pick(given, [values[other] for other in wants.get(name, ())])
                    if kind_of(value) is SET:
                        is_lazy = type(value) is Many and value.is_lazy
                        value = UNKNOWN if is_lazy else reader.values.as_subset(value) or UNKNOWN
            except NotSymbolic as obstacle:
                value = UNKNOWN
                self._obstacles.setdefault(name, f"The range of {name} is not followed: {obstacle}.")
            values[name] = value
            reader.values.landmarks += reader.values.pieces(value if type(value) is Subset else [value]) or []
        return values

    def _statement(self, shape: Shape, homes: Homes) -> Statement:
        if (shape, homes) not in self._formulas:
            self._formulas[shape, homes] = _formula(self._family, self._assuming, self._reader.setting, shape, homes)
        return self._formulas[shape, homes]

    def _visit(self) -> None:
        values = self._values()
        guessed = {name: self._example.get(name, 0) for name, value in values.items() if value is UNKNOWN}
        for name in (name for name, value in guessed.items() if kind_of(value) not in (SET, NUMBER)):
            raise NotSymbolic(f"the values of {name} are not known from how its range is written")
        statement = self._statement(shape := shape_of(values | guessed), ())
        names = statement.singles + statement.integers
        numbers = {name: p for name in names if (p := integer_of(values[name])) is not None}
        sets = {name: part for name in statement.sets if type(part := values[name]) is Subset}
        sets |= {name: single(numbers[name]) for name in statement.singles if name in numbers}
        statement = self._statement(shape, homes := tuple(self._homes(statement, sets)))
        unmet = [p for p in statement.premises if p.assumption is None and not self._meets(p, numbers, sets)]
        way = self._way(statement, numbers, sets, is_partition=not unmet)
        self._ways.setdefault((shape, homes), []).append(way)
        harder = {p: fact for p in statement.premises if (fact := p.assumption) is not None}
        harder = {p: fact for p, fact in harder.items() if not way.by_sums(fact, statement.quotients)}
        unmet += [*statement.unmet, *(p for p, fact in harder.items() if not way.by_z3(fact, statement.quotients))]
        self._formulas[shape, homes] = replace(
            statement,
            unmet=tuple(p for p in statement.premises if p in unmet),
            by_z3=statement.by_z3 or any(premise not in unmet for premise in harder),
        )

    def _homes(self, statement: Statement, sets: Mapping[str, Subset]) -> Iterator[tuple[str, int]]:
        """The part of each set that can meet only one. A single node is taken case by case."""
        known, parts = self._reader.known, self._reader.parts
        for name in statement.sets + statement.singles if statement.parts else ():
            met = [k for k, part in enumerate(parts) if name not in sets or not known.disjoint(sets[name], part)]
            if len(met) <= 1 or name in statement.singles:
                yield name, known.choose(met or [0])

    def _meets(self, premise: Premise, numbers: Mapping[str, Polynomial], sets: Mapping[str, Subset]) -> bool:
        if premise.kind == "integer":
            return premise.names[0] in numbers
        if not set(premise.names) <= set(sets):
            return False
        known, first, last = self._reader.known, sets[premise.names[0]], sets[premise.names[-1]]
        return known.disjoint(first, last) if premise.kind == "disjoint" else known.holds_nodes(first)

    def _way(
        self, statement: Statement, numbers: Mapping[str, Polynomial], sets: Mapping[str, Subset], is_partition: bool
    ) -> Way:
        reader, known, blocks = self._reader, self._reader.known, statement.blocks
        images = {statement.n: N, **dict(zip(statement.sizes, reader.sizes))}
        sizes = {block: sets[block.name].size for block in blocks if block.name in sets}
        if is_partition:
            for name in statement.sets:
                if pieces := [block for block in blocks if block.parameter == name and block not in sizes]:
                    sizes |= {block: known.integer(ZERO) for block in pieces[1:]}
                    sizes[pieces[0]] = sets[name].size - Polynomial.sum(sizes[block] for block in pieces[1:])
            for rest in (block for block in blocks if block.parameter is None):
                taken = Polynomial.sum(size for block, size in sizes.items() if block.part == rest.part)
                sizes[rest] = reader.parts[rest.part].size - taken
            known.assume(*sizes.values())
        images |= {size_of(block.name).name: size for block, size in sizes.items() if not block.is_single}
        return Way(tuple(dict.fromkeys(known.facts)), {**images, **numbers})

    def ways(self, statement: Statement) -> list[Way]:
        """Every member of this kind is on one of them."""
        return self._ways[statement.shape, statement.homes]

    def strengthened(self, statement: Statement) -> Statement:
        """The statement with all assumptions that its ranges are found to ensure."""
        ways = self.ways(statement)
        quotients = {quotient.symbol.name: quotient for quotient in statement.quotients}
        found: dict[Constraint, None] = {}
        nonempty = [(block.size - 1, 0) for block in statement.blocks if not block.is_single]
        for form, step in dict.fromkeys([*nonempty, *(guess for way in ways for guess in way.guesses())]):
            claim, more = Constraint.from_slack(form), []
            if step:
                if any(c.denominator > 1 for c in form.terms.values()) or not form.degree:
                    continue
                form = -form if min(form.terms.items(), key=lambda term: (not term[0], term[0]))[1] < 0 else form
                more = [Quotient.of(Polynomial({m: c % step for m, c in form.terms.items() if m and c % step}) / step)]
                if more[0].divisor != step:
                    continue
                claim = Constraint(more[0].remainder - -form.constant % step, "=")
            if claim in found or claim in statement.assumptions or set(claim.variables) & set(statement.singles):
                continue
            if all(way.by_z3(claim, more) for way in ways):
                found[claim] = None
                quotients |= {quotient.symbol.name: quotient for quotient in more}
        return replace(statement, assumptions=(*statement.assumptions, *found), quotients=tuple(quotients.values()))

    def narrowed(self, statement: Statement, stronger: Statement, used: Collection[Constraint]) -> Statement:
        """The statement with those assumptions and quotients of the `strengthened` one that a proof has used."""
        more = [fact for fact in stronger.assumptions if fact in used and fact not in statement.assumptions]
        names = {name for fact in used for name in fact.variables}
        quotients = tuple(q for q in stronger.quotients if q in statement.quotients or q.symbol.name in names)
        ways = self.ways(statement)
        by_z3 = statement.by_z3 or not all(way.by_sums(fact, quotients) for fact in more for way in ways)
        return replace(statement, assumptions=(*statement.assumptions, *more), quotients=quotients, by_z3=by_z3)
