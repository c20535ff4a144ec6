"""Reading the MPS format, free and fixed, with the quadratic sections of CPLEX."""

from __future__ import annotations

import re
from fractions import Fraction
from math import inf
from typing import Literal

from polyrlt.algebra.numbers import Rational, absolute
from polyrlt.algebra.polynomial import Monomial, Polynomial, Relation, Sense, Variable, collect
from polyrlt.base.errors import InputError, excerpt, unknown
from polyrlt.base.files import LineError, at_line
from polyrlt.formats.common import number, numbered_lines
from polyrlt.formats.solver_conventions import Column, limit, limited
from polyrlt.models.domain import Extended
from polyrlt.models.formulation import Formulation, Row

RowKind = Relation | Literal["free"]

SENSES: dict[str, RowKind] = {"L": "<=", "G": ">=", "E": "=", "N": "free"}
_QUADRATIC = ("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX")
SECTIONS = (
    "NAME",
    "OBJSENSE",
    "OBJNAME",
    "ROWS",
    "COLUMNS",
    "RHS",
    "RANGES",
    "BOUNDS",
    *_QUADRATIC,
    "ENDATA",
)
REFUSED = {"SOS": "SOS sets", "SETS": "SOS sets", "INDICATORS": "indicator constraints", "CSECTION": "cones"}
_BOUNDS = {"UP": 1, "LO": 1, "FX": 1, "LI": 1, "UI": 1, "FR": 0, "MI": 0, "PL": 0, "BV": 0}  # values taken
_FIELDS = [(1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61)]


def _fixed_fields(line: str) -> list[str]:
    gaps = [line[end:start] for (_, end), (start, _) in zip([(0, 0), *_FIELDS], [*_FIELDS, (72, 0)])]
    if "".join(gaps).strip():
        raise InputError("this line fits neither the free nor the fixed form of MPS")
    return [field for start, end in _FIELDS if (field := line[start:end].strip())]


def _fortran(word: str) -> str:
    return re.sub(r"(?<=[0-9.])[dD](?=[-+0-9])", "e", word)


