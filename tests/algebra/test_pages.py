"""LaTeX tables keep to the page."""

import shutil
import subprocess
from pathlib import Path

import pytest

import polyrlt as pr
from polyrlt.algebra.table import Table


def long_rows(count):
    x = pr.Model().binary("x", 30)
    return [sum(x[i] for i in range(1, 2 + k % 30)) <= k for k in range(count)]


def test_a_long_table_repeats_its_head_and_has_each_row_once():
    rows = long_rows(100)
    text = Table(["no.", "facet"], list(enumerate(rows))).latex()
    assert text.count("no. & facet") == text.count(r"\begin{tabular}") > 2
    assert all(text.count(f"${row.latex()}$") == 1 for row in rows)


def test_a_wide_table_has_each_column_once_after_the_first():
    text = Table([f"column{k}." for k in range(16)], [range(16)]).latex()
    assert text.count("column0.") == text.count(r"\begin{tabular}") > 1
    assert all(text.count(f"column{k}.") == 1 for k in range(1, 16))


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_tables_compile_and_keep_to_the_page():
    m = pr.problems.StableSet(3)
    tables = [
        Table(["no.", "facet"], list(enumerate(long_rows(100)))),
        Table(["words", "more"], [["[a] few words " * 20, "* and others " * 20]]),
        Table([f"column{k}" for k in range(16)], [[10**5 + k for k in range(16)]]),
        Table(["vertex"], [[pr.Polyhedron.from_points([range(100, 140)]).vertices[0]]]),
        m.compare([0, 1]),
        m.rank(m.x[1] <= 1),  # no level fails, so the table has no columns
    ]
    body = "\n\n".join(table.latex() for table in tables)
    Path("paper.tex").write_text(rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}")
    done = subprocess.run(["pdflatex", "-halt-on-error", "paper.tex"], check=True, capture_output=True, text=True)
    assert "Overfull" not in done.stdout
