"""The polyhedra format of cddlib and lrs: .ine for inequalities, .ext for generators."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from typing import Literal

from polyrlt.algebra.numbers import Rational, coprime
from polyrlt.base.errors import InputError, excerpt, unknown
from polyrlt.base.files import LineError, at_line
from polyrlt.engines.cones import Cone, dual
from polyrlt.engines.matrices import matrix, stack
from polyrlt.engines.sparse import System
from polyrlt.formats.common import affine, aligned, claimed_space, count, names_note, number, numbered_lines
from polyrlt.polyhedra.core import Directives
from polyrlt.polyhedra.descriptions import Descriptions, unit_row
from polyrlt.polyhedra.polyhedron import Polyhedron, core_of, polyhedron_of
from polyrlt.polyhedra.space import Space

_LINEARITY = ("linearity", "equality", "partial_enum")
_HONOURED = (*_LINEARITY, "project", "eliminate", "nonnegative", "maximize", "minimize", "hull")
# These steer a search or add printout; the set is the same with or without them.
_HARMLESS = set(
    """adjacency input_adjacency incidence input_incidence #incidence allbases cache debug digits estimates
    geometric lponly printcobasis printslack seed verbose volume triangulation redund redund_list testlin threads
    dynout_off stdout_off logfile_on lexmin lexmax minindex maxindex mincutoff maxcutoff mixcutoff random
    lineshelling algebraic nopreorder preorder criss-cross dual-simplex show_tableau verify_input rational
    facet_listing vertex_listing facet_listing_external vertex_listing_external output_digits round_output_off
    """.split()  # noqa: SIM905
)
_REFUSED = set(
    """voronoi truncate maxdepth mindepth maxoutput maxcobases maxincidence bound restart startingcobasis
    extract strict_inequality find_interior tope_listing postanalysis zero_tolerance dualperturb
    """.split()  # noqa: SIM905
)
_NUMERIC = re.compile(r"[-+.]*[0-9]")


@dataclass
class _Contents:
    kind: str | None = None
    size_line: int = 0
    claimed: int | None = None
    width: int = 0
    entries: list[Rational] = field(default_factory=list)
    options: list[tuple[int, str, list[str]]] = field(default_factory=list)


def _before_block(contents: _Contents, line: int, words: list[str]) -> None:
    """Any text may stand here as a name, so only what clearly is an option counts as one."""
    head, rest = words[0].lower(), words[1:]
    if kind := re.fullmatch(r"([hv]) ?-? ?representation", " ".join(words).lower()):
        contents.kind = kind[1]
    elif all(map(_NUMERIC.match, rest)) and head in (*_HONOURED, *_REFUSED):
        contents.options.append((line, head, rest))
    elif head.isdigit() and contents.options and contents.options[-1][1] in _LINEARITY:
        contents.options[-1][2].extend(words)
    elif head in _LINEARITY or (
        all(map(_NUMERIC.match, rest))
        and get_close_matches(head[:30], ["linearity", "nonnegative", "v-representation"], cutoff=0.85)
    ):
        raise InputError(f"cannot read the option {excerpt(' '.join(words))}; start it with * if it is a comment")


def _scan(text: str) -> _Contents:
    contents, stage, size, line = _Contents(), "before", [], 1  # type: ignore[var-annotated]
    for line, content in numbered_lines(text, "#%"):
        words = content.split()
        if words[0].startswith("*") and not (stage == "size" and re.match(r"\*{3,}\s+[0-9]+\b", content.strip())):
            continue
        with at_line(line):
            if stage == "before" and words[0].lower() == "begin":
                stage, words = "size", words[1:]
            elif stage == "before":
                _before_block(contents, line, words)
            while stage == "size" and words:
                size.append(words.pop(0))
                if len(size) == 3:
                    stage, contents.size_line = "block", line
                    _read_size(contents, size)
            if stage == "block":
                if words and words[-1].lower() == "end":
                    stage, words = "after", words[:-1]
                contents.entries += map(number, words)
            elif stage == "after" and _NUMERIC.match(words[0]) and contents.options:
                contents.options[-1][2].extend(words)
            elif stage == "after":
                contents.options.append((line, words[0].lower(), words[1:]))
    if stage != "after":
        raise LineError(line, f"the file ends without the word `{'begin' if stage == 'before' else 'end'}`")
    return contents


def _read_size(contents: _Contents, size: list[str]) -> None:
    contents.claimed = None if set(size[0]) == {"*"} else count(size[0], "the number of rows")
    contents.width = count(size[1], "the number of columns")
    if not contents.width:
        raise InputError("the number of columns must be at least 1")
    if size[2].lower() not in ("integer", "rational", "real"):
        raise unknown("number type", size[2], ("integer", "rational", "real"))


def _indices(name: str, words: list[str], most: int) -> list[int]:
    numbers = [count(word, f"each number after `{name}`") for word in words]
    if not numbers or numbers[0] != len(numbers) - 1:
        raise InputError(f"`{name}` must be followed by a count and then exactly that many indices")
    for index in (index for index in numbers[1:] if not 1 <= index <= most):
        raise InputError(f"`{name}` names index {index}, but they run from 1 to {most}")
    return [index - 1 for index in dict.fromkeys(numbers[1:])]


def _directive(directives: Directives, name: str, words: list[str], space: Space) -> Directives:
    if name in ("project", "eliminate"):
        named = [space.variables[j] for j in _indices(name, words, space.width - 1)]
        keep = named if name == "project" else [v for v in space.variables if v not in named]
        return replace(directives, keep=tuple(keep))
    if len(words) != space.width:
        raise InputError(f"`{name}` must be followed by {space.width} numbers, not {len(words)}")
    objective = space.linear([number(word) for word in words])
    return replace(directives, objective=objective, sense="maximize" if name == "maximize" else "minimize")


def from_generators(cone: Cone) -> Descriptions:
    if (cone.rows[:, 0] < 0).any():
        raise InputError("a row of a V-representation must start with 1 (a point) or 0 (a ray)")
    if cone.linear[:, 0].any():  # a point with a free multiplier
        return Descriptions(System.from_cone(dual(cone)), None)
    if len(cone.rows) + len(cone.linear) and not cone.rows[:, 0].any():
        cone = Cone(stack(unit_row(cone.width), cone.rows), cone.linear)
    return Descriptions(None, cone)


def read(text: str, default_kind: Literal["h", "v"]) -> Polyhedron:
    contents = _scan(text)
    width, entries = contents.width, contents.entries
    with at_line(contents.size_line):
        space = claimed_space(width - 1, text)
        found, spare = divmod(len(entries), width)
        if spare or contents.claimed not in (None, found):
            claimed = "rows" if contents.claimed is None else f"{contents.claimed} rows"
            more = f" and {spare} more numbers" if spare else ""
            raise InputError(f"this line announces {claimed} of {width} numbers, but {found} rows{more} follow")
    rows = [coprime(entries[i : i + width]) for i in range(0, len(entries), width)]
    names = {name for _, name, _ in contents.options}
    kind = contents.kind or ("v" if "hull" in names else default_kind)
    linear, directives = set(), Directives()
    for line, name, words in contents.options:
        with at_line(line):
            if name in _REFUSED or (name == "nonnegative" and kind == "v") or (name == "hull" and kind == "h"):
                raise InputError(f"the option `{name}` changes what the file means, and is not supported")
            if name in _LINEARITY:
                linear.update(_indices(name, words, found))
            elif name in ("project", "eliminate", "maximize", "minimize"):
                directives = _directive(directives, name, words, space)
            elif name not in _HARMLESS and name not in _HONOURED:
                raise unknown("option", name, [*_HONOURED, *sorted(_HARMLESS)])
    cone = Cone(*(matrix([r for i, r in enumerate(rows) if (i in linear) == side], width) for side in (False, True)))
    with at_line(contents.size_line):
        data = from_generators(cone) if kind == "v" else Descriptions(System.from_cone(cone), None)
    if "nonnegative" in names and data.system is not None:
        orthant = System.from_rows([([j], [1]) for j in range(1, width)], [False] * (width - 1), width)
        data = Descriptions(data.system + orthant, None)
    polyhedron = polyhedron_of(space, data)
    core_of(polyhedron).directives = directives
    return polyhedron


def write(polyhedron: Polyhedron, kind: Literal["h", "v"]) -> str:
    space, directives = core_of(polyhedron).space, core_of(polyhedron).directives
    if kind == "h":
        rows, linear = core_of(polyhedron).given_rows()
        table = stack(linear, rows if len(rows) + len(linear) else unit_row(space.width)).tolist()
    else:
        rows, linear = core_of(polyhedron).given_generators()
        table = affine(stack(linear, rows))
    lines = [*names_note(space, "* "), f"{kind.upper()}-representation"]
    if len(linear):
        lines.append(f"linearity {len(linear)} " + " ".join(map(str, range(1, len(linear) + 1))))
    lines += ["begin", f" {len(table)} {space.width} rational", *aligned(table), "end"]
    if directives.keep is not None:
        lines.append(f"project {len(directives.keep)} " + " ".join(str(space.columns[v]) for v in directives.keep))
    if directives.objective is not None:
        terms = directives.objective.terms
        lines += [directives.sense, " " + " ".join(str(terms.get(m, 0)) for m in space.monomials)]
    return "\n".join(lines) + "\n"
