"""polymake's plain files: sections of homogeneous rows, each under the name of a property."""

from __future__ import annotations

import re

from polyrlt.algebra.numbers import Rational, coprime
from polyrlt.algebra.parse import as_names
from polyrlt.algebra.polynomial import Variable
from polyrlt.base.errors import InputError, excerpt, note, unknown
from polyrlt.base.files import LineError, at_line
from polyrlt.engines.cones import Cone
from polyrlt.engines.matrices import matrix, stack
from polyrlt.engines.sparse import System
from polyrlt.formats.common import Lines, agreed, check_title, claimed_space, count, number, numbered_lines
from polyrlt.polyhedra.core import Directives
from polyrlt.polyhedra.descriptions import Descriptions, unit_row
from polyrlt.polyhedra.polyhedron import Polyhedron, core_of, polyhedron_of
from polyrlt.polyhedra.space import Space

_POINTS, _RAYS, _LINES = ("POINTS", "VERTICES"), ("INPUT_RAYS", "RAYS"), ("INPUT_LINEALITY", "LINEALITY_SPACE")
_INEQUALITIES, _EQUATIONS = ("INEQUALITIES", "FACETS"), ("EQUATIONS", "AFFINE_HULL", "LINEAR_SPAN")
SECTIONS = (*_POINTS, *_RAYS, *_LINES, *_INEQUALITIES, *_EQUATIONS)
_OTHERS = ("LINEAR_OBJECTIVE", "COORDINATE_LABELS")
# What polymake has computed, or shows; none of it defines the set.
_RESULT = re.compile(
    r"N_\w+|\w*(?:DIM|GRAPH|VECTOR|LABELS|VOLUME|DIAMETER|DEGREES|SIZES|NORMALS|VALUE|FACE|VERTEX|POINT|DIAGRAM)"
    r"|\w+_(?:IN|THRU)_\w+|(?:TRIANGULATION|SCHLEGEL|GALE|LATTICE|EHRHART|HILBERT|VERTEX|NEIGHBOR|SIMPL|CUBICAL)\w*"
    r"|BOUNDED|FEASIBLE|POINTED|CENTERED|POSITIVE|CENTROID|DESCRIPTION|DEPENDENCI?ES|FAR_HYPERPLANE|BALANCED?"
    r"|REFLEXIVE|SMOOTH|NORMAL|\w*(?:EVEN|CONNECTIVITY|TRIANGLE_FREE|SIGNATURE)|ESSENTIALLY_GENERIC|SELF_DUAL"
)


def _sections(text: str) -> tuple[dict[str, Lines], bool]:
    """The sections by name, and whether the file declares a cone."""
    sections: dict[str, Lines] = {}
    current, is_cone, last = None, False, 0
    for line, content in numbered_lines(text, "#"):
        word, follows, last = content.strip(), line == last + 1, line
        with at_line(line):
            if about := re.fullmatch(r"_(application|version|type)\s+(.*)", word):
                kinds = {"application": "polytope", "type": r"(?:Rational|Float|Lattice)?(?:Polytope|Cone)(?:<\w+>)?"}
                if not re.fullmatch(kinds.get(about[1], ".*"), about[2], re.IGNORECASE):
                    raise InputError(f"polymake's {about[1]} {excerpt(about[2])} is not a rational polytope or cone")
                is_cone |= "cone" in about[2].lower()
            elif follows and word not in SECTIONS and current and current.endswith(("DESCRIPTION", "LABELS")):
                sections[current].append((line, word))
            elif word.upper() in (*SECTIONS, *_OTHERS) or _RESULT.fullmatch(word.lstrip("!").upper()):
                sections.setdefault(current := word.upper(), [])
            elif re.fullmatch(r"!?[A-Z][A-Z_0-9.]{2,}", word) or (current and re.match("(?i)in?equa|equa", word)):
                raise unknown("section", word, SECTIONS)
            elif current is not None:
                sections[current].append((line, word))
            else:
                check_title(word)
    return sections, is_cone


