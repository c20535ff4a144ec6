import ast
import copy
import json
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import polyrlt as pr
from polyrlt.certificates import checker
from polyrlt.certificates.derivation import by_branching
from polyrlt.cli import main
from polyrlt.models.model import formulation_of
from polyrlt.problems import BooleanQuadric, TravellingSalesman
from tests import brute
from tests.examples import covering, example_2_1, models, points, small, systems

SAMPLE = Path(__file__).parents[1] / "samples" / "certificate-1.json"


def test_the_lowest_level_and_the_proof():
    model = covering()
    texts = ["x1 <= 1", "8 x1 + 21 x2 + 21 x3 >= 24", "x1 + x2 + x3 >= 2"]
    assert [model.certify(text).level for text in texts] == [model.check(text).level for text in texts] == [0, 1, 2]
    certificate = model.certify(texts[-1])
    assert len(certificate.derivation.terms) <= 7 and len(certificate.tight_points) == 3
    assert "first implied at level 2" in repr(model.check(texts[-1])) and "(1 - x_{" in certificate._repr_latex_()


@given(models(most=3, continuous=1, products=True, entries=small), st.data())
def test_every_verdict_is_certified(model, data):
    if not all(domain.is_bounded for domain in model.domains.values()):
        model = data.draw(models(most=3, continuous=2))
    hull = model.hull()
    random = sum(data.draw(small) * model[name] for name in model.variables) <= data.draw(small)
    for inequality in [random, *hull.facets[-2:], *hull.equations[:1]]:
        certificate, verdict = model.certify(inequality), model.check(inequality)
        assert pr.verify(certificate)
        assert ("facet" in certificate.data, "counterexample" in certificate.data) == (verdict.is_facet, not verdict)
        if verdict and not inequality.is_equation:
            assert certificate.level == next(d for d in range(4) if model.rlt(d).check(inequality))


@given(models(most=4, products=True))
def test_branching_derives_any_facet(model):
    for facet in model.hull().facets[-2:]:
        derivation = by_branching(formulation_of(model), facet.slack)
        for corner in brute.product((0, 1), repeat=len(model.variables)):
            values = (
                [brute.value(r.slack, model.variables, corner) for r in (*p.factors, p.row)]
                for _, p in derivation.terms
            )
            total = sum(y * brute.prod(factors) for (y, _), factors in zip(derivation.terms, values))
            assert total == brute.value(facet.slack, model.variables, corner)


@given(systems(), st.booleans(), st.data())
def test_separating_facets_of_polyhedra(system, from_points, data):
    P = pr.Polyhedron.from_rows(*system)
    Q = (
        pr.Polyhedron.from_points(P.vertices, P.rays, P.lines, P.variables)
        if from_points
        else pr.Polyhedron.from_rows(*system)
    )
    point = [data.draw(small) for _ in P.variables]
    cut = Q.separate(point)
    assert (cut is None) == (point in P)
    if cut is not None:
        assert P.is_empty or P.check(cut).verdict in ("facet", "equation")
        assert "it cuts off" in pr.verify(Q.certify(point=point)).claims[-1]


def test_flat_and_nonlinear_models():
    tours = TravellingSalesman(6)
    assert "dimension 9" in str(pr.verify(tours.certify(tours.hull().facets[-1])))
    quadric = BooleanQuadric(3)
    certificate = quadric.certify(point=points("1/2,1/2,1/2,0,0,0")[0])
    assert str(certificate.inequality) == "x1 + x2 + x3 - w1_2 - w1_3 - w2_3 <= 1" and certificate.level == 1


def test_a_relaxation_with_vanishing_monomials_certifies_with_its_own_products():
    model = pr.problems.SetPartitioning(rows=[{1, 2, 3}, {1, 4, 5}, {2, 4, 6}])
    certificate = model.rlt(1).certify("x3 + x5 + x6 >= 1")
    assert pr.verify(certificate) and any("vanishing" in step for step in certificate.data["steps"])


