"""Writing a polynomial as a short nonnegative combination of others, exactly."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from polyrlt.algebra.numbers import coprime
from polyrlt.algebra.polynomial import Monomial, Terms
from polyrlt.engines.lp import LinearProgram
from polyrlt.engines.matrices import Matrix, vector
from polyrlt.engines.sparse import SparseRow, System


class Part(NamedTuple):
    terms: Terms
    cost: int
    free: bool = False  # an equation's multiplier may have either sign


def _scaled(terms: Terms) -> tuple[list[int], Fraction]:
    whole = coprime(terms.values())
    return whole, next((k / Fraction(c) for k, c in zip(whole, terms.values())), Fraction(1))


def _program(parts: Sequence[Part], target: Terms) -> tuple[LinearProgram, Matrix, list[tuple[int, Fraction]]]:
    """The dual of the cheapest combination: maximise target.y, with part.y at most the part's cost."""
    columns: dict[Monomial, int] = {monomial: j for j, monomial in enumerate(target, 1)}
    rows: list[SparseRow] = []
    origins = []
    for index, part in enumerate(parts):
        whole, scale = _scaled(part.terms)
        places = [columns.setdefault(monomial, len(columns) + 1) for monomial in part.terms]
        cost = part.cost * max(map(abs, whole), default=1)
        for sign in (1, -1) if part.free else (1,):
            rows.append(([0, *places], [cost, *(-sign * c for c in whole)]))
            origins.append((index, sign * scale))
    objective = vector([0, *(-c for c in _scaled(target)[0]), *[0] * (len(columns) - len(target))])
    return LinearProgram(System.from_rows(rows, [False] * len(rows), len(columns) + 1)), objective, origins


def _exact(parts: Sequence[Part], target: Terms) -> dict[int, Fraction] | None:
    program, objective, origins = _program(parts, target)
    solution = program.minimize(objective)
    if solution.status != "optimal":
        return None
    scale = _scaled(target)[1]
    return {origins[row][0]: y * origins[row][1] / scale for row, y in sorted(solution.multipliers.items())}


def combination(parts: Sequence[Part], target: Terms, thorough: bool = True) -> dict[int, Fraction] | None:
    """Multipliers by index, or None. Unless `thorough`, None may also mean that floats saw no way."""
    if len(parts) > 200:
        program, objective, origins = _program(parts, target)
        if program.proposer.solve(objective[1:]) == "optimal":
            used = sorted({origins[row][0] for row in np.flatnonzero(program.proposer.duals())})
            if (found := _exact([parts[i] for i in used], target)) is not None:
                return {used[i]: y for i, y in found.items()}
        elif not thorough:
            return None
    return _exact(parts, target)
