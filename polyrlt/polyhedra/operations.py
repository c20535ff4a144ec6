"""Minkowski sums, affine images, products and polars, each from whichever description is at hand."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce

import numpy as np

from polyrlt.algebra.indexed import indexed_name
from polyrlt.algebra.notation import counted, name_list
from polyrlt.algebra.numbers import Rational, coprime, is_number, is_sympy
from polyrlt.algebra.parse import Variables, as_names
from polyrlt.algebra.point import Array, Coordinates, coordinates
from polyrlt.algebra.polynomial import Expression, Images, Polynomial
from polyrlt.base.errors import InputError, excerpt
from polyrlt.base.progress import Task, reserve
from polyrlt.engines.cones import Cone
from polyrlt.engines.linear import rank, scaled_inverse
from polyrlt.engines.matrices import (
    Matrix,
    blocks,
    distinct,
    magnitude,
    matrix,
    no_rows,
    primitive,
    product,
    roomy,
    stack,
)
from polyrlt.engines.sparse import System
from polyrlt.polyhedra.containment import violated_row
from polyrlt.polyhedra.core import Core
from polyrlt.polyhedra.descriptions import Descriptions, unit_row
from polyrlt.polyhedra.projection import project
from polyrlt.polyhedra.space import Space

AffineMap = Images | Iterable[Expression | Coordinates] | Array  # the new coordinates, or a matrix


def _nothing(width: int) -> Cone:
    return Cone(no_rows(width), no_rows(width))


def _pairwise_sums(first: Matrix, second: Matrix) -> Matrix:
    """Of homogeneous points: (s, x) + (t, y) is (s t, t x + s y)."""
    bound, width = 2 * magnitude(first) * magnitude(second), first.shape[1]
    first, second, found = roomy(first, bound), roomy(second, bound), []
    with Task("adding vertices", len(first)) as task:
        for part in blocks(len(first), second.size):
            some = first[part, None]
            sums = some * second[:, :1] + some[:, :, :1] * second
            sums[:, :, 0] //= 2
            found.append(distinct(sums.reshape(-1, width)))
            reserve(24 * width * sum(map(len, found)), "the sums of the vertices")
            task.step(len(some))
    return distinct(stack(*found))


def minkowski_sum(first: Descriptions, second: Descriptions) -> Descriptions:
    if first.is_empty or second.is_empty:
        return Descriptions(None, _nothing(first.width), first.engine)
    cones = first.inner, second.inner
    points = _pairwise_sums(*(cone.rows[cone.rows[:, 0] != 0] for cone in cones))
    rays = (cone.rows[cone.rows[:, 0] == 0] for cone in cones)
    return Descriptions(None, Cone(stack(points, *rays), stack(*(cone.linear for cone in cones))), first.engine)


def _times(cone: Cone, factor: Matrix) -> Cone:
    return Cone(*(primitive(product(rows, factor)) for rows in cone))


def mapped(data: Descriptions, rows: Sequence[Sequence[Rational]], target: Space) -> Descriptions:
    """The image under the map whose coordinates are b + a.x, for the rows (b, a)."""
    entries = coprime([1, *[0] * (data.width - 1), *(entry for row in rows for entry in row)])
    linear = matrix([entries], len(entries)).reshape(target.width, data.width)
    if data.system is not None and target.width == data.width == rank(linear):
        system = System.from_cone(_times(data.system.cone(), scaled_inverse(linear)))
        return Descriptions(system, data.generators and _times(data.generators, linear.T), data.engine)
    if known := data.known_generators():
        return Descriptions(None, _times(known, linear.T), data.engine)
    # The graph of the map is projected, since the image may have far fewer vertices than the set.
    width, scale = data.width + len(rows), int(linear[0, 0])
    equations = np.hstack([linear[1:], -scale * np.eye(len(rows), dtype=linear.dtype)])
    graph = Descriptions(data.some_system() + System.from_cone(Cone(no_rows(width), equations)), None)
    return project(graph, [0, *range(data.width, width)], target, "lp", data.engine)


def _function(space: Space, value: object) -> list[Rational]:
    """(b, a) for an expression b + a.x, or for the row a of a matrix."""
    if isinstance(value, Iterable) and not isinstance(value, str | Polynomial):
        return [0, *coordinates(value, space.variables)]
    space.sparse_row(polynomial := space.read_polynomial(value))  # refuses a nonlinear one
    return [polynomial.terms.get(monomial, 0) for monomial in space.monomials]


def image(
    core: Core, map: AffineMap, offset: Coordinates | None, variables: Variables | None
) -> tuple[Space, Descriptions]:
    given: object = map
    if isinstance(given, Mapping):
        given, variables = given.values(), list(given) if variables is None else variables
    elif hasattr(given, "toarray"):
        given = given.toarray()
    elif hasattr(given, "tolist"):
        given = given.tolist()
    if isinstance(given, str) or is_sympy(given) or not isinstance(given, Iterable):
        raise InputError(f"expected a matrix, or new coordinates such as {{'s': 'x + y'}}, not {excerpt(map)}")
    if (values := list(given)) and all(is_number(value) for value in values) and not isinstance(map, Mapping):
        raise InputError(f"a matrix is a list of rows; for a single row, write [{excerpt(values)}]")
    rows = [_function(core.space, value) for value in values]
    if variables is not None:
        target = Space(as_names(variables))
    else:
        target = core.space if len(rows) == len(core.space.variables) else Space.unnamed(len(rows))
    if len(rows) != len(target.variables):
        raise InputError(f"the map has {counted(len(rows), 'coordinate')}, unlike {name_list(target.variables)}")
    for row, shift in zip(rows, () if offset is None else coordinates(offset, target.variables)):
        row[0] += shift
    return target, mapped(core.data, rows, target)


def moved(core: Core, factor: Rational, shift: Sequence[Rational]) -> Descriptions:
    """The image under x -> factor x + shift."""
    rows = [[b, *(factor * (i == j) for j in range(len(shift)))] for i, b in enumerate(shift)]
    return mapped(core.data, rows, core.space)


def _product_space(factors: Sequence[Space], variables: Variables | None) -> Space:
    names = [name for space in factors for name in space.variables]
    if variables is not None:
        if len(given := as_names(variables)) != len(names):
            raise InputError(f"the product has {counted(len(names), 'coordinate')}, unlike {name_list(given)}")
        return Space(given)
    if all(space.is_unnamed for space in factors):
        return Space.unnamed(len(names))
    uses = Counter(names)
    names = [indexed_name(n, k) if uses[n] > 1 else n for k, space in enumerate(factors, 1) for n in space.variables]
    if len(set(names)) < len(names):
        raise InputError("the factors share names that numbering does not tell apart; give the product's `variables`")
    return Space(names)


def cartesian_product(factors: Sequence[Core], variables: Variables | None) -> tuple[Space, Descriptions]:
    space, systems, start = _product_space([factor.space for factor in factors], variables), [], 1
    for factor in factors:
        end = start + factor.space.width - 1
        systems.append(factor.data.some_system().relabelled([0, *range(start, end)], space.width))
        start = end
    return space, Descriptions(reduce(System.__add__, systems), None, factors[0].data.engine)


def polar(data: Descriptions) -> Descriptions:
    """The generator (t, x) is the polar's row t - x.y >= 0. If the set holds the origin, its rows turn back too."""
    origin = unit_row(data.width)
    turn = 2 * origin.T * origin - np.eye(data.width, dtype=np.int64)
    if not data.known_generators() and violated_row(data, origin[0]) is None:
        return Descriptions(None, _times(data.given_rows, turn), data.engine)
    generators = _nothing(data.width) if data.is_empty else data.some_generators()
    return Descriptions(System.from_cone(_times(generators, turn)), None, data.engine)
