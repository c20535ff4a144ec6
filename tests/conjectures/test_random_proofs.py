"""Random families, true and false, on each kind of problem. The prover's own search of small instances is off."""

import re
from collections import Counter
from functools import cache
from math import prod
from random import Random

import pytest

import polyrlt as pr
from polyrlt import problems, subsets
from polyrlt.conjectures import proof
from tests.conjectures import brute_force as brute


def cardinality(m):
    return m.total(m.nodes) <= m.b


def half(m):
    return m.total(m.nodes) == m.n // 2


def weights(m):
    return 2 * m.total(m.A) + 3 * m.total(m.B) <= m.b


@pr.family(i=lambda m: m.nodes)
def degree(m, i):
    return m.between([i], m.complement([i])) <= m.b


@pr.family(i=lambda m: m.nodes, j=lambda m, i: m.complement([i]), k=lambda m, i, j: m.complement([i, j]))
def no_triangle(m, i, j, k):
    return m.within([i, j, k]) <= 2


# A formula is an expression that should be nonnegative. <a;b> is a choice, and so is each list.
# x, w and c are short for total, within and between, and R for the nodes in no set.
QUADRATIC = [
    "k * (k + <1;1;-1>) // 2 - k * x(S) + w(S)",
    "k * (k + 1) // 2 - k * x(S) + (k + <1;1;0>) * x(T) + w(S) + w(T) - c(S, T)",
    "len(T) * x(S) - c(S, T)",
    "(len(S) - <1;1;2>) * x(S) - 2 * w(S)",
]
STARS = ["(m.b - <1;1;2>) * x([i]) - c([i], <T;R>)", "(m.b - <1;1;2>) * x(S) - 2 * w(S) - <0;1;2> * c(S, T)"]
MATCHING = [
    "(m.b * len(S) - <0;0;1;1;2>) // 2 - w(S)",
    "m.b * len(S) - <2;2;3> * w(S) - c(S, <T;R>)",
    "(m.b * len(S) + <m.b;1;0>) // 2 - w(S + [i])",
    "(m.b * len(S) + <1;1;0>) // 2 - w(S) - c(S, [i]) * <0;1>",
    "m.b * (len(S) + len(T)) // <2;2;3> - c(S, T) - <0;1> * w(T)",
]
KINDS = {
    "quadric": (lambda: problems.BooleanQuadric, lambda: [brute.items([n], 2) for n in (2, 3, 5, 8)], QUADRATIC),
    "cardinality": (
        lambda: pr.ItemProblem("cardinality", cardinality, degree=2, sizes="b"),
        lambda: [brute.items([n], 2, cardinality, b=b) for n, b in [(2, 1), (3, 0), (4, 1), (4, 9), (5, 2), (7, 3)]],
        [*STARS, *STARS, "m.b * (m.b - 1) // <2;2;3> - w(S + T)", "m.b - x(S) - <1;2> * x(T)", QUADRATIC[0]],
    ),
    "equicut": (
        lambda: pr.ItemProblem("half", half, degree=2),
        lambda: [brute.items([n], 2, half) for n in (2, 3, 4, 5, 7, 8)],
        ["(m.n - <2;2;3>) // 2 * x([i]) - c([i], <T;R>)", "x(S) - len(S) + (m.n + <0;1;1>) // 2", "m.n - 2 * x(S + T)"],
    ),
    "cubic": (
        lambda: pr.ItemProblem("cubic", degree=3),
        lambda: [brute.items([n], 3) for n in (2, 3, 5, 8)],
        [
            "x(S) - <1;1;2> * w(S) + <1;1;0> * w(S, 3)",
            "(len(S) - <2;2;3>) * w(S) - 3 * w(S, 3)",
            "k * (k + 1) // 2 * x(T) - k * c(S, T) + <1;1;0> * m.products(S, S, T)",
            "len(T) * w(S) - <1;1;2> * m.products(S, T, S)",
            "w(S) - m.products(S, S, <[i];[i];T>)",
        ],
    ),
    "bipartite": (
        lambda: pr.ItemProblem("bipartite", parts="A B", products=["AB"]),
        lambda: [brute.items(counts, 2, across=True) for counts in [(1, 1), (0, 3), (3, 1), (2, 3), (4, 4)]],
        [
            "len(T) * x(S) - c(S, T)",
            "len(S) * len(T) - len(T) * x(S) - len(S) * x(T) + c(S, T)",
            "<0;1> * len(T) * x(S) - w(S)",
            "x(<T;S;m.A;m.B>) - c([i], T)",
        ],
    ),
    "knapsack": (
        lambda: pr.ItemProblem("knapsack", weights, parts="A B", sizes="b"),
        lambda: [
            brute.items(counts, 1, weights, b=b)
            for counts, bs in [((1, 1), (0, 2, 3)), ((2, 2), (3, 4, 5, 6, 7)), ((4, 3), (8, 11, 17))]
            for b in bs
        ],
        [
            "m.b // <2;2;3> - x(S + T)",
            "m.b // <3;3;4> - x(<T;T;S>)",
            "(<2;2;1> * m.b) // 3 - x(S) - <1;2;2> * x(T)",
            "len(S) + len(T) - <0;1> - x(S + T)",
            "(m.b - <0;1>) // 2 - x(m.nodes)",
        ],
    ),
    "cut": (
        lambda: problems.Cut,
        lambda: [brute.cuts(n) for n in (2, 3, 4, 5, 8)],
        [
            "(len(S) ** 2 - <0;0;1;2>) // 4 - w(S)",
            "(len(S) - len(T)) ** 2 // <4;4;5> - w(S) - w(T) + c(S, T)",
            "len(S) * len(T) - c(S, T)",
            "(len(S) - <1;1;2>) * c([i], S) - w(S)",
            "(len(S) - k) ** 2 // 4 - w(S) + k * c([i], S)",
        ],
    ),
    "matching": (
        lambda: problems.Matching,
        lambda: [brute.matchings(n) for n in (2, 3, 4, 5, 8)],
        [formula.replace("m.b", "1") for formula in MATCHING],
    ),
    "b-matching": (
        lambda: pr.EdgeProblem("b-matching", degree, sizes="b"),
        lambda: [brute.matchings(n, b) for n, b in [(2, 0), (2, 1), (3, 2), (4, 3), (5, 1), (6, 2), (7, 1)]],
        MATCHING,
    ),
    "triangle-free": (
        lambda: pr.EdgeProblem("triangle-free", no_triangle),
        lambda: [brute.triangle_free(n) for n in (2, 3, 4, 5, 6)],
        [
            "(len(S) - 2) * (len(S) * (len(S) - 1) - <3;3;4> * w(S))",
            "len(S) * (len(S) - 1) - <1;1;2> * w(S) - (len(S) - 1) * c([i], S)",
            "len(S) * len(T) - c(S, T)",
        ],
    ),
    "tours": (
        lambda: problems.TravellingSalesman,
        lambda: [brute.tours(n) for n in (3, 4, 5, 8)],
        [
            "len(S) - <1;1;0;2> - w(S)",
            "c(S, m.complement(S)) - <2;2;1;3>",
            "len(S) + len(T) - <0;1;2> - w(S + T)",
            "2 * len(S) - c(S, T) - <0;1;2;3> * w(S)",
            "len(S) - <0;0;1> - w(S + [i])",
        ],
    ),
    "partitions": (
        lambda: problems.CliquePartitioning,
        lambda: [brute.partitions(n) for n in (2, 3, 5, 7)],
        [
            "len(<S;T>) - c(S, T) + w(S) + <1;1;0> * w(T)",
            "<1;1;0> - c([i], S) + w(S)",
            "k * (k + 1) // 2 - k * c([i], S) + w(S)",
            "len(S) * (len(S) - 1) // <2;2;3> - w(S)",
        ],
    ),
}
FILTERS = "<True;True;True;len(U) % 2;len(U) % 2;len(U) % 2 == 0;len(U) % 3 == 1;len(U) != 2;2 * len(U) != m.n>"
SPOILERS = "<0;0;0;0;0;0;0;1;-1;(m.n - 1) // 6 * -9;len(S) // 5 * -9;len(S) % 2 * -1;len(S) % 2 - 1>"


