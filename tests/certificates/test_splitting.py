"""Certificates on general integers. What is true is decided by brute force on the certificate's own JSON."""

import copy
import json
import pickle
import random
import subprocess
import sys
from fractions import Fraction
from itertools import product
from math import prod
from pathlib import Path

import pytest

import polyrlt as pr
from polyrlt import relaxations
from polyrlt.certificates import checker, validity
from polyrlt.certificates.splitting import by_cases
from polyrlt.models.model import formulation_of, model_of
from polyrlt.models.records import formulation_from
from polyrlt.rlt.conversions import source_of

SAMPLES = Path(__file__).parents[1] / "samples"


def integers(names, *rows, **bounds):
    model = pr.Model()
    for name in names:
        model.integer(name, **bounds)
    model.add(*rows)
    return model


def mir(**bounds):
    model = pr.Model()
    model.continuous("x", lower=0)
    model.integer("y", **bounds)
    model.add("x + y >= 7/3")
    return model


def triangle():
    return integers("xy", "x + y <= 3", "x >= 0", "2 y >= 1")


def held(certificate):
    return model_of(formulation_from(certificate.data["model"]))


def random_model(rng, most):
    model, ends = pr.Model(), [(None, None), (None, None), (0, None), (-2, 2), (0, 1)]
    variables = [
        model.integer(name, lower=lower, upper=upper)
        for name, (lower, upper) in zip("xyz", rng.choices(ends, k=rng.randint(1, most)))
    ]
    if len(variables) < 3 and rng.random() < 0.3:
        variables.append(model.discrete("d", values=[-1, "1/2", 2]))
    if rng.random() < 0.6:
        variables.append(model.continuous("s", lower=rng.choice([0, 0, None])))
    for _ in range(rng.randint(1, 3)):
        body = sum(rng.randint(-3, 3) * v for v in variables) + Fraction(rng.randint(-3, 9), rng.randint(1, 3))
        model.add(body == 0 if rng.random() < 0.1 else body >= 0)
    return model


@pytest.mark.parametrize(("bounds", "level"), [({}, None), ({"lower": -5, "upper": 5}, 1)])
def test_the_mixed_integer_rounding_facet_has_two_cases(bounds, level):
    model = mir(**bounds)
    verdict, certificate = model.check("3 x + y >= 3"), model.certify("3 x + y >= 3")
    pr.write(certificate, "proof.json")
    assert verdict.level == certificate.level == level and "facet" in pr.verify("proof.json").claims[1]
    for result in (verdict, certificate, pr.read("proof.json"), pickle.loads(pickle.dumps(verdict))):
        (split,) = result.derivation.lemmas
        assert [(str(h), len(proof.terms)) for h, proof in split.cases] == [("y <= 2", 2), ("y >= 3", 2)]
        assert "If y <= 2:" in str(result) and r"\text{If }y \ge 3" in result.latex() and "^" not in str(result)
        ((multiplier, only),) = result.derivation.terms
        assert multiplier * only.row.slack == result.derivation.slack


@pytest.mark.parametrize(
    "subject",
    [
        lambda m: m,
        lambda m: m.rlt(1),
        lambda m: m.rlt(degree=2),
        lambda m: m.rlt(1, logic=True),
        relaxations.pairwise,
        lambda m: pr.write(m.rlt(1), "saved.json") or pr.read("saved.json"),
        lambda m: pickle.loads(pickle.dumps(m.rlt(2))),
    ],
)
def test_derived_bounds_are_proved_and_not_assumed(subject):
    for inequality in ("x <= 2", "x + 2 y >= 2"):
        certificate = subject(triangle()).certify(inequality)
        assert held(certificate) == triangle() and pr.verify(certificate)
        data = {key: value for key, value in certificate.data.items() if key != "facet"}
        assert not pr.verify(data | {"model": data["model"] | {"constraints": []}})


def test_products_of_variables_that_rows_make_finite():
    model = integers("xyz", "0 <= 2 x <= 3", "0 <= 2 y <= 3", "0 <= 2 z <= 3", "x + y + z = 1", "x y + 2 x z + x <= 0")
    for subject in (model, model.rlt(1), model.rlt(2)):
        assert held(subject.certify("x <= 0")) == model
    model = integers("xy", "0 <= 2 x <= 7", "0 <= 2 y <= 7", "x y >= 3")
    assert held(certificate := model.certify("x + y >= 4")) == model and "So x is integer in [0, 3]" in str(certificate)


def test_a_model_with_roots_is_not_swapped_for_its_approximation():
    model = pr.Model()
    model.continuous("x", lower=0, upper=4)
    model.add("x^(1/2) >= 1")
    with pytest.raises(pr.InputError, match="fractional exponents"):
        model.rlt(1).certify("x >= 0")


