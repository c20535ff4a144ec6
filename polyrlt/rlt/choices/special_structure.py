"""Special-structure RLT: factors from a set S of constraints (Sherali and Adams, sections 3.1 to 3.3)."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import combinations

from polyrlt.algebra.numbers import coprime
from polyrlt.algebra.polynomial import Constraint, Polynomial, Variable
from polyrlt.base.errors import InputError
from polyrlt.base.progress import Task
from polyrlt.engines.matrices import matrix
from polyrlt.engines.redundancy import essential_rows
from polyrlt.models import feasible
from polyrlt.models.domain import value_range
from polyrlt.models.formulation import Formulation, Row, bound_rows
from polyrlt.polyhedra.polyhedron import Polyhedron, polyhedron_of
from polyrlt.rlt.choices.levels import Level
from polyrlt.rlt.factors import ONE, Crossed, Factor, FactorSet, Listed
from polyrlt.rlt.identities import Identities, Packing
from polyrlt.rlt.products import Block, Size, too_large

SPARSE = 6  # a row in at most this many binary variables is replaced by its hull
MOST_TESTED = 400  # among more factors than this, implied ones are not looked for


def _conflicts(formulation: Formulation, rows: Iterable[Row]) -> dict[str, set[str]]:
    """The pairs of variables that some row does not allow to be 1 together."""
    graph: dict[str, set[str]] = {name: set() for name in formulation.discrete}
    for row in rows:
        for slack in (row.slack, -row.slack) if row.is_equation else (row.slack,):
            best = value_range(slack, formulation.domains)[1]
            costs = [(m[0], c) for m, c in slack.terms.items() if m and c < 0]
            for (x, a), (y, b) in combinations(costs, 2):
                if best + a + b < 0:
                    graph[x].add(y)
                    graph[y].add(x)
    return graph


def _cliques(graph: dict[str, set[str]], seeds: list[list[str]]) -> list[list[str]]:
    """Maximal cliques that cover all edges, grown from the seeds first."""
    cliques: list[list[str]] = []
    covered: set[frozenset[str]] = set()
    for seed in [*seeds, *([x, y] for x in graph for y in graph if y in graph[x])]:
        if len(seed) > 2 or frozenset(seed) not in covered:
            clique = list(seed)
            for name in graph:
                clique += [name] if graph[name].issuperset(clique) else []
            cliques.append(clique)
            covered.update(map(frozenset, combinations(clique, 2)))
    return cliques


def detected(formulation: Formulation) -> list[Constraint]:
    """An irredundant S on the binary variables. Variable upper bounds come as the hulls of their own rows."""
    domains = formulation.domains
    names = [name for name in domains if domains[name].is_binary]
    rows = [r for r in formulation.rows if r.slack.degree == 1 and all(domains[v].is_binary for v in r.slack.variables)]
    gubs = [p for row in rows if (p := Packing.of(row, domains)) and p.is_gub and len(p.weights) > 1]
    found = [bound.constraint for name in names for bound in bound_rows(name, domains[name])]
    found += [p.row.constraint for p in gubs if p.row.is_equation]
    cliques = _cliques(_conflicts(formulation, rows), [list(p.weights) for p in gubs])
    found += [Polynomial.sum(map(Variable, clique)) <= 1 for clique in cliques]
    for row in (row for row in rows if len(row.slack.variables) <= SPARSE):
        alone = Formulation({name: domains[name] for name in row.slack.variables}, (row,))
        hull = polyhedron_of(alone.space, feasible.hull(alone))
        found += [*hull.equations, *hull.facets]
    S = Polyhedron(list(dict.fromkeys(found)), names)
    return [*S.equations, *S.facets]


def check_condition(S: Sequence[Constraint], names: Sequence[str]) -> None:
    """Condition (3.2): over S, each variable has minimum 0 and maximum 1."""
    region = Polyhedron(list(S), list(names))
    for x in map(Variable, names):
        for word, best, end in (("minimum", region.minimize(x), 0), ("maximum", region.maximize(x), 1)):
            if best.value != end:
                found = best.status if best.value is None else best.value
                loose = best.status == "unbounded" or (best.value is not None and not 0 <= best.value <= 1)
                advice = "add that bound to S" if loose else "fix the variable and take it out of S"
                raise InputError(f"S breaks condition (3.2): the {word} of {x} over S is {found}, not {end}; {advice}")


def _essential(factors: list[Factor]) -> list[Factor]:
    """Without repeats, and without those that are nonnegative combinations of the others."""
    by_row: dict[frozenset[object], Factor] = {}
    for rows, terms in factors:
        by_row.setdefault(frozenset(zip(terms, coprime(terms.values()))), (rows, terms))
    kept = list(by_row.values())
    if not 1 < len(kept) <= MOST_TESTED:
        return kept
    monomials = list(dict.fromkeys(m for _, terms in kept for m in terms))
    table = matrix([coprime(terms.get(m, 0) for m in monomials) for _, terms in kept], len(monomials))
    return [kept[i] for i in essential_rows(table)]


def s_factors(S: Sequence[Row], order: int, identities: Identities, limit: int) -> Listed:
    """The factors (3.4) of one order, each from those of the order before; null and implied ones are dropped."""
    factors: list[Factor] = [((), {(): 1})]
    rows = [row for row in S if not row.is_equation]
    with Task("multiplying factors", order) as task:
        for _ in task.over(range(order if rows else 0)):
            if (count := len(factors) * len(rows)) > limit:
                raise too_large("this level", Size(count, count * len(factors[0][1])), limit)
            longer = []
            for chosen, terms in factors:
                products = ((row, identities.multiply(terms, row.slack.terms)) for row in rows)
                longer += [(chosen if row in chosen and p == terms else (*chosen, row), p) for row, p in products if p]
                task.step(0)
            before, factors = factors, _essential(longer)
            if {frozenset(terms.items()) for _, terms in before} == {frozenset(terms.items()) for _, terms in factors}:
                break
    return Listed([chosen for chosen, _ in factors])


class StructuredLevel(Level):
    """A level whose factors come from S, which implies the bounds of the variables `over`."""

    def __init__(self, formulation: Formulation, level: int, over: Sequence[str], S: Sequence[Row], limit: int) -> None:
        own = {row.constraint for row in formulation.rows}
        rows = (*formulation.rows, *(row for row in S if row.constraint not in own))
        super().__init__(replace(formulation, rows=rows), level, over)
        self.S = S
        packings = filter(None, (Packing.of(row, formulation.domains) for row in rows if self.level))
        self.identities = Identities(
            formulation.domains, (p for p in packings if set(p.weights) <= set(over)), self.level
        )
        self._factors = s_factors(S, self.level, self.identities, limit)

    def row_factors(self, order: int) -> FactorSet:
        return self._factors if order else ONE

    def bound_products(self, order: int, partitioned: set[str]) -> Iterable[Block]:
        """S times its own factors gives those up to order d + 1. Its equations also meet the other variables."""
        if order > self.level + 1:
            yield Block(self.factors(order, self.bounds))
        equations = [row for row in self.S if row.is_equation]
        others = [(Row.factor(Variable(v), "monomial"),) for v in self.formulation.domains if v not in self.over]
        if self.level:
            yield Block(Crossed(self.monomials(order - 2), Listed(others)), equations)
            yield Block(self.monomials(order - 1), equations if order > self.level + 1 else [])
