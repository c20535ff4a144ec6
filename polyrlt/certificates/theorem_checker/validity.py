"""Checks the steps that show a statement's inequalities valid."""

from collections.abc import Iterator, Sequence
from itertools import combinations, islice, product

from ..checker import ONE, Poly, fields, key, listed, number, require, scaled, times
from .algebra import (
    added,
    constant,
    degree,
    factored,
    is_whole,
    minus,
    multiplied,
    names_in,
    polynomial,
    sides,
    solved,
    substituted,
    symbol,
    value,
)
from .integers import Clause, is_impossible, negated, outside
from .layout import ClaimData, StepData, TermData
from .meaning import Fact, Meaning

MOST_TRIES = 3000


def equations_among(facts: Sequence[Poly]) -> list[Poly]:
    keys = set(map(key, facts))
    return [p for p in facts if key(scaled(p, -1)) in keys]


class Step:
    """One case of a claim. `facts` are those that it uses, as they follow from the problem; `fixed` tells the case."""

    def __init__(self, meaning: Meaning, claim: Poly, data: StepData) -> None:
        fields(data, *(f"values claim facts {more}" for more in ("terms", "terms unit", "factors")))
        self.meaning, self.data = meaning, data
        self.values = {name: self.poly(p) for name, p in data["values"].items()}
        singles = [f"x({name})" for name in meaning.singles if meaning.kind != "edges"]
        self.fixed = {name: self.values[name] for name in singles}
        same = solved([minus(symbol(meaning.n), meaning.whole[meaning.n]), *equations_among(meaning.assumptions)])
        for name, image in self.values.items():
            gap = substituted(minus(symbol(name), image), same)
            require(name in self.fixed or not gap, f"the value put for {name[:40]} does not follow from the premises")
        self.claim = self.poly(data["claim"])
        require(self.claim == substituted(claim, self.values), "a step is not about the slack of the inequality")
        self.facts = list(self._known())

    def poly(self, data: object) -> Poly:
        return polynomial(data, self.meaning.symbols)

    def _known(self) -> Iterator[Fact]:
        def name(slack: Poly, conditions: Sequence[Poly]) -> object:
            return key(slack), frozenset(key(c) for c in conditions if degree(c) or c.get((), 0) < 0)

        wanted = set()
        for entry in listed(self.data["facts"]):
            fields(entry, "constraint conditions")
            conditions = list(map(self.poly, entry["conditions"]))
            wanted |= {name(p, conditions) for p in sides(entry["constraint"], self.meaning.symbols)}
        for fact in self.meaning.facts():
            if not wanted:
                return
            slack, *conditions = (substituted(p, self.values) for p in (fact.slack, *fact.conditions))
            if (found := name(slack, conditions)) in wanted:
                wanted.remove(found)
                yield fact._replace(slack=slack, conditions=conditions)
        require(not wanted, "a fact follows neither from the problem nor from the premises")

    def _term(self, data: TermData) -> Poly:
        fields(data, "multiplier factors pairs")
        weight, factors = number(data["multiplier"]), list(map(self.poly, data["factors"]))
        pairs = [(self.poly(p), self.poly(q)) for p, q in data["pairs"]]
        known = {key(fact.slack) for fact in self.facts}
        is_signed = weight >= 0 and known.issuperset(map(key, factors))
        is_signed &= all(p == q or (minus(q, p) == ONE and is_whole(p)) for p, q in pairs)
        is_zero = any({key(p), key(scaled(p, -1))} <= known for p in factors)
        require(is_signed or is_zero, "a term is not known to be nonnegative")
        return multiplied([constant(weight), *factors, *(p for pair in pairs for p in pair)])

    def total(self) -> Poly:
        """The sum of the terms, each of which is nonnegative."""
        return added(map(self._term, listed(self.data["terms"])))

    def holds(self) -> bool:
        """False if that is left to z3."""
        plain = [fact.slack for fact in self.facts if not fact.conditions]
        if "terms" not in self.data:
            return self._without_identity(plain)
        gap = minus(self.total(), self.claim)
        if "unit" in self.data:
            unit = number(self.data["unit"])
            require(unit > 0 and is_whole(scaled(self.claim, 1 / unit)), "what is rounded is no multiple of the unit")
            require(not degree(gap) and gap.get((), 0) < unit, "the rounding goes too far")
        else:
            require(not gap, "the terms do not add up to the slack")
        conditions = [condition for fact in self.facts for condition in fact.conditions]
        return is_impossible("a row applies", plain, [outside(conditions)])

    def _without_identity(self, plain: list[Poly]) -> bool:
        """If the claim is negative, then so is an odd number of its factors, and the others are positive."""
        words = "the facts make the slack nonnegative"
        clauses: list[Clause] = [[*outside(f.conditions), [f.slack]] for f in self.facts if f.conditions]
        factors = factored(self.claim, map(self.poly, listed(self.data["factors"])))
        require(len(factors) <= 12, "there are too many factors to check")
        signs = (choice for choice in product((1, -1), repeat=len(factors)) if choice.count(-1) % 2)
        clauses.append([[negated(scaled(p, -sign)) for p, sign in zip(factors, choice)] for choice in signs])
        rows = [*plain, negated(self.claim)]
        products = [times(p, q) for p, q in combinations(rows, 2) if degree(p) == degree(q) == 1]
        if is_impossible(words, rows, clauses) or is_impossible(words, rows + products, clauses):
            return True
        names = names_in(self.claim, *(p for fact in self.facts for p in (fact.slack, *fact.conditions)))
        reach = max(2, int(MOST_TRIES ** (1 / max(len(names), 1))))
        for point in islice(product(range(-(reach // 4), reach - reach // 4), repeat=len(names)), MOST_TRIES):
            at = dict(zip(names, point))
            met = (value(f.slack, at) >= 0 or any(value(c, at) < 0 for c in f.conditions) for f in self.facts)
            require(value(self.claim, at) >= 0 or not all(met), f"it is false that {words}")
        return False


def steps_of(meaning: Meaning, side: Poly, claims: list[ClaimData]) -> list[list[Step]]:
    """For each claim the steps. If they all hold, the side is nonnegative at every point."""
    for claim in listed(claims):
        fields(claim, "called polynomial steps")
    polynomials = [polynomial(claim["polynomial"], meaning.symbols) for claim in claims]
    called = [claim["called"] for claim in claims]
    if meaning.kind == "partitions":
        require(called in (["share"], ["share", "remainder"]), "a partition needs a share, and perhaps a remainder")
        require(set(names_in(*polynomials[1:])) <= set(meaning.numbers), "the remainder depends on the point")
        gap = minus(added([meaning.over_classes(polynomials[0]), *polynomials[1:]]), side)
        require(not substituted(gap, meaning.whole), "the shares do not add up to the slack")
    else:
        require(called == ["slack"] and polynomials == [meaning.slack(side)], "the slack is not that of the inequality")
    found = [[Step(meaning, p, step) for step in listed(claim["steps"])] for p, claim in zip(polynomials, claims)]
    for steps in found:
        cases = [tuple(step.fixed.values()) for step in steps]
        every = product(({}, ONE), repeat=len(meaning.singles) * (meaning.kind != "edges"))
        require(all(case in cases for case in every), "a case has no step")
    return found
