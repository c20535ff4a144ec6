"""LaTeX compiles whatever the names, and they stay text."""

import shutil
import subprocess
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import polyrlt as pr
from polyrlt.algebra.letters import latex_words, on_screen
from polyrlt.algebra.notation import latex_name
from polyrlt.algebra.table import Table

NAMES = ["λ1", "x[Zürich]", "x[New-York]", "x[0][1]", "x[0,1]", "x[-1]", "Δ_t", "größe", "Łódź", "Việt", "цена", "切"]
NAMES += ["ά", "a²", "x₁'", "y_é", "€", "w(x[0,1],λ)", "x1[2]", "x[5%]", r"x[\input{a}]", "x[a_b_c]", "x[$]", "f(-)"]


def test_distinct_names_look_distinct():
    assert len(set(map(latex_name, NAMES))) == len(NAMES)


@given(
    st.lists(st.integers(0, 0x2300).map(chr), min_size=1).map("".join)
    | st.lists(st.sampled_from("xλü1_-[](),'$^ "), min_size=1).map("".join)
)
def test_any_text_becomes_ascii_with_balanced_braces(words):
    for latex in (latex_name(words), latex_words(words)):
        bare = latex.replace(r"\{", "").replace(r"\}", "")
        assert latex.isascii() and bare.count("{") == bare.count("}")


@pytest.mark.parametrize(
    "words", [name for name in NAMES if not name.isascii() and "_" not in name] + ["Wałęsa, Eskişehir"]
)
def test_a_notebook_gets_the_characters_back(words):
    assert on_screen(latex_words(words)) == words


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.usefixtures("_scratch_folder")
@pytest.mark.filterwarnings("error:Glyph")
def test_it_compiles():
    P = pr.Polyhedron([sum(map(pr.Variable, NAMES)) <= 1, *(pr.Variable(name) >= 0 for name in NAMES)], NAMES)
    pr.write(P, "rows.tex")
    pr.save_picture(P, "set.tex", keep="λ1, 切", lines=True, title="Größe α 切")
    pr.save_picture("x[Köln,Zürich] + 2 x[Zürich,New-York] + λ[Köln] <= 2", "graph.tex")
    alphabet = "".join(c for c in map(chr, [*range(32, 0x250), *range(0x370, 0x400)]) if c.isprintable())
    lines = [alphabet[k : k + 8] for k in range(0, len(alphabet), 8)]
    body = [Table(["words", "name"], [[line, pr.Variable(line)] for line in lines]).latex()]
    body += [f"${P.check('λ1 <= 0').latex()}$", *(rf"\input{{{name}}}" for name in ("rows", "set", "graph"))]
    head = r"\documentclass{article}\usepackage{amsmath,tikz}\begin{document}"
    Path("paper.tex").write_text("\n\n".join([head, *body, r"\end{document}"]))
    subprocess.run(["pdflatex", "-halt-on-error", "paper.tex"], check=True, capture_output=True)
    assert b"Missing character" not in Path("paper.log").read_bytes()
