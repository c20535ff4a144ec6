"""pycddlib's exact routines, used only on homogeneous systems of inequalities.

That keeps clear of cddlib's traps: a missing apex, linearity flags, and its redundancy removal.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cache
from math import lcm
from types import ModuleType
from typing import TYPE_CHECKING

from polyrlt.base.errors import InputError
from polyrlt.engines.matrices import Matrix, distinct, matrix, no_rows, stack

if TYPE_CHECKING:
    import cdd.gmp


@cache
def available() -> bool:
    try:
        import cdd.gmp  # noqa: F401
    except ImportError:
        return False
    return True


def require() -> ModuleType:
    if not available():
        raise InputError(
            "this needs pycddlib with exact arithmetic, which is not installed: install the cddlib and GMP "
            "headers and the extra `cdd`, or leave the engine and method at auto"
        )
    import cdd.gmp

    return cdd.gmp


def _system(rows: Matrix) -> cdd.gmp.Matrix:
    gmp = require()
    return gmp.matrix_from_array([[0, *row] for row in rows.tolist()], rep_type=gmp.RepType.INEQUALITY)


def _whole(rows: Iterable[Sequence[Fraction]], width: int) -> Matrix:
    scaled = []
    for row in rows:
        scale = lcm(*(entry.denominator for entry in row))
        scaled.append([entry.numerator * (scale // entry.denominator) for entry in row[1:]])
    return matrix(scaled, width)


def extreme_rays(rows: Matrix) -> Matrix:
    """The extreme rays of the pointed cone {x : rows x >= 0}."""
    gmp = require()
    generators = gmp.copy_generators(gmp.polyhedron_from_matrix(_system(rows)))
    return distinct(_whole(generators.array, rows.shape[1]))


def _inequalities(result: cdd.gmp.Matrix, width: int) -> Matrix:
    rows = _whole(result.array, width)
    return distinct(stack(rows, -rows[sorted(result.lin_set)]))


def block_elimination(rows: Matrix, width: int) -> Matrix:
    """Rows, perhaps redundant, of the cone's shadow on its first `width` coordinates."""
    if not len(rows):
        return no_rows(width)
    dropped = set(range(width + 1, rows.shape[1] + 1))
    return _inequalities(require().block_elimination(_system(rows), dropped), width)


def fourier_elimination(rows: Matrix) -> Matrix:
    """Rows, perhaps redundant, of the cone's shadow along its last coordinate."""
    if not ((rows[:, -1] > 0).any() and (rows[:, -1] < 0).any()):
        return rows[rows[:, -1] == 0, :-1]
    return _inequalities(require().fourier_elimination(_system(rows)), rows.shape[1] - 1)
