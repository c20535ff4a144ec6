"""Tables that show as text, in a notebook, and as LaTeX for a paper."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from html import escape
from itertools import chain

from polyrlt.algebra.letters import on_screen
from polyrlt.algebra.notation import Typeset, latex_number, latex_words, shortened
from polyrlt.algebra.pages import NARROWEST_FORMULA, Entry, tabulars
from polyrlt.base.errors import unknown
from polyrlt.base.pace import paced, timed
from polyrlt.base.stored import Stored

Cell = object  # a number, a truth value, a formula, None for a gap, or anything else as text
Prose = Sequence[str | Typeset]  # words and formulas in turn; a string will do

SHOWN_ROWS = 60


def _text(cell: Cell) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    return "" if cell is None else f"{cell:,}" if isinstance(cell, int) else str(cell)


def _latex(cell: Cell) -> str:
    if isinstance(cell, Typeset):
        return f"${cell.latex()}$"
    return f"${latex_number(cell)}$" if isinstance(cell, Fraction) else latex_words(_text(cell))


def _width(text: str) -> int:
    """In average characters. Capitals are wider, and one that LaTeX lacks is written as its number."""
    lacking = 0 if text.isascii() else latex_words(text).count("(U+")
    return len(text) + sum(map(str.isupper, text)) // 2 + 9 * lacking


def _entry(cell: Cell) -> Entry:
    text, latex = _text(cell), _latex(cell)
    if isinstance(cell, Fraction):  # its parts are stacked
        return Entry(latex, width := max(map(len, text.split("/"))) + 1, width)
    if not isinstance(cell, Typeset):
        return Entry(latex, _width(text), max(map(_width, text.split()), default=0))
    if isinstance(cell, tuple) and len(text) > NARROWEST_FORMULA:  # LaTeX breaks a point neither at commas nor in \left
        latex = latex.replace(r"\left", "").replace(r"\right", "").replace(", ", r",\allowbreak ")
    return Entry(latex, _width(text), min(NARROWEST_FORMULA, _width(text)))


def _html(cell: Cell) -> str:
    if isinstance(cell, Typeset):
        return f"${escape(on_screen(cell.latex()))}$"
    # A span of its own keeps MathJax from pairing the dollar signs of plain text.
    return escape(_text(cell)).replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")


def prose_text(parts: Prose) -> str:
    return "".join(map(str, parts))


def prose_html(parts: Prose) -> str:
    return "<p>" + "".join(map(_html, parts)) + "</p>"


def prose_latex(parts: Prose) -> str:
    """In math mode."""
    return "".join(rf"\text{{{latex_words(part)}}}" if isinstance(part, str) else part.latex() for part in parts)


@timed
class Table:
    r"""Named columns and rows of numbers, words and formulas.

    >>> table = Table(["level", "bound"], [[0, Fraction(1, 3)], [1, Fraction(5, 7)]])
    >>> table
    level  bound
        0    1/3
        1    5/7
    >>> print(table.latex())
    \begin{tabular}{rr}
    \hline
    level & bound \\
    \hline
    0 & $\frac{1}{3}$ \\
    1 & $\frac{5}{7}$ \\
    \hline
    \end{tabular}
    """

    _prose: Mapping[str, Prose] = {}  # the notes that hold formulas, by their text
    beneath: Mapping[int, Sequence[Sequence[Cell]]] = {}
    """By the index of a row, further lines that are shown beneath it. They are no part of `rows` or of a column."""

    def __init__(
        self,
        columns: Sequence[str],
        rows: Sequence[Sequence[Cell]],
        title: str = "",
        notes: Sequence[Prose] = (),
        beneath: Mapping[int, Sequence[Sequence[Cell]]] | None = None,
    ) -> None:
        self.columns, self.rows, self.title = list(columns), list(rows), title
        self.notes = list(map(prose_text, notes))
        self._prose = {text: list(note) for text, note in zip(self.notes, notes) if not isinstance(note, str)}
        self.beneath = dict(beneath or {})

    def __getitem__(self, column: str) -> list[Cell]:
        if column not in self.columns:
            raise unknown("column", column, self.columns)
        return [row[self.columns.index(column)] for row in self.rows]

    def _blocks(self) -> list[list[Sequence[Cell]]]:
        """Each row with the lines beneath it."""
        return [[row, *self.beneath.get(k, ())] for k, row in enumerate(self.rows)]

    def _numeric(self) -> list[bool]:
        numbers = (int, float, Fraction, type(None))
        return [all(type(row[k]) in numbers for row in self.rows) for k in range(len(self.columns))]

    def text(self, most: int | None = None) -> str:
        """Aligned columns; of more than `most` lines only the ends."""
        cells = [[self.columns], *([list(map(_text, row)) for row in block] for block in paced(self._blocks()))]
        widths, numeric = [max(map(len, column)) for column in zip(*chain(*cells))], self._numeric()

        def line(row: Sequence[str]) -> str:
            return "  ".join(c.rjust(w) if n else c.ljust(w) for c, w, n in zip(row, widths, numeric)).rstrip()

        lines = shortened(cells, lambda block: "\n".join(map(line, block)), "... ({} more)", most or len(cells))
        return "\n".join(filter(None, [self.title, *lines, *self.notes]))

    def __repr__(self) -> str:
        return self.text(SHOWN_ROWS)

    def __str__(self) -> str:
        return self.text()

    def latex(self) -> str:
        """A `tabular` that needs no package. Long cells are broken, and a large table goes on in further ones."""
        if not self.columns:
            return latex_words(self.title)
        head, *rows = (list(map(_entry, row)) for row in paced((self.columns, *chain(*self._blocks()))))
        return tabulars("".join("r" if numeric else "l" for numeric in self._numeric()), head, rows)

    def _repr_html_(self) -> str:
        sides = ["right" if numeric else "left" for numeric in self._numeric()]

        def line(row: Sequence[Cell], tag: str = "td") -> str:
            cells = (f'<{tag} style="text-align:{side}">{_html(cell)}</{tag}>' for cell, side in zip(row, sides))
            return f"<tr>{''.join(cells)}</tr>"

        gap = f'<tr><td colspan="{len(sides)}">({{}} more)</td></tr>'
        body = shortened(self._blocks(), lambda block: "".join(map(line, block)), gap, SHOWN_ROWS)
        table = f"<table><thead>{line(self.columns, 'th')}</thead><tbody>{''.join(body)}</tbody></table>"
        title = f"<p><b>{_html(self.title)}</b></p>" if self.title else ""
        return title + table + "".join(prose_html(self._prose.get(note, [note])) for note in self.notes)


@timed
class Tabular(Stored):
    """Gives an object with `table()` its display, and `latex()` for a paper."""

    def table(self) -> Table:
        """The table that it shows, whose columns can be read by name."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return repr(self.table())

    def __str__(self) -> str:
        return str(self.table())

    def _repr_html_(self) -> str:
        return self.table()._repr_html_()

    def latex(self) -> str:
        """A `tabular` for a paper."""
        return self.table().latex()
