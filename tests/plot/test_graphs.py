import shutil
import subprocess
from fractions import Fraction
from itertools import combinations, permutations
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import polyrlt as pr
from polyrlt.plot.support import sheet_of
from polyrlt.problems import BooleanQuadric, LinearOrdering, TravellingSalesman


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def texts(ax, gid):
    return [text.get_text() for text in ax.texts if text.get_gid() == gid]


@given(st.booleans(), st.randoms(use_true_random=True))
def test_the_inequality_can_be_read_off_its_graph(directed, random):
    pairs = (permutations if directed else combinations)(range(1, random.randint(3, 5)), 2)
    names = [*(f"x{i}_{j}" for i, j in pairs), "y1", "y2", "u2", "z", "h1_2_3"]
    body = pr.Polynomial.sum(random.choice([0, 1, -1, 2, Fraction(-1, 2)]) * pr.Variable(name) for name in names)
    graph = sheet_of([body <= 3, sum(map(pr.Variable, names)) >= 0]).graphs[0]
    read = graph.rest.body + pr.Polynomial.sum(node.weight for node in graph.nodes)
    for edge in graph.edges:
        ends = [min(graph.nodes, key=lambda node: np.linalg.norm(node.at - p)).label for p in edge.path[[0, -1]]]
        weight = np.sign(edge.coefficient) if edge.weight is None else edge.weight.constant
        read += weight * pr.Variable("x" + "_".join(ends))
        assert edge.directed == directed
    assert read.terms == (body - 3).terms and graph.rest.sense == "<="


def test_signs_weights_and_the_right_side():
    ax = pr.draw("2 w1_2 - w1_3 + w2_3 - 3 x1 + z >= -2")
    assert {line.get_gid(): line.is_dashed() for line in ax.lines} == {
        "edge w1_2": False,
        "edge w1_3": True,
        "edge w2_3": False,
    }
    assert texts(ax, "edge weight") == ["$2$"] and texts(ax, "node weight") == ["$-3 x_{1}$"]
    assert texts(ax, "right side") == [r"$+ z \geq {-}2$"]


@pytest.mark.parametrize(
    ("inequality", "directed", "arrows", "nodes"),
    [
        ("x1_2 + x2_3 <= 1", None, 0, 3),
        ("x1_2 + x2_3 <= 1", True, 2, 3),
        ("x1_2 + x3_2 <= 1", None, 2, 3),
        ("x1_2 + x3_2 <= 1", False, 0, 3),
        ("x1_1 + x1_2 + x2_1 <= 1", None, 0, 4),
        ("x1_1 + x1_2 + x2_1 <= 1", True, 2, 2),
    ],
)
def test_edges_arcs_and_matrices(inequality, directed, arrows, nodes):
    (graph,) = sheet_of(inequality, directed).graphs
    assert (sum(edge.directed for edge in graph.edges), len(graph.nodes)) == (arrows, nodes)


def test_a_cycle_is_drawn_without_crossings():
    (graph,) = sheet_of("x1_3 + x3_5 + x2_5 + x2_4 + x1_4 <= 2").graphs
    assert "".join(node.label for node in graph.nodes) in ("13524", "14253")


def test_a_sheet_of_classes():
    found = TravellingSalesman(6).hull().classes()
    ax = found.plot(given := plt.subplots()[1])
    assert ax is given and [text.split()[2] for text in texts(ax, "caption")] == ["15", "15", "10", "60"]
    assert len(ax.lines) == sum(len(item.facet.variables) for item in found)
    assert len(texts(found[0].plot(), "node")) == 6
    pr.save_picture(found, "sheet.tex")
    assert Path("sheet.tex").read_text().count("controls") == len(ax.lines)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_a_sheet_in_tikz_keeps_to_the_page():
    facets = LinearOrdering(4).hull().facets
    pr.save_picture({f"class {k}: 40 of 70 facets, model row": f for k, f in enumerate(facets)}, "sheet.tex", title="%")
    Path("paper.tex").write_text(r"\documentclass{article}\usepackage{tikz}\begin{document}\input{sheet}\end{document}")
    done = subprocess.run(["pdflatex", "-halt-on-error", "paper.tex"], check=True, capture_output=True, text=True)
    assert "Overfull" not in done.stdout and "(2 pages" in done.stdout


def test_a_class_shows_its_forms():
    """One affine class holds the 12 bounds and the 8 three-cycle inequalities of the orders of 4 items."""
    graphs = sheet_of(LinearOrdering(4).hull().classes()).graphs
    counts = [(len(graph.edges), int(graph.caption.split()[2])) for graph in graphs]
    assert [sum(count for edges, count in counts if edges == k) for k in (1, 3)] == [12, 8]


def test_odd_names_stay_text():
    odd = {r"$\frac{$ 5%": 2 * pr.Variable("x_$a^_b$") - pr.Variable("y_b$") <= pr.Variable("$^$")}
    pr.save_picture(odd, "odd.svg", title="$_$")
    pr.save_picture(odd, "odd.tex")
    assert r"\$\textbackslash{}frac\{\$ 5\%" in Path("odd.tex").read_text()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pr.draw("x + y <= 1"), "Polyhedron"),
        (lambda: pr.draw("x1_2 <= 1", keep="x1_2"), "keep"),
        (lambda: pr.draw(["x1_2 <= 1", pr.Polyhedron("x >= 0")]), "among inequalities"),
        (lambda: pr.draw(pr.Polyhedron("x >= 0"), directed=True), "directed"),
        (lambda: pr.save_picture("x1_2 <= 1", "graph.html"), "flat"),
        (lambda: BooleanQuadric(5).hull().facets.plot(), "368: draw the classes"),
    ],
)
def test_what_has_no_graph(call, message):
    with pytest.raises(pr.PolyrltError, match=message):
        call()
