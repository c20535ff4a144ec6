"""Reading the MPS format, free and fixed, with the quadratic sections of CPLEX."""

from __future__ import annotations

import re
from fractions import Fraction
from math import inf
from typing import Literal

from polyrlt.algebra.notation import name_list
from polyrlt.algebra.numbers import DECIMAL, Rational, absolute
from polyrlt.algebra.polynomial import Monomial, Polynomial, Relation, Sense, Variable, collect
from polyrlt.base.errors import InputError, excerpt, note, unknown
from polyrlt.base.files import LineError, at_line
from polyrlt.formats.common import number, numbered_lines
from polyrlt.formats.solver_conventions import SEVERAL_OBJECTIVES, Column, Stated, limit, limited, ordered_set
from polyrlt.models.disjunctions import Condition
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
    "LAZYCONS",
    "COLUMNS",
    "RHS",
    "RANGES",
    "BOUNDS",
    "SOS",
    "INDICATORS",
    *_QUADRATIC,
    "ENDATA",
)
REFUSED = {
    "SETS": "sets in the form of Xpress",
    "CSECTION": "cones",
    "USERCUTS": "user cuts",
    "GENCONS": "general constraints",
    "PWLOBJ": "piecewise linear objectives",
    "PWLCON": "piecewise linear constraints",
    "SCENARIOS": "scenarios",
}
_BOUNDS = {"UP": 1, "LO": 1, "FX": 1, "LI": 1, "UI": 1, "SC": 1, "SI": 1, "FR": 0, "MI": 0, "PL": 0, "BV": 0}  # values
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
        self.sense: Sense | None = None
        self.objective, self.target = "", ""
        self.senses: dict[str, RowKind] = {}
        self.terms: dict[str, list[tuple[Monomial, Rational]]] = {}
        self.columns: dict[str, Column] = {}
        self.vectors: dict[str, dict[str, Extended]] = {"RHS": {}, "RANGES": {}}
        self.set_names: dict[str, str] = {}
        self.bounded: dict[str, set[str]] = {}
        self.integer = False
        self.conditions: dict[str, Condition] = {}
        self.sets: list[tuple[str, int, list[tuple[str, Rational]]]] = []
        self.late: list[str] = []

    def row(self, name: str) -> str:
        if name not in self.senses:
            raise unknown("row", name, self.senses)
        return name

    def column(self, name: str) -> str:
        """Solvers leave a column that is in no row out of COLUMNS."""
        if name not in self.columns:
            self.columns[Variable(name).name] = Column()
            self.late.append(name)
        return name

    def uncommented(self, words: list[str]) -> list[str]:
        """A later field that starts with $ ends the line, unless it is a name. So does a first one with *."""
        is_entry = len(words) in (3, 5) and words[1] in self.senses and words[0].strip("*")
        if words[0][0] == "*" and words[0] not in self.columns and not is_entry:
            return []
        ends = (
            k for k, w in enumerate(words) if k > 1 and w[0] == "$" and w not in self.senses and w not in self.columns
        )
        return words[: next(ends, None)]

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
        elif section == "ROWS" and len(words) == 6 and words[0].upper() == "N":
            raise InputError(SEVERAL_OBJECTIVES)
        elif section in ("ROWS", "LAZYCONS") and len(words) == 2 and words[0].upper() in SENSES:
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
        elif section == "SOS":
            self.member(words)
        elif section == "INDICATORS" and len(words) == 4 and words[0].upper() == "IF" and number(words[3]) in (0, 1):
            if self.senses[self.row(words[1])] == "free" or words[1] in self.conditions:
                raise InputError(f"the row {words[1]} is free, or has an indicator already")
            self.conditions[words[1]] = Condition(self.column(words[2]), int(number(words[3])))
        elif section in _QUADRATIC and len(words) == 3:
            # QCMATRIX means x'Qx and the others x'Qx/2; QUADOBJ and QSECTION list one triangle only.
            halved = section == "QMATRIX" or (section != "QCMATRIX" and words[0] == words[1])
            entry = Fraction(number(_fortran(words[2])), 2 if halved else 1)
            self.terms[self.row(self.target or self.objective)].append(
                (tuple(sorted(map(self.column, words[:2]))), entry)
            )
        else:
            raise InputError(f"cannot read {excerpt(' '.join(words))} in the section {section}")

    def member(self, words: list[str]) -> None:
        """`S1 name`, `S1 SOS name priority`, or a member: `x weight`, `x:weight`, `name x weight`."""
        is_member = words[0] in self.columns and len(words) == 2 and re.fullmatch(f"[-+]?{DECIMAL}", words[1])
        if words[0].upper() in ("S1", "S2") and not is_member and not (self.sets and words[0] == self.sets[-1][0]):
            names = [word for word in words[1:] if word != "SOS"]
            self.sets.append((names[0] if names else f"sos{len(self.sets) + 1}", int(words[0][1]), []))
            return
        if ":" in words[-1]:
            words = [*words[:-1], *words[-1].rsplit(":", 1)]
        if not self.sets or len(words) not in (2, 3) or words[:-2] not in ([], [self.sets[-1][0]]):
            raise InputError("expected S1 or S2 and a name, or a column of that set and its weight")
        if words[-2] not in self.columns:
            raise unknown("column", words[-2], self.columns)
        self.sets[-1][2].append((words[-2], number(_fortran(words[-1]))))

    def entries(self, words: list[str]) -> None:
        marks = [word.upper().strip("'\"") for word in words]
        if "MARKER" in marks[1:-1] and not (words[1] in self.senses or words[-2] in self.senses):
            if marks[-1] not in ("INTORG", "INTEND"):
                raise InputError(f"the marker {words[-1]} is not supported; sets belong in a section SOS")
            self.integer = marks[-1] == "INTORG"
            return
        self.columns.setdefault(Variable(words[0]).name, Column(integer=self.integer))
        for row, value in self.pairs(words[1:]):
            if self.terms[row] and self.terms[row][-1][0] == (words[0],):
                raise InputError(f"the column {words[0]} has two entries in the row {row}")
            self.terms[row].append(((words[0],), number(value)))

    def bound(self, kind: str, words: list[str]) -> None:
        if kind not in _BOUNDS:
            raise unknown("kind of bound", kind, _BOUNDS)
        is_named = len(words) == 2 and not _BOUNDS[kind] and (words[1] in self.columns or words[0] not in self.columns)
        if len(words) == 3 or is_named:
            self.one_set("BOUNDS", words.pop(0))
        if not 1 + _BOUNDS[kind] <= len(words) <= 2:
            raise InputError(f"expected a column{' and a number' * _BOUNDS[kind]} after {kind}")
        column, value = self.columns[self.column(words[0])], limit(_fortran(words[1])) if words[1:] else 0
        self.bounded.setdefault(words[0], set()).add(kind)
        column.lower = {"LO": value, "LI": value, "FX": value, "FR": -inf, "MI": -inf, "BV": 0}.get(kind, column.lower)
        uppers = dict.fromkeys(("UP", "UI", "FX", "SC", "SI"), value) | {"FR": inf, "PL": inf, "BV": 1}
        column.upper = uppers.get(kind, column.upper)
        column.integer |= kind in ("LI", "UI", "BV", "SI")
        column.semi |= kind in ("SC", "SI")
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

    def _sense(self, text: str) -> Sense:
        """PuLP has it in a comment only."""
        said = re.search(r"(?im)^\* ?SENSE: ?(min|max)\w*", text)
        if self.sense is None and said and said[1].lower() == "max":
            note(f"the comment {said[0]} is honoured; most solvers overlook it, and minimise")
            return "maximize"
        return self.sense or "minimize"

    def _constant(self, text: str) -> Extended:
        """The objective's right side is minus its constant, but GLPK writes the constant itself."""
        side = self.vectors["RHS"].get(self.objective, 0)
        if side and re.search(r"(?m)^\* Non-zeros: .*\n\* Format: +(Fixed|Free) MPS", text):
            note("GLPK wrote this file, so the objective's right side is its constant; others take the opposite sign")
            return side
        return -side

    def finish(self, text: str) -> Stated:
        for name, column in self.columns.items():
            column.binary = column.integer and name not in self.bounded  # the convention of the markers
        terms = self.terms[self.row(self.objective)] if self.objective else []
        model = Stated(self.columns, sets=[ordered_set(*entries) for entries in self.sets])
        model.objective, model.sense = Polynomial(collect(terms)) + self._constant(text), self._sense(text)
        for name, sense in self.senses.items():
            model.rows += (rows := [] if sense == "free" else self.rows(name, sense))
            model.conditions |= dict.fromkeys(rows, self.conditions[name]) if name in self.conditions else {}
        if free := [name for name, sense in self.senses.items() if sense == "free" and name != self.objective]:
            note(f"the objective is {self.objective}; the other free rows are left out: {name_list(free)}")
        if self.late:
            note(f"these variables are in no row, and not among the COLUMNS: {name_list(self.late)}")
        return model


