"""From the arguments of `Model.rlt` to a relaxation."""

from __future__ import annotations

from typing import Any

from polyrlt.algebra.notation import name_list
from polyrlt.algebra.parse import as_names
from polyrlt.base.errors import unknown, whole_number
from polyrlt.rlt.formulation import Formulation
from polyrlt.rlt.identities import Identities
from polyrlt.rlt.levels import Level, factor_variables, safe_packings
from polyrlt.rlt.relaxation import Relaxation


def rlt(
    formulation: Formulation,
    level: int,
    factors: Any = "bounds",
    over: Any = None,
    sparse: bool | None = None,
    max_rows: int | None = None,
) -> Relaxation:
    formulation = formulation.with_finite_integers
    if factors not in ("bounds", "all"):
        raise unknown("choice of factors", factors, ("bounds", "all"))
    names = factor_variables(formulation, factors == "all") if over is None else as_names(over, formulation.domains)
    linear = [row for row in formulation.rows if factors == "all" and row.slack.degree == 1]
    extra = [row for row in linear if not row.is_equation and set(row.slack.variables) <= set(names)]
    scheme = Level(formulation, whole_number(level, "the level"), names, extra)
    rows = [row for row in formulation.rows if sparse or (sparse is None and (row.is_equation or factors != "bounds"))]
    packings = safe_packings(scheme, rows)
    name = f"RLT level {scheme.level}" + ("" if over is None else f" over {name_list(names)}")
    return Relaxation(
        formulation,
        scheme.blocks(packings),
        name + (" with all factors" if factors == "all" else ""),
        identities=Identities(formulation.domains, packings, scheme.level),
        level=scheme.level,
        convexified=names if scheme.level == scheme.top else None,
        max_rows=max_rows,
    )
