"""Lists of points as R and pandas write them, and what must not pass for one."""

import warnings
from pathlib import Path

import pytest

import polyrlt as pr
from polyrlt.cli import main
from tests.examples import points, read_noting

CORNERS = points("0,0 3,1 1,2")


@pytest.mark.parametrize(
    ("text", "names", "noted"),
    [
        ('"x" "y"\n"1" 0 0\n"2" 3 1\n"3" 1 2', "x y", ""),  # R: write.table
        ('"x","y"\n"4",0,0\n"9",3,1\n"2",1,2', "x y", ""),
        ('"","x","y"\n"1",0,0\n"2",3,1\n"3",1,2', "x y", ""),  # write.csv
        ('"";"x";"y"\n"a";0;0\n"b";3,0;1\n"c";1;2', "x y", ""),
        ("x y\n1 0 0\n2 3 1\n3 1 2", "x y", "row index"),
        ("x\ty\n4\t0\t0\n9\t3\t1\n2\t1\t2", "x y", "row index"),
        ("x y\nlow 0 0\nright 3 1\nhigh 1 2", "x y", ""),
        ('"1" 0 0\n"2" 3 1\n"3" 1 2', "x1 x2", ""),
        ("     [,1] [,2]\n[1,]    0    0\n[2,]    3    1\n[3,]    1    2", "x1 x2", ""),
        ("# A tibble: 3 x 2\n      x     y\n  <dbl> <dbl>\n1     0     0\n2     3     1\n3     1     2", "x y", ""),
        ("   x  y\n0  0  0\n1  3  1\n0  1  2", "x y", ""),  # pandas: to_string
        ("   0  1\n0  0  0\n1  3  1\n2  1  2", "x1 x2", ""),
        ("     x  y\nrun      \n7    0  0\n8    3  1\n5    1  2", "x y", ""),
        (" x y\n0 0 0\n1 3 1\n0 1 2", "x y", "row index"),  # to_csv
        (",0,1\n0,0,0\n1,3,1\n2,1,2", "x1 x2", ""),
        (",Unnamed: 0,x,y\n0,5,0,0\n1,6,3,1\n2,8,1,2", "x y", ""),
        ("a,0,0\nb,3,1\nc,1,2", "x1 x2", "labels the rows"),
        ("index,x,y\n0,0,0\n1,3,1\n2,1,2", "x y", "labels the rows"),
        ("city,x,y\nNew York,0,0\nRome,3,1\nOslo,1,2", "x y", "labels the rows"),
        ("|    |  x |  y |\n|---:|---:|---:|\n|  0 |  0 |  0 |\n|  1 |  3 |  1 |\n|  2 |  1 |  2 |", "x y", ""),
        ("[[0 0]\n [3 1]\n [1 2]]", "x1 x2", ""),
        ("Vertices\nx y\n0 0\n3 1\n1 2", "x y", ""),
        ("triangle\n0 0\n3 1\n1 2", "x1 x2", ""),
        ("POINTS\n0 0\n3 1\n1 2", "x1 x2", ""),
        ("Points on the facets of a body\n0 0\n3 1\n1 2", "x1 x2", ""),
    ],
)
def test_a_row_index_is_no_coordinate(text, names, noted):
    P, notes = read_noting(text, "file.txt")
    assert (P.vertices, P.variables) == (CORNERS, tuple(names.split()))
    assert noted in notes and bool(noted) == bool(notes)


@pytest.mark.parametrize(
    ("text", "dimension", "noted"),
    [
        ("0,1\n0,0\n1,0\n1,1", 2, "header that pandas gives"),
        ("1 1 1\n2 4 8\n3 9 27", 3, "first column counts the rows"),
        ("Moment curve\n1 1 1\n2 4 8\n3 9 27", 3, "taken for a title"),
        ("my points\n0 0 1\n3 1 1\n1 2 1", 3, "taken for a title"),
        ("run,x,y\n1,0,0\n2,3,1\n3,1,2", 3, "'run' is taken for a coordinate"),
        ("3 2\n0 0\n3 1\n1 2", 2, "table's size"),
        ("i,x,y\n0,0,0\n1,3,1\n2,1,2", 3, "'i' is taken for a coordinate"),
        ("VERTICES\n2 0\n0 3\n1 1", 2, "taken for a title"),
        ("Triangle with 3 facets\n0 0\n3 1\n1 2", 2, "taken for a title"),
        ("0 0\n1 0\n# rays\n1 1", 2, "comment 'rays' is skipped"),
        ("LATTICE_POINTS\n1 0 0\n1 1 0\n1 0 1", 3, "leading 1"),
        ("vertices 3\n0 0 1\n1 0 1\n0 1 2", 3, "amb_space comes first"),
        ("# Facets of this set are wanted\n0 0\n3 1", 2, ""),
        ("x,y\n0,0\n1,1\n2,4", 2, ""),
        ("time,cost\n0,0\n1,1\n2,4", 2, ""),
        ("Parabola\n0 0\n1 1\n2 4", 2, ""),
        ("0 1 2\n0 2 1\n2 1 0", 3, ""),
        ("0,1\n1,1\n0,1\n1,0", 2, ""),
        ("My polytope\n0 0 1\n3 1 1\n0 2 1", 3, ""),
    ],
)
def test_what_is_ambiguous_stays_a_point_and_gets_a_note(text, dimension, noted):
    P, notes = read_noting(text, "file.csv")
    assert len(P.variables) == dimension and noted in notes and bool(noted) == bool(notes)


@pytest.mark.parametrize(
    "heading",
    ["inequalities", "Extreme rays", "cone", "Facets of the cube", "Ax <= b", "H-representation"],
)
def test_a_heading_is_no_title(heading):
    with pytest.raises(pr.InputError, match="line 1: .* not plain points"):
        read_noting(f"{heading}\n1 0\n3 1\n1 2", "file.txt")


def test_an_empty_cell_makes_no_header():
    with pytest.raises(pr.InputError, match="line 2: '' is not a number"):
        read_noting("x,y,z\n,0,1\n1,0,1\n0,2,1", "file.csv")


def test_notes_reach_the_user(capsys):
    Path("file.csv").write_text("0,1\n0,0\n1,0")
    assert main(["hull", "file.csv", "--json"]) == 0
    printed = capsys.readouterr()
    assert "pandas" in printed.out and printed.err.startswith("polyrlt: note: The first row")
    with warnings.catch_warnings(record=True, action="always") as caught:
        pr.read("file.csv")
    assert [warning.filename for warning in caught] == [__file__]


def test_a_variable_named_like_an_index_survives():
    pr.write(P := pr.Polyhedron.from_points([(0, 0), (1, 3), (2, 1)], variables="id y"), "file.csv")
    assert read_noting(Path("file.csv").read_text(), "file.csv")[0] == P
