"""PANDA's input and output files (its input_format.md): names, maps, and sections that may be reduced under them."""

from __future__ import annotations

import re

from polyrlt.algebra.notation import natural
from polyrlt.algebra.numbers import coprime
from polyrlt.algebra.parse import as_constraints, as_polynomial
from polyrlt.algebra.polynomial import Polynomial, Variable
from polyrlt.base.errors import InputError, LimitError, excerpt, note
from polyrlt.base.files import LineError, at_line
from polyrlt.base.progress import Task
from polyrlt.engines.cones import Cone
from polyrlt.engines.linear import modulo
from polyrlt.engines.matrices import Matrix, blocks, magnitude, matrix, no_rows, primitive, product, stack
from polyrlt.engines.sparse import System
from polyrlt.formats.common import (
    Lines,
    agreed,
    check_title,
    claimed_space,
    count,
    from_generators,
    named_space,
    number,
    numbered_lines,
)
from polyrlt.polyhedra.core import Directives
from polyrlt.polyhedra.descriptions import Descriptions
from polyrlt.polyhedra.polyhedron import Polyhedron, core_of, polyhedron_of
from polyrlt.polyhedra.space import Space
from polyrlt.symmetry.action import Substitution

MAX_ENTRIES = 30_000_000  # of a section, once it is expanded
MAX_STEPS = 10_000  # from a row to its farthest image
_HEADINGS = {
    "names": "names?|index|indices",
    "maps": "maps?",
    "vertices": "vertices|conv|convex_hull",
    "rays": "rays|cone|conical_hull",
    "generators": "vertices ?/ ?rays",  # in its output; the last entry is the denominator
    "equations": "equations?",
    "inequalities": "inequalit(?:y|ies)",
}
_KINDS = "|".join(f"(?P<{kind}>{words})" for kind, words in _HEADINGS.items())
HEADING = re.compile(rf"(?i)\s*(?P<reduced>reduced[\s_]+)?(?:{_KINDS})(?:_section)?\s*:?")
DIMENSION = re.compile(r"(?i)\s*dim(?:ension)?\s*(?:=\s*(\S+)|\s([0-9]+))")
_ROW_NAME = re.compile(r"^\s*\([^()]*\)")
_RELATION = re.compile("(<=|=<|>=|=>|==?)")
_PROGRESS = re.compile(r"(?:Done p|P)rocessing #")
Sections = dict[tuple[str, bool], Lines]  # by their kind, and whether they are reduced


def _sections(text: str) -> tuple[Sections, int | None]:
    sections: Sections = {}
    current, dimension = None, None
    for line, content in numbered_lines(text, "#"):
        with at_line(line):
            is_name = current == ("names", False) and not sections["names", False] and content.strip().islower()
            if size := DIMENSION.fullmatch(content):
                if dimension is not None:
                    raise InputError("DIM is given twice")
                current, dimension = None, count(size[1] or size[2], "DIM")
            elif (heading := HEADING.fullmatch(content)) and not is_name:
                current = heading.lastgroup or "", bool(heading["reduced"])
                if current[1] and current[0] in ("names", "maps", "equations"):
                    raise InputError(f"{current[0]} cannot be reduced")
                sections.setdefault(current, [])
            elif content.strip().upper() == "END" and not is_name:
                current = None
            elif current is not None:
                if not _PROGRESS.match(content):
                    sections[current].append((line, content))
            elif sections:
                raise InputError(f"{excerpt(content.strip())} stands outside any section")
            else:
                check_title(content)
    if not any(kind not in ("names", "maps") for kind, _ in sections):
        raise InputError("the file has no section Vertices, Rays, Inequalities or Equations")
    return sections, dimension


def _has_names(row: str) -> bool:
    return bool(re.search(r"[^\W\d]", re.sub(r"(?<!\S)[-+]?[0-9.]+[eE][-+]?[0-9]+(?!\S)", "", row)))


def _words(row: str) -> list[str]:
    return re.sub(r"\s*/\s*", "/", _RELATION.sub(" ", row)).split()


def _space(sections: Sections, dimension: int | None) -> Space:
    """PANDA prints its inequalities in the names, but does not list those."""
    if listed := sections.get(("names", False)):
        return named_space(listed, dimension)
    rows = [(kind, line, _ROW_NAME.sub("", row)) for (kind, _), lines in sections.items() for line, row in lines]
    if maps := sections.get(("maps", False)):
        raise LineError(maps[0][0], "maps need the section Names")
    names: set[str] = set()
    for kind, line, row in rows:
        if kind in ("equations", "inequalities") and _has_names(row):
            with at_line(line):
                names.update(name for constraint in as_constraints(row) for name in constraint.variables)
        elif dimension is None:
            dimension = max(0, len(_words(row)) - (kind not in ("vertices", "rays")))
    if dimension is not None and names <= set((space := claimed_space(dimension, "")).variables):
        return space
    if not names or dimension not in (None, len(names)):
        raise InputError("the file does not tell its variables; list them in a section Names")
    if dimension is None:
        note("The file has no section Names, so its variables are those that occur in its rows.")
    return Space(sorted(names, key=natural))


def _maps(lines: Lines, space: Space) -> list[Substitution]:
    maps, images = [], dict[str, Polynomial]({name: Variable(name) for name in space.variables})
    for line, content in lines:
        with at_line(line):
            if len(words := content.split()) != len(space.variables):
                raise InputError(
                    f"a map lists {len(space.variables)} images, each without spaces, but this one has {len(words)}"
                )
            for word in set(words) - set(images):
                images[word] = as_polynomial(word, space.columns)
                space.sparse_row(images[word])  # refuses a nonlinear one
            maps.append(
                Substitution((name, images[word]) for name, word in zip(space.variables, words) if word != name)
            )
    return maps


