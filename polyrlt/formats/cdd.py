"""The polyhedra format of cddlib and lrs: .ine for inequalities, .ext for generators."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from typing import Literal

from polyrlt.algebra.numbers import Rational, coprime
from polyrlt.base.errors import InputError, excerpt, note, unknown
from polyrlt.base.files import LineError, at_line
from polyrlt.engines.cones import Cone
from polyrlt.engines.matrices import matrix, stack
from polyrlt.engines.sparse import System
from polyrlt.formats.common import (
    affine,
    aligned,
    claimed_space,
    count,
    from_generators,
    names_note,
    number,
    numbered_lines,
)
from polyrlt.polyhedra.core import Directives
from polyrlt.polyhedra.descriptions import Descriptions, unit_row
from polyrlt.polyhedra.polyhedron import Polyhedron, core_of, polyhedron_of
from polyrlt.polyhedra.space import Space

_LINEARITY = ("linearity", "equality", "partial_enum")
_HONOURED = (*_LINEARITY, "project", "eliminate", "nonnegative", "maximize", "minimize", "hull")
# These steer a search or add printout; the set is the same with or without them.
_HARMLESS = set(
    """adjacency input_adjacency incidence input_incidence #incidence allbases cache debug digits estimates
    startingcobasis dualperturb countonly checkpoint subtreesize lponly_b lponly_d lponly_r lponly_rd
    find_interior zero_tolerance
    geometric lponly printcobasis printslack seed verbose volume triangulation redund redund_list testlin threads
    dynout_off stdout_off logfile_on lexmin lexmax minindex maxindex mincutoff maxcutoff mixcutoff random
    lineshelling algebraic nopreorder preorder criss-cross dual-simplex show_tableau verify_input rational
    facet_listing vertex_listing facet_listing_external vertex_listing_external output_digits round_output_off
    """.split()  # noqa: SIM905
)
_REFUSED = set(
    """voronoi truncate maxdepth mindepth maxoutput maxcobases maxincidence bound restart integervertices
    extract strict_inequality tope_listing postanalysis
    """.split()  # noqa: SIM905
)
_NUMERIC = re.compile(r"[-+.]*[0-9]")
_KIND = re.compile(r"(?i)\s*([hv]) ?-? ?representation\b(.*)")
_ANNOTATION = re.compile(r"\s*(?:[VF]#[0-9]|slack ineq:)")  # lrs prints these between the rows
_APPENDIX = re.compile(
    r"\s*(?:(?:Vertex|Facet) (?:incidence|adjacency)|The first \(input\) representation|[ei][ac]d_file)"
)
_CUT_SHORT = re.compile(
    r"(?m)^\*(?:Tree truncated|Maximum number of output|maxcobases =|(?:Lower|Upper) bound on objective|mindepth"
    r"|restart V#|countonly|integervertices|Voronoi Diagram).*"
)
_INFEASIBLE = re.compile(r"(?m)^\*?No feasible solution")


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
    if kind := _KIND.match(" ".join(words)):
        contents.kind = (kind[2] and contents.kind) or kind[1].lower()
        if kind[2].strip():
            _before_block(contents, line, kind[2].split())
    elif all(map(_NUMERIC.match, rest)) and head in (*_HONOURED, *_REFUSED):
        contents.options.append((line, head, rest))
    elif all(map(_NUMERIC.match, words)) and contents.options:
        contents.options[-1][2].extend(words)
    elif re.fullmatch("[ei][ac]d_file:", head):
        raise InputError("this is cdd's list of incidences or adjacencies; the polyhedron is in its .ext or .ine file")
    elif head in (*_LINEARITY, "nonnegative") or (
        all(map(_NUMERIC.match, rest))
        and get_close_matches(head[:30], ["linearity", "nonnegative", "v-representation", "eliminate"], cutoff=0.85)
    ):
        raise InputError(f"cannot read the option {excerpt(' '.join(words))}; start it with * if it is a comment")


def _after_block(contents: _Contents, line: int, words: list[str], comment: str) -> None:
    """`comment` is the one that these words follow, if any."""
    if _KIND.match(words[0]) or words[0].lower() == "begin":
        raise InputError("a second polyhedron begins here; a file holds one")
    if _NUMERIC.match(words[0]) and re.search("redundant|linearit", comment):
        pass  # the rows that redund has removed
    elif _NUMERIC.match(words[0]) and contents.options:
        contents.options[-1][2].extend(words)
    elif not _INFEASIBLE.match(" ".join(words)):
        contents.options.append((line, words[0].lower(), words[1:]))


def _last_attempt(text: str) -> str:
    """When its numbers overflow, lrs starts again with longer ones, in the middle of its output."""
    end = re.search(r"(?m)^end\b", text) if "*lrs:" in text else None
    start = text.rfind("\n*lrs:", 0, text.rfind("\nbegin", 0, end.start()) + 1) if end else -1
    return "\n" * text.count("\n", 0, start) + text[start:] if start > 0 else text


def _scan(text: str) -> _Contents:
    contents, stage, size, line, comment = _Contents(), "before", [], 1, ""  # type: ignore[var-annotated]
    for line, content in numbered_lines(text, "#%!"):
        if content.lstrip()[0] == "*" and not (stage == "size" and re.match(r"\s*\*{3,}\s+[0-9]+\b", content)):
            comment = content
            continue
        if stage == "after" and _APPENDIX.match(content):
            break
        if stage == "block" and _ANNOTATION.match(content):
            continue
        words = re.sub(r"(?<=\S)\s+[*#%!]\D.*", "", content).split() if stage != "size" else content.split()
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
                    stage, words, comment = "after", words[:-1], ""
                contents.entries += map(number, words)
            elif stage == "after":
                _after_block(contents, line, words, comment)
                comment *= bool(_NUMERIC.match(words[0]))
    if stage == "before" and _INFEASIBLE.search(text):
        raise InputError("lrs found no feasible solution, and printed no polyhedron and no dimension")
    if stage != "after":
        raise LineError(line, f"the file ends without the word `{'begin' if stage == 'before' else 'end'}`")
    return contents


def _check_output(contents: _Contents, text: str, found: int) -> None:
    """What lrs has printed may be a part of the answer, and what cdd has printed may be rounded."""
    if contents.claimed is None and (cut := _CUT_SHORT.search(text)):
        raise LineError(
            text.count("\n", 0, cut.start()) + 1,
            f"with {excerpt(cut[0].strip())}, lrs has not printed the whole polyhedron; run it without that option",
        )
    if contents.claimed is None and (totals := re.search(r"(?m)^\*Totals:.*", text)):
        total = sum(map(int, re.findall(r" (?:vertices|rays|facets)=([0-9]{1,18})", totals[0])))
        if found < total:
            raise InputError(f"lrs counts {total:,} rows in its totals, but the file has {found:,}")
    is_rounded = re.search(r"\s[0-9]+ real\s", text) and re.search(r"[0-9]\.[0-9]{9}E[-+]", text)
    if is_rounded:
        note(
            "cdd has rounded these numbers to ten digits, and they are read as they stand; its GMP programs are exact."
        )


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


def read(text: str, default_kind: Literal["h", "v"]) -> Polyhedron:
    contents = _scan(text := _last_attempt(text))
    width, entries = contents.width, contents.entries
    with at_line(contents.size_line):
        space = claimed_space(width - 1, text)
        found, spare = divmod(len(entries), width)
        if spare or contents.claimed not in (None, found):
            claimed = "rows" if contents.claimed is None else f"{contents.claimed} rows"
            more = f" and {spare} more numbers" if spare else ""
            raise InputError(f"this line announces {claimed} of {width} numbers, but {found} rows{more} follow")
        _check_output(contents, text, found)
    if not found and _INFEASIBLE.search(text):
        return Polyhedron.from_points(variables=list(space.variables))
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
