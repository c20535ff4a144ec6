"""Random block families, true and false. Each answer of is_facet is held against the points at small sizes, and
against the dimension formula at sizes beyond all that the prover looked at."""

import re
from collections import Counter
from itertools import combinations, islice, product
from math import prod
from random import Random

import numpy as np
import pytest
from flint import fmpz_mat

import polyrlt as pr
from polyrlt import problems, subsets
from polyrlt.conjectures.faces import search
from polyrlt.conjectures.faces.criterion import completed
from polyrlt.engines.slices import dimension, types_up_to


def choose(top, count):
    return prod(top - j for j in range(count)) // prod(range(1, count + 1))


class Counts:
    """A model at all count vectors at once. A set is a list of blocks, and a sum an array."""

    def __init__(self, sizes, ones, kind, b):
        self.sizes, self.ones, self.kind, self.b, self.n, self.nodes = (
            sizes,
            ones,
            kind,
            b,
            sum(sizes.values()),
            [*sizes],
        )
        self.A, self.B = [v for v in sizes if v in ("S", "rest_A")], [v for v in sizes if v in ("T", "rest_B")]

    def size(self, S):
        return sum(self.sizes[v] for v in S)

    def complement(self, *sets):
        return [v for v in self.nodes if not any(v in S for S in sets)]

    def total(self, S):
        return sum(self.ones[v] for v in S)

    def within(self, S, degree=2):
        return self.total(S) * (self.size(S) - self.total(S)) if self.kind == "cut" else choose(self.total(S), degree)

    def between(self, S, T):
        return self.within(S + T) - self.within(S) - self.within(T)

    def products(self, S, _, T):
        return self.within(S) * self.total(T)


def cardinality(m):
    return m.total(m.nodes) <= m.b


def level(m):
    return m.total(m.nodes) == m.b


def weights(m):
    return 2 * m.total(m.A) + 3 * m.total(m.B) <= m.b


# A formula should be nonnegative. <a;b> is a choice. x, w and c are short for total, within and between, and R for the
# nodes in no set. p, q and r are small numbers.
# PAIRS is L (L - 1) / 2 for a sum L such as p x(S) + q x(T) - k.
PAIRS = (
    "k * (k + 1) // 2 + (p * (p - 1) // 2 - k * p) * x(S) + p * p * w(S)"
    "< + (q * (q - 1) // 2 - k * q) * x(T) + q * q * w(T) + p * q * c(S, T);"
    " + (r * (r - 1) // 2 - k * r) * x([i]) + p * r * c([i], S);"
    " + (r * (r - 1) // 2 - k * r) * x([i]) + p * r * c([i], S);"
    " + (q * (q - 1) // 2 - k * q) * x(R) + q * q * w(R) + p * q * c(S, R);>"
)
PRODUCTS = [
    "m.size(T) * x(S) - c(S, T)",
    "(m.size(S) - <1;1;0;2>) * x(S) - 2 * w(S)",
    "<0;1;2> * w(S) + <0;1> * c(S, <[i];T>) + <0;0;1> * x(S)",
    "m.size(S) - x(S) - m.size(S) * x([i]) + c([i], S) + <0;0;1> * w(S)",
]
STARS = [
    "(m.b - <1;1;0;2>) * x([i]) - c([i], <S;S + R;S + R>)",
    "(m.b - <1;1;2>) * x(S) - 2 * w(S) - <0;1;1;2> * c(S, R)",
    "m.b - x(S) - x(R) - <m.b;m.b;0> * x([i]) + c([i], S + R)",
    "m.b * (m.size(S) - x(S)) - m.size(S) * x(R) + c(S, R) - (m.size(S) - 1) * x(S) + 2 * w(S)",
]
KINDS = {  # the problem, its degree, its row and the formulas
    "quadric": (lambda: problems.BooleanQuadric, 2, None, [PAIRS] * 6 + PRODUCTS),
    "cardinality": (
        lambda: pr.ItemProblem("few", cardinality, degree=2, sizes="b"),
        2,
        cardinality,
        [*STARS, PAIRS, *PRODUCTS[:2]],
    ),
    "level": (lambda: pr.ItemProblem("level", level, degree=2, sizes="b"), 2, level, STARS[:2] + PRODUCTS),
    "cubic": (
        lambda: pr.ItemProblem("cubic", degree=3),
        3,
        None,
        [
            "(m.size(S) - <2;2;1;3>) * w(S) - 3 * w(S, 3)",
            "k * (k + 1) // 2 * x([i]) - k * c(S, [i]) + <1;1;0> * m.products(S, S, [i])",
            "w(S) - <1;1;2> * m.products(S, S, [i])",
            "k * (k + 1) // 2 * (1 - x([i])) - k * x(S) + w(S) + k * c(S, [i]) - <1;1;2> * m.products(S, S, [i])",
            "w(S, 3) + <0;1> * w(S)",
        ],
    ),
    "bipartite": (
        lambda: pr.ItemProblem("bipartite", parts="A B", products=["AB"]),
        2,
        None,
        [
            "m.size(T) * x(S) - <1;1;2> * c(S, T)",
            "m.size(S) * m.size(T) - m.size(T) * x(S) - m.size(S) * x(T) + c(S, T)",
            "c(S, T) + <0;1> * x(<S;T>)",
        ],
    ),
    "knapsack": (
        lambda: pr.ItemProblem("knapsack", weights, parts="A B", sizes="b"),
        1,
        weights,
        [
            "m.b // <2;2;3> - x(S) - <1;1;0> * x(T)",
            "m.b // <3;3;4> - x(T) - <0;0;1> * x(S)",
            "(<2;2;1> * m.b) // 3 - x(S) - <1;2;2> * x(T)",
            "m.b - 2 * x(S) - <3;3;2> * x(T)",
            "m.size(S) - x(S) + <0;1> * x(T)",
        ],
    ),
    "cut": (
        lambda: problems.Cut,
        2,
        None,
        [
            "m.size(S) ** 2 // 4 - w(S)",
            "(m.size(S) - m.size(T)) ** 2 // 4 - w(S) - w(T) + c(S, T)",
            "m.size(S) * m.size(T) - c(S, T)",
            "(m.size(S) - <1;1;2>) * c([i], S) - w(S)",
            "(m.size(S) - r) ** 2 // 4 - w(S) + r * c([i], S)",
            "(m.size(S) - k) ** 2 // 4 - w(S) + k * c([i], S)",
        ],
    ),
}


