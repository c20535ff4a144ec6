"""A relaxation as a cvxpy problem, in floating point. cvxpy is loaded on first use."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np

from polyrlt.algebra.polynomial import Polynomial
from polyrlt.base.apart import run_apart
from polyrlt.base.errors import PolyrltError
from polyrlt.base.progress import Task
from polyrlt.engines.highs import scaled_rows
from polyrlt.optimize.answers import Bound
from polyrlt.rlt.relaxation import Relaxation

QUICK_VARIABLES = 120  # larger problems are solved in a child process, which Ctrl-C can end
INTERIOR_VARIABLES = 2500  # beyond this, a first-order solver needs far less time and memory
STATUSES = {
    "optimal": "optimal",
    "optimal_inaccurate": "inaccurate",
    "user_limit": "inaccurate",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "infeasible_inaccurate": "probably infeasible",
    "unbounded_inaccurate": "probably unbounded",
}


def _solved(problem: Any, size: int) -> tuple[str, float | None]:
    """The status and value from the first solver that does not fail."""
    import cvxpy

    solvers: dict[str, Any] = {"CLARABEL": {}} if size <= INTERIOR_VARIABLES else {}
    for solver, settings in (solvers | {"SCS": {"eps": 1e-6, "max_iters": 50_000}}).items():
        with suppress(cvxpy.SolverError), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the status says the same
            problem.solve(solver=solver, **settings)
            if (status := STATUSES.get(problem.status)) is not None:
                return status, float(problem.value) if status in ("optimal", "inaccurate") else None
    raise PolyrltError("the conic solvers failed on this problem; scaling its variables and rows may help")


def numeric_bound(problem: Any, sense: str, name: str) -> Bound:
    size = sum(variable.size for variable in problem.variables())
    with Task("solving a conic problem"):
        status, value = (
            _solved(problem, size) if size <= QUICK_VARIABLES else run_apart("the conic solver", _solved, problem, size)
        )
    rows = sum(c.size for c in problem.constraints if len(c.shape) < 2)
    return Bound(status, value, "numeric", sense, name, size=(rows, size))


class ConvexForm:
    """`problem` is the relaxation. `form[p]` is the cvxpy expression for a variable, a name or a product.

    Append to `constraints` to strengthen it; `problem` is made anew from them at each use.

    >>> from polyrlt.problems import StableSet
    >>> m = StableSet(3)
    >>> form = m.rlt(1).to_cvxpy()
    >>> round(float(form.problem.solve()), 4), abs(float(form[m.x[1] * m.x[2]].value)) < 1e-6
    (1.0, True)
    """

    def __init__(self, relaxation: Relaxation, more: Iterable[Polynomial] = ()) -> None:
        """The monomials of `more` get variables too."""
        import cvxpy

        self.relaxation, system = relaxation, relaxation._lifting.system
        self._column = dict(relaxation._lifting.column)
        for monomial in (m for p in more for m in relaxation._identities.reduce(p).terms):
            self._column.setdefault(monomial, len(self._column))
        self.vector = cvxpy.Variable(len(self._column) - 1, name="lifted")
        self.variables = {name: self.vector[j] for j, name in enumerate(relaxation.variables)}
        rows = system.to_scipy(scaled_rows(system), len(self._column))
        self.constraints: list[Any] = []
        for is_equation in (False, True):
            if (part := rows[np.flatnonzero(system.is_equation == is_equation)]).shape[0]:
                self.constraints.append(self._affine(part) == 0 if is_equation else self._affine(part) >= 0)
        goal = cvxpy.Minimize if relaxation._formulation.sense == "minimize" else cvxpy.Maximize
        self.objective = goal(self[relaxation._formulation.objective])
        self._problem: Any = None

    def _affine(self, rows: Any) -> Any:
        return rows[:, 1:] @ self.vector + rows[:, [0]].toarray().ravel()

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

        terms = [(0, 0, 0.0)]
        for i, p in enumerate(map(self.relaxation._identities.reduce, polynomials)):
            if not p.terms.keys() <= self._column.keys():
                self.relaxation.linearize(p)  # names the missing product
            terms += [(i, self._column[monomial], float(c)) for monomial, c in p.terms.items()]
        rows, columns, values = zip(*terms)
        return self._affine(coo_array((values, (rows, columns)), shape=(len(polynomials), len(self._column))).tocsr())

    def bound(self, name: str | None = None) -> Bound:
        """Solve `problem`, for a numeric bound that `compare` can tabulate."""
        return numeric_bound(self.problem, self.relaxation._formulation.sense, name or self.relaxation.name)

    def __getitem__(self, expression: Any) -> Any:
        if isinstance(expression, str) and expression in self.variables:
            return self.variables[expression]
        return self.array([self.relaxation._formulation.read_polynomial(expression)])[0]


def to_cvxpy(relaxation: Relaxation) -> ConvexForm:
    """The relaxation for any of cvxpy's solvers: `.problem`, and `.variables` by name."""
    return ConvexForm(relaxation)
