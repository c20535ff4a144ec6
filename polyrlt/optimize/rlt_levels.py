"""The RLT hierarchy, as `rank` climbs it."""

from __future__ import annotations

from polyrlt.models.formulation import Formulation
from polyrlt.polyhedra.oracle import Lowest, Shadow
from polyrlt.rlt.choices.from_arguments import rlt
from polyrlt.rlt.choices.levels import Level, factor_variables
from polyrlt.rlt.relaxation import products_of


def lowest(formulation: Formulation, level: int) -> Lowest | None:
    system = products_of(rlt(formulation, level, sparse=True)).working.lifting.system
    return Shadow(system, range(formulation.space.width)).lowest(formulation.space.row(formulation.objective))


def top(formulation: Formulation) -> tuple[int, bool] | None:
    """Level n is the hull if the variables outside the factors are continuous, and enter linearly (Theorem 2.2)."""
    bounded = formulation.with_finite_integers
    scheme = Level(bounded, 0, factor_variables(bounded))
    if scheme.unlimited:
        return None
    outside = {name: domain for name, domain in bounded.domains.items() if name not in scheme.over}
    in_products = {name for monomial in bounded.monomials if len(monomial) > 1 for name in monomial}
    is_hull = all(d.count == 1 or not d.is_discrete for d in outside.values())
    return int(scheme.top), is_hull and all(d.is_bounded for name, d in outside.items() if name in in_products)
