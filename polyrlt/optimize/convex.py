"""A relaxation as a cvxpy problem, in floating point. cvxpy is loaded on first use."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from polyrlt.algebra.numbers import Rational
from polyrlt.algebra.polynomial import Expression, Monomial, Polynomial
from polyrlt.base.errors import InputError, excerpt
from polyrlt.base.progress import Task
from polyrlt.base.stored import Stored
from polyrlt.engines.highs import scaled_rows
from polyrlt.optimize.answers import Bound, fits_float
from polyrlt.optimize.referee import Referee, Scaled, numeric
from polyrlt.optimize.scaling import Scaling, size_of
from polyrlt.rlt.relaxation import Relaxation, products_of

if TYPE_CHECKING:
    import cvxpy
    from scipy.sparse import csr_array


class ConvexForm(Stored):
    """A relaxation as a cvxpy `problem`. `form[p]` is the cvxpy expression for a variable, a name or a product.

    Append to `constraints` to strengthen it; `problem` is made anew from them at each use.

    >>> from polyrlt.problems import StableSet
    >>> m = StableSet(3)
    >>> form = m.rlt(1).to_cvxpy()
    >>> round(float(form.problem.solve()), 4), abs(float(form[m.x[1] * m.x[2]].value)) < 1e-6
    (1.0, True)
    """

    def __init__(self, relaxation: Relaxation, more: Iterable[Polynomial] = (), scaling: Scaling | None = None) -> None:
        """The monomials of `more` get variables too. The solver's own variables are those of the `scaling`."""
        import cvxpy

        self.relaxation, lifting, system = (
            relaxation,
            products_of(relaxation).lifting,
            products_of(relaxation).lifting.system,
        )
        self._scaling = scaling = scaling or Scaling(products_of(relaxation).formulation)
        extra = (m for p in more for m in products_of(relaxation).identities.reduce(p).terms)
        self._monomials = dict.fromkeys([*lifting.monomials, *extra])
        images = [*self._monomials, *(k for m in self._monomials for k in scaling.image(m).terms)]
        self._column: dict[Monomial, int] = {monomial: j for j, monomial in enumerate(dict.fromkeys(images))}
        self._t = cvxpy.Variable(len(self._column) - 1, name="lifted")
        if scaling.is_identity:
            rows = system.to_scipy(scaled_rows(system), len(self._column))
        else:
            with Task("scaling", len(system)) as task:
                pairs = (zip(*system.row(i)) for i in task.over(range(len(system))))
                slacks = [scaling.scaled(Polynomial({lifting.monomials[j]: c for j, c in row})) for row in pairs]
            rows = self._matrix(slacks, list(map(size_of, slacks)))
        self.constraints: list[cvxpy.Constraint] = []
        for is_equation in (False, True):
            if (part := rows[np.flatnonzero(system.is_equation == is_equation)]).shape[0]:
                self.constraints.append(self._affine(part) == 0 if is_equation else self._affine(part) >= 0)
        self._rows = list(self.constraints)
        self._problem: cvxpy.Problem | None = None

    @cached_property
    def vector(self) -> cvxpy.Expression:
        """The relaxation's variables, and then the further products."""
        monomials = list(self._monomials)[1:]
        return self._t if self._scaling.is_identity else self.array([Polynomial({m: 1}) for m in monomials])

    @cached_property
    def variables(self) -> dict[str, cvxpy.Expression]:
        """The entries of `vector`, by name."""
        return {name: self.vector[j] for j, name in enumerate(self.relaxation.variables)}

    @cached_property
    def objective(self) -> cvxpy.Minimize | cvxpy.Maximize:
        """The model's objective, linearized. Assign another to replace it."""
        import cvxpy

        formulation = products_of(self.relaxation).formulation
        self._own = (cvxpy.Minimize if formulation.sign > 0 else cvxpy.Maximize)(self[formulation.objective])
        return self._own

    def _matrix(self, scaled: list[Polynomial], divisors: list[Rational]) -> csr_array:
        from scipy.sparse import coo_array

        terms = [
            (i, self._column[m], float(c / d))
            for i, (p, d) in enumerate(zip(scaled, divisors))
            for m, c in p.terms.items()
        ]
        rows, columns, values = np.array(terms).reshape(-1, 3).T
        return coo_array(
            (values, (rows.astype(int), columns.astype(int))), shape=(len(scaled), len(self._column))
        ).tocsr()

    def _affine(self, rows: csr_array) -> cvxpy.Expression:
        return rows[:, 1:] @ self._t + rows[:, [0]].toarray().ravel()

    @property
    def problem(self) -> cvxpy.Problem:
        """The `objective` under the `constraints`."""
        import cvxpy

        state = [self.objective, *self.constraints]
        if self._problem is None or list(map(id, state)) != list(
            map(id, [self._problem.objective, *self._problem.constraints])
        ):
            self._problem = cvxpy.Problem(self.objective, self.constraints)
        return self._problem

    def array(self, polynomials: list[Polynomial]) -> cvxpy.Expression:
        """The vector of several linearized polynomials."""
        scaled = []
        for p in map(products_of(self.relaxation).identities.reduce, polynomials):
            if not p.terms.keys() <= self._monomials.keys():
                self.relaxation.linearize(p)  # names the missing product
            scaled.append(self._scaling.scaled(p))
            if not fits_float(size_of(scaled[-1])):
                raise InputError(f"the values of {excerpt(p)} are beyond floating point; scale the model")
        return self._affine(self._matrix(scaled, [1] * len(scaled)))

    def _scaled(self) -> Scaled:
        """The problem with the model's objective, brought to size 1."""
        import cvxpy

        formulation = products_of(self.relaxation).formulation
        goal = products_of(self.relaxation).identities.reduce(formulation.sign * formulation.objective)
        constant = (scaled := self._scaling.scaled(goal)).constant
        unit = size_of(scaled - constant)
        objective = cvxpy.Minimize(self.array([(goal - constant) / unit])[0])
        return Scaled(cvxpy.Problem(objective, self.constraints), self._t, self._scaling, constant, unit)

    def bound(self, name: str | None = None) -> Bound:
        """Solve `problem`, for a numeric bound that `compare` can tabulate."""
        formulation, name = products_of(self.relaxation).formulation, name or self.relaxation.name
        if "objective" in vars(self) and self.objective is not vars(self).get("_own"):
            return self._foreign_bound(name)
        own, present = set(map(id, self._rows)), set(map(id, self.constraints))
        referee = Referee(formulation, self.relaxation if own <= present else None, valid=present <= own)
        if own == present and (exact := referee.linear):
            value = None if exact.value is None else Fraction(exact.value)
            return numeric(exact.status, value, formulation.sense, name, self._scaled())
        return referee.bound(self._scaled(), name)

    def _foreign_bound(self, name: str) -> Bound:
        """For an objective of the user's, of which nothing is known exactly."""
        import cvxpy

        is_minimum = isinstance(self.objective, cvxpy.Minimize)
        formulation = replace(
            products_of(self.relaxation).formulation,
            objective=Polynomial(),
            sense="minimize" if is_minimum else "maximize",
        )
        problem = cvxpy.Problem(self.objective if is_minimum else -self.objective, self.constraints)
        return Referee(formulation, None, valid=False).bound(Scaled(problem, self._t, self._scaling), name)

    def __getitem__(self, expression: Expression) -> cvxpy.Expression:
        """The linearization of a variable, a name or a polynomial."""
        if isinstance(expression, str) and (j := products_of(self.relaxation).lifting.space.columns.get(expression)):
            return self.array([Polynomial({products_of(self.relaxation).lifting.monomials[j]: 1})])[0]
        return self.array([products_of(self.relaxation).formulation.read_polynomial(expression)])[0]


def scaled_problem(form: ConvexForm) -> Scaled:
    """The door into a form: its problem in the solver's own variables."""
    return form._scaled()  # noqa: SLF001