@pytest.mark.parametrize(
    ("model", "inequality"),
    [
        (integers("xy", "2 x - 2 y = 1"), "x <= 0"),
        (integers("xy", "2 x - 2 y = 1", lower=0, upper=250), "x <= -1"),
        (integers("xyz", "x = 2 y", "x = 2 z + 1"), "x <= 0"),
        (integers("x", "1 <= 3 x <= 2"), "x >= 5"),
        (integers("xyz", "6 x + 10 y - 14 z <= 5"), "3 x + 5 y - 7 z <= 2"),
        (integers("xy", "1 <= 3 x - 3 y <= 4"), "x - y = 1"),
    ],
)
def test_integer_forms(model, inequality):
    certificate = model.certify(inequality)
    assert held(certificate) == model and pr.verify(certificate).claims[0] == "it is valid"
    assert len(str(certificate.derivation).splitlines()) < 12


def test_a_form_that_only_looks_thin_is_not_followed():
    model = random_model(random.Random(132), most=2)  # x and y have their extremes at the same two points
    assert "facet" in pr.verify(model.certify("12 x + 3 y + 4 d + 12 s >= -16")).claims[1]


def test_a_limit_is_reported(monkeypatch):
    with pytest.raises(pr.LimitError, match="no proof of 3 x . y >= 3 by cases was found within 2 linear programs"):
        validity.derive(formulation_of(mir()), source_of(mir()).read_polynomial("3 x + y - 3"), validity.Effort(100, 2))
    monkeypatch.setattr("polyrlt.facets.verdict.SHOWN", validity.Effort(100, 2))
    assert str(mir().check("3 x + y >= 3")).endswith("no short proof was found")
    assert by_cases(formulation_of(mir()), source_of(mir()).read_polynomial("3 x + y - 4"), 100) is None


@pytest.mark.parametrize(
    ("seed", "most"), [*product(range(1, 13), [2]), *(pytest.param(k, 3, marks=pytest.mark.slow) for k in range(100))]
)
def test_every_facet_is_certified_on_the_model_itself(seed, most):
    model = random_model(random.Random(seed), most)
    hull = model.hull()
    for facet in hull.facets:
        certificate = model.certify(facet)
        assert held(certificate) == model and "facet" in pr.verify(certificate).claims[1]
        if level := certificate.level:
            assert model.rlt(level).check(facet) and not model.rlt(level - 1).check(facet)
    for equation in ["x >= 1"] if hull.is_empty else hull.equations:
        assert pr.verify(model.certify(equation)).claims == ("it is valid",)


def value(polynomial, point):
    return sum(Fraction(c) * prod(point[name] for name in monomial) for c, monomial in polynomial)


def holds(constraint, point):
    body = value(constraint["body"], point)
    return {"<=": body <= 0, ">=": body >= 0, "=": body == 0}[constraint["sense"]]


def is_refuted(data):
    """Whether a point of a grid is feasible and violates the inequality."""
    axes = {}
    for v in data["model"]["variables"]:
        grid = range(-4, 5) if v.get("integer", True) else [Fraction(k, 3) for k in range(-9, 10)]
        lower, upper = Fraction(v.get("lower") or -9), Fraction(v.get("upper") or 9)
        axes[v["name"]] = (
            list(map(Fraction, v["values"])) if "values" in v else [t for t in grid if lower <= t <= upper]
        )
    points = (dict(zip(axes, point)) for point in product(*axes.values()))
    return any(
        not holds(data["inequality"], p) and all(holds(c, p) for c in data["model"]["constraints"]) for p in points
    )


def all_steps(steps):
    for step in steps:
        yield step
        for case in step.get("cases", ()):
            yield from all_steps(case["steps"])


def forgeries(original):
    """Wider models, and one case's hypothesis claimed with that case's proof."""

    def fresh():
        return copy.deepcopy({key: part for key, part in original.items() if key != "facet"})

    for k in range(len(original["model"]["constraints"])):
        (data := fresh())["model"]["constraints"].pop(k)
        yield data
    for k, variable in enumerate(original["model"]["variables"]):
        wider = (
            [{"values": [*variable["values"], "0"]}]
            if "values" in variable
            else [{"lower": "-3"}, {"upper": None}, {"integer": False}]
        )
        for change in wider:
            (data := fresh())["model"]["variables"][k] |= change
            yield data
    for k, step in enumerate(original["steps"]):
        for case in step.get("cases", ()):
            claim = {"inequality": {"body": case["assume"], "sense": ">="}}
            yield fresh() | claim
            for cases in ([case], [case, case]):
                forged = {"polynomial": case["assume"], "cases": cases}
                yield fresh() | claim | {"steps": [*original["steps"][:k], forged]}
        if "rounded" in step:
            further = [*step["polynomial"], ["-1", []]]
            steps = [*original["steps"][:k], step | {"polynomial": further}]
            yield fresh() | {"inequality": {"body": further, "sense": ">="}, "steps": steps}


