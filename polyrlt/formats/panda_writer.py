"""Writing PANDA's input: a polyhedron with its group, or one row of each class."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from polyrlt.algebra.numbers import Rational
from polyrlt.base.errors import InputError, note
from polyrlt.base.pace import paced
from polyrlt.engines.linear import echelon, modulo
from polyrlt.engines.matrices import Matrix, magnitude, matrix, stack
from polyrlt.formats.common import affine, names_note
from polyrlt.formats.panda import HEADING
from polyrlt.polyhedra.descriptions import unit_row
from polyrlt.polyhedra.polyhedron import core_of
from polyrlt.polyhedra.space import Space
from polyrlt.rlt.conversions import ConvexSet, as_polyhedron
from polyrlt.symmetry.action import Substitution
from polyrlt.symmetry.classes import Classes
from polyrlt.symmetry.group import Symmetry
from polyrlt.symmetry.vertices import VertexClasses


def _is_legal(name: str) -> bool:
    """PANDA splits terms at signs and spaces, and takes leading digits for a coefficient."""
    is_keyword = HEADING.fullmatch(name) or name.upper() in ("END", "REDUCED", "DIM", "DIMENSION")
    return bool(re.fullmatch(r"(?![eE][0-9]*$)[A-Za-z_][\w.,\[\]()|]*", name, re.ASCII)) and not is_keyword


def _terms(entries: Sequence[Rational], names: Sequence[str], space: str) -> str:
    terms = (f"{'+-'[c < 0]}{abs(c) if abs(c) != 1 or not name else ''}{name}" for c, name in zip(entries, names) if c)
    return space.join(terms).removeprefix("+") or f"0{names[0]}"


def _constraints(rows: Matrix, names: Sequence[str], relation: str) -> list[str]:
    return [f"{_terms([-c for c in a], names, ' ')} {relation} {b}" for b, *a in paced(rows.tolist(), len(names))]


def _solved(equations: Matrix) -> Matrix:
    """Each for its first variable. PANDA expands an inequality only if these are absent, and here have the factor 1."""
    constant_last = np.roll(equations, -1, axis=1)
    return np.roll(-echelon(constant_last[:, ::-1])[::-1, ::-1], 1, axis=1)


def _has_fractions(g: Substitution) -> bool:
    return any(c.denominator > 1 for image in g.values() for c in image.terms.values())


def _whole_maps(group: Symmetry) -> tuple[list[Substitution], bool]:
    """Generators that PANDA can read, and whether they are all."""
    maps = [g for g in group.generators if not _has_fractions(g)]
    if len(maps) == len(group.generators):
        return maps, True
    if group.kind == "affine" and not group.polyhedron.lines:
        maps += [g for g in group.polyhedron.symmetry("coordinates").generators if g not in maps]
    maps = [g for g in maps if not _has_fractions(g)]
    order = group.polyhedron.symmetry(maps).order
    if order < group.order:
        note(f"PANDA's maps have whole coefficients. Those written give {order:,} of the {group.order:,} symmetries.")
    return maps, order == group.order


def _group(subject: ConvexSet | Symmetry | Classes | VertexClasses) -> Symmetry:
    if not isinstance(subject, Classes | VertexClasses):
        return subject if isinstance(subject, Symmetry) else as_polyhedron(subject).symmetry()
    if not subject.complete:
        raise InputError("these classes are incomplete, and PANDA would take them for the whole polyhedron")
    if subject.symmetry is None:
        raise InputError("classes from JSON have lost their group; write the polyhedron, or compute them again")
    return subject.symmetry


def write(subject: ConvexSet | Symmetry | Classes | VertexClasses) -> str:
    group = _group(subject)
    polyhedron, (maps, is_whole) = group.polyhedron, _whole_maps(group)
    space, data = core_of(polyhedron).space, core_of(polyhedron).data
    if not space.variables:
        raise InputError("PANDA needs at least one variable")
    names = space.variables if all(map(_is_legal, space.variables)) else Space.unnamed(space.width - 1).variables
    images = [g.as_matrix(space).tolist()[1:] for g in maps]
    sections = {"Names": [" ".join(names)]}
    sections["Maps"] = [" ".join(_terms([*a, b], [*names, ""], "") for b, *a in rows) for rows in images]
    reduced = "Reduced " * (is_whole and bool(maps) and isinstance(subject, Classes | VertexClasses))
    by_points = isinstance(subject, VertexClasses) or (data.generators is not None and not isinstance(subject, Classes))
    if by_points and not polyhedron.is_empty and not polyhedron.lines:  # the maps are only known modulo lines
        if reduced and isinstance(subject, VertexClasses):
            rows = matrix([space.homogeneous(item.point, int(not item.is_ray)) for item in subject], space.width)
        else:
            rows = stack(polyhedron.vertices.matrix, polyhedron.rays.matrix)
        for lead, name in ((1, "Vertices"), (0, "Rays")):
            sections[reduced + name] = [" ".join(map(str, row[1:])) for row in affine(rows) if row[0] == lead]
    else:
        equations, turned = _solved(data.equations), [0, *range(space.width - 1, 0, -1)]
        solved = np.roll(equations, -1, axis=1)
        if reduced and isinstance(subject, Classes) and all(row[row != 0][0] == -1 for row in solved):
            rows = matrix([space.row(item.facet.slack) for item in subject], space.width)
            rows = modulo(rows[:, turned], equations[:, turned])[:, turned]
        else:
            reduced, rows = "", polyhedron.facets.matrix
        sections["Equations"] = _constraints(equations, names, "=")
        sections[reduced + "Inequalities"] = _constraints(rows if len(rows) else unit_row(space.width), names, "<=")
        rows = stack(rows, equations)
    if magnitude(rows) >= 2**31:
        note("PANDA reads integers of 32 bits, and this file has longer ones.")
    lines = [] if names == space.variables else names_note(space, "")
    return "\n".join(lines + [line for name, rows in sections.items() if rows for line in (f"{name}:", *rows)]) + "\n"
