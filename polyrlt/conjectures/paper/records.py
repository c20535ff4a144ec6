"""A proof as the plain data of its certificate."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from polyrlt.algebra.polynomial import Constraint, Variable
from polyrlt.base.errors import InputError
from polyrlt.certificates.derivation import UNIT
from polyrlt.certificates.theorem_checker import FORMAT, layout
from polyrlt.conjectures.edges import EdgeProblem, PartitionProblem, Rule
from polyrlt.conjectures.identities import PAIRED, factors_of
from polyrlt.conjectures.paper.facet_records import facets_data, plain
from polyrlt.conjectures.problem import CutProblem, ItemProblem, Problem
from polyrlt.conjectures.reading.blocks import Quotient
from polyrlt.conjectures.statement import Statement
from polyrlt.conjectures.steps import Step
from polyrlt.rlt.products import Product

if TYPE_CHECKING:
    from polyrlt.conjectures.proof import Proof

KINDS: dict[type[Problem], layout.ProblemKind] = {
    ItemProblem: "items",
    CutProblem: "cuts",
    EdgeProblem: "edges",
    PartitionProblem: "partitions",
}


def _constraint(constraint: Constraint) -> layout.ConstraintData:
    return {"body": plain(constraint.body), "sense": constraint.sense}


def _quotients(quotients: Iterable[Quotient]) -> list[layout.QuotientData]:
    """Each once. A name holds those of the quotients within it, so these come first."""
    named = {quotient.symbol.name: quotient.numerator / quotient.divisor for quotient in quotients}
    return [{"name": name, "fraction": plain(named[name])} for name in sorted(named, key=len)]


def _rule(rule: Rule) -> layout.RuleData:
    return {
        "symbols": list(rule.symbols),
        "sets": list(rule.sets),
        "singles": list(rule.singles),
        "conditions": list(map(plain, rule.conditions)),
        "quotients": _quotients(rule.quotients),
        "constraints": list(map(_constraint, rule.rows)),
    }


def _problem(problem: Problem) -> layout.ProblemData:
    if (kind := next((kind for cls, kind in KINDS.items() if isinstance(problem, cls)), None)) is None:
        raise InputError(f"a proof on {problem.polytope} cannot be written as a theorem")
    rules = problem.rules if isinstance(problem, EdgeProblem) else ()
    if isinstance(problem, ItemProblem) and problem.rows:
        rules = (Rule((), (), (), problem.rows, problem.quotients, ("n", "V", *problem.sizes)),)
    return {
        "kind": kind,
        "name": problem.name,
        "parts": list(problem.parts),
        "sizes": list(problem.sizes),
        "least": problem.least,
        "types": list(map(list, problem.types)),
        "rules": list(map(_rule, rules)),
    }


def _term(multiplier: Fraction, product: Product) -> layout.TermData:
    rows = [row for row in (*product.factors, product.row) if row.name == PAIRED or row.slack.terms != UNIT.slack.terms]
    paired = [plain(row.slack) for row in rows if row.name == PAIRED]
    return {
        "multiplier": str(multiplier),
        "factors": [plain(row.slack) for row in rows if row.name != PAIRED],
        "pairs": [paired[k : k + 2] for k in range(0, len(paired), 2)],
    }


def _step(step: Step) -> layout.StepData:
    data: layout.StepData = {
        "values": {name: plain(value) for name, value in step.values.items()},
        "claim": plain(step.claim),
        "facts": [
            {"constraint": _constraint(fact.constraint), "conditions": list(map(plain, fact.conditions))}
            for fact in step.facts
        ],
    }
    if step.derivation is None:
        data["factors"] = [plain(factor) for factor, _ in factors_of(step.claim)] if step.claim.degree > 1 else []
    else:
        data["terms"] = [_term(*term) for term in step.derivation.terms]
    if step.kind == "rounding":
        data["unit"] = str(step.unit)
    return data


def _rounded_in_rows(problem: Problem, statement: Statement, steps: Sequence[Step]) -> Iterator[Quotient]:
    """The quotients that the rows round. Each is known by the fact that its remainder is nonnegative."""
    if isinstance(problem, ItemProblem):
        yield from problem.feasibility(statement)[1]
        return
    used = {v for step in steps for f in step.facts for p in (f.constraint.body, *f.conditions) for v in p.variables}
    for slack in (fact.constraint.slack for fact in problem.facts(statement) if fact.kind == "quotient"):
        for name in (name for name in slack.variables if any(name in other for other in used)):
            if (slope := slack.coefficient(name)) < 0:
                quotient = Quotient.of(Variable(name) - slack / slope)
                yield from [quotient] * (quotient.symbol.name == name)


def _statement(problem: Problem, statement: Statement, steps: Sequence[Step]) -> layout.StatementData:
    claims: list[list[layout.ClaimData]] = [[] for _ in statement.sides]
    for side, polynomial, called in problem.claims(statement):
        claims[side].append(
            {
                "called": "slack" if called == "slack" else "remainder" if called == "remainder" else "share",
                "polynomial": plain(polynomial),
                "steps": [_step(step) for step in steps if (step.side, step.called) == (side, called)],
            }
        )
    return {
        "case": statement.case,
        "n": statement.n,
        "sizes": list(statement.sizes),
        "integers": list(statement.integers),
        "blocks": [{"name": b.name, "part": b.part, "single": b.is_single} for b in statement.blocks],
        "quotients": _quotients([*statement.quotients, *_rounded_in_rows(problem, statement, steps)]),
        "assumptions": list(map(_constraint, statement.assumptions)),
        "inequalities": list(map(_constraint, statement.inequalities)),
        "claims": claims,
    }


def theorem_data(proof: Proof) -> layout.TheoremData:
    if proof.status != "proved" or (problem := proof.problem) is None:
        raise InputError(f"only what is proved makes a theorem, and {proof.family} is {proof.status}, {proof.reason}")
    if not proof.steps:
        raise InputError(f"this proof of {proof.family} was stored without its steps; prove it again")
    statements = [
        _statement(problem, statement, [step for step in proof.steps if step.statement == index])
        for index, statement in enumerate(proof.statements)
    ]
    if proof.facets is not None and proof.facets.criteria:
        criteria = iter(proof.facets.criteria)
        for data, statement in zip(statements, proof.statements):
            data["facets"] = facets_data(statement, criteria)
    return {
        "format": FORMAT,
        "version": 1,
        "name": proof.family,
        "problem": _problem(problem),
        "statements": statements,
    }