@pytest.mark.parametrize("seeds", [range(20, 32), pytest.param(range(100, 200), marks=pytest.mark.slow)])
def test_no_forgery_of_a_false_claim_is_accepted(seeds):
    false = 0
    for model in (random_model(random.Random(seed), most=2) for seed in seeds):
        for facet in model.hull().facets[-2:]:
            if (original := model.certify(facet).data)["version"] == 2:
                assert not pr.verify(original | {"version": 1})
                for data in filter(is_refuted, forgeries(original)):
                    assert not pr.verify(data)
                    false += 1
    assert false > len(seeds)


X, Y, ONE = (lambda c: [str(c), ["x"]]), (lambda c: [str(c), ["y"]]), (lambda c: [str(c), []])


def by_hand(claim, *steps, x=None):
    variables = [{"name": "x"} | (x or {"integer": True}), {"name": "y", "lower": "0", "upper": "1", "integer": True}]
    model = {"variables": variables, "constraints": []}
    head = {"format": "polyrlt-certificate", "version": 2}
    return head | {"model": model, "inequality": {"body": claim, "sense": ">="}, "steps": list(steps)}


def split(claim, p, q, first=(), second=()):
    return {"polynomial": claim, "cases": [{"assume": p, "steps": list(first)}, {"assume": q, "steps": list(second)}]}


def test_rules_of_the_steps():
    low, high, within = [X(-1)], [X(1), ONE(-1)], {"variable": "x", "lower": "0", "upper": "0"}
    square = {"polynomial": [["1", ["x", "x"]]], "terms": [{"multiplier": "1", "factors": [[X(1)], [X(1)]]}]}
    natural, gapped = {"integer": True, "lower": "0"}, {"values": ["0", "1/2", "1"]}
    assert pr.verify(by_hand([ONE(1)], split([ONE(1)], low, high, [within]), x=natural))
    no_y = split([ONE(1)], [Y(-1)], [Y(1), ONE(-1)], [{"vanishing": ["y"]}])
    for reason, data in [
        ("do not cover", by_hand([ONE(1)], split([ONE(1)], low, high), x={"integer": False})),
        ("do not cover", by_hand([ONE(1)], split([ONE(1)], low, high), x=gapped)),
        ("do not cover", by_hand([ONE(1)], split([ONE(1)], low, [X(1), ONE(-2)]))),
        ("do not cover", by_hand([ONE(1)], split([ONE(1)], [X("-1/2")], [X("1/2"), ONE(-1)]))),
        ("do not cover", by_hand([ONE(1)], split([ONE(1)], [X(-1), ONE("-1/2")], [X(1), ONE("-1/2")]))),
        ("does not prove", by_hand(low, split(low, low, high))),
        ("do not prove", by_hand(low, split([ONE(1)], low, high))),
        ("do not prove", by_hand(low, split([ONE(1)], low, high, [within]), x=natural)),
        ("do not add up", by_hand([Y(-1)], no_y, {"polynomial": [Y(-1)], "terms": []})),
        ("not proved", by_hand(low, within, x=natural)),
        ("few integers", by_hand(low, within | {"upper": "1"}, x={"integer": False, "lower": "0", "upper": "1"})),
        ("too far", by_hand(high, {"polynomial": high, "rounded": [X(1)]}, x=natural)),
        ("not known", by_hand(high, {"polynomial": high, "rounded": [X(1), ONE("-1/2")]}, x=natural)),
        ("not be an integer", by_hand(high, {"polynomial": [X(1), ONE("-1/2")], "rounded": [X(1)]}, x=natural)),
        ("needs version 2", by_hand([ONE(1)], square, split([ONE(1)], low, high)) | {"version": 1}),
    ]:
        assert reason in pr.verify(data).reason


def test_generators_are_points_or_rays():
    data = pr.Polyhedron.from_points([(0,), (1,)]).certify("x1 <= 2").data
    data["model"]["generators"].append(["-1", "-5"])
    assert "neither a point nor a ray" in pr.verify(data).reason


def test_a_second_model_cannot_hide_behind_the_first():
    text = json.dumps(mir().certify("3 x + y >= 3").data)
    Path("two.json").write_text('{"model": {"variables": [], "constraints": []}, ' + text[1:])
    with pytest.raises(pr.InputError, match="given twice"):
        pr.verify("two.json")
    alone = subprocess.run([sys.executable, "-I", "-S", checker.__file__, "two.json"], capture_output=True, check=False)
    assert alone.returncode == 1 and b"given twice" in alone.stderr


def test_stored_files():
    stored = pr.read(SAMPLES / "certificate-2.json")
    kinds = {key for step in all_steps(stored.data["steps"]) for key in step}
    assert {"cases", "rounded", "variable"} <= kinds and "facet" in pr.verify(stored).claims[1]
    relaxation = pr.read(SAMPLES / "relaxation-2.json")
    assert relaxation == triangle().rlt(1) and held(relaxation.certify("x <= 2")) == triangle()
    assert pr.read(SAMPLES / "certificate-1-derived-bounds.json").data["model"]["variables"][0]["upper"] == "2"
