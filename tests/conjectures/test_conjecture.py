from random import Random
from unittest.mock import patch

import pytest
import sympy

import polyrlt as pr
from polyrlt.polyhedra import descriptions
from polyrlt.problems import BooleanQuadric, Knapsack, Matching, StableSet, knapsack, quadric


def test_edmonds_theorem_on_small_graphs():
    report = pr.conjecture(Matching.families, Matching, sizes=range(2, 7))
    assert report.all_valid and report.complete and not report.all_facets
    assert [f.instance for f in report.members("face")] == [3] * 3
    assert "not a proof" in repr(report) and "not a proof" in report._repr_html_()


def test_missing_classes_are_listed():
    wheel = [(i, j) for i in range(1, 6) for j in (6, i % 5 + 1)]
    report = pr.conjecture(StableSet.families, {"wheel": StableSet(wheel)})
    ((missing, covered),) = report.trials[0].missing
    assert report.complete is False and (str(missing.facet), covered) == ("x1 + x2 + x3 + x4 + x5 + 2 x6 <= 2", 0)
    assert [finding.family for finding in report.members("face")] == ["odd hole"]


def test_a_class_must_be_covered_whole_unless_symmetry_is_granted():
    def one_triangle(m):
        return quadric.triangle(m, (1, 2, 3))

    families = [quadric.trivial, one_triangle]
    assert [m.covered for m in pr.conjecture(families, BooleanQuadric, [4]).trials[0].missing] == [28, 0]
    assert len(pr.conjecture(families, BooleanQuadric, [4], up_to_symmetry=True).trials[0].missing) == 1


def test_the_smallest_counterexample():
    @pr.family(S=lambda m: pr.subsets(m.nodes, 2))
    def too_strong(m, S):
        return 2 * m.total(S) - m.within(S) <= 2 + len(S) // 4

    report = pr.conjecture(too_strong, BooleanQuadric, sizes=[4, 3, 2])
    example = report.counterexample
    assert (example.instance, example.member.parameters, example.point) == (2, {"S": (1, 2)}, (1, 1, 1))
    assert report.complete is False and "fails at x1 = 1" in repr(report)


def test_random_instances():
    random = Random(1)
    instances = (Knapsack([random.randint(1, 9) for _ in range(5)], 12) for _ in range(6))
    report = pr.conjecture([knapsack.bound, knapsack.extended_cover], instances)
    for trial in report.trials:
        members = [finding.member.inequality for finding in trial.findings]
        assert trial.complete == (pr.Polyhedron(members) == trial.subject.hull())


def test_twelve_indices_need_no_facets():
    with patch.object(descriptions, "dual", side_effect=AssertionError("enumerated")):
        report = pr.conjecture(quadric.product_form.over(J=lambda m: pr.subsets(m.nodes)), BooleanQuadric, [12])
    assert report.complete is None and len(report.findings) == 4096
    assert all((f.verdict == "facet") == (1 <= len(f.member.parameters["J"]) <= 10) for f in report.findings)


@pytest.mark.parametrize(
    ("act", "cause"),
    [
        (lambda: pr.family(T=[1])(lambda m, S: None), "unknown parameter"),
        (lambda: pr.conjecture(lambda m, S: None, Matching, [3]), "needs a range for S"),
        (lambda: pr.conjecture(quadric.clique, BooleanQuadric), "with sizes"),
        (lambda: pr.conjecture(quadric.clique, BooleanQuadric, []), "no instance"),
        (lambda: pr.conjecture(lambda m: "x9 <= 1", StableSet, [3]), "unknown variable"),
    ],
)
def test_bad_input(act, cause):
    with pytest.raises(pr.InputError, match=cause):
        act()


@pytest.mark.parametrize("family", [quadric.clique, quadric.cut, quadric.product_form, quadric.lifted_product_form])
def test_the_books_families_are_proved_for_every_n(family):
    proof = pr.prove(family)
    assert proof.status == "proved" and "every n" in repr(proof)
    for _, derivation in proof.cases:
        ((multiplier, product),) = derivation.terms
        first, second = product.factors[0].slack, product.row.slack
        assert multiplier * first * second == derivation.slack and second - first == 1


def test_the_slack_is_a_sympy_polynomial():
    r = sympy.Symbol("x(J)") - sympy.Symbol("x(rest)")
    assert sympy.expand(pr.prove(quadric.product_form).slack - r * (r + 1) / 2) == 0


