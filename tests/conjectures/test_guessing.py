"""Guessed families against those of the literature, written out here, and against `conjecture`."""

import pickle
from functools import cache
from itertools import combinations, permutations
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import polyrlt as pr
from polyrlt.conjectures.guessing.patterns import Entry, reduced
from polyrlt.conjectures.guessing.writing import Style, written
from tests.conjectures import plain_models as plain

SIZES = {
    "matchings": ([3, 4, 5], [6, 7]),
    "tours": ([4, 5, 6], [7]),
    "partitions": ([3, 4, 5], [6]),
    "cuts": ([3, 4, 5], [6, 7]),
    "orderings": ([3, 4], [5]),
    "forests": ([3, 4], [5]),
    "stable_sets": ([3, 4], [6]),
    "small_sets": ([(4, 2), (4, 3), (5, 2)], [(6, 4)]),
    "cubic": ([3, 4], [5]),
    "assignments": ([2, 3], [4]),
    "bipartite_quadric": ([(2, 2), (2, 3)], [(3, 3)]),
    "limited_quadric": ([(3, 2), (4, 2), (4, 3)], [(5, 2), (5, 4)]),
    "quadric": ([3, 4], [5]),
}


@cache
def guessed(name):
    sizes, test = SIZES[name]
    return pr.generalize(getattr(plain, name), sizes, test=test)


def pasted(guess):
    scope = {}
    exec(guess.source, scope)
    return scope[guess.name.replace(" ", "_")]


def members(guesses, m):
    return [set(guess.inequalities(m)) for guess in guesses]


def edges(x, S, T=None):
    return sum(x[i, j] for i, j in x.indices if (i in S and j in (T or S)) or (j in S and i in (T or S)))


def disjoint(n, least, least_of_second):
    return [(S, T) for S in pr.subsets(n, least) for T in pr.subsets(n, least_of_second) if not set(S) & set(T)]


def cliques_and_cuts(n):
    """Padberg (1989), theorems 4 and 5."""
    m = plain.quadric(n)
    x, y = m["x"], m["y"]
    cliques = {
        a * sum(x[i] for i in S) - edges(y, S) <= a * (a + 1) // 2
        for S in pr.subsets(n, 3)
        for a in range(1, len(S) - 1)
    }
    cuts = {edges(y, S, T) - sum(x[i] for i in S) - edges(y, S) - edges(y, T) <= 0 for S, T in disjoint(n, 1, 2)}
    return m, cliques | cuts


def stars(n, b):
    m = plain.limited_quadric(n, b)
    return m, {edges(m["y"], [i], set(range(1, n + 1)) - {i}) <= (b - 1) * m["x"][i] for i in range(1, n + 1)}


