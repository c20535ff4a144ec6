import json
import shutil
import subprocess
from itertools import combinations
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.path import Path as Outline

import polyrlt as pr
from polyrlt.cli import main
from polyrlt.plot import gallery
from tests.examples import covering, example_2_1, points

FIGURES = {make.__name__: make for make in gallery.FIGURES}
SEGMENT, LEVEL_1 = "1,0 0,1", "1,0 0,1 1/7,4/7"
GEOMETRY = {  # for each panel, the vertices of each set from the outside in
    "figure_2_1": [["0,0 1/2,0 1,1/2 1,1 1/2,3/2 0,1", "0,0 1,1/2 1,1 0,1"]],
    "figure_3_1": [["1/3,0 1,0 0,1 0,2/3", LEVEL_1, SEGMENT]],
    "figure_3_3": [["0,0 1,1 1/3,1 0,1/3", "0,0 1,1 1/7,3/7", "0,0 1,1"], ["0,0 1,0 1/3,2/3 0,1/3", "0,0 1,0"]],
    "figure_3_4": [["1/3,0 1,0 2/3,2/3 0,1 0,2/3", LEVEL_1, "1,0 0,1 1/6,2/3", SEGMENT]],
    "figure_8_1": [["0,4 1,1 5,0"]],
    "figure_8_2": [["0,6 1,3 4,1 8,0"]],
    "figure_8_3": [["0,6 1,3 4,1 8,0"], ["0,6 1,3 3,1 8,0"]],
    "figure_8_4": [["0,7 1,4 2,2 4,1 7,0"]],
    "figure_4_1": [["0,0 2,0 2,1/2 3/2,1 0,1", "0,0 2,0 2,1/2 1,1 0,1"]],
}


def outline(text):
    """The rotated box of a label."""
    centre, angle = text.get_window_extent().get_points().mean(axis=0), np.radians(text.get_rotation())
    text.set_rotation(0)
    corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]) * text.get_window_extent().size / 2
    return Outline(corners @ [[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]] + centre)


@pytest.mark.parametrize("name", FIGURES)
def test_geometry_and_labels(name):
    figure = gallery.drawn(FIGURES[name])
    figure.canvas.draw()
    for ax, expected in zip(figure.axes, GEOMETRY.get(name, ())):
        edges = {}
        for line in (line for line in ax.lines if (line.get_gid() or "").startswith("edge")):
            edges.setdefault(line.get_gid(), set()).add(frozenset(map(tuple, line.get_xydata().tolist())))
        cycles = [[tuple(map(float, p)) for p in points(text)] for text in expected]
        assert list(edges.values()) == [{frozenset((c[k - 1], c[k])) for k in range(len(c))} for c in cycles]
    if name == "figure_3_2":
        drawn = {
            line.get_gid()[5:].replace("x", "").replace(" ", "") for line in figure.axes[0].lines if line.get_gid()
        }
        assert drawn == {"12", "13", "23", "34", "35", "45"}
    if name == "figure_7_1":
        ends = {line.get_gid(): line.get_ydata() for line in figure.axes[0].lines}
        assert ends["chord"] == pytest.approx([0, 1.5**0.5])
        assert ends["tangent"] - ends["chord"] == pytest.approx([0.375**0.5 / 2] * 2)
    if name == "figure_7_2":
        bounds = [text.get_text().split()[2] for text in figure.axes[0].texts if text.get_text().startswith("node")]
        assert " ".join(bounds).replace("−", "") == "1.5 1.066987 1.169295 1.079615 1.166089 1.130445 1.162883"
    if name == "figure_8_3":  # the pieces meet along BD, then along AC
        regions = [
            [set(map(tuple, p.get_xy().tolist())) for p in ax.patches if p.get_gid() == "piece"] for ax in figure.axes
        ]
        assert [a & b for a, b in regions] == [{(1, 3), (8, 0)}, {(0, 6), (3, 1)}]
    boxes = [outline(text) for ax in figure.axes for text in ax.texts if text.get_text()]
    plt.close(figure)
    assert not any(a.intersects_path(b) for a, b in combinations(boxes, 2))


def test_a_second_run_gives_identical_files(monkeypatch):
    monkeypatch.setattr(gallery, "FIGURES", [FIGURES["figure_3_1"], FIGURES["lifted_tetrahedron"]])
    assert main(["figures", "--pdf"]) == 0
    with plt.rc_context({"font.size": 30}):
        assert main(["figures", "-o", "again", "--pdf"]) == 0
    first, second = (
        {path.name: path.read_bytes() for path in Path(folder).iterdir()} for folder in ("figures", "again")
    )
    assert first == second and len(first) == 7 and b"## Figure 3.1" in first["README.md"]


def test_the_view_that_turns():
    traces = json.loads(pr.explore(covering()).to_json())["data"]
    hovers = [trace["hovertext"] for trace in traces if trace["type"] == "mesh3d"]
    assert len(hovers) == 7 + 16 + 4 and "level 1: 8 x1 + 21 x2 + 21 x3 &gt;= 24" in hovers
    assert {trace["legendgroup"] for trace in traces} == {"level 0", "level 1", "level 2 = level 3", "feasible set"}
    pr.save_picture(pr.Polyhedron.from_points(np.eye(3), variables=["</script><b>", "y", "z"]), "view.html")
    page = Path("view.html").read_text()
    assert "<script src" not in page and "</script><b>" not in page


def test_tikz():
    pr.save_picture({"50% & $": example_2_1().rlt(0), "hull": example_2_1()}, "picture.tex", lines=True)
    text = Path("picture.tex").read_text()
    assert r"\left(\frac{1}{2}, \frac{3}{2}\right)" in text and r"50\% \& \$" in text and text.count("-- cycle") == 2
    if shutil.which("pdflatex") and subprocess.run(["kpsewhich", "tikz.sty"], capture_output=True).stdout:
        Path("paper.tex").write_text(
            r"\documentclass{article}\usepackage{tikz}\begin{document}\input{picture}\end{document}"
        )
        subprocess.run(["pdflatex", "-halt-on-error", "paper.tex"], check=True, capture_output=True)
