"""A model frozen at one moment: what relaxations, hulls and certificates are made from."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import inf

from polyrlt.algebra.notation import Typeset
from polyrlt.algebra.numbers import Rational
from polyrlt.algebra.parse import Inequalities, as_constraints, as_polynomial
from polyrlt.algebra.point import Point
from polyrlt.algebra.polynomial import NO_DATA, Constraint, Data, Expression, Monomial, Polynomial, Sense, Variable
from polyrlt.base.errors import InputError
from polyrlt.base.pace import paced, spend
from polyrlt.base.stored import Stored
from polyrlt.models.domain import Domain
from polyrlt.polyhedra.oracle import Shadow
from polyrlt.polyhedra.space import Space


@dataclass(frozen=True, eq=False, repr=False)
class Row(Typeset):
    """A polynomial that is nonnegative, or zero, on the feasible set: a constraint, a bound or a factor."""

    name: str
    constraint: Constraint

    @staticmethod
    def factor(slack: Polynomial, name: str = "bound") -> Row:
        return Row(name, Constraint.from_slack(slack))

    @cached_property
    def slack(self) -> Polynomial:
        return self.constraint.slack

    @property
    def is_equation(self) -> bool:
        return self.constraint.is_equation

    def __repr__(self) -> str:
        return f"{self.name}: {self.constraint}"

    def latex(self) -> str:
        return self.constraint.latex()


def bound_rows(name: str, domain: Domain) -> list[Row]:
    """x - l >= 0 and u - x >= 0, as far as there are bounds."""
    x = Variable(name)
    lower = [] if domain.lower is None else [Row.factor(x - domain.lower)]
    return lower + ([] if domain.upper is None else [Row.factor(domain.upper - x)])


@dataclass(frozen=True, eq=False)
class Formulation(Stored):
    domains: Mapping[str, Domain]
    rows: tuple[Row, ...]
    objective: Polynomial = field(default_factory=Polynomial)
    sense: Sense = "minimize"
    owner: int | None = None
    declared: Mapping[str, Domain] | None = None  # the user's domains, of the variables that have derived bounds
    samples: Mapping[str, Rational] | None = None  # of the model's data, which input may name

    @cached_property
    def space(self) -> Space:
        spend(len(self.domains))
        return Space(list(self.domains), self.samples)

    @property
    def sign(self) -> int:
        """sign * objective is to be minimised."""
        return 1 if self.sense == "minimize" else -1

    @cached_property
    def discrete(self) -> list[str]:
        return [name for name, domain in paced(self.domains.items()) if domain.is_discrete]

    @cached_property
    def continuous(self) -> list[str]:
        return [name for name, domain in paced(self.domains.items()) if not domain.is_discrete]

    @cached_property
    def is_linear(self) -> bool:
        """Whether the rows are; the objective does not count."""
        return all(map(self.is_affine, (row.slack for row in self.rows)))

    def is_affine(self, polynomial: Polynomial) -> bool:
        return all(not m or (len(m) == 1 and m[0] in self.domains) for m in polynomial.terms)

    def is_whole(self, polynomial: Polynomial) -> bool:
        """Whether its coefficients and its variables are integers."""
        integers = all(name in self.domains and self.domains[name].integer for name in polynomial.variables)
        return integers and all(c.denominator == 1 for c in polynomial.terms.values())

    @cached_property
    def polynomials(self) -> list[Polynomial]:
        """The objective and the rows' slacks."""
        return [self.objective, *(row.slack for row in self.rows)]

    @cached_property
    def sides(self) -> list[Polynomial]:
        """What the rows ask to be nonnegative."""
        return [side for row in self.rows for side in row.constraint.sides]

    @cached_property
    def monomials(self) -> list[Monomial]:
        return list(dict.fromkeys(monomial for p in paced(self.polynomials) for monomial in p.terms))

    @cached_property
    def degree(self) -> int:
        return max(map(len, self.monomials), default=0)

    def fresh(self, name: str) -> str:
        """A name for a new variable."""
        return self.fresh(name + "_") if name in self.domains else name

    @cached_property
    def has_roots(self) -> bool:
        """Whether some exponent is a fraction."""
        return any(name not in self.domains for monomial in paced(self.monomials) for name in monomial)

    def require_polynomial(self) -> None:
        if self.has_roots:
            raise InputError("a model with fractional exponents can only be relaxed by `rlt`, bounded and solved")

    def continuous_degree(self, polynomials: Iterable[Polynomial]) -> int:
        """The highest degree in the continuous variables."""
        names = set(self.continuous)
        return max((sum(v in names for v in m) for p in polynomials for m in p.terms), default=0) if names else 0

    def own(self, polynomial: Polynomial) -> None:
        if polynomial.owner is not None and self.owner is not None and polynomial.owner != self.owner:
            raise InputError(f"{polynomial} is made of the variables of another model")

    def read_constraints(self, value: Inequalities, data: Data | None = None) -> list[Constraint]:
        if isinstance(value, Constraint):
            self.own(value.body)  # before the names, whose message would mislead
        constraints = as_constraints(value, self.domains, data or self.samples or NO_DATA)
        for constraint in constraints:
            self.own(constraint.body)
        return constraints

    def read_polynomial(self, value: Expression, data: Data | None = None) -> Polynomial:
        if isinstance(value, Polynomial):
            self.own(value)
        return as_polynomial(value, self.domains, data or self.samples or NO_DATA)

    def bounds(self) -> list[Row]:
        return [row for name, domain in self.domains.items() for row in bound_rows(name, domain)]

    def linear_part(self) -> Shadow:
        """The linear rows and the bounds."""
        rows = [row.constraint for row in (*self.rows, *self.bounds()) if self.is_affine(row.slack)]
        return Shadow(self.space.system(rows))

    def tightened(self, names: Iterable[str]) -> Formulation:
        """With the bounds that the linear rows imply for these variables."""
        domains, relaxed = dict(self.domains), None
        for name in names:
            relaxed = relaxed or self.linear_part()
            lowest = [relaxed.lowest(self.space.row(sign * Variable(name))) for sign in (1, -1)]
            if None in lowest:
                domains[name] = domains[name].within(1, 0)
                continue
            ends = [self.space.point(a.point)[name] if a and a.ray is None else None for a in lowest]
            domains[name] = domains[name].within(*ends)
        declared = {name: d for name, d in self.as_declared().domains.items() if d != domains[name]}
        return self if relaxed is None else replace(self, domains=domains, declared=declared)

    def as_declared(self) -> Formulation:
        """Without the bounds that `tightened` derived."""
        return replace(self, domains={**self.domains, **self.declared}, declared=None) if self.declared else self

    @cached_property
    def with_finite_integers(self) -> Formulation:
        """With derived bounds on the integer variables that lack their own, where the rows give any."""
        self.require_polynomial()
        return self.tightened(name for name in self.discrete if self.domains[name].count == inf)

    def holds_at(self, point: Point | Mapping[str, Rational]) -> bool:
        return all(value in self.domains[name] for name, value in point.items()) and all(
            row.constraint.holds_at(point) for row in self.rows
        )
