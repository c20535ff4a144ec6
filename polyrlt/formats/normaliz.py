"""Normaliz's input files, as far as they define a cone or a polyhedron (its manual, Section 3)."""

from __future__ import annotations

import re
from collections.abc import Iterator
from difflib import get_close_matches
from itertools import pairwise

from polyrlt.algebra.numbers import Rational, coprime
from polyrlt.algebra.parse import as_polynomial
from polyrlt.base.errors import InputError, excerpt, note, unknown
from polyrlt.base.files import LineError
from polyrlt.base.pace import spend
from polyrlt.engines.cones import Cone
from polyrlt.engines.matrices import matrix
from polyrlt.engines.sparse import System
from polyrlt.formats.common import check_title, claimed_space, count, number, numbered_lines
from polyrlt.polyhedra.core import Directives
from polyrlt.polyhedra.descriptions import Descriptions
from polyrlt.polyhedra.polyhedron import Polyhedron, core_of, polyhedron_of
from polyrlt.polyhedra.space import Space

Row = list[Rational]
Items = dict[str, list[Row]]
# By how many entries a row is longer than amb_space says.
_MATRICES = {"cone": 0, "vertices": 1, "polytope": -1, "subspace": 0, "inequalities": 0, "inhom_inequalities": 1}
_MATRICES |= {"equations": 0, "inhom_equations": 1, "strict_inequalities": 0, "polyhedron": 1, "integral_closure": 0}
_VECTORS = ("signs", "strict_signs", "grading", "dehomogenization", "projection_coordinates")
_WORDS = ("nonnegative", "total_degree", "convert_equations")
_PARAMETERS = ("expansion_degree", "nr_coeff_quasipol", "face_codim_bound", "decimal_digits", "block_size_hollow_tri")
_TYPES = (*_MATRICES, "constraints", "hom_constraints", *_VECTORS, *_WORDS)
_REFUSED = {
    name: reason
    for reason, names in {
        "describes a lattice or a monoid": """lattice saturation cone_and_lattice normalization congruences offset
            inhom_congruences rational_lattice rational_offset generated_lattice lattice_ideal toric_ideal monoid
            normal_toric_ideal rees_algebra""",
        "leaves out faces": "excluded_faces inhom_excluded_faces open_facets",
        "holds precomputed data": "extreme_rays support_hyperplanes maximal_subspace hilbert_basis_rec_cone",
        "is not linear and rational": "number_field scale polynomial_equations polynomial_inequalities",
    }.items()
    for name in names.split()
}
_GENERATORS = ("cone", "polytope", "vertices", "polyhedron", "subspace")  # without rows they count for nothing
_RELATIONS = ("<=", ">=", "=", "<", ">")
_INHOMOGENEOUS = ("vertices", "polyhedron", "inhom_inequalities", "inhom_equations", "dehomogenization")


