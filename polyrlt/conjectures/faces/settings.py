"""From a statement about a problem to the settings in which facets are argued."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from math import lcm, prod

from polyrlt.algebra.polynomial import Polynomial, Variable, collect
from polyrlt.base.errors import InternalError
from polyrlt.conjectures.faces.conditions import Region, atom, nonnegative, tidy
from polyrlt.conjectures.faces.evidence import Setting
from polyrlt.conjectures.problem import CutProblem, ItemProblem, Problem
from polyrlt.conjectures.reading.blocks import content, is_sum
from polyrlt.conjectures.reading.bytecode import NotSymbolic
from polyrlt.conjectures.statement import Statement
from polyrlt.conjectures.steps import Step
from polyrlt.engines.slices import types_up_to

MOST_RESIDUES = 16


def linear(facts: Iterable[Polynomial]) -> Region:
    """Those that are linear."""
    return tidy(nonnegative(fact) for fact in facts if fact.degree <= 1)


def with_rows(problem: Problem, statement: Statement) -> Statement:
    """With the quotients that the problem's rows round."""
    more = problem.feasibility(statement)[1] if isinstance(problem, ItemProblem) else []
    return replace(statement, quotients=tuple({q.symbol.name: q for q in (*statement.quotients, *more)}.values()))


def whole_setting(problem: Problem, statement: Statement, index: int) -> Setting:
    """That of one inequality, with every node free."""
    if not isinstance(problem, ItemProblem | CutProblem):
        raise NotSymbolic(
            f"the points of {problem.polytope} are sets of edges, and counts within blocks do not give the dimension"
        )
    if any(sum(map(is_sum, monomial)) > 1 for monomial in statement.inequalities[index].body.terms):
        raise NotSymbolic("the inequality is not linear in the variables")
    blocks, size = statement.blocks, {statement.n: statement.size}
    sizes = [block.size for block in blocks if not block.is_single]
    numbers = [*statement.integers, *statement.sizes, *(quotient.symbol.name for quotient in statement.quotients)]
    facts = [*sizes, *map(Variable, statement.sizes), statement.size - problem.least]
    facts += [side for fact in statement.assumptions for side in fact.sides]
    facts += [bound for quotient in statement.quotients for bound in quotient.bounds]
    types, rows = types_up_to(max(problem.degrees), len(blocks)), []
    if isinstance(problem, ItemProblem):
        types = [i for i in types if not any(i) or problem.has([b.part for b, d in zip(blocks, i) for _ in range(d)])]
        rows = [side for row in problem.feasibility(statement)[0] for side in row.sides]
    slack = problem.slacks(statement)[side_of(statement, index)].substitute(size)
    singles, counts = {b.ones.name for b in blocks if b.is_single}, [block.ones.name for block in blocks]
    reduced = collect(
        (tuple(v for k, v in enumerate(m) if v not in singles or v not in m[:k]), c) for m, c in slack.terms.items()
    )
    if any(tuple(map(monomial.count, counts)) not in types for monomial in reduced):
        raise InternalError(f"the slack {slack} is no sum of coordinates")
    if any(name in statement.singles for p in (slack, *facts) for name in p.variables):
        raise NotSymbolic("a single node is also used as a number")
    return Setting(
        (*(size.variables[0] for size in sizes), *numbers),
        linear(fact.substitute(size) for fact in facts),
        tuple(counts),
        tuple(block.size for block in blocks),
        tuple(i for i in types if all(d <= 1 for block, d in zip(blocks, i) if block.is_single)),
        tuple(rows),
        slack,
    )


def side_of(statement: Statement, index: int) -> int:
    return sum(len(inequality.sides) for inequality in statement.inequalities[:index])


def by_residues(whole: Setting, statement: Statement) -> Iterator[Setting]:
    """A rounded quotient such as floor[|S|^2/4] is a polynomial, once the residues of its symbols are given."""
    size = {statement.n: statement.size}
    curved = {q.symbol.name: (q.numerator.substitute(size), q.divisor) for q in statement.quotients}
    curved = {name: (top, divisor) for name, (top, divisor) in curved.items() if top.degree > 1}
    periods: dict[str, int] = {}
    for top, divisor in curved.values():
        for v in top.variables:
            steps = range(1, min(divisor, MOST_RESIDUES) + 1)
            fitting = (d for d in steps if content(top.substitute({v: Variable(v) + d}) - top) % divisor == 0)
            periods[v] = lcm(periods.get(v, 1), next(fitting, divisor))
    if set(periods) & set(curved) or prod(periods.values()) > MOST_RESIDUES:
        yield whole
        return
    for residues in product(*map(range, periods.values())):
        at = dict(zip(periods, residues))
        images = {name: (top - top.at(at) % divisor) / divisor for name, (top, divisor) in curved.items()}
        domain = [part for part in whole.domain if not any(name in curved for name, _ in part.terms)]
        yield replace(
            whole,
            symbols=tuple(name for name in whole.symbols if name not in curved),
            domain=tidy([*domain, *(atom([(v, 1)], -at[v], period) for v, period in periods.items())]),
            rows=tuple(row.substitute(images) for row in whole.rows),
            slack=whole.slack.substitute(images),
        )


def rooted(whole: Setting) -> Iterator[Setting]:
    """The cut polytope is the Boolean quadric polytope of the other nodes, once one node is fixed on the side 0.

    That is a single node, or else one of the first block that is not empty.
    """
    singles = [j for j, size in enumerate(whole.sizes) if not size.degree]
    for j in singles[:1] or range(len(whole.sizes)):
        first = linear([whole.sizes[j] - 1, *(-size for size in whole.sizes[:j] if not singles)])
        sizes = tuple(size - int(k == j) for k, size in enumerate(whole.sizes))
        yield replace(whole, domain=tidy(whole.domain + first), sizes=sizes)


def summands(steps: Sequence[Step], values: Mapping[str, int]) -> list[list[Polynomial]] | None:
    """The factors of each term, in the one of these steps that is an identity for such values of the single nodes."""
    for step in steps:
        fixed = {name: value.constant for name, value in step.values.items() if is_sum(name)}
        if step.kind == "identity" and step.derivation and all(values.get(name) == v for name, v in fixed.items()):
            terms = ((*product.factors, product.row) for weight, product in step.derivation.terms if weight)
            return [[row.slack for row in rows] for rows in terms if not any(row.is_equation for row in rows)]
    return None
