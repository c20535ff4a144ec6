"""A relaxation as a cvxpy problem, in floating point. cvxpy is loaded on first use."""

from __future__ import annotations

from typing import Any

import numpy as np

from polyrlt.algebra.polynomial import Polynomial
from polyrlt.engines.highs import scaled_rows
from polyrlt.rlt.relaxation import Relaxation


class ConvexForm:
    """`problem` is the relaxation. `form[p]` is the cvxpy expression for a variable, a name or a product.

    Append to `constraints` to strengthen it; `problem` is made anew from them at each use.

    >>> from polyrlt.problems import StableSet
    >>> m = StableSet(3)
    >>> form = m.rlt(1).to_cvxpy()
    >>> round(float(form.problem.solve()), 4), abs(float(form[m.x[1] * m.x[2]].value)) < 1e-6
    (1.0, True)
    """

    def __init__(self, relaxation: Relaxation) -> None:
        import cvxpy
        from scipy.sparse import csr_array

        self.relaxation, system = relaxation, relaxation._lifting.system
        self.vector = cvxpy.Variable(system.width - 1, name="lifted")
        self.variables = {name: self.vector[j] for j, name in enumerate(relaxation.variables)}
        rows = csr_array((scaled_rows(system), system.columns, system.starts), shape=(len(system), system.width))
        self.constraints: list[Any] = []
        for is_equation in (False, True):
            if (part := rows[np.flatnonzero(system.is_equation == is_equation)]).shape[0]:
                slack = part[:, 1:] @ self.vector + part[:, [0]].toarray().ravel()
                self.constraints.append(slack == 0 if is_equation else slack >= 0)
        goal = cvxpy.Minimize if relaxation._formulation.sense == "minimize" else cvxpy.Maximize
        self.objective = goal(self[relaxation._formulation.objective])
        self._problem: Any = None

    @property
    def problem(self) -> Any:
        import cvxpy

        state = [self.objective, *self.constraints]
        if self._problem is None or list(map(id, state)) != list(
            map(id, [self._problem.objective, *self._problem.constraints])
        ):
            self._problem = cvxpy.Problem(self.objective, self.constraints)
        return self._problem

    def array(self, polynomials: list[Polynomial]) -> Any:
        """The vector of several linearized polynomials."""
        from scipy.sparse import coo_array

        lifting = self.relaxation._lifting
        terms = [
            (i, lifting.space.columns[m[0]] if m else 0, float(c))
            for i, p in enumerate(polynomials)
            for m, c in lifting.linearize(p).terms.items()
        ]
        i, j, values = zip((0, 0, 0.0), *terms)
        rows = coo_array((values, (i, j)), shape=(len(polynomials), lifting.space.width)).tocsr()
        return rows[:, 1:] @ self.vector + rows[:, [0]].toarray().ravel()

    def __getitem__(self, expression: Any) -> Any:
        if isinstance(expression, str) and expression in self.variables:
            return self.variables[expression]
        return self.array([self.relaxation._formulation.read_polynomial(expression)])[0]


def to_cvxpy(relaxation: Relaxation) -> ConvexForm:
    """The relaxation for any of cvxpy's solvers: `.problem`, and `.variables` by name."""
    return ConvexForm(relaxation)
