"""Descriptions of problems: their models, their summed rows, and the families that the literature has for them."""

import pickle
from functools import partial
from pathlib import Path
from random import Random

import numpy as np
import pytest

import polyrlt as pr
from polyrlt import family, subsets
from polyrlt.conjectures import integers, proof, steps
from polyrlt.conjectures.premises import Reading
from polyrlt.conjectures.reading.blocks import blocks_in, carried, is_sum
from polyrlt.problems import (
    CliquePartitioning,
    Cut,
    Matching,
    TravellingSalesman,
    clique_partitioning,
    cut,
    matching,
    tsp,
)
from polyrlt.problems.described import description_of
from tests.conjectures import brute_force as brute
from tests.conjectures.test_random_proofs import cardinality, check_identities, degree, half, no_triangle, weights

FEW = pr.ItemProblem("cardinality", cardinality, degree=2, sizes="b")
KNAPSACK = pr.ItemProblem("knapsack", weights, parts="A B", sizes="b")
BIPARTITE = pr.ItemProblem("bipartite", parts=["A", "B"], products=[("A", "B")])
CUBIC = pr.ItemProblem("cubic", degree=3)
B_MATCHING = pr.EdgeProblem("b-matching", degree, sizes=["b"])
PERFECT = pr.EdgeProblem("perfect", family(i=lambda m: m.nodes)(lambda m, i: m.between([i], m.complement([i])) == 1))
TRIANGLE_FREE = pr.EdgeProblem("triangle-free", no_triangle)


@pytest.mark.parametrize(
    ("model", "points"),
    [
        (partial(FEW, 4, 2), partial(brute.items, [4], 2, cardinality, b=2)),
        (partial(KNAPSACK, 2, B=3, b=7), partial(brute.items, [2, 3], 1, weights, b=7)),
        (partial(BIPARTITE, 2, 2), partial(brute.items, [2, 2], 2, across=True)),
        (partial(CUBIC, n=4), partial(brute.items, [4], 3)),
        (partial(pr.ItemProblem("half", half, degree=2), 5), partial(brute.items, [5], 2, half)),
        (partial(B_MATCHING, 4, 2), partial(brute.matchings, 4, 2)),
        (partial(TRIANGLE_FREE, 4), partial(brute.triangle_free, 4)),
        *((partial(kind, 5), partial(brute.matchings, 5)) for kind in (Matching, description_of(Matching))),
        (partial(TravellingSalesman, 6), partial(brute.tours, 6)),
        (partial(description_of(TravellingSalesman), 6), partial(brute.tours, 6)),
        (partial(description_of(Cut), 5), partial(brute.cuts, 5)),
        (partial(description_of(CliquePartitioning), 4), partial(brute.partitions, 4)),
    ],
)
def test_a_description_makes_the_models_that_it_means(model, points):
    assert set(model().points()) == set(zip(*points().columns.values()))


@pytest.mark.parametrize(
    ("problem", "points"),
    [
        (B_MATCHING, partial(brute.matchings, 5, 2)),
        (TRIANGLE_FREE, partial(brute.triangle_free, 5)),
        (description_of(TravellingSalesman), partial(brute.tours, 6)),
    ],
)
def test_summed_rows_hold_at_every_point(problem, points):
    three_blocks = family(i=lambda m: m.nodes, S=lambda m, i: subsets(m.complement([i])))
    (statement,) = Reading(three_blocks(lambda m, i, S: m.between([i], S) >= 0), None, None, problem).statements
    m, facts, tight = points(), problem.facts(statement), 0
    for size in range(m.n):
        blocks = {"i": [1], "S": m.nodes[1 : size + 1], "rest": m.nodes[size + 1 :]}
        numbers, _ = carried((), {"|S|": size, "|rest|": m.n - 1 - size, "b": 2})
        for fact in (fact.substitute(numbers) for fact in facts):
            if all(condition.constant >= 0 for condition in fact.conditions):
                slack = fact.constraint.slack
                sums = {name: m.products(*map(blocks.get, blocks_in(name))) for name in slack.variables if is_sum(name)}
                values = slack.constant + sum(slack.coefficient(name) * column for name, column in sums.items())
                assert np.all(values == 0 if fact.constraint.is_equation else values >= 0), fact
                tight += fact.kind == "summed row" and bool(sums) and np.min(values) == 0
    assert tight >= m.n