def random_family(random, kind):
    """Its formula, and the names of its parameters."""
    formula = random.choice(KINDS[kind][3]) + " + <0;0;0;0;0;0;0;0;1;-1>"
    formula = re.sub(r"<([^<>]*;[^<>]*)>", lambda match: random.choice(match[1].split(";")), formula)
    for name, values in {"p": (1, 1, 1, -1, 2), "q": (1, -1, -1, -2), "r": (1, -1, 2, -2, 3)}.items():
        formula = re.sub(rf"\b{name}\b", f"({random.choice(values)})", formula)
    names = [
        v
        for v in "iSTk"
        if re.search(rf"\b{v}\b", formula) or v in ("ST" if kind in ("bipartite", "knapsack") else "S")
    ]
    sets = ", ".join({"i": "[i]"}.get(v, v) for v in names if v != "k")
    formula = formula.replace("S + R", "m.complement([i])").replace("R", f"m.complement({sets})")
    return re.sub(
        r"\b([xwc])\(", lambda m: {"x": "m.total(", "w": "m.within(", "c": "m.between("}[m[1]], formula
    ), names


def as_family(formula, names, has_parts):
    taken = "[i]" if "i" in names else "[]"
    before = ", i" * ("i" in names)
    ranges = {
        "i": "lambda m: m.nodes",
        "S": "lambda m: subsets(m.A)" if has_parts else f"lambda m{before}: subsets(m.complement({taken}))",
        "T": "lambda m: subsets(m.B)" if has_parts else f"lambda m, S{before}: subsets(m.complement(S, {taken}))",
        "k": "range(-1, 3)",
    }
    given = ", ".join(f"{v}={ranges[v]}" for v in names)
    text = f"pr.family('f', {given})(lambda m, {', '.join(names)}: {formula} >= 0)"
    return eval(text, {"pr": pr, "subsets": subsets})  # noqa: S307


def evaluated(formula, kind, sizes, ones, numbers):
    """Which columns of `ones` are feasible, and which of those tight. The inequality must hold."""
    m = Counts(sizes, dict(zip(sizes, ones)), kind, numbers.get("b"))
    slack = eval(formula, {"m": m, "S": ["S"], "T": ["T"], "i": "i", **numbers}) + 0 * ones[0]  # noqa: S307
    feasible = np.ones(len(slack), dtype=bool) & (KINDS[kind][2] or (lambda m: True))(m)
    assert (slack[feasible] >= 0).all()
    return feasible, feasible & (slack == 0)


def types_of(kind, blocks):
    def is_coordinate(i):
        in_A = sum(d for v, d in zip(blocks, i) if v in ("S", "rest_A"))
        return kind != "bipartite" or max(in_A, sum(i) - in_A) < 2

    return list(filter(is_coordinate, types_up_to(KINDS[kind][1], len(blocks))))


