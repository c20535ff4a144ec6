"""Lists of points, as CSV or as plain columns."""

from __future__ import annotations

import csv
import io
import re

from polyrlt.algebra.parse import as_names
from polyrlt.algebra.polynomial import Variable
from polyrlt.base.errors import InputError, excerpt, note
from polyrlt.base.files import LineError, at_line
from polyrlt.base.pace import paced
from polyrlt.formats.common import affine, claimed_space, number
from polyrlt.formats.tables import INDEX_NAME, NUMERIC, Line, Table, counts, table_of
from polyrlt.polyhedra.polyhedron import Polyhedron, core_of

_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")
# Words above a table that say that its rows are not, or not all, points of the set.
_OTHER_ROWS = (
    r"(?:in)?equalit(?:y|ies)|ineqs?|equations|constraints|facets|half[- ]?spaces|hyperplanes|normals|rays|directions"
    r"|lineality|linearity|subspace|[hv][- ]?rep(?:resentation)?|homogeni[sz]ed|homogeneous|reduced|amb_space"
)
_MENTION = re.compile(rf"(?i)(?<![a-z])(?:{_OTHER_ROWS})(?![a-z])|[<>]=?|=[<>]")
_HEADING = re.compile(
    rf"(?i)(?:(?:reduced|extreme|input|support|inhom|affine|conical)[ _])?"
    rf"(?:{_OTHER_ROWS}|(?<=reduced.)(?:vertices|points)|cone|lines|generators|maps|begin|(?<=affine.)hull"
    r"|(?<=conical.)hull|cone_section)(?:[ _](?:space|section))?(?: [0-9]+)? ?:?"
)
_COUNTED = re.compile(r"(?i)\b(?:with|has|having) [0-9]+ (?:\w+ and [0-9]+ )?facets\b")
_OF_POINTS = re.compile(r"(?i)(?:the |all )?(?:\w+ )?(?:points|vertices) (?:of|on|in|for|from|with|that) ")


def _refuse_headings(table: Table) -> None:
    above = table.titles + ([table.header] if table.header and table.delimiter == " " else [])
    for line in above:
        text = " ".join(line.text.split()).strip('",;|')
        mentions = line in table.titles and _MENTION.search(text) and not _OF_POINTS.match(text)
        if mentions and not _MENTION.search(_COUNTED.sub("", text)):
            note(f"{excerpt(text)} is taken for a title, and the rows for points.")
        elif mentions or _HEADING.fullmatch(text):
            raise LineError(
                line.number,
                f"{excerpt(text)} suggests that the rows are not plain points. Name the file's format, such as panda "
                "or polymake, or start the line with # if it is only a title",
            )


def _note_headings(table: Table, text: str) -> None:
    """Those that are skipped, though they may say what the rows mean. NumPy writes its header as a comment."""
    for comment in paced(re.findall(r"(?m)^[ \t]*[#%]+(.*)", text)):
        if _HEADING.fullmatch(comment.strip()):
            note(f"The comment {excerpt(comment.strip())} is skipped, and all rows are taken for points.")
    for line in table.titles:
        if re.fullmatch("[A-Z]+(?:_[A-Z]+)+", line.text.strip()) and all(row.cells[0] == "1" for row in table.rows):
            note(f"{excerpt(line.text.strip())} is taken for a title, and the leading 1 of each row for a coordinate.")
        if re.fullmatch(r"vertices +[0-9]+", line.text.strip()):
            note(f"{excerpt(line.text.strip())} is taken for a title. In Normaliz's input, amb_space comes first.")


def _with_decimal_points(rows: list[Line]) -> list[Line]:
    commas = [(row.number, cell) for row in rows for cell in row.cells if "," in cell]
    if not commas:
        return rows
    if any("." in cell for row in rows for cell in row.cells) or all(_GROUPED.fullmatch(cell) for _, cell in commas):
        line, cell = commas[0]
        raise LineError(line, f"the comma in {excerpt(cell)} may mark decimals or thousands; use decimal points only")
    return [row._replace(cells=[cell.replace(",", ".") for cell in row.cells]) for row in paced(rows)]


def read(text: str) -> Polyhedron:
    table = table_of(text)
    _refuse_headings(table)
    _note_headings(table, text)
    names = claimed_space(len(table.rows[0].cells), "").variables
    if table.header:
        with at_line(table.header.number):
            names = as_names([Variable(cell) for cell in table.header.cells])
    points = []
    for row in _with_decimal_points(table.rows):
        with at_line(row.number):
            points.append(list(map(number, row.cells)))
    return Polyhedron.from_points(points, variables=names)


def write(polyhedron: Polyhedron, delimiter: str) -> str:
    if not polyhedron.is_bounded or polyhedron.is_empty:
        raise InputError("a list of points holds only a nonempty bounded set; use .ext or .poi")
    # A spreadsheet would run a name such as =1+1, and a reader would take 12 for data.
    header = [f"'{n}" if n[0] in "=+-@#%([" or NUMERIC.fullmatch(n) else n for n in polyhedron.variables]
    rows = [row[1:] for row in affine(core_of(polyhedron).given_generators().rows) if row[0]]
    if header and INDEX_NAME.fullmatch(header[0]) and counts([str(row[0]) for row in rows]):
        rows.reverse()  # or it would pass for a row index
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows([header, *rows])
    return text.getvalue()
