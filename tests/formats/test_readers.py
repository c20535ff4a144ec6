import gzip
import json
import re
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import polyrlt as pr
from polyrlt.cli import main
from tests.examples import points

SAMPLES = Path(__file__).parents[1] / "samples"
TRIANGLES = [f"triangle.{kind}" for kind in ("ine", "ext", "ieq", "poi", "csv", "panda", "poly", "normaliz")]
ALL = [*TRIANGLES, "mixed.lp", "mixed.mps", "cubic.pip", "three.qaplib", "two.boxqp", "three.cnf", "pentagon.col"]


def read(kind, content):
    Path(f"file.{kind}").write_bytes(content.encode() if isinstance(content, str) else content)
    return pr.read(f"file.{kind}")


def edited(name, old, new):
    text = (SAMPLES / name).read_text()
    assert old in text
    return read(name.split(".")[1], text.replace(old, new, 1))


@pytest.mark.parametrize("name", TRIANGLES)
def test_polyhedra(name):
    assert pr.read(SAMPLES / name).vertices == points("0,0,1 3/2,0,1 0,2,1")


@pytest.mark.parametrize("name", ["mixed.lp", "mixed.mps"])
def test_models(name):
    model = pr.Model()
    x, y, z, b = (
        model.continuous("x", upper=5),
        model.integer("y", lower=0, upper=3),
        model.continuous("z"),
        model.binary("b"),
    )
    model.add("-1 <= x + y - z/10 <= 4", 2 * x - b >= -15, x + b * y == 2)
    model.maximize(3 * x + Fraction(5, 2) * y - z + 2 * x * y - z**2 + 7)
    assert pr.read(SAMPLES / name) == model


def test_polynomials_and_matrices():
    assert str(pr.read(SAMPLES / "cubic.pip").objective) == "3 x1^2 x2 - x1 x2^(1/2) + 2 x2"
    assert str(pr.read(SAMPLES / "two.boxqp").objective) == "x1 - 2 x2 - 2 x1^2 + 3 x1 x2 + 1/4 x2^2"
    assert read("txt", (SAMPLES / "three.qaplib").read_text()).solve().value == 2 * (1 * 5 + 2 * 3 + 4 * 1)


SAVED_AS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 unmarked": lambda text: text.encode("utf-16-be"),
    "code page": lambda text: ("Größe café\n" + text).replace(" -", " –").encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: re.sub(" +", "\t", text),
    "blank lines": lambda text: "\n" + text.replace("\n", " \n\n"),
    "no final newline": str.rstrip,
    "title": lambda text: "My polytope\n" + text,
    "pasted signs": lambda text: text.replace("<=", "≤").replace(">=", "≥").replace(" -", " −"),
    "keywords in the other case": lambda text: re.sub(
        r"(?m)^[A-Za-z][-A-Za-z_ ]+$",
        lambda m: m[0].swapcase() if "link" not in m[0] and "mixed" not in m[0] else m[0],
        text,
    ),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_files_as_people_save_them(way):
    for name in ALL:
        assert read(name.split(".")[1], SAVED_AS[way]((SAMPLES / name).read_text())) == pr.read(SAMPLES / name), name


@pytest.mark.parametrize(
    "text",
    [
        "0;0;1\n1,5;0;1\n0;2;1\n;;\n",
        "sep=;\nx1;x2;x3\n0;0;1\n3/2;0;1\n0;2;1",
        '"0","0","1"\n"1,5","0","1"\n"0","2","1"',
        "Run 7 of the test\n0 0 1\n1,5  0 1\n0 2 1",
        ",x1,x2,x3\n0,0,0,1\n1,1.5,0,1\n2,0,2,1",
        "(0, 0, 1),\n(1.5, 0, 1),\n(0, 2, 1)",
        "#X,Y,Z\n0,0,1\n#9,9,9\n1.5,0,1\n# a note!\n0,2,1",
        "0\t0\t1\n15e-1\t0\t1\n0\t2\t1",
    ],
)
def test_point_lists(text):
    assert read("csv", text) == pr.read(SAMPLES / "triangle.csv")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x,y\n0,0\n#DIV/0!,1\n1,0", "line 3: '#DIV/0!' is not"),
        ("#N/A;#N/A\n0;1\n1;0", "line 1: '#N/A' is not"),
        ("NA NA\n0 1\n1 0", "line 1: 'NA' is not"),
        ("x,y,note\n0,0,first\n0,1,second", "line 2: 'first' is not"),
    ],
)
def test_no_point_is_dropped_as_a_comment_or_a_header(text, cause):
    with pytest.raises(pr.InputError, match=cause):
        read("csv", text)


