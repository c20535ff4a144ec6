"""LP and MPS as the solvers and modelling tools lay them out."""

from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import polyrlt as pr
from polyrlt.base.errors import Note

pytestmark = pytest.mark.filterwarnings("error")
GUROBI = "\\ LP format - for model browsing. Use MPS format to capture full model detail.\n"
WORDS = "bin binary gen general integer semi sos bounds bound end st max min minimize free scenario"
MPS = """NAME
ROWS
 N cost
 G need
COLUMNS
 a cost 1 need 1
 b cost 2 need 1
RHS
 RHS need 2
BOUNDS
 UP BND b 5
ENDATA
"""


def read(text, kind="lp"):
    Path(f"file.{kind}").write_text(text)
    return pr.read(f"file.{kind}")


def mps(*changes):
    text = MPS
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    return read(text, "mps")


@pytest.mark.parametrize("name", WORDS.split())
@pytest.mark.parametrize(
    "layout",
    [
        "Maximize\n  K + u\nSubject To\n K: 2 K + 2 u <= 7\nBounds\n K <= 9\nGenerals\n K u\nEnd",
        "Maximize\n  K\n + u\nSubject To\n K + u <= 3.5\nGenerals\n u\n K\nEnd",
        "Maximize\nOBJ: K + u\nSubject To\n_C1: u +\nK\n <= 3.5\nBounds\n 0 <= K\nGenerals\nK\nu\nEnd",
        "max\n obj: +1 K +1 u\nst\n r: +1 K +1 u <= +3.5\nbounds\nbin\ngen\n K\n u\nsemi\nend",
        "max\nK:\n+1 K\n+1 u\ns.t.\nc:\n+1 K\n+1 u\n<= 3.5\nbounds\n   0 <= K <= +inf\ngeneral\n  K\n  u\nend",
    ],
)
def test_variables_named_like_keywords(layout, name):
    model = read(layout.replace("K", name))
    assert model.domains.keys() == {name, "u"} and all(d.integer and not d.is_binary for d in model.domains.values())
    assert model.objective.terms == {(name,): 1, ("u",): 1} and len(model.constraints) == 1


@pytest.mark.parametrize("name", ["x[-1]", "x[0][1]", "x[0,1]", "x[New-York]", "x[a+b,1.5]", "x[y[1]]", "x(_1)", "e1"])
def test_names_with_indices(name):
    model = read(f"Max\n {name}+2 y+[{name}*y]/2\nst\n 0_cap[a-b]: {name}-y<=1\nBin\n {name} y\nEnd")
    assert model.variables == (name, "y") and model.solve().value == Fraction(7, 2)


@pytest.mark.parametrize("name", ["New-York", "a+b", "1x", "2024-01-31", "a*b", "x-1"])
def test_gurobi_takes_any_word_for_a_name(name):
    assert read(f"{GUROBI}Maximize\n  2 {name} + y\nSubject To\n c: {name} + y <= 1\nEnd").variables == (name, "y")


def test_a_hyphen_elsewhere():
    text = "Maximize\n 2 New-York + y\nSubject To\n c: New-York + y <= 1\n{}End"
    for evidence in ("Binaries\n New-York\n", "Bounds\n New-York <= 4\n", "SOS\n S1:: New-York:1 y:2\n"):
        assert read(text.format(evidence)).variables == ("New-York", "y")
    assert read(text.format(" d: York <= 1\n")).variables == ("New", "York", "y")
    with pytest.warns(Note, match="line 2: New-York is read as a difference"):
        read(text.format(""))


