"""Why an inequality holds: its slack as a nonnegative combination of products, after roundings and splits."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from math import inf

from polyrlt.algebra.notation import Typeset, latex_lines, latex_name, latex_number, shortened
from polyrlt.algebra.numbers import Rational
from polyrlt.algebra.polynomial import Constraint, Polynomial
from polyrlt.base.errors import InputError, LimitError
from polyrlt.base.progress import Task
from polyrlt.models.domain import Domain
from polyrlt.models.formulation import Formulation, Row, bound_rows
from polyrlt.polyhedra.combination import Part, combination
from polyrlt.polyhedra.polyhedron import Polyhedron
from polyrlt.rlt.choices.levels import literals
from polyrlt.rlt.factors import multiplied
from polyrlt.rlt.identities import Identities
from polyrlt.rlt.products import Product

UNIT = Row.factor(Polynomial.of(1))
MOST_LEAVES, MOST_LINES = 3_000, 72
Step = tuple[Fraction, Product]
Fact = Constraint | str  # an inequality, or the name of a variable whose values are known
Line = tuple[int, str]  # how far it is indented, and its text


def _sentence(latex: bool, *parts: str | Constraint) -> Line:
    if latex:
        return 0, "".join(rf"\text{{{part}}}" if isinstance(part, str) else part.latex() for part in parts)
    return 0, "".join(map(str, parts))


@dataclass(frozen=True)
class Rounding:
    """`slack` is an integer, and less than 1 below the nonnegative `source` (Chvátal and Gomory)."""

    slack: Polynomial
    source: Polynomial


@dataclass(frozen=True)
class Split:
    """`slack` is nonnegative in both `cases`, each a hypothesis and a derivation; no feasible point is in neither."""

    slack: Polynomial
    cases: Sequence[tuple[Constraint, Derivation]]


@dataclass(frozen=True)
class Range:
    """The values of an integer variable, from bounds that were proved."""

    name: str
    domain: Domain


@dataclass(frozen=True, repr=False)
class Derivation(Typeset):
    """`slack` equals the sum of the `terms`, each a multiplier and a product, once x^2 = x is used.

    The `lemmas` prove, in order, the factors that are not the model's own. Where the last of them proves
    the slack itself, as a split does, that is the only term.
    `level` is the lowest RLT level that implies it, or None if that is not known.
    """

    slack: Polynomial
    terms: Sequence[Step]
    level: int | None = None
    lemmas: Sequence[Lemma] = ()

    def __repr__(self) -> str:
        lines = shortened(_lines(self, False), lambda line: "  " * line[0] + line[1], "... ({} more lines)", MOST_LINES)
        return "\n".join(lines)

    def latex(self) -> str:
        """The lemmas and the identity in LaTeX."""
        return latex_lines(
            shortened(_lines(self, True), lambda line: r"\quad " * line[0] + line[1], r"\vdots", MOST_LINES)
        )


Lemma = Derivation | Rounding | Split | Range


def _conclusion(lemma: Lemma) -> Fact:
    return lemma.name if isinstance(lemma, Range) else Constraint.from_slack(lemma.slack)


def from_steps(steps: Sequence[Lemma]) -> Derivation:
    """The last step, with those before it that it rests on."""
    *earlier, last = steps
    assert not isinstance(last, Range)
    if not isinstance(last, Derivation):
        earlier, last = [*steps], Derivation(last.slack, [(Fraction(1), Product((), Row.factor(last.slack)))])
    needed, lemmas = premises(last), []
    for lemma in reversed(earlier):
        if _conclusion(lemma) in needed or (isinstance(lemma, Derivation) and is_absurd(lemma)):
            needed = needed - {_conclusion(lemma)} | premises(lemma)
            lemmas.append(lemma)
    return replace(last, lemmas=lemmas[::-1])


def is_absurd(proof: Derivation) -> bool:
    """Whether it derives a negative constant, so that there is no point."""
    return not proof.slack.degree and proof.slack.constant < 0


def steps_of(proof: Derivation) -> list[Lemma]:
    """The lemmas and then the sum, unless that only repeats the last of them."""
    if proof.lemmas and _conclusion(proof.lemmas[-1]) == Constraint.from_slack(proof.slack):
        return list(proof.lemmas)
    return [*proof.lemmas, replace(proof, lemmas=())]


def premises(proof: Lemma) -> set[Fact]:
    """What the proof takes as known. A nonlinear product may be reduced by the values of its variables."""
    if isinstance(proof, Rounding):
        return {Constraint.from_slack(proof.source)}
    if isinstance(proof, Split):
        return {fact for hypothesis, case in proof.cases for fact in premises(case) - {hypothesis}}
    if isinstance(proof, Range):
        return {row.constraint for row in bound_rows(proof.name, proof.domain)}
    needed: set[Fact] = set(proof.slack.variables if proof.slack.degree > 1 else ())
    for _, (factors, row) in proof.terms:
        slacks = [used.slack for used in (*factors, row)]
        needed.update(map(Constraint.from_slack, slacks))
        if sum(slack.degree for slack in slacks) > 1:
            needed.update(name for slack in slacks for name in slack.variables)
    for lemma in reversed(proof.lemmas):
        needed = needed - {_conclusion(lemma)} | premises(lemma)
    return needed


def _lines(proof: Lemma, latex: bool) -> list[Line]:
    if isinstance(proof, Rounding):
        source, rounded = map(Constraint.from_slack, (proof.source, proof.slack))
        return [_sentence(latex, "Rounding ", source, " gives ", rounded)]
    if isinstance(proof, Split):
        lines = []
        for hypothesis, case in proof.cases:
            lines.append(_sentence(latex, "If ", hypothesis, ", there is no point:" if is_absurd(case) else ":"))
            lines += [(depth + 1, text) for depth, text in _lines(case, latex)]
        return lines
    if isinstance(proof, Range):
        if latex:
            return [(0, rf"\text{{So }}{latex_name(proof.name)} {proof.domain.latex()}")]
        return [(0, f"So {proof.name} is {proof.domain}")]
    if proof.lemmas:
        return [line for step in steps_of(proof) for line in _lines(step, latex)]
    return _sum_lines(proof, latex)


def _sum_lines(proof: Derivation, latex: bool) -> list[Line]:
    def line(term: Step) -> str:
        y, product = term
        size = (latex_number(abs(y)) + r"\," if latex else f"{abs(y)} ") if abs(y) != 1 else ""
        if product.row.slack.terms == UNIT.slack.terms and not product.factors:
            return f"+ {latex_number(y) if latex else y}"
        return f"{'-' if y < 0 else '+'} {size}{product.latex() if latex else product}"

    first, *rest = shortened(proof.terms, line, r"\quad\vdots" if latex else "... ({} more)") or ["+ 0"]
    sums = ["= " + first.removeprefix("+ "), *rest]
    return [(0, proof.slack.latex() if latex else str(proof.slack)), *((1, "{}" * latex + text) for text in sums)]


def from_products(products: Iterable[Product], identities: Identities, slack: Polynomial) -> Derivation | None:
    """A derivation that prefers few and short products. Of an empty relaxation it may derive -1."""
    chosen = [Product((), UNIT), *products]
    parts = []
    for factors, row in chosen:
        terms = multiplied((*factors, row), identities)
        parts.append(Part(terms, 2 + len(factors), row.is_equation))
    for target in (slack, Polynomial.of(-1)):
        if (found := combination(parts, identities.reduce(target).terms)) is not None:
            return Derivation(target, [(y, chosen[i]) for i, y in found.items()])
    return None


def by_branching(formulation: Formulation, slack: Polynomial) -> Derivation:
    """Branch until the linear rows imply the inequality; each leaf's proof is multiplied by its factor."""
    rows, domains = [UNIT, *formulation.rows, *formulation.bounds()], formulation.domains
    terms: list[Step] = []
    pending: list[tuple[dict[str, Rational], tuple[Row, ...]]] = [({}, ())]
    with Task("deriving by branching") as task:
        while pending:
            fixed, factors = pending.pop()
            target, free = slack.substitute(fixed), [name for name in domains if name not in fixed]
            usable = [(row, p) for row in rows if (p := row.slack.substitute(fixed)).terms and p.degree <= 1]
            parts = [Part(p.terms, 1, row.is_equation) for row, p in usable]
            if (found := combination(parts, target.terms, thorough=False)) is not None:
                terms += [(y, Product(factors, usable[i][0])) for i, y in found.items()]
                continue
            choices = [name for name in free if domains[name].count < inf]
            if not choices:
                raise InputError(f"no combination of products gives {slack} >= 0")
            if task.done > MOST_LEAVES:
                raise LimitError(f"a derivation of {slack} >= 0 needs more than {MOST_LEAVES:,} branches")
            name = _branching_variable(
                formulation, choices, [Constraint(p, "=" if r.is_equation else ">=") for r, p in usable], free, target
            )
            values = (1, 0) if domains[name].is_binary else domains[name].values
            pending += [({**fixed, name: v}, (*factors, f)) for v, f in zip(values, literals(formulation, name))]
            task.step()
    return Derivation(slack, terms)


def _branching_variable(
    formulation: Formulation, choices: list[str], rows: list[Constraint], free: list[str], target: Polynomial
) -> str:
    """One that keeps the target nonlinear, else one that is illegal where the target is least, else any."""
    if target.degree > 1:
        return next((name for m in target.terms if len(m) > 1 for name in m if name in choices), choices[0])
    point = Polyhedron(rows, free).minimize(target).point
    return next((name for name in choices if point and point[name] not in formulation.domains[name]), choices[0])