def test_counts_sizes_and_assumptions():
    @pr.family(S=lambda m: pr.subsets(m.nodes), k=range(3))
    def dense(m, S, k):
        return 2 * m.within(S) <= (m.size(S) - 1 + k) * m.total(S)

    assert "k >= 0" in repr(found := pr.prove(dense)) and found
    assert pr.prove(dense, assuming=lambda m, S, k: k >= 0)
    assert "assumption fails" in pr.prove(dense, assuming=lambda m, S, k: k >= 1).reason


@pytest.mark.parametrize(
    ("formula", "status"),
    [
        (lambda m, S, a: a * m.total(S) - m.within(S) <= a, "refuted"),
        (lambda m, S, a: m.total(S) <= 50, "not decided"),  # true on every small instance
        (lambda m, S, a: m.total(S) >= (1 if a == 70 else 0), "not decided"),
        (lambda m, S, a: m.total(S) >= len(S) // 50, "not decided"),
        (lambda m, S, a: sum(m.x[i] for i in S) >= 0, "not decided"),
        (lambda m, S, a: m.total(S) >= a // 50, "proved"),  # a is at most 2
        (lambda m, S, a: m.total(S) >= (a + m.n) // 50, "not decided"),
        (lambda m, S, a: (3 * a + 7) * m.total(S) - m.within(S) <= (3 * a + 7) * (3 * a + 8) // 2, "proved"),
    ],
)
def test_nothing_false_is_proved(formula, status):
    assert pr.prove(pr.family("f", S=lambda m: pr.subsets(m.nodes), a=range(3))(formula)).status == status


@pr.family(S=lambda m: pr.subsets(m.nodes, 3, 3))
def triple(m, S):
    return m.within(S) <= 1


def test_a_models_own_rows_can_complete_a_description():
    """Edmonds: on four nodes, signs, degrees and triples describe the matching polytope."""
    assert [pr.conjecture(triple, pr.problems.Matching, [4], with_rows=k).complete for k in (False, True)] == [
        False,
        True,
    ]


def test_no_member_is_no_evidence():
    with pytest.raises(pr.InputError, match="no member"):
        pr.conjecture(triple, pr.problems.Matching, [2])


def test_a_family_labels_classes():
    hull = pr.problems.Matching(5).hull()
    for given in (triple, [triple], {"triple": triple}):
        assert [item.size for item in hull.classes(families=given) if "triple" in item.families] == [10]
    with pytest.raises(pr.InputError, match="no model's hull"):
        pr.Polyhedron(hull.facets).classes(families=triple)


def test_prove_names_its_polytope():
    with pytest.raises(pr.InputError, match="Boolean quadric"):
        pr.prove(pr.family(j=lambda m: range(m.capacity))(lambda m, j: m.x[j] <= 1))


def test_a_report_outlives_changes_to_its_model():
    m = pr.Model()
    m.binary("x", 2)
    report = pr.conjecture(lambda m: ["x1 + x2 <= 1", "x1 + x2 <= 2"], [m])
    before = repr(report)
    m.add("x1 + x2 <= 1", m.binary("y") <= 0)
    assert report.counterexample.point == (1, 1) and repr(report) == before and report.trials[0].subject is m


@pytest.mark.parametrize(
    "problem",
    [
        lambda n, b: Knapsack([1] * n, b),
        lambda n, b=1: Knapsack([1] * n, b),
        lambda size: Knapsack([1] * size[0], size[1]),
        lambda size, weight=1: Knapsack([weight] * size[0], size[1]),
    ],
)
def test_a_size_may_be_a_tuple(problem):
    report = pr.conjecture(lambda m: sum(m.x) <= 2, problem, sizes=[(3, 2), (4, 3)])
    assert [(f.instance, f.verdict) for f in report.findings] == [((3, 2), "facet"), ((4, 3), "invalid")]


@pytest.mark.parametrize("size", [3, (3, 2, 1)])
def test_a_size_must_fit_the_problem(size):
    with pytest.raises(pr.InputError, match=r"does not fit a problem with the arguments \(n, b\)"):
        pr.conjecture(knapsack.bound, lambda n, b: Knapsack([1] * n, b), sizes=[size])
