"""Tables of numbers as spreadsheets, R and pandas write them: the cells, the header, and the labels of the rows."""

from __future__ import annotations

import csv
import re
from typing import NamedTuple

from polyrlt.algebra.numbers import DECIMAL
from polyrlt.base.errors import InputError, excerpt, note
from polyrlt.base.files import LineError
from polyrlt.base.pace import paced
from polyrlt.formats.common import numbered_lines

_FAILED = r"#N/?[AVD]\b|#[A-Z¡¿][A-Z/0]+[!?]"  # what a spreadsheet leaves in a cell; it starts no comment
NUMERIC = re.compile(rf"(?i)[-+]?(?:{DECIMAL}(?:[,/][0-9e+-]*)?|nan|inf|infinity|n/?a|{_FAILED})")
# Comments, Excel's hint, a rule beneath a header, and the types that R's tibbles print there.
_SKIPPED = re.compile(rf'(?!{_FAILED})#|"?sep=."?$|[\s|:+]*[-=]{{2}}[-=\s|:+]*$|(?:\s*<(?:dbl|int|num)>)+$')
INDEX_NAME = re.compile(r"(?i)index|idx|id|level_0|row[ ._]?(?:names?|id|number)?")
_UNNAMED = re.compile(r"|Unnamed: [0-9.]+|\.\.\.[0-9]+")  # the last two after pandas or readr has read the first

_LETTERS = {"X": "Y", "i": "j"}  # usual names of an index, X being R's, unless the next letter is a name too


class Line(NamedTuple):
    number: int
    cells: list[str]
    text: str


class Table(NamedTuple):
    """The header and the rows are without the columns that label the rows."""

    titles: list[Line]
    header: Line | None
    rows: list[Line]
    delimiter: str  # a space stands for any white space


def _delimiter(lines: list[str]) -> str:
    """Judged by the lines that hold nothing but numbers, if any do."""
    sample = "\n".join([line for line in lines[:1000] if re.fullmatch(r"""[-+0-9eE.,;/|\s"]+""", line)] or lines[-1:])
    for delimiter in ";|":
        if delimiter in sample:
            return delimiter
    sample = re.sub(r'(?m)^"?[^\W\d][^,\t"]*"?(?=[,\t])', "0", sample)  # a label may hold spaces
    if re.search(r'[0-9."]\s*\t\s*[-+0-9."]', sample):
        return "\t" if not re.search(r"[0-9.] +[-+0-9.]", sample) else " "
    return " " if re.search(r"[0-9.] +[-+0-9.]", sample) or "," not in sample else ","


def _bare(line: str) -> str:
    """Without the brackets of pasted tuples and the frame of Markdown; R's [,2] and [2,] become labels."""
    line = re.sub(r"^\s*\[([0-9]+),\]", r'"\1"', re.sub(r"\[,([0-9]+)\]", r"x\1", line)) if "[" in line else line
    return re.sub(r"^\s*(?:[(\[]{1,2}(.*?)[)\]]{1,2},?|\|(.*)\|)$", r"\1\2", line)


def _lines(text: str) -> tuple[list[Line], str]:
    lines = [(n, _bare(line)) for n, line in numbered_lines(text, "%") if not _SKIPPED.match(line)]
    delimiter, table = _delimiter([line for _, line in lines]), []
    for n, line in paced(lines, 4):
        try:
            parted = " ".join(line.split()) if delimiter == " " else line
            cells = [c.strip() for c in next(csv.reader([parted], delimiter=delimiter, skipinitialspace=True), [])]
        except csv.Error as error:
            raise LineError(n, error) from None
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            table.append(Line(n, cells, line))
    return table, delimiter


def counts(cells: list[str], starts: tuple[int, ...] = (0, 1)) -> bool:
    """Whether these are 0, 1, 2, ... or 1, 2, 3, ..."""
    return len(cells) > 1 and any(all(cell == str(k) for k, cell in enumerate(cells, start)) for start in starts)


def _are_words(cells: list[str]) -> bool:
    return len(set(cells)) == len(cells) > 1 and all(c[:1].isalpha() and not NUMERIC.fullmatch(c) for c in cells)


def _is_prose(line: Line) -> bool:
    return bool(re.fullmatch(r"[A-Z][a-z]+(?: [a-z]{2,})+|.*[:!?]", " ".join(line.cells)))


def _is_quoted_apart(rows: list[Line]) -> bool:
    """R quotes the names of the rows, and leaves the numbers bare."""
    return all(re.fullmatch(r'\s*"[^"]*"[^"]+', row.text) and "," not in row.cells[0] for row in paced(rows))


def _lacks_an_index(above: Line, rows: list[Line]) -> bool:
    """Whether a line that is one cell short is the header of a table with labelled rows, and not a title."""
    first, indent = [row.cells[0] for row in rows], [len(x.text) - len(x.text.lstrip()) for x in (above, *rows[:50])]
    is_aligned = indent[0] > min(indent[1:]) and len(above.text) == len(rows[0].text)
    if is_aligned or _are_words(first) or _is_quoted_apart(rows):
        return True
    is_indented, is_single = indent[0] > min(indent[1:]), len(above.cells) == 1
    are_names = all(re.fullmatch(r"[^\W\d]_?[0-9]*", cell) for cell in above.cells)
    is_header = are_names or (not is_single and not _is_prose(above) and (counts(first) or " " not in above.text))
    may_be_index = all(map(str.isdecimal, first)) and (is_indented or len(set(first)) == len(first))
    if may_be_index and (counts(first) or not is_single) and (is_header or (is_indented and not _is_prose(above))):
        note(f"The header {excerpt(above.text.strip())} is one name short, so the first column is a row index.")
        return True
    if are_names and not is_single:
        width = len(rows[0].cells)
        raise LineError(rows[0].number, f"this row has {width} numbers, but the header has {width - 1} names")
    if not is_single and (counts(first) or may_be_index):
        note(f"{excerpt(above.text)} is taken for a title, and not for a header that lacks the name of a row index.")
    return False