def odd_sets(m):
    return [S for S in subsets(m.nodes, 3) if len(S) % 2]


@family(S=odd_sets)
def odd_set(m, S):
    return 2 * m.within(S) <= len(S) - 1


@family(S=lambda m: subsets(m.nodes, 1, m.n - 1))
def connected(m, S):
    return m.between(S, m.complement(S)) >= 2


@family(i=lambda m: m.nodes)
def star(m, i):
    return m.between([i], m.complement([i])) <= (m.b - 1) * m.total([i])


@family(S=lambda m: subsets(m.A), T=lambda m, S: [T for T in subsets(m.B) if 2 * len(S) + 3 * len(T) > m.b])
def cover(m, S, T):
    return m.total(S + T) <= len(S) + len(T) - 1


@family(S=lambda m: subsets(m.nodes), T=lambda m, S: [T for T in subsets(m.complement(S)) if (len(S) + len(T)) % 2])
def hypermetric(m, S, T):
    return 4 * (m.within(S) + m.within(T) - m.between(S, T)) <= (len(S) - len(T)) ** 2 - 1


@family(S=lambda m: subsets(m.nodes))
def alternating(m, S):
    return m.total(S) - m.within(S) + m.within(S, 3) >= 0


@pytest.mark.parametrize(
    ("tested", "on", "premises", "kinds"),
    [
        (matching.blossom, None, [], {"rounding"}),
        (odd_set, Matching, ["|S| is odd"], {"rounding"}),
        (
            odd_set.over(S=lambda m: [S for k in range(3, m.n + 1, 2) for S in subsets(m.nodes, k, k)]),
            Matching,
            ["|S| is odd"],
            {"rounding"},
        ),
        (tsp.subtour, None, ["|S| >= 1", "|rest| >= 1"], {"identity"}),
        (connected, TravellingSalesman, ["|S| >= 1", "|rest| >= 1"], {"identity"}),
        (cut.odd_clique, None, [], {"rounding"}),
        (hypermetric, Cut, ["|S| + |T| is odd"], {"identity"}),
        (clique_partitioning.two_partition, None, [], {"identity"}),
        (family(S=odd_sets)(lambda m, S: m.between(S, m.complement(S)) >= 1), PERFECT, ["|S| is odd"], {"z3"}),
        (star, FEW, [], {"identity"}),
        (cover, KNAPSACK, ["2 |S| + 3 |T| - b >= 1"], {"rounding"}),
        (alternating, CUBIC, [], {"identity"}),
    ],
)
def test_known_families_are_proved_with_the_premises_that_they_need(tested, on, premises, kinds):
    found = pr.prove(tested, on=on)
    assert found.status == "proved" and {step.kind for step in found.steps} == kinds
    assert {p.written() for s in found.statements for p in s.premises if p.kind == "assumption"} == set(premises)
    check_identities(found)
    assert repr(pickle.loads(pickle.dumps(found))) == repr(found)