class _Parser:
    """Lines mean nothing to Normaliz; `line` is that of the last word taken."""

    def __init__(self, text: str) -> None:
        text = re.sub(r"(?s)/\*.*?(?:\*/|\Z)", lambda m: " " * m[0].endswith("*/") + _unclosed(m[0]), text)
        pattern = re.compile(r"[<>]=?|[\[\];,=~]|[^\s\[\];,<>=~]+")
        self.words = [(line, word) for line, content in numbered_lines(text) for word in pattern.findall(content)]
        self.at, self.line = 0, 1
        self.d: int | None = None
        self.items: Items = {}

    def peek(self) -> str:
        return self.words[self.at][1] if self.at < len(self.words) else ""

    def take(self, what: str) -> str:
        if not self.peek():
            raise InputError(f"the file ends where {what} should follow")
        spend()
        (self.line, word), self.at = self.words[self.at], self.at + 1
        return word

    def skip(self, *words: str) -> bool:
        return self.peek().lower() in words and bool(self.take(""))

    def until(self, end: str) -> Iterator[str]:
        while (word := self.take(f"`{end}`")) != end:
            yield word

    def length(self, extra: int) -> int:
        if self.d is None:
            raise InputError("after `amb_space auto` the first matrix or vector must stand in brackets")
        return self.d + extra

    def numbers(self, length: int) -> Row:
        return [number(self.take("a number")) for _ in range(length)]

    def bracketed(self) -> Row:
        return [number(word) for word in self.until("]") if word not in ",;"]

    def sparse(self, length: int) -> Row:
        row: Row = [0] * (claimed_space(length, "").width - 1)
        for word in re.sub(r"\s*:\s*", ":", " ".join(self.until(";"))).split():
            entry = re.fullmatch(r"([0-9]{1,9})(?:\.\.([0-9]{1,9}))?:(.+)", word)
            if not entry or not 1 <= (first := int(entry[1])) <= (last := int(entry[2] or first)) <= length:
                raise InputError(f"expected column:value with a column from 1 to {length}, not {excerpt(word)}")
            row[first - 1 : last] = [number(entry[3])] * (last - first + 1)
        return row

    def fitted(self, rows: list[Row], extra: int) -> list[Row]:
        if self.d is None and rows:
            self.d = claimed_space(max(1, len(rows[0]) - extra), "").width - 1
        for row in (row for row in rows if len(row) != self.length(extra)):
            raise InputError(f"a row of this type has {self.length(extra)} entries, not {len(row)}")
        return rows

    def vector(self) -> Row:
        if self.skip("["):
            return self.fitted([self.bracketed()], 0)[0]
        if not self.skip("unit_vector"):
            return self.sparse(self.length(0)) if self.skip("sparse") else self.numbers(self.length(0))
        if not 1 <= (k := count(self.take("a number"), "the place after unit_vector")) <= self.length(0):
            raise InputError(f"unit_vector takes a place from 1 to {self.d}, not {k}")
        return _unit(k - 1, self.length(0))

    def matrix(self, extra: int) -> list[Row]:
        is_transposed, rows = self.skip("transpose"), []
        if self.skip("unit_matrix"):
            return [_unit(j, self.length(extra)) for j in range(self.length(extra))]
        if self.skip("["):
            while (word := self.take("`]`")) != "]":
                if word == "[":
                    rows.append(self.bracketed())
                elif word not in ",;":
                    raise InputError(f"expected a row in brackets, not {excerpt(word)}")
        else:
            size = count(self.take("the number of rows"), "the number of rows"), self.length(extra)
            height, length = size[::-1] if is_transposed else size
            if height > len(self.words):
                raise InputError(f"the file is too short for {height:,} rows")
            row = self.sparse if self.skip("sparse") else self.numbers
            rows = [row(length) for _ in range(height)]
        if is_transposed and len(set(map(len, rows))) > 1:
            raise InputError("the rows of this matrix differ in length")
        return self.fitted([list(column) for column in zip(*rows)] if is_transposed else rows, extra)

    def constraint(self, space: Space, is_symbolic: bool) -> tuple[Row, str]:
        """The left side less the right one, with the constant last; and the relation."""
        words = list(self.until(";")) if is_symbolic else [self.take("a constraint") for _ in range(space.width + 1)]
        if "~" in words:
            raise InputError("a congruence describes a lattice, and is not supported")
        places = [k for k, word in enumerate(words) if word in _RELATIONS]
        if len(places) != 1 or not (is_symbolic or places[0] == space.width - 1):
            shape = "two sides and a relation" if is_symbolic else f"{space.width - 1} numbers, a relation and a number"
            raise InputError(f"expected {shape}, not {excerpt(' '.join(words))}")
        if not is_symbolic:
            return [*map(number, words[:-2]), -number(words[-1])], words[-2]
        sides = (re.sub(r" ?(\[) | (\])", r"\1\2", " ".join(s)) for s in (words[: places[0]], words[places[0] + 1 :]))
        left, right = (as_polynomial(side, space.columns) for side in sides)
        space.sparse_row(body := left - right)  # refuses a nonlinear one
        return [*(body.terms.get(monomial, 0) for monomial in space.monomials[1:]), body.constant], words[places[0]]

    def constraints(self, is_homogeneous: bool) -> None:
        total = count(self.take("the number of constraints"), "the number of constraints")
        space, is_symbolic = Space.unnamed(self.length(-is_homogeneous)), self.skip("symbolic")
        for _ in range(total):
            row, relation = self.constraint(space, is_symbolic)
            row = [-entry for entry in row] if "<" in relation else row
            name = "equations" if relation == "=" else "inequalities"
            if is_strict := relation in "<>":
                if is_homogeneous:
                    raise InputError("hom_constraints cannot be strict")
                row[-1] -= 1
                self.items.setdefault("strict_inequalities", [])
            if not is_homogeneous:
                name, row = ("inhom_" + name, row) if row[-1] or is_strict else (name, row[:-1])
            self.items.setdefault(name, []).append(row)

    def item(self) -> None:
        word = self.take("")
        name, is_goal = word.lower(), bool(re.fullmatch("[A-Z][A-Za-z0-9]+", word))
        if name in _MATRICES:
            self.items.setdefault("cone" if name == "integral_closure" else name, []).extend(
                self.matrix(_MATRICES[name])
            )
        elif name in _VECTORS:
            self.items.setdefault(name, []).append(vector := self.vector())
            if name not in ("grading", "dehomogenization") and not set(vector) <= {0, 1, -("signs" in name)}:
                raise InputError(f"the entries of {name} are {'-1, ' * ('signs' in name)}0 or 1")
        elif name in ("constraints", "hom_constraints"):
            self.constraints(name == "hom_constraints")
        elif name in _WORDS or word == "IntegerHull":
            self.items[name] = []
        elif name in _PARAMETERS:
            self.numbers(1)
        elif name == "polynomial":  # a weight to integrate
            list(self.until(";"))
        elif name in _REFUSED:
            raise InputError(f"Normaliz's type `{name}` {_REFUSED[name]}, and is not supported")
        elif re.match(r"[-+.]*[0-9]", word):
            raise InputError(
                f"expected an input type but found {excerpt(word)}; has the matrix more rows than it says?"
            )
        elif not is_goal or get_close_matches(name[:30], _WORDS, cutoff=0.85):
            raise unknown("input type", word, _TYPES)

    def parse(self) -> tuple[Items, int]:
        title = []
        while not self.skip("amb_space"):
            title.append(self.take("`amb_space`"))
        for word, after in pairwise([*title, ""]):
            if word in _WORDS or (word in (*_TYPES, *_REFUSED) and re.match(r"[0-9\[]", after)):
                raise InputError(f"`{word}` must come after amb_space")
        check_title(" ".join(title))
        if not self.skip("auto"):
            self.d = claimed_space(count(self.take("the dimension"), "amb_space"), "").width - 1
        while self.peek():
            self.item()
        if not self.d:
            raise InputError("amb_space must be at least 1, or follow from a matrix in brackets")
        return self.items, self.d


