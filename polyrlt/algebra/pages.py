"""Tables in LaTeX that stay on the page, with no package. Widths are estimated, in characters."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import ceil
from typing import NamedTuple

from polyrlt.base.pace import paced

PAGE_WIDTH, PAGE_LINES, INDENT = 69, 38, 4  # of the article class
GUTTER = 2.4  # around each column
NARROWEST_FORMULA = 26


class Entry(NamedTuple):
    """A cell as LaTeX, its width on one line, and the least width to which it can be broken."""

    latex: str
    width: int
    least: int


def _widths(rows: Sequence[Sequence[Entry]]) -> list[int]:
    """The widest columns give way until the table fits, or nothing is left to break."""
    spans = [(max(e.least for e in column), max(e.width for e in column)) for column in zip(*rows)]
    for cap in range(PAGE_WIDTH, -1, -1):
        widths = [max(least, min(most, cap)) for least, most in spans]
        if INDENT + sum(widths) + GUTTER * len(widths) <= PAGE_WIDTH:
            break
    return widths


def _line(row: Sequence[Entry], widths: Sequence[int]) -> str:
    line = " & ".join(
        e.latex if e.width <= w else rf"\parbox[t]{{{w / PAGE_WIDTH:.2f}\linewidth}}{{\raggedright {e.latex}\strut}}"
        for e, w in zip(row, widths)
    )
    return "{}" * line.startswith(("[", "*")) + line + r" \\"  # the \\ before would read these as its own


def _pages(rows: Sequence[Sequence[Entry]], widths: Sequence[int]) -> Iterator[list[str]]:
    page: list[str] = []
    used = 0
    for row in paced(rows):
        # A broken line leaves some of its room empty.
        height = max(1 if e.width <= w else ceil(1.2 * e.width / w) for e, w in zip(row, widths))
        if page and used + height > PAGE_LINES:
            yield page
            page, used = [], 0
        page.append(_line(row, widths))
        used += height
    yield page


def tabulars(alignment: str, head: Sequence[Entry], rows: Sequence[Sequence[Entry]]) -> str:
    """One `tabular` for each page, all under the same head."""
    widths = _widths([head, *rows])
    top = [rf"\begin{{tabular}}{{{alignment}}}", r"\hline", _line(head, widths), r"\hline"]
    return "\n\n".join("\n".join([*top, *page, r"\hline", r"\end{tabular}"]) for page in _pages(rows, widths))