def test_matchings_have_degrees_and_odd_sets():
    m = plain.matchings(9)
    degrees = {edges(m["x"], [i], set(range(1, 10)) - {i}) <= 1 for i in range(1, 10)}
    odd_sets = {edges(m["x"], S) <= len(S) // 2 for S in pr.subsets(9, 3) if len(S) % 2}
    assert members(guessed("matchings"), m) == [{x >= 0 for x in m["x"]}, degrees, odd_sets]


def test_tours_have_subtours_and_the_comb_is_listed():
    m = plain.tours(7)
    assert {edges(m["x"], S) <= len(S) - 1 for S in pr.subsets(7, 2, 5)} in members(guessed("tours"), m)
    assert [(item.size, item.count) for item in guessed("tours").unexplained] == [(6, 60)]


def test_partitions_have_two_partitions():
    x = (m := plain.partitions(7))["x"]
    pairs = [(S, T) for S, T in disjoint(7, 1, 1) if len(S) < len(T)]
    expected = {edges(x, S, T) - edges(x, S) - edges(x, T) <= len(S) for S, T in pairs}
    assert expected in members(guessed("partitions"), m)


def test_orderings_have_three_dicycles():
    x = (m := plain.orderings(6))["x"]
    expected = [x[i, j] + x[j, k] + x[k, i] <= 2 for i, j, k in permutations(range(6), 3)]
    equations = [x[i, j] + x[j, i] == 1 for i, j in combinations(range(6), 2)]
    point = {x[j, i]: 1 - x[i, j] for i, j in combinations(range(6), 2)}
    assert set(equations) <= set(m.constraints)
    assert {c.substitute(point) for c in guessed("orderings")[-1].inequalities(m)} == {
        c.substitute(point) for c in expected
    }


def test_stars_take_the_second_size():
    m, expected = stars(8, 5)
    assert expected in members(guessed("limited_quadric"), m)


@pytest.mark.slow
def test_the_quadric_polytopes_at_full_size():
    m, expected = cliques_and_cuts(6)
    (guess,) = (guess for guess in pr.generalize(plain.quadric, [3, 4, 5]) if expected <= set(guess.inequalities(m)))
    assert pr.prove(guess).status == pr.prove(pasted(guess)).status == "proved"
    m, expected = stars(6, 4)
    sizes = [(n, b) for n in (3, 4, 5) for b in range(1, n + 1)]
    assert expected in members(pr.generalize(plain.limited_quadric, sizes), m)


@pytest.mark.parametrize("name", SIZES)
def test_claims_agree_with_conjecture_and_the_source_with_the_guess(name):
    problem, guesses, size = getattr(plain, name), guessed(name), SIZES[name][1][0]
    report = pr.conjecture(guesses, problem, sizes=[size], complete=False)
    assert report.all_facets
    for guess in guesses:
        count = sum(finding.family == guess.name for finding in report.findings)
        assert count == sum(test.facets for test in guess.tests if test.size == size)
        m = report.trials[0].subject
        assert list(pasted(guess).members(m)) == list(guess.members(m))


@pytest.mark.parametrize("name", SIZES)
def test_every_facet_is_a_member_or_listed(name):
    size, guesses = SIZES[name][0][-1], guessed(name)
    m = getattr(plain, name)(*(size if isinstance(size, tuple) else [size]))
    facets, own = m.hull().facets, [item for item in guesses.classes if item.size == size]
    assert sum(item.count for item in own) == len(facets)
    found = m.hull().classes("none", families=guesses)
    assert len(found.unexplained) == sum(item.count for item in own if item in guesses.unexplained)


def test_guesses_and_their_source_are_proved():
    for guesses in (guessed("quadric"), pr.generalize(pr.problems.BooleanQuadric, [3, 4], test=[5])):
        m, expected = cliques_and_cuts(4)
        assert not guesses.unexplained
        assert {pr.prove(own).status for guess in guesses for own in (guess, pasted(guess))} == {"proved"}
    assert expected <= set().union(*members(guessed("quadric"), m))
    assert "ByItems" not in guesses[-1].source


def test_a_guess_that_fails_at_an_unseen_size_is_dropped():
    def jumping(n):
        return plain.small_sets(n, 2 if n < 6 else 3)

    guesses = pr.generalize(jumping, [4, 5])
    assert pr.conjecture(guesses, jumping, sizes=[6]).all_valid
    assert [str(item.facet) for item in guesses.unexplained] == [
        "x1 + x2 + x3 + x4 <= 2",
        "x1 + x2 + x3 + x4 + x5 <= 2",
    ]


@pytest.mark.parametrize(
    ("name", "rows"), [("a", lambda m: m.total(m.nodes) >= m.a), ("r", lambda m: m.total(m.nodes) >= m.r)]
)
def test_a_size_keeps_the_name_that_its_problem_gives(name, rows):
    many = pr.ItemProblem("many", rows, sizes=[name])
    guesses = pr.generalize(many, [(4, 2), (4, 3), (5, 2)], test=[(6, 4)])
    (row,) = (guess for guess in guesses if f"x(V) >= {name}" in str(guess))
    assert pr.prove(row, on=many).status == "proved"


def test_a_quotient_is_kept_whole_by_the_range():
    def flows(n, b):
        m = pr.Model()
        x, y = m.continuous("x", n, lower=0), m.binary("y", n)
        m.add(sum(x) <= b, [x[i] <= 2 * y[i] for i in x.indices])
        return m

    covers = pr.generalize(flows, [(3, 3), (4, 3), (4, 5)], test=[(5, 7)])[-1]
    assert len(covers.inequalities(flows(4, 5))) == 5 and not covers.inequalities(flows(4, 4))


def test_without_symmetry_items_stay_in_order():
    guesses, x = pr.generalize(pr.problems.LinearOrdering, [3, 4], test=[5]), (m := pr.problems.LinearOrdering(6))["x"]
    triangles = [x[i, j] + x[j, k] - x[i, k] for i, j, k in combinations(range(1, 7), 3)]
    expected = {c for terms in (x, triangles) for term in terms for c in (term >= 0, term <= 1)}
    assert set().union(*members(map(pasted, guesses), m)) == expected and len(guesses) == 4


def test_a_facet_of_particular_items_is_listed():
    guesses = pr.generalize(lambda n: pr.problems.Knapsack(range(1, n + 1), n), [3, 4], test=[5])
    assert members(guesses, m := pr.problems.Knapsack([1, 2], 2)) == [{x >= 0 for x in m["x"]}]
    assert len(guesses.unexplained) == len(guesses.classes) - 7 and "no symmetry" in str(guesses)


def test_names_stay_text():
    def odd(n):
        m = pr.Model()
        m.add(sum(m.binary("S", n)) + sum(m.binary("stems", n)) <= 1)
        return m

    guesses = pr.generalize(odd, [2, 3], test=[4])
    assert pr.conjecture(list(map(pasted, guesses)), odd, sizes=[5]).complete


def test_other_ranges_lose_the_evidence():
    guess = guessed("matchings")[-1]
    assert guess.over("blossom").tests == guess.tests and "def blossom(" in guess.over("blossom").source
    assert type(guess.over(S=[(1, 2)])) is pr.InequalityFamily


def test_pickles():
    sample = Path(__file__).parents[1] / "samples" / "guesses-1.pickle"
    m = plain.matchings(7)
    for data in (pickle.dumps(guessed("matchings")), sample.read_bytes()):
        assert members(pickle.loads(data), m) == members(guessed("matchings"), m)
        assert pickle.loads(data).latex() == guessed("matchings").latex()


@pytest.mark.parametrize(
    ("problem", "sizes", "test", "words"),
    [
        (plain.matchings(3), [3], None, "function from a size"),
        (plain.matchings, 5, None, "list of sizes"),
        (plain.matchings, [], None, "list of sizes"),
        (plain.matchings, [3, 4], [4], "is fitted"),
        (plain.small_sets, [3], None, "tuple"),
        (lambda n: n, [3], None, "expected a model"),
        (lambda n: pr.Polyhedron(["a >= 0", "a <= 1"]), [3], None, "no indices"),
        (lambda word: plain.stable_sets(len(word)), ["ab", "abc"], None, "`test`"),
    ],
)
def test_bad_input(problem, sizes, test, words):
    with pytest.raises(pr.InputError, match=words):
        pr.generalize(problem, sizes, test=test)


@settings(max_examples=200, derandomize=True)
@given(
    st.tuples(*[st.integers(-4, 4)] * 5),
    st.sampled_from([(("a", 1),), (("a", 1), ("b", -1)), (("a", 2), ("b", 1))]),
    st.integers(1, 4),
)
def test_a_written_entry_has_its_value(numbers, form, denominator):
    constant, linear, square, a, b = numbers
    entry = reduced(Entry(constant, form, linear, square, denominator))
    text = written(entry, Style(str, " * ", "{} ** 2", "{} / {}"))
    x = sum(c * {"a": a, "b": b}[name] for name, c in form)
    assert eval(text, {"a": a, "b": b}) == (constant + linear * x + square * x * x) / denominator  # noqa: S307


def test_a_narrowed_guess_is_tested_between_the_planned_sizes():
    """x(S) + w(T) >= w(S,T) holds up to b = 3. The sizes (7, 3) and (7, 5) alone would allow 2 b <= n + 1 too."""
    few = pr.ItemProblem("few", lambda m: m.total(m.nodes) <= m.b, degree=2, sizes=["b"])
    assert pr.conjecture(pr.generalize(few, [(4, 2), (5, 2), (5, 3)]), few, [(7, 4)], complete=False).all_valid