def _read(text: str, fixed: bool) -> Formulation:
    reader, section, line = _Reader(), "", 1
    for line, content in numbered_lines(text):
        if content[0] == "*" or not (words := reader.uncommented(content.split())):
            continue
        head, is_set_off = words[0].upper(), not content[0].isspace() or not reader.senses
        named = head in ("OBJSENSE", "OBJNAME", "QSECTION", "QCMATRIX", "LAZYCONS") and len(words) == 2 and is_set_off
        with at_line(line):
            if head in REFUSED and (len(words) == 1 or (not content[0].isspace() and head not in reader.columns)):
                raise InputError(f"{REFUSED[head]} are not supported")
            if head == "ENDATA" and len(words) == 1:
                break
            if (head in SECTIONS and len(words) == 1) or named or (head == "NAME" and not reader.senses):
                section, reader.target = head, words[1] if named and head in _QUADRATIC else ""
                if named and head.startswith("OBJ"):
                    reader.data(section, words[1:])
            elif section and len(words) == 1 and section not in ("OBJSENSE", "OBJNAME", "SOS"):
                raise unknown("section", words[0], SECTIONS)
            elif section:
                fields = reader.uncommented(_fixed_fields(content)) if fixed and len(words) > 1 else words
                reader.data(section, fields)
            elif re.fullmatch(r"OBJSEN.*|MAX(IMI[SZ]E)?", " ".join(words).upper()):  # anything else here is a title
                raise InputError(f"cannot read {excerpt(content.strip())}; the sense is written as OBJSENSE MAX")
    else:
        raise LineError(line, "the file ends without the word ENDATA; is it cut short?")
    for after, content in numbered_lines(text, "*"):
        if after > line and content.split()[0].upper() in (*SECTIONS[:-1], *REFUSED):
            raise LineError(after, f"the section {content.split()[0]} comes after ENDATA; keep only the last ENDATA")
    with at_line(line):
        return reader.finish(text).formulation(text)


def read(text: str) -> Formulation:
    """Names with spaces need the fixed form; it is tried when the free form fails."""
    errors = []
    for fixed in (False, True):
        try:
            return _read(text, fixed)
        except LineError as error:
            errors.append(error)
    raise max(errors, key=lambda error: error.line)
