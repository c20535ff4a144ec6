"""Solvers' names work wherever a name is taken, and survive wherever one is written."""

import json
import pickle
from pathlib import Path

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import polyrlt as pr
from polyrlt.algebra.parse import as_constraint, as_names
from polyrlt.cli import main

NAMES = A, B, C, D = "x[-1]", "x[0][1]", "x[New-York]", "x[0,1]"
PLAIN = "a", "b", "c", "d"
pytestmark = pytest.mark.usefixtures("_scratch_folder")


def model(names):
    m = pr.Model()
    for name in names:
        m.binary(name)
    m.add("2 {} + 2 {} + 2 {} + 2 {} <= 3".format(*names))
    m.maximize("{}+2{}+3*{}+4 {}".format(*names))
    return m


def flat(names):
    return pr.Polyhedron(["{}+{}+{}+{}=1".format(*names), *(f"{name}>=0" for name in names)], ",".join(names))


# Each call takes the model, a simplex and the four names. Its result is compared with that under plain names.
CALLS = {
    "m[...]": lambda m, P, a, b, c, d: m[a] + m[b] * m[c] - m[d],
    "check": lambda m, P, a, b, c, d: m.check(f"{a}+{b}+{c}+{d}<=1").verdict,
    "check keep": lambda m, P, a, b, c, d: m.check(f"{c}+{d}<=1", keep=f"{c},{d}").verdict,
    "rank": lambda m, P, a, b, c, d: m.rank(f"{a}+{d}<=1").level,
    "separate": lambda m, P, a, b, c, d: m.separate({a: 1, b: 1, c: 1, d: 1}),
    "certify": lambda m, P, a, b, c, d: m.certify(f"{b}+{c}<=1").level,
    "over": lambda m, P, a, b, c, d: m.rlt(1, over=f"{d},{a}").project(f"{d} {c}").vertices,
    "factors": lambda m, P, a, b, c, d: m.rlt(1, factors=[f"{a}>=0", f"{a}<=1"]).bound().value,
    "product": lambda m, P, a, b, c, d: m.rlt(1).project(f"{d},w({a},{d})").vertices,
    "lifted text": lambda m, P, a, b, c, d: m.rlt(1).lifted.maximize(f"w({b},{d})+{a}").value,
    "hierarchy": lambda m, P, a, b, c, d: m.hierarchy(0, keep=f"{a},{d}").variables,
    "convexify": lambda m, P, a, b, c, d: m.convexify(f"{a},{d}").bound().value,
    "partial": lambda m, P, a, b, c, d: m.partial_rlt([(f"{d}>=0", f"{a}<=1")]).bound().value,
    "strengthen": lambda m, P, a, b, c, d: m.strengthen(f"{d}>=0", f"2{a}+2{d}<=3"),
    "compare": lambda m, P, a, b, c, d: m.compare([0], keep=f"{a},{d}").table()["volume"],
    "lift": lambda m, P, a, b, c, d: pr.lift(m, f"{a}+{b}<=1", f"{d},{c}", fixed=f"{c},{d}"),
    "cardinality": lambda m, P, a, b, c, d: pr.cuts.cardinality(m, f"{a},{d}"),
    "split": lambda m, P, a, b, c, d: pr.cuts.split(m, {a: 1, b: 0, c: 0, d: 0.5}, on=d),
    "envelope": lambda m, P, a, b, c, d: P.envelope(f"{b}*{c}"),
    "solution": lambda m, P, a, b, c, d: m.solve().solution[d],
    "integer": lambda m, P, a, b, c, d: pr.Model.from_polyhedron(P, binary=f"{a},{d}", integer=b).domains[d],
    "integer hull": lambda m, P, a, b, c, d: (P & f"2{d}<=1").integer_hull(f"{d},{a}").vertices,
    "slice": lambda m, P, a, b, c, d: P.slice({d: 0, c: 0}).vertices,
    "project": lambda m, P, a, b, c, d: P.project(f"{d}, {b}").vertices,
    "image": lambda m, P, a, b, c, d: P.image({d: f"{a}-{c}"}).vertices,
    "face": lambda m, P, a, b, c, d: P.face(f"{c}>=0").vertices,
    "in": lambda m, P, a, b, c, d: (f"{c}>=0" in P.facets, {a: 1, b: 0, c: 0, d: 0} in P),
    "eliminate": lambda m, P, a, b, c, d: P.facets.eliminate(d).matrix.tolist(),
    "group": lambda m, P, a, b, c, d: P.classes([{a: d, d: a}, {b: c, c: b}]).group_order,
    "families": lambda m, P, a, b, c, d: P.classes(families={"mine": f"{d}>=0"})[0].families,
    "cone": lambda m, P, a, b, c, d: m.facet_cone().substitute({f"pi_{a}": f"pi_{d} + t"}).variables,
    "plot": lambda m, P, a, b, c, d: len(m.plot(keep=f"{d},{c}", at={b: 0}, lines=f"{c}+{d}<=1").texts),
}


@pytest.mark.parametrize("call", CALLS)
def test_in_python(call):
    odd, plain = (str(CALLS[call](model(names), flat(names), *names)) for names in (NAMES, PLAIN))
    for name, letter in zip(NAMES, PLAIN):
        odd = odd.replace(name, letter)
    assert odd == plain