@pytest.mark.parametrize(
    ("tested", "on", "size"),
    [
        (odd_set.over(S=lambda m: subsets(m.nodes, 3)), Matching, "n = 4"),
        (connected.over(S=lambda m: subsets(m.nodes, 1)), TravellingSalesman, "n = 3"),
        (hypermetric.over(T=lambda m, S: subsets(m.complement(S))), Cut, "n = 1"),
        (cover.over(T=lambda m, S: subsets(m.B, 1)), KNAPSACK, "|A| = 0, |B| = 1, b = 3"),
        (clique_partitioning.two_partition, Cut, "n = 3"),
    ],
)
def test_a_refutation_names_a_point_of_its_problem(tested, on, size, monkeypatch):
    found = pr.prove(tested, on=on)
    assert found.status == "refuted" and found.reason.startswith(f"for {size}, ") and "fails at" in found.reason
    monkeypatch.setattr(proof, "violation", lambda *arguments: None)
    assert pr.prove(tested, on=on).status == "not decided"


def test_a_step_of_z3_says_so_and_unknown_decides_nothing(monkeypatch):
    any_weights = pr.ItemProblem("knapsack", lambda m: m.p * m.total(m.nodes) <= m.b, sizes="p b")
    heavy = family(S=lambda m: [S for S in subsets(m.nodes) if m.p * len(S) > m.b])
    tested = heavy(lambda m, S: m.total(S) <= len(S) - 1)
    found = pr.prove(tested, on=any_weights)
    assert found and found.uses_z3 and "By z3" in repr(found) and not pr.prove(matching.blossom).uses_z3
    monkeypatch.setattr(proof, "violation", lambda *arguments: None)
    monkeypatch.setattr(steps, "Integers", lambda *_: integers.Integers(most_work=1))
    assert pr.prove(tested, on=any_weights).status == "not decided"


def test_a_set_or_a_node_may_lie_in_any_part():
    light = family(i=lambda m: m.nodes, S=lambda m, i: subsets(m.complement([i])))
    found = pr.prove(light(lambda m, i, S: 2 * m.total([*S, i]) <= m.b), on=KNAPSACK)
    assert found and [s.homes for s in found.statements] == [(("i", 0),), (("i", 1),)]
    assert "The set S_B holds the nodes of S in B." in repr(found)
    assert pr.prove(light(lambda m, i, S: 3 * m.total([i]) <= m.b), on=KNAPSACK).status == "refuted"


def test_a_parameter_may_have_the_name_of_a_size(monkeypatch):
    monkeypatch.setattr(proof, "violation", lambda *arguments: None)
    bounded = family(b=lambda m: [m.b])(lambda m, b: m.total(m.nodes) <= b)
    assert pr.prove(bounded, on=FEW) and not pr.prove(bounded.over(b=[9]), on=FEW)


def test_a_subclass_is_another_problem():
    class Relaxed(Matching):
        pass

    assert "no prover" in pr.prove(matching.blossom, on=Relaxed).reason


def test_one_description_serves_hull_and_conjecture():
    model = FEW(4, 2)
    assert star(model, 1) in model.hull().facets
    assert pr.conjecture(star, FEW, sizes=[(3, 2), (4, 2)]).all_facets
    assert pickle.loads(pickle.dumps(KNAPSACK(2, 1, 4))).A == (1, 2)


@pytest.mark.slow
def test_combs_with_three_teeth():
    def others(*names):
        return eval(f"lambda m, {', '.join(names)}: subsets(m.complement({', '.join(names)}), 1)")  # noqa: S307

    ranges = {name: others(*"ABCDEF"[:k]) for k, name in enumerate("ABCDEF")}

    @family(**ranges, H=lambda m, A, B, C, D, E, F: subsets(m.complement(A, B, C, D, E, F)))
    def comb(m, A, B, C, D, E, F, H):
        sets = [H + A + B + C, A + D, B + E, C + F]
        return sum(map(m.within, sets)) <= sum(map(len, sets)) - 5

    assert [step.kind for step in pr.prove(comb, on=TravellingSalesman).steps] == ["rounding"]