@pytest.mark.parametrize(
    ("rows", "best"),
    [
        ("\\* one\n b: x <= 2\n\\ two *\\", 2),
        ("\\* one\n b: x <= 2\n\\* two *\\", 2),
        ("\\ one \\* two\n b: x <= 2 \\ three *\\", 2),
        ("\\* left out:\n b: x <= 2\n*\\", 9),
        ("Lazy Constraints 2\n b: x <= 2", 2),
    ],
)
def test_no_comment_swallows_a_row(rows, best):
    assert read(f"Maximize\n x\nSubject To\n a: x <= 9\n{rows}\nEnd").solve().value == best


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("/* a plan */\nmax: 3a + b;\nc1: a + b <= 4;\nint a;\n", "lp_solve"),
        ("min: ;\n\nc1: a >= 4;\n", "lp_solve"),
        ("Minimize multi-objectives\n o1: Priority=1\n x\nEnd", "several objectives"),
        ("Minimize\n x\nMaximize\n y\nEnd", "line 3: .*several objectives"),
        ("Min\n x\nEnd\nMin\n y\nEnd", "line 6: .*second End"),
        ("max\nbin + u\nst\nu <= 3\ngeneral\nbin\nu\nend", "line 6: bin may be a variable or a heading"),
        ("Max\n x + y\nBinaries\n x\nGenrals\n y\nEnd", "line 5: Genrals is neither"),
        ("Max\n x + y\nBinaries\n x, y\nEnd", "part the names by spaces"),
        (GUROBI + "Max\n x + y\nst\n c: x-y <= 1\nEnd", "x-y is one name to Gurobi"),
        ("Max\n x\nst\n z = 1 -> x <= 1\nEnd", "indicator z must be a binary"),
        ("Max\n x\nst\n z = 2 -> x <= 1\nBin\n z\nEnd", "line 4: an indicator row starts"),
        ("Max\n x\nst\n z = 1 <-> x <= 1\nBin\n z\nEnd", "equivalence"),
        ("Max\n x\nSOS\n s: S3:: x:1\nEnd", "S1 or S2"),
        ("Max\n x\nSOS\n s: S2:: x:1 y:1 z:2\nEnd", "equal weights"),
        ("Max\n x\nScenario one\n x <= 1\nEnd", "scenarios"),
    ],
)
def test_lp_refusals(text, cause):
    with pytest.raises(pr.InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("Max\n x\nEnd\n c: x <= 1", "line 4, .* comes after End"),
        ("Max\n x\nst\n\\* old *\\ c: x <= 1\nEnd", "solvers take it for part of the comment"),
        ("Max\n x\nst\n\\   [and] <c>: <x> == and(<y>);\nEnd", "SCIP could not write"),
        (GUROBI + "Max\n x + 10\nEnd", "10 is read as a constant"),
    ],
)
def test_lp_notes(text, said):
    with pytest.warns(Note, match=said):
        read(text)


def test_the_constant_that_glpk_leaves_in_a_comment():
    with pytest.warns(Note, match="GLPK"):
        assert read("Minimize\n obj: + x\n\\* constant term = -2.5 *\\\n\nEnd").solve().value == -2.5


@pytest.mark.parametrize(
    "changes",
    [
        [(" G need", "LAZYCONS\n G need")],
        [(" G need", "LAZYCONS 2\n G need")],
        [("b cost 2 need 1", "b cost 2 $ dear\n b need 1 $more")],
        [("COLUMNS", "COLUMNS\n   * need 4")],
        [("NAME", "*SENSE:Maximize\nOBJSENSE\n MIN\nNAME")],
        [("NAME", "*SENSE:Minimize\nNAME")],
    ],
)
def test_what_changes_nothing_in_mps(changes):
    assert mps(*changes) == mps() and mps().solve().value == 2


@pytest.mark.parametrize("name", ["*a", "$a", "ENDATA", "SOS", "MARKER"])
def test_odd_columns(name):
    assert mps((" a ", f" {name} ")).variables == (name, "b")


def test_mps_notes():
    with pytest.warns(Note, match="SENSE:Maximize is honoured"):
        assert mps(("NAME", "*SENSE:Maximize\nNAME")).sense == "maximize"
    with pytest.warns(Note, match=r"not among the COLUMNS: \(c, d\)"):
        assert str(mps(("ENDATA", " UP BND c 4\n FR BND d\nENDATA")).domains["d"]) == "free"
    with pytest.warns(Note, match="other free rows"):
        mps((" G need", " N other\n G need"))
    constant = ("need 2", "need 2 cost 7")
    assert mps(constant).objective.constant == -7 and mps(("NAME", " OBJSENSE MAX\nNAME")).sense == "maximize"
    with pytest.warns(Note, match="GLPK"):
        assert mps(constant, ("NAME", "* Non-zeros:  4\n* Format:     Free MPS\nNAME")).objective.constant == 7


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (" N cost", " N cost 2 1 0 0", "several objectives"),
        ("NAME", "MAXIMIZE\nNAME", "OBJSENSE MAX"),
        ("ENDATA", "GENCONS\n ABS g\nENDATA", "general constraints"),
        ("ENDATA", "ENDATA\nQUADOBJ\n a a 1\nENDATA", "QUADOBJ comes after ENDATA"),
        ("ENDATA", "SOS\n S1 s\n c 1\nENDATA", "unknown column 'c'"),
        ("ENDATA", "INDICATORS\n IF need a 1\nENDATA", "a must be a binary"),
    ],
)
def test_mps_refusals(old, new, cause):
    with pytest.raises(pr.InputError, match=cause):
        mps((old, new))