def _unclosed(comment: str) -> str:
    """What is left of a comment: its line ends, and its start if it has no end."""
    return "/*" * (not comment.endswith("*/")) + "\n" * comment.count("\n")


def _unit(j: int, length: int, entry: Rational = 1) -> Row:
    spend(length // 16)
    return [entry if k == j else 0 for k in range(length)]


def _constraints(items: Items, d: int) -> tuple[list[Row], list[Row]]:
    """The inequalities and the equations, with their constants last."""

    def signs(name: str) -> list[Row]:
        return [_unit(j, d, sign) for vector in items.get(name, []) for j, sign in enumerate(vector) if sign]

    weak = items.get("inequalities", []) + signs("signs")
    strict = items.get("strict_inequalities", []) + signs("strict_signs")
    has_inequalities = weak or strict or any(name.endswith(("inequalities", "nonnegative")) for name in items)
    is_default = not (has_inequalities or "convert_equations" in items or any(map(items.get, _GENERATORS)))
    if is_default:
        note("The file has no generators and no inequalities, so as in Normaliz all variables are nonnegative.")
    if strict or "strict_inequalities" in items:
        note("As in Normaliz, a strict inequality a.x > b is read as a.x >= b + 1.")
    if is_default or "nonnegative" in items:
        weak += [_unit(j, d) for j in range(d)]
    equations = [[*row, 0] for row in items.get("equations", [])] + items.get("inhom_equations", [])
    return (
        [[*row, 0] for row in weak] + [[*row, -1] for row in strict] + items.get("inhom_inequalities", []),
        equations + [[*row, -1] for row in items.get("dehomogenization", [])],
    )


def _cone(rows: list[Row], linear: list[Row], width: int) -> Cone:
    """Normaliz has the constant or the denominator last, and we have it first."""
    return Cone(*(matrix([coprime([row[-1], *row[:-1]]) for row in part], width) for part in (rows, linear)))


def _generators(items: Items, d: int) -> tuple[list[Row], list[Row]] | None:
    if not any(items.get(name) for name in _GENERATORS if name != "polytope"):
        return None
    if any(row[-1] <= 0 for row in items.get("vertices", [])) or any(r[-1] < 0 for r in items.get("polyhedron", [])):
        raise InputError("the last entry of a vertex is its denominator, and must be positive")
    rows = items.get("vertices", []) + items.get("polyhedron", [])
    rows += [] if any(row[-1] for row in rows) else [_unit(d, d + 1)]
    return rows + [[*row, 0] for row in items.get("cone", [])], [[*row, 0] for row in items.get("subspace", [])]


def read(text: str) -> Polyhedron:
    parser = _Parser(text)
    try:
        items, d = parser.parse()
    except InputError as error:
        raise LineError(parser.line, error) from None
    (rows, equations), generators = _constraints(items, d), _generators(items, d)
    is_cone = not any(name in items for name in (*_INHOMOGENEOUS, "strict_inequalities", "strict_signs"))
    if items.get("polytope"):  # the last coordinate is 1, and is left out
        if generators or not is_cone:
            raise InputError("`polytope` goes with neither other generators nor inhomogeneous types")
        generators, d = ([[*row, 1] for row in items["polytope"]], []), d - 1
        rows, equations = [row[:-1] for row in rows], [row[:-1] for row in equations]
    elif is_cone and ("grading" in items or "total_degree" in items):
        note("The set is the whole cone; Normaliz's polytope is its part of degree 1.")
    if "integerhull" in items:
        note("The file asks for the integer hull: see `polyrlt hull --integer`.")
    space = Space.unnamed(d)
    polyhedron = polyhedron_of(space, Descriptions(System.from_cone(_cone(rows, equations, d + 1)), None))
    if generators:
        spanned = polyhedron_of(space, Descriptions(None, _cone(*generators, d + 1)))
        polyhedron = spanned & polyhedron if rows or equations else spanned
    for marks in items.get("projection_coordinates", []):
        core_of(polyhedron).directives = Directives(keep=tuple(name for name, m in zip(space.variables, marks) if m))
    return polyhedron