def test_summing_a_row_is_adding_up_its_members():
    """With a set and two nodes in the row, and coefficients that depend on sizes."""

    @family(i=lambda m: m.nodes, S=lambda m, i: subsets(m.complement([i])), j=lambda m, i, S: m.complement([i], S))
    def row(m, i, S, j):
        return len(S) * m.between([i], [j]) + 2 * m.between([j], S) - m.within(m.complement(S, [i])) <= m.n + 9

    problem, random = pr.EdgeProblem("mixed", row), Random(1)
    (statement,) = Reading(family(T=odd_sets)(lambda m, T: m.within(T) >= 0), None, None, problem).statements
    m = brute.graphs(6, [[pair for pair in subsets(6, 2, 2) if random.random() < 0.5] for _ in range(9)])
    T, rest, expected, found = (1, 2), (3, 4, 5, 6), set(), set()
    for union in ((), T, rest, T + rest):
        for first, second in ((T, T), (T, rest), (rest, T), (rest, rest)):
            members = [(i, [v for v in union if v not in (i, j)], j) for i in first for j in second if i != j]
            lefts = (
                len(S) * m.between([i], [j]) + 2 * m.between([j], S) - m.within(m.complement(S, [i]))
                for i, S, j in members
            )
            expected.add(tuple(sum(15 - left for left in lefts)))
    sums = {"w(T)": m.within(T), "w(rest)": m.within(rest), "w(T,rest)": m.between(T, rest)}
    for fact in problem.rules[0].sums(statement):
        slack = fact.constraint.slack.substitute({"|T|": 2, "|rest|": 4})
        found.add(tuple(slack.constant + sum(slack.coefficient(name) * column for name, column in sums.items())))
    assert found == expected


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: pr.prove(star, on=lambda n: FEW(n, 2)), "on is an ItemProblem"),
        (lambda: pr.prove(star, on=Matching(4)), "on is an ItemProblem"),
        (lambda: pr.prove(cover), "no family on the Boolean quadric polytope.*'A'"),
        (lambda: FEW(4), "takes the sizes n and b"),
        (lambda: FEW(4, -1), "size b"),
        (lambda: KNAPSACK(0, 0, 1), "number of nodes"),
        (lambda: KNAPSACK(1, 1, 1).within([1, 2]), "no products of 2"),
        (lambda: pr.ItemProblem(cardinality), "its name"),
        (lambda: pr.ItemProblem("p", cardinality), "uses m.b"),
        (lambda: pr.ItemProblem("p", star, sizes="b"), "has parameters"),
        (lambda: pr.ItemProblem("p", sizes="total"), "cannot name a size"),
        (lambda: pr.ItemProblem("p", parts="A A"), "cannot name a part"),
        (lambda: pr.ItemProblem("p", parts="A B", products=["AC"]), "parts of its factors"),
        (lambda: pr.ItemProblem("p", degree=0), "degree"),
        (lambda: pr.EdgeProblem("p", odd_set), "cannot be read"),  # a proof must not use rows that a filter drops
        (lambda: pr.EdgeProblem("p", no_triangle.over(j=lambda m: m.nodes)), "all earlier parameters"),
        (lambda: pr.EdgeProblem("p", family(i=lambda m: m.nodes)(lambda m, i: m.within(m.nodes) <= i)), "of a node"),
        (lambda: pr.EdgeProblem("p", lambda m: m.within(m.nodes) ** 2 <= 4), "not linear"),
    ],
)
def test_bad_input(make, words):
    with pytest.raises(pr.InputError, match=words):
        make()


def test_stored_descriptions_and_proofs_open():
    stored = pickle.loads((Path(__file__).parents[1] / "samples" / "proofs-1.pickle").read_bytes())
    assert stored["knapsack"] == KNAPSACK and stored["b-matching"] == B_MATCHING
    assert stored["item model"] == FEW(3, 2) and stored["edge model"] == B_MATCHING(3, 1)
    for name, points in (("odd set", 10), ("odd clique", 8), ("two partition", 15)):
        assert stored[name].status == "proved" and len(stored[name].problem(4).points()) == points
        assert stored[name].steps and "For every n" in repr(stored[name])
        check_identities(stored[name])