@pytest.mark.parametrize(
    "line",
    [
        "project m.json --keep {3},{2} --over {0},{3}",
        "check m.json {0}+{3}<=1 --keep {0},{3}",
        "check m.json -{0}-{1}-{2}-{3}>=-1 --certificate proof.json",
        "rank m.json {1}+{2}<=1",
        "separate m.json {0}=1,{1}=1/2,{2}=0,{3}=1",
        "separate m.json ({3}=1;{2}=0;{1}=0;{0}=0)",
        "bound m.json --over {3},{1}",
        "hull flat.json --eliminate {3}",
        "hull flat.json --classes --eliminate {3}",
        "compare m.json flat.json --keep {3},{0}",
        "points m.json",
        "plot m.json --level 1 --over {3} --keep {3},{2} --at {0}=0,{1}=0 -o p.tex",
    ],
)
def test_on_the_command_line(capsys, line):
    outputs = []
    for names in (NAMES, PLAIN):
        pr.write(model(names), "m.json")
        pr.write(flat(names), "flat.json")
        assert main([*line.format(*names).split(), "--json"]) == 0
        outputs.append(capsys.readouterr().out)
        assert "--certificate" not in line or names[2] in str(pr.verify("proof.json").inequality)
    for name, letter in zip(NAMES, PLAIN):
        outputs[0] = outputs[0].replace(name, letter)
    assert json.loads(outputs[0]) == json.loads(outputs[1])


@pytest.mark.parametrize("suffix", ["json", "ine", "ext", "ieq", "poi", "csv", "tsv", "txt"])
def test_in_files(suffix):
    pr.write(hull := model(NAMES).hull(), f"hull.{suffix}")
    assert (back := pr.read(f"hull.{suffix}")).variables == NAMES and back == hull


def test_a_printed_facet_reads_back():
    hull = model(NAMES).hull()
    lines = str(hull.facets).splitlines()
    assert hull.facets == lines and pickle.loads(pickle.dumps(hull)).variables == NAMES
    assert pr.Polyhedron(lines) == hull and set(pr.Polyhedron(lines).variables) == set(NAMES)
    pairs = pr.Polyhedron.from_points([(0, 0), (1, 2)], variables="x[0,1], x[1,2]")
    assert pr.Polyhedron([*map(str, pairs.equations + pairs.facets)]) == pairs
    flows = pr.Polyhedron("flow_in[a] <= 1", "flow_in[a]")
    assert flows == pr.Polyhedron(str(flows.facets)) == flows


LABELS = st.sampled_from(["0", "1", "-1", "New-York", "a b", "ü", "1e3", "0.5", "a+b", "'p'", "a=b"])
BRACKETS = st.lists(st.lists(LABELS, min_size=1, max_size=2).map(",".join), min_size=1, max_size=2).map("][".join)
ODD = st.builds("{}[{}]".format, st.sampled_from(["x", "e", "x1", "flow_in", "λ", "b.y"]), BRACKETS)


@given(st.dictionaries(ODD | st.sampled_from(["x", "x0_1", "e1"]), st.integers(-3, 3).filter(bool), min_size=1))
def test_any_such_names_read_back(terms):
    row = sum(c * pr.Variable(name) for name, c in terms.items()) <= 1
    assert as_constraint(str(row), terms) == row and as_names(",".join(terms), terms) == tuple(terms)


def test_other_spellings():
    m = model(["y[0,1]", "y[1,2]", "z[-1]", "z[New-York]"])
    assert m["y[0, 1]"].name == m["y0_1"].name == m["y"][0, 1].name == "y[0,1]" and m["z"].indices == [-1, "New-York"]
    assert m.hull().project("y").variables == m.hull().project("y[0, 1], y[1][2]").variables == ("y[0,1]", "y[1,2]")
    assert m.check("y[0, 1] + y_{1,2} <= 1").is_valid and m.check(sympy.IndexedBase("y")[0, 1] <= 1).is_valid
    own = pr.Model()
    x = own.binary("x", [-1, "New-York", (0, 1)])
    assert own.check("x[-1] + x[New-York] + x[0][1] <= 3").constraint == (sum(x) <= 3)
    assert own.hull().project("x[0,1], x[-1]").variables == ("x0_1", "x_-1")
    assert pr.Polyhedron("x[1] + x[0,1] <= 1").variables == ("x0_1", "x1")


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda m: m.check("x[0,2] <= 1"), r"unknown variable 'x\[0,2\]'"),
        (lambda m: m.check("x[-1][2] <= 1"), r"unknown variable 'x\[-1\]\[2\]'"),
        (lambda m: m.check("x0_1 <= 1"), "unknown variable"),  # it could be either of two
        (lambda m: m["x"], "the same index"),
        (lambda m: m.hull().project("x[0,1], x[0, 1]"), "twice"),
        (lambda m: m.separate({A: 0, B: 0, C: 0, D: 0, "x[0, 1]": 1}), "twice"),
        (lambda m: m.hull().project("x[0,1"), "unknown variable"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(pr.InputError, match=cause):
        call(model(NAMES))


def test_subscripts_are_indices():
    edges = " + ".join(f"x[{i},{j}]" for j in range(4) for i in range(j))
    hull = pr.Polyhedron(f"{edges} <= 3", edges.replace("+", ","))
    assert str(hull.facets.in_sums()) == "sum(x_ij, i < j in S) <= 3 with S = {0, 1, 2, 3}"
    pr.save_picture(hull.facets, "graph.tex")
    assert Path("graph.tex").read_text().count("circle") == 4
