"""prove(facets=True) against conditions from the literature, and its ways with questions and with what it cannot do."""

import pickle
import subprocess
import sys
from functools import cache
from itertools import product
from pathlib import Path

import pytest

import polyrlt as pr
from polyrlt import problems, subsets
from polyrlt.conjectures.faces import search, solver
from polyrlt.problems import quadric

CARDINALITY = pr.ItemProblem("cardinality", lambda m: m.total(m.nodes) <= m.b, degree=2, sizes=["b"])
BIG = 10**9


@pr.family(i=lambda m: m.nodes)
def star(m, i):
    return m.between([i], m.complement([i])) <= (m.b - 1) * m.total([i])


@pr.family(S=lambda m: subsets(m.nodes), T=lambda m, S: subsets(m.complement(S)), k=range(-1, 2))
def two_sets(m, S, T, k):
    linear = k * (k + 1) // 2 - k * m.total(S) + (k + 1) * m.total(T)
    return linear + m.within(S) + m.within(T) >= m.between(S, T)


def proved(family, on=None):
    return pr.prove(family, on=on, facets=True)


@cache
def stars():
    return proved(star, CARDINALITY)


@cache
def proposition():
    return proved(quadric.lifted_product_form)


def printed(proof, **at):
    """What the short condition says."""
    (criterion,) = proof.facets.criteria
    (stage,) = (stage for stage in criterion.facet_if if stage.least <= at["n"] <= (stage.most or at["n"]))
    return stage.condition.holds(at | {f"|{name}|": value for name, value in at.items()})


def near(*points):
    return sorted({point + step for point in points for step in range(-3, 4)})


@pytest.mark.slow
def test_the_inequalities_of_two_sets():
    proof = proved(two_sets)
    assert "For n >= 2, it is a facet if and only if\n  1 - |T| <= k <= |S| - 2, or\n  |S| + |T| = 2 and" in repr(proof)
    for S, T, rest in product((0, 1, 2, 3, BIG), repeat=3):
        for k in near(-T, S, 0) if (n := S + T + rest) >= 2 else ():
            expected = (S + T >= 3 and 1 - T <= k <= S - 2) or (S + T == 2 and k in (-T, 1 - T))
            assert proof.is_facet(S=S, T=T, rest=rest, k=k) is expected is printed(proof, S=S, T=T, n=n, k=k)
    assert proof.facets.all_members is False


def test_the_exact_range_of_proposition_5_5():
    proof = proposition()
    assert proof.facets.criteria[0].is_complete and proof.facets.all_members
    assert (
        "For n >= 4, it is a facet if and only if\n"
        "  1 <= |J| <= n - 3 and |J| + 2 - n <= R <= |J|, or\n"
        "  |J| <= n - 2 and |J| + 3 - n <= R <= |J| - 1.\n"
    ) in repr(proof)
    for n in (4, 5, 6, 9, BIG):
        for P in (P for P in near(0, n) if 0 <= P < n):
            for R in near(0, P, P - n):
                expected = 1 <= P <= n - 3 and P + 2 - n <= R <= P
                expected |= (P == 0 and 3 - n <= R <= -1) or (P == n - 2 and 1 <= R <= n - 3)
                assert proof.is_facet(J=P, n=n, R=R) is expected is printed(proof, J=P, n=n, R=R)


def test_the_star_under_a_cardinality_constraint():
    proof = stars()
    assert "For n >= 3, it is a facet if and only if\n  2 <= b <= n - 1.\n" in repr(proof)
    for n in (3, 4, 5, BIG):
        assert all(proof.is_facet(n=n, b=b) is (2 <= b <= n - 1) for b in near(3, n))
    assert proof.facets.all_members is False and "b = " in proof.facets.exception
    assert r"2 \le b \le n - 1" in proof.latex()