def by_points(formula, kind, sizes, numbers):
    home = [j for j, size in enumerate(sizes.values()) for _ in range(size)]
    x = np.array(list(product((0, 1), repeat=len(home)))).T
    ones = np.array([x[[v for v, at in enumerate(home) if at == j]].sum(axis=0) for j in range(len(sizes))])
    chosen, types = (c for d in range(4) for c in combinations(range(len(home)), d)), types_of(kind, sizes)
    if kind == "cut":
        columns = np.array([x[0] * 0 + 1, *(x[u] ^ x[v] for u, v in combinations(range(len(home)), 2))])
    else:
        columns = np.array(
            [
                x[list(c)].prod(axis=0)
                for c in chosen
                if tuple([home[v] for v in c].count(j) for j in range(len(sizes))) in types
            ]
        )
    whole, face = (
        fmpz_mat((columns[:, s] @ columns[:, s].T).tolist()).rank()
        for s in evaluated(formula, kind, sizes, ones, numbers)
    )
    return whole - 1 == face > 0


def by_counts(formula, kind, sizes, numbers):
    free = list(sizes.values())
    free[free.index(max(free))] -= kind == "cut"  # a node of the largest block stays on one side
    ones = np.indices([size + 1 for size in free]).reshape(len(free), -1)
    sets = (list(map(tuple, ones[:, some].T.tolist())) for some in evaluated(formula, kind, sizes, ones, numbers))
    whole, face = (dimension(free, types_of(kind, sizes), counts) for counts in sets)
    return whole - 1 == face >= 0


def members(random, names, kind, large):
    """Sizes and parameters at random, most of them near the ends of their ranges."""
    blocks = [v for v in names if v in "ST"] + (["rest_A", "rest_B"] if kind in ("bipartite", "knapsack") else ["rest"])
    while True:
        sizes = {v: random.choice((0, 0, 1, 1, 2, 2, 3, 4, 6)) for v in blocks}
        sizes |= {random.choice(blocks): large + random.randrange(4)} if large else {}
        given, sizes = dict(sizes), sizes | ({"i": 1} if "i" in names else {})
        if (n := sum(sizes.values())) and (large or n <= 8):
            marks = [0, 0, 2, n, n // 2, *(sign * size for size in given.values() for sign in (1, -1, 2))]
            numbers = {v: random.choice(marks) + random.randint(-2, 2) for v in "kb"}
            wanted = ["k"] * ("k" in names) + ["b"] * bool(KINDS[kind][2])
            yield given, sizes, {v: abs(numbers[v]) if v == "b" else numbers[v] for v in wanted}


def outcomes(kind, count, monkeypatch, small=60, large=12):
    random, seen, problem, looked, sample = Random(f"{kind} {count}"), Counter(), KINDS[kind][0](), [6], search.Sample
    monkeypatch.setattr(search, "Sample", lambda slices, at: looked.extend(at.values()) or sample(slices, at))
    for _ in range(count):
        formula, names = random_family(random, kind)
        proof = pr.prove(as_family(formula, names, kind in ("bipartite", "knapsack")), on=problem, facets=True)
        seen[proof.status] += 1
        if not proof:
            assert proof.is_facet(S=1, n=2) is None
            continue
        (criterion,) = proof.facets.criteria
        seen["complete"] += criterion.is_complete
        for oracle, times, size in ((by_points, small, 0), (by_counts, large, min(max(looked), 60) + 10)):
            pool = list(islice(members(random, names, kind, size), 12 * times))
            claimed = [member for member in pool[times:] if proof.is_facet(**member[0], **member[2])]  # facets are rare
            for given, sizes, numbers in pool[:times] + claimed[: times // 2]:
                answer = proof.is_facet(**given, **numbers)
                seen[oracle.__name__, answer] += 1
                if answer is None:
                    assert not criterion.is_complete or criterion.statement.assumptions, (formula, given, numbers)
                    continue
                assert answer == oracle(formula, kind, sizes, numbers), (formula, given, numbers)
                at = completed(criterion.statement, {f"|{v}|": size for v, size in given.items()} | numbers)
                for stages, meaning in ((criterion.facet_if, True), (criterion.no_facet_if, False)):
                    for least, most, condition in stages:
                        assert not least <= at["n"] <= (most or at["n"]) or condition.holds(at) == (answer is meaning)
                assert answer or not proof.facets.all_members or numbers.get("k", 0) not in range(-1, 3)
        del looked[1:]
    return seen


def test_a_few(monkeypatch):
    seen = sum((outcomes(kind, 1, monkeypatch, 20, 4) for kind in ("cardinality", "bipartite")), Counter())
    assert all(seen[oracle, answer] for oracle in ("by_points", "by_counts") for answer in (True, False))


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_many(kind, monkeypatch):
    seen = outcomes(kind, 40, monkeypatch)
    assert seen["complete"] >= 15 and seen["by_points", True] and seen["by_counts", True] and seen["refuted"]
