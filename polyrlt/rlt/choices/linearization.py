"""A model with products, rewritten as an equivalent linear one."""

from __future__ import annotations

from typing import Any

from polyrlt.algebra.polynomial import Polynomial
from polyrlt.base.errors import InputError, unknown
from polyrlt.models.model import Model
from polyrlt.rlt.choices.compact import compact
from polyrlt.rlt.choices.quadratic import termwise
from polyrlt.rlt.conversions import linear_formulation

METHODS = ("standard", "compact", "rlt")


def linearize(model: Model, method: str = "standard", **options: Any) -> Model:
    """A linear model with the same optima, for any MIP solver. Each product becomes a continuous variable.

    method: "standard" (Glover and Woolsey), "compact" (Mallach) or "rlt". The options are those of
    `relaxations.compact` or of `Model.rlt`. A product may hold one bounded variable that is not binary.

    >>> m = Model()
    >>> x = m.binary("x", 2)
    >>> m.maximize(3 * x[1] * x[2] - x[1])
    >>> m.linearize()
    Model standard linearization with 3 variables and 3 constraints
      maximize 3 w1_2 - x1
      x1 - w1_2 >= 0
      x2 - w1_2 >= 0
      x1 + x2 - w1_2 <= 1
      x1, x2 binary
      w1_2 in [0, 1]
    """
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    if options and method == "standard":
        raise InputError(f"the standard linearization has no option {next(iter(options))}")
    formulation = model._formulation
    formulation.require_polynomial()
    products = [monomial for monomial in formulation.monomials if len(monomial) > 1]
    loose = {name for monomial in products for name in monomial if not formulation.domains[name].is_bounded}
    bounded = Model._of(formulation.tightened(loose))
    domains = bounded.domains
    for monomial in products:
        term, rest = Polynomial({monomial: 1}), [name for name in monomial if not domains[name].is_binary]
        if len(rest) > 1:
            raise InputError(f"{term} multiplies variables that are not binary, so no linear model is equivalent")
        if rest and not domains[rest[0]].is_bounded:
            raise InputError(f"{rest[0]} is unbounded in {term}, and the rows imply no bounds for it; give it some")
    if method == "compact":
        relaxation: Any = compact(bounded, **options)
        if unmet := relaxation.unmet_conditions():
            raise InputError(f"these multipliers fail Condition {unmet[0][1]} for {unmet[0][0]}")
    else:
        relaxation = termwise(bounded)
        if method == "rlt":
            options.setdefault("over", [name for name, domain in domains.items() if domain.is_binary] or None)
            relaxation = bounded.rlt(**options)._with(relaxation._blocks, "RLT")
    return Model._of(linear_formulation(relaxation), f"{method.replace('rlt', 'RLT')} linearization")
