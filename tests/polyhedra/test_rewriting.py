import json
import pickle
from itertools import combinations, pairwise, permutations, product
from pathlib import Path
from unittest.mock import patch

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import polyrlt as pr
from polyrlt.cli import main
from polyrlt.polyhedra import rewriting

DEMAND = [3, 1, 4, 1, 5]


def lot_sizing(n=5):
    m = pr.Model()
    x, s, y = m.continuous("x", n, lower=0), m.continuous("s", n, lower=0), m.binary("y", n)
    for t in range(1, n + 1):
        m.add((s[t - 1] if t > 1 else 0) + x[t] == DEMAND[t - 1] + s[t], x[t] <= sum(DEMAND[t - 1 : n]) * y[t])
    m.add(s[n] == 0)
    return m


@st.composite
def flat_polytopes(draw):
    n = draw(st.integers(3, 5))
    entries = draw(st.sampled_from([st.integers(0, 1), st.integers(-2, 2), st.sampled_from([0, 1, 10**20])]))
    return pr.Polyhedron.from_points(draw(st.lists(st.tuples(*[entries] * n), min_size=2, max_size=n)))


def supports(P, facet, sign):
    """Brute force: the numbers of variables in the basic forms of that sign."""
    equations, a = sympy.Matrix(P.equations.matrix[:, 1:].tolist()), sympy.Matrix([facet[1:]])
    for zero in map(list, combinations(range(equations.cols), equations.rows)):
        if equations[:, zero].det():
            row = sign * (a - a[:, zero] * equations[:, zero].inv() * equations)
            if min(row) >= 0:
                yield sum(entry != 0 for entry in row)


@settings(max_examples=30)
@given(flat_polytopes(), st.data())
def test_elimination_succeeds_exactly_on_independent_columns(P, data):
    chosen = data.draw(st.lists(st.sampled_from(range(len(P.variables))), unique=True, max_size=3))
    names = [P.variables[j] for j in chosen]
    if sympy.Matrix(P.equations.matrix[:, 1:].tolist())[:, chosen].rank() < len(chosen):
        with pytest.raises(pr.InputError, match="cannot eliminate"):
            P.facets.eliminate(names)
        return
    facets = P.facets.eliminate(names)
    used = {name for facet in facets for name in facet.variables}
    assert P.facets == list(facets) and used.isdisjoint(names) and len(used) == P.dimension
    assert not {name for facet in facets.nonnegative() for name in facet.variables} & set(names)


@settings(max_examples=20)
@given(flat_polytopes(), st.sampled_from(["<=", ">="]))
def test_nonnegative_forms_have_the_fewest_variables_or_do_not_exist(P, sense):
    facets, sign = P.facets.nonnegative(sense), 1 if sense == ">=" else -1
    assert P.facets == list(facets)
    for facet, row in zip(facets, facets.matrix.tolist()):
        fewest = min(supports(P, row, sign), default=None)
        assert (fewest is None) == (facet in facets.exceptions)
        if fewest is not None:
            assert facet.sense == sense and len(facet.variables) == fewest and min(sign * c for c in row[1:]) >= 0
    assert ("No form" in str(facets)) == ("No form" in facets.latex()) == bool(facets.exceptions)
    with patch.object(rewriting, "FEW_FORMS", 0):
        by_programs = P.facets.nonnegative(sense)
        assert P.facets == list(by_programs) and list(by_programs.exceptions) == list(facets.exceptions)


def test_the_l_s_inequalities():
    """Barany, Van Roy and Wolsey: up to period l, production outside S and the setups in S cover the demand."""
    m = lot_sizing()
    x, s, y, facets = m["x"], m["s"], m["y"], m.hull().facets
    without_stock, without_production = set(facets.eliminate("s")), set(facets.eliminate("x"))
    for last in range(2, 5):
        for S in ((*some, last) for some in pr.subsets(range(2, last))):
            setups = sum(sum(DEMAND[t - 1 : last]) * y[t] for t in S)
            assert (sum(x[t] for t in range(1, last) if t not in S) + setups >= sum(DEMAND[:last])) in without_stock
            assert (sum(DEMAND[t - 1] + s[t] - s[t - 1] for t in S) <= setups + s[last]) in without_production


def test_the_tour_inequality_d4_plus():
    """Groetschel and Padberg's form, up to renaming the nodes and reversing the arcs."""
    arcs = list(permutations(range(1, 6), 2))
    tours = [(1, *rest, 1) for rest in permutations(range(2, 6))]
    names = [f"x{i}_{j}" for i, j in arcs]
    P = pr.Polyhedron.from_points([[int(arc in pairwise(t)) for arc in arcs] for t in tours], variables=names)
    weights = {(1, 4): 1, (2, 1): 1, (3, 2): 1, (4, 3): 1, (1, 2): 2, (1, 3): 2, (2, 3): 1}
    copies = [
        sum(w * pr.Variable("x{}_{}".format(*(p[i - 1], p[j - 1])[::way])) for (i, j), w in weights.items()) <= 3
        for p, way in product(permutations(range(1, 6)), (1, -1))
    ]
    (item,) = (item for item in P.classes().nonnegative() if item.facet in copies)
    assert copies[0] in list(item.members())


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda f: f.eliminate("y2"), "y2: none holds it"),
        (lambda f: f.eliminate("s, x"), "x3: once s1, s2, s3, x1, x2 are|x2: once s1, s2, s3, x1 are"),
        (lambda f: f.eliminate("z"), "'z'"),
        (lambda f: f.nonnegative("="), "sense"),
    ],
)
def test_impossible_choices(call, cause):
    hull = lot_sizing(3).hull()
    for subject in (hull.facets, hull.classes(), hull.classes()[0]):
        with pytest.raises(pr.InputError, match=cause):
            call(subject)


def test_a_choice_is_kept_and_leaves_the_default_alone():
    hull = lot_sizing(3).hull()
    before, facets = str(hull.facets), hull.facets.eliminate("s").nonnegative(">=")
    assert str(pickle.loads(pickle.dumps(facets))) == str(facets) == str(hull.facets.nonnegative(">=").eliminate("s"))
    assert str(hull.facets) == before != str(facets)
    pr.write(facets, "facets.tex")
    assert "the last 2 facets" in Path("facets.tex").read_text()


def test_a_wrong_form_is_withheld():
    facets = lot_sizing(3).hull().facets.nonnegative()
    with patch.object(rewriting, "_nonnegative", lambda row, *_: -row), pytest.raises(pr.InternalError):
        list(facets)


def test_the_command_line(capsys):
    def run(*options):
        assert main(["hull", "lots.lp", *options]) == 0
        return capsys.readouterr().out

    def rows(*options):
        data = json.loads(run("--json", *options))
        facets = data.get("facets") or [form["facet"] for item in data["classes"] for form in item["forms"]]
        return [{name: c for name, c in zip(data["variables"], row[1:]) if c} for row in facets]

    pr.write(lot_sizing(3), "lots.lp")
    for more in ([], ["--classes"]):
        assert any(name[0] == "x" for row in rows(*more) for name in row)
        assert not any(name[0] == "x" for row in rows("--eliminate", "x", *more) for name in row)
        for shown in ([], ["--latex"]):
            assert "o form a.x " in run("--nonnegative", "--sense", ">=", *more, *shown)
    assert json.loads(run("--json", "--nonnegative", "--sense", ">="))["exceptions"] == 2  # y2 <= 1 and y3 <= 1
    assert main(["hull", "lots.lp", "--eliminate", "y"]) == main(["hull", "lots.lp", "--sense", ">="]) == 2
