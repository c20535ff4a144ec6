"""General discrete variables as 0-1 variables, and inequalities between the two (chapter 4)."""

from __future__ import annotations

from itertools import product
from math import prod
from typing import Unpack

from polyrlt.algebra.listing import Items
from polyrlt.algebra.parse import Inequality, as_constraint
from polyrlt.algebra.polynomial import Constraint, Polynomial, Variable
from polyrlt.base.errors import InputError, LimitError
from polyrlt.base.options import settings
from polyrlt.base.pace import timed
from polyrlt.models.model import Model, formulation_of, model_of
from polyrlt.polyhedra.polyhedron import Polyhedron
from polyrlt.rlt.choices.from_arguments import RltOptions
from polyrlt.rlt.choices.indicators import Indicators
from polyrlt.rlt.identities import lagrange
from polyrlt.rlt.relaxation import Relaxation


@timed
class BinaryForm:
    """Route A, (4.2): one binary for each value of each discrete variable that is not binary itself.

    `model` has those `indicators`, and keeps x as a continuous variable that equals the chosen value.

    >>> m = Model()
    >>> x = m.discrete("x", values=[0, 1, 3])
    >>> form = m.binary_form()
    >>> form.to_binary(x * x <= 2)
    lambda_x_2 + 9 lambda_x_3 <= 2
    >>> form.from_binary("lambda_x_3 <= 0")
    -1/6 x + 1/6 x^2 <= 0
    """

    def __init__(self, source: Model) -> None:
        self.source = formulation_of(source).with_finite_integers
        self._form = Indicators(self.source, self.source.discrete)
        self.indicators, self.model = self._form.indicators, model_of(self._form.formulation, source.name)

    def rlt(self, level: int = 1, **options: Unpack[RltOptions]) -> Relaxation:
        """The relaxation (4.3)-(4.5). On the original variables it projects as the model's own level does."""
        groups = [list(own.values()) for own in self.indicators.values()]
        S = [c for group in groups for c in (Polynomial.sum(group) == 1, *(lam >= 0 for lam in group))]
        if S and "factors" in options:
            raise InputError("the 0-1 form takes its factors from the indicators")
        own: RltOptions = {"factors": S} if S else {}
        return self.model.rlt(level, **(options | own))

    def to_binary(self, inequality: Inequality) -> Constraint:
        """The same constraint in the indicators."""
        constraint = as_constraint(self.source.read_constraints(inequality))
        return Constraint(self._form.indicated(constraint.body), constraint.sense)

    def from_binary(self, inequality: Inequality) -> Constraint:
        """(4.28): put the Lagrange polynomials for the indicators. In general the result is not linear."""
        constraint = as_constraint(inequality, self.model.domains)
        images = {
            lam.name: polynomial
            for name, own in self.indicators.items()
            if any(lam.name in constraint.variables for lam in own.values())
            for lam, polynomial in zip(own.values(), lagrange(name, list(own)))
        }
        return constraint.substitute(images)

    def _supports(self, inequality: Inequality) -> tuple[Polynomial, dict[str, list[Polynomial]]]:
        """The part of the slack without indicators, and for each variable the best affine bounds on its part."""
        constraint = as_constraint(inequality, self.model.domains)
        if constraint.is_equation or constraint.body.degree > 1:
            raise InputError(f"expected a linear inequality in the indicators, not {constraint}")
        rest, supports = Polynomial(constraint.slack.terms), {}
        for name, own in self.indicators.items():
            if any(heights := [rest.coefficient(lam) for lam in own.values()]):
                below = Polyhedron.from_points(list(zip(own, heights)), rays=[(0, -1)])
                rows = [(b, a, c) for b, a, c in below.facets.matrix.tolist() if c]
                supports[name] = [(b + a * Variable(name)) / -c for b, a, c in rows]
                rest = rest.substitute(dict.fromkeys(own.values(), 0))
        return rest, supports

    def linear_cuts(self, inequality: Inequality) -> Items[Constraint]:
        """(4.30): the linear inequalities in the original variables, one for each choice of affine supports."""
        rest, supports = self._supports(inequality)
        if (count := prod(map(len, supports.values()))) > settings.max_rows:
            raise LimitError(f"there are {count:,} such cuts; extended_cut gives them all in a few rows")
        space = self.source.space
        return Items([space.constraint(space.row(rest + sum(choice))) for choice in product(*supports.values())])

    def extended_cut(self, inequality: Inequality) -> Items[Constraint]:
        """(4.31): the same with a new variable phi_x above all the supports of each variable x."""
        rest, supports = self._supports(inequality)
        phi = {name: Variable(f"phi_{name}") for name in supports}
        return Items([sum(phi.values()) - rest <= 0, *(phi[v] >= -s for v, own in supports.items() for s in own)])

    def __repr__(self) -> str:
        return f"The 0-1 form: {self.model}"