def test_cdd_and_lrs_options():
    after = "begin\n***** 3 integer\n1 -1\n -1 2 -2\n-1\nend\n*Totals: 2\n"
    after += "linearity 1 1\nnonnegative\nproject 1 2\nmaximize\n 0 1 0\nincidence"
    P = read("ine", after)
    assert P.vertices == points("1,0 0,1") and P.project().variables == ("x2",)
    assert main(["bound", "file.ine"]) == 0
    cone = read("ext", "begin\n2 3 integer\n0 1 0\n0 0 1\nend\nlinearity 1 2")
    assert (cone.vertices, cone.rays, cone.lines) == ([(0, 0)], [(1, 0)], [(0, 1)])
    assert read("ext", "linearity 1 1\nbegin\n2 2 integer\n1 0\n1 1\nend") == pr.Polyhedron("x1 >= 0")
    assert read("ext", "begin\n0 3 integer\nend").is_empty


def test_porta_sections(capsys):
    more = "COMMENT\nfrom a test\nLOWER_BOUNDS\n0 0 0\nUPPER_BOUNDS\n1 1 1\nELIMINATION_ORDER\n0 2 1\nVALID"
    assert edited("triangle.ieq", "VALID", more).project().vertices == points("0 3/2")
    assert main(["hull", "file.ieq", "--json"]) == 0 and len(json.loads(capsys.readouterr().out)["notes"]) == 2
    assert edited("triangle.poi", "END", "CONE_SECTION\n0 0 2/3\nEND").rays == [(0, 0, 1)]


def test_the_solvers_conventions():
    model = read("lp", "min\nst\nst: x + y > 1\nc: x - y < 1e30\nbounds\nx <= 1e+30\n3 >= y\nbin\nb\nsemi\nend")
    assert [str(d) for d in model.domains.values()] == [">= 0", "in [0, 3]", "binary"] and len(model.constraints) == 1
    fixed = """NAME
ROWS
 N  cost
 E  my row
COLUMNS
    M         'MARKER'                 'INTORG'
    my col    my row              2.
    M         'MARKER'                 'INTEND'
    y         my row              1.
RHS
              my row             3D0
RANGES
              my row             -1.
BOUNDS
 UP BND       y                  -1.
ENDATA"""
    model = read("mps", fixed)
    assert [str(d) for d in model.domains.values()] == ["binary", "<= -1"]
    assert list(map(str, model.constraints)) == ["2 my col + y >= 2", "2 my col + y <= 3"]


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("triangle.ine", "4 4", "5 4", "line 6: this line announces 5 rows of 4 numbers, but 4 rows follow"),
        ("triangle.ine", "4 4", "3 4", "announces 3 rows"),
        ("triangle.ine", "4 4", "4 999999999", "dimension 999,999,998 is beyond the limit"),
        ("triangle.ine", "-0.5", "-0,5", "line 9: '-0,5' has a comma"),
        ("triangle.ine", "-0.5", "nan", "line 9: 'nan' is not a finite number"),
        ("triangle.ine", "-0.5", "1e999999999", "exponent"),
        ("triangle.ine", "-0.5", "9" * 5000, "more than 4000 digits"),
        ("triangle.ine", "linearity", "linearty", "line 4: cannot read the option"),
        ("triangle.ine", "linearity 1 4", "linearity 1 5", "index 5"),
        ("triangle.ine", "linearity 1 4", "linearity 2 4", "exactly that many"),
        ("triangle.ine", "end", "end\nvoronoi", "`voronoi` changes what the file means"),
        ("triangle.ine", "end", "end\nprojekt 1 1", "did you mean 'project'"),
        ("triangle.ine", "end", "", "without the word `end`"),
        ("triangle.ext", "1 0 2", "-1 0 2", "must start with 1"),
        ("triangle.ieq", "=<", "<", "line 10: the strict <"),
        ("triangle.ieq", "x3", "x4", "unknown variable 'x4'"),
        ("triangle.ieq", "x3", "x3x1", "not linear"),
        ("triangle.ieq", "VALID", "VALIDD", "unknown section"),
        ("triangle.poi", "0 2 1", "0 2", "line 6: DIM is 3, but this row has 2"),
        ("triangle.csv", "0,2,1", "0,2", "line 4: this row has 2 entries"),
        ("triangle.csv", "0,0,1", "0,O,1", "line 2: 'O' is not a number"),
        ("triangle.csv", "0,0,1\n1.5,0,1\n0,2,1", "0;0;1,500", "decimals or thousands"),
        ("mixed.lp", "= 2", "= 2 -> x <= 1", "indicator"),
        ("mixed.lp", "= 2", "= 2 z", "line 8: .*variables belong on the left"),
        ("mixed.lp", "2.5 y", "2,5 y", "line 3: '2,5' has a comma"),
        ("mixed.lp", "2.5 y", "nan y", "finite"),
        ("mixed.lp", "z ^2", "z ^99999999999", "degree"),
        ("mixed.lp", "Generals", "Genrals", "line 14: expected"),
        ("mixed.lp", "End", "", "cut short"),
        ("mixed.mps", "RHS       c3", "RHS2      c3", "second set"),
        ("mixed.mps", "b         c3", "b         c4", "line 17: unknown row 'c4'"),
        ("mixed.mps", "ENDATA", "", "cut short"),
        ("three.qaplib", "1 3 0", "1 3", "calls for 18 numbers"),
        ("two.boxqp", "2", "99999999", "calls for"),
    ],
)
def test_refusals_name_the_line_and_the_cause(name, old, new, message):
    with pytest.raises(pr.PolyrltError, match=f"^file.*{message}"):
        edited(name, old, new)