def _generator(row: str, kind: str, space: Space) -> list[int]:
    entries, length = list(map(number, re.sub(r"\s*/\s*", "/", row).split())), space.width - (kind != "generators")
    if len(entries) != length:
        raise InputError(f"this row has {len(entries)} numbers, and should have {length}")
    return coprime([entries[-1], *entries[:-1]] if kind == "generators" else [int(kind == "vertices"), *entries])


def _constraint(row: str, kind: str, space: Space) -> tuple[list[int], bool]:
    """As a row b + a.x >= 0, and whether it is an equation. Numbers without a relation, `a c`, mean a.x + c <= 0."""
    if _has_names(row):
        constraint = space.read_constraint(row)
        entries, is_equation = space.row(constraint.slack).tolist(), constraint.is_equation
    else:
        left, *rest = _RELATION.split(row)
        if len(numbers := list(map(number, _words(row)))) != space.width or (
            rest and len(_words(left)) != space.width - 1
        ):
            shape = f"{space.width - 1} numbers, a relation and a number" if rest else f"{space.width} numbers"
            raise InputError(f"expected {shape}, not {excerpt(row.strip())}")
        if len(rest) > 2:
            raise InputError("a row has one relation")
        sign = -1 if rest and ">" in rest[0] else 1
        entries = coprime([sign * numbers[-1] if rest else -numbers[-1], *(-sign * a for a in numbers[:-1])])
        is_equation = rest[0] in ("=", "==") if rest else kind == "equations"
    if kind == "equations" and not is_equation:
        raise InputError("this inequality stands among the equations")
    return entries, is_equation


def _expanded(rows: Matrix, maps: list[Matrix], equations: Matrix) -> Matrix:
    """The rows and all their images, which are told apart modulo the equations."""
    seen, found, fresh = set(map(tuple, modulo(rows, equations).tolist())), [rows], rows
    with Task("expanding a reduced section, row") as task:
        while len(fresh):
            new = []
            for linear in maps:
                for part in blocks(len(fresh), 20 * rows.shape[1]):
                    images = product(fresh[part], linear)
                    for key, image in zip(map(tuple, modulo(images, equations).tolist()), images):
                        if key not in seen:
                            seen.add(key)
                            new.append(image)
                    task.step(len(images))
                    if len(seen) * max(rows.shape[1], 30) > MAX_ENTRIES:
                        raise LimitError(f"under the maps this section passes the limit of {len(seen):,} rows")
            found.append(fresh := primitive(matrix(new, rows.shape[1])))
            if len(found) > MAX_STEPS or magnitude(fresh) > magnitude(rows) << 200:
                raise InputError("the images of this section do not end; do the maps generate a finite group?")
    return stack(*found)


def _rows(sections: Sections, space: Space, maps: list[Substitution]) -> tuple[Matrix, Cone]:
    """The vertices and rays, and the constraints."""
    parts: dict[tuple[bool, bool], list[list[int]]] = {}  # by whether they are inequalities, and are reduced
    starts: dict[tuple[bool, bool], int] = {}
    equations: list[list[int]] = []
    for (kind, is_reduced), lines in sections.items():
        for line, content in lines if kind not in ("names", "maps") else ():
            row, key = _ROW_NAME.sub("", content), (kind in ("equations", "inequalities"), is_reduced)
            with at_line(line):
                entries, is_equation = (
                    _constraint(row, kind, space) if key[0] else (_generator(row, kind, space), False)
                )
                if is_reduced and not maps:
                    raise InputError("a reduced section lists one row of each class, and needs the section Maps")
                if is_reduced and is_equation:
                    raise InputError("an equation cannot be reduced; list them all under Equations")
            (equations if is_equation else parts.setdefault(key, [])).append(entries)
            starts.setdefault(key, line)
    linear, found = matrix(equations, space.width), [no_rows(space.width)] * 2
    for (is_outer, is_reduced), entries_of_rows in parts.items():
        rows = matrix(entries_of_rows, space.width)
        if is_reduced:
            moves = [g.as_matrix(space) if is_outer else g.as_matrix(space).T for g in maps]
            with at_line(starts[is_outer, is_reduced]):
                rows = _expanded(rows, moves, linear if is_outer else linear[:0])
        found[is_outer] = stack(found[is_outer], rows)
    return found[0], Cone(found[1], linear)


def read(text: str) -> Polyhedron:
    sections, dimension = _sections(text)
    written = _space(sections, dimension)
    maps = _maps(sections.get(("maps", False), []), written)
    generators, constraints = _rows(sections, written, maps)
    space = claimed_space(written.width - 1, text, written)
    polyhedron = polyhedron_of(space, Descriptions(System.from_cone(constraints), None))
    if len(generators) or not any(kind in ("equations", "inequalities") for kind, _ in sections):
        spanned = polyhedron_of(space, from_generators(Cone(generators, generators[:0])))
        polyhedron = agreed(spanned, polyhedron, bool(len(constraints.rows)))
    if maps:
        new = dict(zip(written.variables, map(Variable, space.variables)))
        renamed = ({new[name].name: image.substitute(new) for name, image in g.items()} for g in maps)
        core_of(polyhedron).directives = Directives(maps=tuple(renamed))
    return polyhedron