def _row(text: str) -> list[Rational]:
    """Dense, or sparse as in (4) (0 1) (3 -2): the length, and then places with their entries."""
    if not (sparse := re.fullmatch(r"\(\s*([0-9]+)\s*\)((?:\s*\(\s*[^\s()]+\s+[^\s()]+\s*\))*)", text)):
        return list(map(number, text.split()))
    row: list[Rational] = [0] * (claimed_space(count(sparse[1], "a row's length"), "").width - 1)
    for place, entry in re.findall(r"\(\s*([^\s()]+)\s+([^\s()]+)", sparse[2]):
        if count(place, "a place in a row") >= len(row):
            raise InputError(f"a row of length {len(row)} has no place {place}")
        row[int(place)] = number(entry)
    return row


def _matrices(sections: dict[str, Lines], is_cone: bool) -> tuple[dict[str, list[list[Rational]]], int]:
    """A cone's rows have no leading entry, and get a zero."""
    found: dict[str, list[list[Rational]]] = {name: [] for name in sections if name in (*SECTIONS, _OTHERS[0])}
    width = 0
    for name, rows in found.items():
        for line, content in sections[name]:
            with at_line(line):
                rows.append(row := [0] * is_cone + _row(content))
                if not row or len(row) != (width := width or len(row)):
                    raise InputError(f"this row has {len(row) - is_cone} entries, but the first has {width - is_cone}")
                if name in _POINTS and row[0] < 0:
                    raise InputError("polymake's points start with 1, and its rays with 0")
                if name in _LINES and row[0]:
                    raise InputError("polymake's lines start with 0")
    if not width:
        raise InputError("the file has no rows under POINTS, VERTICES, INEQUALITIES or FACETS")
    return found, width


def _space(labels: Lines, width: int) -> Space:
    names = [word for _, content in labels for word in content.split() if word != "inhomog_var"]
    if not labels:
        return claimed_space(width - 1, "")
    if len(names) not in (width - 1, width):
        raise LineError(labels[0][0], f"there are {len(names)} labels for {width - 1} coordinates")
    with at_line(labels[0][0]):
        return Space(as_names(list(map(Variable, names[len(names) - width + 1 :]))))


def read(text: str) -> Polyhedron:
    sections, is_cone = _sections(text)
    if any(name in sections for name in _RAYS):
        if any(name in sections for name in _POINTS):
            raise InputError("RAYS belong to a cone; polymake lists a polyhedron's rays as POINTS that start with 0")
        is_cone = True
    found, width = _matrices(sections, is_cone)
    space = _space(sections.get("COORDINATE_LABELS", []), width)

    def cone(*parts: tuple[str, ...]) -> Cone:
        return Cone(*(matrix([coprime(r) for name in names for r in found.get(name, [])], width) for names in parts))

    inner, outer = cone(_POINTS + _RAYS, _LINES), cone(_INEQUALITIES, _EQUATIONS)
    if is_cone:
        inner = Cone(stack(unit_row(width), inner.rows), inner.linear)
    elif len(inner.rows) and not inner.rows[:, 0].any():
        raise InputError("all the points start with 0, so they are rays; a polyhedron needs a point that starts with 1")
    by_rows = polyhedron_of(space, Descriptions(System.from_cone(outer), None))
    if any(found.get(name) for name in _POINTS + _RAYS) or not len(outer.rows) + len(outer.linear):
        polyhedron = agreed(polyhedron_of(space, Descriptions(None, inner)), by_rows, bool(len(outer.rows)))
    else:
        polyhedron = by_rows
    if objective := found.get("LINEAR_OBJECTIVE"):
        note("LINEAR_OBJECTIVE has no sense in polymake; here it is maximised.")
        core_of(polyhedron).directives = Directives(objective=space.linear(objective[0]), sense="maximize")
    return polyhedron