@pytest.mark.parametrize("name", ALL)
@given(
    st.lists(
        st.tuples(st.floats(0, 1), st.integers(0, 6), st.text(" \n\t-+*/^.,:;<=>[]()019eExé\0", max_size=4)),
        min_size=1,
        max_size=3,
    )
)
def test_damaged_files_are_read_or_refused(name, changes):
    text = (SAMPLES / name).read_text()
    for share, length, new in changes:
        at = int(share * len(text))
        text = text[:at] + new + text[at + length :]
    try:
        found = read(name.split(".")[1], text)
    except pr.PolyrltError as error:
        assert str(error).startswith("file.") and "\n" not in str(error)
    else:
        pr.write(found, "copy.json")
        assert pr.read("copy.json") == found


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on memory")
def test_limits_refuse_under_a_memory_cap():
    with gzip.open("bomb.lp.gz", "wb", compresslevel=1) as bomb:
        for _ in range(10):
            bomb.write(b" " * 10**7)
    Path("bomb.lp.gz").write_bytes(Path("bomb.lp.gz").read_bytes() * 30)
    Path("deep.json").write_text("[" * 10**6)
    Path("wide.poi").write_text("DIM = 999999999999\nCONV_SECTION\nEND")
    Path("long.ine").write_text("begin\n999999999999 9000 real\n1e999999999\nend")
    Path("high.pip").write_text("Min\n x^9999999999\nEnd")
    binaries = " ".join(f"x{j}" for j in range(60))
    Path("free.lp").write_text(f"Min\n x0\nSubject To\nBinary\n {binaries}\nEnd")
    Path("loose.lp").write_text(
        f"Min\n x0\nSubject To\n {binaries.replace(' ', ' + ')} <= 50\nBinary\n {binaries}\nEnd"
    )
    code = "import resource, sys; from polyrlt.cli import main; "
    code += (
        "resource.setrlimit(resource.RLIMIT_DATA, (10**9,) * 2); print([main(['hull', name]) for name in sys.argv[1:]])"
    )
    names = sorted(map(str, Path().iterdir()))
    result = subprocess.run([sys.executable, "-c", code, *names], capture_output=True, text=True)
    assert result.stdout.strip() == str([2] * 7) and len(lines := result.stderr.splitlines()) == 7
    assert sum("more than 2,000,000 feasible points" in line for line in lines) == 2
    assert all(re.search("limit|too deep", line) for line in lines), lines
