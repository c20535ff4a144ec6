"""The steps of a proof. Each shows that a polynomial is nonnegative at all integers where some facts hold."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations_with_replacement
from math import prod
from typing import Literal

from polyrlt.algebra.notation import latex_number
from polyrlt.algebra.polynomial import Constraint, Polynomial, Variable
from polyrlt.certificates.derivation import UNIT, Derivation, Rounding, from_steps
from polyrlt.conjectures.identities import Products, factors_of
from polyrlt.conjectures.integers import MOST_WORK, Integers
from polyrlt.conjectures.problem import Claim, Fact, Problem, bounds_of
from polyrlt.conjectures.reading.blocks import content, is_sum
from polyrlt.conjectures.reading.bytecode import NotSymbolic
from polyrlt.conjectures.reading.knowledge import follows
from polyrlt.conjectures.statement import Statement, in_words, written
from polyrlt.models.formulation import Row

StepKind = Literal["identity", "rounding", "z3"]
Found = tuple[StepKind, list[Fact], Derivation | None]
REACH = 7
MOST_FACTORS = 40  # no more facts than this are multiplied with each other


@dataclass(frozen=True)
class Step:
    """In one `case`, the `claim` is nonnegative wherever the `facts` hold.

    The claim is what the problem calls for (the slack, unless it is `called` otherwise) for one `side` of one
    `statement`, both by index. In it and in the facts, the `values` have been put for their symbols.
    If the `kind` is "identity", the `derivation` adds up to the claim. If it is "rounding", the claim is a multiple
    of `unit` at all integers, and the derivation adds up to it plus less than that. If it is "z3", there is none.
    """

    statement: int
    side: int
    called: str
    case: str
    values: Mapping[str, Polynomial]
    claim: Polynomial
    kind: StepKind
    facts: tuple[Fact, ...]
    derivation: Derivation | None

    @property
    def unit(self) -> Fraction:
        return content(self.claim)

    @property
    def argument(self) -> Derivation | None:
        """The derivation with its rounding."""
        if self.kind != "rounding" or self.derivation is None:
            return self.derivation
        source = self.derivation
        scaled = Derivation(source.slack / self.unit, [(y / self.unit, factors) for y, factors in source.terms])
        return from_steps([scaled, Rounding(self.claim / self.unit, scaled.slack)])

    def lines(self, latex: bool) -> Iterator[str]:
        def words(text: str) -> str:
            return in_words(text, latex)

        def math(thing: Polynomial | Derivation) -> str:
            return thing.latex() if latex else str(thing)

        indent = r"\quad " if latex else "  "
        opening = words(f"{f'If {self.case}, the' if self.case else 'The'} {self.called} is ")
        if self.derivation is None:
            yield opening + math(self.claim) + words(". By z3, it is nonnegative at all integers with")
        elif not self.claim.degree and not self.facts:
            yield opening + math(self.claim) + words(".")
        elif self.kind == "identity":
            yield opening + math(self.derivation)
        else:
            unit = words("an integer") if self.unit == 1 else words("a multiple of ") + math(Polynomial.of(self.unit))
            gap = (self.derivation.slack - self.claim).constant
            yield opening + math(self.claim) + words(", which is ") + unit + words(".")
            yield (
                words("It is at least ") + (latex_number(-gap) if latex else str(-gap)) + words(", and so at least 0:")
            )
            yield math(self.derivation)
        shown = [fact for fact in self.facts if fact.words or self.derivation is None]
        if shown and self.derivation is not None:
            yield words("This uses")
        for fact in shown:
            given = words(" and ").join(written(Constraint.from_slack(c), latex) for c in fact.conditions)
            given = given and words(" if " if self.derivation is None else " as ") + given
            yield (
                indent
                + written(_upright(fact.constraint), latex)
                + given
                + words(f", from {fact.words}" * bool(fact.words))
            )


def _upright(fact: Constraint) -> Constraint:
    """Turned, if all its sums would print as negative."""
    signs = {c > 0 for monomial, c in fact.body.terms.items() if any(map(is_sum, monomial))}
    if signs != {False}:
        return fact
    return Constraint(-fact.body, "=" if fact.is_equation else "<=" if fact.sense == ">=" else ">=")


def _support(conditions: Sequence[Polynomial], facts: Sequence[Fact]) -> list[Fact] | None:
    """Few of the facts from which the conditions follow."""

    def suffice(some: Sequence[Fact]) -> bool:
        sides = tuple(side for fact in some for side in fact.constraint.sides)
        return all(follows(condition, sides) for condition in conditions)

    if not suffice(kept := list(facts)):
        return None
    for fact in reversed(facts):
        kept = fewer if suffice(fewer := [other for other in kept if other is not fact]) else kept
    return kept


def _is_hopeless(claim: Polynomial, facts: Sequence[Fact]) -> bool:
    """Whether small integers meet the facts and make the claim negative. This only cuts the search short."""
    import z3

    integers = Integers(MOST_WORK // 10)
    integers.add(z3.Not(integers.holds(claim)))
    integers.add(*(z3.Implies(integers.holds(*fact.conditions), integers.holds(fact.constraint)) for fact in facts))
    integers.confine(REACH)
    return integers.is_possible() is True


def _by_identity(claim: Polynomial, facts: Sequence[Fact]) -> Found | None:
    """An identity, perhaps with a rounding; first from the facts that share a symbol with the claim."""
    plain = [fact for fact in facts if not fact.conditions and not any(map(is_sum, fact.constraint.variables))]
    sides = tuple(side for fact in plain for side in fact.constraint.sides)
    usable = {
        Row(fact.kind, fact.constraint): fact for fact in facts if all(follows(c, sides) for c in fact.conditions)
    }
    near = [row for row in usable if set(row.slack.variables) & set(claim.variables)]
    top = max([claim.degree, *(row.slack.degree for row in usable)])
    attempts = [(list(usable), 1)] if claim.degree <= 1 else [(near, claim.degree), (list(usable), claim.degree)]
    attempts += [(list(usable), top)] if len(usable) <= MOST_FACTORS else []
    tried: list[Products] = []

    def result(kind: StepKind, derivation: Derivation) -> Found:
        used = [usable[row] for _, (factors, last) in derivation.terms for row in (*factors, last) if row in usable]
        used += _support([condition for fact in used for condition in fact.conditions], plain) or []
        return kind, list(dict.fromkeys(used)), derivation

    if top > 1 and len(usable) <= MOST_FACTORS and _is_hopeless(claim, facts):
        return None
    for k, (rows, degree) in enumerate(attempts):
        if (rows, degree) not in attempts[:k]:
            tried.append(Products(claim, rows, degree))
            if derivation := tried[-1].decompose(claim):
                return result("identity", derivation)
    unit = content(claim)
    for products in tried:
        if weakest := products.decompose(claim + unit * Fraction(1023, 1024)):
            nicer = (products.decompose(claim + unit * Fraction(k, k + 1)) for k in range(1, 6))
            found = next(filter(None, nicer), weakest)
            terms = [(y, factors) for y, factors in found.terms if factors.row is not UNIT]
            spare = sum(y for y, factors in found.terms if factors.row is UNIT)
            return result("rounding", Derivation(found.slack - spare, terms))
    return None


def _by_z3(claim: Polynomial, facts: Sequence[Fact]) -> Found | None:
    """No integers meet the facts and make the claim negative. Where that is not linear, products of facts help."""
    import z3

    integers = Integers()
    switches = [z3.Bool(f"fact{k}", integers.context) for k in range(len(facts))]
    for switch, fact in zip(switches, facts):
        integers.add(z3.Implies(z3.And(switch, integers.holds(*fact.conditions)), integers.holds(fact.constraint)))
    negative = -claim - content(claim) if claim.terms else Polynomial.of(-1)
    integers.add(integers.holds(negative))
    if claim.degree > 1:  # its factors are not zero, and their signs multiply to that of the claim
        factors = factors_of(claim)
        whole = prod((factor**power for factor, power in factors), start=Polynomial.of(1))
        monomial = next(iter(claim.terms))
        sign = z3.BoolVal(claim.terms[monomial] * whole.terms[monomial] < 0, integers.context)
        for factor, power in factors:
            integers.add(integers.term(factor) != 0)
            sign = z3.Xor(sign, integers.term(factor) < 0) if power % 2 else sign
        integers.add(sign)
    answer = integers.is_possible(*switches)
    linear = [(s, f.constraint) for s, f in zip(switches, facts) if not f.conditions and f.constraint.body.degree == 1]
    is_linear = claim.degree <= 1 and all(fact.constraint.body.degree <= 1 for fact in facts)
    if answer and not is_linear and len(linear) <= MOST_FACTORS:
        linear += [(z3.BoolVal(True, integers.context), negative >= 0)] if claim.degree == 1 else []
        for (first, a), (second, b) in combinations_with_replacement(linear, 2):
            both = Constraint(a.slack * b.slack, "=" if a.is_equation or b.is_equation else ">=")
            integers.add(z3.Implies(z3.And(first, second), integers.holds(both)))
        answer = integers.is_possible(*switches)
    if answer is not False:
        return None
    core = {switch.get_id() for switch in integers.solver.unsat_core()}
    needed = [k for k, switch in enumerate(switches) if switch.get_id() in core]
    for k in needed[::-1]:
        if integers.is_possible(*(switches[other] for other in needed if other != k)) is False:
            needed.remove(k)
    return "z3", [facts[k] for k in needed], None


def _solved(statement: Statement) -> Iterator[tuple[Constraint, str, Polynomial]]:
    """The equations among the assumptions that give a symbol in integers, as a parity does."""
    rounded = {quotient.symbol.name for quotient in statement.quotients}
    for fact in statement.assumptions:
        if fact.is_equation and fact.body.degree == 1 and all(c.denominator == 1 for c in fact.body.terms.values()):
            free = [
                v for v in fact.variables if abs(fact.body.coefficient(v)) == 1 and v not in {*rounded, statement.n}
            ]
            if free:
                yield fact, free[0], Variable(free[0]) - fact.body / fact.body.coefficient(free[0])


class Prover:
    """Proves one statement. If its own assumptions do not suffice, it takes those of `stronger()` that it needs."""

    def __init__(self, problem: Problem, statement: Statement, stronger: Callable[[], Statement]) -> None:
        self._problem, self._statement, self._stronger = problem, statement, stronger
        self._general = problem.facts(statement)
        self.needed: set[Constraint] = set()
        """The assumptions and the bounds on quotients that the steps use."""

    def steps(self, index: int) -> Iterator[Step]:
        """Raises NotSymbolic at a claim for which no step is found."""
        for claim in self._problem.claims(self._statement):
            for case in self._problem.cases(self._statement):
                yield self._step(index, claim, case)

    def _attempts(self) -> Iterator[tuple[Callable[[Polynomial, Sequence[Fact]], Found | None], Statement, bool]]:
        yield _by_identity, self._statement, False
        if (stronger := self._stronger()).assumptions != self._statement.assumptions:
            yield _by_identity, stronger, False
        if any(_solved(stronger)):
            yield _by_identity, stronger, True
        yield _by_z3, stronger, False

    def _step(self, index: int, claim: Claim, case: Mapping[str, int]) -> Step:
        for method, statement, solves in self._attempts():
            values = {name: Polynomial.of(value) for name, value in case.items()} | {statement.n: statement.size}
            words = [*statement.case, *(f"{name} = {value}" for name, value in case.items())]
            equations = []
            for equation, name, value in _solved(statement) if solves else ():
                if not {name, *value.variables} & set(values):
                    values = {other: p.substitute({name: value}) for other, p in values.items()} | {name: value}
                    equations.append(equation)
                    words.append(f"{name} = {value}")
            target = claim.polynomial.substitute(values)
            origins = self._facts(statement, values, target)
            if found := method(target, list(origins)):
                kind, facts, derivation = found
                taken = (origins[fact].constraint for fact in facts if fact.kind in ("assumption", "quotient"))
                self.needed.update(equations, taken)
                return Step(
                    index, claim.side, claim.called, ", ".join(words), values, target, kind, tuple(facts), derivation
                )
        where = f" if {', '.join(words)}" * bool(words)
        raise NotSymbolic(f"no proof was found that {target} is nonnegative{where}")

    def _facts(self, statement: Statement, values: Mapping[str, Polynomial], target: Polynomial) -> dict[Fact, Fact]:
        """The facts in a case, each with the one that it comes from."""
        blocks = [block for block in statement.blocks if block.ones.name not in target.variables]
        numbers = [*(block.size for block in blocks), *map(Variable, statement.sizes)]
        numbers += [statement.size - self._problem.least] if self._problem.least > 1 else []
        facts = [*self._general, *(Fact.nonnegative(number, "bound") for number in numbers)]
        facts += [*bounds_of(statement.quotients), *(Fact(fact, "assumption") for fact in statement.assumptions)]
        found: dict[tuple[Constraint, tuple[Polynomial, ...]], tuple[Fact, Fact]] = {}
        for origin in facts:
            fact = origin.substitute(values)
            if fact.constraint.variables or not fact.constraint.holds_at({}):
                found.setdefault((fact.constraint, fact.conditions), (fact, origin))
        return dict(found.values())
