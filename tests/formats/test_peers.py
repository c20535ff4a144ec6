"""The files of PANDA, Normaliz, polymake, lrs and cdd, and how a format is recognised."""

import json
import pickle
import shutil
import subprocess
from itertools import combinations, permutations
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import polyrlt as pr
from polyrlt.cli import main
from tests.examples import points, read_noting

pytestmark = pytest.mark.filterwarnings("ignore::polyrlt.base.errors.Note")
SAMPLES = Path(__file__).parents[1] / "samples"
TRIANGLE = "x1 >= 0; x2 >= 0; x1 + 2 x2 <= 4"
WEDGE = "x2 >= 0; x1 >= x2"
SQUARE = "Names:\nx y\nMaps:\ny x\nReduced Vertices:\n0 0\n1 0\n1 1"
LRS = "*lrs:lrslib v.7.1\nname\n"
CORNERS = "V-representation\nbegin\n***** 3 rational\n1 0 0\n1 4 0\n1 0 2\nend\n"
ROWS = "begin\n3 3 integer\n0 1 0\n0 0 1\n4 -1 -2\nend\n"


def read(text, name="file"):
    return read_noting(text, name)[0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Inequalities:\n-1 0 0\n0 -1 0\n1 2 -4", TRIANGLE),
        ("DIM=2\nINEQUALITIES\n1 0 >= 0\n(b) 0 -1 <= 0\n1 2 <= 4\nEND", TRIANGLE),
        ("DIM = 2\nINEQUALITIES_SECTION\n-1 0 0\n0 -1 0\n1 2 -4\nEND", TRIANGLE),
        ("PANDA -- facet enumeration\nInequalities:\n-x1 <= 0\n-x2 <= 0\nx1 +2x2 <= 4", TRIANGLE),
        ("Names\nu\ne1\nEquations\nu - 2e1 = 0\nInequalities\nu >= 1", "u = 2 e1; u >= 1"),
        ("Equations:\n1 1 -1\nInequalities:\n-1 0 0", "x1 + x2 = 1; x1 >= 0"),
        ("Rays:\n1 0\n1 1", WEDGE),
        ("Vertices / Rays:\n1 0 2\n1 0 0\n1 1 0", "x2 >= 0; x1 - x2 >= 1/2"),
        ("CONV_SECTION\n0 0\nEND\nCONE_SECTION\n1 0\n1 1\nEND", WEDGE),
        ("Names:\na b\nMaps:\nb a\n-a+1 b\nReduced Inequalities:\na >= 0", "0 <= a <= 1; 0 <= b <= 1"),
        ("Names:\na b\nMaps:\nb a\nVertices:\n1 1\nReduced Rays:\n1 0", "a >= 1; b >= 1"),
        ("DIM=2\nINDEX\nu v\nCONV_SECTION\n(1) 0 0\n4 0\n0 2\nEND", "u >= 0; v >= 0; u + 2 v <= 4"),
        ("DIM=2\nINDEX\nu V\nINEQUALITIES_SECTION\n( 1) u+V <= 1\n( 2) x2 >= 0\nEND", "u + V <= 1; V >= 0"),
        ("INEQUALITIES\n0 1 0\n0 0 1\n4 -1 -2", TRIANGLE),
        ("POINTS\n1 0 0\n1 4 0\n1 0 2", TRIANGLE),
        ("VERTICES\n1 0 0\n0 1 0\n0 1 1\n\nFACETS\n0 0 1\n0 1 -1\n\nAFFINE_HULL\n\nGRAPH\n{1}\n{0}", WEDGE),
        ("_type Cone<Rational>\n\nINEQUALITIES\n0 1\n1 -1", WEDGE),
        ("INPUT_RAYS\n1 0\n\nINPUT_LINEALITY\n1 1", "x1 >= x2"),
        ("INEQUALITIES\n0 1 0\n\nEQUATIONS\n-1 1 1\n\nCOORDINATE_LABELS\ninhomog_var a b", "a >= 0; a + b = 1"),
        ("amb_space 3\npolytope 3\n0 0\n4 0\n0 2\nVolume", TRIANGLE),
        ("amb_space 2 vertices 3 0 0 1 8 0 2 0 2 1", TRIANGLE),
        ("amb_space auto\ninhom_inequalities [[-1, -2, 4]]\nnonnegative", TRIANGLE),
        ("amb_space 2\nconstraints 1\n1 2 <= 4\nsigns 1 1", TRIANGLE),
        ("amb_space 2\ncone transpose 2\n1 1\n0 1\ngrading unit_vector 1", WEDGE),
        ("amb_space 2\ninequalities 2 sparse\n2:1;\n1:1 2:-1;", WEDGE),
        ("amb_space 2\ninhom_equations 1\n1 1 -1", "x1 + x2 = 1; x1 >= 0; x2 >= 0"),
        ("amb_space 2\ninhom_equations 1\n1 1 -1\ninequalities 0", "x1 + x2 = 1"),
        ("amb_space 2\nconstraints 1 symbolic\n1/2x[1]+1>x[2];", "x1 >= 2 x2"),
        ("amb_space 2\nvertices 1\n1 0 1\ncone 1\n1 0\nsubspace 1\n1 1", "x1 - x2 >= 1"),
        ("amb_space 2\ncone unit_matrix\ninhom_inequalities 1\n-1 -2 4\nsubspace 0", TRIANGLE),
        ("amb_space 2\ndehomogenization\n1 1", "x1 + x2 = 1; x1 >= 0; x2 >= 0"),
        (ROWS + "!adjacency\nstartingcobasis 1 2\ndualperturb\nincidence * of each vertex", TRIANGLE),
        ("V-representation of a triangle\nbegin\n3 3 integer\n1 0 0\n1 4 0\n1 0 2\nend", TRIANGLE),
        ("linearity 1 1\n" + ROWS + "* 1 redundant row(s) found:\n 4\n", "x1 = 0; 0 <= x2 <= 2"),
        (LRS + "maximize\n 0 1 1\n" + CORNERS.replace("1 4", "V#2 R#0 facets 1 2*\nslack ineq: 1\n1 4"), TRIANGLE),
        (LRS + CORNERS[:-12] + "\n" + LRS + CORNERS + "*Totals: vertices=3 rays=0 integer_vertices=3", TRIANGLE),
        (LRS + "V-representation\nbegin\n***** 2 rational\nend\nNo feasible solution", "x1 >= 1; x1 <= 0"),
        (ROWS + "Facet incidence\nicd_file: Incidence\nbegin\n3 3\n1 2 : 1 2\nend", TRIANGLE),
    ],
)
def test_by_content_alone(text, expected):
    assert read(text) == read(text, "file.txt") == pr.Polyhedron(expected)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Reduced Inequalities:\n-1 0 0", "line 2: .*needs the section Maps"),
        ("Names:\nx y\nMaps:\n1 - x y\nVertices:\n0 0", "line 4: .*each without spaces"),
        ("Names:\nx\nMaps:\n2x\nReduced Vertices:\n1", "line 6: .*finite group"),
        ("Names:\nx y\nVertexes:\n0 0\nRays:\n1 0", "line 2: '0' cannot be a name"),
        ("Vertices:\n0\n1\nInequalities:\n-1 0", "different sets"),
        ("Equations:\nx <= 1", "among the equations"),
        ("POINTS\n2 1\n2 4", "points or polymake"),
        ("POINTS\n1 0\n\nINEQUALITES\n0 1", "line 4: unknown section"),
        ("_application fan\nRAYS\n1 0", "application 'fan'"),
        ("amb_space 2\ncone 1\n1 0\n1 1", "line 4: .*more rows than it says"),
        ("amb_space 2\ncone 2\n1 0", "ends where a number"),
        ("amb_space 2\ncongruences 1\n1 1 2", "line 2: .*`congruences` describes a lattice"),
        ("amb_space 2\nconstraints 1\n1 1 ~ 0 (2)", "congruence"),
        ("amb_space 2\nNonnegativ", "did you mean 'nonnegative'"),
        ("amb_space 2\n/* open\nnonnegative", "line 2: unknown input type"),
        (LRS + CORNERS + "*Tree truncated at depth 1", "line 10: .*not printed the whole"),
        (LRS + CORNERS + "*Totals: vertices=4 rays=0", "counts 4 rows"),
        (LRS + "*Voronoi Diagram: Voronoi vertices and rays are output\n" + CORNERS, "Voronoi"),
        (LRS + "end\nNo feasible solution\n" + LRS, "no feasible solution"),
        (ROWS + ROWS, "line 7: a second polyhedron"),
        (ROWS + "maxdepth 2", "`maxdepth`"),
        ("! a comment\nname\nQBL\nminimize\n2\n1\n", "QPLIB"),
        ("var x >= 0;\nmaximize z: x;\nend;", "MathProg"),
        ("2\n2\n1 0\n1 1\nintegral_closure", "Normaliz 2"),
        ("3 3\n0 1 0\n0 0 1\n4 -1 -2", "LattE"),
        ("Dear reader,\nthis is a letter.", "neither the content nor the suffix"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(pr.InputError, match=cause):
        read(text)


@pytest.mark.parametrize("suffix", ["", ".txt", ".csv", ".lp", ".ine", ".in", ".json", ".poi"])
def test_a_suffix_does_not_mislead(suffix):
    names = ["mixed.lp", "mixed.mps", "cubic.pip", "three.qaplib", "two.boxqp", "three.cnf", "pentagon.col"]
    for path in [*SAMPLES.glob("triangle.*"), SAMPLES / "polyhedron-1.json", *(SAMPLES / name for name in names)]:
        if (path.suffix, suffix) != (".pip", ".lp"):  # there a product is a missing sign
            assert read(path.read_text(), "file" + suffix) == pr.read(path), path


def test_a_suffix_settles_what_the_content_leaves_open():
    assert read("INEQUALITIES\n-1 -1", "file.panda") == pr.Polyhedron("x1 >= -1")
    found, notes = read_noting("INEQUALITIES\n-1 -1", "file.txt")
    assert found == pr.Polyhedron("x1 <= -1") and "polymake" in notes
    assert read(ROWS + "maximize\n0 1 1", "file.lp") == pr.Polyhedron(TRIANGLE)
    with pytest.raises(pr.InputError, match="`begin`"):
        read("0 1 0\n0 0 1\n4 -1 -2", "file.ine")


def linear_ordering(n):
    """In PANDA's form: one order, and the exchanges of neighbours."""
    pairs = list(combinations(range(n), 2))
    lines = ["Names:", " ".join(f"x{i}{j}" for i, j in pairs), "Maps:"]
    for k in range(n - 1):
        images = [[{k: k + 1, k + 1: k}.get(i, i) for i in pair] for pair in pairs]
        lines.append(" ".join(f"x{i}{j}" if i < j else f"-x{j}{i}+1" for i, j in images))
    return "\n".join([*lines, "Reduced Vertices:", "1 " * len(pairs)]), pairs


def test_a_reduced_section_is_expanded():
    text, pairs = linear_ordering(4)
    P = read(text)
    assert set(P.vertices) == {tuple(int(p[i] < p[j]) for i, j in pairs) for p in permutations(range(4))}
    assert sorted(c.size for c in P.classes()) == [8, 12] and P.classes().group_order == 24


def test_maps_that_hold_only_modulo_the_equations():
    text = "Names:\nx y z\nMaps:\ny x x+y+2z-1\nEquations:\nx + y + z = 1\nReduced Inequalities:\nx >= 0\nz >= 0"
    assert read(text).vertices == points("1,0,0 0,1,0 0,0,1")


def test_the_files_maps_are_the_group(capsys):
    P = read(SQUARE)
    assert [P.symmetry().order, P.classes().group_order, P.vertex_classes().group_order] == [2, 2, 2]
    assert P.classes("affine").group_order == 8 and "file's maps" not in str(P.classes("affine"))
    for found in (P.classes(), P.vertex_classes(), P.classes(method="adjacency")):
        assert "file's maps" in str(found) and "file's maps" in str(pickle.loads(pickle.dumps(found)))
    for options, order in (([], 2), (["--group", "affine"], 8)):
        assert main(["hull", "file", "--classes", "--json", *options]) == 0
        data = json.loads(capsys.readouterr().out)
        assert data["group_order"] == order and ("notes" in data) == (order == 2)
    with pytest.raises(pr.InputError, match="the file's map x -> y, y -> x is no symmetry"):
        read(SQUARE.replace("Reduced ", "")).classes()
    with pytest.raises(pr.InputError, match="needs a polyhedron from a PANDA file"):
        pr.Polyhedron(TRIANGLE).classes("file")


def test_what_a_file_carries_is_stored():
    square = read(SQUARE)
    knapsack = read("DIM = 2\nLOWER_BOUNDS\n0 0\nUPPER_BOUNDS\n1 5\nINEQUALITIES_SECTION\n2x1+3x2 <= 7\nEND")
    pr.write(square, "square.json"), pr.write(knapsack, "knapsack.json")
    stored = [pr.read(SAMPLES / "polyhedron-2.json"), pickle.loads((SAMPLES / "maps-1.pickle").read_bytes())]
    for P in (pr.read("square.json"), pickle.loads(pickle.dumps(square)), *stored):
        assert P == square and P.symmetry().order == 2
    for P in (knapsack, pr.read("knapsack.json"), pickle.loads(pickle.dumps(knapsack))):
        assert len(P.facets) == 1 and set(P.integer_points()) == set(points("0,0 0,1 0,2 1,0 1,1"))
        assert P.integer_hull().vertices == points("0,0 0,2 1,0 1,1")


def test_writing_panda():
    pr.write(read(SQUARE), "copy.panda")
    assert Path("copy.panda").read_text() == "Names:\nx y\nMaps:\ny x\nVertices:\n0 0\n0 1\n1 0\n1 1\n"
    cube = pr.Polyhedron(["0 <= x <= 1", "0 <= y <= 1", "0 <= z <= 1"])
    for subject, heading, order in (
        (cube, "\nInequalities:", 48),
        (cube.symmetry("coordinates"), "\nInequalities:", 6),
        (cube.classes(), "Reduced Inequalities:\n-x <= 0\n", 48),
        (cube.vertex_classes(), "Reduced Vertices:", 48),
    ):
        pr.write(subject, "copy.panda")
        assert heading in Path("copy.panda").read_text()
        assert (P := pr.read("copy.panda")) == cube and P.symmetry().order == order


def test_reduced_inequalities_are_written_as_panda_expands_them():
    pr.write(pr.Polyhedron(["x >= 0", "y >= 0", "z >= 0", "x + y + z = 1"]).classes(), "copy.panda")
    assert Path("copy.panda").read_text().endswith("Equations:\nx +y +z = 1\nReduced Inequalities:\ny +z <= 1\n")


def test_what_panda_cannot_hold():
    P = pr.Polyhedron.from_points(points("0,0 2,0 0,1 2,1"), variables=["New-York", "Maps"])
    with pytest.warns(UserWarning, match="of the 8 symmetries"):
        pr.write(P.classes(), "copy.panda")
    assert "Names:\nx1 x2\n" in (text := Path("copy.panda").read_text()) and "/" not in text and "Reduced" not in text
    assert pr.read("copy.panda") == P


ROW = st.lists(st.integers(-2, 2), min_size=3, max_size=3)


@settings(max_examples=10)
@given(st.lists(ROW, min_size=1, max_size=5), st.lists(ROW, max_size=1), st.booleans())
def test_panda_files_hold_the_set(rows, more, by_points):
    P = pr.Polyhedron.from_points(rows, more) if by_points else pr.Polyhedron.from_rows(rows, more)
    for subject in (P, P.classes(), P.vertex_classes()):
        pr.write(subject, "copy.panda")
        assert (copy := pr.read("copy.panda")) == P and copy.classes().facet_count == len(P.facets)


@pytest.mark.parametrize("command", ["lrs", "redund", "cddexec_gmp --repall", "cddexec_gmp --redcheck"])
def test_the_programs_own_output(command):
    if not shutil.which(command.split()[0]):
        pytest.skip("the program is not installed")
    text = "big\nbegin\n4 3 integer\n0 1 0\n0 0 1\n987654321 -123456789 -55555551\n99 0 -1\nend\n"
    text += "incidence\nprintslack\n" * (command == "lrs")
    Path("given.ine").write_text(text)
    arguments = command.split() + ["given.ine"] * (" " not in command)
    printed = subprocess.run(arguments, input=text, capture_output=True, text=True, check=True).stdout
    assert read(printed) == pr.read("given.ine")
