"""Tables in LaTeX that stay on the page, with no package. Widths are estimated, in characters."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import ceil
from typing import NamedTuple

from polyrlt.base.pace import paced

PAGE_LINES, INDENT = 38, 4  # of the article class
NARROWEST_FORMULA = 20


class Size(NamedTuple):
    """The characters on a line of the page, those around each column, and the commands that choose this size."""

    line: int
    gutter: float
    commands: str


NORMAL, SMALL = Size(69, 2.4, ""), Size(81, 1.4, r"\noindent\footnotesize\setlength{\tabcolsep}{3pt}")


class Entry(NamedTuple):
    """A cell as LaTeX, its width on one line, and the least width to which it can be broken."""

    latex: str
    width: int
    least: int


def _fits(widths: Sequence[int], size: Size) -> bool:
    return INDENT + sum(widths) + size.gutter * len(widths) <= size.line


def _widths(rows: Sequence[Sequence[Entry]], size: Size) -> list[int]:
    """The widest columns give way until the table fits, or nothing is left to break."""
    spans = [(max(e.least for e in column), max(e.width for e in column)) for column in zip(*rows)]
    for cap in range(size.line, -1, -1):
        widths = [max(least, min(most, cap)) for least, most in spans]
        if _fits(widths, size):
            break
    return widths


def _parts(least: Sequence[int]) -> list[list[int]]:
    """Runs of columns that fit, each after the first column."""
    parts = [[0]]
    for k in range(1, len(least)):
        if len(parts[-1]) > 1 and not _fits([least[j] for j in (*parts[-1], k)], SMALL):
            parts.append([0])
        parts[-1].append(k)
    return parts


def _line(row: Sequence[Entry], widths: Sequence[int], size: Size) -> str:
    line = " & ".join(
        e.latex if e.width <= w else rf"\parbox[t]{{{w / size.line:.2f}\linewidth}}{{\raggedright {e.latex}\strut}}"
        for e, w in zip(row, widths)
    )
    return "{}" * line.startswith(("[", "*")) + line + r" \\"  # the \\ before would read these as its own


def _pages(rows: Sequence[Sequence[Entry]], widths: Sequence[int], size: Size) -> Iterator[list[str]]:
    page: list[str] = []
    used = 0
    for row in paced(rows):
        # A broken line leaves some of its room empty.
        height = max(1 if e.width <= w else ceil(1.2 * e.width / w) for e, w in zip(row, widths))
        if page and used + height > PAGE_LINES:
            yield page
            page, used = [], 0
        page.append(_line(row, widths, size))
        used += height
    yield page


def _tabulars(alignment: str, rows: Sequence[Sequence[Entry]], size: Size) -> Iterator[str]:
    widths = _widths(rows, size)
    top = [rf"\begin{{tabular}}{{{alignment}}}", r"\hline", _line(rows[0], widths, size), r"\hline"]
    for page in _pages(rows[1:], widths, size):
        tabular = "\n".join([*top, *page, r"\hline", r"\end{tabular}"])
        yield f"{{{size.commands}%\n{tabular}}}\\smallskip" if size.commands else tabular


def tabulars(alignment: str, head: Sequence[Entry], rows: Sequence[Sequence[Entry]]) -> str:
    """One `tabular` for each page, all under the same head. A wide table is set smaller, and then cut in parts."""
    rows = [head, *rows]
    least = [max(entry.least for entry in column) for column in zip(*rows)]
    if _fits(least, NORMAL):
        return "\n\n".join(_tabulars(alignment, rows, NORMAL))
    parts = (("".join(alignment[k] for k in part), [[row[k] for k in part] for row in rows]) for part in _parts(least))
    return "\n\n".join(tabular for part in parts for tabular in _tabulars(*part, SMALL))
