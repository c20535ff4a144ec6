"""Lists of points, as CSV or as plain columns."""

from __future__ import annotations

import csv
import io
import re

from polyrlt.algebra.numbers import DECIMAL, rational
from polyrlt.algebra.parse import as_names
from polyrlt.algebra.polynomial import Variable
from polyrlt.base.errors import InputError, LimitError, excerpt
from polyrlt.base.files import LineError, at_line
from polyrlt.base.pace import paced
from polyrlt.formats.common import MAX_DIMENSION, affine, numbered_lines
from polyrlt.polyhedra.polyhedron import Polyhedron, core_of

_FAILED = r"#N/?[AVD]\b|#[A-Z¡¿][A-Z/0]+[!?]"  # what a spreadsheet leaves in a cell; it starts no comment
_NUMERIC = re.compile(rf"(?i)[-+]?(?:{DECIMAL}(?:[,/][0-9e+-]*)?|nan|inf|infinity|n/?a|{_FAILED})")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")
Cells = list[tuple[int, list[str]]]


def _delimiter(lines: list[str]) -> str:
    """Judged by the lines that hold nothing but numbers, if any do; a space stands for any white space."""
    sample = "\n".join([line for line in lines[:1000] if re.fullmatch(r"""[-+0-9eE.,;/|\s"]+""", line)] or lines[-1:])
    for delimiter in ";|":
        if delimiter in sample:
            return delimiter
    if re.search(r'[0-9."]\s*\t\s*[-+0-9."]', sample):
        return "\t" if not re.search(r"[0-9.] +[-+0-9.]", sample) else " "
    return " " if re.search(r"[0-9.] +[-+0-9.]", sample) or "," not in sample else ","


def _cells(text: str) -> tuple[Cells, str]:
    lines = [(n, line) for n, line in numbered_lines(text, "%") if not re.match(rf'(?!{_FAILED})#|"?sep=."?$', line)]
    lines = [(n, re.sub(r"^\s*[(\[](.*)[)\]],?$", r"\1", line)) for n, line in paced(lines)]  # pasted tuples
    delimiter, table = _delimiter([line for _, line in lines]), []
    for n, line in paced(lines, 4):
        line = " ".join(line.split()) if delimiter == " " else line
        try:
            cells = [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])]
        except csv.Error as error:
            raise LineError(n, error) from None
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            table.append((n, cells))
    return table, delimiter


def _with_decimal_points(table: Cells) -> Cells:
    commas = [(n, cell) for n, cells in table for cell in cells if "," in cell]
    if commas and (any("." in c for _, cells in table for c in cells) or all(_GROUPED.fullmatch(c) for _, c in commas)):
        line, cell = commas[0]
        raise LineError(line, f"the comma in {excerpt(cell)} may mark decimals or thousands; use decimal points only")
    return [(n, [cell.replace(",", ".") for cell in cells]) for n, cells in paced(table)]


def read(text: str) -> Polyhedron:
    table, delimiter = _cells(text)

    def is_data(cells: list[str]) -> bool:
        # A title in plain columns may hold a number or two; a mistyped first row must not pass for one.
        numeric = [bool(_NUMERIC.fullmatch(cell)) for cell in cells if cell]
        return numeric[0] or (any(numeric) and (delimiter != " " or len(cells) == len(table[-1][1])))

    start = next((i for i, (_, cells) in enumerate(table) if is_data(cells)), None)
    if start is None:
        raise InputError("there is no row of numbers")
    data, width = _with_decimal_points(table[start:]), len(table[start][1])
    if width > MAX_DIMENSION:
        raise LimitError(f"the dimension {width:,} is beyond the limit of {MAX_DIMENSION:,}")
    names, skip = None, int(not any(cells[0] for _, cells in data))
    if start and len(header := table[start - 1][1]) == width:
        skip = int(not header[0])  # an unnamed first column numbers the rows
        with at_line(table[start - 1][0]):
            names = as_names([Variable(cell) for cell in header[skip:]])
    elif start and delimiter != " " and len(header) > 1:
        raise LineError(data[0][0], f"this row has {width} numbers, but the header has {len(header)} names")
    points = []
    for line, cells in data:
        with at_line(line):
            if len(cells) != width:
                raise InputError(f"this row has {len(cells)} entries, but the first has {width}")
            points.append([rational(cell) for cell in cells[skip:]])
    return Polyhedron.from_points(points, variables=names)


def write(polyhedron: Polyhedron, delimiter: str) -> str:
    if not polyhedron.is_bounded or polyhedron.is_empty:
        raise InputError("a list of points holds only a nonempty bounded set; use .ext or .poi")
    # A spreadsheet would run a name such as =1+1, and a reader would take 12 for data.
    header = [f"'{n}" if n[0] in "=+-@#%([" or _NUMERIC.fullmatch(n) else n for n in polyhedron.variables]
    rows = [row[1:] for row in affine(core_of(polyhedron).given_generators().rows) if row[0]]
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows([header, *rows])
    return text.getvalue()