def random_family(random, formulas, has_parts):
    def chosen(text):
        return re.sub(r"<([^<>]*;[^<>]*)>", lambda match: random.choice(match[1].split(";")), text)

    formula = chosen(f"{random.choice(formulas)} + {SPOILERS}")
    names = [name for name in "iSTk" if name == "S" or re.search(rf"\b{name}\b", formula)]
    ranges, taken = [], []
    for place, name in enumerate(names):
        avoided = [chosen("<();m.A;m.A>" if name == "T" else "<();m.A;m.B;m.B>")] if has_parts else []
        pool = f"m.complement({', '.join(taken + avoided)})"
        values = f"[U for U in subsets({pool}, <0;1;1;2>, <None;None;m.n - 1;m.n - 2>) if {FILTERS}]"
        values = {"i": pool, "k": "<range(-1, 3);range(1, len(S), 2);[len(S) // 2]>"}.get(name, values)
        ranges.append(f"{name}=lambda {', '.join(['m', *names[:place]])}: {chosen(values)}")
        taken += {"i": ["[i]"], "k": []}.get(name, [name])
    formula = formula.replace("R", f"m.complement({', '.join(taken)})").replace("S + [i]", "[*S, i]")
    formula = re.sub(r"\b([xwc])\(", lambda m: {"x": "m.total(", "w": "m.within(", "c": "m.between("}[m[1]], formula)
    text = f"pr.family('f', {', '.join(ranges)})(lambda m, {', '.join(names)}: {formula} >= 0)"
    return text, eval(text, {"pr": pr, "subsets": subsets})  # noqa: S307


@cache
def prepared(kind):
    problem, models, formulas = KINDS[kind]
    return problem(), models(), formulas


def check_identities(found):
    for step in (step for step in found.steps if step.derivation is not None):
        total = sum(y * prod(row.slack for row in (*rows, last)) for y, (rows, last) in step.derivation.terms)
        gap = total - step.claim
        assert not gap.degree and (gap.constant == 0 if step.kind == "identity" else gap.constant < step.unit)


def outcomes(kind, count):
    random, (problem, models, formulas), seen = Random(f"{kind} {count}"), prepared(kind), Counter()
    for _ in range(count):
        text, family = random_family(random, formulas, has_parts=len(models[0].parts) > 1)
        found, is_true = pr.prove(family, on=problem), all(model.satisfies(family) for model in models)
        assert is_true or not found, text
        check_identities(found)
        seen[bool(found), is_true] += 1
    return seen


@pytest.fixture(autouse=True)
def unsampled(monkeypatch):
    monkeypatch.setattr(proof, "violation", lambda *arguments: None)


def test_a_few_of_each_kind():
    seen = sum((outcomes(kind, 1) for kind in KINDS), Counter())
    assert min(seen[True, True], seen[False, False]) >= 3


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_many_of_each_kind(kind):
    seen = outcomes(kind, 50)
    assert min(seen[True, True], seen[False, False]) >= 5