def test_cliques_on_the_cut_polytope_need_an_odd_size():
    """Barahona and Mahjoub."""
    clique = pr.family(S=lambda m: subsets(m.nodes, 3))(lambda m, S: m.within(S) <= len(S) ** 2 // 4)
    proof = proved(clique, problems.Cut)
    assert "|S| >= 3 and |S| is odd" in repr(proof)
    for S, rest in product((3, 4, 5, BIG, BIG + 1), (0, 1, BIG)):
        assert proof.is_facet(S=S, rest=rest) is (S % 2 == 1)


@pytest.mark.slow
def test_a_single_node_in_either_part():
    budget = pr.ItemProblem("budget", lambda m: m.total(m.A) + 7 * m.total(m.B) <= m.c, parts="A B", sizes="c")
    proof = proved(pr.family(j=lambda m: m.nodes)(lambda m, j: m.total([j]) <= 1), budget)
    for (part, weight), c in product({"A": 1, "B": 7}.items(), range(16)):
        others = [w for w in (1, 7) if w <= c]  # each item that fits alone must fit beside j
        assert proof.is_facet(j=part, A=BIG, B=5, c=c) is (weight + max(others, default=0) <= c)
    assert "If j is in B:" in repr(proof) and "with |A| = " in proof.facets.exception


def test_several_inequalities_and_cases():
    @pr.family(i=lambda m: m.nodes, j=lambda m, i: m.complement([i]), kind=["bounds", "sum"])
    def pair(m, i, j, kind):
        w = m.between([i], [j])
        return [w >= 0, w <= 1] if kind == "bounds" else m.total([i, j]) - w <= 1

    proof = proved(pair)
    assert [proof.is_facet(index, n=BIG, kind="bounds") for index in (0, 1)] == [True, False]
    assert proof.is_facet(rest=0, kind="sum") is True and "inequality 1 of" in proof.facets.exception
    for arguments, sizes, message in [
        ((), {}, "needs kind as one of 'bounds' and 'sum'"),
        ((), {"kind": "bounds"}, "give the index"),
        ((2,), {"kind": "bounds"}, "no inequality with the index 2"),
    ]:
        with pytest.raises(pr.InputError, match=message):
            proof.is_facet(*arguments, n=5, **sizes)


@pytest.mark.parametrize(
    ("sizes", "message"),
    [
        ({"J": 1, "R": 0}, "rest is missing: is_facet takes J, rest and R, or n in place of rest"),
        ({"n": 5, "rest": 1, "R": 0}, "J is missing"),
        ({"J": 1, "n": 5}, "R is missing"),
        ({"J": 1, "n": 5, "R": 0, "k": 5}, "'k' is unknown"),
        ({"J": 5, "n": 5, "R": 0}, "n is 5, but its sets and single nodes add up to 6"),
        ({"J": 1, "rest": 1, "n": 5, "R": 0}, "add up to 3"),
        ({"J": -1, "n": 5, "R": 0}, "J is a size"),
        ({"J": (1, 2), "n": 5, "R": 0}, "J is a size"),
        ({"J": 1, "n": 5, "R": 0.5}, "R is an integer"),
    ],
)
def test_bad_questions(sizes, message):
    with pytest.raises(pr.InputError, match=message):
        proposition().is_facet(**sizes)


def test_nothing_is_said_outside_the_premises():
    bound = pr.family(i=lambda m: m.nodes, k=[0, 1])(lambda m, i, k: m.total([i]) >= -k)
    proof = pr.prove(bound, on=pr.ItemProblem("cube"), assuming=lambda m, i, k: k >= 0, facets=True)
    assert [proof.is_facet(n=4, k=k) for k in (-1, 0, 1)] == [None, True, False]


@pytest.mark.parametrize(
    ("family", "reason"),
    [
        (problems.tsp.subtour.over(S=lambda m: subsets(m.nodes, 2, m.n - 1)), "are sets of edges"),
        (pr.family(S=lambda m: subsets(m.nodes))(lambda m, S: m.total(S) <= 1), "validity is not proved"),
        (pr.family(S=lambda m: subsets(m.nodes))(lambda m, S: m.total(S) ** 2 >= 0), "not linear"),
    ],
)
def test_where_the_method_does_not_apply(family, reason):
    proof = proved(family)
    assert reason in repr(proof.facets) and proof.is_facet(S=3, rest=3) is None


def test_facets_must_be_asked_for():
    with pytest.raises(pr.InputError, match="facets=True"):
        pr.prove(star, on=CARDINALITY).is_facet(n=3, b=2)


def test_a_search_that_is_cut_short_claims_no_converse(monkeypatch):
    whole = stars()
    monkeypatch.setattr(search, "MOST_SAMPLES", 3)
    proof = proved(star, CARDINALITY)
    assert "only if" not in repr(proof) and "converse is not proved" in repr(proof) and "A finite check" in repr(proof)
    answers = [(proof.is_facet(n=n, b=b), whole.is_facet(n=n, b=b)) for n in range(1, 9) for b in range(9)]
    left = [truth for answer, truth in answers if answer is None]
    assert proof.facets.criteria[0].check == (8, len(left), sum(left)) and left
    assert all(answer in (None, truth) for answer, truth in answers)


def test_an_unknown_from_z3_proves_nothing(monkeypatch):
    class Silent(solver.Integers):
        def is_possible(self, *formulas):
            return None

    monkeypatch.setattr(solver, "Integers", Silent)
    proof = proved(star, CARDINALITY)
    assert proof.is_facet(n=5, b=3) is None and not proof.facets.all_members and "only if" not in repr(proof)


def test_a_stored_proof_answers_without_z3():
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer).is_facet(n=10**9, b=2), 'z3' in sys.modules)"
    data = (Path(__file__).parents[1] / "samples" / "facet-proof-1.pickle").read_bytes()
    assert repr(pickle.loads(pickle.dumps(stars()))) == repr(stars()) and b"faces" not in pickle.dumps(stars())
    assert subprocess.run([sys.executable, "-c", code], input=data, capture_output=True).stdout == b"True False\n"