def _is_index(header: list[str], rows: list[Line], j: int) -> bool:
    """Whether column j, which has a cell in the header, labels the rows."""
    if _UNNAMED.fullmatch(header[j]):
        return True
    column = [row.cells[j] if j < len(row.cells) else "" for row in rows]
    is_alone = header[j] in _LETTERS and _LETTERS[header[j]] not in header
    is_odd = len(header) > j + 2 and (is_alone or len(header[j].rstrip("0123456789_")) > 1)
    if _are_words(column) or (counts(column) and INDEX_NAME.fullmatch(header[j])):
        note(f"The column {excerpt(header[j])} labels the rows, and is not taken for a coordinate.")
        return True
    if (is_odd and len(rows) > 2 and counts(column)) or INDEX_NAME.fullmatch(header[j]):
        note(f"The column {excerpt(header[j])} is taken for a coordinate; delete it if it is a row index.")
    return False


def _may_be_header(first: list[str], others: list[list[str]]) -> bool:
    """pandas's header 0, 1, ... is a point for certain if it comes again, or if all rows are permutations of it."""
    if not counts(first, (0,)) or first in others:
        return False
    return len(others) < 2 or any(sorted(row) != sorted(first) for row in paced(others))


def _without_header(rows: list[Line]) -> int:
    """The number of columns that label the rows; what else may be no coordinate gets a note."""
    first = [row.cells[0] for row in rows]
    skip = int(not any(first) or _is_quoted_apart(rows))
    if not skip and len(rows[0].cells) > 1 and _are_words(first):
        note("The first column labels the rows, and is not taken for a coordinate.")
        skip = 1
    if _may_be_header(rows[0].cells[skip:], [row.cells[skip:] for row in rows[1:]]):
        note(
            f"The first row, {excerpt(rows[0].text.strip())}, is taken for a point. "
            "Delete it if it is the header that pandas gives to columns without names."
        )
    elif not skip and len(rows) > 2 and len(rows[0].cells) > 2 and counts(first):
        note("The first column counts the rows, but is taken for a coordinate; delete it if it is a row index.")
    if rows[0].cells == [str(len(rows) - 1), str(len(rows[-1].cells))]:
        note(f"The first row, {excerpt(rows[0].text.strip())}, is taken for a point, and not for the table's size.")
    return skip


def _first_row(lines: list[Line], delimiter: str) -> int:
    def is_data(cells: list[str]) -> bool:
        # A title in plain columns may hold a number or two; a mistyped first row must not pass for one.
        numeric = [bool(NUMERIC.fullmatch(cell)) for cell in cells if cell]
        return numeric[0] or (any(numeric) and (delimiter != " " or len(cells) == len(lines[-1].cells)))

    start = next((i for i, line in enumerate(lines) if is_data(line.cells)), None)
    if start is None:
        raise InputError("there is no row of numbers")
    has_header = start and len(lines[start - 1].cells) == len(lines[start].cells)
    if not has_header and start + 1 < len(lines) and (below := lines[start + 1].cells)[0].isalnum():
        # pandas numbers the columns that have no names
        own, numbers = lines[start], list(map(str, range(len(below) - 1)))
        if own.cells == ["", *numbers] or (own.cells == numbers and own.text[0].isspace()):
            lines[start] = own._replace(cells=["", *(f"x{j}" for j in range(1, len(below)))])
            return start + 1
    return start


def table_of(text: str) -> Table:
    lines, delimiter = _lines(text)
    start = _first_row(lines, delimiter)
    titles, rows, header, skip = lines[:start], lines[start:], None, 0
    width = len(rows[0].cells)
    shape = [len(line.cells) for line in titles[-2:]]
    if shape == [width - 1, 1] and delimiter == " " and titles[-2].text[0].isspace():
        del titles[-1]  # pandas prints the name of the index on a line of its own
    if titles and len(titles[-1].cells) == width:
        header = titles.pop()
        while skip < width - 1 and _is_index(header.cells, rows, skip):
            skip += 1
        header = header._replace(cells=header.cells[skip:])
    elif titles and len(titles[-1].cells) == width - 1 and _lacks_an_index(titles[-1], rows):
        header, skip = titles.pop(), 1
    elif titles and delimiter != " " and len(titles[-1].cells) > 1:
        raise LineError(
            rows[0].number, f"this row has {width} numbers, but the header has {len(titles[-1].cells)} names"
        )
    else:
        skip = _without_header(rows)
    for row in (row for row in rows if len(row.cells) != width):
        is_sized = rows[0].cells == [str(len(rows) - 1), str(len(row.cells))]
        hint = "; a matrix after its size is a file of LattE or 4ti2, which polyrlt does not read" * is_sized
        raise LineError(row.number, f"this row has {len(row.cells)} entries, but the first has {width}{hint}")
    return Table(titles, header, [row._replace(cells=row.cells[skip:]) for row in rows] if skip else rows, delimiter)
