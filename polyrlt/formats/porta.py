"""PORTA's files: .ieq for inequalities, .poi for points and rays."""

from __future__ import annotations

import re

from polyrlt.algebra.numbers import Rational
from polyrlt.algebra.parse import as_constraint
from polyrlt.algebra.polynomial import Constraint, Variable
from polyrlt.base.errors import InputError, excerpt, unknown
from polyrlt.base.files import LineError, at_line
from polyrlt.engines.matrices import stack
from polyrlt.formats.common import (
    Lines,
    affine,
    aligned,
    check_title,
    claimed_space,
    count,
    named_space,
    names_note,
    number,
    numbered_lines,
)
from polyrlt.polyhedra.core import Directives
from polyrlt.polyhedra.descriptions import Descriptions
from polyrlt.polyhedra.polyhedron import Polyhedron, core_of, polyhedron_of
from polyrlt.polyhedra.space import Space

_VECTORS = ("VALID", "LOWER_BOUNDS", "UPPER_BOUNDS", "ELIMINATION_ORDER")
SECTIONS = (*_VECTORS, "INEQUALITIES_SECTION", "CONV_SECTION", "CONE_SECTION", "INDEX", "COMMENT")
_ROW_NUMBER = re.compile(r"^\s*\(\s*[0-9]+\s*\)")


def _sections(text: str) -> tuple[Space, dict[str, Lines]]:
    space, sections, current, line = None, {}, None, 1  # type: ignore[var-annotated]
    lines = iter(list(numbered_lines(text)))
    for line, content in lines:
        head, *rest = content.split(None, 1)
        with at_line(line):
            if size := re.fullmatch(r"\s*DIM\s*=\s*(\S*)", content, re.IGNORECASE):
                if space is not None:
                    raise InputError("DIM is given twice")
                space, current = claimed_space(count(size[1], "DIM"), text), None
            elif head.upper() == "END" and space is not None:
                for later, heading in (pair for pair in lines if pair[1].strip() in SECTIONS):
                    raise LineError(later, f"{heading.strip()} comes after END, where PORTA stops reading")
                return space, sections
            elif head.upper() in SECTIONS:
                current = head.upper()
                sections.setdefault(current, []).extend((line, part) for part in rest)
            elif re.fullmatch("[A-Z_]{5,}", content.strip()) and space is not None and current != "COMMENT":
                raise unknown("section", head, SECTIONS)
            elif current is not None:
                sections[current].append((line, _ROW_NUMBER.sub("", content)))
            elif space is not None:
                raise InputError(f"{excerpt(content.strip())} stands outside any section")
            else:
                check_title(content)
    raise LineError(line, "the file ends without " + ("the line `DIM = n`" if space is None else "the word END"))


def _vector(lines: Lines, length: int) -> tuple[Rational, ...]:
    entries: list[Rational] = []
    for line, content in lines:
        with at_line(line):
            entries += map(number, re.sub(r"(?<=[-+/])\s+|\s+(?=/)", "", content).split())
    if len(entries) != length:
        raise LineError(lines[0][0], f"DIM is {length}, but this row has {len(entries)} numbers")
    return tuple(entries)


def _constraint(text: str, plain: Space, index: Space | None) -> Constraint:
    """In the names of the INDEX, if there is one; x1, x2, ... go by their places unless they are among those."""
    if index and (set(index.variables) & set(plain.variables) or not re.search(r"(?i)(?<![a-z_])x\s*[0-9]", text)):
        constraint = as_constraint(text, index.columns)
    else:
        constraint = as_constraint(re.sub(r"x\s+", "x", text.lower()), plain.columns)
        if index:
            constraint = constraint.substitute(dict(zip(plain.variables, map(Variable, index.variables))))
    (index or plain).sparse_row(constraint.body)  # refuses a nonlinear one
    return constraint


def read(text: str) -> Polyhedron:
    space, sections = _sections(text)
    n, plain = space.width - 1, Space.unnamed(space.width - 1)
    index = named_space(sections["INDEX"], n) if sections.get("INDEX") else None
    space = index or space
    vectors = {name: _vector(sections[name], n) for name in _VECTORS if sections.get(name)}
    if "INEQUALITIES_SECTION" in sections:
        if "CONV_SECTION" in sections or "CONE_SECTION" in sections:
            raise InputError("the file has both inequalities and points")
        constraints = []
        for line, content in sections["INEQUALITIES_SECTION"]:
            with at_line(line):
                constraints.append(_constraint(content, plain, index))
        polyhedron = polyhedron_of(space, Descriptions((index or plain).system(constraints), None))
    elif "CONV_SECTION" in sections or "CONE_SECTION" in sections:
        points, rays = ([_vector([row], n) for row in sections.get(s, [])] for s in ("CONV_SECTION", "CONE_SECTION"))
        polyhedron = Polyhedron.from_points(points, rays, variables=list(space.variables))
    else:
        raise InputError("the file has no INEQUALITIES_SECTION, CONV_SECTION or CONE_SECTION")
    order = vectors.get("ELIMINATION_ORDER")
    core_of(polyhedron).directives = Directives(
        keep=None if order is None else tuple(name for name, rank in zip(space.variables, order) if not rank),
        box=(vectors.get("LOWER_BOUNDS"), vectors.get("UPPER_BOUNDS")),
    )
    return polyhedron


def _file(polyhedron: Polyhedron, sections: dict[str, list[str]]) -> str:
    lines = [f"DIM = {len(polyhedron.variables)}", ""]
    for name, rows in sections.items():
        lines += [name, *rows, ""]
    return "\n".join([*lines, "END", *names_note(core_of(polyhedron).space, "")]) + "\n"


def _numbered(rows: list[str]) -> list[str]:
    return [f"({k:3}){row}" for k, row in enumerate(rows, 1)]


def write_points(polyhedron: Polyhedron) -> str:
    rows = affine(core_of(polyhedron).given_generators().both_ways())
    rays, points = ([row[1:] for row in rows if row[0] == lead] for lead in (0, 1))
    cone = {"CONE_SECTION": _numbered(aligned(rays))} if rays else {}
    return _file(polyhedron, cone | {"CONV_SECTION": _numbered(aligned(points))})


def write_inequalities(polyhedron: Polyhedron) -> str:
    directives, sections = core_of(polyhedron).directives, {}
    if (point := core_of(polyhedron).data.oracle.any_point()) is not None:  # traf needs one unless 0 is feasible
        sections["VALID"] = [" ".join(map(str, core_of(polyhedron).space.point(point)))]
    for name, bounds in zip(("LOWER_BOUNDS", "UPPER_BOUNDS"), directives.box):
        if bounds is not None:
            sections[name] = [" ".join(map(str, bounds))]
    if directives.keep is not None:
        dropped = [name for name in polyhedron.variables if name not in directives.keep]
        order = [dropped.index(name) + 1 if name in dropped else 0 for name in polyhedron.variables]
        sections["ELIMINATION_ORDER"] = [" ".join(map(str, order))]
    rows, equations = core_of(polyhedron).given_rows()
    written = []
    for i, (b, *a) in enumerate(stack(-equations, rows).tolist()):
        terms = [f"{'-' if c > 0 else '+'}{abs(c) if abs(c) != 1 else ''}x{j}" for j, c in enumerate(a, 1) if c]
        written.append(f" {''.join(terms) or '+0x1'} {'==' if i < len(equations) else '<='} {b}")
    return _file(polyhedron, sections | {"INEQUALITIES_SECTION": _numbered(written)})
