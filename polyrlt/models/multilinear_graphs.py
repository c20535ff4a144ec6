"""Models whose equations define variables as multilinear functions on a box (Costa, section 4.1).

With the discrete variables fixed, the continuous ones range over a product of polyhedra. A function that is
affine in each factor is, at any point, a mean of its values at the vertices; so these generate the hull.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from polyrlt.algebra.polynomial import Constraint, Polynomial, Variable
from polyrlt.base.errors import InputError
from polyrlt.engines.cones import Cone
from polyrlt.engines.matrices import primitive
from polyrlt.models.defined_variables import substituted, with_defined
from polyrlt.models.domain import value_range
from polyrlt.models.formulation import Formulation, Row, bound_rows
from polyrlt.polyhedra.space import Space


def not_polyhedral(reason: str) -> InputError:
    return InputError(
        f"{reason}, so the hull need not be a polyhedron; "
        "project a relaxation instead (model.rlt(1).project(), or `polyrlt project`)"
    )


def linked(names: Iterable[str], rows: Iterable[Row]) -> dict[str, frozenset[str]]:
    """For each of the variables, those among them that a chain of rows ties it to."""
    parts = {name: frozenset([name]) for name in names}
    for row in rows:
        joined = frozenset().union(*{parts[name] for name in row.slack.variables if name in parts})
        parts |= dict.fromkeys(joined, joined)
    return parts


def _definition(formulation: Formulation, slack: Polynomial) -> tuple[str, Polynomial] | None:
    """A continuous variable that stands alone in an equation; by preference, one whose bounds then follow."""
    domains, uses = formulation.domains, Counter(name for monomial in slack.terms for name in monomial)
    alone = [name for name in formulation.continuous if uses[name] == 1 and (name,) in slack.terms]
    choices = [(name, Variable(name) - slack / slack.terms[name,]) for name in reversed(alone)]

    def follows(choice: tuple[str, Polynomial]) -> bool:
        (lower, upper), (low, high) = domains[choice[0]].interval, value_range(choice[1], domains)
        return lower <= low and high <= upper

    return max(choices, key=follows, default=None)


class Graph:
    """`base` is the model without its products; `lifted` turns generators of it into those of the model."""

    def __init__(self, formulation: Formulation) -> None:
        self.space, domains = formulation.space, formulation.domains
        fixed = {name: d.lower for name, d in domains.items() if d.is_bounded and d.lower == d.upper}
        constants = {name: Polynomial.of(value) for name, value in fixed.items()}
        rows = [(row, substituted(row.slack, constants)) for row in formulation.rows]  # as given, and as it stands
        self.definitions: dict[str, Polynomial] = {}
        while found := self._next_definition(formulation, rows):
            rows += [(row, row.slack) for name in found for row in bound_rows(name, domains[name])]
            rows = [(row, substituted(slack, found)) for row, slack in rows]
            self.definitions = {name: substituted(p, found) for name, p in self.definitions.items()} | found
        self._guards = [(row, slack) for row, slack in rows if formulation.continuous_degree([slack]) > 1]
        plain = tuple(
            Row(row.name, Constraint.from_slack(slack, row.is_equation))
            for row, slack in rows
            if formulation.continuous_degree([slack]) <= 1
        )
        own = {name: domain for name, domain in domains.items() if name not in self.definitions}
        self.base = self._bounded(replace(formulation, domains=own, rows=plain, objective=Polynomial()))

    @staticmethod
    def _next_definition(formulation: Formulation, rows: list[tuple[Row, Polynomial]]) -> dict[str, Polynomial]:
        for row, slack in rows:
            curved = row.is_equation and formulation.continuous_degree([slack]) > 1
            if curved and (found := _definition(formulation, slack)):
                return dict([found])
        return {}

    def _bounded(self, base: Formulation) -> Formulation:
        """Refuses unless each product is of bounded variables that move independently."""
        polynomials = [*self.definitions.values(), *(slack for _, slack in self._guards)]
        products = [monomial for p in polynomials for monomial in p.terms if len(monomial) > 1]
        base = base.tightened({name for m in products for name in m if not base.domains[name].is_bounded})
        parts = linked(base.continuous, base.rows)
        for monomial in products:
            term, moving = Polynomial({monomial: 1}), [name for name in monomial if name in parts]
            if len(set(moving)) < len(moving):
                raise not_polyhedral(f"{term} has a power of a continuous variable")
            if len({parts[name] for name in moving}) < len(moving):
                raise not_polyhedral(f"the rows tie together the continuous variables of {term}")
            for name in (name for name in monomial if not base.domains[name].is_bounded):
                raise not_polyhedral(f"{name} is unbounded in {term}")
        return base

    def lifted(self, piece: Cone) -> Cone:
        slacks = {f"\0{k}": slack for k, (_, slack) in enumerate(self._guards)}
        wide = with_defined(piece, self.base.space, Space([*self.space.variables, *slacks]), self.definitions | slacks)
        for j, (row, _) in enumerate(self._guards, self.space.width):
            values = wide.both_ways()[:, j]
            if (values != 0 if row.is_equation else values < 0).any():
                raise not_polyhedral(f"{row.constraint} cuts the range of a product of continuous variables")
        return Cone(*(primitive(part[:, : self.space.width]) for part in wide))
