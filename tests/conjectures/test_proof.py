"""`prove` must be sound without its search of small instances, so most tests here switch that off."""

import functools
import itertools
import math
import pickle
from fractions import Fraction
from random import Random

import numpy as np
import pytest

import polyrlt as pr
from polyrlt import subsets
from polyrlt.conjectures import proof
from polyrlt.conjectures.premises import Reading
from polyrlt.conjectures.problem import BOOLEAN_QUADRIC
from polyrlt.problems import StableSet, matching, quadric
from polyrlt.problems.graphs import GraphModel


@pytest.fixture
def unsampled(monkeypatch):
    monkeypatch.setattr(proof, "violation", lambda *arguments: None)


def any_set(m):
    return subsets(m.nodes)


def clique_gap(m, S, k, *, scale=1):
    return scale * (k * (k + 1) // 2 - k * m.total(S) + m.within(S))


def in_a_loop(m, S, k):
    rows, total = [], 0
    for sign, block in zip((1, -1), (S, m.complement(S))):
        total += sign * m.total(block)
        rows.append(m.total(block) >= 0)
    rows += [total <= m.n]
    return rows


def yielding(m, S, k):
    yield m.total(S) <= len(S)
    yield clique_gap(m, S, k) >= 0


def passed_on(function):
    @functools.wraps(function)
    def wrapper(*arguments, **named):
        return function(*arguments, **named)

    return wrapper


WEIGHTS = {"one": [1, 2]}
DOUBLED = functools.partial(clique_gap, scale=2)


@pytest.mark.parametrize(
    "formula",
    [
        lambda m, S, k: k * m.total(S) - m.within(S) <= k * (k + 1) / 2,
        lambda m, S, k: k * m.total(S) - m.within(S) <= 0.5 * k**2 + Fraction(k, 2),
        lambda m, S, k: clique_gap(m, S, -k, scale=WEIGHTS["one"][1]) >= 0,
        lambda m, S, k: DOUBLED(*(m, S), k=k) >= 0,
        lambda m, S, k: quadric.clique(m, m.complement(S), k + len(S)),
        lambda m, S, k: sum(m.total(B) for B in (S, m.complement(S))) <= sum(map(m.size, [m.nodes])),
        lambda m, S, k: [c * m.total(S) - m.within(S) <= math.comb(c + 1, 2) for c in range(3) if c != 1],
        in_a_loop,
        yielding,
        passed_on(yielding),
    ],
)
def test_ordinary_python_is_followed(formula):
    assert pr.prove(pr.family("f", S=lambda m: [m.nodes[:2]], k=np.arange(2))(formula)).status == "proved"


CALLS = []


def counting(m, S, k):
    CALLS.append(1)
    return m.total(S) <= m.n - len(CALLS) // 10**6


def counting_by_default(m, S, k, calls=[]):  # noqa: B006
    calls += [1]
    return m.total(S) <= m.n - len(calls) // 10**6


def catching(m, S, k):
    try:
        return m.total(S) <= m.n + 0 * (1 // (m.n - 7))
    except ZeroDivisionError:
        return m.total(S) <= 0


def used_up(m, S, k):
    room = (size for size in [len(S)])
    return m.total(S) <= 0 * sum(room) + sum(room)


@pytest.mark.parametrize(
    "formula",
    [
        lambda m, S, k: m.total(S) <= (0 if S == (1, 7) else m.n),
        lambda m, S, k: m.total(S) <= (0 if [S] == [(1, 7)] else m.n),
        lambda m, S, k: m.total(S) <= (0 if S in [(1, 7)] else m.n),
        lambda m, S, k: m.total(S) <= (0 if 7 in S else m.n),
        lambda m, S, k: m.total(S) <= (0 if "7" in str(S) else m.n),
        lambda m, S, k: m.total(S) <= (0 if "7" in f"{S}" else m.n),
        lambda m, S, k: m.total(S) <= (0 if "7" in "%s" % [S] else m.n),
        lambda m, S, k: m.total(S) <= {(1, 7): 0}.get(S, m.n),
        lambda m, S, k: m.total(S) <= (0 if isinstance(S, tuple) and len(S) > 6 else m.n),
        lambda m, S, k: m.total(S) <= (0 if type(k) is int and m.n > 6 else m.n),
        lambda m, S, k: m.total(S) <= (0 if m.n is k else m.n),
        lambda m, S, k: m.total(S) <= min(m.n, 6),
        lambda m, S, k: m.total(S) <= m.n - (m.n >= 7),
        lambda m, S, k: 3 * (m.n / 3 * m.total(S)) >= m.n * m.total(S),  # 7 / 3 is rounded
        lambda m, S, k: m.total(S) <= m.n + m.n**20 / 1 - m.n**20,
        lambda m, S, k: m.within([k, k]) >= m.total([k]),
        counting,
        counting_by_default,
        catching,
        used_up,
    ],
)
def test_what_symbols_cannot_follow_is_not_decided(formula, unsampled):
    assert pr.prove(pr.family("f", S=any_set, k=lambda m, S: m.complement(S))(formula)).status == "not decided"


def test_parameters_may_have_any_name(unsampled):
    assert not pr.prove(pr.family("f", n=[6])(lambda m, n: m.total(m.nodes) <= n))
    assert not pr.prove(pr.family("f", rest=any_set)(lambda m, rest: m.total(m.complement(rest)) <= m.total(rest)))
    found = pr.prove(pr.family("f", rest=any_set, n=[6])(lambda m, rest, n: m.total(m.nodes) <= m.n + n * n))
    assert found and "x(rest) + x(rest') <= n' + n^2" in repr(found)


def drifting(m, S):
    k = 1
    for _ in m.nodes:
        yield k
        k = k + Fraction(m.n // 7, 2)


def late(m, S):
    return [tuple(others) for others in [(j for j in m.nodes if j not in U) for U in (S, ())]]


def rebound(m, S):
    others = (i for i in m.nodes if i not in S)
    S = S[:6]
    return subsets(others)


def asked_twice(m, S):
    tests = (i not in S for i in m.nodes)
    return [m.nodes] if any(tests) and all(tests) else []


def halves(m, S):
    for size in range(m.n):
        yield m.complement(S)[:size]


DISJOINT, IS_SET = "S and T are disjoint", "T is a set of nodes"


def premises_left(formula, assuming=None, **ranges):
    example = {"S": (), "T": (), "i": 1, "j": 1, "k": 0}
    statements = Reading(pr.family("f", **ranges)(formula), assuming, example, BOOLEAN_QUADRIC).statements
    assert statements
    return [premise.written() for statement in statements for premise in statement.unmet]


@pytest.mark.parametrize(
    ("second", "left"),
    [
        (lambda m, S: subsets(m.complement(S), least=1, most=m.n // 2), []),
        (lambda m, S: [m.complement(S)], []),
        (lambda m, S: itertools.combinations(m.complement(S), 2), []),
        (lambda m, S: subsets(set(m.nodes) - set(S)), []),
        (lambda m, S: subsets([i for i in m.nodes if i not in S]), []),
        (lambda m, S: subsets(i for i in range(1, m.n + 1) if i not in S and i % 2), []),
        (lambda m, S: [T for T in subsets(m.n, 1) if not set(S) & set(T)], []),
        (lambda m, S: [T for T in m.cliques(2) if len(set(T).intersection(S)) == 0], []),
        (lambda m, S: (T for T in subsets(m.complement(S), 1) if S < T and sum(T) % 2), []),
        (lambda m, S: [(i, j) for i in m.complement(S) for j in m.complement(S) if i < j], []),
        (lambda m, S: [T for T in subsets(m.nodes) if all(i not in S for i in T)], []),
        (lambda m, S: filter(lambda T: not any(i in T for i in S), subsets(m.nodes)), []),
        (lambda m, S: [T for T in sorted(subsets(m.nodes, 1), key=len) if max(S) < min(T)], []),
        (lambda m, S: map(set, itertools.chain(subsets(m.complement(S), 2), [()])), []),
        (halves, []),
        (lambda m, S: [T for T in subsets(m.nodes) if all(i not in S for i in T if i < 7)], [DISJOINT]),
        (lambda m, S: [T for T in subsets(m.nodes) if all(i not in S or i > 6 for i in T)], [DISJOINT]),
        (lambda m, S: [T for T in subsets(m.nodes) if any(i not in S for i in T)], [DISJOINT]),
        (lambda m, S: [T for T in subsets(m.nodes, 1) if min(S) < min(T)], [DISJOINT]),
        (asked_twice, [DISJOINT]),
        (lambda m, S: subsets(m.complement(S[:6])), [DISJOINT]),
        (lambda m, S: subsets([i for i in m.nodes if i not in S or i > 6]), [DISJOINT]),
        (lambda m, S: [T for T in subsets(m.nodes) if len(set(S) & set(T)) <= m.n // 7], [DISJOINT]),
        (lambda m, S: [m.complement(S) * (1 + m.n // 7)], [IS_SET, DISJOINT]),
        (lambda m, S: [[i for i in m.complement(S) for _ in range(1 + m.n // 7)]], [IS_SET, DISJOINT]),
        (lambda m, S: [(i for i in m.complement(S))], [IS_SET, DISJOINT]),  # it can be read once only
        (lambda m, S: [[m.n + 1]], [IS_SET]),
        (late, [IS_SET, DISJOINT]),
        (rebound, [IS_SET, DISJOINT]),
    ],
)
def test_premises_on_sets_come_from_the_ranges(second, left):
    assert premises_left(lambda m, S, T: m.between(S, T) >= 0, S=any_set, T=second) == left


@pytest.mark.parametrize(
    ("numbers", "left"),
    [
        ([0, 5, 2], []),
        (lambda m, S: range(len(S) // 2, max(3, m.n)), []),
        (lambda m, S: range(m.n, -1, -2), []),
        (lambda m, S: [k for k in range(-m.n, m.n) if k > 0 or k == 0], []),
        (lambda m, S: [m.n - len(S), abs(m.n - 7)], []),
        (lambda m, S: range(int(math.sqrt(m.n))), []),
        (lambda m, S: range(6 - m.n, 9), ["k >= 0"]),
        (lambda m, S: [1 if len(S) < 7 else Fraction(3, 2)], ["k is an integer", "k >= 0"]),
        (drifting, ["k is an integer", "k >= 0"]),
    ],
)
def test_premises_on_numbers_come_from_the_ranges(numbers, left):
    assert premises_left(lambda m, S, k: m.total(S) >= -k, lambda m, S, k: k >= 0, S=any_set, k=numbers) == left


@pytest.mark.parametrize(
    ("second", "left"),
    [
        (lambda m, i: [j for j in m.nodes if j != i], []),
        (lambda m, i: range(i + 1, m.n + 1), []),
        (lambda m, i: m.nodes[i:], []),
        (lambda m, i: m.neighbours[i], []),
        (lambda m, i: [j for j in m.nodes if j != i or j > 6], ["j is not i"]),
        (lambda m, i: [i + 1], ["j is a node"]),
    ],
)
def test_premises_on_nodes_come_from_the_ranges(second, left):
    assert premises_left(lambda m, i, j: m.between([i], [j]) >= 0, i=lambda m: m.nodes, j=second) == left


def test_an_open_premise_leaves_the_conditional_statement():
    found = pr.prove(quadric.clique.over(S=lambda m: [m.nodes], alpha=lambda m: [1 if m.n < 7 else 1.5]))
    assert (found.status, found.open_premises) == ("not decided", ["alpha is an integer"]) and found.cases
    for text in (repr(found), found.latex()):
        assert all(words in text for words in ("This much is proved", "Boolean quadric", "S is a set of nodes"))
    assert repr(pickle.loads(pickle.dumps(found))) == repr(found)


def test_strings_and_none_are_cases():
    @pr.family(S=lambda m: [m.nodes[:2]], side=["low", None, True])
    def bound(m, S, side):
        return m.total(S) >= 0 if side == "low" else None if side is None else m.total(S) <= len(S) - (side == "high")

    assert [case for case, _ in pr.prove(bound).cases] == ["side = 'low'", "side = True"] and pr.prove(bound)
    refuted = pr.prove(bound.over(side=["low", "high"]))
    assert refuted.status == "refuted" and "Boolean quadric" in repr(refuted) and "side = high" in refuted.reason
    assert pr.prove(bound.over(side=lambda m: ["low" if m.n < 7 else "high"])).status == "not decided"


def test_a_nonlinear_formula_is_claimed_at_the_vertices_only():
    assert "at the vertices of" in repr(pr.prove(lambda m: m.total(m.nodes) ** 2 >= m.total(m.nodes)))


def test_a_built_in_family_belongs_to_its_problem():
    for family in StableSet.families:
        assert pr.prove(family).status == "not decided"
    assert "matching" in pr.prove(matching.degree.over("mine", i=[1])).polytope


FIRST = ["subsets(m.nodes, 1, 2)", "[m.nodes[: m.n // 2]]", "[m.nodes[-3:], m.nodes[::2]]", "[range(2, m.n)]"]
SECOND = [
    *["[m.complement(S)]", "subsets(m.complement(S), 1, 1)", "[[i for i in m.nodes if i not in S][:3]]"] * 3,
    *["[m.nodes[len(S) :]]", "[m.nodes[min(len(S), 3) - (m.n > 6) :]]", "[m.complement(S[:3])]"],
    *["[[i for i in m.nodes if i > 6 or i not in S]]", "[m.complement(S) + tuple(S[3:])]"],
]
NUMBERS = [*["range(-1, 2)", "[len(S) - len(T)]", "[m.n // 3]"] * 2, "[0 if m.n < 7 else Fraction(1, 2)]"]


def random_family(random):
    """(a x(S) + b x(T) - k)(a x(S) + b x(T) - k - 1) >= 0 or a bound on counts, spoilt half of the time."""
    a, b = random.randint(-2, 2), random.randint(-1, 1)
    formula = random.choice(
        [
            f"({a * a - a} - {2 * a} * k) * m.total(S) + ({b * b - b} - {2 * b} * k) * m.total(T) + k * (k + 1)"
            f" + {2 * a * a} * m.within(S) + {2 * b * b} * m.within(T) + {2 * a * b} * m.between(S, T)",
            "m.n - m.total(S) - m.total(T) - m.total(m.complement(S, T))",
            "len(T) * m.total(S) - m.between(S, T)",
        ]
    )
    spoilt = random.choice(["", "", "", " + 6 - m.n", " - m.within(S) / 4", " + 5 - m.total(T)", " + m.total(T)"])
    text = f"pr.family('f', S=lambda m: {random.choice(FIRST)}, T=lambda m, S: {random.choice(SECOND)}, "
    text += f"k=lambda m, S, T: {random.choice(NUMBERS)})(lambda m, S, T, k: {formula}{spoilt} >= 0)"
    return text, eval(text)  # noqa: S307


class AllVertices(GraphModel):
    """The sums as arrays over all 0/1 points, so that a formula gives its truth at each."""

    def __init__(self, n):
        super().__init__(n, "")
        self.ones = dict(zip(self.nodes, np.array(list(itertools.product((0, 1), repeat=n))).T))

    def total(self, nodes):
        return sum(self.ones[i] for i in nodes)

    def _edge_sum(self, pairs):
        return sum(self.ones[i] * self.ones[j] for i, j in pairs if i != j)


@pytest.mark.parametrize("count", [25, pytest.param(400, marks=pytest.mark.slow)])
def test_random_families_against_brute_force(count, unsampled):
    random, models, outcomes = Random(count), [AllVertices(n) for n in (3, 7, 8)], []
    for _ in range(count):
        text, family = random_family(random)
        is_true = all(np.all(family(m, **given)) for m in models for given in family.parameters(m))
        outcomes.append((bool(pr.prove(family)), is_true))
        assert outcomes[-1] != (True, False), text
    assert min(outcomes.count((True, True)), outcomes.count((False, False))) >= count // 5
