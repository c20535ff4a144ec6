"""To and from NumPy, SciPy, sympy and pycddlib."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence, Set, Sized
from dataclasses import replace
from enum import Enum
from typing import TYPE_CHECKING, NamedTuple, Protocol

from polyrlt.algebra.notation import natural
from polyrlt.algebra.numbers import Number, coprime, is_sympy, rational
from polyrlt.algebra.parse import Inequalities, Variables, as_constraints, as_names, as_polynomial
from polyrlt.algebra.polynomial import Expression, Sense
from polyrlt.base.errors import InputError, excerpt, unknown
from polyrlt.engines import cddlib
from polyrlt.engines.cones import Cone
from polyrlt.engines.matrices import Matrix, matrix, stack
from polyrlt.engines.sparse import System
from polyrlt.formats.common import affine, from_generators
from polyrlt.models.domain import Domain, Ends
from polyrlt.models.model import Model, formulation_of, model_like
from polyrlt.polyhedra.descriptions import Descriptions, unit_row
from polyrlt.polyhedra.polyhedron import Polyhedron, polyhedron_of
from polyrlt.polyhedra.space import Space

if TYPE_CHECKING:
    import cdd.gmp


class CddMatrix(Protocol):
    """A matrix of pycddlib's."""

    @property
    def array(self) -> Sequence[Sequence[Number]]: ...
    @property
    def lin_set(self) -> Set[int]: ...
    @property
    def rep_type(self) -> Enum: ...


Numbers = Iterable[Number] | Number  # one number stands for all
Rows = Iterable[Iterable[Number]]  # lists, a NumPy array or a sparse matrix of SciPy's


class Arrays(NamedTuple):
    """A x <= b and A_eq x = b_eq in integers: int64, or Python's own where those are too small."""

    A: Matrix
    b: Matrix
    A_eq: Matrix
    b_eq: Matrix


def to_numpy(polyhedron: Polyhedron) -> Arrays:
    """The facets and equations as arrays."""
    facets, equations = polyhedron.facets.matrix, polyhedron.equations.matrix
    return Arrays(-facets[:, 1:], facets[:, 0].copy(), equations[:, 1:].copy(), -equations[:, 0])


def to_cdd(polyhedron: Polyhedron, generators: bool = False) -> cdd.gmp.Matrix:
    """A `cdd.gmp.Matrix` of the facets and equations, or of the vertices, rays and lines."""
    gmp, P = cddlib.require(), polyhedron
    if generators:
        linear, rows, kind = (
            P.lines.matrix,
            affine(stack(P.lines.matrix, P.vertices.matrix, P.rays.matrix)),
            gmp.RepType.GENERATOR,
        )
    else:  # with 1 >= 0, cddlib lists the apex of a cone
        linear, kind = P.equations.matrix, gmp.RepType.INEQUALITY
        rows = stack(linear, P.facets.matrix, unit_row(linear.shape[1])[: 1 - P.is_bounded]).tolist()
    return gmp.matrix_from_array(rows, lin_set=range(len(linear)), rep_type=kind)


def from_cdd(source: CddMatrix, variables: Variables | None = None) -> Polyhedron:
    """The polyhedron of a pycddlib matrix of either kind."""
    if not hasattr(source, "lin_set") or not source.array or source.rep_type.name not in ("INEQUALITY", "GENERATOR"):
        raise InputError(f"expected a pycddlib matrix with rows and a rep_type, not {excerpt(source)}")
    rows = [coprime(map(rational, row)) for row in source.array]
    space = Space.unnamed(len(rows[0]) - 1) if variables is None else Space(as_names(variables))
    if space.width != len(rows[0]):
        raise InputError(f"the matrix has {len(rows[0]) - 1} coordinates, not {space.width - 1}")
    cone = Cone(
        *(
            matrix([r for i, r in enumerate(rows) if (i in source.lin_set) == side], space.width)
            for side in (False, True)
        )
    )
    return polyhedron_of(
        space,
        from_generators(cone) if source.rep_type.name == "GENERATOR" else Descriptions(System.from_cone(cone), None),
    )


def _width(rows: Rows) -> int:
    if hasattr(rows, "shape") and len(rows.shape) > 1:
        return int(rows.shape[1])
    if isinstance(rows, Collection) and isinstance(first := next(iter(rows), None), Sized):
        return len(first)
    raise InputError(f"expected a matrix, not {excerpt(rows)}")


def from_matrices(
    A: Rows | None,
    b: Numbers | None,
    A_eq: Rows | None,
    b_eq: Numbers | None,
    c: Numbers | None,
    binary: bool | Iterable[int],
    integer: bool | Iterable[int],
    lower: Ends,
    upper: Ends,
) -> Model:
    if (
        (first := A if A is not None else A_eq) is None
        or (A is None) != (b is None)
        or (A_eq is None) != (b_eq is None)
    ):
        raise InputError("give A with b, or A_eq with b_eq, or both")
    model, n = Model(), _width(first)
    x = model.continuous("x", n, lower=lower, upper=upper)
    domains = model.domains
    for chosen, ends in ((integer, (None, None)), (binary, (0, 1))):
        for variable in x if chosen is True else (x[j] for j in chosen or ()):
            given = domains[variable.name]
            domains[variable.name] = Domain(integer=True).within(*ends).within(given.lower, given.upper)
    model = model_like(model, replace(formulation_of(model), domains=domains))
    model.add(
        [] if A is None or b is None else x.__rmatmul__(A) <= b, [] if A_eq is None else x.__rmatmul__(A_eq) == b_eq
    )
    if c is not None:
        model.minimize(x @ (c if isinstance(c, Iterable) and not isinstance(c, str) else [c] * n))
    return model


def from_sympy(constraints: Inequalities, objective: Expression, binary: Variables, sense: Sense) -> Model:
    relations = (
        list(constraints) if isinstance(constraints, Iterable) and not isinstance(constraints, str) else [constraints]
    )
    rows, goal = as_constraints(relations), as_polynomial(objective)
    symbols = {str(s): s for item in (*relations, objective) if is_sympy(item) for s in item.free_symbols}
    model, zero_one = Model(), as_names(binary)
    for name in sorted({*zero_one, *goal.variables, *(v for row in rows for v in row.variables)}, key=natural):
        known = getattr(symbols.get(name), "assumptions0", {})
        if known.get("positive") or known.get("negative"):
            raise InputError(f"{name} is declared strictly positive or negative, which describes no polyhedron")
        if name in zero_one:
            model.binary(name)
        else:
            declare = model.integer if known.get("integer") else model.continuous
            declare(name, lower=0 if known.get("nonnegative") else None, upper=0 if known.get("nonpositive") else None)
    model.add(rows)
    if sense not in ("minimize", "maximize"):
        raise unknown("sense", sense, ("minimize", "maximize"))
    getattr(model, sense)(goal)
    return model