def leaves(data, path=()):
    if isinstance(data, dict | list):
        for key, value in data.items() if isinstance(data, dict) else enumerate(data):
            yield from leaves(value, (*path, key))
    else:
        yield path, data


def changed(data, path, value):
    data = holder = copy.deepcopy(data)
    for key in path[:-1]:
        holder = holder[key]
    holder[path[-1]] = value
    return data


def test_tampering_with_any_number_of_the_proof_is_rejected():
    data, tried = covering().certify("x1 + x2 + x3 >= 2").data, 0
    for path, value in leaves(data):
        if path[0] != "model" and isinstance(value, str) and value[-1].isdigit() and value[0] != "x":
            for wrong in (Fraction(value) + Fraction(1, 10**20), -1 - Fraction(value)):
                tried += 1
                assert not pr.verify(changed(data, path, str(wrong))), path
    assert tried > 50


@pytest.mark.parametrize(
    ("path", "value", "reason"),
    [
        (("model", "constraints"), [], "not known to be nonnegative"),
        (("model", "variables", 0, "integer"), False, "do not add up"),
        (("steps",), [], "do not prove"),
        (("steps",), [{"vanishing": ["x1"]}], "not known to vanish"),
        (("facet", "tight"), [["1", "1", "0"]] * 3, "do not span"),
        (("facet", "equations"), [[["1", ["x1"]], ["-1", []]]], "equation is not proved"),
        (("facet", "loose"), ["1", "1", "0"], "strict"),
        (("outside",), ["1", "1", "1"], "satisfies"),
        (("counterexample",), ["0", "0", "0"], "contradicts"),
        (("level",), 0, "does not know"),
        (("version",), 3, "version"),
        (("model", "sos"), [["x1", "x2"]], "do not go together"),
        (("model", "constraints", 0, "rhs"), "-4", "do not go together"),
        (("model", "variables", 0, "values"), ["0", "1", "2"], "do not go together"),
        (("model", "variables", 0, "integer"), "false", "neither true nor false"),
        (("steps", 0, "vanishing"), ["x1"], "do not go together"),
        (("steps", 0, "polynomial", 0, 1), "", "list is expected"),
        (("facet", "loose"), "111", "list is expected"),
        (("inequality",), None, "malformed"),
        (("steps", 0, "terms", 0, "multiplier"), "1e999999999", "no fraction"),
    ],
)
def test_false_claims_are_rejected(path, value, reason):
    assert reason in pr.verify(changed(covering().certify("x1 + x2 + x3 >= 2").data, path, value)).reason


def test_the_checker_stands_alone():
    tree = ast.parse(Path(checker.__file__).read_text())
    modules = {
        n.module if isinstance(n, ast.ImportFrom) else n.names[0].name
        for n in ast.walk(tree)
        if isinstance(n, ast.Import | ast.ImportFrom)
    }
    assert {module.partition(".")[0] for module in modules} <= sys.stdlib_module_names
    pr.write(example_2_1().certify("x <= 2 y"), "proof.json")
    assert b"accepted" in subprocess.check_output([sys.executable, "-I", "-S", checker.__file__, "proof.json"])


def test_version_1_still_verifies():
    assert pr.verify(SAMPLE).claims[1] == "it defines a facet of the hull, which has dimension 3"


def test_command_line(capsys):
    pr.write(covering(), "cover.lp")
    assert (
        main(["separate", "cover.lp", "1/3, 1/3, 7/9", "--certificate", "cut.json"])
        == main(["verify", "cut.json"])
        == 0
    )
    assert main(["check", "cover.lp", "x1 >= 1", "--certificate", "no.json"]) == 1 and main(["verify", "no.json"]) == 0
    data = json.loads(Path("cut.json").read_text())
    Path("cut.json").write_text(json.dumps(changed(data, ("inequality", "sense"), "<=")))
    assert main(["verify", "cut.json"]) == 1 and main(["verify", "cover.lp"]) == 2
    assert "Rejected" in capsys.readouterr().out