class _Reader:
    def __init__(self) -> None:
        self.sense: Sense = "minimize"
        self.objective, self.target = "", ""
        self.senses: dict[str, RowKind] = {}
        self.terms: dict[str, list[tuple[Monomial, Rational]]] = {}
        self.columns: dict[str, Column] = {}
        self.vectors: dict[str, dict[str, Extended]] = {"RHS": {}, "RANGES": {}}
        self.set_names: dict[str, str] = {}
        self.bounded: dict[str, set[str]] = {}
        self.integer = False

    def row(self, name: str) -> str:
        if name not in self.senses:
            raise unknown("row", name, self.senses)
        return name

    def column(self, name: str) -> str:
        if name not in self.columns:
            raise unknown("column", name, self.columns)
        return name

    def one_set(self, section: str, name: str) -> None:
        if self.set_names.setdefault(section, name) != name:
            raise InputError(f"{section} holds a second set, {excerpt(name)}; keep the one that you mean")

    def pairs(self, words: list[str]) -> list[tuple[str, str]]:
        if len(words) not in (2, 4):
            raise InputError("expected one or two pairs of a row and a number")
        return [(self.row(row), _fortran(value)) for row, value in zip(words[::2], words[1::2])]

    def data(self, section: str, words: list[str]) -> None:
        if section == "OBJSENSE" and re.fullmatch(r"(?i)(min|max)(imi[sz]e)?", words[0]):
            self.sense = "maximize" if words[0].lower().startswith("max") else "minimize"
        elif section == "OBJNAME":
            self.objective = words[0]
        elif section == "ROWS" and len(words) == 2 and words[0].upper() in SENSES:
            if words[1] in self.senses:
                raise InputError(f"the row {words[1]} is declared twice")
            self.senses[words[1]], self.terms[words[1]] = SENSES[words[0].upper()], []
            self.objective = self.objective or (words[1] if words[0].upper() == "N" else "")
        elif section == "COLUMNS":
            self.entries(words)
        elif section in self.vectors:
            if len(words) % 2:
                self.one_set(section, words.pop(0))
            for row, value in self.pairs(words):
                if self.vectors[section].setdefault(row, limit(value)) != limit(value):
                    raise InputError(f"{section} gives two values for the row {row}")
        elif section == "BOUNDS":
            self.bound(words[0].upper(), words[1:])
        elif section in _QUADRATIC and len(words) == 3:
            # QCMATRIX means x'Qx and the others x'Qx/2; QUADOBJ and QSECTION list one triangle only.
            halved = section == "QMATRIX" or (section != "QCMATRIX" and words[0] == words[1])
            entry = Fraction(number(_fortran(words[2])), 2 if halved else 1)
            self.terms[self.row(self.target or self.objective)].append(
                (tuple(sorted(map(self.column, words[:2]))), entry)
            )
        else:
            raise InputError(f"cannot read {excerpt(' '.join(words))} in the section {section}")

    def entries(self, words: list[str]) -> None:
        marks = [word.upper().strip("'\"") for word in words]
        if "MARKER" in marks[1:-1]:
            if marks[-1] not in ("INTORG", "INTEND"):
                raise InputError(f"the marker {words[-1]} is not supported (SOS sets cannot be represented)")
            self.integer = marks[-1] == "INTORG"
            return
        self.columns.setdefault(Variable(words[0]).name, Column(integer=self.integer))
        for row, value in self.pairs(words[1:]):
            if self.terms[row] and self.terms[row][-1][0] == (words[0],):
                raise InputError(f"the column {words[0]} has two entries in the row {row}")
            self.terms[row].append(((words[0],), number(value)))

    def bound(self, kind: str, words: list[str]) -> None:
        if kind in ("SC", "SI"):
            raise InputError("semi-continuous variables are not supported")
        if kind not in _BOUNDS:
            raise unknown("kind of bound", kind, _BOUNDS)
        if len(words) == 3 or (len(words) == 2 and not _BOUNDS[kind] and words[1] in self.columns):
            self.one_set("BOUNDS", words.pop(0))
        if not 1 + _BOUNDS[kind] <= len(words) <= 2:
            raise InputError(f"expected a column{' and a number' * _BOUNDS[kind]} after {kind}")
        column, value = self.columns[self.column(words[0])], limit(_fortran(words[1])) if words[1:] else 0
        self.bounded.setdefault(words[0], set()).add(kind)
        column.lower = {"LO": value, "LI": value, "FX": value, "FR": -inf, "MI": -inf, "BV": 0}.get(kind, column.lower)
        column.upper = {"UP": value, "UI": value, "FX": value, "FR": inf, "PL": inf, "BV": 1}.get(kind, column.upper)
        column.integer |= kind in ("LI", "UI", "BV")
        if column.upper < 0 and self.bounded[words[0]] <= {"UP", "UI"}:
            column.lower = -inf  # CPLEX's rule for a negative upper bound that stands alone
        column.domain(words[0])

    def rows(self, name: str, sense: Relation) -> list[Row]:
        body, side = Polynomial(collect(self.terms[name])), self.vectors["RHS"].get(name, 0)
        if (width := self.vectors["RANGES"].get(name)) is None or isinstance(side, float):
            return limited(name, body, sense, side)
        upward = sense == ">=" or (sense == "=" and width > 0)
        other = (
            (inf if upward else -inf) if isinstance(width, float) else side + absolute(width) * (1 if upward else -1)
        )
        return limited(name, body, ">=", min(side, other)) + limited(name, body, "<=", max(side, other))

    def finish(self) -> Formulation:
        for name, column in self.columns.items():
            column.binary = column.integer and name not in self.bounded  # the convention of the markers
        rows = [row for name, sense in self.senses.items() if sense != "free" for row in self.rows(name, sense)]
        terms = self.terms[self.row(self.objective)] if self.objective else []
        objective = Polynomial(collect(terms)) - self.vectors["RHS"].get(self.objective, 0)
        domains = {name: column.domain(name) for name, column in self.columns.items()}
        return Formulation(domains, tuple(rows), objective, self.sense)


def _read(text: str, fixed: bool) -> Formulation:
    reader, section, line = _Reader(), "", 1
    for line, content in numbered_lines(text, "*"):
        words = content.split()
        head, indented = words[0].upper(), content[0].isspace()
        named = head in ("OBJSENSE", "OBJNAME", "QSECTION", "QCMATRIX") and len(words) == 2 and not indented
        with at_line(line):
            if head in REFUSED and len(words) == 1:
                raise InputError(f"{REFUSED[head]} are not supported")
            if head == "ENDATA":
                return reader.finish()
            if (head in SECTIONS and len(words) == 1) or named or (head == "NAME" and not reader.senses):
                section, reader.target = head, words[1] if named and head in _QUADRATIC else ""
                if named and head not in _QUADRATIC:
                    reader.data(section, words[1:])
            elif section and len(words) == 1 and section not in ("OBJSENSE", "OBJNAME"):
                raise unknown("section", words[0], SECTIONS)
            elif section:  # anything earlier is a title
                reader.data(section, _fixed_fields(content) if fixed and len(words) > 1 else words)
    raise LineError(line, "the file ends without the word ENDATA; is it cut short?")


def read(text: str) -> Formulation:
    """Names with spaces need the fixed form; it is tried when the free form fails."""
    errors = []
    for fixed in (False, True):
        try:
            return _read(text, fixed)
        except LineError as error:
            errors.append(error)
    raise max(errors, key=lambda error: error.line)
