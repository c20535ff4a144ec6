"""The group of a polyhedron from its facets, without its vertices.

An affine map permutes the facets' rows only up to scaling, so each row gets a scale that every symmetry keeps. The
symmetries are then the linear maps that permute the rows and fix the function 1.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Sequence
from fractions import Fraction
from math import gcd, lcm

import numpy as np
from flint import nmod_mat

from polyrlt.base.progress import Task
from polyrlt.engines import audit
from polyrlt.engines.cones import Cone, dual, most_rays
from polyrlt.engines.linear import independent_rows, kernel, modulo, pivot_columns
from polyrlt.engines.matrices import (
    Matrix,
    distinct,
    from_flint,
    lexicographic,
    narrow,
    primitive,
    product,
    stack,
    to_flint,
)
from polyrlt.engines.native import DoubleDescription
from polyrlt.engines.redundancy import essential_rows
from polyrlt.engines.small import quick_rays
from polyrlt.engines.solution import value_at
from polyrlt.polyhedra.descriptions import Descriptions, unit_row
from polyrlt.symmetry.discovery import Automorphisms, linear_automorphisms
from polyrlt.symmetry.permutations import components
from polyrlt.symmetry.vectors import Key, keys

FEW_VERTICES = 1000  # so many, or four for each row, are listed, and give the group
FEW_RAYS = 20_000  # so many are listed, and give the scale
PRIME = 2**61 - 1


def _has_few_rays(cone: Cone, most: int) -> bool:
    """Whether a double description of the cone gives no more rays; a long one is dropped when it has more."""
    rows = product(cone.rows, kernel(cone.linear).T)
    rows = distinct(rows[:, pivot_columns(rows)])
    if most_rays(*rows.shape) <= most:
        return True
    if (rays := quick_rays(rows)) is not None:
        return len(rays) <= most
    basis = independent_rows(rows)
    growing, rest = DoubleDescription(rows[basis]), np.delete(rows, basis, axis=0)
    with Task("trying a list, row", len(rest)) as task:
        for row in task.over(rest):
            if len(growing.add(row)) and growing.alive.sum() > most:
                return False
    return True


def has_few_vertices(data: Descriptions) -> bool:
    """Of a polyhedron that is given by rows. A short list costs less than a linear program for each row."""
    most = max(FEW_VERTICES, 4 * len(data.given_rows.rows))
    return len(data.inner.rows) <= most if data.knows("inner") else _has_few_rays(data.given_rows, most)


def _rays(data: Descriptions) -> Matrix | None:
    """The extreme rays in normal form, unless they are many."""
    facets, equations = data.outer
    if data.knows("inner"):
        rays = data.inner.rows[data.inner.rows[:, 0] == 0]
        return rays if len(rays) <= FEW_RAYS else None
    highest = data.shadow.lowest(-product(facets.T, np.ones(len(facets), dtype=np.int64)))
    if highest is None or highest.ray is None:
        return facets[:0]
    recession = Cone(facets, stack(equations, unit_row(data.width)))
    return modulo(*dual(recession, data.engine)) if _has_few_rays(recession, FEW_RAYS) else None


def _steps(facets: Matrix, equations: Matrix) -> list[Fraction]:
    """The least positive change of each row along an integer direction of the affine hull."""
    count, normals = len(equations), facets[:, 1:]
    if count:
        hermite = from_flint(to_flint(np.hstack([equations[:, 1:].T, np.eye(normals.shape[1], dtype=int)])).hnf())
        normals = product(normals, hermite[count:, count:].T)
    return [Fraction(gcd(*row) or constant) for row, constant in zip(normals.tolist(), facets[:, 0].tolist())]


def _reaches(facets: Matrix, data: Descriptions, rays: Matrix, leaders: Matrix) -> list[Fraction]:
    """The sum of each row over the rays; where that is zero, its maximum, which it shares with its leader."""
    sums = product(facets, product(rays.T, np.ones(len(rays), dtype=np.int64))).tolist()
    bounded, maxima = [i for i in np.unique(leaders).tolist() if not sums[i]], {}
    with Task("scaling facets", len(bounded)) as task:
        for i in task.over(bounded):
            highest = data.shadow.lowest(-facets[i])
            assert highest is not None and highest.ray is None
            maxima[i] = value_at(facets[i], highest.point)
    return [Fraction(total) or maxima[leader] for total, leader in zip(sums, leaders.tolist())]


def _colours(rows: Matrix, scales: Sequence[Fraction]) -> list[int]:
    """For the rows over their scales, numbers that every symmetry keeps: a (A'A)^-1 a', modulo a prime."""
    try:
        factors = [scale.denominator * pow(scale.numerator, -1, PRIME) for scale in scales]
        entries = rows[:, pivot_columns(rows)].astype(object) * np.array(factors, dtype=object)[:, None] % PRIME
        a = nmod_mat(entries.tolist(), PRIME)
        left = np.array([int(entry) for entry in (a * (a.transpose() * a).inv()).entries()], dtype=object)
    except (ValueError, ZeroDivisionError):  # the prime divides a number that it should not
        return [0] * len(rows)
    return list((left.reshape(entries.shape) * entries).sum(axis=1) % PRIME)


def _scaled(rows: Matrix, scales: Sequence[Fraction]) -> tuple[Matrix, list[int]]:
    """The rows over their scales, and their colours.

    Only rows of one colour need a common denominator. That of all rows could have thousands of digits.
    """
    colours, common = _colours(rows, scales), dict[int, int]()
    for colour, scale in zip(colours, scales):
        common[colour] = lcm(common.get(colour, 1), scale.numerator)
    factors = [int(common[colour] / scale) for colour, scale in zip(colours, scales)]
    return narrow(rows.astype(object) * np.array(factors, dtype=object)[:, None]), colours


def on_lattice(rows: Matrix, equations: Matrix) -> tuple[Matrix, list[int]]:
    """The rows in lexicographic order, scaled to rise in steps of 1 on the lattice; and their colours."""
    rows = rows[lexicographic(rows)]
    return _scaled(rows, _steps(rows, equations))


class ScaledFacets:
    """The facets of the cone over a polyhedron, in lexicographic order, as `rows` that the symmetries permute.

    They start `on_lattice`, and stay so unless the group is to be `affine` and the rays are few. The symmetries of
    that scale come without linear programs, and let one program serve a whole orbit.
    """

    def __init__(self, data: Descriptions, affine: bool) -> None:
        is_known = data.knows("outer") or data.knows("inner")
        self.equations = equations = data.equations
        given = data.outer.rows if is_known else distinct(modulo(data.given_rows.rows, equations))
        rows, colours = on_lattice(given, equations)
        leaders = components(len(rows), _automorphisms(rows, equations, colours).generators)
        if not is_known:
            keep = np.isin(leaders, essential_rows(rows, np.unique(leaders).tolist()))
            audit.among(primitive(rows[keep]), data.given_rows.rows, equations)
            data.shadow.confirm(stack(equations, -equations), audit.Audit())
            data.outer = Cone(primitive(rows[keep]), equations)
            rows, leaders = rows[keep], (np.cumsum(keep) - 1)[leaders[keep]]
        self.rays = _rays(data) if affine else None
        scales = _steps(rows, equations) if self.rays is None else _reaches(rows, data, self.rays, leaders)
        self.rows, self.colours = _scaled(rows, scales)

    def affine_automorphisms(self) -> Automorphisms:
        found = _automorphisms(self.rows, self.equations, self.colours)
        if self.rays is None or not len(self.rays):
            return found
        slacks = product(self.rays, self.rows.T)
        known = set(keys(slacks))
        if all(known.issuperset(keys(slacks[:, g])) for g in found.generators):
            return found
        # Some map stretches a ray. As a combination of the rows, each ray can join them in the search.
        joined = stack(self.rows, product(slacks, self.rows))
        return _automorphisms(joined, self.equations, [*self.colours, *["ray"] * len(slacks)], len(self.rows))


def _automorphisms(
    rows: Matrix, equations: Matrix, colours: Sequence[Hashable], count: int | None = None
) -> Automorphisms:
    """The maps that fix the function 1 and permute the rows of each colour, as they act on the first `count` rows."""
    count = len(rows) if count is None else count
    rows = product(stack(rows, unit_row(rows.shape[1])), kernel(equations).T)
    roles: dict[Key, list[Hashable]] = {}
    for key, colour in zip(keys(rows), [*colours, "one"]):
        if any(key):
            roles.setdefault(key, []).append(colour)
    palette: dict[Hashable, int] = {}
    kinds = np.array([palette.setdefault(frozenset(Counter(own).items()), len(palette)) for own in roles.values()])
    if len(palette) == len(roles):
        return Automorphisms([], 1, np.arange(count))
    rows = narrow(np.array(list(roles), dtype=object))
    found = linear_automorphisms(rows[:, pivot_columns(rows)], kinds)
    return Automorphisms([g[:count] for g in found.generators], found.order, np.arange(count))


def coordinate_symmetries(rows: Matrix, equations: Matrix) -> Automorphisms:
    """How the permutations of coordinates act on scaled facets. Each coordinate is one more function to permute."""
    units = np.eye(rows.shape[1], dtype=np.int64)[1:]
    return _automorphisms(stack(rows, units), equations, ["facet"] * len(rows) + ["coordinate"] * len(units), len(rows))


def shrunk(rows: Matrix, generators: Sequence[Matrix]) -> Matrix:
    """Each orbit of rows divided by its common factor."""
    rows, labels = rows.copy(), components(len(rows), generators)
    for label in set(labels.tolist()):
        rows[labels == label] = primitive(rows[labels == label].reshape(1, -1)).reshape(-1, rows.shape[1])
    return narrow(rows)
