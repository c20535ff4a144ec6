"""A row x g(x) >= 0 or x g(x) = 0 with an affine g is a union of two polyhedra. Binary switches choose among them.

On bounded variables that makes a mixed 0-1 linear model, whose shadow is the feasible set. Hulls and searches work
on it, exactly, and drop the switches from their answers.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from polyrlt.algebra.polynomial import Constraint, Polynomial, Variable
from polyrlt.base.errors import InputError
from polyrlt.base.pace import paced
from polyrlt.models.disjunctions import OrderedSet, as_indicator, as_pair, as_semicontinuous, ordered_sets
from polyrlt.models.domain import BINARY, Domain, value_range
from polyrlt.models.formulation import Formulation, Row


def with_bounds(formulation: Formulation, names: Iterable[str]) -> Formulation:
    """With bounds for those that lack any: from the linear rows, or from both cases of an indicator."""
    names = [name for name in names if not formulation.domains[name].is_bounded]
    formulation = formulation.tightened(names)
    if formulation.has_roots or all(formulation.domains[name].is_bounded for name in names):
        return formulation
    found = (as_indicator(row.constraint, formulation.domains) for row in formulation.rows)
    for condition, implied in list(filter(None, found)):
        domains, z = dict(formulation.domains), condition.variable
        if loose := [name for name in implied.variables if name in names and not domains[name].is_bounded]:
            rows = [tuple(Row(r.name, r.constraint.substitute({z: v})) for r in formulation.rows) for v in (0, 1)]
            cases = [replace(formulation, rows=case).tightened(loose).domains for case in rows]
            for name in loose:
                ends = [end for case in cases if not case[name].is_empty for end in case[name].interval]
                both = Domain.between(min(ends, default=1), max(ends, default=0))
                domains[name] = domains[name].within(both.lower, both.upper)
            formulation = replace(formulation, domains=domains)
    return formulation


def unbounded(formulation: Formulation, name: str) -> InputError:
    """The refusal of a variable that needs bounds, with the reason as the user would know it."""
    cause, domains = "is in a product", formulation.domains
    for row in (row for row in formulation.rows if name in row.slack.variables and not formulation.has_roots):
        if as_semicontinuous(row.constraint, domains):
            cause = "is semi-continuous"
        elif as_pair(row):
            cause = f"is in a product that must vanish ({row.constraint}, as in an SOS set)"
        elif as_indicator(row.constraint, domains):
            cause = f"is in the indicator row {row.name}"
    return InputError(f"{name} {cause} but is unbounded, and the rows imply no bounds for it; give it some")


def _factors(slack: Polynomial) -> tuple[str, Polynomial] | None:
    """A variable that divides a quadratic, and the quotient."""
    common = set.intersection(*map(set, slack.terms)) if slack.degree == 2 else None
    if not common:
        return None
    name = min(common)
    return name, Polynomial({m[1:] if m[0] == name else m[:1]: c for m, c in slack.terms.items()})


class _Switches:
    def __init__(self, formulation: Formulation) -> None:
        self.domains = dict(formulation.domains)
        self.rows: list[Constraint] = []
        self.nonzero: dict[str, Variable] = {}

    def new(self, label: str) -> Variable:
        name = f"on({label.replace(' ', '_')})"
        while name in self.domains:
            name += "_"
        self.domains[name] = BINARY
        return Variable(name)

    def require(self, on: Polynomial, *sides: Polynomial) -> None:
        """Where `on` is 1 the sides are nonnegative; where it is 0, nothing is asked."""
        for side in sides:
            if (least := value_range(side, self.domains)[0]) < 0:
                self.rows.append(side >= least * (1 - on))

    def allows(self, name: str) -> Variable:
        """A switch that is on wherever the variable is not 0."""
        if name not in self.nonzero:
            self.nonzero[name] = self.new(name)
            self.require(1 - self.nonzero[name], Variable(name), -Variable(name))
        return self.nonzero[name]

    def add_set(self, chosen: OrderedSet) -> None:
        """One window is open."""
        members, width = chosen.members, chosen.width
        windows = [self.new(",".join(members[k : k + width])) for k in range(len(members) - width + 1)]
        self.rows.append(Polynomial.sum(windows) == 1)
        for k, x in enumerate(map(Variable, members)):
            self.require(1 - Polynomial.sum(windows[max(0, k - width + 1) : k + 1]), x, -x)

    def add_row(self, row: Row, name: str, quotient: Polynomial) -> None:
        if pair := as_pair(row):
            self.rows.append(Polynomial.sum(map(self.allows, pair)) <= 1)
        elif row.is_equation:
            self.require(self.allows(name), quotient, -quotient)
        elif any(value_range(factor, self.domains)[0] < 0 for factor in (Variable(name), quotient)):
            on = self.new(name)
            self.require(on, Variable(name), quotient)
            self.require(1 - on, -Variable(name), -quotient)


def switched(formulation: Formulation) -> Formulation | None:
    """The same set with switches, which come last, in place of the rows that multiply variables that are not binary.

    None if there is no such row, or if one of them is no disjunction.
    """
    domains = formulation.domains
    if formulation.is_linear or formulation.has_roots:
        return None
    others = {name for name, domain in domains.items() if not domain.is_binary}
    curved = {
        row: _factors(row.slack)
        for row in paced(formulation.rows)
        if any(sum(name in others for name in monomial) > 1 for monomial in row.slack.terms)
    }
    if not curved or None in curved.values():
        return None
    sets, single = ordered_sets(formulation.rows)
    groups = [*(row.slack.variables for row in curved), *(chosen.members for chosen in sets)]
    names = list(dict.fromkeys(name for group in groups for name in group))
    bounded = with_bounds(formulation, names)
    for name in (name for name in names if not bounded.domains[name].is_bounded):
        moving = {v for v in formulation.continuous if domains[v].interval[0] < domains[v].interval[1]}
        if name in moving and all(sum(v in moving for v in m) < 2 for row in curved for m in row.slack.terms):
            return None  # each slice is a polyhedron as it is
        raise unbounded(formulation, name)
    switches, kept = _Switches(bounded), []
    for chosen in sets:
        switches.add_set(chosen)
    for row in single:
        if factors := curved.get(row):
            switches.add_row(row, *factors)
        else:
            kept.append(row)
    rows = (*kept, *(Row(f"switch{k}", row) for k, row in enumerate(switches.rows, 1)))
    return replace(bounded, domains=switches.domains, rows=rows)
