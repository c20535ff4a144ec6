"""Loops in pure Python stop at the time limit. The clock gains a second at each look."""

import json
from itertools import count
from pathlib import Path

import pytest

import polyrlt as pr
from polyrlt import problems
from polyrlt.base import progress
from polyrlt.cli import main, output
from tests.examples import cube

x, y, z = map(pr.Variable, "xyz")
LONG = pr.Polynomial({(f"x{j}",): 1 for j in range(20_000)})


@pytest.fixture(autouse=True)
def _ticking(monkeypatch):
    monkeypatch.setattr(progress, "monotonic", count().__next__)


def wide(n=5000):
    m = pr.Model()
    m.add(pr.Polynomial.sum(m.binary("x", n)) >= 1)
    return m


def text_file(name, text):
    Path(name).write_text(text)
    return name


CALLS = {
    "power": (lambda: x + y + z + 1, lambda p: p**60),
    "product": (lambda: LONG, lambda p: p * (x + y + z)),
    "substitution": (lambda: LONG, lambda p: p.substitute({"x1": y})),
    "printing": (lambda: LONG, str),
    "parsing": (lambda: "(x + y + z + 1)^60 >= 0", lambda text: pr.Polyhedron([text])),
    "declaring": (pr.Model, lambda m: m.binary("x", 10**5)),
    "values": (pr.Model, lambda m: m.discrete("d", values=range(10**5))),
    "adding": (wide, lambda m: m.add(m["x1"] <= k for k in range(10**5))),
    "subsets": (lambda: 18, pr.subsets),
    "named problem": (lambda: 30, problems.LinearOrdering),
    "cliques": (lambda: problems.StableSet(16), lambda m: m.cliques()),
    "covers": (lambda: problems.Knapsack([1] * 16, 8), lambda m: m.covers()),
    "family": (lambda: problems.BooleanQuadric(12), problems.quadric.clique.inequalities),
    "building": (wide, lambda m: m.rlt(1)),
    "named relaxation": (wide, pr.relaxations.termwise),
    "list": (lambda: wide(12).points(), str),
    "reading": (lambda: text_file("f.cnf", "p cnf 100000 1\n1 0\n"), pr.read),
    "writing lp": (wide, lambda m: pr.write(m, "out.lp")),
    "writing mps": (wide, lambda m: pr.write(m, "out.mps")),
    "writing json": (lambda: wide(20_000), lambda m: pr.write(m, "out.json")),
}


@pytest.mark.parametrize("name", CALLS)
def test_long_calls_stop(name):
    make, call = CALLS[name]
    given = make()
    with pr.options(time_limit=1), pytest.raises(pr.Incomplete, match="time limit of 1 s"):
        call(given)
    assert not progress._running.tasks and not list(Path().glob("out.*"))


def test_a_stopped_call_leaves_the_model_unchanged():
    m = wide(3)
    for call in (CALLS["declaring"][1], CALLS["adding"][1]):
        with pr.options(time_limit=1), pytest.raises(pr.Incomplete):
            call(m)
    assert m == wide(3) and m.binary("y").name == "y"


def test_each_call_has_its_own_clock():
    m = wide(3)
    with pr.options(time_limit=0.5):
        for k in range(3000):
            m.add(m["x1"] * (m["x2"] + 1) <= k)
    assert len(m.constraints) == 3001


def test_solve_returns_at_the_limit():
    m = problems.Knapsack(range(20, 40), 211, range(23, 43))
    with pr.options(time_limit=20):
        found = m.solve()
    assert found.status == "time limit"


@pytest.mark.parametrize("arguments", [["hull", "wide.cnf"], ["check", "three.cnf", "(x1+x2+x3+1)^200 >= 0"]])
def test_commands_stop(arguments, capsys):
    text_file("wide.cnf", "p cnf 1000000 1\n1 0\n")
    text_file("three.cnf", "p cnf 3 1\n1 0\n")
    assert main([*arguments, "--time-limit", "9"]) == 3
    assert capsys.readouterr().out.startswith("INCOMPLETE: the time limit of 9 s")


def test_an_output_too_long_for_the_limit_says_what_it_leaves_out(capsys, monkeypatch):
    monkeypatch.setattr(output, "ABRIDGED", 10 * 100)
    P = cube(9)
    assert len(P.vertices) == 512 and len(P.facets) == 18
    pr.write(P, "cube.json")
    monkeypatch.setattr(progress, "UNITS", 100)
    assert main(["hull", "cube.json", "--time-limit", "70", "--json"]) == 3
    data = json.loads(capsys.readouterr().out)
    partial = data["partial"]
    assert not data["complete"] and "printing" in data["reason"] and len(partial["facets_found"]) == 18
    assert len(partial["vertices_found"]) == 100 and partial["vertices_found_but_not_printed"] == 412
    assert all([int(c) for c in point] in P for point in partial["vertices_found"])