@pytest.mark.parametrize(
    "sos", ["S2 s\n x 1\n n 3\n y 2", "S2 SOS s 1\n s x 1\n s n 3\n s y 2", "S2\n n:7\n y:0\n x:-1"]
)
def test_disjunctions_are_those_of_python(sos):
    m = pr.Model()
    x, y = m.semicontinuous("x", lower=2, upper=5), m.continuous("y", lower=0, upper=4)
    n, z = m.semicontinuous("n", lower=3, upper=6, integer=True), m.binary("z")
    m.add(x + y <= 3, when=1 - z)
    m.add_sos([x, y, n], 2)
    m.minimize(x + y + n + z)
    lp = """Minimize\n x + y + n + z\nSubject To\n off: z = 0 -> x + y =< 3\nBounds\n 2 <= x <= 5\n y <= 4\n 3 <= n <= 6
Binaries\n z\nGenerals\n n\nSemi-Continuous\n x n\nSOS\n s: S2 :: x : 1 n : 3\n y : 2\nEnd"""
    text = f"""NAME\nROWS\n N obj\n L off\nCOLUMNS\n x obj 1 off 1\n y obj 1 off 1\n n obj 1\n z obj 1\nRHS\n RHS off 3
BOUNDS\n SC B x 5\n LO B x 2\n UP B y 4\n LO B n 3\n SI B n 6\n BV B z\nSOS\n {sos}\nINDICATORS\n IF off z 0\nENDATA"""
    assert read(lp) == read(text, "mps") == m
    pr.write(m, "copy.lp")
    assert "[" not in Path("copy.lp").read_text() and pr.read("copy.lp") == m


@given(st.permutations("abcdefg"), st.integers(2, 7), st.integers(1, 2), st.sampled_from(["lp", "mps"]))
def test_a_set_is_written_as_one(order, size, kind, suffix):
    m = pr.Model()
    for name in "abcdefg":
        m.continuous(name, lower=0, upper=1)
    m.add_sos(order[:size], kind)
    pr.write(m, f"copy.{suffix}")
    text = Path(f"copy.{suffix}").read_text()
    assert pr.read(f"copy.{suffix}") == m and text.count(" S1") + text.count(" S2") == (size > kind)


def test_what_solvers_would_misread_is_not_written():
    m = pr.Model()
    m.minimize(m.continuous("e1", lower=0) + m.binary("Constant") + 5)
    pr.write(m, "copy.lp")
    assert " obj: + n1_e1 + n2_Constant + 5 Constant\n" in (text := Path("copy.lp").read_text())
    assert " Constant = 1\n" in text and pr.read("copy.lp") == m
    m.continuous("far", lower=0, upper=10**25)
    with pytest.warns(Note, match="take it for infinite"):
        pr.write(m, "copy.mps")
    assert pr.read("copy.mps") == m


def test_prose_after_the_end_gets_no_note():
    Path("file.lp").write_text("Max\n x\nBounds\n x <= 1\nEnd\nThe optimum is x = 1")
    assert pr.read("file.lp").variables == ("x",)


def test_only_a_file_with_our_mark_is_changed_back():
    marked = (Path(__file__).parents[1] / "samples" / "comments-1.lp").read_text()
    Path("ours.lp").write_text(marked)
    assert pr.read("ours.lp").variables == ("e1",) and str(pr.read("ours.lp").objective) == "1/3 e1"
    Path("other.lp").write_text(marked.partition("\n")[2])
    assert pr.read("other.lp").variables == ("n1_e1", "objective")
    Path("own.lp").write_text("Minimize\n x + 5 Constant\nSubject To\n no_rows: 0 x >= 0\nBounds\n Constant = 1\nEnd")
    assert (m := pr.read("own.lp")).variables == ("x", "Constant") and len(m.constraints) == 1
