"""Why an inequality holds: its slack as a nonnegative combination of (factor)(row) products."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import count
from math import inf

from polyrlt.algebra.notation import Typeset, latex_lines, latex_number, shortened
from polyrlt.algebra.numbers import Rational
from polyrlt.algebra.polynomial import Constraint, Polynomial
from polyrlt.base.errors import InputError, LimitError
from polyrlt.base.progress import Task
from polyrlt.facets.combination import Part, combination
from polyrlt.polyhedra.oracle import Shadow
from polyrlt.polyhedra.polyhedron import Polyhedron
from polyrlt.rlt.factors import multiplied
from polyrlt.rlt.formulation import Formulation, Row
from polyrlt.rlt.identities import Identities
from polyrlt.rlt.levels import literals
from polyrlt.rlt.products import Product
from polyrlt.rlt.relaxation import Relaxation
from polyrlt.rlt.standard import rlt

UNIT = Row.factor(Polynomial.of(1))
LEVEL_PRODUCTS, LEVEL_COLUMNS = 20_000, 1_200  # larger levels are not searched for a derivation
MOST_LEAVES = 3_000
Step = tuple[Fraction, Product]


@dataclass(frozen=True, repr=False)
class Derivation(Typeset):
    """`slack` equals the sum of the `terms`, each a multiplier and a product, once x^2 = x is used.

    `level` is the lowest RLT level that implies it, or None if that is not known.
    """

    slack: Polynomial
    terms: Sequence[Step]
    level: int | None = None

    def _lines(self, latex: bool) -> list[str]:
        def line(term: Step) -> str:
            y, product = term
            size = (latex_number(abs(y)) + r"\," if latex else f"{abs(y)} ") if abs(y) != 1 else ""
            if product.row is UNIT and not product.factors:
                return f"+ {latex_number(y) if latex else y}"
            return f"{'-' if y < 0 else '+'} {size}{product.latex() if latex else product}"

        lines = shortened(self.terms, line, r"\quad\vdots" if latex else "... ({} more)") or ["+ 0"]
        return ["= " + lines[0].removeprefix("+ "), *lines[1:]]

    def __repr__(self) -> str:
        return "\n  ".join([str(self.slack), *self._lines(False)])

    def latex(self) -> str:
        return latex_lines([self.slack.latex(), *(rf"\quad {{}}{line}" for line in self._lines(True))])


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


def _implies(relaxation: Relaxation, slack: Polynomial) -> bool:
    lifting = relaxation._lifting
    return Shadow(lifting.system).below(lifting.space.row(lifting.linearize(slack))) is None


def _affordable_levels(formulation: Formulation, products: int) -> Iterator[Relaxation]:
    for level in count():
        try:
            relaxation = rlt(formulation, level, sparse=False, max_rows=products)
            if relaxation.level != level or (level and len(relaxation.variables) > LEVEL_COLUMNS):
                return
        except LimitError:
            return
        yield relaxation


def lowest_level(formulation: Formulation, slack: Polynomial, products: int = LEVEL_PRODUCTS) -> Derivation | None:
    """The derivation at the first level that has one; None if the levels grow too large before that."""
    below: list[Product] = []
    with Task("searching the levels") as task:
        for relaxation in task.over(_affordable_levels(formulation, products)):
            below += relaxation._lifting.products
            if _implies(relaxation, slack) and (found := from_products(below, relaxation._identities, slack)):
                return Derivation(found.slack, found.terms, relaxation.level)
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


def derive(formulation: Formulation, slack: Polynomial) -> Derivation:
    """For a valid inequality: at its lowest level if that is affordable, and otherwise by branching."""
    return (slack.degree <= 1 and lowest_level(formulation, slack)) or by_branching(formulation, slack)
